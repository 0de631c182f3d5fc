package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// keepJoinOrder finishes the joins as they stand, and estimates every node.
func (o *optimizer) keepJoinOrder(q *plan.Query) {
	var outputs outputCache
	o.rewriteUpward(q, func(n plan.Node) plan.Node {
		if join, ok := n.(*plan.Join); ok {
			o.splitKeys(join, outputs.of(join.Right))
		}
		o.estimate(n)
		return n
	})
}

// asKey returns a condition as a key, if it equates something of the right side with something of the left.
func asKey(e *plan.Expr, rightCols colSet) (plan.JoinKey, bool) {
	if e.Op != plan.OpEq && e.Op != plan.OpNotDistinct || isVolatile(e) {
		return plan.JoinKey{}, false
	}
	for side := range 2 {
		left, right := usesOf(e.Args[side]), usesOf(e.Args[1-side])
		if len(left) > 0 && len(right) > 0 && right.within(rightCols) && !left.meets(rightCols) {
			return plan.JoinKey{Left: e.Args[side], Right: e.Args[1-side], NullsMatch: e.Op == plan.OpNotDistinct}, true
		}
	}
	return plan.JoinKey{}, false
}

// splitKeys turns a join's equalities into keys. A key is computed for every row of its side, so a risky
// equality becomes one only if otherwise every row would meet every other.
func (o *optimizer) splitKeys(n *plan.Join, rightCols colSet) {
	n.Conditions = slices.DeleteFunc(n.Conditions, func(e *plan.Expr) bool {
		key, ok := asKey(e, rightCols)
		if ok = ok && o.safe(e); ok {
			n.Keys = append(n.Keys, key)
		}
		return ok
	})
	if len(n.Keys) == 0 && len(n.Conditions) > 0 && !o.unique(n.Left, nil, true) && !o.unique(n.Right, nil, true) {
		o.takeRiskyKey(n, rightCols)
	}
}

// takeRiskyKey takes the first equality as the key, under the guard of the conditions before it.
// That fails if one of them reads both sides.
func (o *optimizer) takeRiskyKey(n *plan.Join, rightCols colSet) {
	var leftGuard, rightGuard *plan.Expr
	for i, e := range n.Conditions {
		if key, ok := asKey(e, rightCols); ok {
			if o.risky(key.Left) {
				key.Left = onlyIf(leftGuard, key.Left)
			}
			if o.risky(key.Right) {
				key.Right = onlyIf(rightGuard, key.Right)
			}
			n.Keys, n.Conditions = append(n.Keys, key), slices.Delete(n.Conditions, i, i+1)
			return
		}
		switch uses := usesOf(e); {
		case uses.within(rightCols):
			rightGuard = guarded(rightGuard, holds(e))
		case !uses.meets(rightCols):
			leftGuard = guarded(leftGuard, holds(e))
		default:
			return
		}
	}
}
