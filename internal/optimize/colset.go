package optimize

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// colSet is a sparse bitmap of columns, so that its size does not depend on the statement's.
type colSet []colBlock

// colBlock holds the members among 64 neighbouring IDs. The blocks of a set ascend, and none is empty.
type colBlock struct {
	index plan.ColID
	bits  uint64
}

func setOf(cols ...plan.ColID) colSet {
	var s colSet
	for _, col := range cols {
		s.add(col)
	}
	return s
}

func (s colSet) find(index plan.ColID) (int, bool) {
	return slices.BinarySearchFunc(s, index, func(b colBlock, index plan.ColID) int { return cmp.Compare(b.index, index) })
}

func (s colSet) block(index plan.ColID) uint64 {
	if at, ok := s.find(index); ok {
		return s[at].bits
	}
	return 0
}

func (s *colSet) addBlock(b colBlock) {
	if at, ok := s.find(b.index); ok {
		(*s)[at].bits |= b.bits
	} else {
		*s = slices.Insert(*s, at, b)
	}
}

func (s *colSet) add(col plan.ColID) { s.addBlock(colBlock{col / 64, 1 << (col % 64)}) }

func (s *colSet) addAll(other colSet) {
	for _, b := range other {
		s.addBlock(b)
	}
}

// addUses adds the columns that e reads outside of subqueries.
func (s *colSet) addUses(e *plan.Expr) { eachColumn(e, s.add) }

func (s colSet) has(col plan.ColID) bool { return s.block(col/64)&(1<<(col%64)) != 0 }

func (s colSet) within(other colSet) bool {
	return !slices.ContainsFunc(s, func(b colBlock) bool { return b.bits&^other.block(b.index) != 0 })
}

func (s colSet) meets(other colSet) bool {
	return slices.ContainsFunc(s, func(b colBlock) bool { return b.bits&other.block(b.index) != 0 })
}

// among returns the members that other has too.
func (s colSet) among(other colSet) colSet {
	var both colSet
	for _, b := range s {
		if b.bits &= other.block(b.index); b.bits != 0 {
			both = append(both, b)
		}
	}
	return both
}

func (s colSet) with(other colSet) colSet {
	union := slices.Clone(s)
	union.addAll(other)
	return union
}

func (s colSet) list() []plan.ColID {
	var cols []plan.ColID
	for _, b := range s {
		for rest := b.bits; rest != 0; rest &= rest - 1 {
			cols = append(cols, b.index*64+plan.ColID(bits.TrailingZeros64(rest)))
		}
	}
	return cols
}

// eachColumn visits the columns that e reads, in time linear in e's distinct parts.
func eachColumn(e *plan.Expr, visit func(plan.ColID)) {
	if e.Has(plan.HasColumn) {
		e.Rewrite(func(part *plan.Expr) *plan.Expr {
			if part.Op == plan.OpColumn {
				visit(part.Col)
			}
			return part
		})
	}
}

// eachUse visits the columns that n itself reads.
func eachUse(n plan.Node, visit func(plan.ColID)) {
	plan.EachExpr(n, func(e **plan.Expr) { eachColumn(*e, visit) })
	plan.EachBranch(n, func(b *plan.Branch) {
		for _, col := range b.Cols {
			visit(col)
		}
	})
}

func usesOf(exprs ...*plan.Expr) colSet {
	var s colSet
	for _, e := range exprs {
		s.addUses(e)
	}
	return s
}

func usesOfOrder(keys []plan.SortKey) colSet {
	return usesOf(mapped(keys, func(key plan.SortKey) *plan.Expr { return key.Expr })...)
}

func outputsOf(n plan.Node) colSet { return setOf(plan.Outputs(n)...) }

// outputCache remembers what joins yield, which a pass over a long chain of them asks at every link.
type outputCache map[plan.Node]colSet

func (c *outputCache) of(n plan.Node) colSet {
	if cols, ok := (*c)[n]; ok {
		return cols
	}
	var cols colSet
	switch n := n.(type) {
	case *plan.Filter:
		return c.of(n.Input)
	case *plan.Project:
		cols = c.of(n.Input).with(setOf(n.Cols...))
	case *plan.Join:
		if n.Kind.YieldsLeft() {
			cols.addAll(c.of(n.Left))
		}
		if n.Kind.YieldsRight() {
			cols.addAll(c.of(n.Right))
		}
		if n.Kind == plan.MarkJoin {
			cols.add(n.Mark)
		}
	default:
		cols = outputsOf(n)
	}
	put(c, n, cols)
	return cols
}
