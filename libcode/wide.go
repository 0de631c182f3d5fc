package libcode

import (
	"math"
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Int128 is a two's complement integer. Its operations take pinned operands and wrap around.
type Int128 struct {
	Lo, Hi wasm.I64
}

// Const128 returns a constant.
func Const128(n types.Int128) Int128 { return Int128{wasm.Const64(int64(n.Lo)), wasm.Const64(n.Hi)} }

// Int128 returns an Int or a Wide in 128 bits.
func (v Value) Int128() Int128 {
	if v.Repr == Wide {
		return Int128{v.Int, v.High}
	}
	return Int128{v.Int, v.Int.Shr(63)}
}

// Value returns x as a value of a domain that holds it.
func (x Int128) Value(d Domain, null wasm.Bool) Value {
	return Value{Domain: d, Null: null, Int: x.Lo, High: x.Hi}
}

// Add128 returns x+y.
func (f *Func) Add128(x, y Int128) Int128 {
	lo := wasm.Let(f, x.Lo.Add(y.Lo))
	return Int128{lo, wasm.Let(f, x.Hi.Add(y.Hi).Add(lo.Below(x.Lo).I64()))}
}

// Sub128 returns x-y.
func (f *Func) Sub128(x, y Int128) Int128 {
	return Int128{wasm.Let(f, x.Lo.Sub(y.Lo)), wasm.Let(f, x.Hi.Sub(y.Hi).Sub(x.Lo.Below(y.Lo).I64()))}
}

// Mul128 returns x*y.
func (f *Func) Mul128(x, y Int128) Int128 {
	carry := f.Lib.Module.CommonFunc("multiply_high", func(f *wasm.Func) {
		const half = math.MaxUint32
		a, b := wasm.Param[wasm.I64](f), wasm.Param[wasm.I64](f)
		a0, a1, b0, b1 := wasm.Let(f, a.Mask(half)), wasm.Let(f, a.ShrU(32)), wasm.Let(f, b.Mask(half)), wasm.Let(f, b.ShrU(32))
		middle := wasm.Let(f, a1.Mul(b0).Add(a0.Mul(b0).ShrU(32)))
		f.Return(a1.Mul(b1).Add(middle.ShrU(32)).Add(a0.Mul(b1).Add(middle.Mask(half)).ShrU(32)))
	})
	hi := wasm.Call[wasm.I64](carry, x.Lo, y.Lo).Add(x.Lo.Mul(y.Hi)).Add(x.Hi.Mul(y.Lo))
	return Int128{wasm.Let(f, x.Lo.Mul(y.Lo)), wasm.Let(f, hi)}
}

// Lt returns x < y.
func (x Int128) Lt(y Int128) wasm.Bool { return x.Hi.Lt(y.Hi).Or(x.Hi.Eq(y.Hi).And(x.Lo.Below(y.Lo))) }

// Eq returns x == y.
func (x Int128) Eq(y Int128) wasm.Bool { return x.Lo.Xor(y.Lo).Or(x.Hi.Xor(y.Hi)).IsZero() }

// FitsInt64 reports whether the low half is all of x.
func (x Int128) FitsInt64() wasm.Bool { return x.Hi.Eq(x.Lo.Shr(63)) }

// Outside reports whether a pinned Int or Wide is below lo or above hi. It omits the tests that its domain settles.
func (v Value) Outside(lo, hi types.Int128) wasm.Bool {
	below, above := wasm.False, wasm.False
	if v.Lo.Cmp(lo) < 0 {
		below = exactLess(v, Const128(lo).Value(Between(lo, lo), wasm.False))
	}
	if v.Hi.Cmp(hi) > 0 {
		above = exactLess(Const128(hi).Value(Between(hi, hi), wasm.False), v)
	}
	return below.Or(above)
}

func exactLess(a, b Value) wasm.Bool {
	if a.Repr == Wide || b.Repr == Wide {
		return a.Int128().Lt(b.Int128())
	}
	return a.Int.Lt(b.Int)
}

// FloatOf converts a pinned Int or Wide.
func (f *Func) FloatOf(v Value) wasm.F64 {
	if v.Repr != Wide {
		return wasm.FloatOf(v.Int)
	}
	return wasm.Call[wasm.F64](f.Lib.Module.CommonFunc("float_of_wide", func(f *wasm.Func) {
		x := Int128{wasm.Param[wasm.I64](f), wasm.Param[wasm.I64](f)}
		f.If(x.FitsInt64(), func() { f.Return(wasm.FloatOf(x.Lo)) })
		f.Return(wasm.FloatOf(x.Hi).Mul(wasm.Float(1 << 64)).Add(wasm.FloatOfUnsigned(x.Lo)))
	}), v.Int, v.High)
}

// Quotient divides an integer from 0 to most by a positive constant, by a multiplication where that is exact.
func Quotient(x wasm.I64, most, divisor int64) wasm.I64 {
	if divisor&(divisor-1) == 0 {
		return x.ShrU(bits.TrailingZeros64(uint64(divisor)))
	}
	size, scale := bits.Len64(uint64(most)), bits.Len64(uint64(divisor))
	if size > 31 || scale > 31 {
		return x.DivU(wasm.Const64(divisor))
	}
	return x.Mul(wasm.Const64(int64(uint64(1)<<(size+scale)/uint64(divisor) + 1))).ShrU(size + scale)
}
