package optimize

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// simplifyComparison moves an input to the right, and a conversion from the column to the literal.
// A plain column against an input is what kernels, segment statistics and indexes can answer.
func simplifyComparison(e *plan.Expr) *plan.Expr {
	if e.Args[0].IsInput() && !e.Args[1].IsInput() {
		e = test(e.Op.Flipped(), e.Args[1], e.Args[0])
	}
	left, right := e.Args[0], e.Args[1]
	if right.Op != plan.OpConst || right.Type.Class() != types.Exact || !right.Value.Exact.FitsInt64() {
		return e
	}
	var unwrapped *plan.Expr
	if left.Op == plan.OpYear {
		unwrapped = compareYear(e.Op, left.Args[0], right.Value.Int())
	} else if factor := scalingOf(left); factor > 0 {
		unwrapped = compareScaled(e.Op, left.Args[0], factor, right.Value.Int())
	}
	if unwrapped == nil {
		return e
	}
	return unwrapped
}

// scalingOf returns the factor by which a cast that cannot fail multiplies a plain integer, or 0.
func scalingOf(e *plan.Expr) int64 {
	if e.Op != plan.OpCast || e.Has(plan.MayFail) || e.IsInput() {
		return 0
	}
	const mostDigits = 18
	from, to := e.Args[0].Type, e.Type
	switch {
	case from.Kind == types.Date && to.Kind == types.Timestamp:
		return types.MicrosPerDay
	case isExactNumber(from) && isExactNumber(to) && to.Scale >= from.Scale && to.Scale-from.Scale <= mostDigits:
		return types.Pow10(int(to.Scale - from.Scale)).Int64()
	default:
		return 0
	}
}

// compareScaled returns x*factor op limit as a comparison of x, or nil.
func compareScaled(op plan.Op, x *plan.Expr, factor, limit int64) *plan.Expr {
	floor := types.FloorDiv(limit, factor)
	if limit%factor != 0 {
		switch op {
		case plan.OpLt, plan.OpLe:
			op = plan.OpLe
		case plan.OpGt, plan.OpGe:
			op = plan.OpGt
		default:
			return nil
		}
	}
	if lo, hi := x.Type.Range(); types.Wide(floor).Cmp(lo) < 0 || types.Wide(floor).Cmp(hi) > 0 {
		return nil
	}
	return simplifyComparison(test(op, x, plan.NewConst(types.IntValue(floor), x.Type)))
}

// compareYear returns YEAR(date) op year as a range of dates, or nil.
func compareYear(op plan.Op, date *plan.Expr, year int64) *plan.Expr {
	if year < 1 || year > 9999 || isVolatile(date) {
		return nil
	}
	against := func(op plan.Op, year int64) *plan.Expr {
		return simplifyComparison(test(op, date, plan.NewConst(types.IntValue(types.DaysFromCivil(year, 1, 1)), types.DateType)))
	}
	switch op {
	case plan.OpEq:
		return and(against(plan.OpGe, year), against(plan.OpLt, year+1))
	case plan.OpLt, plan.OpGe:
		return against(op, year)
	case plan.OpLe:
		return against(plan.OpLt, year+1)
	case plan.OpGt:
		return against(plan.OpGe, year+1)
	default:
		return nil
	}
}
