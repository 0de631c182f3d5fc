package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// reduceGroups groups by fewer keys where the others follow from them, and not at all where the rows are distinct.
func (o *optimizer) reduceGroups(q *plan.Query) {
	var reduce func(plan.Node) plan.Node
	reduce = func(n plan.Node) plan.Node {
		rewriteInputs(n, reduce)
		aggregate, ok := n.(*plan.Aggregate)
		if !ok || len(aggregate.Keys) == 0 {
			return n
		}
		plain, _ := partition(aggregate.Keys, isColumn)
		if len(aggregate.Calls) == 0 && o.unique(aggregate.Input, usesOf(plain...), false) {
			return &plan.Project{Input: aggregate.Input, Cols: aggregate.KeyCols, Exprs: aggregate.Keys}
		}
		if len(aggregate.Keys) == 1 {
			return n
		}
		dropDependentKeys(aggregate, usesOf(plain...))
		return o.dropComputedKeys(aggregate)
	}
	o.eachTree(q, reduce)
}

// dropDependentKeys turns the keys that a table's unique key determines into calls that take any value.
func dropDependentKeys(n *plan.Aggregate, plain colSet) {
	var dependent colSet
	eachNode(n.Input, func(below plan.Node) {
		if scan, ok := below.(*plan.Scan); ok {
			if key := uniqueKey(scan, plain, false); key != nil {
				others, _ := partition(scan.Cols, func(col plan.ColID) bool { return !slices.Contains(key, col) })
				dependent.addAll(setOf(others...))
			}
		}
	})
	keys, keyCols := n.Keys, n.KeyCols
	n.Keys, n.KeyCols = nil, nil
	for i, key := range keys {
		if isColumn(key) && dependent.has(key.Col) {
			n.Calls = append(n.Calls, plan.AggregateCall{Func: plan.AggFirst, Args: []*plan.Expr{key}, Col: keyCols[i]})
		} else {
			n.Keys, n.KeyCols = append(n.Keys, key), append(n.KeyCols, keyCols[i])
		}
	}
}

// dropComputedKeys computes above n the keys that are constant, or functions of its plain keys.
func (o *optimizer) dropComputedKeys(n *plan.Aggregate) plan.Node {
	plain := substitution{}
	var plainCols colSet
	for i, key := range n.Keys {
		if isColumn(key) && plain[key.Col] == nil {
			plain[key.Col] = o.columns.Ref(n.KeyCols[i])
			plainCols.add(key.Col)
		}
	}
	if len(plain) == 0 {
		return n
	}
	above := &plan.Project{Input: n}
	keys, keyCols := n.Keys, n.KeyCols
	n.Keys, n.KeyCols = nil, nil
	for i, key := range keys {
		value := plain.apply(key)
		// Floats that are equal can still differ, in the sign of zero.
		if !isColumnOf(value, keyCols[i]) && !isVolatile(key) && usesOf(key).within(plainCols) && !o.readsReals(key) {
			define(above, keyCols[i], value)
		} else {
			n.Keys, n.KeyCols = append(n.Keys, key), append(n.KeyCols, keyCols[i])
		}
	}
	return trimmed(above)
}

func (o *optimizer) readsReals(e *plan.Expr) bool {
	return slices.ContainsFunc(usesOf(e).list(), func(col plan.ColID) bool { return o.columns.Type(col).Class() == types.Real })
}

// deferDearKeys groups by the columns of costly keys first, if those have few values, so that the keys are
// computed for each group instead of each row. It returns nil where that does not pay.
func (o *optimizer) deferDearKeys(n *plan.Aggregate) plan.Node {
	const fewestRows, rowsPerGroup = 20_000, 20
	rows := rowsOf(n.Input)
	if rows < fewestRows || n.Ordered || !all(n.Calls, combinable) {
		return nil
	}
	whole := withoutProjections(n)
	if whole == nil || anyExpr(whole, isVolatile) {
		return nil
	}
	isDear := func(key *plan.Expr) bool { return costOf(key) >= stringCost && !o.readsReals(key) }
	dear, cheap := partition(whole.Keys, isDear)
	keys := newExprSet(append(o.refs(usesOf(dear...).list()), cheap...))
	if len(dear) == 0 || groupsOf(o.keyStats(keys.list), rows)*rowsPerGroup > rows {
		return nil
	}
	parts := &plan.Aggregate{Input: whole.Input, Keys: keys.list, KeyCols: mapped(keys.list, o.columnFor)}
	renaming := plan.Renaming{}
	for i, key := range parts.Keys {
		if isColumn(key) {
			renaming[key.Col] = parts.KeyCols[i]
		}
	}
	for i, key := range whole.Keys {
		if whole.Keys[i] = renaming.Expr(key); !isDear(key) {
			whole.Keys[i] = o.columns.Ref(parts.KeyCols[keys.index(key)])
		}
	}
	above, calls := &plan.Project{Estimate: n.Estimate, Input: whole}, whole.Calls
	whole.Calls = nil
	for _, call := range calls {
		o.combine(call, o.addPartial(parts, call), whole, above)
	}
	o.estimate(parts)
	whole.Input = o.aggregateEagerly(parts)
	return trimmed(above)
}
