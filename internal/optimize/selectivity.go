package optimize

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// The shares of rows that pass a condition of which too little is known.
const (
	unknownShare = 0.5
	rangeShare   = 0.3
	leastShare   = 1e-9
)

// restrict returns the share of rows for which all conditions hold, and narrows the statistics to those rows.
func (o *optimizer) restrict(conditions []*plan.Expr) float64 {
	share := 1.0
	for _, e := range conditions {
		share *= o.selectivity(e)
		o.narrow(e)
	}
	return max(share, leastShare)
}

// selectivityOfAll is restrict without its effect.
func (o *optimizer) selectivityOfAll(conditions []*plan.Expr) float64 {
	var cols []plan.ColID
	var saved []columnStats
	for _, e := range conditions {
		if restricts(e) {
			cols, saved = append(cols, e.Args[0].Col), append(saved, *o.stat(e.Args[0].Col))
		}
	}
	share := o.restrict(conditions)
	for i, col := range cols {
		*o.stat(col) = saved[i]
	}
	return share
}

// selectivity estimates the share of rows for which e holds.
func (o *optimizer) selectivity(e *plan.Expr) float64 {
	const largestExamined = 1 << 16
	if e.Size() > largestExamined && e.Op != plan.OpIn {
		return unknownShare
	}
	switch e.Op {
	case plan.OpConst:
		if e.Value.IsTrue() {
			return 1
		}
		return 0
	case plan.OpAnd:
		return o.selectivityOfAll(e.Args)
	case plan.OpOr:
		none := 1.0
		for _, arg := range e.Args {
			none *= 1 - o.selectivity(arg)
		}
		return 1 - none
	case plan.OpNot:
		return max(0.01, 1-o.selectivity(e.Args[0]))
	case plan.OpIsNull:
		return max(0.001, o.statsOf(e.Args[0]).nulls)
	case plan.OpIn:
		s := o.statsOf(e.Args[0])
		return (1 - s.nulls) * min(1, float64(len(e.Args)-1)/s.distinct)
	case plan.OpEq, plan.OpNotDistinct:
		return o.equalShare(e)
	case plan.OpNe:
		return max(0.1, 1-o.statsOf(e.Args[0]).nulls-o.equalShare(e))
	case plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe:
		return o.rangeShare(e)
	case plan.OpLike:
		fixed := len(strings.Trim(e.Args[1].Value.Str, "%"))
		return max(0.3/float64(1+fixed), 1/o.statsOf(e.Args[0]).distinct)
	default:
		return unknownShare
	}
}

func (o *optimizer) equalShare(e *plan.Expr) float64 {
	if e.Args[0].Has(plan.HasColumn) && e.Args[1].Has(plan.HasColumn) && e.Args[0].Equal(e.Args[1]) {
		return 1
	}
	a, b := o.statsOf(e.Args[0]), o.statsOf(e.Args[1])
	return (1 - a.nulls) * (1 - b.nulls) / max(a.distinct, b.distinct)
}

func (o *optimizer) rangeShare(e *plan.Expr) float64 {
	s := o.statsOf(e.Args[0])
	lo, hi, ok := o.rangeAfter(e, s)
	if !ok {
		if e.Args[1].Has(plan.HasColumn) {
			return unknownShare
		}
		return rangeShare
	}
	unit := 0.0
	if e.Args[0].Type.Class() == types.Exact || s.hi == s.lo {
		unit = 1
	}
	// Bounds may be stale, so that a range beyond them is not taken to be empty.
	return (1 - s.nulls) * min(1, max((hi-lo+unit)/(s.hi-s.lo+unit), min(1/s.distinct, 0.001)))
}

