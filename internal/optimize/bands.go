package optimize

import "github.com/wasmsql/wasmsql/internal/plan"

// storePoints turns a join of points with ranges around, so that it stores the points. Each range then finds its own
// at once, where each point would have to meet every range.
func (o *optimizer) storePoints(q *plan.Query) {
	const manyRanges = 64
	o.eachTree(q, func(root plan.Node) plan.Node {
		eachNode(root, func(n plan.Node) {
			join, ok := n.(*plan.Join)
			if !ok || len(join.Keys) > 0 || len(join.Conditions) < 2 || rowsOf(join.Right) < manyRanges ||
				!join.Kind.YieldsLeft() || !join.Kind.YieldsRight() {
				return
			}
			hasPoints := func(side plan.Node) bool {
				return plan.FindBand(join.Conditions, outputsOf(side).has, func(*plan.Expr) bool { return true }).IsClosed()
			}
			if hasPoints(join.Left) && !hasPoints(join.Right) {
				flip(join)
			}
		})
		return root
	})
}
