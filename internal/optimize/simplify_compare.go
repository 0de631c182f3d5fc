package optimize

import (
	"cmp"
	"math"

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
	if right.Op == plan.OpConst && left.Op == plan.OpCast && left.Type == types.DoubleType && isColumn(left.Args[0]) && isExactNumber(left.Args[0].Type) {
		return cmp.Or(compareAsDouble(e.Op, left.Args[0], right.Value), e)
	}
	if right.Op != plan.OpConst || right.Type.Class() != types.Exact || !right.Value.Exact.FitsInt64() {
		return e
	}
	var unwrapped *plan.Expr
	if x, reach := stepsOf(left); x != nil {
		unwrapped = compareSteps(e.Op, x, reach, right.Value.Int())
	} else if factor := scalingOf(left); factor > 0 {
		unwrapped = compareScaled(e.Op, left.Args[0], factor, right.Value.Int())
	}
	if unwrapped == nil {
		return e
	}
	return unwrapped
}

// scalingOf returns the factor by which a cast that cannot fail, or a count of units of time, multiplies a plain integer; or 0.
func scalingOf(e *plan.Expr) int64 {
	if e.Op == plan.OpMul && e.Args[0].Op == plan.OpFloorDiv && e.Args[1].Equal(e.Args[0].Args[1]) && e.Type == e.Args[0].Args[0].Type {
		return e.Args[1].Value.Int()
	}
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

// compareAsDouble returns the comparison of an exact number's DOUBLE with a limit as one of the number itself, or nil.
func compareAsDouble(op plan.Op, x *plan.Expr, limit types.Value) *plan.Expr {
	const exactBelow = 1 << 50 // No two of those numbers have the same DOUBLE.
	nearest := math.Round(limit.Real() * math.Pow10(int(x.Type.Scale)))
	if !limit.Valid || !(math.Abs(nearest) < exactBelow) || !x.Type.Holds(types.Wide(int64(nearest))) {
		return nil
	}
	n := types.IntValue(int64(nearest))
	switch converted, _ := types.TryCast(n, x.Type, types.DoubleType); {
	case converted.Real() == limit.Real():
	case op == plan.OpEq || op == plan.OpNe:
		return nil
	case (converted.Real() < limit.Real()) == (op == plan.OpLt || op == plan.OpGe):
		op = [...]plan.Op{plan.OpLt: plan.OpLe, plan.OpLe: plan.OpLt, plan.OpGt: plan.OpGe, plan.OpGe: plan.OpGt}[op]
	}
	return test(op, x, plan.NewConst(n, x.Type))
}

// stepsOf takes apart an operation that rounds x down. reach returns the least x for which it gives n or more.
func stepsOf(e *plan.Expr) (x *plan.Expr, reach func(n int64) types.Int128) {
	multiples := func(unit int64) func(int64) types.Int128 {
		return func(n int64) types.Int128 {
			product, _ := types.Wide(n).Mul(types.Wide(unit)) // Two halves hold it.
			return product
		}
	}
	switch {
	case e.IsInput() || isVolatile(e):
		return nil, nil
	case e.Op == plan.OpYear:
		return e.Args[0], func(year int64) types.Int128 { return types.Wide(types.DaysFromCivil(year, 1, 1)) }
	case e.Op == plan.OpCast && e.Type.Kind == types.Date && e.Args[0].Type.Kind == types.Timestamp:
		return e.Args[0], multiples(types.MicrosPerDay)
	case e.Op == plan.OpFloorDiv && e.Args[0].Type.Kind == types.Timestamp:
		return e.Args[0], multiples(e.Args[1].Value.Int())
	case isStartOfMonth(e):
		return e.Args[0], func(days int64) types.Int128 {
			year, month, day := types.CivilFromDays(days - 1)
			return types.Wide(days + int64(types.DaysInMonth(year, month)-day))
		}
	default:
		return nil, nil
	}
}

// isStartOfMonth recognises date - (day(date) - 1).
func isStartOfMonth(e *plan.Expr) bool {
	if e.Op != plan.OpSub || e.Args[1].Op != plan.OpSub {
		return false
	}
	day, one := e.Args[1].Args[0], e.Args[1].Args[1]
	return day.Op == plan.OpDay && day.Args[0].Equal(e.Args[0]) && one.Equal(plan.NewInt(1))
}

// compareSteps returns the comparison of a rounded x with n as a range of x, or nil.
func compareSteps(op plan.Op, x *plan.Expr, reach func(int64) types.Int128, n int64) *plan.Expr {
	const mostDays, mostUnits = 1 << 31, 1 << 62
	most := int64(mostUnits)
	if x.Type.Kind == types.Date {
		most = mostDays
	}
	if n < -most || n > most || !x.Type.Holds(reach(n)) || !x.Type.Holds(reach(n+1)) {
		return nil
	}
	against := func(op plan.Op, n int64) *plan.Expr {
		return simplifyComparison(test(op, x, plan.NewConst(types.WideValue(reach(n)), x.Type)))
	}
	switch op {
	case plan.OpEq:
		return and(against(plan.OpGe, n), against(plan.OpLt, n+1))
	case plan.OpLt, plan.OpGe:
		return against(op, n)
	case plan.OpLe:
		return against(plan.OpLt, n+1)
	case plan.OpGt:
		return against(plan.OpGe, n+1)
	default:
		return nil
	}
}
