package libcode

import (
	"fmt"
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// ReducibleWidth is the widest column that a block can reduce.
const ReducibleWidth = 4

// eachQuad visits the column four rows at a time: their values in 32-bit lanes, and which of them are left.
func eachQuad(f *Func, rows, values wasm.I32, width int, visit func(values, left wasm.V128)) {
	next := wasm.NewVar(f, values)
	laneBits := wasm.Let(f, wasm.Bytes([16]byte{0: 1, 4: 2, 8: 4, 12: 8}))
	eachWord(f, rows, func(word wasm.Place) {
		bits := wasm.Let(f, word.Unsigned(4))
		for row := 28; row >= 0; row -= 4 {
			quad := quadAt(wasm.At(next.Get(), row*width), width)
			left := wasm.Splat(wasm.I32x4, bits.ShrU(row)).And(laneBits).Eq(wasm.I32x4, laneBits)
			visit(wasm.Let(f, quad), left)
		}
		wasm.Advance(next, 32*width)
	})
}

func (b Block) reduce(name string, c Column, generate func(f *Func, rows, values, _ wasm.I32)) wasm.I64 {
	callee := b.f.Lib.common(fmt.Sprint("reduce_", name, "_", c.Width), generate)
	return wasm.Let(b.f, wasm.Call[wasm.I64](callee, b.f.Frame, b.Rows, b.start(c), unused))
}

// Sum adds up the rows left.
func (b Block) Sum(c Column) wasm.I64 {
	return b.reduce("sum", c, func(f *Func, rows, values, _ wasm.I32) {
		sums := wasm.NewVar(f, wasm.Bytes([16]byte{}))
		eachQuad(f, rows, values, c.Width, func(values, left wasm.V128) {
			low, high := wasm.Let(f, values.And(left)).Widen(wasm.I32x4)
			sums.Set(sums.Get().Add(wasm.I64x2, low.Add(wasm.I64x2, high)))
		})
		f.Return(sums.Get().Half(0).Add(sums.Get().Half(1)))
	})
}

// Extreme returns the least or greatest of the rows left, of which there must be one.
func (b Block) Extreme(c Column, prefer Preference) wasm.I64 {
	name, worst, better, betterLanes := "least", int64(math.MaxInt32), wasm.I64.Min, wasm.V128.Min32
	if prefer == Greatest {
		name, worst, better, betterLanes = "greatest", math.MinInt32, wasm.I64.Max, wasm.V128.Max32
	}
	return b.reduce(name, c, func(f *Func, rows, values, _ wasm.I32) {
		neutral := wasm.Let(f, wasm.Splat(wasm.I32x4, wasm.Const64(worst)))
		best := wasm.NewVar(f, neutral)
		eachQuad(f, rows, values, c.Width, func(values, left wasm.V128) {
			best.Set(betterLanes(best.Get(), left.Blend(values, neutral)))
		})
		result := wasm.Const64(worst)
		low, high := best.Get().Widen(wasm.I32x4)
		for _, lane := range []wasm.I64{low.Half(0), low.Half(1), high.Half(0), high.Half(1)} {
			result = wasm.Let(f, better(result, wasm.Let(f, lane)))
		}
		f.Return(result)
	})
}
