package function

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// This file builds primitives from operands that already have the right types.

// Text returns a string literal.
func Text(s string) *plan.Expr { return plan.NewConst(types.StringValue(s), types.VarcharType) }

// Null returns a NULL of type t.
func Null(t types.Type) *plan.Expr { return plan.NewConst(value{}, t) }

func integer(n int64) expr { return plan.NewInt(n) }

func double(f float64) expr { return plan.NewConst(types.RealValue(f), types.DoubleType) }

func zero(t types.Type) expr { return plan.NewConst(value{Valid: true}, t) }

func isLiteral(e expr) bool { return e.Op == plan.OpConst && e.Value.Valid }

func isNullLiteral(e expr) bool { return e.Op == plan.OpConst && !e.Value.Valid }

// primitive applies an operation that gives NULL for a NULL operand.
func primitive(op plan.Op, t types.Type, args ...expr) expr {
	if slices.ContainsFunc(args, isNullLiteral) {
		return Null(t)
	}
	return Fold(plan.NewCall(op, t, args...))
}

func strictHost(fn *plan.HostFunc, t types.Type, args []expr) expr {
	if slices.ContainsFunc(args, isNullLiteral) {
		return Null(t)
	}
	fn.Strict = true
	return Fold(plan.NewHost(fn, t, args...))
}

// callHost calls a Go function that gives NULL for a NULL argument.
func callHost(name string, t types.Type, eval func([]value) (value, error), args ...expr) expr {
	return strictHost(&plan.HostFunc{Name: name, Eval: eval}, t, args)
}

// callTotal is callHost for a function that cannot fail.
func callTotal(name string, t types.Type, eval func([]value) value, args ...expr) expr {
	return strictHost(&plan.HostFunc{Name: name, Total: true, Eval: func(a []value) (value, error) { return eval(a), nil }}, t, args)
}

// callWithNulls calls a Go function that sees its NULL arguments.
func callWithNulls(name string, t types.Type, eval func([]value) (value, error), args ...expr) expr {
	return Fold(plan.NewHost(&plan.HostFunc{Name: name, Eval: eval}, t, args...))
}

func test(op plan.Op, a, b expr) expr { return primitive(op, types.BoolType, a, b) }

func isNegative(e expr) expr { return test(plan.OpLt, e, zero(e.Type)) }

func not(e expr) expr {
	if e.Op == plan.OpNot {
		return e.Args[0]
	}
	return primitive(plan.OpNot, types.BoolType, e)
}

// plain applies arithmetic to two DOUBLEs, or to the plain integers of two Exact operands as BIGINT.
func plain(op plan.Op, a, b expr) expr {
	if a.Type.Class() == types.Real {
		return primitive(op, types.DoubleType, a, b)
	}
	return primitive(op, types.Int64Type, a, b)
}

func plus(a, b expr) expr  { return plain(plan.OpAdd, a, b) }
func minus(a, b expr) expr { return plain(plan.OpSub, a, b) }
func times(a, b expr) expr { return plain(plan.OpMul, a, b) }

func floorDiv(e expr, divisor int64) expr {
	if divisor == 1 {
		return retype(e, types.Int64Type)
	}
	return plain(plan.OpFloorDiv, e, integer(divisor))
}

func floorMod(e expr, divisor int64) expr {
	d := integer(divisor)
	return plain(plan.OpMod, plus(plain(plan.OpMod, e, d), d), d)
}

func quotient(a, b expr) expr { return plain(plan.OpDiv, toDouble(a), toDouble(b)) }

func toDouble(e expr) expr { return convert(e, types.DoubleType) }

func toText(e expr) expr { return convert(e, types.VarcharType) }

func retype(e expr, t types.Type) expr {
	if e.Type == t {
		return e
	}
	return primitive(plan.OpRetype, t, e)
}

// when returns CASE WHEN condition THEN a ELSE b END, with a's type.
func when(condition, a, b expr) expr { return choose(a.Type, []expr{condition, a}, b) }

// choose returns a CASE without the branches that literals rule out.
func choose(t types.Type, pairs []expr, otherwise expr) expr {
	var args []expr
	for pair := range slices.Chunk(pairs, 2) {
		if pair[0].Op != plan.OpConst {
			args = append(args, pair...)
		} else if pair[0].Value.IsTrue() {
			otherwise = pair[1]
			break
		}
	}
	if args == nil {
		return convert(otherwise, t)
	}
	return plan.NewCall(plan.OpCase, t, append(args, otherwise)...)
}

// coalesce returns a COALESCE without the candidates that literals rule out.
func coalesce(t types.Type, candidates ...expr) expr {
	candidates = slices.DeleteFunc(slices.Clone(candidates), isNullLiteral)
	if at := slices.IndexFunc(candidates, isLiteral); at >= 0 {
		candidates = candidates[:at+1]
	}
	switch len(candidates) {
	case 0:
		return Null(t)
	case 1:
		return convert(candidates[0], t)
	default:
		return plan.NewCall(plan.OpCoalesce, t, candidates...)
	}
}

// unless returns result, but raises an error for the rows where bad holds.
func unless(bad expr, message string, result expr) expr {
	return when(bad, plan.NewFail(result.Type, sqlerr.Invalid, message), result)
}

func concatenate(t types.Type, parts ...expr) expr {
	if len(parts) == 1 {
		return parts[0]
	}
	return primitive(plan.OpConcat, t, parts...)
}

func invalid(format string, args ...any) error { return sqlerr.New(sqlerr.Invalid, format, args...) }

func mismatch(format string, args ...any) error {
	return sqlerr.New(sqlerr.TypeMismatch, format, args...)
}

func outOfRange(what string, t types.Type) error {
	return sqlerr.New(sqlerr.Overflow, "overflow in %s: the result is out of range for %s", what, t)
}
