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
			col := input.col(branch.Cols[i])
			if b > 0 {
				earlier := sh.col(id)
				col.Domain, col.fails, col.cost = col.Union(earlier.Domain), col.fails || earlier.fails, max(col.cost, earlier.cost)
			}
			sh.put(id, &col)
		}
	}
	return sh
}

// produceUnion repeats the rest of the pipeline for each branch.
func (c *compiler) produceUnion(n *plan.Union, to consumer) {
	for _, branch := range n.Branches {
		var needs []plan.ColID
		for i, id := range n.Cols {
			if to.needs.has(id) {
				needs = append(needs, branch.Cols[i])
			}
		}
		below := to.after(setOf(needs), func(s *scope) {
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
