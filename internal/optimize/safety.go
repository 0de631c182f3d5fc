package optimize

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// An expression is safe if it may be evaluated for rows that would not have reached it, or more than once.
// Safety follows from types alone, never from statistics, since a plan outlives them.
//
// A condition that is not safe keeps its place after every condition and join that precedes it. A safe one moves freely.

const (
	// mostRows bounds the rows that one aggregate can see within a statement's lifetime.
	mostRows = 1e13
	// calendarDays spans the years 0 to 9999. A date's type reaches 29 times as far, so that arithmetic
	// on dates of that span does not overflow; for the others an error that comes early is accepted.
	calendarDays = 3.7e6
)

// safe reports whether e neither fails nor varies.
func (o *optimizer) safe(e *plan.Expr) bool {
	if !e.Has(plan.MayFail | plan.Volatile) {
		return true
	}
	const largestExamined = 2000
	return !isVolatile(e) && e.Size() <= largestExamined && o.total(e)
}

func (o *optimizer) risky(e *plan.Expr) bool { return !o.safe(e) }

// total reports whether e has a value for every row.
func (o *optimizer) total(e *plan.Expr) bool {
	if !e.Has(plan.MayFail) {
		return true
	}
	switch e.Op {
	case plan.OpFail, plan.OpScalar:
		return false
	case plan.OpHost:
		if !e.Host.Total {
			return false
		}
	case plan.OpCast:
		if plan.NewCall(plan.OpCast, e.Type, plan.NewColumn(0, e.Args[0].Type)).Has(plan.MayFail) &&
			(!isExactNumber(e.Type) || !isExactNumber(e.Args[0].Type) || !o.fits(e)) {
			return false
		}
	default:
		if isExactArithmetic(e) && !o.fits(e) {
			return false
		}
	}
	return all(e.Args, o.total)
}

func isExactNumber(t types.Type) bool { return t.IsNumeric() && t.Class() == types.Exact }

func isExactArithmetic(e *plan.Expr) bool {
	switch e.Op {
	case plan.OpAdd, plan.OpSub, plan.OpMul, plan.OpNeg, plan.OpAbs, plan.OpIntDiv, plan.OpRetype:
		return e.Type.Class() == types.Exact
	default:
		return false
	}
}

// fits reports whether the result of e's own operation is within its type.
func (o *optimizer) fits(e *plan.Expr) bool {
	lo, hi := e.Type.Range()
	return lo.Hi < 0 && o.unboundedMagnitude(e) < toFloat(hi)*(1-1e-9)
}

// magnitude bounds the absolute value of an Exact expression's plain integer.
func (o *optimizer) magnitude(e *plan.Expr) float64 {
	switch {
	case e.Op == plan.OpConst:
		return math.Abs(toFloat(e.Value.Exact))
	case isColumn(e) && e.Type.Kind == types.Date:
		return calendarDays
	case isColumn(e) && e.Type.Kind == types.Timestamp:
		return calendarDays * types.MicrosPerDay
	}
	_, hi := e.Type.Range()
	return min(o.unboundedMagnitude(e), toFloat(hi)+1)
}

// unboundedMagnitude is magnitude without the limit that e's own type sets.
func (o *optimizer) unboundedMagnitude(e *plan.Expr) float64 {
	arg := func(i int) float64 { return o.magnitude(e.Args[i]) }
	switch e.Op {
	case plan.OpColumn:
		if bound, ok := o.magnitudes[e.Col]; ok {
			return bound
		}
	case plan.OpAdd, plan.OpSub:
		return arg(0) + arg(1)
	case plan.OpMul:
		return arg(0) * arg(1)
	case plan.OpNeg, plan.OpAbs, plan.OpIntDiv, plan.OpFloorDiv, plan.OpRetype:
		return arg(0)
	case plan.OpMod:
		return min(arg(0), arg(1))
	case plan.OpYear, plan.OpMonth, plan.OpDay:
		return 1e6
	case plan.OpLength, plan.OpByteLength:
		return math.MaxInt32
	case plan.OpCoalesce, plan.OpLeast, plan.OpGreatest:
		return slices.Max(mapped(e.Args, o.magnitude))
	case plan.OpCase:
		return slices.Max(mapped(caseResults(e), o.magnitude))
	case plan.OpCast:
		from := e.Args[0].Type
		if isExactNumber(from) && isExactNumber(e.Type) {
			return math.Ceil(arg(0) * math.Pow10(int(e.Type.Scale)-int(from.Scale)))
		}
		if from.Kind == types.Date && e.Type.Kind == types.Timestamp {
			return arg(0) * types.MicrosPerDay
		}
	default:
	}
	return math.Inf(1)
}

func caseResults(e *plan.Expr) []*plan.Expr {
	var results []*plan.Expr
	for i := 1; i < len(e.Args); i += 2 {
		results = append(results, e.Args[i])
	}
	return append(results, e.Args[len(e.Args)-1])
}

func toFloat(n types.Int128) float64 {
	if n.FitsInt64() {
		return float64(n.Int64())
	}
	return float64(n.Hi)*0x1p64 + float64(n.Lo)
}

