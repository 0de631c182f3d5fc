package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// lowerQuantiles ranks each group's values, and picks those at the wanted ranks by filtered aggregates.
func (o *optimizer) lowerQuantiles(n *plan.Aggregate, f family) plan.Node {
	repeats := repeatsValues(n.Input, f.quantile)
	if own, plain := partition(n.Calls, func(call plan.AggregateCall) bool { return isQuantile(call.Func) }); repeats && len(plain) > 0 {
		return o.joinFamilies(n, []family{{calls: own}, {calls: plain}})
	}
	o.computeKeys(n)
	below := &plan.Project{Input: n.Input}
	q := &quantiles{optimizer: o, value: o.columns.Ref(o.compute(below, f.quantile))}
	ranked := &plan.Window{Input: trimmed(below), Partition: slices.Clone(n.Keys)}
	if repeats {
		q.rankDistinctValues(ranked)
	} else {
		q.rankRows(ranked)
	}
	ranked.Order = []plan.SortKey{{Expr: q.value, Desc: descends(f.order), NullsLast: true}}
	q.groups = &plan.Aggregate{Input: ranked, Keys: slices.Clone(ranked.Partition), KeyCols: n.KeyCols}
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

// repeatsValues reports whether e converts a column of a large table in which each value occurs many times.
func repeatsValues(n plan.Node, e *plan.Expr) bool {
	const manyRows, rowsPerValue = 50_000, 5
	for e.Op == plan.OpCast {
		e = e.Args[0]
	}
	if !isColumn(e) {
		return false
	}
	path := lineage(n, e.Col)
	if len(path) == 0 {
		return false
	}
	switch origin := path[0].node.(type) {
	case *plan.SharedScan:
		field := origin.Fields[slices.Index(origin.Cols, path[0].col)]
		return repeatsValues(origin.Shared.Input, plan.NewColumn(origin.Shared.Cols[field], e.Type))
	case *plan.Scan:
		field, rows := origin.Fields[slices.Index(origin.Cols, path[0].col)], float64(origin.Relation.Rows)
		return field != plan.RowID && rows >= manyRows && fieldStats(origin.Relation.Fields[field], rows).distinct*rowsPerValue <= rows
	default:
		return false
	}
}

// quantiles builds calls over rows that know their ranks, from 1, and their group's count of values.
type quantiles struct {
	*optimizer
	groups       *plan.Aggregate
	value, count *plan.Expr
	// hasRank tests whether a row stands for a rank.
	hasRank func(rank *plan.Expr) *plan.Expr
}

// total adds an aggregate from the start of the partition to w, and returns its value as a DOUBLE.
func (q *quantiles) total(w *plan.Window, f plan.AggregateFunc, t types.Type, arg *plan.Expr, end plan.BoundKind) *plan.Expr {
	call := plan.AggregateCall{Func: f, Args: []*plan.Expr{arg}, Col: q.columns.New("", t)}
	frame := plan.Frame{Unit: plan.FrameRows, End: plan.FrameBound{Kind: end}}
	w.Calls = append(w.Calls, plan.WindowCall{AggregateCall: call, Frame: frame})
	return convert(plan.OpCast, q.columns.Ref(call.Col), types.DoubleType)
}

func (q *quantiles) rankRows(w *plan.Window) {
	q.count = q.total(w, plan.AggCount, types.Int64Type, q.value, plan.Unbounded)
	own := convert(plan.OpCast, q.addRowNumber(w), types.DoubleType)
	q.hasRank = func(rank *plan.Expr) *plan.Expr { return test(plan.OpEq, own, rank) }
}

// rankDistinctValues sorts each value once, which then stands for a run of ranks.
func (q *quantiles) rankDistinctValues(w *plan.Window) {
	values := &plan.Aggregate{Input: w.Input, Keys: append(slices.Clone(w.Partition), q.value)}
	values.KeyCols = mapped(values.Keys, q.columnFor)
	copies, keys := q.addCall(values, plan.AggCount, types.Int64Type, q.value), len(w.Partition)
	w.Input, w.Partition, q.value = values, q.refs(values.KeyCols[:keys]), q.columns.Ref(values.KeyCols[keys])
	q.count = q.total(w, plan.AggSum, types.HugeIntType, copies, plan.Unbounded)
	last := q.total(w, plan.AggSum, types.HugeIntType, copies, plan.CurrentRow)
	before := calculate(plan.OpSub, last, convert(plan.OpCast, copies, types.DoubleType))
	q.hasRank = func(rank *plan.Expr) *plan.Expr {
		return and(test(plan.OpLt, before, rank), test(plan.OpLe, rank, last))
	}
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
func (q *quantiles) at(rank, e *plan.Expr) *plan.Expr {
	result := q.addCall(q.groups, plan.AggMin, e.Type, e)
	q.groups.Calls[len(q.groups.Calls)-1].Filter = q.hasRank(rank)
	return result
}

func (q *quantiles) discrete(fraction *plan.Expr) *plan.Expr {
	// Counting from the end rounds so that 0.1 of 30 values is the third, although 0.1*30 exceeds 3.
	after := calculate(plan.OpFloor, calculate(plan.OpSub, q.count, calculate(plan.OpMul, q.count, fraction)))
	rank := calculate(plan.OpSub, q.count, after)
	return q.at(calculate(plan.OpCase, test(plan.OpLt, rank, double(1)), double(1), rank), q.value)
}

func (q *quantiles) continuous(fraction *plan.Expr) *plan.Expr {
	offset := calculate(plan.OpMul, fraction, calculate(plan.OpSub, q.count, double(1)))
	lowRank := calculate(plan.OpAdd, calculate(plan.OpFloor, offset), double(1))
	low := q.at(lowRank, q.value)
	high := q.at(calculate(plan.OpAdd, calculate(plan.OpCeil, offset), double(1)), q.value)
	weight := q.at(lowRank, calculate(plan.OpSub, offset, calculate(plan.OpFloor, offset)))
	between := calculate(plan.OpAdd,
		calculate(plan.OpMul, low, calculate(plan.OpSub, double(1), weight)), calculate(plan.OpMul, high, weight))
	return calculate(plan.OpCase, test(plan.OpEq, low, high), low, between)
}
