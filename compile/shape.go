package compile

import (
	"fmt"
	"maps"
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

// shape is what is certain about a node's rows. All pipelines that pass the node agree on it.
type shape struct {
	cols map[plan.ColID]facts
	// rows is an upper bound, and at least 1.
	rows float64
	memo map[*plan.Expr]facts
}

func newShape(rows float64) *shape { return &shape{cols: map[plan.ColID]facts{}, rows: max(rows, 1)} }

func (sh *shape) has(id plan.ColID) bool {
	_, ok := sh.cols[id]
	return ok
}

func (sh *shape) set(id plan.ColID, d libcode.Domain) { sh.cols[id] = facts{Domain: d} }

func (sh *shape) clone() *shape { return &shape{cols: maps.Clone(sh.cols), rows: sh.rows} }

// stored returns the shape of rows that are read back from a store.
func (sh *shape) stored() *shape {
	kept := newShape(sh.rows)
	for id, col := range sh.cols {
		kept.set(id, col.Kept())
	}
	return kept
}

// merge adds the columns of one side of a join.
func (sh *shape) merge(side *shape, nullable bool) {
	for id, col := range side.cols {
		col.Domain = col.OrNull(nullable)
		sh.cols[id] = col
	}
}

func (c *compiler) shape(n plan.Node) *shape {
	sh := c.shapes[n]
	if sh == nil {
		sh = c.deriveShape(n)
		c.shapes[n] = sh
	}
	return sh
}

func (c *compiler) deriveShape(n plan.Node) *shape {
	switch n := n.(type) {
	case *plan.Scan:
		return c.program.assumed[c.scans[n]].shape(n.Cols)
	case *plan.Values:
		return c.assumeValues(n).shape(n.Cols)
	case *plan.Filter:
		return c.shape(n.Input)
	case *plan.Limit:
		return c.shape(n.Input)
	case *plan.Project:
		input := c.shape(n.Input)
		sh := input.clone()
		for i, id := range n.Cols {
			sh.cols[id] = input.facts(n.Exprs[i])
		}
		return sh
	case *plan.Join:
		return c.joinShape(n)
	case *plan.Aggregate:
		return c.aggregateShape(n)
	case *plan.Sort:
		return c.shape(n.Input).stored()
	case *plan.Window:
		return c.windowShape(n)
	case *plan.Union:
		return c.unionShape(n)
	case *plan.SharedScan:
		input := c.shape(n.Shared.Input)
		sh := newShape(input.rows)
		for i, id := range n.Cols {
			sh.set(id, input.cols[n.Shared.Cols[n.Fields[i]]].Kept())
		}
		return sh
	case *plan.Recursive:
		return c.unknownShape(n.Cols)
	case *plan.WorkScan:
		return c.unknownShape(n.Cols)
	default:
		panic(fmt.Sprintf("no code for %T", n))
	}
}

func (a assumption) shape(cols []plan.ColID) *shape {
	sh := newShape(float64(a.rows))
	for i, id := range cols {
		sh.cols[id] = facts{Domain: a.columns[i].domain, sorted: a.columns[i].layout.Sorted}
	}
	return sh
}

func (c *compiler) unknownShape(cols []plan.ColID) *shape {
	sh := newShape(math.Inf(1))
	for _, id := range cols {
		sh.set(id, libcode.DomainOf(c.columns.Type(id)))
	}
	return sh
}