// noteMagnitudes records the bounds of the numbers that n computes.
func (o *optimizer) noteMagnitudes(n plan.Node) {
	note := func(col plan.ColID, e *plan.Expr, factor float64) {
		const largestExamined = 200
		if isExactNumber(e.Type) && e.Size() <= largestExamined {
			put(&o.magnitudes, col, o.magnitude(e)*factor)
		}
	}
	switch n := n.(type) {
	case *plan.Aggregate:
		for _, call := range n.Calls {
			switch call.Func {
			case plan.AggCount:
				note(call.Col, plan.NewInt(1), mostRows)
			case plan.AggSum:
				note(call.Col, call.Args[0], mostRows)
			default:
			}
		}
	case *plan.Project:
		for i, e := range n.Exprs {
			if !e.IsInput() && (!isColumn(e) || o.magnitudes[e.Col] != 0) {
				note(n.Cols[i], e, 1)
			}
		}
	}
}

// widened returns a condition whose integer arithmetic is done in 38 digits, if that makes it safe, or else
// the condition itself. Where the original has a value, the result has the same.
func (o *optimizer) widened(condition *plan.Expr) *plan.Expr {
	const largestExamined = 500
	if o.safe(condition) || isVolatile(condition) || condition.Size() > largestExamined {
		return condition
	}
	if wide := widenCondition(condition); o.safe(wide) {
		return wide
	}
	return condition
}

func widenCondition(e *plan.Expr) *plan.Expr {
	switch {
	case e.Op == plan.OpAnd, e.Op == plan.OpOr, e.Op == plan.OpNot:
		return e.WithArgs(mapped(e.Args, widenCondition)...)
	case e.Op.IsComparison(), e.Op == plan.OpNotDistinct, e.Op == plan.OpIn, e.Op == plan.OpIsNull:
		return e.WithArgs(mapped(e.Args, widenOperand)...)
	default:
		return e
	}
}

// widenOperand returns an expression that is alike to e.
func widenOperand(e *plan.Expr) *plan.Expr {
	switch {
	case !e.Has(plan.MayFail):
		return e
	case e.Type.Class() == types.Real && e.Op != plan.OpHost && e.Op != plan.OpCase:
		return e.WithArgs(mapped(e.Args, widenOperand)...)
	case !isExactNumber(e.Type) || e.Op == plan.OpRetype || !isExactArithmetic(e) && e.Op != plan.OpMod:
		return e
	case e.Type.Kind == types.Decimal:
		return plan.NewCall(e.Op, types.DecimalType(types.MaxDigits, int(e.Type.Scale)), mapped(e.Args, widenOperand)...)
	default:
		return plan.NewCall(e.Op, types.HugeIntType, mapped(e.Args, widenOperand)...)
	}
}

// weakened returns a safe condition that holds wherever a risky one holds or fails, or nil. It can filter early
// while the original keeps its place. It knows the failure of a scalar subquery that has several rows.
func (o *optimizer) weakened(condition *plan.Expr) *plan.Expr {
	if !condition.Op.IsComparison() || !condition.Has(plan.MayFail) {
		return nil
	}
	var failures []*plan.Expr
	rest := condition.Rewrite(func(e *plan.Expr) *plan.Expr {
		if e.Op == plan.OpCase && len(e.Args) == 3 && e.Args[1].Op == plan.OpFail && e.Args[2].Type == e.Type {
			failures = append(failures, e.Args[0])
			return e.Args[2]
		}
		return e
	})
	if weak := o.widened(or(append(failures, rest)...)); len(failures) > 0 && o.safe(weak) {
		return weak
	}
	return nil
}

// safeTree reports whether every expression at or below n is safe, and n's work is bounded by its input.
func (o *optimizer) safeTree(n plan.Node) bool {
	safe := true
	plan.Walk(n, func(n plan.Node) {
		_, recursive := n.(*plan.Recursive)
		safe = safe && !recursive && !anyExpr(n, o.risky)
	})
	return safe
}

// volatileTree reports whether n may yield other rows each time.
func volatileTree(n plan.Node) bool {
	return anyNode(n, func(n plan.Node) bool { return anyExpr(n, isVolatile) })
}

// rejectsNulls reports whether a condition cannot hold when all of cols are NULL.
func (o *optimizer) rejectsNulls(condition *plan.Expr, cols colSet) bool {
	rejects := func(e *plan.Expr) bool { return o.rejectsNulls(e, cols) }
	const largestExamined = 2000
	switch {
	case condition.Size() > largestExamined && condition.Op != plan.OpIn:
		return false
	case condition.Op == plan.OpAnd:
		return slices.ContainsFunc(condition.Args, rejects)
	case condition.Op == plan.OpOr:
		return all(condition.Args, rejects)
	case (condition.Op.IsComparison() || condition.Op == plan.OpIn) && isColumn(condition.Args[0]) && cols.has(condition.Args[0].Col):
		return true
	default:
		return usesOf(condition).meets(cols) && neverHolds(o.givenNulls(condition, cols))
	}
}

// givenNulls returns what e comes to when all of cols are NULL.
func (o *optimizer) givenNulls(e *plan.Expr, cols colSet) *plan.Expr {
	return e.Rewrite(func(part *plan.Expr) *plan.Expr {
		if isColumn(part) && cols.has(part.Col) {
			return null(part.Type)
		}
		return o.simplifyStep(part)
	})
}
