package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// simplify folds constants and brings conditions into the forms that the later passes and the scan kernels know.
func (o *optimizer) simplify(e *plan.Expr) *plan.Expr {
	if len(e.Args) == 0 || o.LowerOnly {
		return e
	}
	return e.Rewrite(o.simplifyStep)
}

// simplifyConditions returns the conjuncts of the simplified conditions.
func (o *optimizer) simplifyConditions(conditions []*plan.Expr) []*plan.Expr {
	return conjuncts(mapped(conditions, o.simplify)...)
}

// simplifyStep simplifies an expression whose arguments are simplified.
func (o *optimizer) simplifyStep(e *plan.Expr) *plan.Expr {
	if len(e.Args) == 0 || e.Sub != nil {
		return e
	}
	if !isVolatile(e) && all(e.Args, func(arg *plan.Expr) bool { return arg.Op == plan.OpConst }) {
		// A failure is left for the row that reaches it.
		if value, err := function.Evaluate(e, plan.Inputs{}); err == nil {
			return plan.NewConst(value, e.Type)
		}
		return e
	}
	if isStrict(e) && slices.ContainsFunc(e.Args, isNullConst) {
		return null(e.Type)
	}
	switch e.Op {
	case plan.OpAnd, plan.OpOr:
		return o.simplifyConnective(e.Op, e.Args)
	case plan.OpNot:
		return o.negate(e.Args[0])
	case plan.OpEq, plan.OpNe, plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe:
		return simplifyComparison(e)
	case plan.OpNotDistinct:
		if i := slices.IndexFunc(e.Args, isNullConst); i >= 0 {
			return isNull(e.Args[1-i])
		}
	case plan.OpIn:
		return simplifyIn(e)
	case plan.OpCase:
		return o.simplifyCase(e)
	case plan.OpCoalesce:
		return o.simplifyCoalesce(e)
	case plan.OpCast, plan.OpTryCast, plan.OpRetype:
		if e.Args[0].Type == e.Type {
			return e.Args[0]
		}
	default:
	}
	return e
}

// isStrict reports whether e is NULL if any of its arguments is.
func isStrict(e *plan.Expr) bool {
	switch e.Op {
	case plan.OpAnd, plan.OpOr, plan.OpIsNull, plan.OpNotDistinct, plan.OpIn, plan.OpCase, plan.OpCoalesce,
		plan.OpLeast, plan.OpGreatest, plan.OpAny:
		return false
	case plan.OpHost:
		return e.Host.Strict
	default:
		return true
	}
}

func simplifyIn(e *plan.Expr) *plan.Expr {
	switch {
	case len(e.Args) == 1:
		return falseExpr
	case isNullConst(e.Args[0]):
		return unknown
	case len(e.Args) == 2 && isNullConst(e.Args[1]):
		return unknown
	case len(e.Args) == 2:
		return simplifyComparison(test(plan.OpEq, e.Args...))
	default:
		return e
	}
}

func (o *optimizer) simplifyCase(e *plan.Expr) *plan.Expr {
	var args []*plan.Expr
	otherwise := e.Args[len(e.Args)-1]
	for i := 0; i+1 < len(e.Args); i += 2 {
		if isTrue(e.Args[i]) {
			otherwise = e.Args[i+1]
			break
		}
		if !neverHolds(e.Args[i]) {
			args = append(args, e.Args[i], e.Args[i+1])
		}
	}
	if len(args) == 0 {
		return o.asResultOf(e, otherwise)
	}
	e = e.WithArgs(append(args, otherwise)...)
	if all(caseResults(e), isNullConst) && o.safe(e) {
		return null(e.Type)
	}
	return e
}

func (o *optimizer) simplifyCoalesce(e *plan.Expr) *plan.Expr {
	args := slices.DeleteFunc(slices.Clone(e.Args), isNullConst)
	if last := slices.IndexFunc(args, func(arg *plan.Expr) bool { return arg.Op == plan.OpConst }); last >= 0 {
		args = args[:last+1]
	}
	if len(args) == 1 {
		return o.asResultOf(e, args[0])
	}
	return e.WithArgs(args...)
}

// asResultOf gives the one remaining candidate of a choice the type of the choice.
func (o *optimizer) asResultOf(choice, candidate *plan.Expr) *plan.Expr {
	switch {
	case candidate.Type == choice.Type:
		return candidate
	case candidate.Op == plan.OpConst:
		return plan.NewConst(candidate.Value, choice.Type)
	default:
		return plan.NewCall(plan.OpCast, choice.Type, candidate)
	}
}
