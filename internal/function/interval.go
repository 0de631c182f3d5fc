package function

import (
	"fmt"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// AddInterval returns operand + INTERVAL amount unit, or minus. The unit is a name such as "DAY", "months" or "DAY_HOUR";
// if it is empty, amount is a text such as '1 year 2 days'. A DATE becomes a TIMESTAMP, and a TIME wraps around midnight.
func AddInterval(operand, amount *plan.Expr, unit string, subtract bool) (*plan.Expr, error) {
	moment, err := asTemporal(operand)
	if err != nil && !adapts(operand) {
		return nil, mismatch("an INTERVAL goes with a date or a time, not with %s", operand.Type)
	} else if err != nil {
		return nil, err
	}
	op := plan.OpAdd
	if subtract {
		op = plan.OpSub
	}
	switch {
	case isLiteral(amount):
		s, err := parseSpan(types.Format(amount.Value, amount.Type), unit)
		if err != nil {
			return nil, err
		}
		return moveBySpan(op, moment, s), nil
	case amount.Type.IsInteger() && unit != "" && !strings.Contains(unit, "_"):
		s, err := unitSpan(unit)
		if err != nil {
			return nil, err
		}
		return instant(move(op, moment, convert(amount, types.Int64Type), s)), nil
	default:
		return moveByText(op, instant(moment), toText(amount), unit), nil
	}
}

// instant widens a DATE to a TIMESTAMP.
func instant(e expr) expr {
	if e.Type.Kind == types.Date {
		return convert(e, types.TimestampType)
	}
	return e
}

func moveBySpan(op plan.Op, moment expr, s span) expr {
	if s.months != 0 {
		moment = move(op, moment, integer(1), span{months: s.months})
	}
	if s.micros != 0 {
		moment = move(op, moment, integer(1), span{micros: s.micros})
	}
	return instant(moment)
}

// move adds or subtracts so many of a span that has months or microseconds, but not both. A DATE stays one if it can.
func move(op plan.Op, moment, amount expr, unit span) expr {
	scaled := func(factor int64) expr {
		if factor == 1 {
			return amount
		}
		return times(amount, integer(factor))
	}
	moment = bareDate(moment)
	switch t := moment.Type; {
	case t.Kind == types.Time:
		return retype(floorMod(plain(op, moment, scaled(unit.micros)), types.MicrosPerDay), t)
	case unit.months != 0 && t.Kind == types.Timestamp && moment.Has(plan.HasColumn) && !mustNotRepeat(moment):
		// Dates repeat far more often than timestamps, so their results can be remembered.
		return primitive(plan.OpAdd, t, instant(move(op, convert(moment, types.DateType), amount, unit)), convert(moment, types.TimeType))
	case unit.months != 0:
		return callHost("add_months", t, func(a []value) (value, error) { return addMonths(a[0].Int(), t, a[1].Int()) },
			moment, plain(op, integer(0), scaled(unit.months)))
	case t.Kind == types.Date && unit.wholeDays():
		return primitive(op, t, moment, scaled(unit.micros/types.MicrosPerDay))
	default:
		return primitive(op, types.TimestampType, instant(moment), scaled(unit.micros))
	}
}

func moveByText(op plan.Op, moment, text expr, unit string) expr {
	t := moment.Type
	return callHost(fmt.Sprint("add_interval ", op, " ", unit), t, func(a []value) (value, error) {
		s, err := parseSpan(a[1].Str, unit)
		if err != nil {
			return value{}, err
		}
		return Evaluate(moveBySpan(op, plan.NewConst(a[0], t), s), plan.Inputs{})
	}, moment, text)
}

// addMonths moves a DATE or TIMESTAMP. A day that the new month lacks becomes its last.
func addMonths(n int64, t types.Type, months int64) (value, error) {
	const mostMonths = 1 << 32
	perDay := int64(1)
	if t.Kind == types.Timestamp {
		perDay = types.MicrosPerDay
	}
	year, month, day := types.CivilFromDays(types.FloorDiv(n, perDay))
	total := year*12 + int64(month-1) + min(max(months, -mostMonths), mostMonths)
	year, month = types.FloorDiv(total, 12), int(types.FloorMod(total, 12))+1
	days, ok := types.MakeDate(year, int64(month), int64(min(day, types.DaysInMonth(year, month))))
	if !ok {
		return value{}, outOfRange("adding months", t)
	}
	return types.IntValue(days*perDay + types.FloorMod(n, perDay)), nil
}

// temporalArithmetic applies + or - where an operand is a date or a time.
func temporalArithmetic(op Operator, a, b expr) (expr, error) {
	if op == Add && a.Type.Kind != types.Date {
		a, b = b, a
	}
	if op == Subtract && (adapts(a) || adapts(b)) {
		var err error
		if a, b, err = Comparable(a, b); err != nil {
			return nil, err
		}
	}
	x, y := a.Type.Kind, b.Type.Kind
	switch {
	case op != Add && op != Subtract:
	case x == types.Null || y == types.Null:
		t, _ := types.Common(a.Type, b.Type)
		return Null(t), nil
	case op == Subtract && x == types.Date && y == types.Date:
		return minus(a, b), nil
	case op == Subtract && a.Type.IsTemporal() && b.Type.IsTemporal():
		return nil, sqlerr.New(sqlerr.Unsupported, "%s - %s would be an INTERVAL, which is not a type here: use date_diff or epoch", a.Type, b.Type)
	case op == Add && x == types.Date && y == types.Time:
		return primitive(plan.OpAdd, types.TimestampType, instant(a), b), nil
	case x == types.Date:
		days, err := asBigint(b)
		if err != nil {
			return nil, err
		}
		return primitive(arithmeticOps[op], types.DateType, a, days), nil
	}
	return nil, mismatch("not defined")
}
