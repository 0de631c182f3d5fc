package optimize

import (
	"github.com/wasmsql/wasmsql/internal/plan"
)

// equalColumns groups the columns that conditions make equal.
type equalColumns struct {
	classes [][]plan.ColID // A class that was merged into another is empty.
	classOf map[plan.ColID]int
}

// equatesColumns reports whether e is an equality of two different columns.
func equatesColumns(e *plan.Expr) bool {
	return e.Op == plan.OpEq && isColumn(e.Args[0]) && isColumn(e.Args[1]) && e.Args[0].Col != e.Args[1].Col
}

func (c *equalColumns) class(col plan.ColID) int {
	at, ok := c.classOf[col]
	if !ok {
		at, c.classes = len(c.classes), append(c.classes, []plan.ColID{col})
		put(&c.classOf, col, at)
	}
	return at
}

func (c *equalColumns) add(equality *plan.Expr) {
	kept, merged := c.class(equality.Args[0].Col), c.class(equality.Args[1].Col)
	if kept == merged {
		return
	}
	if len(c.classes[kept]) < len(c.classes[merged]) {
		kept, merged = merged, kept
	}
	for _, col := range c.classes[merged] {
		c.classOf[col] = kept
	}
	c.classes[kept], c.classes[merged] = append(c.classes[kept], c.classes[merged]...), nil
}

// restricts reports whether e compares a column with inputs, and so holds for any column that equals it.
func restricts(e *plan.Expr) bool {
	const longestCopied = 1000
	return (e.Op.IsComparison() || e.Op == plan.OpIn) && isColumn(e.Args[0]) && len(e.Args) <= longestCopied &&
		all(e.Args[1:], (*plan.Expr).IsInput)
}

func restated(restriction, column *plan.Expr) *plan.Expr {
	return test(restriction.Op, append([]*plan.Expr{column}, restriction.Args[1:]...)...)
}

// transitive returns what follows from a = b and a restriction of a for b.
func (p *pusher) transitive(conditions []*plan.Expr) []*plan.Expr {
	const mostDerived = 1000
	var equal equalColumns
	for _, e := range conditions {
		if equatesColumns(e) || e.Op == plan.OpNotDistinct && all(e.Args, isColumn) {
			equal.add(e)
		}
	}
	var derived []*plan.Expr
	for _, e := range conditions {
		if !restricts(e) || len(derived) > mostDerived {
			continue
		}
		for _, col := range equal.classes[equal.class(e.Args[0].Col)] {
			if col != e.Args[0].Col {
				derived = append(derived, restated(e, p.columns.Ref(col)))
			}
		}
	}
	return derived
}

// carriedOver returns the restrictions of n's left side that its equalities extend to any partner.
func (p *pusher) carriedOver(n *plan.Join, rightCols colSet) []*plan.Expr {
	var derived []*plan.Expr
	for _, e := range n.Conditions {
		if !equatesColumns(e) || rightCols.has(e.Args[0].Col) == rightCols.has(e.Args[1].Col) {
			continue
		}
		left, right := e.Args[0], e.Args[1]
		if rightCols.has(left.Col) {
			left, right = right, left
		}
		if path := lineage(n.Left, left.Col); len(path) > 0 {
			if scan, ok := path[0].node.(*plan.Scan); ok {
				for _, filter := range scan.Filters {
					if restricts(filter) && filter.Args[0].Col == path[0].col {
						derived = append(derived, restated(filter, right))
					}
				}
			}
		}
	}
	return derived
}
