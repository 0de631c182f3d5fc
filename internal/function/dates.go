package function

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func dateFamily() family {
	const (
		intro = "The units are `microsecond`, `millisecond`, `second`, `minute`, `hour`, `day`, `week`, `month`, `quarter`, `year`, " +
			"`decade`, `century` and `millennium`, in the plural too."
		between = "unit VARCHAR, start DATETIME, end DATETIME"
	)
	return family{title: "Computing with dates and times", kind: ScalarKind, intro: intro, entries: []entry{
		{"now current_timestamp localtimestamp localtime utc_timestamp sysdate get_current_timestamp transaction_timestamp statement_timestamp",
			"[precision BIGINT]", "When the statement began, to so many places of a second.", clock(types.TimestampType)},
		{"current_date curdate today utc_date", "", "The date of `now()`.", clock(types.DateType)},
		{"current_time curtime utc_time", "[precision BIGINT]", "The time of day of `now()`.", clock(types.TimeType)},
		{"date", "time ANY", "`CAST(time AS DATE)`.", casting(types.DateType)},
		{"time", "time ANY", "`CAST(time AS TIME)`.", casting(types.TimeType)},
		{"timestamp datetime", "time ANY", "`CAST(time AS TIMESTAMP)`.", casting(types.TimestampType)},
		{"datetime", modifiedTime, "The time after SQLite's modifiers, in turn: `'-7 days'`, `'start of month'`, `'weekday 1'` or, first, `'unixepoch'`. " +
			"A day that the new month lacks runs into the next.", modifying(types.TimestampType)},
		{"date", modifiedTime, "The same, as a DATE.", modifying(types.DateType)},
		{"time", modifiedTime, "The same, as a TIME.", modifying(types.TimeType)},
		{"date_add adddate", "date TIMESTAMP, days BIGINT", "`date + INTERVAL days DAY`. It also takes an `INTERVAL`, as do `date_sub` and `subdate`.",
			func(c *call) (expr, error) { return AddInterval(c.args[0], c.args[1], "day", false) }},
		{"date_trunc datetrunc", "unit VARCHAR, time TIMESTAMP", "The start of the unit. Weeks start on Monday.", byWord(types.TimestampType, truncateTime)},
		{"time_bucket date_bin", "width VARCHAR, time TIMESTAMP, [origin TIMESTAMP]",
			"The start of the bucket of a width such as `'15 minutes'`. Buckets line up with the origin, or with 2000-01-03, or for months with 2000-01-01.",
			byWord(types.TimestampType, bucketTime)},
		{"last_day", "time TIMESTAMP", "The last DATE of the month.", inline(func(a []expr) expr {
			next := move(plan.OpAdd, firstOfMonth(convert(a[0], types.DateType)), integer(1), span{months: 1})
			return primitive(plan.OpSub, types.DateType, next, integer(1))
		})},
		{"date_diff datediff", between, "How many boundaries of the unit lie between two times.", byWord(types.Int64Type, boundariesBetween)},
		{"datediff", "end TIMESTAMP, start TIMESTAMP", "The days from `start` to `end`, by their dates.",
			inline(func(a []expr) expr { return minus(convert(a[0], types.DateType), convert(a[1], types.DateType)) })},
		{"date_sub datesub timestampdiff", between, "How many whole units lie between two times.", byWord(types.Int64Type, unitsBetween)},
		{"timestampadd dateadd", "unit VARCHAR, amount NUMBER, time DATETIME", "`time + INTERVAL amount unit`.", func(c *call) (expr, error) {
			return byWord(instant(c.args[2]).Type, func(unit string, a []expr) (expr, error) { return AddInterval(a[1], a[0], unit, false) })(c)
		}},
		{"convert_tz", "time TIMESTAMP, from VARCHAR, to VARCHAR",
			"What clocks in one zone show when those in another show the time. A zone is an offset such as `'+02:00'`, or a name such as `'Europe/Berlin'` that the system knows.",
			fallible(types.TimestampType, convertZone)},
		{"make_date", "year BIGINT, month BIGINT, day BIGINT", "The DATE of these parts.", fallible(types.DateType, makeDate)},
		{"make_time maketime", "hour BIGINT, minute BIGINT, seconds DOUBLE", "The TIME of these parts.", fallible(types.TimeType, makeTime)},
		{"make_timestamp", "year BIGINT, month BIGINT, day BIGINT, hour BIGINT, minute BIGINT, seconds DOUBLE", "The TIMESTAMP of these parts.",
			func(c *call) (expr, error) {
				return Binary(Add, callHost("make_date", types.DateType, makeDate, c.args[:3]...), callHost("make_time", types.TimeType, makeTime, c.args[3:]...))
			}},
		{"make_timestamp", "microseconds BIGINT", "The TIMESTAMP so long after 1970 began.", inline(func(a []expr) expr { return fromEpoch(a[0], 1) })},
		{"to_timestamp from_unixtime", "seconds DOUBLE", "The TIMESTAMP so long after 1970 began.", inline(func(a []expr) expr { return fromSeconds(a[0]) })},
		{"unix_timestamp unixepoch", "[time TIMESTAMP]", "The whole seconds from 1970 to a time, or to now.", inline(func(a []expr) expr {
			return floorDiv(append(a, now())[0], types.MicrosPerSecond)
		})},
		{"epoch_ms", "value ANY", "The milliseconds from 1970 to a time; of an integer, the reverse.", epochMillis},
		{"epoch_us", "time TIMESTAMP", "The microseconds from 1970 to a time.", inline(func(a []expr) expr { return retype(a[0], types.Int64Type) })},
		{"epoch_ns", "time TIMESTAMP", "The nanoseconds from 1970 to a time.", inline(func(a []expr) expr { return times(a[0], integer(1000)) })},
	}}
}