// rangeAfter returns the bounds of a column among the rows that pass its comparison with a known value.
func (o *optimizer) rangeAfter(e *plan.Expr, s columnStats) (lo, hi float64, ok bool) {
	value, known := o.typicalValue(e.Args[1])
	if !s.ranged || !known {
		return 0, 0, false
	}
	limit, gap := number(value, e.Args[1].Type), 0.0
	if e.Args[0].Type.Class() == types.Exact && (e.Op == plan.OpLt || e.Op == plan.OpGt) {
		gap = 1
	}
	if e.Op == plan.OpLt || e.Op == plan.OpLe {
		return s.lo, min(s.hi, limit-gap), !math.IsNaN(limit)
	}
	return max(s.lo, limit+gap), s.hi, !math.IsNaN(limit)
}

// typicalValue returns the value of a literal, or the one that a parameter is expected to have.
func (o *optimizer) typicalValue(e *plan.Expr) (types.Value, bool) {
	if e.Op == plan.OpConst {
		return e.Value, e.Value.Valid
	}
	if param := paramOf(e); param == nil || param.Index >= len(o.Params) {
		return types.Value{}, false
	}
	value, err := function.Evaluate(e, plan.Inputs{Params: o.Params})
	return value, err == nil && value.Valid
}

// narrow makes a column's statistics those of the rows that pass its restriction.
func (o *optimizer) narrow(e *plan.Expr) {
	if !restricts(e) {
		return
	}
	s := o.statsOf(e.Args[0])
	share := o.selectivity(e) / max(1-s.nulls, leastShare)
	switch e.Op {
	case plan.OpEq, plan.OpIn, plan.OpNe:
	default:
		if lo, hi, ok := o.rangeAfter(e, s); ok && lo <= hi {
			s.lo, s.hi = lo, hi
		}
	}
	s.distinct, s.domain, s.nulls = max(1, s.distinct*min(1, share)), max(1, s.domain*min(1, share)), 0
	*o.stat(e.Args[0].Col) = s
}

// The nanoseconds that parts of an expression take for one row.
const (
	kernelCost   = 0.2
	stringCost   = 4
	likeCost     = 15
	hostCallCost = 100
)

// costOf estimates the nanoseconds that e takes for one row.
func costOf(e *plan.Expr) float64 {
	const largestExamined = 500
	if e.Size() > largestExamined {
		if restricts(e) || isMembership(e) {
			return likeCost
		}
		return float64(e.Size())
	}
	cost := 0.0
	for _, arg := range e.Args {
		cost += costOf(arg)
	}
	switch {
	case len(e.Args) == 0, e.IsInput():
		return 0
	case e.Op == plan.OpHost:
		return cost + hostCallCost
	case e.Op == plan.OpLike:
		return cost + likeCost
	case e.Args[0].Type.Class() == types.Bytes && e.Op != plan.OpIsNull:
		return cost + stringCost
	case cost == 0 && e.Type.Kind == types.Bool:
		return kernelCost * float64(min(max(1, len(e.Args)-1), 20))
	default:
		return cost + 1
	}
}

// filterCost is costOf, but knows that a condition on a string with few values is answered once for each.
func (o *optimizer) filterCost(e *plan.Expr) float64 {
	const largestDictionary = 1 << 14
	if cols := usesOf(e).list(); len(cols) == 1 && o.columns.Type(cols[0]).Class() == types.Bytes && o.stat(cols[0]).domain <= largestDictionary {
		return 2 * kernelCost
	}
	return max(kernelCost, costOf(e))
}

// orderConditions puts first the safe conditions that drop the most rows for their cost. The others keep their order.
func (o *optimizer) orderConditions(conditions []*plan.Expr) []*plan.Expr {
	if len(conditions) < 2 || o.LowerOnly {
		return conditions
	}
	type ranked struct {
		expr *plan.Expr
		rank float64
	}
	ranks := mapped(conditions, func(e *plan.Expr) ranked {
		if o.risky(e) {
			return ranked{e, math.Inf(1)}
		}
		return ranked{e, o.filterCost(e) / max(1-o.selectivity(e), 0.001)}
	})
	slices.SortStableFunc(ranks, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	return mapped(ranks, func(r ranked) *plan.Expr { return r.expr })
}
