package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// aggregateEagerly groups one side of the join below n before the join, where that leaves much less to join
// and to group again.
func (o *optimizer) aggregateEagerly(n *plan.Aggregate) plan.Node {
	join, ok := belowProjections(n.Input).(*plan.Join)
	if !ok || n.Ordered || join.Kind != plan.InnerJoin && join.Kind != plan.LeftJoin && join.Kind != plan.RightJoin {
		return n
	}
	whole := withoutProjections(n)
	if whole == nil || anyExpr(whole, isVolatile) || anyExpr(join, isVolatile) {
		return n
	}
	for _, side := range join.Inputs() {
		e := eagerAggregate{optimizer: o, whole: whole, join: join, side: side, cols: outputsOf(*side), padded: padsWithNulls(join, *side)}
		if e.possible() && e.pays() {
			return e.apply()
		}
	}
	return n
}

// withoutProjections returns a copy of n that itself computes what the projections below it did, or nil.
func withoutProjections(n *plan.Aggregate) *plan.Aggregate {
	direct, _ := plan.CloneNode(n).(*plan.Aggregate)
	for {
		project, ok := direct.Input.(*plan.Project)
		if !ok {
			return direct
		}
		definitions := substituting(project.Cols, project.Exprs)
		plan.EachExpr(direct, func(e **plan.Expr) { *e = definitions.apply(*e) })
		if direct.Input = project.Input; anyExpr(direct, unwieldy) {
			return nil
		}
	}
}

type eagerAggregate struct {
	*optimizer
	whole *plan.Aggregate
	join  *plan.Join
	side  *plan.Node
	cols  colSet
	// padded tells that the join yields rows in which the side's columns are NULL.
	padded bool
	// early holds the calls that move below the join, late the others, and keys the side's columns that are read above.
	early, late []plan.AggregateCall
	keys        []plan.ColID
}

func exprsOf(call plan.AggregateCall) []*plan.Expr {
	if call.Filter == nil {
		return call.Args
	}
	return append(slices.Clip(call.Args), call.Filter)
}

func (e *eagerAggregate) possible() bool {
	e.early, e.late = partition(mapped(e.whole.Calls, e.withChoiceAsFilter), e.canMove)
	read := usesOf(e.whole.Keys...)
	for _, call := range e.late {
		if !ignoresDuplicates(call.Func) {
			return false
		}
		read.addAll(usesOf(exprsOf(call)...))
	}
	eachUse(e.join, read.add)
	e.keys, _ = partition(read.list(), e.cols.has)
	return len(e.keys) > 0
}

// filtersLate reports whether a call's filter reads only the other side, and so can choose among the partial results.
func (e *eagerAggregate) filtersLate(call plan.AggregateCall) bool {
	return call.Filter != nil && !usesOf(call.Filter).meets(e.cols)
}

// withChoiceAsFilter turns f(CASE WHEN c THEN x END) into f(x) FILTER (WHERE c), if c reads only the other side.
func (e *eagerAggregate) withChoiceAsFilter(call plan.AggregateCall) plan.AggregateCall {
	if !combinable(call) || call.Filter != nil || len(call.Args) != 1 {
		return call
	}
	choice, filtered := call.Args[0], call
	if choice.Op != plan.OpCase || len(choice.Args) != 3 || !isNullConst(choice.Args[2]) || choice.Args[1].Type != choice.Type {
		return call
	}
	if filtered.Filter, filtered.Args = choice.Args[0], []*plan.Expr{choice.Args[1]}; e.filtersLate(filtered) {
		return filtered
	}
	return call
}

func (e *eagerAggregate) canMove(call plan.AggregateCall) bool {
	if e.filtersLate(call) {
		call.Filter = nil
	}
	exprs := exprsOf(call)
	if !combinable(call) || !usesOf(exprs...).within(e.cols) || !all(exprs, e.safe) {
		return false
	}
	// The rows that the join pads must add nothing, except that they count as rows.
	return !e.padded || len(exprs) == 0 || len(call.Args) > 0 && isNullConst(e.givenNulls(call.Args[0], e.cols))
}

// groupingCost estimates the time to find a row's group.
func (o *optimizer) groupingCost(keys []*plan.Expr, groups float64) float64 {
	const largestDictionary, plainStringCost = 1 << 14, 12
	cost := lookupCost(groups) - 2
	for _, key := range keys {
		cost += 1 + costOf(key)
		if key.Type.Class() == types.Bytes && o.statsOf(key).domain > largestDictionary {
			cost += plainStringCost
		}
	}
	return cost
}

func (e *eagerAggregate) lateFilterCost() (cost float64) {
	for _, call := range e.early {
		if e.filtersLate(call) {
			cost += 1 + e.filterCost(call.Filter)
		}
	}
	return cost
}

func (e *eagerAggregate) sizes() (rows, groups float64) {
	rows, stats := rowsOf(*e.side), e.keyStats(e.refs(e.keys))
	if *e.side == e.join.Left && e.join.Kind != plan.LeftJoin {
		rows = min(rows, e.join.Rows) // The other side's keys filter it first.
	} else {
		for i := range stats {
			stats[i].distinct = stats[i].domain
		}
	}
	return rows, groupsOf(stats, rows)
}

func (e *eagerAggregate) pays() bool {
	const margin, setUp = 1.3, 100e3
	rows, groups := e.sizes()
	perRow := lookupCost(rowsOf(e.join.Right)) + outputCost
	if *e.side == e.join.Right {
		perRow = buildCost + payloadCost*float64(len(e.cols.list()))
	}
	saved := (1 - groups/rows) * (rows*perRow + e.join.Rows*(e.groupingCost(e.whole.Keys, e.whole.Rows)+e.lateFilterCost()))
	return saved > margin*(rows*e.groupingCost(e.refs(e.keys), groups)+groups*buildCost)+setUp
}

func (e *eagerAggregate) apply() plan.Node {
	rows, groups := e.sizes()
	parts := e.distinct(plan.Branch{Input: *e.side, Cols: e.keys})
	renaming := plan.Renaming{}
	for i, col := range e.keys {
		renaming[col] = parts.KeyCols[i]
	}
	e.whole.Calls = e.late
	renaming.Uses(e.whole)
	renaming.Uses(e.join)
	above := &plan.Project{Input: e.whole}
	for _, call := range e.early {
		var lateFilter *plan.Expr
		if e.filtersLate(call) {
			lateFilter, call.Filter = call.Filter, nil
		}
		partial := e.addPartial(parts, call)
		if e.padded && len(exprsOf(call)) == 0 {
			partial = plan.NewCall(plan.OpCoalesce, partial.Type, partial, plan.NewInt(1))
		}
		e.combine(call, partial, e.whole, above)
		e.whole.Calls[len(e.whole.Calls)-1].Filter = lateFilter
	}
	e.estimate(parts)
	parts.Rows, above.Estimate = groups, e.whole.Estimate
	e.join.Rows = max(e.whole.Rows, e.join.Rows*groups/rows)
	*e.side = e.aggregateEagerly(parts)
	return trimmed(above)
}
