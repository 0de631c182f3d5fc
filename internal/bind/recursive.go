package bind

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// recursion is a CTE under WITH RECURSIVE while its query is bound. It is recursive only if the query reads it.
type recursion struct {
	id int
	// seeds are the operands before the first that reads the CTE. That one turns them into seed.
	seeds []operand
	seed  *relation
	types []types.Type
}

func (b *binder) recursiveQuery(s *scope, c *cte) (*relation, error) {
	b.recursions++
	rec := &recursion{id: b.recursions}
	self := &scope{outer: s}
	self.ctes = map[string]*cte{c.def.Name.L: {def: c.def, scope: self, recursion: rec}}
	n, ok := c.def.Query.Query.(*ast.SetOprStmt)
	if !ok {
		return b.query(self, c.def.Query.Query)
	}
	inner, err := b.with(self, n.With)
	if err != nil {
		return nil, err
	}
	for i, next := range n.SelectList.Selects {
		bound, err := b.recursiveOperand(inner, next, i > 0)
		if err != nil {
			return nil, err
		}
		if rec.seed != nil {
			return b.recursiveSteps(inner, n, rec, bound, n.SelectList.Selects[i+1:])
		}
		rec.seeds = append(rec.seeds, bound)
	}
	r, err := b.combine(rec.seeds)
	if err != nil {
		return nil, err
	}
	return b.orderRelation(inner, r, n.OrderBy, rec.seeds)
}

func (b *binder) recursiveOperand(s *scope, n ast.Node, mayRepeat bool) (operand, error) {
	if mayRepeat {
		b.stepDepth++
		defer func() { b.stepDepth-- }()
	}
	return b.operand(s, n)
}

// recursiveSteps binds the operands after first, which reads the CTE, and builds the recursion.
func (b *binder) recursiveSteps(s *scope, n *ast.SetOprStmt, rec *recursion, first operand, rest []ast.Node) (*relation, error) {
	if n.OrderBy != nil {
		return nil, b.errorf(b.src.Ordering(n.OrderBy), sqlerr.Unsupported,
			"ORDER BY and LIMIT are not supported in a recursive CTE; end the recursion with WHERE")
	}
	if err := b.checkWidth(rec.seed, first); err != nil {
		return nil, err
	}
	if rec.adoptTypes(first.relation) {
		var err error
		if first, err = b.recursiveOperand(s, first.node, true); err != nil {
			return nil, err
		}
	}
	steps := []operand{first}
	for _, next := range rest {
		step, err := b.laterStep(s, next)
		if err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return b.recursiveNode(rec, steps)
}

// laterStep binds an operand that follows a recursive one, and so must be recursive too.
func (b *binder) laterStep(s *scope, n ast.Node) (operand, error) {
	start := b.clock
	step, err := b.recursiveOperand(s, n, true)
	if err != nil {
		return operand{}, err
	}
	if used := s.usedSince(start); used == nil || used.ctes == nil {
		return operand{}, b.errorf(n, sqlerr.Invalid, "the parts of a recursive CTE that do not read it must come first")
	}
	return step, nil
}

// adoptTypes gives each column that is a bare NULL in the seed the step's type, and reports whether there was one.
func (rec *recursion) adoptTypes(step *relation) bool {
	changed := false
	for i, out := range step.outputs {
		if rec.types[i].Kind == types.Null && out.ref.Type.Kind != types.Null {
			rec.types[i], changed = out.ref.Type, true
		}
	}
	return changed
}

func (b *binder) recursiveNode(rec *recursion, steps []operand) (*relation, error) {
	operator := steps[0].operator()
	for _, step := range steps {
		if step.operator() != operator || operator != ast.Union && operator != ast.UnionAll {
			return nil, b.errorf(step.node, sqlerr.Invalid, "the parts of a recursive CTE must all be joined by UNION, or all by UNION ALL")
		}
		if err := b.checkWidth(rec.seed, step); err != nil {
			return nil, err
		}
	}
	step, err := b.unionAll(steps, rec.types)
	if err != nil {
		return nil, err
	}
	seed, err := b.convert(rec.seed, rec.types)
	if err != nil {
		return nil, err
	}
	r, cols := b.newRelation(rec.seed.names(), rec.types)
	r.root = &plan.Recursive{ID: rec.id, Cols: cols, Seed: seed, Step: step.branch(), Distinct: operator == ast.Union}
	return r, nil
}

// workScan binds a recursive CTE's reference to itself.
func (b *binder) workScan(c *cte, at syntax.Expr) (*relation, error) {
	rec := c.recursion
	if rec.seeds == nil {
		return nil, b.errorf(at, sqlerr.Invalid, "recursive CTE %s must begin with a part that does not read it, followed by UNION",
			sqlerr.Quote(c.name()))
	}
	if rec.seed == nil {
		seed, err := b.combine(rec.seeds)
		if err != nil {
			return nil, err
		}
		if err := b.renameCTE(c, seed); err != nil {
			return nil, err
		}
		rec.seed, rec.types = seed, seed.types()
	}
	b.touch(c.scope)
	r, cols := b.newRelation(rec.seed.names(), rec.types)
	r.root = &plan.WorkScan{ID: rec.id, Cols: cols}
	return r, nil
}
