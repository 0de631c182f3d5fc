package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// PlainDigits always fit 64 bits.
const PlainDigits = 18

// FormatDecimal returns, for the row, the text of n with up to PlainDigits of its digits behind a point.
func (f *Func) FormatDecimal(n wasm.I64, scale int) String {
	const room = 24
	callee := f.Lib.Module.CommonFunc("format_decimal", func(f *wasm.Func) {
		end, n, scale := wasm.Param[wasm.I32](f), wasm.Param[wasm.I64](f), wasm.Param[wasm.I32](f)
		at, digits := wasm.NewVar(f, end), wasm.NewVar(f, unused)
		rest := wasm.NewVar(f, wasm.Select(n.Negative(), n.Neg(), n))
		prepend := func(symbol wasm.I64) {
			wasm.Advance(at, -1)
			f.StoreLow(wasm.At(at.Get(), 0), 1, symbol)
		}
		f.Loop(func(again wasm.Label) {
			tens := wasm.Declare[wasm.I64](f)
			f.IfElse(rest.Get().Below(wasm.Const64(math.MaxInt32)), func() { tens.Set(Quotient(rest.Get(), math.MaxInt32, 10)) }, func() {
				tens.Set(rest.Get().DivU(wasm.Const64(10)))
			})
			prepend(rest.Get().Sub(tens.Get().Times(10)).Plus('0'))
			rest.Set(tens.Get())
			wasm.Advance(digits, 1)
			f.If(digits.Get().Eq(scale), func() { prepend(wasm.Const64('.')) })
			f.JumpIf(rest.Get().NonZero().Or(digits.Get().Le(scale)), again)
		})
		f.If(n.Negative(), func() { prepend(wasm.Const64('-')) })
		f.Return(at.Get())
	})
	end := wasm.Let(f, f.allocate(ForRow, wasm.Const32(room)).Plus(room))
	at := wasm.Let(f, wasm.Call[wasm.I32](callee, end, n, wasm.Const32(scale)))
	return String{at, wasm.Let(f, end.Sub(at))}
}

// ParseInteger reads a string if it is just an optional minus and up to PlainDigits digits.
func (f *Func) ParseInteger(s String) (n wasm.I64, isPlain wasm.Bool) {
	other := wasm.Const64(math.MinInt64)
	n = wasm.Let(f, wasm.Call[wasm.I64](f.Lib.routine("parse_integer", func(f *Func, text, size, _, _ wasm.I32) {
		negative := wasm.Let(f, wasm.At(text, 0).Byte().Eq(wasm.Const32('-')))
		f.If(size.Sub(negative.I32()).Plus(-1).AtLeast(wasm.Const32(PlainDigits)), func() { f.Return(other) })
		sum := wasm.NewVar(f, wasm.Const64(0))
		f.Run(text.Add(negative.I32()), text.Add(size), 1, func(at wasm.I32) {
			digit := wasm.Let(f, wasm.At(at, 0).Unsigned(1).Plus(-'0'))
			f.If(digit.AtLeast(wasm.Const64(10)), func() { f.Return(other) })
			sum.Set(sum.Get().Times(10).Add(digit))
		})
		f.Return(wasm.Select(negative, sum.Get().Neg(), sum.Get()))
	}), s.At, s.Len, unused, unused))
	return n, n.Ne(other)
}
