package compile

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// exactRange encloses the results of an operation on integers, before any are refused as too large.
func exactRange(op plan.Op, args []libcode.Domain) libcode.Domain {
	a, b, zero := args[0], args[len(args)-1], types.Int128{}
	magnitude := func(d libcode.Domain) types.Int128 { return libcode.Enclosing(d.Lo.Abs(), d.Hi.Abs()).Hi }
	switch op {
	case plan.OpAdd:
		return libcode.Between(libcode.SaturatedSum(a.Lo, b.Lo), libcode.SaturatedSum(a.Hi, b.Hi))
	case plan.OpSub:
		return libcode.Between(libcode.SaturatedSum(a.Lo, b.Hi.Neg()), libcode.SaturatedSum(a.Hi, b.Lo.Neg()))
	case plan.OpMul:
		product := libcode.SaturatedProduct
		return libcode.Enclosing(product(a.Lo, b.Lo), product(a.Lo, b.Hi), product(a.Hi, b.Lo), product(a.Hi, b.Hi))
	case plan.OpNeg:
		return libcode.Between(a.Hi.Neg(), a.Lo.Neg())
	case plan.OpAbs:
		return libcode.Between(zero, magnitude(a))
	case plan.OpIntDiv:
		if a.Repr == libcode.Int && b.Repr == libcode.Int && b.Lo.Int64() > 0 {
			return libcode.Integers(min(a.Lo.Int64()/b.Lo.Int64(), 0), max(a.Hi.Int64()/b.Lo.Int64(), 0))
		}
		return libcode.Between(magnitude(a).Neg(), magnitude(a))
	case plan.OpMod:
		most := libcode.Enclosing(zero, magnitude(b).Sub(types.Wide(1))).Hi
		return libcode.Enclosing(zero, a.Lo, a.Hi).Clamped(most.Neg(), most)
	case plan.OpFloorDiv:
		return libcode.Integers(types.FloorDiv(a.Lo.Int64(), b.Lo.Int64()), types.FloorDiv(a.Hi.Int64(), b.Lo.Int64()))
	case plan.OpBitAnd, plan.OpBitOr, plan.OpBitXor:
		if op == plan.OpBitAnd && b.Lo.Hi >= 0 {
			return libcode.Between(zero, b.Hi)
		}
		return libcode.Integers(math.MinInt64, math.MaxInt64)
	default:
		return a.NotNull()
	}
}

func mayBeZero(d libcode.Domain) bool { return d.Lo.Cmp(types.Int128{}) <= 0 && d.Hi.Hi >= 0 }

func arithmeticFacts(e *plan.Expr, args []libcode.Domain, nullable bool) facts {
	divides := e.Op == plan.OpDiv || e.Op == plan.OpIntDiv || e.Op == plan.OpMod
	cost := 0
	if divides {
		cost, nullable = cheapCost/2, nullable || mayBeZero(args[1])
	}
	if e.Type.Class() == types.Real {
		return facts{Domain: libcode.Domain{Repr: libcode.Real, Nullable: nullable}, cost: cost}
	}
	raw := exactRange(e.Op, args)
	return facts{Domain: raw.Clamped(e.Type.Range()).OrNull(nullable), fails: !raw.Within(e.Type.Range()), cost: cost}
}

func overflow(e *plan.Expr) *sqlerr.Error {
	operation := map[plan.Op]string{
		plan.OpAdd: "an addition", plan.OpSub: "a subtraction", plan.OpMul: "a multiplication",
		plan.OpNeg: "a negation", plan.OpAbs: "ABS", plan.OpIntDiv: "a division",
	}[e.Op]
	if operation == "" {
		operation = "a conversion"
	}
	return sqlerr.New(sqlerr.Overflow, "overflow in %s: the result is out of range for %s", operation, e.Type)
}

func (s *scope) arithmetic(e *plan.Expr, args []libcode.Value, domains []libcode.Domain) libcode.Value {
	null := wasm.Let(s, anyNull(args))
	if e.Type.Class() == types.Real {
		return realArithmetic(e, args[0].Real, args[len(args)-1].Real, null)
	}
	raw := exactRange(e.Op, domains)
	failIf := func(cond wasm.Bool) { s.FailIf(cond.And(null.Not()), overflow(e)) }
	v := s.Pin(s.exact(e.Op, args[0], args[len(args)-1], null, raw, e.Type, failIf))
	failIf(v.Outside(e.Type.Range()))
	return v
}

func realArithmetic(e *plan.Expr, x, y wasm.F64, null wasm.Bool) libcode.Value {
	switch e.Op {
	case plan.OpAdd:
		x = x.Add(y)
	case plan.OpSub:
		x = x.Sub(y)
	case plan.OpMul:
		x = x.Mul(y)
	case plan.OpDiv:
		x, null = x.Div(y), null.Or(y.Eq(wasm.Float(0)))
	case plan.OpNeg:
		x = x.Neg()
	case plan.OpAbs:
		x = x.Abs()
	case plan.OpFloor:
		x = x.Floor()
	case plan.OpCeil:
		x = x.Ceil()
	default:
		x = x.Sqrt()
	}
	if e.Type.Kind == types.Float {
		x = x.Single()
	}
	return libcode.RealValue(x, null)
}

