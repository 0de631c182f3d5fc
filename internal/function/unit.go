package function

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// span is a length of time: months, whose length varies, and microseconds.
type span struct{ months, micros int64 }

const (
	microsPerMilli = 1000
	microsPerWeek  = 7 * types.MicrosPerDay
)

var unitSpans = map[string]span{
	"microsecond": {micros: 1}, "millisecond": {micros: microsPerMilli}, "second": {micros: types.MicrosPerSecond},
	"minute": {micros: types.MicrosPerMinute}, "hour": {micros: types.MicrosPerHour}, "day": {micros: types.MicrosPerDay},
	"week": {micros: microsPerWeek}, "month": {months: 1}, "quarter": {months: 3}, "year": {months: 12},
	"decade": {months: 120}, "century": {months: 1200}, "millennium": {months: 12000},
}

var unitAliases = map[string]string{
	"us": "microsecond", "usec": "microsecond", "ms": "millisecond", "msec": "millisecond", "s": "second", "sec": "second",
	"m": "minute", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "dayofmonth": "day",
	"w": "week", "weekofyear": "week", "mon": "month", "y": "year", "yr": "year", "centuries": "century", "millennia": "millennium",
	"dow": "dayofweek", "weekday": "dayofweek", "doy": "dayofyear",
}

// unitName returns the usual name of a unit of time or a part of a date.
func unitName(word string) string {
	word = strings.ToLower(word)
	if name, found := unitAliases[word]; found {
		return name
	}
	word = strings.TrimSuffix(word, "s")
	if name, found := unitAliases[word]; found {
		return name
	}
	return word
}

func unitSpan(word string) (span, error) {
	s, found := unitSpans[unitName(word)]
	if !found {
		return s, invalid("%s is not a unit of time", sqlerr.Quote(word))
	}
	return s, nil
}

func (s span) wholeDays() bool { return s.micros%types.MicrosPerDay == 0 }

// parseSpan reads a text such as '1 year 2.5 days', '1 day 02:30:00' or '3 hours ago'.
// With a unit, the text is a number of those, or fields such as '1 02:30' for DAY_MINUTE.
func parseSpan(text, unit string) (span, error) {
	spelled := text + " " + unit
	if from, to, isRange := strings.Cut(strings.ToLower(unit), "_"); isRange {
		spelled = spellFields(text, from, to)
	}
	var total spanSum
	rest, ago := strings.CutSuffix(strings.TrimSpace(strings.ToLower(spelled)), " ago")
	for first := true; first || rest != ""; first = false {
		var amount, word string
		amount, rest = cutRun(rest, "+-0123456789.:")
		word, rest = cutRun(rest, "abcdefghijklmnopqrstuvwxyz")
		if !total.add(amount, word) {
			return span{}, sqlerr.New(sqlerr.Conversion, "%s is not an interval, such as '90 days' or '1 hour 30 minutes'",
				sqlerr.Quote(strings.TrimSpace(text+" "+unit)))
		}
	}
	if ago {
		return span{-total.months.Int64(), -total.micros.Int64()}, nil
	}
	return span{total.months.Int64(), total.micros.Int64()}, nil
}

// cutRun splits off the characters of a set at the start of text, and drops the spaces and commas after them.
func cutRun(text, set string) (run, rest string) {
	rest = strings.TrimLeft(text, set)
	return text[:len(text)-len(rest)], strings.TrimLeft(rest, " ,")
}

// spellFields names the numbers of a text for a range of units. The last number has the last unit.
func spellFields(text, from, to string) string {
	units := []string{"year", "month", "day", "hour", "minute", "second", "microsecond"}
	text, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
	numbers := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" :-", r) || r == '.' && to != "second" })
	first, end := slices.Index(units, from), slices.Index(units, to)+1
	if first < 0 || end-len(numbers) < first {
		return ""
	}
	var spelled string
	for i, unit := range units[end-len(numbers) : end] {
		spelled += numbers[i] + " " + unit + " "
	}
	if negative {
		spelled += "ago"
	}
	return spelled
}

// spanSum adds up the terms of an interval's text, with room to notice overflow.
type spanSum struct{ months, micros types.Int128 }

func (s *spanSum) add(amount, word string) (ok bool) {
	const daysPerMonth, places = 30, 6
	if strings.Contains(amount, ":") {
		return word == "" && s.addClock(amount)
	}
	unit, known := unitSpans[unitName(word)]
	n, isNumber := types.TryParse(amount, types.DecimalType(19+places, places))
	if !known || !isNumber {
		return false
	}
	months, _ := n.Exact.Mul(types.Wide(unit.months))
	micros, fits := n.Exact.Mul(types.Wide(unit.micros))
	months, partOfMonth := months.QuoRem(types.Pow10(places))
	if unit.months == 1 {
		micros, _ = partOfMonth.Mul(types.Wide(daysPerMonth * types.MicrosPerDay))
	}
	s.months, s.micros = s.months.Add(months), s.micros.Add(micros.DivRound(types.Pow10(places)))
	return fits && s.months.Abs().FitsInt64() && s.micros.Abs().FitsInt64()
}

func (s *spanSum) addClock(clock string) (ok bool) {
	sign := ""
	if clock[0] == '-' || clock[0] == '+' {
		sign, clock = clock[:1], clock[1:]
	}
	fields, units := strings.Split(clock, ":"), []string{"hour", "minute", "second"}
	for i, field := range fields {
		if i >= len(units) || !s.add(sign+field, units[i]) {
			return false
		}
	}
	return true
}
