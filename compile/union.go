package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

func (c *compiler) unionShape(n *plan.Union) *shape {
	sh := newShape(0)
	for b, branch := range n.Branches {
		input := c.shape(branch.Input)
		sh.rows += input.rows
		for i, id := range n.Cols {
			col := input.cols[branch.Cols[i]]
			if earlier := sh.cols[id]; b > 0 {
				col.Domain, col.fails, col.cost = col.Union(earlier.Domain), col.fails || earlier.fails, max(col.cost, earlier.cost)
			}
			sh.cols[id] = col
		}
	}
	return sh
}

// produceUnion repeats the rest of the pipeline for each branch.
func (c *compiler) produceUnion(n *plan.Union, to consumer) {
	for _, branch := range n.Branches {
		needs := columnSet{}
		for i, id := range n.Cols {
			needs[branch.Cols[i]] = needs[branch.Cols[i]] || to.needs[id]
		}
		for id, needed := range needs {
			if !needed {
				delete(needs, id)
			}
		}
		below := to.after(needs, func(s *scope) {
			above := s.extended()
			for i, id := range n.Cols {
				above.bind(id, func() libcode.Value { return s.column(branch.Cols[i]) })
			}
			to.consume(above)
		})
		below.filters = renameFilters(to.filters, func(id plan.ColID) (plan.ColID, bool) {
			if i := slices.Index(n.Cols, id); i >= 0 {
				return branch.Cols[i], true
			}
			return id, false
		})
		c.produce(branch.Input, below)
	}
}
