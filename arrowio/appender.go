package arrowio

import (
	"context"
	"database/sql/driver"
	"math"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// An Appender flushes by itself once it holds this much, or less under a small memory limit.
const (
	flushRows  = 128 << 10
	flushBytes = 32 << 20
)

// Appender adds rows to a table in bulk. It is not safe for concurrent use.
//
// It collects rows, and loads them on Flush, on Close, and by itself whenever it holds many. Each of those loads is a
// statement of its own: use a transaction on a *sql.Conn to make them one. Once a load fails, so does every later call.
type Appender struct {
	load    func(*plan.Relation) error
	fields  []plan.Field
	columns []column.Builder
	row     []types.Value
	// appended counts the rows that were accepted, and bytes the size of those that are held.
	appended         int64
	bytes, mostBytes int
	err              error
}

// NewAppender returns an appender to the given columns of a table, or to all of them. The others get their defaults.
// ctx governs all of its loads. It holds a connection only during a load.
func NewAppender[D DB](ctx context.Context, db D, table string, columns ...string) (*Appender, error) {
	c, err := connect(ctx, db)
	if err != nil {
		return nil, err
	}
	defer c.release()
	fields, err := c.describe(ctx, table, columns)
	if err != nil {
		return nil, err
	}
	a := &Appender{fields: fields, columns: make([]column.Builder, len(fields)), row: make([]types.Value, len(fields))}
	a.mostBytes = min(flushBytes, c.FileResources(ctx).GroupBytes())
	named := map[string]bool{}
	for i, f := range fields {
		if named[strings.ToLower(f.Name)] {
			return nil, sqlerr.New(sqlerr.Invalid, "column %s is named twice", sqlerr.Quote(f.Name))
		}
		named[strings.ToLower(f.Name)] = true
		a.columns[i].Init(f.Type)
	}
	a.load = func(rows *plan.Relation) error {
		c, err := connect(ctx, db)
		if err != nil {
			return err
		}
		defer c.release()
		_, err = c.Load(ctx, engine.Load{Table: table, Relation: rows})
		return err
	}
	return a, nil
}

// Append adds a row, whose values are as for the arguments of database/sql and are copied.
// A row that does not convert is refused, and the appender stays usable.
func (a *Appender) Append(values ...any) error {
	if a.err != nil {
		return a.err
	}
	if len(values) != len(a.fields) {
		return sqlerr.New(sqlerr.Invalid, "the row has %d values for %d columns", len(values), len(a.fields))
	}
	for i, value := range values {
		var err error
		if a.row[i], err = convert(value, i, a.fields[i].Type); err != nil {
			return tabular.Place{Row: a.appended + 1, Column: a.fields[i].Name}.Error(err)
		}
	}
	for i, value := range a.row {
		a.columns[i].Append(value)
		a.bytes += len(value.Str) + max(a.fields[i].Type.Width(), 4)
	}
	if a.appended++; a.columns[0].Len() >= flushRows || a.bytes >= a.mostBytes {
		return a.Flush()
	}
	return nil
}

func convert(value any, position int, to types.Type) (types.Value, error) {
	switch v := value.(type) {
	case nil:
		return types.Value{}, nil
	case int:
		return types.Cast(types.IntValue(int64(v)), types.Int64Type, to)
	case int64:
		return types.Cast(types.IntValue(v), types.Int64Type, to)
	case uint64:
		return types.Cast(types.WideValue(types.Int128{Lo: v}), types.Type{Kind: types.Uint64}, to)
	case float64:
		return types.Cast(types.RealValue(v), types.DoubleType, to)
	case bool:
		return types.Cast(types.BoolValue(v), types.BoolType, to)
	case string:
		return convertString(v, to)
	case []byte:
		if v == nil {
			return types.Value{}, nil
		}
		return convertString(string(v), to)
	case time.Time:
		instant, err := types.FromTime(v)
		if err != nil {
			return instant, err
		}
		return types.Cast(instant, types.TimestampType, to)
	}
	argument := driver.NamedValue{Ordinal: position + 1, Value: value}
	if err := engine.CheckArgument(&argument); err != nil {
		return types.Value{}, err
	}
	if reflect.TypeOf(argument.Value) == reflect.TypeOf(value) { // A decimal library's type may pass unchanged.
		return types.Value{}, sqlerr.New(sqlerr.Conversion, "a %T cannot be appended", value)
	}
	return convert(argument.Value, position, to)
}

func convertString(text string, to types.Type) (types.Value, error) {
	switch {
	case len(text) > math.MaxInt32-flushBytes:
		return types.Value{}, tabular.ErrTooLarge
	case to.Kind != types.Blob && !utf8.ValidString(text):
		return types.Value{}, sqlerr.New(sqlerr.Conversion, "the text %s is not valid UTF-8", sqlerr.Quote(text))
	default:
		return types.Cast(types.StringValue(text), types.VarcharType, to)
	}
}

// Flush loads the rows that were appended since the last load: all of them, or none.
func (a *Appender) Flush() error {
	if a.err != nil || a.columns[0].Len() == 0 {
		return a.err
	}
	batch := column.Batch{Rows: a.columns[0].Len()}
	for i := range a.columns {
		batch.Columns = append(batch.Columns, a.columns[i].Vector())
	}
	a.err = a.load(engine.ReaderRelation(a.fields, &column.BatchReader{Batches: []column.Batch{batch}}))
	for i := range a.columns {
		a.columns[i].Reset()
	}
	a.bytes = 0
	return a.err
}

// Close flushes, and ends the appender. Rows that are never flushed are not loaded.
func (a *Appender) Close() error {
	if a.columns == nil {
		return nil
	}
	err := a.Flush()
	a.columns, a.err = nil, sqlerr.New(sqlerr.Closed, "the appender is closed")
	return err
}