// exact computes in 64 bits wherever the ranges allow, or an overflow of 64 bits is an error anyway.
func (s *scope) exact(op plan.Op, a, b libcode.Value, null wasm.Bool, raw libcode.Domain, t types.Type, failIf func(wasm.Bool)) libcode.Value {
	switch op {
	case plan.OpRetype:
		return a
	case plan.OpIntDiv, plan.OpMod, plan.OpFloorDiv:
		return s.divide(op, a, b, null, raw, failIf)
	case plan.OpBitAnd, plan.OpBitOr, plan.OpBitXor:
		return libcode.IntValue(raw, bitOperations[op-plan.OpBitAnd](a.Int, b.Int), null)
	case plan.OpNeg:
		op, a = plan.OpSub, libcode.IntValue(libcode.Integers(0, 0), wasm.Const64(0), wasm.False)
	default:
	}
	narrow := a.Repr == libcode.Int && b.Repr == libcode.Int
	switch {
	case narrow && raw.Repr == libcode.Int:
		return libcode.IntValue(raw, wrapping(op, a.Int, b.Int), null)
	case narrow && libcode.DomainOf(t).Repr == libcode.Int:
		result := wasm.Let(s, wrapping(op, a.Int, b.Int))
		s.checkWrap(op, a, b, result, failIf)
		return libcode.IntValue(raw.Clamped(types.Int64Type.Range()), result, null)
	default:
		return s.wide(op, a, b, raw, failIf).Value(raw, null)
	}
}

var bitOperations = [...]func(a, b wasm.I64) wasm.I64{wasm.I64.And, wasm.I64.Or, wasm.I64.Xor}

func wrapping(op plan.Op, x, y wasm.I64) wasm.I64 {
	switch op {
	case plan.OpAdd:
		return x.Add(y)
	case plan.OpSub:
		return x.Sub(y)
	case plan.OpMul:
		return x.Mul(y)
	default:
		return x.Max(x.Neg())
	}
}

func (s *scope) checkWrap(op plan.Op, a, b libcode.Value, result wasm.I64, failIf func(wasm.Bool)) {
	x, y := a.Int, b.Int
	switch op {
	case plan.OpAdd:
		failIf(result.Xor(x).And(result.Xor(y)).Negative())
	case plan.OpSub:
		failIf(x.Xor(y).And(result.Xor(x)).Negative())
	case plan.OpMul:
		half := wasm.Const64(1 << 31)
		s.If(x.Add(half).Or(y.Add(half)).ShrU(32).NonZero(), func() { failIf(s.Mul128(a.Int128(), b.Int128()).FitsInt64().Not()) })
	default:
		failIf(result.Negative())
	}
}

// wide computes in 128 bits. A sum that wraps around lands outside of every type's range.
func (s *scope) wide(op plan.Op, a, b libcode.Value, raw libcode.Domain, failIf func(wasm.Bool)) libcode.Int128 {
	x, y := a.Int128(), b.Int128()
	switch op {
	case plan.OpAdd:
		return s.Add128(x, y)
	case plan.OpSub:
		return s.Sub128(x, y)
	case plan.OpMul:
		if !raw.Within(types.HugeIntType.Range()) {
			const betweenRangeAndWrap = 1.5e38
			failIf(wasm.Float(betweenRangeAndWrap).Lt(s.FloatOf(a).Mul(s.FloatOf(b)).Abs()))
		}
		return s.Mul128(x, y)
	default:
		sign := wasm.Let(s, x.Hi.Shr(63))
		return s.Sub128(libcode.Int128{Lo: wasm.Let(s, x.Lo.Xor(sign)), Hi: x.Hi.Xor(sign)}, libcode.Int128{Lo: sign, Hi: sign})
	}
}

func (s *scope) divide(op plan.Op, a, b libcode.Value, null wasm.Bool, raw libcode.Domain, failIf func(wasm.Bool)) libcode.Value {
	raw = raw.Clamped(types.Int64Type.Range())
	divisor, constant := b.Int.Const()
	switch {
	case constant && divisor > 0 && a.Lo.Hi >= 0:
		quotient := libcode.Quotient(a.Int, a.Hi.Int64(), divisor)
		if op == plan.OpMod {
			quotient = a.Int.Sub(quotient.Mul(b.Int))
		}
		return libcode.IntValue(raw, quotient, null)
	case op == plan.OpFloorDiv:
		return libcode.IntValue(raw, s.floorDivide(a, divisor), null)
	}
	if mayBeZero(b.Domain) {
		null = wasm.Let(s, null.Or(b.Int.IsZero()))
	}
	if op == plan.OpMod { // Dividing by -1 may overflow, and leaves what dividing by 1 does.
		safe := wasm.Let(s, wasm.Select(null.Or(b.Int.Eq(wasm.Const64(-1))), wasm.Const64(1), b.Int))
		return libcode.IntValue(raw, a.Int.Sub(a.Int.Div(safe).Mul(safe)), null)
	}
	safe := wasm.Select(null, wasm.Const64(1), b.Int)
	if a.Lo.Int64() == math.MinInt64 {
		failIf(a.Int.Eq(wasm.Const64(math.MinInt64)).And(b.Int.Eq(wasm.Const64(-1))))
	}
	return libcode.IntValue(raw, a.Int.Div(safe), null)
}

// floorDivide divides the complement of a negative number, which rounds it down.
func (s *scope) floorDivide(a libcode.Value, divisor int64) wasm.I64 {
	most := max(^a.Lo.Int64(), a.Hi.Int64())
	sign := wasm.Let(s, a.Int.Shr(63))
	return libcode.Quotient(a.Int.Xor(sign), most, divisor).Xor(sign)
}
