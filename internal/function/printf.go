package function

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// operand is a value with its type.
type operand struct {
	value
	t types.Type
}

func formatting(fill func(layout string, operands []operand) (string, error)) resolver {
	return func(c *call) (expr, error) {
		return fallible(types.VarcharType, func(a []value) (value, error) {
			operands := make([]operand, len(a)-1)
			for i := range operands {
				operands[i] = operand{a[i+1], c.args[i+1].Type}
			}
			text, err := fill(a[0].Str, operands)
			return types.StringValue(text), err
		})(c)
	}
}

// field says how to print one operand. Its parts are text, and empty where they are not given.
type field struct{ fill, align, flags, width, precision, verb string }

var (
	percentField = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`%%|%([-+ 0#,]*)(\d{0,4})(\.\d{1,3})?l*([a-zA-Z])|%`)
	})
	bracedField = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\{\{|\}\}|\{(\d{0,4})(?::(?:([^{}])?([<>^]))?([+ ]?#?0?)(\d{0,4})(,?)(\.\d{1,3})?([a-zA-Z]?))?\}|[{}]`)
	})
)

func printf(layout string, operands []operand) (string, error) {
	return fillFields(layout, percentField(), operands, func(m []string) (string, field) {
		f := field{align: ">", flags: strings.ReplaceAll(m[1], "-", ""), width: m[2], precision: m[3], verb: m[4]}
		if f.flags != m[1] {
			f.align = "<"
		}
		return "", f
	})
}

func format(layout string, operands []operand) (string, error) {
	if len(operands) > 0 && !strings.Contains(layout, "{") {
		return printf(layout, operands)
	}
	return fillFields(layout, bracedField(), operands, func(m []string) (string, field) {
		return m[1], field{fill: m[2], align: m[3], flags: m[4] + m[6], width: m[5], precision: m[7], verb: m[8]}
	})
}

// fillFields replaces each match of syntax. A doubled delimiter stands for itself, and a lone one is an error.
func fillFields(layout string, syntax *regexp.Regexp, operands []operand, read func([]string) (index string, f field)) (string, error) {
	var err error
	next, size := 0, 0
	filled := syntax.ReplaceAllStringFunc(layout, func(match string) string {
		if err != nil || len(match) == 2 && match[0] == match[1] {
			return match[:1]
		}
		index, f := read(syntax.FindStringSubmatch(match))
		if index != "" {
			next, _ = strconv.Atoi(index)
		}
		if len(match) == 1 || next >= len(operands) {
			err = invalid("format %s is malformed, or needs more than %d values", sqlerr.Quote(layout), len(operands))
			return ""
		}
		var text string
		text, err = f.print(operands[next])
		next, size = next+1, size+len(text)
		err = cmp.Or(err, checkSize(int64(size), 1))
		return text
	})
	return filled, err
}

func (f field) print(o operand) (string, error) {
	text, err := f.digits(o)
	if strings.Contains(f.flags, ",") {
		text = groupThousands(text)
	}
	width, _ := strconv.Atoi(f.width)
	missing, fill := max(width-utf8.RuneCountInString(text), 0), cmp.Or(f.fill, " ")
	switch {
	case f.align == "<" || f.align == "" && !o.t.IsNumeric():
		return text + strings.Repeat(fill, missing), err
	case f.align == "^":
		return strings.Repeat(fill, missing/2) + text + strings.Repeat(fill, missing-missing/2), err
	case strings.Contains(f.flags, "0") && o.t.IsNumeric():
		unsigned := strings.TrimLeft(text, "+- ")
		return text[:len(text)-len(unsigned)] + strings.Repeat("0", missing) + unsigned, err
	default:
		return strings.Repeat(fill, missing) + text, err
	}
}

// digits prints an operand without padding.
func (f field) digits(o operand) (string, error) {
	prefix := "%" + strings.NewReplacer("0", "", ",", "").Replace(f.flags)
	if f.verb == "" && f.precision != "" && o.t.IsNumeric() {
		f.verb = "g"
	}
	switch f.verb {
	case "", "s":
		return fmt.Sprintf("%"+f.precision+"s", types.Format(o.value, o.t)), nil
	case "f", "F", "e", "E", "g", "G":
		v, err := types.Cast(o.value, o.t, types.DoubleType)
		return fmt.Sprintf(prefix+cmp.Or(f.precision, ".6")+f.verb, v.Real()), err
	case "d", "i", "u", "x", "X", "o", "b":
		v, err := types.Cast(o.value, o.t, types.HugeIntType)
		n, _ := new(big.Int).SetString(v.Exact.String(), 10)
		return fmt.Sprintf(prefix+f.precision+strings.NewReplacer("i", "d", "u", "d").Replace(f.verb), n), err
	case "c":
		v, err := types.Cast(o.value, o.t, types.Int32Type)
		return string(rune(v.Int())), err
	default:
		return "", invalid("%s is not a format for a value", sqlerr.Quote(f.verb))
	}
}

// groupThousands puts commas into the first run of digits.
func groupThousands(number string) string {
	unsigned := strings.TrimLeft(number, "+- ")
	start := len(number) - len(unsigned)
	end := len(number) - len(strings.TrimLeft(unsigned, "0123456789"))
	grouped := []byte(number[:start])
	for i := start; i < end; i++ {
		if i > start && (end-i)%3 == 0 {
			grouped = append(grouped, ',')
		}
		grouped = append(grouped, number[i])
	}
	return string(grouped) + number[end:]
}
