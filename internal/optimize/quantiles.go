package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// lowerQuantiles numbers each group's values in order, and picks those at the wanted positions by filtered aggregates.
func (o *optimizer) lowerQuantiles(n *plan.Aggregate, f family) plan.Node {
	o.computeKeys(n)
	below := &plan.Project{Input: n.Input}
	value := o.columns.Ref(o.compute(below, f.quantile))
	order := plan.SortKey{Expr: value, Desc: len(f.order) > 0 && f.order[0].Desc, NullsLast: true}
	ranked := &plan.Window{Input: trimmed(below), Partition: slices.Clone(n.Keys), Order: []plan.SortKey{order}}
	count := plan.AggregateCall{Func: plan.AggCount, Args: []*plan.Expr{value}, Col: o.columns.New("count", types.Int64Type)}
	ranked.Calls = append(ranked.Calls, plan.WindowCall{AggregateCall: count, Frame: plan.Frame{Unit: plan.FrameRows}})
	q := quantiles{
		optimizer: o,
		groups:    &plan.Aggregate{Input: ranked, Keys: n.Keys, KeyCols: n.KeyCols},
		value:     value,
		rank:      convert(plan.OpCast, o.addRowNumber(ranked), types.DoubleType),
		count:     convert(plan.OpCast, o.columns.Ref(count.Col), types.DoubleType),
	}
	above := &plan.Project{Input: q.groups}
	for _, call := range n.Calls {
		switch call.Func {
		case plan.AggQuantileCont:
			define(above, call.Col, q.continuous(o.fraction(call.Args[1])))
		case plan.AggQuantileDisc:
			define(above, call.Col, q.discrete(o.fraction(call.Args[1])))
		default:
			q.groups.Calls = append(q.groups.Calls, call)
		}
	}
	return above
}

// quantiles builds calls over rows that know their rank, from 1, and their group's count of values.
type quantiles struct {
	*optimizer
	groups             *plan.Aggregate
	value, rank, count *plan.Expr
}

func double(f float64) *plan.Expr { return plan.NewConst(types.RealValue(f), types.DoubleType) }

func calculate(op plan.Op, args ...*plan.Expr) *plan.Expr {
	return plan.NewCall(op, types.DoubleType, args...)
}

// fraction returns a quantile's argument as a DOUBLE from 0 to 1.
func (o *optimizer) fraction(e *plan.Expr) *plan.Expr {
	e = convert(plan.OpCast, e, types.DoubleType)
	outside := or(test(plan.OpLt, e, double(0)), test(plan.OpGt, e, double(1)))
	failure := plan.NewFail(types.DoubleType, sqlerr.Invalid, "a quantile must be between 0 and 1")
	return o.simplify(calculate(plan.OpCase, outside, failure, e))
}

// at returns e for the row of the given rank.
func (q quantiles) at(rank, e *plan.Expr) *plan.Expr {
	result := q.addCall(q.groups, plan.AggMin, e.Type, e)
	q.groups.Calls[len(q.groups.Calls)-1].Filter = test(plan.OpEq, q.rank, rank)
	return result
}

func (q quantiles) discrete(fraction *plan.Expr) *plan.Expr {
	// Counting from the end rounds so that 0.1 of 30 values is the third, although 0.1*30 exceeds 3.
	after := calculate(plan.OpFloor, calculate(plan.OpSub, q.count, calculate(plan.OpMul, q.count, fraction)))
	rank := calculate(plan.OpSub, q.count, after)
	return q.at(calculate(plan.OpCase, test(plan.OpLt, rank, double(1)), double(1), rank), q.value)
}

func (q quantiles) continuous(fraction *plan.Expr) *plan.Expr {
	offset := calculate(plan.OpMul, fraction, calculate(plan.OpSub, q.count, double(1)))
	lowRank := calculate(plan.OpAdd, calculate(plan.OpFloor, offset), double(1))
	low := q.at(lowRank, q.value)
	high := q.at(calculate(plan.OpAdd, calculate(plan.OpCeil, offset), double(1)), q.value)
	weight := q.at(lowRank, calculate(plan.OpSub, offset, calculate(plan.OpFloor, offset)))
	between := calculate(plan.OpAdd,
		calculate(plan.OpMul, low, calculate(plan.OpSub, double(1), weight)), calculate(plan.OpMul, high, weight))
	return calculate(plan.OpCase, test(plan.OpEq, low, high), low, between)
}
