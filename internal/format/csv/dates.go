package csv

import (
	"bytes"
	"encoding/binary"
	"strings"
	"time"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// view returns bytes as a string that must not outlive them.
func view(value []byte) string { return unsafe.String(unsafe.SliceData(value), len(value)) }

// scanISODate reads a date such as 2024-01-31 at the start of a value.
func scanISODate(value []byte) (days int64, ok bool) {
	if len(value) < 10 {
		return 0, false
	}
	const ones = 0x0101010101010101
	word := binary.LittleEndian.Uint64(value) ^ 0x2d30302d30303030
	if ((word+0x7f76767f76767676)|word)&(0x80*ones) != 0 || !isDigit(value[8]) || !isDigit(value[9]) {
		return 0, false
	}
	pairs := word*10 + word>>8
	year, month := uint32(pairs&0xff)*100+uint32(pairs>>16&0xff), uint32(pairs>>40&0xff)-1
	day := uint32(value[8]-'0')*10 + uint32(value[9]-'0') - 1
	if month >= 12 {
		return 0, false
	}
	if index := (year-firstTabledYear)*12 + month; index < uint32(len(monthStarts)-1) {
		days := monthStarts[index] + int32(day)
		return int64(days), day < 31 && days < monthStarts[index+1]
	}
	return types.MakeDate(int64(year), int64(month)+1, int64(int32(day))+1)
}

const firstTabledYear = 1900

// monthStarts has the first day of each month in the usual years, which spares the calendar's divisions.
var monthStarts = func() (starts [200*12 + 1]int32) {
	for i := range starts {
		starts[i] = int32(types.DaysFromCivil(int64(firstTabledYear+i/12), i%12+1, 1))
	}
	return starts
}()

// scanISOClock reads a time such as " 10:20:30" or "T10:20:30.5Z", which is all that follows a date.
func scanISOClock(value []byte) (micros int64, ok bool) {
	if len(value) < 9 || value[0] != ' ' && value[0] != 'T' {
		return 0, false
	}
	word := binary.LittleEndian.Uint64(value[1:]) ^ 0x30303a30303a3030
	pairs := word*10 + word>>8
	hour, minute, second := int64(pairs&0xff), int64(pairs>>24&0xff), int64(pairs>>48&0xff)
	if ((word+0x76767f76767f7676)|word)&0x8080808080808080 != 0 || hour > 23 || minute > 59 || second > 59 {
		return 0, false
	}
	micros, value = ((hour*60+minute)*60+second)*1e6, bytes.TrimSuffix(value[9:], []byte("Z"))
	if len(value) == 0 {
		return micros, true
	}
	if value[0] != '.' || len(value) == 1 || len(value) > 7 || countDigits(value[1:]) != len(value)-1 {
		return 0, false
	}
	for i, c := range value[1:] {
		micros += int64(c-'0') * powersOfTen[5-i]
	}
	return micros, true
}

// scanISOMoment reads a date in ISO's spelling, with or without a time in UTC.
func scanISOMoment(value []byte) (m moment, ok bool) {
	if m.days, ok = scanISODate(value); ok && len(value) > 10 {
		m.micros, ok = scanISOClock(value[10:])
		m.hasTime = true
	}
	return m, ok
}

// moment is a date, with or without a time of day.
type moment struct {
	days, micros int64
	hasTime      bool
}

// as returns the moment as a DATE or a TIMESTAMP.
func (m moment) as(t types.Type) int64 {
	if t.Kind == types.Date {
		return m.days
	}
	return m.days*types.MicrosPerDay + m.micros
}

// readMoment reads a date in one of the usual spellings. Only in one like 03/04/2025 does dayFirst matter.
func readMoment(value []byte, dayFirst bool) (m moment, ok bool) {
	rest := value[min(10, len(value)):]
	if m.days, ok = scanISODate(value); !ok {
		m.days, rest, ok = readDate(value, dayFirst)
	}
	if !ok || len(rest) == 0 {
		return m, ok
	}
	if rest[0] != ' ' && rest[0] != 'T' && rest[0] != ',' {
		return m, false
	}
	m.hasTime = true
	m.micros, ok = readClock(trim(rest[1:]), true)
	return m, ok
}

// datePart is a number or a month's name.
type datePart struct {
	value  int64
	digits int
}

func readDate(value []byte, dayFirst bool) (days int64, rest []byte, ok bool) {
	var parts [3]datePart
	var gaps [2]string
	for i := range parts {
		if parts[i], value, ok = readDatePart(value); !ok {
			return 0, nil, false
		}
		if i < len(gaps) {
			size := len(value) - len(bytes.TrimLeft(value, "-/., "))
			gaps[i], value = view(value[:size]), value[size:]
		}
	}
	year, month, day := parts[2], parts[0], parts[1]
	named := parts[0].digits == 0 || parts[1].digits == 0
	switch {
	case !named && (gaps[0] != gaps[1] || gaps[0] != "-" && gaps[0] != "/" && gaps[0] != "."):
		return 0, nil, false
	case parts[0].digits == 4:
		year, month, day = parts[0], parts[1], parts[2]
	case !named && year.digits == 2 && gaps[0] != "/": // As likely a version or a code.
		return 0, nil, false
	case parts[1].digits == 0 || !named && (dayFirst || gaps[0] == "."):
		day, month = parts[0], parts[1]
	}
	if year.digits == 2 {
		year.value = 1969 + (year.value+31)%100
	}
	days, ok = types.MakeDate(year.value, month.value, day.value)
	return days, value, ok && (year.digits == 2 || year.digits == 4) && month.digits <= 2 && 1 <= day.digits && day.digits <= 2
}

func readDatePart(value []byte) (part datePart, rest []byte, ok bool) {
	if part.digits = countDigits(value); part.digits > 0 {
		for _, c := range value[:min(part.digits, 4)] {
			part.value = part.value*10 + int64(c-'0')
		}
		rest = value[part.digits:]
		for _, ordinal := range [...]string{"st", "nd", "rd", "th"} {
			rest = bytes.TrimPrefix(rest, []byte(ordinal))
		}
		return part, rest, part.digits <= 4
	}
	size := 0
	for size < len(value) && value[size]|0x20-'a' < 26 {
		size++
	}
	for month := time.January; month <= time.December && size >= 3; month++ {
		name := month.String()
		if (size == 3 || size == len(name) || size == 4 && month == time.September) && strings.EqualFold(name[:size], view(value[:size])) {
			return datePart{value: int64(month)}, value[size:], true
		}
	}
	return part, nil, false
}

// readClock reads a time of day, which may say AM or PM. With zoned it may have an offset, and is returned in UTC.
func readClock(value []byte, zoned bool) (micros int64, ok bool) {
	hourDigits := countDigits(value)
	if hourDigits == 0 || hourDigits > 2 || len(value) < hourDigits+3 || value[hourDigits] != ':' || countDigits(value[hourDigits+1:]) != 2 {
		return 0, false
	}
	const halfDay = types.MicrosPerDay / 2
	half := value[len(value)-2] | 0x20
	twelveHours := value[len(value)-1]|0x20 == 'm' && (half == 'a' || half == 'p')
	if twelveHours {
		value = bytes.TrimRight(value[:len(value)-2], " \u202f\u00a0")
	}
	if !zoned && len(bytes.Trim(value, "0123456789:.")) > 0 || !zoned && bytes.ContainsAny(value, "+-") {
		return 0, false
	}
	text := append(make([]byte, 0, 64), "1970-01-01 0"[:13-hourDigits]...)
	parsed, ok := types.TryParse(view(append(text, value...)), types.TimestampType)
	if micros = parsed.Int(); twelveHours {
		ok = ok && micros >= 0 && micros < halfDay+halfDay/12
		if micros %= halfDay; half == 'p' {
			micros += halfDay
		}
	}
	return micros, ok
}

// dateFormats are the layouts, for package time, of the options dateformat and timestampformat.
type dateFormats struct {
	date, timestamp string
}

func readDateFormats(options *tabular.Options) dateFormats {
	return dateFormats{date: readLayout(options, "dateformat", "date_format"), timestamp: readLayout(options, "timestampformat", "timestamp_format")}
}

var layoutsBySpecifier = map[string]string{
	"Y": "2006", "y": "06", "m": "01", "-m": "1", "d": "02", "-d": "2", "b": "Jan", "B": "January", "a": "Mon", "A": "Monday",
	"H": "15", "I": "03", "-I": "3", "M": "04", "S": "05", "f": "000000", "g": "000", "p": "PM", "z": "Z07:00", "%": "%",
}

// readLayout takes a format in the manner of strftime.
func readLayout(options *tabular.Options, names ...string) string {
	format, _ := options.Text(names...)
	var layout strings.Builder
	for rest := format; rest != ""; {
		literal, specifier, found := strings.Cut(rest, "%")
		size := min(len(specifier), 1+len(specifier)-len(strings.TrimPrefix(specifier, "-")))
		piece, known := layoutsBySpecifier[specifier[:size]]
		if found && !known || time.Unix(0, 0).UTC().Format(literal) != literal || strings.ContainsAny(literal, "0123456789") {
			options.Refuse("option %s has a part that is not supported in %s", names[0], sqlerr.Quote(format))
		}
		layout.WriteString(literal + piece)
		rest = specifier[size:]
	}
	return layout.String()
}

// read reads a value that is in one of the formats.
func (f dateFormats) read(value []byte) (m moment, ok bool) {
	for _, layout := range [...]string{f.date, f.timestamp} {
		if layout == "" {
			continue
		}
		if instant, err := time.Parse(layout, string(value)); err == nil {
			m.days = types.FloorDiv(instant.UnixMicro(), types.MicrosPerDay)
			m.micros = instant.UnixMicro() - m.days*types.MicrosPerDay
			m.hasTime = m.micros != 0 || layout == f.timestamp
			return m, true
		}
	}
	return m, false
}

// order returns the spelling that the formats imply for dates like 03/04/2025, or both.
func (f dateFormats) order() spelling {
	for _, layout := range [...]string{f.date, f.timestamp} {
		sample := time.Date(1999, time.August, 27, 0, 0, 0, 0, time.UTC).Format(layout)
		switch day, month := strings.Index(sample, "27"), strings.Index(sample, "8"); {
		case day >= 0 && day < month:
			return dayFirst
		case month >= 0 && month < day:
			return monthFirst
		}
	}
	return anyDate
}