func now() expr { return plan.NewCall(plan.OpNow, types.TimestampType) }

func clock(t types.Type) resolver {
	const places = 6
	return func(c *call) (expr, error) {
		if len(c.args) == 0 {
			return convert(now(), t), nil
		}
		precision := c.args[0]
		if !isLiteral(precision) || precision.Value.Exact.Lo > places {
			return nil, invalid("the precision of %s must be a literal from 0 to %d", c.def.name, places)
		}
		return convert(floorTime(now(), types.Pow10(places-int(precision.Value.Int())).Int64()), t), nil
	}
}

func casting(t types.Type) resolver {
	return func(c *call) (expr, error) { return Cast(c.args[0], t) }
}

func fromEpoch(n expr, unit int64) expr {
	return primitive(plan.OpMul, types.TimestampType, n, integer(unit))
}

func fromSeconds(n expr) expr {
	return fromEpoch(convert(times(n, double(types.MicrosPerSecond)), types.Int64Type), 1)
}

func floorTime(timestamp expr, unit int64) expr { return fromEpoch(floorDiv(timestamp, unit), unit) }

func epochMillis(c *call) (expr, error) {
	if c.args[0].Type.IsInteger() {
		return fromEpoch(c.args[0], microsPerMilli), nil
	}
	moment, err := asTemporal(c.args[0])
	if err != nil {
		return nil, err
	}
	return retype(convert(retype(instant(moment), types.DecimalType(19, 3)), types.DecimalType(17, 0)), types.Int64Type), nil
}

func firstOfMonth(date expr) expr {
	return primitive(plan.OpSub, types.DateType, date, minus(dayOf(date), integer(1)))
}

func truncateTime(word string, a []expr) (expr, error) {
	unit, err := unitSpan(word)
	if err != nil {
		return nil, err
	}
	date := convert(a[0], types.DateType)
	switch {
	case !unit.wholeDays():
		return floorTime(a[0], unit.micros), nil
	case unit.micros == microsPerWeek:
		date = primitive(plan.OpSub, types.DateType, date, daysSinceMonday(date))
	case unit.months == 1:
		date = firstOfMonth(date)
	case unit.months >= 12:
		year := yearOf(date)
		if unit.months > 12 {
			year = minus(year, plain(plan.OpMod, year, integer(unit.months/12)))
		}
		date = primitive(plan.OpAdd, types.DateType, newYear(year), integer(0))
	case unit.months != 0:
		date = bucketMonths(date, unit.months)
	}
	return instant(date), nil
}

// bucketMonths rounds a date down to a multiple of so many months from the start of 2000.
func bucketMonths(date expr, months int64) expr {
	origin := plan.NewConst(types.IntValue(types.DaysFromCivil(2000, 1, 1)), types.DateType)
	return move(plan.OpAdd, origin, floorDiv(minus(monthNumber(date), monthNumber(origin)), months), span{months: months})
}

