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

// formatting makes a resolver for a function that fills in a format. A literal one is read once.
func formatting(read func(format string, operands int) (template, error)) resolver {
	return func(c *call) (expr, error) {
		templateOf := func(format string) (template, error) { return read(format, len(c.args)-1) }
		if isLiteral(c.args[0]) {
			t, err := templateOf(c.args[0].Value.Str)
			templateOf = func(string) (template, error) { return t, err }
		}
		return writing(func(room []byte, a []value) (value, error) {
			t, err := templateOf(a[0].Str)
			if err != nil {
				return value{}, err
			}
			return t.fill(room, a[1:], c.args[1:])
		})(c)
	}
}

// template is a format that has been read.
type template []segment

// segment is a literal text and then, unless operand is negative, a field.
type segment struct {
	literal string
	operand int
	field
}

func (t template) fill(text []byte, values []value, operands []expr) (value, error) {
	for i := range t {
		s := &t[i]
		if text = append(text, s.literal...); s.operand < 0 {
			continue
		}
		if t := operands[s.operand].Type; s.isPlainFor(t) && len(text) < maxResultBytes {
			text = types.Append(text, values[s.operand], t)
			continue
		}
		printed, err := s.print(operand{values[s.operand], operands[s.operand].Type})
		if err = cmp.Or(err, checkSize(int64(len(text)+len(printed)), 1)); err != nil {
			return value{}, err
		}
		text = append(text, printed...)
	}
	return written(text), checkSize(int64(len(text)), 1)
}

// operand is a value with its type.
type operand struct {
	value
	t types.Type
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

func printf(layout string, operands int) (template, error) {
	return readFields(layout, percentField(), operands, func(m []string) (string, field) {
		f := field{align: ">", flags: strings.ReplaceAll(m[1], "-", ""), width: m[2], precision: m[3], verb: m[4]}
		if f.flags != m[1] {
			f.align = "<"
		}
		return "", f
	})
}

func format(layout string, operands int) (template, error) {
	if operands > 0 && !strings.Contains(layout, "{") {
		return printf(layout, operands)
	}
	return readFields(layout, bracedField(), operands, func(m []string) (string, field) {
		return m[1], field{fill: m[2], align: m[3], flags: m[4] + m[6], width: m[5], precision: m[7], verb: m[8]}
	})
}

// readFields cuts a format at each match of syntax. A doubled delimiter stands for itself, and a lone one is an error.
func readFields(layout string, syntax *regexp.Regexp, operands int, read func([]string) (index string, f field)) (t template, err error) {
	next, done := 0, 0
	for _, at := range syntax.FindAllStringIndex(layout, -1) {
		before, match := layout[done:at[0]], layout[at[0]:at[1]]
		if done = at[1]; len(match) == 2 && match[0] == match[1] {
			t = append(t, segment{literal: before + match[:1], operand: -1})
			continue
		}
		index, f := read(syntax.FindStringSubmatch(match))
		if index != "" {
			next, _ = strconv.Atoi(index)
		}
		if len(match) == 1 || next >= operands {
			return nil, invalid("format %s is malformed, or needs more than %d values", sqlerr.Quote(layout), operands)
		}
		t, next = append(t, segment{before, next, f}), next+1
	}
	return append(t, segment{literal: layout[done:], operand: -1}), nil
}

// isPlainFor reports whether a field shows a type as a cast to text does.
func (f *field) isPlainFor(t types.Type) bool {
	return f.flags == "" && f.width == "" && f.precision == "" && (f.verb == "" || f.verb == "s" || f.verb == "d" && t.IsInteger())
}

func (f field) print(o operand) (string, error) {
	text, err := f.digits(o)
	if strings.Contains(f.flags, ",") {
		text = groupThousands(text)
	}
	if f.width == "" {
		return text, err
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
	prefix := "%" + strings.ReplaceAll(strings.ReplaceAll(f.flags, "0", ""), ",", "")
	if f.verb == "" && f.precision != "" && o.t.IsNumeric() {
		f.verb = "g"
	}
	switch f.verb {
	case "", "s":
		if f.precision == "" {
			return types.Format(o.value, o.t), nil
		}
		return fmt.Sprintf("%"+f.precision+"s", types.Format(o.value, o.t)), nil
	case "f", "F", "e", "E", "g", "G":
		v, err := types.Cast(o.value, o.t, types.DoubleType)
		return fmt.Sprintf(prefix+cmp.Or(f.precision, ".6")+f.verb, v.Real()), err
	case "d", "i", "u", "x", "X", "o", "b":
		v, err := types.Cast(o.value, o.t, types.HugeIntType)
		if f.verb == "i" || f.verb == "u" {
			f.verb = "d"
		}
		if prefix == "%" && f.precision == "" && f.verb == "d" {
			return v.Exact.String(), err
		}
		n, _ := new(big.Int).SetString(v.Exact.String(), 10)
		return fmt.Sprintf(prefix+f.precision+f.verb, n), err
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
