package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// lowerWindow replaces the calls that are distinct, ordered or quantiles.
func (o *optimizer) lowerWindow(n *plan.Window) plan.Node {
	var kept []plan.WindowCall
	var grouped []plan.AggregateCall
	hashed := hashesPartitions(n)
	for _, call := range n.Calls {
		if call.Window == plan.WinAggregate {
			dropNeedlessModifiers(&call.AggregateCall)
		}
		switch {
		case !hashed && (call.Window != plan.WinAggregate || familyOf(call.AggregateCall).isPlain()):
			kept = append(kept, call)
		case seesWholePartition(n, call.Frame):
			grouped = append(grouped, call.AggregateCall)
		case call.Func == plan.AggMode:
			o.fail(sqlerr.New(sqlerr.Unsupported, "mode over a window frame is not supported, only over a whole partition"))
		case isQuantile(call.Func) && call.Distinct:
			o.fail(sqlerr.New(sqlerr.Unsupported, "a DISTINCT quantile over a window frame is not supported, only over a whole partition"))
		case isQuantile(call.Func), call.Func == plan.AggCount:
			kept = append(kept, o.byRanks(n, call))
		case len(call.Order) > 0:
			o.fail(sqlerr.New(sqlerr.Unsupported, "ORDER BY in an aggregate over a window frame is not supported, only over a whole partition"))
		case call.Frame.Start.Kind == plan.Unbounded:
			kept = append(kept, o.firstOccurrences(n, call))
		default:
			o.fail(sqlerr.New(sqlerr.Unsupported, "over a window frame that does not start with its partition, only COUNT takes DISTINCT"))
		}
	}
	if len(grouped) > 0 {
		o.joinPartitions(n, grouped)
	}
	if n.Calls = kept; len(kept) == 0 {
		return n.Input
	}
	return n
}

// hashesPartitions reports whether grouping a large table and reading it again beats sorting it.
func hashesPartitions(n *plan.Window) bool {
	const manyRows = 100_000
	whole := func(call plan.WindowCall) bool {
		return call.Window == plan.WinAggregate && seesWholePartition(n, call.Frame) && !dependsOnOrder(call.Func)
	}
	if len(n.Order) > 0 || !all(n.Calls, whole) {
		return false
	}
	for below := n.Input; ; below = *below.Inputs()[0] {
		switch below := below.(type) {
		case *plan.Filter, *plan.Project:
		case *plan.Scan:
			return below.Relation.Table != nil && below.Relation.Rows >= manyRows
		default:
			return false
		}
	}
}

// byRanks ranks the values of a quantile or a distinct count within their partition, so that a frame can tally them.
func (o *optimizer) byRanks(n *plan.Window, call plan.WindowCall) plan.WindowCall {
	below := &plan.Project{Input: n.Input}
	for i, key := range n.Partition {
		n.Partition[i] = o.columns.Ref(o.compute(below, key))
	}
	values := mapped(valuesOf(call.AggregateCall), func(e *plan.Expr) *plan.Expr { return o.columns.Ref(o.compute(below, e)) })
	ranked := &plan.Window{Input: trimmed(below), Partition: slices.Clone(n.Partition)}
	for _, value := range values {
		ranked.Order = append(ranked.Order, plan.SortKey{Expr: value, Desc: descends(call.Order)})
	}
	rank := onlyIf(not(or(mapped(values, isNull)...)), o.addRowNumber(ranked))
	if isQuantile(call.Func) {
		call.Window, call.Args = plan.WinQuantile, []*plan.Expr{values[0], o.fraction(call.Args[1]), rank}
	} else {
		ranked.Calls[0].Window = plan.WinDenseRank
		call.Window, call.Args = plan.WinDistinct, []*plan.Expr{rank}
	}
	n.Input, call.Distinct, call.Filter, call.Order = ranked, false, nil, nil
	return call
}

func seesWholePartition(n *plan.Window, frame plan.Frame) bool {
	reachesEnd := func(b plan.FrameBound) bool {
		return b.Kind == plan.Unbounded || b.Kind == plan.CurrentRow && len(n.Order) == 0 && frame.Unit != plan.FrameRows
	}
	return reachesEnd(frame.Start) && reachesEnd(frame.End)
}

// joinPartitions computes calls by grouping, and joins each row of n's input with its group.
func (o *optimizer) joinPartitions(n *plan.Window, calls []plan.AggregateCall) {
	keyed := &plan.Aggregate{Input: n.Input, Keys: n.Partition}
	o.computeKeys(keyed)
	rows := o.shareInPlace("window rows", keyed.Input)
	groups := o.reaggregate(rows, n.Partition, calls)
	conditions := matching(n.Partition, o.refs(groups.KeyCols))
	n.Input = &plan.Join{Left: rows, Right: o.lowerAggregate(groups), Conditions: conditions}
}

// firstOccurrences turns a distinct call whose frame starts with the partition into one over the rows in which
// a value occurs for the first time.
func (o *optimizer) firstOccurrences(n *plan.Window, call plan.WindowCall) plan.WindowCall {
	order := slices.Clone(n.Order)
	if call.Frame.Unit == plan.FrameRows {
		// Both windows must agree on the order of peers.
		numbered := &plan.Window{Input: n.Input, Partition: slices.Clone(n.Partition), Order: order}
		n.Input, order = numbered, []plan.SortKey{{Expr: o.addRowNumber(numbered)}}
		if all(n.Calls, ignoresPeers) {
			n.Order = slices.Clone(order)
		} else {
			o.fail(sqlerr.New(sqlerr.Unsupported, "DISTINCT over a ROWS frame is not supported beside ranks or RANGE frames of the same order"))
		}
	}
	occurrences := &plan.Window{Input: n.Input, Partition: slices.Concat(n.Partition, valuesOf(call.AggregateCall)), Order: order}
	first := test(plan.OpEq, o.addRowNumber(occurrences), plan.NewInt(1))
	n.Input, call.Distinct, call.Filter = occurrences, false, guarded(call.Filter, first)
	return call
}

// ignoresPeers reports whether a call's result does not depend on which rows tie in the window's order.
func ignoresPeers(call plan.WindowCall) bool {
	switch call.Window {
	case plan.WinRowNumber, plan.WinShift:
		return true
	case plan.WinRank, plan.WinDenseRank:
		return false
	default:
		return call.Frame.Unit == plan.FrameRows
	}
}
