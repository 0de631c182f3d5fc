package optimize

import "github.com/wasmsql/wasmsql/internal/plan"

// cutChains stores the rows of a very long chain of joins now and then. Each join nests a loop in its pipeline,
// and wazero compiles nested loops in cubic time.
func (o *optimizer) cutChains(q *plan.Query) {
	o.eachTree(q, func(root plan.Node) plan.Node {
		o.cutChain(root)
		return root
	})
}

// cutChain returns how many joins have a loop around the rows that n yields.
func (o *optimizer) cutChain(n plan.Node) (loops int) {
	const mostLoops = 24
	join, ok := n.(*plan.Join)
	if !ok {
		for _, input := range n.Inputs() {
			loops = max(loops, o.cutChain(*input))
		}
		switch n.(type) {
		case *plan.Filter, *plan.Project, *plan.Limit, *plan.Union:
			return loops
		default:
			return 0
		}
	}
	o.cutChain(join.Right)
	if loops = o.cutChain(join.Left); !join.Kind.YieldsLeft() || !join.Kind.YieldsRight() {
		return loops
	}
	if loops >= mostLoops && !readsLastRound(join.Left) {
		stored := o.shareInPlace("joined rows", join.Left)
		stored.Estimate = *join.Left.Estimated()
		join.Left, loops = stored, 0
	}
	return loops + 1
}
