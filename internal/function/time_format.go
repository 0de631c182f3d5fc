package function

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func timeTextFamily() family {
	const intro = "A format of `strftime` and `strptime` may hold `%Y` `%y` (year), `%m` `%b` `%B` (month), `%d` `%e` (day), `%j` (day of the year), " +
		"`%a` `%A` `%u` `%w` (day of the week), `%G` `%V` `%U` `%W` (weeks), `%H` `%I` `%p` `%M` `%S`, `%g` `%f` `%n` (milli-, micro- and nanoseconds), " +
		"`%s` (seconds since 1970), `%z` `%Z`, `%F` `%x` (date), `%T` `%X` (time), `%c` (both) and `%%`. A dash, as in `%-d`, drops leading zeros."
	const printed, parsed = "time DATETIME, format VARCHAR", "text VARCHAR, format VARCHAR"
	return family{title: "Dates and times as text", kind: ScalarKind, intro: intro, entries: []entry{
		{"strftime", "time ANY, format ANY", "The time in a format. The arguments may come in either order.", strftime},
		{"strptime", parsed, "The TIMESTAMP that a text in that format spells.", parsing(percentLayout, true)},
		{"try_strptime", parsed, "The same, or NULL if the text does not fit.", parsing(percentLayout, false)},
		{"date_format time_format", printed, "The time in a format of MySQL, where `%i` is the minute and `%M` the month's name.", printing(mysqlLayout)},
		{"str_to_date", parsed, "The TIMESTAMP that a text in a format of MySQL spells, or NULL.", parsing(mysqlLayout, false)},
		{"to_char", printed, "The time in a format of PostgreSQL, such as `'YYYY-MM-DD HH24:MI:SS'`.", printing(postgresLayout)},
		{"to_timestamp", parsed, "The TIMESTAMP that a text in a format of PostgreSQL spells.", parsing(postgresLayout, true)},
		{"to_date", parsed, "The same, as a DATE.", func(c *call) (expr, error) {
			timestamp, err := parsing(postgresLayout, true)(c)
			if err != nil {
				return nil, err
			}
			return convert(timestamp, types.DateType), nil
		}},
	}}
}

// layout is a format of dates and times.
type layout []layoutItem

// layoutItem is a literal text, or the field that strftime writes with a letter.
type layoutItem struct {
	literal  string
	letter   byte
	unpadded bool
	// adjust, if set, changes the field's text.
	adjust func(string) string
}

// dialect reads a format.
type dialect func(format string) (layout, error)

// withLayout makes a resolver for a function whose second argument is a format. A literal one is read once.
func withLayout(t types.Type, read dialect, eval func(layout, []value) (value, error)) resolver {
	return func(c *call) (expr, error) {
		if format := c.args[1]; isLiteral(format) {
			l, err := read(format.Value.Str)
			if err != nil {
				return nil, err
			}
			return fallible(t, func(a []value) (value, error) { return eval(l, a) })(c)
		}
		return fallible(t, func(a []value) (value, error) {
			l, err := read(a[1].Str)
			if err != nil {
				return value{}, err
			}
			return eval(l, a)
		})(c)
	}
}

func printing(read dialect) resolver {
	return func(c *call) (expr, error) {
		if format := c.args[1]; isLiteral(format) && c.args[0].Type.Kind == types.Timestamp {
			if l, err := read(format.Value.Str); err == nil {
				c = &call{def: c.def, args: []expr{l.coarsen(c.args[0]), format}}
			}
		}
		t := c.args[0].Type
		return withLayout(types.VarcharType, read, func(l layout, a []value) (value, error) {
			return types.StringValue(l.print(types.ToTime(a[0], t))), nil
		})(c)
	}
}

// coarsen drops what the layout does not show of a timestamp. Few values are then left, whose texts can be remembered.
func (l layout) coarsen(timestamp expr) expr {
	shows := func(letters string) bool {
		return slices.ContainsFunc(l, func(item layoutItem) bool { return strings.IndexByte(letters, item.letter) >= 0 })
	}
	switch {
	case shows("Sgfns"):
		return timestamp
	case shows("M"):
		return floorTime(timestamp, types.MicrosPerMinute)
	case shows("HIp"):
		return floorTime(timestamp, types.MicrosPerHour)
	default:
		return convert(timestamp, types.DateType)
	}
}

