package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

var (
	trueExpr  = plan.NewBool(true)
	falseExpr = plan.NewBool(false)
	unknown   = null(types.BoolType)
)

func null(t types.Type) *plan.Expr { return plan.NewConst(types.Value{}, t) }

func test(op plan.Op, args ...*plan.Expr) *plan.Expr {
	return plan.NewCall(op, types.BoolType, args...)
}

func not(e *plan.Expr) *plan.Expr { return test(plan.OpNot, e) }

func isNull(e *plan.Expr) *plan.Expr { return test(plan.OpIsNull, e) }

// holds is TRUE where e is, and otherwise FALSE.
func holds(e *plan.Expr) *plan.Expr { return test(plan.OpCoalesce, e, falseExpr) }

func and(operands ...*plan.Expr) *plan.Expr { return connect(plan.OpAnd, operands) }

func or(operands ...*plan.Expr) *plan.Expr { return connect(plan.OpOr, operands) }

func connect(op plan.Op, operands []*plan.Expr) *plan.Expr {
	switch len(operands) {
	case 0:
		return plan.NewBool(op == plan.OpAnd)
	case 1:
		return operands[0]
	default:
		return test(op, operands...)
	}
}

// operandsOf returns what op connects in e, or e alone. The caller does not change the result.
func operandsOf(op plan.Op, e *plan.Expr) []*plan.Expr {
	if e.Op == op {
		return e.Args
	}
	return []*plan.Expr{e}
}

// appendConjuncts appends the conditions that must all hold for e to hold.
func appendConjuncts(conditions []*plan.Expr, e *plan.Expr) []*plan.Expr {
	switch {
	case e.Op == plan.OpAnd:
		for _, arg := range e.Args {
			conditions = appendConjuncts(conditions, arg)
		}
	case e.Op == plan.OpOr && slices.ContainsFunc(e.Args, neverHolds):
		conditions = appendConjuncts(conditions, or(slices.DeleteFunc(slices.Clone(e.Args), neverHolds)...))
	case !isTrue(e):
		conditions = append(conditions, e)
	}
	return conditions
}

func conjuncts(exprs ...*plan.Expr) []*plan.Expr {
	conditions := make([]*plan.Expr, 0, len(exprs))
	for _, e := range exprs {
		conditions = appendConjuncts(conditions, e)
	}
	return conditions
}

// onlyIf is e where the guard, if any, holds, and otherwise NULL.
func onlyIf(guard, e *plan.Expr) *plan.Expr {
	if guard == nil {
		return e
	}
	return plan.NewCall(plan.OpCase, e.Type, guard, e, null(e.Type))
}

func orZero(e *plan.Expr) *plan.Expr {
	return plan.NewCall(plan.OpCoalesce, e.Type, e, plan.NewConst(types.IntValue(0), e.Type))
}

// convert casts e unless it has type t already.
func convert(op plan.Op, e *plan.Expr, t types.Type) *plan.Expr {
	if e.Type == t {
		return e
	}
	return plan.NewCall(op, t, e)
}

func isTrue(e *plan.Expr) bool { return e.Op == plan.OpConst && e.Value.IsTrue() }

// neverHolds reports whether e is the literal FALSE or NULL.
func neverHolds(e *plan.Expr) bool { return e.Op == plan.OpConst && !e.Value.IsTrue() }

func isNullConst(e *plan.Expr) bool { return e.Op == plan.OpConst && !e.Value.Valid }

func isColumn(e *plan.Expr) bool { return e.Op == plan.OpColumn }

func isVolatile(e *plan.Expr) bool { return e.Has(plan.Volatile) }

func hasSubquery(e *plan.Expr) bool { return e.Has(plan.HasSubquery) }

// unwieldy reports whether e is too large to substitute into again, which can double it each time.
func unwieldy(e *plan.Expr) bool { return e.Size() > 1000 }

// constInt returns the value of a BIGINT literal.
func constInt(e *plan.Expr) (int64, bool) {
	if e == nil || e.Op != plan.OpConst || !e.Value.Valid {
		return 0, false
	}
	return e.Value.Int(), true
}

// substitution replaces columns by expressions.
type substitution map[plan.ColID]*plan.Expr

func substituting(cols []plan.ColID, exprs []*plan.Expr) substitution {
	s := make(substitution, len(cols))
	for i, col := range cols {
		s[col] = exprs[i]
	}
	return s
}

func (s substitution) apply(e *plan.Expr) *plan.Expr {
	if !e.Has(plan.HasColumn) {
		return e
	}
	return e.Rewrite(func(part *plan.Expr) *plan.Expr {
		if isColumn(part) && s[part.Col] != nil {
			return s[part.Col]
		}
		return part
	})
}

func (s substitution) applyAll(exprs []*plan.Expr) []*plan.Expr { return mapped(exprs, s.apply) }
