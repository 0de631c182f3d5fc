package function

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Condition returns e as a BOOLEAN. A number is true unless it is zero.
func Condition(e *plan.Expr) (*plan.Expr, error) {
	if e.Type.IsNumeric() {
		return test(plan.OpNe, e, zero(e.Type)), nil
	}
	return Coerce(e, types.BoolType)
}

// And returns the conjunction of conditions.
func And(operands ...*plan.Expr) (*plan.Expr, error) { return connect(plan.OpAnd, operands) }

// Or returns the disjunction of conditions.
func Or(operands ...*plan.Expr) (*plan.Expr, error) { return connect(plan.OpOr, operands) }

func connect(op plan.Op, operands []expr) (expr, error) {
	conditions := make([]expr, len(operands))
	for i, operand := range operands {
		var err error
		if conditions[i], err = Condition(operand); err != nil {
			return nil, err
		}
	}
	return junction(op, conditions...), nil
}

// junction returns the AND or OR of booleans, without the literals that change nothing.
func junction(op plan.Op, operands ...expr) expr {
	decisive := op == plan.OpOr
	kept := make([]expr, 0, len(operands))
	for _, operand := range operands {
		if !isLiteral(operand) {
			kept = append(kept, operand)
		} else if operand.Value.IsTrue() == decisive {
			return operand
		}
	}
	switch len(kept) {
	case 0:
		return plan.NewBool(!decisive)
	case 1:
		return kept[0]
	default:
		return Fold(plan.NewCall(op, types.BoolType, kept...))
	}
}

// Not returns NOT e.
func Not(e *plan.Expr) (*plan.Expr, error) {
	condition, err := Condition(e)
	if err != nil {
		return nil, err
	}
	return not(condition), nil
}

// IsNull returns e IS NULL.
func IsNull(e *plan.Expr) *plan.Expr {
	if e.Type.Kind == types.Null {
		return plan.NewBool(true)
	}
	return Fold(plan.NewCall(plan.OpIsNull, types.BoolType, e))
}

// Is returns e IS TRUE or e IS FALSE.
func Is(e *plan.Expr, truth bool) (*plan.Expr, error) {
	condition, err := Condition(e)
	if err != nil {
		return nil, err
	}
	if !truth {
		condition = not(condition)
	}
	return coalesce(types.BoolType, condition, plan.NewBool(false)), nil
}

// Case returns a CASE over pairs of WHEN and THEN. operand and otherwise may be nil.
func Case(operand *plan.Expr, pairs []*plan.Expr, otherwise *plan.Expr) (*plan.Expr, error) {
	if otherwise == nil {
		otherwise = Null(types.NullType)
	}
	if operand == nil || !mustNotRepeat(operand) {
		return expandCase(operand, pairs, otherwise)
	}
	return once("case", append([]expr{operand, otherwise}, pairs...), func(args []expr) (expr, error) {
		return expandCase(args[0], args[2:], args[1])
	})
}

func expandCase(operand expr, pairs []expr, otherwise expr) (expr, error) {
	results := []expr{otherwise}
	for pair := range slices.Chunk(pairs, 2) {
		results = append(results, pair[1])
	}
	results, t, err := unify(results)
	if err != nil {
		return nil, err
	}
	branches := make([]expr, len(pairs))
	for i := 0; i < len(pairs); i += 2 {
		if operand == nil {
			branches[i], err = Condition(pairs[i])
		} else {
			branches[i], err = Compare(plan.OpEq, operand, pairs[i])
		}
		if err != nil {
			return nil, err
		}
		branches[i+1] = results[1+i/2]
	}
	return choose(t, branches, results[0]), nil
}

func conditionalFamily() family {
	return family{title: "Conditionals", kind: ScalarKind, entries: []entry{
		{"coalesce", "values ANY...", "The first value that is not NULL. Those after it are not evaluated.", firstValid},
		{"ifnull nvl", "value ANY, fallback ANY", "The value, or the fallback if it is NULL.", firstValid},
		{"isnull", "value ANY", "Whether the value is NULL.", inline(func(a []expr) expr { return IsNull(a[0]) })},
		{"nullif", "value ANY, other ANY", "NULL if the two are equal, and else the value.", func(c *call) (expr, error) {
			equal, err := Compare(plan.OpEq, c.args[0], c.args[1])
			if err != nil {
				return nil, err
			}
			return when(equal, Null(c.args[0].Type), c.args[0]), nil
		}},
		{"if iif", "condition BOOLEAN, then ANY, else ANY", "`then` if the condition is true, and otherwise `else`.",
			func(c *call) (expr, error) { return Case(nil, c.args[:2], c.args[2]) }},
		{"nvl2", "value ANY, then ANY, else ANY", "`then` if the value is not NULL, and otherwise `else`.",
			func(c *call) (expr, error) { return Case(nil, []expr{IsNull(c.args[0]), c.args[2]}, c.args[1]) }},
		{"least", "values ANY...", "The least value that is not NULL.", extreme(plan.OpLeast)},
		{"greatest", "values ANY...", "The greatest value that is not NULL.", extreme(plan.OpGreatest)},
		{"min", "value ANY, others ANY...", "The least value, or NULL if any is NULL.", strictly(extreme(plan.OpLeast))},
		{"max", "value ANY, others ANY...", "The greatest value, or NULL if any is NULL.", strictly(extreme(plan.OpGreatest))},
		{"field", "value ANY, list ANY...", "The value's position in the list, or 0.", func(c *call) (expr, error) {
			var pairs []expr
			for i, item := range c.args[1:] {
				pairs = append(pairs, item, integer(int64(i+1)))
			}
			return Case(c.args[0], pairs, integer(0))
		}},
		{"elt", "position BIGINT, list ANY...", "The list's item at a position, or NULL.", func(c *call) (expr, error) {
			var pairs []expr
			for i, item := range c.args[1:] {
				pairs = append(pairs, integer(int64(i+1)), item)
			}
			return Case(c.args[0], pairs, nil)
		}},
	}}
}

func firstValid(c *call) (expr, error) {
	candidates, t, err := unify(c.args)
	if err != nil {
		return nil, err
	}
	return coalesce(t, candidates...), nil
}

func extreme(op plan.Op) resolver {
	return func(c *call) (expr, error) {
		candidates, t, err := unify(c.args)
		if err != nil {
			return nil, err
		}
		if candidates = slices.DeleteFunc(candidates, isNullLiteral); len(candidates) < 2 {
			return coalesce(t, candidates...), nil
		}
		return Fold(plan.NewCall(op, t, candidates...)), nil
	}
}

// strictly makes a function give NULL for any NULL argument.
func strictly(resolve resolver) resolver {
	return func(c *call) (expr, error) {
		result, err := resolve(c)
		if err != nil {
			return nil, err
		}
		return when(anyNull(c.args), Null(result.Type), result), nil
	}
}

func anyNull(args []expr) expr {
	tests := make([]expr, len(args))
	for i, arg := range args {
		tests[i] = IsNull(arg)
	}
	return junction(plan.OpOr, tests...)
}