func strftime(c *call) (expr, error) {
	moment, format := c.args[0], c.args[1]
	if format.Type.IsTemporal() || isLiteral(moment) && strings.Contains(moment.Value.Str, "%") {
		moment, format = format, moment
	}
	args, err := parseSignature("time DATETIME, format VARCHAR").convert(c.def.name, []expr{moment, format})
	if err != nil {
		return nil, err
	}
	return printing(percentLayout)(&call{def: c.def, args: args})
}

// numberField is a field that is written as a number of so many digits.
type numberField struct {
	digits int
	of     func(time.Time) int
}

var numberFields = [256]numberField{
	'Y': {4, time.Time.Year},
	'y': {2, func(t time.Time) int { return max(t.Year(), -t.Year()) % 100 }},
	'q': {1, func(t time.Time) int { return (int(t.Month()) + 2) / 3 }},
	'm': {2, func(t time.Time) int { return int(t.Month()) }},
	'd': {2, time.Time.Day},
	'e': {1, time.Time.Day},
	'j': {3, time.Time.YearDay},
	'w': {1, func(t time.Time) int { return int(t.Weekday()) }},
	'u': {1, func(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }},
	'G': {4, func(t time.Time) int { year, _ := t.ISOWeek(); return year }},
	'V': {2, func(t time.Time) int { _, week := t.ISOWeek(); return week }},
	'U': {2, func(t time.Time) int { return (t.YearDay() + 6 - int(t.Weekday())) / 7 }},
	'W': {2, func(t time.Time) int { return (t.YearDay() + 6 - (int(t.Weekday())+6)%7) / 7 }},
	'H': {2, time.Time.Hour},
	'I': {2, func(t time.Time) int { return (t.Hour()+11)%12 + 1 }},
	'M': {2, time.Time.Minute},
	'S': {2, time.Time.Second},
	'g': {3, func(t time.Time) int { return t.Nanosecond() / 1e6 }},
	'f': {6, func(t time.Time) int { return t.Nanosecond() / 1e3 }},
	'n': {9, time.Time.Nanosecond},
	's': {1, func(t time.Time) int { return int(t.Unix()) }},
}

// wordFields holds Go's layouts for the other fields.
var wordFields = [256]string{'a': "Mon", 'A': "Monday", 'b': "Jan", 'B': "January", 'p': "PM", 'z': "-07", 'Z': "MST"}

func (l layout) print(t time.Time) string {
	text := make([]byte, 0, 32)
	for _, item := range l {
		start := len(text)
		switch field := &numberFields[item.letter]; {
		case item.letter == 0:
			text = append(text, item.literal...)
		case field.of == nil:
			text = t.AppendFormat(text, wordFields[item.letter])
		default:
			var room [20]byte
			digits := strconv.AppendInt(room[:0], int64(field.of(t)), 10)
			if !item.unpadded && digits[0] != '-' {
				text = append(text, "000000000"[:max(field.digits-len(digits), 0)]...)
			}
			text = append(text, digits...)
		}
		if item.adjust != nil {
			text = append(text[:start], item.adjust(string(text[start:]))...)
		}
	}
	return string(text)
}

var percentShorthands = map[byte]string{'F': "%Y-%m-%d", 'x': "%Y-%m-%d", 'T': "%H:%M:%S", 'X': "%H:%M:%S", 'c': "%Y-%m-%d %H:%M:%S", 'h': "%b", 'R': "%H:%M"}

func percentLayout(format string) (layout, error) {
	var l layout
	for rest := format; rest != ""; {
		literal, field, found := strings.Cut(rest, "%")
		if literal != "" {
			l = append(l, layoutItem{literal: literal})
		}
		if !found {
			break
		}
		field, unpadded := strings.CutPrefix(field, "-")
		if field == "" {
			return nil, invalid("format %s ends in the middle of a field", sqlerr.Quote(format))
		}
		switch letter := field[0]; {
		case letter == '%':
			l = append(l, layoutItem{literal: "%"})
		case percentShorthands[letter] != "":
			parts, _ := percentLayout(percentShorthands[letter])
			l = append(l, parts...)
		case numberFields[letter].of != nil || wordFields[letter] != "":
			l = append(l, layoutItem{letter: letter, unpadded: unpadded})
		default:
			return nil, unknownField("%"+field[:offsetOf(field, 1)], format)
		}
		rest = field[1:]
	}
	return l, nil
}

