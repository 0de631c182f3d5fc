package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// reduceGroups groups by fewer keys where the others follow from them, and not at all where the rows are distinct.
func (o *optimizer) reduceGroups(q *plan.Query) {
	o.rewriteUpward(q, func(n plan.Node) plan.Node {
		aggregate, ok := n.(*plan.Aggregate)
		if !ok || len(aggregate.Keys) == 0 {
			return n
		}
		plain, _ := partition(aggregate.Keys, isColumn)
		if len(aggregate.Calls) == 0 && o.unique(aggregate.Input, usesOf(plain...), false) {
			return &plan.Project{Input: aggregate.Input, Cols: aggregate.KeyCols, Exprs: aggregate.Keys}
		}
		if len(aggregate.Keys) > 1 {
			dropDependentKeys(aggregate, usesOf(plain...))
			n = o.dropComputedKeys(aggregate)
		}
		return o.numberLabels(aggregate, n)
	})
}

// numberLabels groups by a number in place of a CASE that chooses among literal strings. top is n, or stands above it.
func (o *optimizer) numberLabels(n *plan.Aggregate, top plan.Node) plan.Node {
	const mostBranches = 64
	above := &plan.Project{Input: top}
	for i, key := range n.Keys {
		isLiteral := func(e *plan.Expr) bool { return e.Op == plan.OpConst }
		if key.Op != plan.OpCase || key.Type.Class() != types.Bytes || len(key.Args) > 2*mostBranches || !all(caseResults(key), isLiteral) {
			continue
		}
		var labels []*plan.Expr
		numbering := slices.Clone(key.Args)
		for k, label := range key.Args {
			if k%2 == 0 && k < len(key.Args)-1 {
				continue
			}
			at := slices.IndexFunc(labels, func(other *plan.Expr) bool { return other.Value == label.Value })
			if at < 0 {
				at, labels = len(labels), append(labels, plan.NewConst(label.Value, key.Type))
			}
			numbering[k] = plan.NewInt(int64(at))
		}
		if len(labels) < 2 {
			continue
		}
		number := o.columns.New("", types.Int64Type)
		var naming []*plan.Expr
		for at, label := range labels[1:] {
			naming = append(naming, test(plan.OpEq, o.columns.Ref(number), plan.NewInt(int64(at+1))), label)
		}
		define(above, n.KeyCols[i], plan.NewCall(plan.OpCase, key.Type, append(naming, labels[0])...))
		n.Keys[i], n.KeyCols[i] = plan.NewCall(plan.OpCase, types.Int64Type, numbering...), number
	}
	return trimmed(above)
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
