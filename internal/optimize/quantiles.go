package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// lowerQuantiles ranks each group's values, and picks those at the wanted ranks by filtered aggregates.
func (o *optimizer) lowerQuantiles(n *plan.Aggregate, f family) plan.Node {
	spread := o.spreadOf(n, f.quantile)
	own, plain := partition(n.Calls, func(call plan.AggregateCall) bool { return isQuantile(call.Func) })
	if len(plain) > 0 && (spread.suitsBuckets() || spread.repeats()) {
		return o.joinFamilies(n, []family{{calls: own}, {calls: plain}})
	}
	o.computeKeys(n)
	below := &plan.Project{Input: n.Input}
	q := &quantiles{optimizer: o, value: o.columns.Ref(o.compute(below, f.quantile)), desc: descends(f.order), groups: &plan.Aggregate{KeyCols: n.KeyCols}}
	switch {
	case spread.suitsBuckets():
		chooseBuckets := q.rankBuckets(trimmed(below), n.Keys, spread.bucket(q.value))
		defer chooseBuckets()
	case spread.repeats():
		q.rankDistinctValues(trimmed(below), n.Keys)
	default:
		q.rankRows(trimmed(below), n.Keys)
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

// quantiles builds calls over rows that know their ranks, from 1, and their group's count of values.
type quantiles struct {
	*optimizer
	groups       *plan.Aggregate
	value, count *plan.Expr
	desc         bool
	// ranks are those that the calls want.
	ranks []*plan.Expr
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

// rankRows sorts all rows.
func (q *quantiles) rankRows(rows plan.Node, keys []*plan.Expr) {
	w := q.sort(rows, keys, q.value)
	q.count = q.total(w, plan.AggCount, types.Int64Type, q.value, plan.Unbounded)
	q.rankBy(convert(plan.OpCast, q.addRowNumber(w), types.DoubleType))
	q.groups.Input, q.groups.Keys = w, slices.Clone(keys)
}

func (q *quantiles) rankBy(own *plan.Expr) {
	q.hasRank = func(rank *plan.Expr) *plan.Expr { return test(plan.OpEq, own, rank) }
}

func (q *quantiles) sort(rows plan.Node, keys []*plan.Expr, by *plan.Expr) *plan.Window {
	return &plan.Window{Input: rows, Partition: slices.Clone(keys), Order: []plan.SortKey{{Expr: by, Desc: q.desc, NullsLast: true}}}
}

// runs are the distinct values of each group in their order. Each stands for the ranks after before, up to last.
type runs struct {
	rows                *plan.Window
	keys                []*plan.Expr
	value, before, last *plan.Expr
}

// countRuns fills parts, whose last key is the value, and sets the count of each group.
func (q *quantiles) countRuns(parts *plan.Aggregate) runs {
	last := len(parts.Keys) - 1
	copies := q.addCall(parts, plan.AggCount, types.Int64Type, parts.Keys[last])
	r := runs{keys: q.refs(parts.KeyCols[:last]), value: q.columns.Ref(parts.KeyCols[last])}
	r.rows = q.sort(parts, r.keys, r.value)
	q.count = q.total(r.rows, plan.AggSum, types.HugeIntType, copies, plan.Unbounded)
	r.last = q.total(r.rows, plan.AggSum, types.HugeIntType, copies, plan.CurrentRow)
	r.before = calculate(plan.OpSub, r.last, convert(plan.OpCast, copies, types.DoubleType))
	return r
}

func (r runs) has(rank *plan.Expr) *plan.Expr {
	return and(test(plan.OpLt, r.before, rank), test(plan.OpLe, rank, r.last))
}

// rankDistinctValues sorts each value once.
func (q *quantiles) rankDistinctValues(rows plan.Node, keys []*plan.Expr) {
	keys = append(slices.Clone(keys), q.value)
	r := q.countRuns(&plan.Aggregate{Input: rows, Keys: keys, KeyCols: mapped(keys, q.columnFor)})
	q.value, q.hasRank, q.groups.Input, q.groups.Keys = r.value, r.has, r.rows, r.keys
}

// rankBuckets counts the rows in each bucket of values, and then sorts only those in the buckets with a wanted rank.
// The function that it returns chooses these, once all ranks are known.
func (q *quantiles) rankBuckets(rows plan.Node, keys []*plan.Expr, bucket *plan.Expr) (choose func()) {
	input := q.shareInPlace("ranked rows", rows)
	inBucket := append(slices.Clone(keys), bucket)
	r := q.countRuns(q.reaggregate(input, inBucket, nil))
	wanted, buckets := &plan.Filter{Input: r.rows}, append(slices.Clone(r.keys), r.value)
	w := q.sort(&plan.Join{Left: input, Right: wanted, Conditions: matching(inBucket, buckets)}, buckets, q.value)
	q.rankBy(calculate(plan.OpAdd, r.before, convert(plan.OpCast, q.addRowNumber(w), types.DoubleType)))
	q.groups.Input, q.groups.Keys = w, r.keys
	return func() {
		onlyNulls := test(plan.OpEq, q.count, double(0))
		wanted.Conditions = []*plan.Expr{or(append(mapped(q.ranks, r.has), onlyNulls)...)}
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
	if !slices.ContainsFunc(q.ranks, rank.Equal) {
		q.ranks = append(q.ranks, rank)
	}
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
