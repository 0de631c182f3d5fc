package bind

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// subquery binds a query that must have so many columns.
func (b *binder) subquery(s *scope, n syntax.Expr, width int) (*relation, error) {
	r, err := b.query(s, b.src.Unwrap(n))
	if err == nil && len(r.outputs) != width {
		return nil, b.errorf(n, sqlerr.TypeMismatch, "the subquery has %d columns, but its place needs %d", len(r.outputs), width)
	}
	return r, err
}

func (b *binder) scalarSubquery(s *scope, n *ast.SubqueryExpr) (*plan.Expr, error) {
	row, err := b.rowSubquery(s, n, 1)
	if err != nil {
		return nil, err
	}
	return row[0], nil
}

// rowSubquery returns each column of a query's only row as a scalar subquery of its own.
func (b *binder) rowSubquery(s *scope, n *ast.SubqueryExpr, width int) ([]*plan.Expr, error) {
	row := make([]*plan.Expr, width)
	for i := range row {
		r, err := b.subquery(s, n, width)
		if err != nil {
			return nil, err
		}
		ref := r.outputs[i].ref
		row[i] = plan.NewSubquery(plan.OpScalar, ref.Type, &plan.Subquery{Root: r.root, Cols: []plan.ColID{ref.Col}})
	}
	return row, nil
}

func (b *binder) exists(s *scope, n *ast.ExistsSubqueryExpr) (*plan.Expr, error) {
	r, err := b.query(s, b.src.Unwrap(n.Sel))
	if err != nil {
		return nil, err
	}
	return plan.NewSubquery(plan.OpExists, types.BoolType, &plan.Subquery{Root: r.root}), nil
}

// quantified binds a comparison with ANY or ALL.
func (b *binder) quantified(s *scope, n *ast.CompareSubqueryExpr) (*plan.Expr, error) {
	op, _ := comparison(n.Op)
	if !op.IsComparison() {
		return nil, sqlerr.New(sqlerr.Unsupported, "ANY and ALL take only =, <>, <, <=, > and >=")
	}
	if n.All {
		op = op.Negated()
	}
	if op != plan.OpEq && b.width(n.L) > 1 {
		return nil, sqlerr.New(sqlerr.Unsupported, "a row value takes only = ANY, <> ALL, IN and NOT IN with a subquery")
	}
	return negation(n.All).of(b.anySubquery(s, n.L, op, n.R))
}

func (b *binder) anySubquery(s *scope, operand syntax.Expr, op plan.Op, query syntax.Expr) (*plan.Expr, error) {
	left, err := b.row(s, operand, b.width(operand))
	if err != nil {
		return nil, err
	}
	r, err := b.subquery(s, query, len(left))
	if err != nil {
		return nil, err
	}
	return b.compareAny(left, op, r)
}

func (b *binder) compareAny(left []*plan.Expr, op plan.Op, r *relation) (*plan.Expr, error) {
	p := projection{input: r.root}
	args, cols := make([]*plan.Expr, len(left)), make([]plan.ColID, len(left))
	for i, out := range r.outputs {
		x, y, err := function.Comparable(left[i], out.value())
		if err != nil {
			return nil, err
		}
		if y == out.input {
			y = out.ref
		}
		args[i], cols[i] = x, p.add(b, out.name, y).Col
	}
	return plan.NewSubquery(plan.OpAny, types.BoolType, &plan.Subquery{Root: p.root(), Cols: cols, Compare: op}, args...), nil
}
