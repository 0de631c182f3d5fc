package engine

import (
	"database/sql"
	"database/sql/driver"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxValueBytes bounds a string or blob that is passed or stored, so that a batch with one fits an address space.
const maxValueBytes = 256 << 20

// CheckArgument reduces an argument to a type that statements take: those of driver.Value, int and uint64.
func CheckArgument(arg *driver.NamedValue) error {
	switch arg.Value.(type) {
	case nil, int, int64, uint64, float64, bool, string, []byte, time.Time:
		return nil
	case driver.Valuer:
	default:
		// The default conversion refuses the upper half of the unsigned numbers.
		if v := reflect.Indirect(reflect.ValueOf(arg.Value)); v.CanUint() {
			arg.Value = v.Uint()
			return nil
		}
	}
	value, err := driver.DefaultParameterConverter.ConvertValue(arg.Value)
	if err != nil {
		return sqlerr.New(sqlerr.Conversion, "argument %d cannot be passed: %w", arg.Ordinal, err)
	}
	arg.Value = value
	return nil
}

// checkArguments does for arguments that bypass database/sql what it would do.
func checkArguments(values []any) ([]driver.NamedValue, error) {
	args := make([]driver.NamedValue, len(values))
	for i, value := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: value}
		if named, ok := value.(sql.NamedArg); ok {
			args[i].Name, args[i].Value = named.Name, named.Value
		}
		if err := CheckArgument(&args[i]); err != nil {
			return nil, err
		}
	}
	return args, nil
}

// parameters are the values of one statement's markers, with their types as passed.
type parameters struct {
	values []types.Value
	types  []types.Type
}

func (p *parameters) reset() {
	clear(p.values)
	p.values, p.types = p.values[:0], p.types[:0]
}

func (p *parameters) add(v types.Value, t types.Type) {
	p.values, p.types = append(p.values, v), append(p.types, t)
}

func (p *parameters) addArgument(arg *driver.NamedValue) error {
	switch v := arg.Value.(type) {
	case nil:
		p.add(types.Value{}, types.NullType)
	case int:
		p.add(types.IntValue(int64(v)), types.Int64Type)
	case int64:
		p.add(types.IntValue(v), types.Int64Type)
	case uint64:
		t := types.Int64Type
		if v > math.MaxInt64 {
			t.Kind = types.Uint64
		}
		p.add(types.WideValue(types.Int128{Lo: v}), t)
	case float64:
		p.add(types.RealValue(v), types.DoubleType)
	case bool:
		p.add(types.BoolValue(v), types.BoolType)
	case string:
		if !utf8.ValidString(v) {
			return sqlerr.New(sqlerr.Conversion, "argument %d is not valid UTF-8; pass binary data as []byte", arg.Ordinal)
		}
		p.add(types.StringValue(v), types.VarcharType)
		return checkArgumentSize(arg, len(v))
	case []byte:
		p.add(types.Value{Str: string(v), Valid: v != nil}, types.BlobType)
		return checkArgumentSize(arg, len(v))
	case time.Time:
		instant, err := types.FromTime(v)
		p.add(instant, types.TimestampType)
		return err
	default:
		return sqlerr.New(sqlerr.Conversion, "argument %d cannot be passed: it is a %T", arg.Ordinal, v)
	}
	return nil
}

func checkArgumentSize(arg *driver.NamedValue, size int) error {
	if size > maxValueBytes {
		return sqlerr.New(sqlerr.LimitExceeded, "argument %d is larger than a value may be, %s", arg.Ordinal, rewire.FormatSize(maxValueBytes))
	}
	return nil
}

// arrange returns the arguments in the order of the script's markers, once it has checked that they match.
func (s *Script) arrange(args []driver.NamedValue) ([]driver.NamedValue, error) {
	if !slices.ContainsFunc(args, func(arg driver.NamedValue) bool { return arg.Name != "" }) {
		if len(args) != s.arguments {
			return nil, sqlerr.New(sqlerr.Invalid, "the statement has %d parameter(s), but %d argument(s) were passed", s.arguments, len(args))
		}
		return args, nil
	}
	arranged := make([]driver.NamedValue, s.arguments)
	for _, arg := range args {
		position, known := s.positions[strings.ToLower(arg.Name)]
		switch {
		case arg.Name == "":
			return nil, sqlerr.New(sqlerr.Invalid, "argument %d has no name, though others have", arg.Ordinal)
		case !known:
			return nil, sqlerr.New(sqlerr.Invalid, "the statement has no parameter named %s", sqlerr.Quote(arg.Name))
		case arranged[position].Name != "":
			return nil, sqlerr.New(sqlerr.Invalid, "two arguments are named %s", sqlerr.Quote(arg.Name))
		}
		arranged[position] = arg
	}
	missing := slices.IndexFunc(arranged, func(arg driver.NamedValue) bool { return arg.Name == "" })
	if missing < 0 {
		return arranged, nil
	}
	for name, position := range s.positions {
		if position == missing {
			return nil, sqlerr.New(sqlerr.Invalid, "no argument is named %s", sqlerr.Quote(name))
		}
	}
	return nil, sqlerr.New(sqlerr.Invalid, "parameter %d has no name, so the arguments cannot be passed by name", missing+1)
}
