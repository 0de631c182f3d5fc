package bind

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

func comparison(op opcode.Op) (plan.Op, bool) {
	switch op {
	case opcode.EQ:
		return plan.OpEq, true
	case opcode.NE:
		return plan.OpNe, true
	case opcode.LT:
		return plan.OpLt, true
	case opcode.LE:
		return plan.OpLe, true
	case opcode.GT:
		return plan.OpGt, true
	case opcode.GE:
		return plan.OpGe, true
	case opcode.NullEQ:
		return plan.OpNotDistinct, true
	default:
		return 0, false
	}
}

// width returns the length of a row value, and 1 for any other expression.
func (b *binder) width(n syntax.Expr) int {
	if row, ok := b.src.Unwrap(n).(*ast.RowExpr); ok {
		return len(row.Values)
	}
	return 1
}

// row binds a row value, a subquery or a single value, which must have so many columns.
func (b *binder) row(s *scope, n syntax.Expr, width int) ([]*plan.Expr, error) {
	n = b.src.Unwrap(n)
	if query, ok := n.(*ast.SubqueryExpr); ok && width > 1 {
		return b.rowSubquery(s, query, width)
	}
	if b.width(n) != width {
		return nil, b.errorf(n, sqlerr.TypeMismatch, "cannot compare rows of %d and %d values", width, b.width(n))
	}
	if row, ok := n.(*ast.RowExpr); ok {
		return bindList(b, s, row.Values)
	}
	e, err := b.expr(s, n)
	return []*plan.Expr{e}, err
}

