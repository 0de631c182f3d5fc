package function

import (
	"strconv"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// parsing makes a resolver that reads a text in a format. A text that does not fit is an error if strict, and else NULL.
func parsing(read dialect, strict bool) resolver {
	checked := func(format string) (layout, error) {
		l, err := read(format)
		for _, item := range l {
			if strings.IndexByte("GVUWq", item.letter) >= 0 {
				return nil, sqlerr.New(sqlerr.Unsupported, "format %s has weeks or quarters, which can be written but not read", sqlerr.Quote(format))
			}
		}
		return l, err
	}
	return withLayout(types.TimestampType, checked, func(l layout, a []value) (value, error) {
		if v, ok := l.parse(a[0].Str); ok {
			return v, nil
		}
		if strict {
			return value{}, sqlerr.New(sqlerr.Conversion, "%s is not a time in the format %s", sqlerr.Quote(a[0].Str), sqlerr.Quote(a[1].Str))
		}
		return value{}, nil
	})
}

// timeReader collects the fields of a text.
type timeReader struct {
	rest                           string
	year, month, day, dayOfYear    int64
	hour, minute, second, fraction int64
	// shift is what the half of the day, an offset from UTC or seconds since 1970 add.
	shift types.Int128
}

func (l layout) parse(text string) (value, bool) {
	r := timeReader{rest: strings.TrimSpace(text), year: 1900, month: 1, day: 1}
	for _, item := range l {
		if !r.literal(item.literal) || item.letter != 0 && !r.field(item.letter) {
			return value{}, false
		}
	}
	days, isDate := types.MakeDate(r.year, r.month, r.day)
	if r.dayOfYear != 0 {
		days = types.DaysFromCivil(r.year, 1, 1) + r.dayOfYear - 1
		isDate = days < types.DaysFromCivil(r.year+1, 1, 1)
	}
	clock := r.hour*types.MicrosPerHour + r.minute*types.MicrosPerMinute + r.second*types.MicrosPerSecond + r.fraction
	micros := types.Wide(days*types.MicrosPerDay + clock).Add(r.shift)
	return types.WideValue(micros), r.rest == "" && isDate && types.TimestampType.Holds(micros)
}

// literal reads a text, in which a space stands for any number of them.
func (r *timeReader) literal(text string) bool {
	for i := range len(text) {
		switch {
		case text[i] == ' ':
			r.rest = strings.TrimLeft(r.rest, " \t")
		case r.rest == "" || r.rest[0] != text[i]:
			return false
		default:
			r.rest = r.rest[1:]
		}
	}
	return true
}

// number reads up to so many digits as a number from least to most.
func (r *timeReader) number(target *int64, digits int, least, most int64) bool {
	head := r.rest[:min(digits, len(r.rest))]
	head = head[:len(head)-len(strings.TrimLeft(head, "0123456789"))]
	n, err := strconv.ParseInt(head, 10, 64)
	*target, r.rest = n, r.rest[len(head):]
	return err == nil && n >= least && n <= most
}

// word reads one of so many names, in full or by its first three letters, and returns its number from 1, or 0.
func (r *timeReader) word(names int, name func(i int) string) int64 {
	for i := range names {
		full := name(i)
		for _, spelling := range [...]string{full, full[:min(len(full), 3)]} {
			if len(r.rest) >= len(spelling) && strings.EqualFold(r.rest[:len(spelling)], spelling) {
				r.rest = r.rest[len(spelling):]
				return int64(i + 1)
			}
		}
	}
	return 0
}

func (r *timeReader) field(letter byte) bool {
	var ignored int64
	switch letter {
	case 'Y':
		return r.number(&r.year, 4, 0, 9999)
	case 'y':
		const firstYear = 1969
		ok := r.number(&r.year, 2, 0, 99)
		r.year = firstYear + types.FloorMod(r.year-firstYear, 100)
		return ok
	case 'm':
		return r.number(&r.month, 2, 1, 12)
	case 'b', 'B':
		r.month = r.word(12, func(i int) string { return time.Month(i + 1).String() })
		return r.month != 0
	case 'd', 'e':
		return r.number(&r.day, 2, 1, 31)
	case 'j':
		return r.number(&r.dayOfYear, 3, 1, 366)
	case 'a', 'A':
		return r.word(7, func(i int) string { return time.Weekday(i).String() }) != 0
	case 'u', 'w':
		return r.number(&ignored, 1, 0, 7)
	default:
		return r.clockField(letter)
	}
}

func (r *timeReader) clockField(letter byte) bool {
	switch letter {
	case 'H':
		return r.number(&r.hour, 2, 0, 23)
	case 'I':
		ok := r.number(&r.hour, 2, 1, 12)
		r.hour %= 12
		return ok
	case 'p':
		half := r.word(2, func(i int) string { return [...]string{"AM", "PM"}[i] })
		r.shift = r.shift.Add(types.Wide((half - 1) * 12 * types.MicrosPerHour))
		return half != 0 && r.hour < 12
	case 'M':
		return r.number(&r.minute, 2, 0, 59)
	case 'S':
		return r.number(&r.second, 2, 0, 59)
	case 'g', 'f', 'n':
		before := len(r.rest)
		ok := r.number(&r.fraction, numberFields[letter].digits, 0, 1e9)
		r.fraction = r.fraction * types.MicrosPerSecond / types.Pow10(before-len(r.rest)).Int64()
		return ok
	case 's':
		var seconds int64
		ok := r.number(&seconds, 12, 0, 1e12)
		r.year, r.shift = 1970, r.shift.Add(types.Wide(seconds*types.MicrosPerSecond))
		return ok
	default:
		return r.zone()
	}
}

func (r *timeReader) zone() bool {
	if r.word(3, func(i int) string { return [...]string{"UTC", "GMT", "Z"}[i] }) != 0 {
		return true
	}
	var hours, minutes int64
	east := r.literal("+")
	ok := (east || r.literal("-")) && r.number(&hours, 2, 0, 23)
	if r.literal(":") || r.rest != "" && r.rest[0]-'0' <= 9 {
		ok = ok && r.number(&minutes, 2, 0, 59)
	}
	offset := hours*types.MicrosPerHour + minutes*types.MicrosPerMinute
	if east {
		offset = -offset
	}
	r.shift = r.shift.Add(types.Wide(offset))
	return ok
}