func monthNumber(date expr) expr { return plus(times(yearOf(date), integer(12)), monthOf(date)) }

func bucketTime(width string, a []expr) (expr, error) {
	s, err := parseSpan(width, "")
	switch {
	case err != nil:
		return nil, err
	case s.months > 0 && s.micros == 0 && len(a) == 1:
		return instant(bucketMonths(convert(a[0], types.DateType), s.months)), nil
	case s.months != 0 || s.micros <= 0:
		return nil, invalid("the width %s must be positive, and months go with neither other units nor an origin", sqlerr.Quote(width))
	}
	origin := integer(types.DaysFromCivil(2000, 1, 3) * types.MicrosPerDay)
	if len(a) > 1 {
		origin = a[1]
	}
	return primitive(plan.OpSub, types.TimestampType, a[0], floorMod(minus(a[0], origin), s.micros)), nil
}

// timesBetween returns a unit, and two TIMEs or two TIMESTAMPs.
func timesBetween(word string, a []expr) (unit span, start, end expr, err error) {
	start, end = instant(a[0]), instant(a[1])
	if unit, err = unitSpan(word); err == nil && (start.Type != end.Type || start.Type.Kind == types.Time && unit.wholeDays()) {
		err = mismatch("cannot count %s from %s to %s", sqlerr.Quote(word), a[0].Type, a[1].Type)
	}
	return unit, start, end, err
}

func boundariesBetween(word string, a []expr) (expr, error) {
	unit, start, end, err := timesBetween(word, a)
	if err != nil {
		return nil, err
	}
	ordinal := func(moment expr) expr {
		switch {
		case !unit.wholeDays():
			return floorDiv(moment, unit.micros)
		case unit.months >= 12:
			return plain(plan.OpIntDiv, yearOf(convert(moment, types.DateType)), integer(unit.months/12))
		case unit.months != 0:
			return floorDiv(minus(monthNumber(convert(moment, types.DateType)), integer(1)), unit.months)
		default:
			return convert(moment, types.DateType)
		}
	}
	difference := minus(ordinal(end), ordinal(start))
	if unit.micros == microsPerWeek {
		return plain(plan.OpIntDiv, difference, integer(7)), nil
	}
	return difference, nil
}

func unitsBetween(word string, a []expr) (expr, error) {
	unit, start, end, err := timesBetween(word, a)
	switch {
	case err != nil:
		return nil, err
	case unit.months == 0:
		return plain(plan.OpIntDiv, minus(end, start), integer(unit.micros)), nil
	default:
		months := callTotal("whole_months", types.Int64Type, func(a []value) value { return types.IntValue(wholeMonths(a[0].Int(), a[1].Int())) }, start, end)
		return plain(plan.OpIntDiv, months, integer(unit.months)), nil
	}
}

func wholeMonths(start, end int64) int64 {
	if start > end {
		return -wholeMonths(end, start)
	}
	startYear, startMonth, _ := types.CivilFromDays(types.FloorDiv(start, types.MicrosPerDay))
	endYear, endMonth, _ := types.CivilFromDays(types.FloorDiv(end, types.MicrosPerDay))
	months := (endYear-startYear)*12 + int64(endMonth-startMonth)
	if reached, err := addMonths(start, types.TimestampType, months); err != nil || reached.Int() > end {
		months--
	}
	return months
}

func makeDate(a []value) (value, error) {
	days, ok := types.MakeDate(a[0].Int(), a[1].Int(), a[2].Int())
	if !ok {
		return value{}, sqlerr.New(sqlerr.Conversion, "there is no date %d-%d-%d", a[0].Int(), a[1].Int(), a[2].Int())
	}
	return types.IntValue(days), nil
}

func makeTime(a []value) (value, error) {
	hour, minute, seconds := a[0].Int(), a[1].Int(), a[2].Real()
	micros := hour*types.MicrosPerHour + minute*types.MicrosPerMinute + int64(math.Round(seconds*types.MicrosPerSecond))
	if inRange := uint64(hour) <= 24 && uint64(minute) < 60 && seconds >= 0 && seconds <= 60; !inRange || micros > types.MicrosPerDay {
		return value{}, sqlerr.New(sqlerr.Conversion, "there is no time %d:%d:%v", hour, minute, seconds)
	}
	return types.IntValue(micros), nil
}