func (b *binder) rows(s *scope, list ...syntax.Expr) ([][]*plan.Expr, error) {
	width := 1
	for _, n := range list {
		if width == 1 {
			width = b.width(n)
		}
	}
	rows := make([][]*plan.Expr, len(list))
	for i, n := range list {
		var err error
		if rows[i], err = b.row(s, n, width); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (b *binder) compare(s *scope, op plan.Op, left, right syntax.Expr) (*plan.Expr, error) {
	if b.width(left) > 1 || b.width(right) > 1 {
		rows, err := b.rows(s, left, right)
		if err != nil {
			return nil, err
		}
		return compareRows(op, rows[0], rows[1])
	}
	if b.isInterval(right) {
		return b.compareSpan(s, op, left, right)
	}
	if b.isInterval(left) && op.IsComparison() {
		return b.compareSpan(s, op.Flipped(), right, left)
	}
	left, leftIgnores := b.withoutCollation(left)
	right, rightIgnores := b.withoutCollation(right)
	l, r, err := b.pair(s, left, right)
	if err == nil && (leftIgnores || rightIgnores) {
		if l, err = function.Scalar("lower", l); err == nil {
			r, err = function.Scalar("lower", r)
		}
	}
	if err != nil {
		return nil, err
	}
	return function.Compare(op, l, r)
}

// withoutCollation takes COLLATE NOCASE off an expression.
func (b *binder) withoutCollation(n syntax.Expr) (text syntax.Expr, ignoresCase bool) {
	if collated, ok := b.src.Unwrap(n).(*syntax.NoCase); ok {
		return collated.Text, true
	}
	return n, false
}

func compareRows(op plan.Op, left, right []*plan.Expr) (*plan.Expr, error) {
	if op != plan.OpEq && op != plan.OpNe && op != plan.OpNotDistinct {
		return orderRows(op, left, right)
	}
	parts := make([]*plan.Expr, len(left))
	for i := range left {
		var err error
		if parts[i], err = function.Compare(op, left[i], right[i]); err != nil {
			return nil, err
		}
	}
	if op == plan.OpNe {
		return function.Or(parts...)
	}
	return function.And(parts...)
}

// orderRows spells (a, b) < (x, y) as a <= x AND (a < x OR b < y), whose first part can use an index.
func orderRows(op plan.Op, left, right []*plan.Expr) (*plan.Expr, error) {
	strict, weak := plan.OpLt, plan.OpLe
	if op == plan.OpGt || op == plan.OpGe {
		strict, weak = plan.OpGt, plan.OpGe
	}
	nested := min(len(left)-1, shortList)
	rest, err := firstDifference(op, left[nested:], right[nested:])
	for i := nested - 1; i >= 0 && err == nil; i-- {
		rest, err = orderPair(strict, weak, left[i], right[i], rest)
	}
	return rest, err
}

// firstDifference compares the first pair that is not known to be equal, or else the last. It stays flat for any length.
func firstDifference(op plan.Op, left, right []*plan.Expr) (*plan.Expr, error) {
	var args []*plan.Expr
	for i := range left {
		result, err := function.Compare(op, left[i], right[i])
		if err != nil || len(left) == 1 {
			return result, err
		}
		if i < len(left)-1 {
			differs, err := function.Compare(plan.OpNe, left[i], right[i])
			if err != nil {
				return nil, err
			}
			args = append(args, predicate(plan.OpCoalesce, differs, function.IsNull(differs)))
		}
		args = append(args, result)
	}
	return predicate(plan.OpCase, args...), nil
}

// orderPair decides by one pair of values if they differ, and by rest if they are equal.
func orderPair(strict, weak plan.Op, l, r, rest *plan.Expr) (*plan.Expr, error) {
	before, err := function.Compare(strict, l, r)
	if err != nil {
		return nil, err
	}
	notAfter, err := function.Compare(weak, l, r)
	if err != nil {
		return nil, err
	}
	either, err := function.Or(before, rest)
	if err != nil {
		return nil, err
	}
	return function.And(notAfter, either)
}

func (b *binder) between(s *scope, n *ast.BetweenExpr) (*plan.Expr, error) {
	rows, err := b.rows(s, n.Expr, n.Left, n.Right)
	if err != nil {
		return nil, err
	}
	if len(rows[0]) == 1 {
		return function.Between(rows[0][0], rows[1][0], rows[2][0])
	}
	above, err := compareRows(plan.OpGe, rows[0], rows[1])
	if err != nil {
		return nil, err
	}
	below, err := compareRows(plan.OpLe, rows[0], rows[2])
	if err != nil {
		return nil, err
	}
	return function.And(above, below)
}

// isNull binds IS [NOT] NULL, which holds for a row if it holds for each of its values.
func (b *binder) isNull(s *scope, n *ast.IsNullExpr) (*plan.Expr, error) {
	parts, err := b.row(s, n.Expr, b.width(n.Expr))
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		if parts[i], err = negation(n.Not).of(function.IsNull(part), nil); err != nil {
			return nil, err
		}
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return function.And(parts...)
}

func (b *binder) in(s *scope, n *ast.PatternInExpr) (*plan.Expr, error) {
	if n.Sel != nil {
		return b.anySubquery(s, n.Expr, plan.OpEq, n.Sel)
	}
	if b.width(n.Expr) > 1 {
		return b.rowIn(s, n)
	}
	e, err := b.expr(s, n.Expr)
	if err != nil {
		return nil, err
	}
	list, err := bindList(b, s, n.List)
	if err != nil {
		return nil, err
	}
	return function.In(e, list...)
}

// rowIn binds a row value IN a list. A long list becomes a table to join with.
func (b *binder) rowIn(s *scope, n *ast.PatternInExpr) (*plan.Expr, error) {
	rows, err := b.rows(s, slices.Insert(asExprs(n.List), 0, syntax.Expr(n.Expr))...)
	if err != nil {
		return nil, err
	}
	left, rows := rows[0], rows[1:]
	if len(rows) > shortList && !slices.ContainsFunc(rows, isComputed) {
		if table, err := b.valuesTable(rows, left); err == nil {
			return b.compareAny(left, plan.OpEq, table)
		}
	}
	choices := make([]*plan.Expr, len(rows))
	for i, row := range rows {
		if choices[i], err = compareRows(plan.OpEq, left, row); err != nil {
			return nil, b.at(n.List[i], err)
		}
	}
	return function.Or(choices...)
}

func isComputed(row []*plan.Expr) bool {
	return slices.ContainsFunc(row, func(e *plan.Expr) bool { return !e.IsInput() })
}
