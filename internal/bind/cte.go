package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// cte is a common table expression.
type cte struct {
	def       *ast.CommonTableExpression
	recursive bool
	scope     *scope // That of its WITH clause.
	position  int    // Within that clause.
	stepDepth int

	// bound is the plan that no reader has taken for its own yet.
	bound *relation
	// correlated is the innermost scope around it that it uses.
	correlated *scope
	// shared is nil if each reader gets a plan of its own.
	shared  *plan.Shared
	readers int
	// reader is the first; it wraps a SharedScan, and takes the plan itself if it stays the only one.
	reader *plan.Project

	// recursion is set on the entry that a recursive CTE's own query sees.
	recursion *recursion
}

func (c *cte) name() string { return c.def.Name.O }

// with binds a WITH clause, which may be nil.
func (b *binder) with(outer *scope, n *ast.WithClause) (*scope, error) {
	if n == nil {
		return outer, nil
	}
	s := &scope{outer: outer, ctes: make(map[string]*cte, len(n.CTEs))}
	for i, def := range n.CTEs {
		c := &cte{def: def, recursive: n.IsRecursive, scope: s, position: i, stepDepth: b.stepDepth}
		if s.ctes[def.Name.L] != nil {
			return nil, b.errorf(def.Query.Query, sqlerr.AlreadyExists, "WITH defines %s twice", sqlerr.Quote(c.name()))
		}
		start := b.clock
		var err error
		if c.bound, err = b.cteQuery(c); err != nil {
			return nil, err
		}
		if c.correlated = outer.usedSince(start); c.correlated == nil && !isCheap(c.bound.root) {
			c.shared = &plan.Shared{Name: c.name(), Branch: c.bound.branch()}
			b.shared = append(b.shared, c)
		}
		s.ctes[def.Name.L] = c
	}
	return s, nil
}

func (s *scope) findCTE(name string) *cte {
	var inside *cte
	for ; s != nil; s = s.outer {
		if s.ctes != nil {
			// A CTE that is bound again must not see itself, nor those after it.
			if c := s.ctes[strings.ToLower(name)]; c != nil && (inside == nil || c.position < inside.position) {
				return c
			}
		}
		inside = s.defines
	}
	return nil
}

func (b *binder) cteQuery(c *cte) (*relation, error) {
	s := &scope{outer: c.scope, defines: c}
	var r *relation
	var err error
	if c.recursive {
		r, err = b.recursiveQuery(s, c)
	} else {
		r, err = b.query(s, c.def.Query.Query)
	}
	if err != nil {
		return nil, err
	}
	return r, b.renameCTE(c, r)
}

func (b *binder) renameCTE(c *cte, r *relation) error {
	if len(c.def.ColNameList) > len(r.outputs) {
		return b.tooManyNames(c.def.Query.Query, c.name(), len(r.outputs), len(c.def.ColNameList))
	}
	for i, name := range c.def.ColNameList {
		r.outputs[i].name = name.O
	}
	return nil
}

func (b *binder) useCTE(c *cte, at syntax.Expr) (*relation, error) {
	switch {
	case c.recursion != nil:
		return b.workScan(c, at)
	case c.shared != nil:
		return b.sharedScan(c), nil
	case c.bound == nil:
		return b.cteQuery(c)
	}
	if c.correlated != nil {
		b.touch(c.correlated)
	}
	r := c.bound
	c.bound = nil
	return r, nil
}

func (b *binder) sharedScan(c *cte) *relation {
	r, cols := b.newRelation(c.bound.names(), c.bound.types())
	scan := &plan.SharedScan{Shared: c.shared, Fields: positions(len(cols)), Cols: cols}
	r.root = scan
	// A reader in a recursive step reads once each round.
	if c.readers++; c.readers == 1 && b.stepDepth == c.stepDepth {
		c.reader = &plan.Project{Input: scan}
		r.root = c.reader
	}
	return r
}

// inlineSingleUses gives each CTE with one reader to that reader, so that the optimiser sees through it.
func (b *binder) inlineSingleUses() {
	for _, c := range b.shared {
		if c.readers != 1 || c.reader == nil {
			continue
		}
		c.reader.Cols = c.reader.Input.(*plan.SharedScan).Cols
		c.reader.Input = c.bound.root
		for _, out := range c.bound.outputs {
			c.reader.Exprs = append(c.reader.Exprs, out.ref)
		}
		c.shared, c.bound = nil, nil
	}
	b.shared = nil
}

// isCheap reports whether computing a plan again costs no more than keeping its rows, and gives the same.
func isCheap(n plan.Node) bool {
	const mostNodes = 4
	for range mostNodes {
		var exprs []*plan.Expr
		switch node := n.(type) {
		case *plan.Scan:
			return node.Relation.Table != nil
		case *plan.Values:
			return len(node.Rows) == 1 && !slices.ContainsFunc(node.Rows[0], isCostly)
		case *plan.Project:
			n, exprs = node.Input, node.Exprs
		case *plan.Filter:
			n, exprs = node.Input, node.Conditions
		default:
			return false
		}
		if slices.ContainsFunc(exprs, isCostly) {
			return false
		}
	}
	return false
}

func isCostly(e *plan.Expr) bool {
	const mostNodes = 64
	costly := e.Size() > mostNodes || e.Has(plan.HasSubquery)
	e.Walk(func(part *plan.Expr) bool {
		costly = costly || part.Op == plan.OpHost
		return !costly
	})
	return costly
}

// positions returns the numbers from 0 to n-1.
func positions(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
