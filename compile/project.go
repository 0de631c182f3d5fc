package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

func (c *compiler) produceFilter(n *plan.Filter, to consumer) {
	below := to.after(to.needs.with(n.Conditions...), func(s *scope) {
		s.require(n.Conditions, s.skip)
		to.consume(s)
	})
	below.filters = to.filters
	c.produce(n.Input, below)
}

func (c *compiler) produceProject(n *plan.Project, to consumer) {
	var used []*plan.Expr
	for i, id := range n.Cols {
		if to.needs.has(id) {
			used = append(used, n.Exprs[i])
		}
	}
	below := to.after(to.needs.with(used...), func(s *scope) {
		above := s.extended()
		for i, id := range n.Cols {
			if e := n.Exprs[i]; to.needs.has(id) && s.computesAtOnce(e) {
				above.bindValue(id, s.value(e))
			} else {
				above.bind(id, func() libcode.Value { return s.value(e) })
			}
		}
		to.consume(above)
	})
	below.wanted = to.wanted
	below.filters = renameFilters(to.filters, func(id plan.ColID) (plan.ColID, bool) {
		if i := slices.Index(n.Cols, id); i >= 0 {
			return plainColumn(n.Exprs[i])
		}
		return id, true
	})
	c.produce(n.Input, below)
}

// computesAtOnce reports whether a projected expression cannot wait until it is needed: all uses of a volatile one
// must see the same value, and the code of a huge one would be repeated in each branch that needs it.
func (s *scope) computesAtOnce(e *plan.Expr) bool {
	const hugeCost = 2000
	known := s.shape.facts(e)
	return e.Has(plan.Volatile) || known.cost > hugeCost && !known.fails
}

func plainColumn(e *plan.Expr) (plan.ColID, bool) { return e.Col, e.Op == plan.OpColumn }