func unknownField(field, format string) error {
	return sqlerr.New(sqlerr.Unsupported, "the field %s of format %s is not supported", field, sqlerr.Quote(format))
}

var mysqlFields = map[byte]string{
	'a': "%a", 'b': "%b", 'c': "%-m", 'd': "%d", 'e': "%-d", 'f': "%f", 'H': "%H", 'h': "%I", 'I': "%I", 'i': "%M", 'j': "%j",
	'k': "%-H", 'l': "%-I", 'M': "%B", 'm': "%m", 'p': "%p", 'r': "%I:%M:%S %p", 'S': "%S", 's': "%S", 'T': "%T", 'U': "%U",
	'v': "%V", 'W': "%A", 'w': "%w", 'x': "%G", 'Y': "%Y", 'y': "%y", '%': "%%",
}

func mysqlLayout(format string) (layout, error) {
	var translated strings.Builder
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			translated.WriteByte(format[i])
			continue
		}
		i++
		field, known := mysqlFields[format[i]]
		if !known {
			return nil, unknownField("%"+format[i:i+offsetOf(format[i:], 1)], format)
		}
		translated.WriteString(field)
	}
	return percentLayout(translated.String())
}

// postgresFields lists a longer name before those that begin it. Names without a letter are refused.
var postgresFields = []struct {
	name   string
	letter byte
}{
	{"YYYY", 'Y'}, {"IYYY", 'G'}, {"YY", 'y'}, {"MONTH", 'B'}, {"MON", 'b'}, {"MM", 'm'}, {"MI", 'M'}, {"MS", 'g'}, {"US", 'f'},
	{"DAY", 'A'}, {"DY", 'a'}, {"DDD", 'j'}, {"DD", 'd'}, {"ID", 'u'}, {"IW", 'V'}, {"HH24", 'H'}, {"HH12", 'I'}, {"HH", 'I'},
	{"SSSS", 0}, {"SS", 'S'}, {"AM", 'p'}, {"PM", 'p'}, {"Q", 'q'}, {"TZ", 'Z'}, {"OF", 'z'},
	{"WW", 0}, {"TH", 0}, {"CC", 0}, {"D", 0}, {"W", 0}, {"Y", 0}, {"J", 0},
}

func postgresLayout(format string) (layout, error) {
	var l layout
	for rest := format; rest != ""; {
		if quoted, isQuoted := strings.CutPrefix(rest, `"`); isQuoted {
			quoted, rest, _ = strings.Cut(quoted, `"`)
			l = append(l, layoutItem{literal: quoted})
			continue
		}
		unpadded := len(rest) > 2 && strings.EqualFold(rest[:2], "FM")
		if unpadded {
			rest = rest[2:]
		}
		item, size := layoutItem{literal: rest[:1]}, 1
		for _, field := range postgresFields {
			if len(rest) >= len(field.name) && strings.EqualFold(rest[:len(field.name)], field.name) {
				if size = len(field.name); field.letter == 0 {
					return nil, unknownField(field.name, format)
				}
				item = postgresItem(rest[:size], field.letter, unpadded)
				break
			}
		}
		l, rest = append(l, item), rest[size:]
	}
	return l, nil
}

// postgresItem gives a word the case of its field's name, and pads the full names of days and months to the longest.
func postgresItem(name string, letter byte, unpadded bool) layoutItem {
	item := layoutItem{letter: letter, unpadded: unpadded}
	if wordFields[letter] == "" {
		return item
	}
	item.adjust = func(word string) string {
		if (letter == 'A' || letter == 'B') && !unpadded {
			word = fmt.Sprintf("%-9s", word)
		}
		switch name {
		case strings.ToUpper(name):
			return strings.ToUpper(word)
		case strings.ToLower(name):
			return strings.ToLower(word)
		default:
			return word
		}
	}
	return item
}
