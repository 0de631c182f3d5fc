package function

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Evaluate computes an expression without columns or subqueries.
func Evaluate(e *plan.Expr, in plan.Inputs) (types.Value, error) {
	ev := evaluator{Inputs: in}
	return ev.evaluate(e)
}

// Primitive returns e's own operation, which gives NULL for a NULL operand, as a function of the values of e.Args.
func Primitive(e *plan.Expr) *plan.HostFunc {
	if e.Op == plan.OpHost {
		return e.Host
	}
	if w := writerOf(e); w != nil {
		return w.hostFunc("", true)
	}
	return &plan.HostFunc{Strict: true, Eval: func(args []value) (value, error) { return apply(e, args) }}
}

// Fold returns the literal that e computes if its arguments are literals. Otherwise, or if that fails, it returns e.
func Fold(e *plan.Expr) *plan.Expr {
	const unknown = plan.HasColumn | plan.HasParam | plan.HasSubquery | plan.Volatile
	if e.Op == plan.OpConst || e.Has(unknown) || slices.ContainsFunc(e.Args, func(arg expr) bool { return arg.Op != plan.OpConst }) {
		return e
	}
	v, err := Evaluate(e, plan.Inputs{})
	if err != nil {
		return e
	}
	return plan.NewConst(v, e.Type)
}

// isStrict reports whether a primitive gives NULL for any NULL operand.
func isStrict(op plan.Op) bool {
	switch op {
	case plan.OpAnd, plan.OpOr, plan.OpIsNull, plan.OpNotDistinct, plan.OpIn,
		plan.OpCase, plan.OpCoalesce, plan.OpLeast, plan.OpGreatest:
		return false
	default:
		return true
	}
}

type evaluator struct {
	plan.Inputs
	// row holds the values of columns, by their IDs.
	row []value
}

func (ev *evaluator) evaluate(e expr) (value, error) {
	switch e.Op {
	case plan.OpConst:
		return e.Value, nil
	case plan.OpParam:
		return slot(ev.Params, e.Index)
	case plan.OpColumn:
		return slot(ev.row, int(e.Col))
	case plan.OpNow:
		return types.IntValue(ev.Now), nil
	case plan.OpFail:
		return value{}, e.Failure()
	case plan.OpExists, plan.OpScalar, plan.OpAny:
		return value{}, sqlerr.New(sqlerr.Unsupported, "a subquery is not allowed here")
	case plan.OpHost:
		return ev.host(e)
	case plan.OpAnd, plan.OpOr:
		return ev.junction(e.Args, e.Op == plan.OpOr)
	case plan.OpIn:
		return ev.in(e.Args[0], e.Args[1:])
	case plan.OpCase:
		return ev.choose(e.Args)
	case plan.OpCoalesce, plan.OpLeast, plan.OpGreatest:
		return ev.pick(e)
	default:
		return ev.eager(e)
	}
}

func slot(values []value, i int) (value, error) {
	if i >= len(values) {
		return value{}, invalid("the value of a column or parameter is not known here")
	}
	return values[i], nil
}

func (ev *evaluator) host(e expr) (value, error) {
	args := make([]value, len(e.Args))
	for i, arg := range e.Args {
		var err error
		if args[i], err = ev.evaluate(arg); err != nil || e.Host.Strict && !args[i].Valid {
			return value{}, err
		}
	}
	return e.Host.Eval(args)
}

func (ev *evaluator) eager(e expr) (value, error) {
	var buffer [3]value
	args, valid := buffer[:0], true
	for _, arg := range e.Args {
		v, err := ev.evaluate(arg)
		if err != nil {
			return value{}, err
		}
		args, valid = append(args, v), valid && v.Valid
	}
	if !valid && isStrict(e.Op) {
		return value{}, nil
	}
	return apply(e, args)
}

// junction computes OR, where TRUE is decisive, or AND, where FALSE is.
func (ev *evaluator) junction(args []expr, decisive bool) (value, error) {
	result := types.BoolValue(!decisive)
	for _, arg := range args {
		switch v, err := ev.evaluate(arg); {
		case err != nil || v.Valid && v.IsTrue() == decisive:
			return v, err
		case !v.Valid:
			result = v
		}
	}
	return result, nil
}

func (ev *evaluator) in(probe expr, list []expr) (value, error) {
	wanted, err := ev.evaluate(probe)
	if err != nil {
		return value{}, err
	}
	result := types.BoolValue(false)
	for _, item := range list {
		switch v, err := ev.evaluate(item); {
		case err != nil:
			return value{}, err
		case !v.Valid || !wanted.Valid:
			result = value{}
		case types.Compare(probe.Type.Class(), wanted, v) == 0:
			return types.BoolValue(true), nil
		}
	}
	return result, nil
}

func (ev *evaluator) choose(args []expr) (value, error) {
	for ; len(args) > 1; args = args[2:] {
		if condition, err := ev.evaluate(args[0]); err != nil {
			return value{}, err
		} else if condition.IsTrue() {
			return ev.evaluate(args[1])
		}
	}
	return ev.evaluate(args[0])
}

// pick returns the first, least or greatest operand that is not NULL.
func (ev *evaluator) pick(e expr) (value, error) {
	var best value
	for _, arg := range e.Args {
		v, err := ev.evaluate(arg)
		if err != nil || v.Valid && e.Op == plan.OpCoalesce {
			return v, err
		}
		order := types.Compare(e.Type.Class(), v, best)
		if v.Valid && (!best.Valid || order < 0 && e.Op == plan.OpLeast || order > 0 && e.Op == plan.OpGreatest) {
			best = v
		}
	}
	return best, nil
}
