package optimize

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// storePoints turns a join of points with ranges around, so that it stores the points. Each range then finds its own
// at once, where each point would have to meet every range.
func (o *optimizer) storePoints(q *plan.Query) {
	const manyRanges = 64
	o.visitDownward(q, func(n plan.Node) {
		join, ok := n.(*plan.Join)
		if !ok || len(join.Keys) > 0 || len(join.Conditions) < 2 || rowsOf(join.Right) < manyRanges {
			return
		}
		hasPoints := func(side plan.Node) bool {
			return plan.FindBand(join.Conditions, outputsOf(side).has, func(e *plan.Expr) bool { return e.Type.Class() == types.Exact }).IsClosed()
		}
		if hasPoints(join.Right) || !hasPoints(join.Left) && o.addSteps(join, join.Right) {
			return
		}
		if join.Kind.YieldsLeft() && join.Kind.YieldsRight() && (hasPoints(join.Left) || o.addSteps(join, join.Left)) {
			flip(join)
		}
	})
}

// addSteps reports whether one side has floating-point points between two bounds, and then adds what follows for their
// steps, which are integers. Since a step never falls as its value rises, that holds whatever the statistics say.
func (o *optimizer) addSteps(join *plan.Join, side plan.Node) bool {
	band := plan.FindBand(join.Conditions, outputsOf(side).has, func(e *plan.Expr) bool { return e.Type == types.DoubleType && o.safe(e) })
	if !band.IsClosed() {
		return false
	}
	s := o.statsOf(band.Point)
	perUnit := math.MaxUint16 / (s.hi - s.lo)
	if !s.ranged || !(perUnit > 0) || math.IsInf(perUnit, 0) {
		return false
	}
	apply := func(op plan.Op, x *plan.Expr, y float64) *plan.Expr {
		return plan.NewCall(op, types.DoubleType, x, plan.NewConst(types.RealValue(y), types.DoubleType))
	}
	step := func(x *plan.Expr) *plan.Expr {
		x = apply(plan.OpMul, apply(plan.OpSub, x, s.lo), perUnit)
		return convert(plan.OpTryCast, apply(plan.OpLeast, apply(plan.OpGreatest, x, 0), math.MaxUint16), types.Type{Kind: types.Uint16})
	}
	point := step(band.Point)
	join.Conditions = slices.Concat(join.Conditions, []*plan.Expr{test(plan.OpGe, point, step(band.Low)), test(plan.OpLe, point, step(band.High))})
	return true
}
