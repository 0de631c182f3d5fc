package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// negate returns the simplified opposite of a simplified condition.
func (o *optimizer) negate(e *plan.Expr) *plan.Expr {
	const largestDistributed = 500
	switch {
	case e.Op == plan.OpConst && e.Value.Valid:
		return plan.NewBool(!e.Value.IsTrue())
	case e.Op == plan.OpConst:
		return unknown
	case e.Op == plan.OpNot:
		return e.Args[0]
	case e.Op.IsComparison():
		return test(e.Op.Negated(), e.Args...)
	case e.Op == plan.OpAnd && e.Size() <= largestDistributed:
		return o.simplifyConnective(plan.OpOr, mapped(e.Args, o.negate))
	case e.Op == plan.OpOr && e.Size() <= largestDistributed:
		return o.simplifyConnective(plan.OpAnd, mapped(e.Args, o.negate))
	default:
		return not(e)
	}
}

// simplifyConnective simplifies the AND or OR of simplified operands.
func (o *optimizer) simplifyConnective(op plan.Op, args []*plan.Expr) *plan.Expr {
	var operands exprSet
	for _, arg := range args {
		for _, operand := range operandsOf(op, arg) {
			switch {
			case operand.Op != plan.OpConst || !operand.Value.Valid:
				operands.add(operand)
			case operand.Value.IsTrue() == (op == plan.OpOr):
				return operand
			}
		}
	}
	if op == plan.OpAnd || len(operands.list) < 2 {
		return connect(op, operands.list)
	}
	if factored := o.factor(operands.list); factored != nil {
		return factored
	}
	return or(o.gatherLists(operands.list)...)
}

// factor turns (a AND b) OR (a AND c) into a AND (b OR c). It returns nil if the alternatives have nothing in common.
func (o *optimizer) factor(alternatives []*plan.Expr) *plan.Expr {
	common, _ := partition(operandsOf(plan.OpAnd, alternatives[0]), o.safe)
	for _, alternative := range alternatives[1:] {
		if len(common) == 0 {
			break
		}
		parts := newExprSet(operandsOf(plan.OpAnd, alternative))
		common = slices.DeleteFunc(common, func(e *plan.Expr) bool { return parts.index(e) < 0 })
	}
	if len(common) == 0 {
		return nil
	}
	factors := newExprSet(common)
	rests := mapped(alternatives, func(alternative *plan.Expr) *plan.Expr {
		rest, _ := partition(operandsOf(plan.OpAnd, alternative), func(e *plan.Expr) bool { return factors.index(e) < 0 })
		return and(rest...)
	})
	return o.simplifyConnective(plan.OpAnd, append(common, o.simplifyConnective(plan.OpOr, rests)))
}

// gatherLists merges the alternatives that compare one safe expression with inputs into one IN.
func (o *optimizer) gatherLists(alternatives []*plan.Expr) []*plan.Expr {
	var subjects exprSet
	var lists [][]*plan.Expr
	var places []int
	var merged []*plan.Expr
	for _, e := range alternatives {
		if !isMembership(e) || !o.safe(e) {
			merged = append(merged, e)
			continue
		}
		i, isNew := subjects.add(e.Args[0])
		if isNew {
			lists, places, merged = append(lists, []*plan.Expr{e.Args[0]}), append(places, len(merged)), append(merged, e)
		}
		lists[i] = append(lists[i], e.Args[1:]...)
	}
	for i, list := range lists {
		if len(list) > len(merged[places[i]].Args) {
			merged[places[i]] = test(plan.OpIn, list...)
		}
	}
	return merged
}

// isMembership reports whether e asks if its first argument is one of some inputs.
func isMembership(e *plan.Expr) bool {
	return (e.Op == plan.OpEq || e.Op == plan.OpIn) && all(e.Args[1:], (*plan.Expr).IsInput)
}

// implied returns a safe condition over cols that holds wherever e does, or nil.
func (o *optimizer) implied(e *plan.Expr, cols colSet) *plan.Expr {
	const largestExamined = 1 << 20
	if e.Size() > largestExamined {
		return nil
	}
	if e.Op != plan.OpAnd && e.Op != plan.OpOr {
		if e.Has(plan.HasColumn) && usesOf(e).within(cols) && o.safe(e) {
			return e
		}
		return nil
	}
	var parts []*plan.Expr
	for _, arg := range e.Args {
		if part := o.implied(arg, cols); part != nil {
			parts = append(parts, part)
		} else if e.Op == plan.OpOr {
			return nil
		}
	}
	if len(parts) == 0 {
		return nil
	}
	return o.simplifyConnective(e.Op, parts)
}

// impliedByAlternatives returns the conditions over cols that follow from the ORs among conditions.
func (o *optimizer) impliedByAlternatives(conditions []*plan.Expr, cols colSet) []*plan.Expr {
	var found []*plan.Expr
	for _, e := range conditions {
		if e.Op == plan.OpOr {
			if weaker := o.implied(e, cols); weaker != nil {
				found = appendConjuncts(found, weaker)
			}
		}
	}
	return found
}

// impliedByColumn returns conditions on single columns that follow from an OR over several.
// They run as scan kernels, which the OR does not.
func (o *optimizer) impliedByColumn(e *plan.Expr) []*plan.Expr {
	const mostColumnsTried = 8
	if e.Op != plan.OpOr {
		return nil
	}
	cols := usesOf(e.Args[0]).list()
	if len(cols) < 2 || len(cols) > mostColumnsTried {
		return nil
	}
	var found []*plan.Expr
	for _, col := range cols {
		if weaker := o.implied(e, setOf(col)); weaker != nil && isMembership(weaker) {
			found = append(found, weaker)
		}
	}
	return found
}
