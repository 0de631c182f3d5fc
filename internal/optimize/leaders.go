package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// keepLeaders spares the sorting of rows where only the first few of each group are wanted.
// It comes last, since the other passes know of no call with an order.
func (o *optimizer) keepLeaders(q *plan.Query) {
	o.rewriteUpward(q, func(n plan.Node) plan.Node {
		switch n := n.(type) {
		case *plan.Aggregate:
			pickInPlaceOfSorting(n)
		case *plan.Filter:
			if window, ok := n.Input.(*plan.Window); ok {
				n.Input = o.leadersOf(window, n.Conditions)
			}
		}
		return n
	})
}

// pickInPlaceOfSorting drops the sort below n if it only serves to find the first row of each group.
func pickInPlaceOfSorting(n *plan.Aggregate) {
	sort, ok := n.Input.(*plan.Sort)
	unfit := func(call plan.AggregateCall) bool { return call.Func != plan.AggFirst && !combinable(call) }
	if !ok || !n.Ordered || sort.Slice != (plan.Slice{}) || slices.ContainsFunc(n.Calls, unfit) || anyExpr(sort, isVolatile) {
		return
	}
	n.Input, n.Ordered = sort.Input, false
	for i := range n.Calls {
		if n.Calls[i].Func == plan.AggFirst {
			n.Calls[i].Order = slices.Clone(sort.Keys)
		}
	}
}

// leadersOf returns a node that yields at least those rows of a window that meet the conditions.
func (o *optimizer) leadersOf(n *plan.Window, conditions []*plan.Expr) plan.Node {
	if len(n.Calls) != 1 || len(n.Order) == 0 || anyExpr(n, isVolatile) {
		return n
	}
	call := n.Calls[0]
	if call.Window != plan.WinRowNumber && call.Window != plan.WinRank && call.Window != plan.WinDenseRank {
		return n
	}
	if n.Leaders = lastRank(conditions, call.Col); n.Leaders != 1 || call.Window != plan.WinRowNumber || len(n.Partition) == 0 {
		return n
	}
	return &plan.Project{Estimate: n.Estimate, Input: o.firstRows(n), Cols: []plan.ColID{call.Col}, Exprs: []*plan.Expr{plan.NewInt(1)}}
}

// lastRank returns the greatest value of a column that conditions allow, or 0.
func lastRank(conditions []*plan.Expr, rank plan.ColID) int64 {
	for _, e := range conditions {
		if e.Op != plan.OpEq && e.Op != plan.OpLe && e.Op != plan.OpLt || !isColumnOf(e.Args[0], rank) || !e.Args[1].Value.Exact.FitsInt64() {
			continue
		}
		if last, ok := constInt(e.Args[1]); ok && last > 0 {
			if e.Op == plan.OpLt {
				last--
			}
			return last
		}
	}
	return 0
}

// firstRows groups a window's input, and yields the first row of each partition.
func (o *optimizer) firstRows(n *plan.Window) *plan.Aggregate {
	input, renaming := o.copyTree(n.Input)
	groups := &plan.Aggregate{Input: input, Keys: slices.Clone(n.Partition)}
	groups.Rows = groupsOf(o.keyStats(n.Partition), rowsOf(input))
	var given colSet
	for _, key := range n.Partition {
		col := o.columnFor(key)
		if isColumn(key) && key.Type.Class() != types.Real && !given.has(key.Col) { // A key loses the sign of a zero.
			col = key.Col
			given.add(col)
		}
		groups.KeyCols = append(groups.KeyCols, col)
	}
	for _, col := range plan.Outputs(n.Input) {
		if !given.has(col) {
			groups.Calls = append(groups.Calls, plan.AggregateCall{Func: plan.AggFirst, Args: []*plan.Expr{o.columns.Ref(col)}, Col: col, Order: slices.Clone(n.Order)})
		}
	}
	renaming.Uses(groups)
	return groups
}
