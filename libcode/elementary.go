package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/elementary"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

const mantissaBits = 52

func (f *Func) formulas() elementary.Formulas[wasm.F64] {
	return elementary.Formulas[wasm.F64]{Const: wasm.Float, Let: func(x wasm.F64) wasm.F64 { return wasm.Let(f, x) }}
}

// Log is elementary.Log of a pinned x. It is sure only of positive, normal numbers that are not nearly a power of 10.
func (f *Func) Log(base elementary.Base, x wasm.F64) (y wasm.F64, sure wasm.Bool) {
	const leastNormal, infinity = 1 << mantissaBits, 0x7ff << mantissaBits
	raw := wasm.Let(f, x.Bits())
	exponent := wasm.Let(f, raw.Sub(wasm.Const64(elementary.LeastMantissa)).Shr(mantissaBits))
	y = wasm.Let(f, f.formulas().Log(base, wasm.FloatOfBits(raw.Sub(exponent.Shl(mantissaBits))), wasm.FloatOf(exponent)))
	sure = raw.Sub(wasm.Const64(leastNormal)).Below(wasm.Const64(infinity - leastNormal))
	if base == elementary.Ten {
		sure = sure.And(wasm.Float(elementary.NearlyWhole).Lt(y.Sub(y.Nearest()).Abs()))
	}
	return y, sure
}

// Exp is elementary.Exp of a pinned x. It is not sure if the result may be too large or too small.
func (f *Func) Exp(x wasm.F64) (y wasm.F64, sure wasm.Bool) {
	const rounder = 3 << (mantissaBits - 1) // A sum with it has the nearest integer in its last bits.
	rounded := wasm.Let(f, x.Mul(wasm.Float(math.Log2E)).Add(wasm.Float(rounder)))
	unscaled := f.formulas().Exp(x, wasm.Let(f, rounded.Sub(wasm.Float(rounder))))
	return wasm.FloatOfBits(unscaled.Bits().Add(rounded.Bits().Shl(mantissaBits))), x.Abs().Lt(wasm.Float(elementary.LargestPower))
}
