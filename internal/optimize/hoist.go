package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// canHoist reports whether n depends on the outer side only by conditions that could as well be applied above it.
// They then become those of the join with the outer side, and no domain is needed.
func (d *dependence) canHoist(n plan.Node) bool {
	if !d.depends(n) {
		return true
	}
	// An expression above a hoisted condition loses its guard.
	unaffected := func() bool {
		return !anyExpr(n, func(e *plan.Expr) bool { return d.reads(e) || d.risky(e) })
	}
	switch n := n.(type) {
	case *plan.Filter:
		return !anyExpr(n, isVolatile) && d.canHoist(n.Input)
	case *plan.Project:
		return unaffected() && d.canHoist(n.Input)
	case *plan.Join:
		if n.Kind == plan.InnerJoin {
			return !anyExpr(n, isVolatile) && d.canHoist(n.Left) && d.canHoist(n.Right)
		}
		return n.Kind != plan.FullJoin && unaffected() && !d.depends(n.Right) && d.canHoist(n.Left)
	default:
		return false
	}
}

// hoist takes the correlated conditions out of n, with the risky ones that they guard.
func (d *dependence) hoist(n plan.Node) (plan.Node, []*plan.Expr) {
	if !d.depends(n) {
		return n, nil
	}
	var hoisted []*plan.Expr
	for _, input := range n.Inputs() {
		var below []*plan.Expr
		*input, below = d.hoist(*input)
		hoisted = append(hoisted, below...)
	}
	take := func(conditions []*plan.Expr) []*plan.Expr {
		return slices.DeleteFunc(conditions, func(e *plan.Expr) bool {
			taken := d.reads(e) || len(hoisted) > 0 && d.risky(e)
			if taken {
				hoisted = append(hoisted, e)
			}
			return taken
		})
	}
	switch n := n.(type) {
	case *plan.Filter:
		kept := take(n.Conditions)
		return filtered(n.Input, kept), hoisted
	case *plan.Join:
		n.Conditions = take(n.Conditions)
	}
	return n, hoisted
}
