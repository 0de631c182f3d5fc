package function

import (
	"time"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func datePartFamily() family {
	part := func(names, name, doc string) entry {
		return entry{names, "time DATETIME", doc, func(c *call) (expr, error) { return datePart(name, c.args) }}
	}
	return family{title: "Parts of dates and times", kind: ScalarKind, intro: "Timestamps are in UTC.", entries: []entry{
		{"date_part datepart extract", "part VARCHAR, time DATETIME",
			"The part that has the name of a function below, or `dow` or `doy`. Also `extract(part FROM time)`.", byWord(types.DoubleType, datePart)},
		part("year", "year", "The year."),
		part("quarter", "quarter", "1 to 4."),
		part("month", "month", "1 to 12."),
		part("day dayofmonth", "day", "1 to 31."),
		part("hour", "hour", "0 to 23."),
		part("minute", "minute", "0 to 59."),
		part("second", "second", "0 to 59."),
		part("millisecond", "millisecond", "The milliseconds since the minute began."),
		part("microsecond", "microsecond", "The microseconds since the minute began."),
		part("dayofweek weekday", "dayofweek", "0 for Sunday to 6 for Saturday."),
		part("isodow", "isodow", "1 for Monday to 7 for Sunday."),
		part("dayofyear", "dayofyear", "1 to 366."),
		part("week weekofyear", "week", "The ISO week, 1 to 53."),
		part("isoyear", "isoyear", "The year of the ISO week."),
		part("yearweek", "yearweek", "That year times 100, plus the week."),
		part("decade", "decade", "The year divided by 10."),
		part("century", "century", "The century; the 21st began with 2001."),
		part("millennium", "millennium", "The millennium."),
		part("epoch", "epoch", "The seconds since 1970, as DOUBLE."),
		part("julian", "julian", "The Julian day, counted from midnight, as DOUBLE."),
		{"julianday", "time TIMESTAMP", "The Julian day, counted from noon, as DOUBLE.", inline(func(a []expr) expr { return minus(julianDay(a[0]), double(0.5)) })},
		{"dayname", "time TIMESTAMP", "The day's English name.", nameOf(func(t time.Time) string { return t.Weekday().String() })},
		{"monthname", "time TIMESTAMP", "The month's English name.", nameOf(func(t time.Time) string { return t.Month().String() })},
	}}
}

func nameOf(name func(time.Time) string) resolver {
	return func(c *call) (expr, error) {
		ofDate := func(a []value) value { return types.StringValue(name(types.ToTime(a[0], types.DateType))) }
		return callTotal(c.def.name, types.VarcharType, ofDate, convert(c.args[0], types.DateType)), nil
	}
}

func datePart(word string, args []expr) (expr, error) {
	name, moment := unitName(word), args[0]
	if e := clockPart(name, moment); e != nil {
		return e, nil
	}
	if moment.Type.Kind == types.Time {
		return nil, invalid("a TIME has no part %s", sqlerr.Quote(word))
	}
	if name == "julian" {
		return julianDay(instant(moment)), nil
	}
	if e := calendarPart(name, convert(moment, types.DateType)); e != nil {
		return e, nil
	}
	return nil, invalid("%s is not a part of a date", sqlerr.Quote(word))
}

// clockPart returns nil for the name of another kind of part.
func clockPart(name string, moment expr) expr {
	within := func(whole, unit int64) expr {
		return floorDiv(plain(plan.OpMod, convert(instant(moment), types.TimeType), integer(whole)), unit)
	}
	switch name {
	case "hour":
		return floorDiv(convert(instant(moment), types.TimeType), types.MicrosPerHour)
	case "minute":
		return within(types.MicrosPerHour, types.MicrosPerMinute)
	case "second", "millisecond", "microsecond":
		return within(types.MicrosPerMinute, unitSpans[name].micros)
	case "epoch":
		return quotient(retype(instant(moment), types.Int64Type), double(types.MicrosPerSecond))
	default:
		return nil
	}
}

// calendarPart returns nil for an unknown name.
func calendarPart(name string, date expr) expr {
	one := integer(1)
	switch name {
	case "year":
		return yearOf(date)
	case "quarter":
		return floorDiv(plus(monthOf(date), integer(2)), 3)
	case "month":
		return monthOf(date)
	case "day":
		return dayOf(date)
	case "dayofweek":
		const thursday = 4 // As 1970 began.
		return floorMod(plus(date, integer(thursday)), 7)
	case "isodow":
		return plus(daysSinceMonday(date), one)
	case "dayofyear":
		return plus(minus(date, newYear(yearOf(date))), one)
	case "decade":
		return plain(plan.OpIntDiv, yearOf(date), integer(10))
	case "century", "millennium":
		year, years := yearOf(date), integer(unitSpans[name].months/12)
		return when(test(plan.OpGt, year, integer(0)), plus(plain(plan.OpIntDiv, minus(year, one), years), one), minus(plain(plan.OpIntDiv, year, years), one))
	case "week", "isoyear", "yearweek":
		return callTotal(name, types.Int64Type, func(a []value) value { return isoWeekPart(name, a[0]) }, date)
	case "year_month":
		return plus(times(yearOf(date), integer(100)), monthOf(date))
	default:
		return nil
	}
}

func isoWeekPart(name string, date value) value {
	switch year, week := types.ToTime(date, types.DateType).ISOWeek(); {
	case name == "week":
		return count(week)
	case name == "isoyear":
		return count(year)
	case year > 0:
		return count(year*100 + week)
	default:
		return count(year*100 - week)
	}
}

func yearOf(date expr) expr  { return primitive(plan.OpYear, types.Int64Type, date) }
func monthOf(date expr) expr { return primitive(plan.OpMonth, types.Int64Type, date) }
func dayOf(date expr) expr   { return primitive(plan.OpDay, types.Int64Type, date) }

func daysSinceMonday(date expr) expr { return floorMod(plus(date, integer(3)), 7) }

// newYear returns the day number of a year's first of January.
func newYear(year expr) expr {
	const daysBefore1970 = 719_162 // From the year 1.
	past := minus(year, integer(1))
	leapDays := plus(minus(floorDiv(past, 4), floorDiv(past, 100)), floorDiv(past, 400))
	return plus(times(past, integer(365)), minus(leapDays, integer(daysBefore1970)))
}

func julianDay(timestamp expr) expr {
	const julian1970 = 2_440_588
	return plus(quotient(retype(timestamp, types.Int64Type), double(types.MicrosPerDay)), double(julian1970))
}
