package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
)

// extent is how much work a subplan is.
type extent struct {
	// scanned is the size of its largest relation.
	scanned float64
	// small tells that it is likely to take less time than compiling the code for many workers would.
	small bool
}

func (c *compiler) extent(n plan.Node) extent {
	const smallRows = 1 << 16
	x, known := c.extents[n]
	if known {
		return x
	}
	x.small = c.estimate(n) <= smallRows
	inputs := n.Inputs()
	switch n := n.(type) {
	case *plan.Scan:
		x.scanned = float64(c.program.assumed[c.scans[n]].rows)
	case *plan.SharedScan:
		inputs = []*plan.Node{&n.Shared.Input}
	case *plan.Join:
		x.small = x.small && (len(n.Keys) > 0 || c.estimate(n.Left)*c.estimate(n.Right) <= smallRows)
	}
	for _, input := range inputs {
		below := c.extent(*input)
		x.scanned, x.small = max(x.scanned, below.scanned), x.small && below.small
	}
	x.small = x.small && x.scanned <= smallRows
	c.extents[n] = x
	return x
}

// estimate returns the rows that a node is expected to yield.
func (c *compiler) estimate(n plan.Node) float64 {
	const unknown = 1000
	rows := n.Estimated().Rows
	if rows <= 0 {
		rows = unknown
	}
	return min(rows, c.shape(n).rows)
}

// fanOut returns how many times a pipeline's joins are expected to multiply its rows.
func (c *compiler) fanOut(nodes []plan.Node) float64 {
	factor := 1.0
	for i, n := range nodes[1:] {
		switch join, ok := n.(*plan.Join); {
		case !ok || join.Left != nodes[i]:
		case len(join.Keys) == 0:
			factor *= c.estimate(join.Right)
		default:
			factor *= max(c.estimate(n)/c.estimate(join.Left), 1)
		}
	}
	return factor
}

// expected returns how many rows a reader of a store is likely to see.
func expected(store Store) float64 {
	switch store := store.(type) {
	case *Sorted:
		return store.Node.Estimated().Rows
	case *DenseGroups: // Most of the code runs only for the places in use.
		return store.Estimate + float64(store.Len)/8
	default:
		return store.Info().Estimate
	}
}
