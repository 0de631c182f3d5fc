package libcode

import (
	"fmt"
	"strconv"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Block is up to BlockRows rows of a scanned batch on their way through its filters. SIMD kernels first clear bits
// in a mask; the rows left then go into a selection, which scalar loops thin out further. Each stage is a tight
// loop of its own, since one fused loop would run out of registers.
type Block struct {
	f *Func
	// First is a multiple of 32.
	First, Rows wasm.I32
}

// Column is the values of a scanned column of fixed width.
type Column struct {
	Data  wasm.I32
	Width int
}

// eachWord visits the mask's words of 32 rows.
func eachWord(f *Func, rows wasm.I32, visit func(word wasm.Place)) {
	masks := wasm.Let(f, f.At(frameMasks).Address())
	f.Range(masks, masks.Add(rows.Plus(31).ShrU(5).Times(4)), 4, func(at wasm.I32) { visit(wasm.At(at, 0)) })
}

// EachBlock cuts a run of rows into blocks of at most size rows. It must start at a multiple of 32.
func (f *Func) EachBlock(begin, end wasm.I32, size int, visit func(Block)) {
	f.Run(begin, end, size, func(first wasm.I32) {
		f.Span(f.Frame, usualFrame)
		visit(Block{f, first, wasm.Let(f, wasm.Let(f, end.Sub(first)).Min(wasm.Const32(size)))})
	})
}

// Open starts the mask with the rows whose bit in deleted is clear.
func (b Block) Open(deleted wasm.I32) {
	f, first, rows := b.f, b.First, b.Rows
	f.Do(f.Lib.common("mask_open", func(f *Func, rows, deleted, _ wasm.I32) {
		ones := wasm.Splat(wasm.I8x16, wasm.Const64(-1))
		f.Range(unused, rows.ShrU(3).Plus(4), 16, func(i wasm.I32) {
			f.Store(wasm.At(f.Frame.Add(i), int(frameMasks)), ones.AndNot(wasm.At(deleted.Add(i), 0).V128()))
		})
		last := f.Span(f.Frame.Add(rows.ShrU(5).Times(4)), 0).Plus(int(frameMasks))
		f.Store(last, last.I32().And(wasm.Const32(1).ShlBy(rows).Plus(-1)))
	}), f.Frame, rows, deleted.Add(first.ShrU(3)), unused)
}

// KeepBits keeps the rows whose bit in a bitmap is as wanted.
func (b Block) KeepBits(bitmap wasm.I32, want bool) {
	b.f.Do(b.f.Lib.common("mask_bits", func(f *Func, rows, bitmap, flip wasm.I32) {
		next := wasm.NewVar(f, bitmap)
		eachWord(f, rows, func(word wasm.Place) {
			f.Store(word, word.I32().And(wasm.At(next.Get(), 0).I32().Xor(flip)))
			wasm.Advance(next, 4)
		})
	}), b.f.Frame, b.Rows, bitmap.Add(b.First.ShrU(3)), wasm.Truth(want).I32().Plus(-1))
}

func (b Block) start(c Column) wasm.I32 { return c.Data.Add(b.First.Times(c.Width)) }

// verdicts gathers a test of 32 values into a word. The test's lanes have the given size.
// It visits the highest offset first, for one bounds check.
func verdicts(f *Func, width, verdictWidth int, test func(offset int) wasm.V128) wasm.I32 {
	var narrowed func(offset, lanes int) wasm.V128
	narrowed = func(offset, lanes int) wasm.V128 {
		if lanes == verdictWidth {
			return test(offset)
		}
		high := wasm.Let(f, narrowed(offset+16*width/lanes/2, lanes*2))
		// A 64-bit verdict is two equal 32-bit ones, so it narrows as they do.
		return narrowed(offset, lanes*2).Narrow(wasm.Lanes(min(lanes*2, 4)), high)
	}
	high := wasm.Let(f, narrowed(16*width, 1).Signs(wasm.I8x16).Shl(16))
	return narrowed(0, 1).Signs(wasm.I8x16).Or(high)
}

// kernel calls a common function for the width of a column, with the block's values and the address of a slot.
func (b Block) kernel(name string, c Column, argument Slot, generate func(f *Func, rows, values, argument wasm.I32)) {
	b.f.Do(b.f.Lib.common(name+"_"+strconv.Itoa(c.Width), generate), b.f.Frame, b.Rows, b.start(c), b.f.At(argument).Address())
}

// keepPassing keeps the rows whose values pass a test, or those that fail it if flip is all ones. Each call of the
// test covers so many values.
func keepPassing(f *Func, rows, values wasm.I32, width, tested int, test func(at wasm.Place) wasm.V128, flip wasm.I32) {
	next := wasm.NewVar(f, values)
	eachWord(f, rows, func(word wasm.Place) {
		passed := verdicts(f, width, 16/tested, func(offset int) wasm.V128 { return test(wasm.At(next.Get(), offset)) })
		f.Store(word, passed.Xor(flip).And(word.I32()))
		wasm.Advance(next, 32*width)
	})
}

// The fields of a range, which the host sets.
const (
	// An integer is outside if it exceeds RangeHigh once RangeLow is added, wrapping around in its own width.
	// A double is inside if it is from RangeLow to RangeHigh.
	RangeLow  = 0
	RangeHigh = 8
	// RangeFlag is all ones to keep the integers inside instead of those outside; or to keep NaN.
	RangeFlag = 16
	// RangeActive is a byte that is 0 if every row passes.
	RangeActive = 24
	RangeSize   = 32
)

// KeepRange tests a column of integers or doubles.
func (b Block) KeepRange(c Column, real bool, bounds Slot) {
	name, prepare := "mask_range", func(f *Func, bounds wasm.I32) (func(wasm.Place) wasm.V128, wasm.I32) {
		lanes, flip := wasm.Lanes(c.Width), wasm.Let(f, wasm.At(bounds, RangeFlag).I32())
		limit := wasm.Let(f, wasm.Splat(lanes, wasm.At(bounds, RangeHigh).I64()))
		bias := wasm.Let(f, wasm.Splat(lanes, wasm.At(bounds, RangeLow).I64()))
		return func(at wasm.Place) wasm.V128 { return at.V128().Add(lanes, bias).Gt(lanes, limit) }, flip
	}
	if real {
		name, prepare = "mask_real_range", func(f *Func, bounds wasm.I32) (func(wasm.Place) wasm.V128, wasm.I32) {
			keepNaN := wasm.Let(f, wasm.Splat(wasm.I64x2, wasm.At(bounds, RangeFlag).I64()))
			high := wasm.Let(f, wasm.SplatFloat(wasm.At(bounds, RangeHigh).F64()))
			low := wasm.Let(f, wasm.SplatFloat(wasm.At(bounds, RangeLow).F64()))
			return func(at wasm.Place) wasm.V128 {
				x := wasm.Let(f, at.V128())
				return low.LeFloat(x).And(x.LeFloat(high)).Or(x.NeFloat(x).And(keepNaN))
			}, unused
		}
	}
	b.kernel(name, c, bounds, func(f *Func, rows, values, bounds wasm.I32) {
		f.If(wasm.At(bounds, RangeActive).Bool().Not(), f.Leave)
		test, flip := prepare(f, bounds)
		keepPassing(f, rows, values, c.Width, 16/c.Width, test, flip)
	})
}

// ByteSetSize is the size of a set of bytes: bit i%8 of byte i/8 tells whether i belongs to it.
const ByteSetSize = 32

// KeepByteSet tests a column of width 1 against a set.
func (b Block) KeepByteSet(c Column, set Slot) {
	b.kernel("mask_set", c, set, func(f *Func, rows, values, set wasm.I32) {
		constant := func(n int64) wasm.V128 { return wasm.Let(f, wasm.Splat(wasm.I8x16, wasm.Const64(n))) }
		upper, lower := wasm.Let(f, wasm.At(set, 16).V128()), wasm.Let(f, wasm.At(set, 0).V128())
		powers := wasm.Let(f, wasm.Bytes([16]byte{1, 2, 4, 8, 16, 32, 64, 128}))
		low3, low5, minus16 := constant(7), constant(31), constant(-16)
		keepPassing(f, rows, values, 1, 16, func(at wasm.Place) wasm.V128 {
			x := wasm.Let(f, at.V128())
			index, bit := wasm.Let(f, x.ShrU16(3).And(low5)), wasm.Let(f, powers.Swizzle(x.And(low3)))
			return lower.Swizzle(index).Or(upper.Swizzle(index.Add(wasm.I8x16, minus16))).And(bit).Eq(wasm.I8x16, bit)
		}, unused)
	})
}

// KeepPairs compares two integer columns of one width: for equality, or else whether x is greater.
func (b Block) KeepPairs(x, y Column, equality, want bool) {
	name, compare := "mask_greater", wasm.V128.Gt
	if equality {
		name, compare = "mask_equal", wasm.V128.Eq
	}
	distance := b.start(y).Sub(b.start(x))
	b.f.Do(b.f.Lib.common(fmt.Sprint(name, "_", want, "_", x.Width), func(f *Func, rows, values, distance wasm.I32) {
		next := wasm.NewVar(f, values)
		eachWord(f, rows, func(word wasm.Place) {
			other := wasm.Let(f, next.Get().Add(distance))
			passed := verdicts(f, x.Width, x.Width, func(offset int) wasm.V128 {
				return compare(wasm.At(next.Get(), offset).V128(), wasm.Lanes(x.Width), wasm.At(other, offset).V128())
			})
			f.Store(word, passed.Xor(wasm.Truth(want).I32().Plus(-1)).And(word.I32()))
			wasm.Advance(next, 32*x.Width)
		})
	}), b.f.Frame, b.Rows, b.start(x), distance)
}

// Count returns the number of rows left.
func (b Block) Count() wasm.I32 {
	return wasm.Let(b.f, wasm.Call[wasm.I32](b.f.Lib.common("mask_count", func(f *Func, rows, _, _ wasm.I32) {
		count := wasm.NewVar(f, unused)
		eachWord(f, rows, func(word wasm.Place) { count.Set(count.Get().Add(word.I32().OnesCount())) })
		f.Return(count.Get())
	}), b.f.Frame, b.Rows, unused, unused))
}
