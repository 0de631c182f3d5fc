package bind

import (
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// scalar binds an expression without aggregates and windows. place names its clause in messages.
func (b *binder) scalar(s *scope, n syntax.Expr, place string) (*plan.Expr, error) {
	defer s.enter(s.enter(clause{name: place}))
	return b.expr(s, n)
}

// expr binds an expression for the scope's present clause.
func (b *binder) expr(s *scope, n syntax.Expr) (*plan.Expr, error) {
	n = b.src.Unwrap(n)
	if err := b.spend(n, 1); err != nil {
		return nil, err
	}
	start := b.clock
	e, err := b.anyExpr(s, n)
	if err != nil {
		return nil, b.at(n, err)
	}
	if e.Size() > maxExprSize {
		return nil, b.errorf(n, sqlerr.LimitExceeded, "the expression expands to more than %d operations", maxExprSize)
	}
	return s.regroup(e, start), nil
}

func (b *binder) exprs(s *scope, list []syntax.Expr) ([]*plan.Expr, error) {
	return bindList(b, s, list)
}

func bindList[E syntax.Expr](b *binder, s *scope, list []E) ([]*plan.Expr, error) {
	all := make([]*plan.Expr, len(list))
	for i, n := range list {
		var err error
		if all[i], err = b.expr(s, n); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func asExprs(list []ast.ExprNode) []syntax.Expr {
	all := make([]syntax.Expr, len(list))
	for i, n := range list {
		all[i] = n
	}
	return all
}

func (b *binder) pair(s *scope, left, right syntax.Expr) (l, r *plan.Expr, err error) {
	if l, err = b.expr(s, left); err != nil {
		return nil, nil, err
	}
	r, err = b.expr(s, right)
	return l, r, err
}

func (b *binder) anyExpr(s *scope, n syntax.Expr) (*plan.Expr, error) {
	switch n := n.(type) {
	case *ast.ColumnNameExpr:
		return b.column(s, n)
	case *syntax.Literal:
		return literal(n)
	case *syntax.Param:
		return b.param(s, n)
	case *ast.UnaryOperationExpr:
		return b.unary(s, n)
	case *ast.BinaryOperationExpr:
		return b.binary(s, n)
	case *ast.CaseExpr:
		return b.caseExpr(s, n)
	case *syntax.Cast:
		return b.cast(s, n)
	case *syntax.Call:
		return b.call(s, n)
	case *ast.SubqueryExpr:
		return b.scalarSubquery(s, n)
	default:
		return b.anyPredicate(s, n)
	}
}

func (b *binder) anyPredicate(s *scope, n syntax.Expr) (*plan.Expr, error) {
	switch n := n.(type) {
	case *syntax.Logic:
		return b.logic(s, n)
	case *syntax.Like:
		return b.like(s, n)
	case *ast.IsNullExpr:
		return b.isNull(s, n)
	case *ast.IsTruthExpr:
		return negation(n.Not).of(b.isTruth(s, n))
	case *ast.BetweenExpr:
		return negation(n.Not).of(b.between(s, n))
	case *ast.PatternInExpr:
		return negation(n.Not).of(b.in(s, n))
	case *ast.ExistsSubqueryExpr:
		return negation(n.Not).of(b.exists(s, n))
	case *ast.CompareSubqueryExpr:
		return b.quantified(s, n)
	default:
		return nil, notAValue(n)
	}
}

func notAValue(n syntax.Expr) error {
	switch n.(type) {
	case *ast.RowExpr:
		return sqlerr.New(sqlerr.Unsupported, "a row value can only be compared with another")
	case *syntax.Interval:
		return sqlerr.New(sqlerr.Unsupported, "an INTERVAL can only be added to or subtracted from a time, or compared with a difference of times")
	case *syntax.NoCase:
		return sqlerr.New(sqlerr.Unsupported, "COLLATE NOCASE is supported only on a side of a comparison and on a key of ORDER BY: use lower")
	case *syntax.Default:
		return sqlerr.New(sqlerr.Syntax, "DEFAULT can only be a whole value in INSERT or UPDATE")
	case *syntax.Star:
		return sqlerr.New(sqlerr.Syntax, "* can only stand in a select list or in COUNT(*)")
	case *syntax.GroupingSets:
		return sqlerr.New(sqlerr.Syntax, "ROLLUP, CUBE and GROUPING SETS can only stand in GROUP BY")
	default:
		return sqlerr.New(sqlerr.Unsupported, "this kind of expression is not supported")
	}
}

func predicate(op plan.Op, args ...*plan.Expr) *plan.Expr {
	return plan.NewCall(op, types.BoolType, args...)
}

// negation tells whether a predicate was written with NOT.
type negation bool

func (not negation) of(e *plan.Expr, err error) (*plan.Expr, error) {
	if err != nil || !not {
		return e, err
	}
	return function.Not(e)
}

func literal(n *syntax.Literal) (*plan.Expr, error) {
	switch n.Kind {
	case syntax.NumberLiteral:
		return function.Number(n.Text)
	case syntax.StringLiteral:
		return function.Text(n.Text), nil
	case syntax.BoolLiteral:
		return plan.NewBool(n.Text == "true"), nil
	case syntax.BlobLiteral:
		return plan.NewConst(types.StringValue(n.Text), types.BlobType), nil
	default:
		return function.Null(types.NullType), nil
	}
}

func (b *binder) param(s *scope, n *syntax.Param) (*plan.Expr, error) {
	if n.Index >= len(b.env.ParamTypes) {
		return nil, sqlerr.New(sqlerr.Invalid, "parameter %d has no argument", n.Index+1)
	}
	index := n.Index
	if s.clause.grouped {
		index = b.keyParam(s.block, index)
	}
	return plan.NewParam(index, b.env.ParamTypes[index]), nil
}

func (b *binder) unary(s *scope, n *ast.UnaryOperationExpr) (*plan.Expr, error) {
	e, err := b.expr(s, n.V)
	if err != nil {
		return nil, err
	}
	switch n.Op {
	case opcode.Plus:
		return e, nil
	case opcode.Minus:
		return function.Negate(e)
	case opcode.BitNeg:
		return function.BitNot(e)
	default:
		return function.Not(e)
	}
}

var operators = [...]function.Operator{
	opcode.Plus:       function.Add,
	opcode.Minus:      function.Subtract,
	opcode.Mul:        function.Multiply,
	opcode.Div:        function.Divide,
	opcode.IntDiv:     function.IntDivide,
	opcode.Mod:        function.Modulo,
	opcode.And:        function.BitAnd,
	opcode.Or:         function.BitOr,
	opcode.LeftShift:  function.ShiftLeft,
	opcode.RightShift: function.ShiftRight,
	opcode.LogicXor:   function.Xor,
}

func (b *binder) binary(s *scope, n *ast.BinaryOperationExpr) (*plan.Expr, error) {
	if op, ok := comparison(n.Op); ok {
		return b.compare(s, op, n.L, n.R)
	}
	switch {
	case (n.Op == opcode.Plus || n.Op == opcode.Minus) && b.isInterval(n.R):
		return b.addInterval(s, n.L, n.R, n.Op == opcode.Minus)
	case n.Op == opcode.Plus && b.isInterval(n.L):
		return b.addInterval(s, n.R, n.L, false)
	case int(n.Op) >= len(operators) || operators[n.Op] == "":
		return nil, sqlerr.New(sqlerr.Unsupported, "operator %s is not supported", n.Op)
	}
	l, r, err := b.pair(s, n.L, n.R)
	if err != nil {
		return nil, err
	}
	return function.Binary(operators[n.Op], l, r)
}

func (b *binder) logic(s *scope, n *syntax.Logic) (*plan.Expr, error) {
	operands := make([]*plan.Expr, len(n.Operands))
	for i, operand := range n.Operands {
		var err error
		if operands[i], err = b.condition(s, operand); err != nil {
			return nil, err
		}
	}
	if n.Or {
		return function.Or(operands...)
	}
	return function.And(operands...)
}

func (b *binder) like(s *scope, n *syntax.Like) (*plan.Expr, error) {
	text, pattern, err := b.pair(s, n.Text, n.Pattern)
	if err != nil {
		return nil, err
	}
	return function.Like(text, pattern, n.Escape, n.IgnoreCase)
}

func (b *binder) isTruth(s *scope, n *ast.IsTruthExpr) (*plan.Expr, error) {
	e, err := b.expr(s, n.Expr)
	if err != nil {
		return nil, err
	}
	return function.Is(e, n.True != 0)
}

func (b *binder) caseExpr(s *scope, n *ast.CaseExpr) (e *plan.Expr, err error) {
	var operand, otherwise *plan.Expr
	if n.Value != nil {
		if operand, err = b.expr(s, n.Value); err != nil {
			return nil, err
		}
	}
	pairs := make([]*plan.Expr, 2*len(n.WhenClauses))
	for i, when := range n.WhenClauses {
		if pairs[2*i], pairs[2*i+1], err = b.pair(s, when.Expr, when.Result); err != nil {
			return nil, err
		}
	}
	if n.ElseClause != nil {
		if otherwise, err = b.expr(s, n.ElseClause); err != nil {
			return nil, err
		}
	}
	return function.Case(operand, pairs, otherwise)
}

func (b *binder) cast(s *scope, n *syntax.Cast) (*plan.Expr, error) {
	e, err := b.expr(s, n.Operand)
	if err != nil {
		return nil, err
	}
	declared, err := parseType(n.Type)
	if err != nil {
		return nil, err
	}
	if n.Try {
		e, err = function.TryCast(e, declared.Type)
	} else {
		e, err = function.Cast(e, declared.Type)
	}
	switch {
	case err != nil || declared.MaxLength == 0:
		return e, err
	case declared.Type == types.BlobType:
		return nil, sqlerr.New(sqlerr.Unsupported, "a cast to a binary type with a length is not supported")
	default:
		return function.Scalar("left", e, plan.NewInt(int64(declared.MaxLength)))
	}
}
