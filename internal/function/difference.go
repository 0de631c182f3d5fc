package function

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// PartOfDifference returns EXTRACT(part FROM end - start). Such an interval has days and a time, but no months.
func PartOfDifference(part string, end, start *plan.Expr) (*plan.Expr, error) {
	micros, err := Scalar("date_diff", Text("microsecond"), start, end)
	if err != nil {
		return nil, err
	}
	whole := func(unit int64) expr { return plain(plan.OpIntDiv, micros, integer(unit)) }
	switch unitName(part) {
	case "epoch":
		return quotient(micros, integer(types.MicrosPerSecond)), nil
	case "day":
		return whole(types.MicrosPerDay), nil
	case "hour":
		return plain(plan.OpMod, whole(types.MicrosPerHour), integer(24)), nil
	case "minute":
		return plain(plan.OpMod, whole(types.MicrosPerMinute), integer(60)), nil
	case "second":
		return plain(plan.OpMod, whole(types.MicrosPerSecond), integer(60)), nil
	default:
		return nil, sqlerr.New(sqlerr.Unsupported,
			"a difference of times has the parts epoch, day, hour, minute and second, not %s: use date_diff", sqlerr.Quote(part))
	}
}

// PartOfAge returns EXTRACT(part FROM age(end, start)).
func PartOfAge(part string, end, start *plan.Expr) (*plan.Expr, error) {
	end, start, err := both(func(e expr) (expr, error) { return Coerce(e, types.TimestampType) }, end, start)
	if err != nil {
		return nil, err
	}
	months := callTotal("age_in_months", types.Int64Type, func(a []value) value {
		return types.IntValue(ageInMonths(a[0].Int(), a[1].Int()))
	}, end, start)
	switch unitName(part) {
	case "year":
		return plain(plan.OpIntDiv, months, integer(12)), nil
	case "month":
		return plain(plan.OpMod, months, integer(12)), nil
	default:
		return nil, sqlerr.New(sqlerr.Unsupported, "an age has the parts year and month, not %s: use date_diff", sqlerr.Quote(part))
	}
}

// ageInMonths counts a month once the end's day of the month and time have reached the start's.
func ageInMonths(end, start int64) int64 {
	if end < start {
		return -ageInMonths(start, end)
	}
	split := func(micros int64) (months, rest int64) {
		days := types.FloorDiv(micros, types.MicrosPerDay)
		year, month, day := types.CivilFromDays(days)
		return year*12 + int64(month), micros - (days-int64(day))*types.MicrosPerDay
	}
	endMonth, endRest := split(end)
	startMonth, startRest := split(start)
	if endRest < startRest {
		endMonth--
	}
	return endMonth - startMonth
}
