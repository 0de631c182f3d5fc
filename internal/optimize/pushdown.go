package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// pusher moves conditions towards the scans.
type pusher struct {
	*optimizer
	outputs outputCache
	// wanted holds, for each reader of a subplan, the condition on the subplan's columns that its rows must meet.
	wanted map[*plan.Shared][]*plan.Expr
	// work measures the conditions that have been rewritten so far.
	work int
}

func (o *optimizer) pushDown(q *plan.Query) {
	p := &pusher{optimizer: o}
	subplans := o.sharedSubplans(q.Root)
	p.reduceOuterJoins(q.Root, nil)
	q.Root = p.push(q.Root, nil)
	for _, shared := range slices.Backward(subplans) {
		if wanted := p.wanted[shared]; len(wanted) > 0 {
			p.reduceOuterJoins(shared.Input, nil)
			shared.Input = p.push(shared.Input, conjuncts(o.simplify(or(wanted...))))
		}
	}
}

// push returns n under the conditions, none of which is volatile.
func (p *pusher) push(n plan.Node, conditions []*plan.Expr) plan.Node {
	if slices.ContainsFunc(conditions, neverHolds) || isEmpty(n) || p.stopped() {
		return emptyLike(n)
	}
	switch n := n.(type) {
	case *plan.Scan:
		return p.pushIntoScan(n, conditions)
	case *plan.Filter:
		down, kept := p.divide(slices.Concat(n.Conditions, conditions), func(e *plan.Expr) bool { return !isVolatile(e) })
		return keeping(p.push(n.Input, down), kept)
	case *plan.Project:
		return p.pushThrough(n, conditions, n.Cols, n.Exprs, nil)
	case *plan.Aggregate:
		if len(n.Keys) > 0 {
			keys := setOf(n.KeyCols...)
			return p.pushThrough(n, conditions, n.KeyCols, n.Keys, &keys)
		}
	case *plan.Window:
		plain, _ := partition(n.Partition, isColumn)
		keys := usesOf(plain...)
		return p.pushThrough(n, conditions, nil, nil, &keys)
	case *plan.Sort:
		if n.Slice == (plan.Slice{}) {
			return p.pushThrough(n, conditions, nil, nil, nil)
		}
	case *plan.Join:
		return p.pushIntoJoin(n, conditions)
	case *plan.Union:
		return p.pushIntoUnion(n, conditions)
	case *plan.SharedScan:
		p.noteWanted(n, conditions)
	}
	rewriteInputs(n, func(input plan.Node) plan.Node { return p.push(input, nil) })
	return filtered(n, conditions)
}

// keeping applies the conditions that could not move.
func keeping(n plan.Node, conditions []*plan.Expr) plan.Node {
	if isEmpty(n) {
		return n
	}
	return filtered(n, conditions)
}

// divide returns the conditions that can move, and those that stay. A risky one does not overtake one that stays.
func (o *optimizer) divide(conditions []*plan.Expr, canMove func(*plan.Expr) bool) (moved, kept []*plan.Expr) {
	for _, e := range conditions {
		if canMove(e) && (len(kept) == 0 || o.safe(e)) {
			moved = append(moved, e)
		} else {
			kept = append(kept, e)
		}
	}
	return moved, kept
}

func (p *pusher) pushIntoScan(n *plan.Scan, conditions []*plan.Expr) plan.Node {
	for _, e := range conditions {
		n.Filters = append(append(n.Filters, p.impliedByColumn(e)...), e)
	}
	n.Filters = withoutRepeats(n.Filters)
	return n
}

// pushThrough moves conditions below a node that defines cols as exprs. If only is set, they may read no other columns.
func (p *pusher) pushThrough(n plan.Node, conditions []*plan.Expr, cols []plan.ColID, exprs []*plan.Expr, only *colSet) plan.Node {
	var down, kept []*plan.Expr
	if len(conditions) > 0 {
		definitions := substituting(cols, exprs)
		canMove := func(e *plan.Expr) bool {
			const mostGrowth = 500
			if !p.affords(e) {
				return false
			}
			below := definitions.apply(e)
			return (only == nil || usesOf(e).within(*only)) && !isVolatile(below) && below.Size() <= e.Size()+mostGrowth
		}
		down, kept = p.divide(conditions, canMove)
		if only != nil {
			weaker, _ := partition(p.impliedByAlternatives(kept, *only), canMove)
			down = append(down, weaker...)
		}
		if len(cols) > 0 {
			down = p.simplifyConditions(definitions.applyAll(down))
		}
	}
	input := n.Inputs()[0]
	if *input = p.push(*input, down); isEmpty(*input) {
		return emptyLike(n)
	}
	return filtered(n, kept)
}

// affords reports whether e may be rewritten once more. In a deep stack of queries, each condition would
// otherwise pass, and grow with, every query below it. A long list counts as a short one.
func (p *pusher) affords(e *plan.Expr) bool {
	const mostWork, largestCounted = 200_000, 200
	p.work += min(e.Size(), largestCounted)
	return p.work <= mostWork
}

func (p *pusher) pushIntoUnion(n *plan.Union, conditions []*plan.Expr) plan.Node {
	n.Branches = appendLeaves(make([]plan.Branch, 0, len(n.Branches)), n.Branches)
	for i, b := range n.Branches {
		var own []*plan.Expr
		if len(conditions) > 0 {
			own = substituting(n.Cols, p.refs(b.Cols)).applyAll(conditions)
		}
		n.Branches[i].Input = p.push(b.Input, own)
	}
	n.Branches = slices.DeleteFunc(n.Branches, func(b plan.Branch) bool { return isEmpty(b.Input) })
	switch len(n.Branches) {
	case 0:
		return emptyLike(n)
	case 1:
		return &plan.Project{Input: n.Branches[0].Input, Cols: n.Cols, Exprs: p.refs(n.Branches[0].Cols)}
	default:
		return n
	}
}

// appendLeaves appends branches, and in place of one that is a union that one's.
func appendLeaves(leaves, branches []plan.Branch) []plan.Branch {
	for _, b := range branches {
		inner, ok := b.Input.(*plan.Union)
		if !ok {
			leaves = append(leaves, b)
			continue
		}
		position := make(map[plan.ColID]int, len(inner.Cols))
		for i, col := range inner.Cols {
			position[col] = i
		}
		leaves = appendLeaves(leaves, mapped(inner.Branches, func(leaf plan.Branch) plan.Branch {
			return plan.Branch{Input: leaf.Input, Cols: mapped(b.Cols, func(col plan.ColID) plan.ColID { return leaf.Cols[position[col]] })}
		}))
	}
	return leaves
}

func (p *pusher) noteWanted(n *plan.SharedScan, conditions []*plan.Expr) {
	inside := substituting(n.Cols, mapped(n.Fields, func(field int) *plan.Expr { return p.columns.Ref(n.Shared.Cols[field]) }))
	safe, _ := partition(conditions, p.safe)
	put(&p.wanted, n.Shared, append(p.wanted[n.Shared], and(inside.applyAll(safe)...)))
}
