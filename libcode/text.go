package libcode

import (
	"fmt"
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// These routines read up to 16 bytes past a string, which the address space allows.

// commonBytes counts the equal bytes at the start of two runs of 16.
func commonBytes(a, b wasm.I32) wasm.I32 {
	return wasm.At(a, 0).V128().Eq(wasm.I8x16, wasm.At(b, 0).V128()).Signs(wasm.I8x16).Flip().TrailingZeros()
}

// mismatch returns the offset of the first byte that differs, or at least size if none does.
func (f *Func) mismatch(a, b, size wasm.I32) wasm.I32 {
	return wasm.Call[wasm.I32](f.Lib.routine("mismatch", func(f *Func, a, b, size, _ wasm.I32) {
		f.If(a.Eq(b), func() { f.Return(size) })
		offset := wasm.NewVar(f, unused)
		f.Loop(func(again wasm.Label) {
			same := wasm.Let(f, commonBytes(a.Add(offset.Get()), b.Add(offset.Get())))
			offset.Set(offset.Get().Add(same))
			f.JumpIf(same.Eq(wasm.Const32(16)).And(offset.Get().Lt(size)), again)
		})
		f.Return(offset.Get())
	}), a, b, size, unused)
}

func (f *Func) sameBytes(a, b, size wasm.I32) wasm.Bool {
	if n, known := size.Const(); known && n <= 16 {
		return commonBytes(a, b).Ge(size)
	}
	return f.mismatch(a, b, size).Ge(size)
}

// SameText reports whether two pinned strings are equal. Only long ones take a call.
func (f *Func) SameText(a, b String) wasm.Bool {
	same := wasm.NewVar(f, wasm.False)
	f.If(a.Len.Eq(b.Len), func() {
		if _, known := b.Len.Const(); known {
			same.Set(f.sameBytes(a.At, b.At, b.Len))
			return
		}
		f.IfElse(b.Len.Le(wasm.Const32(16)), func() {
			same.Set(commonBytes(a.At, b.At).Ge(b.Len))
		}, func() {
			same.Set(f.sameBytes(a.At, b.At, b.Len))
		})
	})
	return same.Final()
}

// compareText returns a number below, at or above zero as a is below, at or above b.
func (f *Func) compareText(a, b String) wasm.I32 {
	return wasm.Call[wasm.I32](f.Lib.routine("compare_text", func(f *Func, a, aLen, b, bLen wasm.I32) {
		common := wasm.Let(f, aLen.Min(bLen))
		at := wasm.Let(f, f.mismatch(a, b, common))
		f.If(at.Lt(common), func() { f.Return(wasm.At(a.Add(at), 0).Byte().Sub(wasm.At(b.Add(at), 0).Byte())) })
		f.Return(aLen.Sub(bLen))
	}), a.At, a.Len, b.At, b.Len)
}

// startsCharacter has a bit for each of 16 bytes that is not the continuation of a UTF-8 sequence.
func startsCharacter(at wasm.I32) wasm.I32 {
	const lastContinuation = -0x41
	return wasm.At(at, 0).V128().Gt(wasm.I8x16, wasm.Splat(wasm.I8x16, wasm.Const64(lastContinuation))).Signs(wasm.I8x16)
}

// CountCharacters returns the length of UTF-8 text.
func (f *Func) CountCharacters(s String) wasm.I32 {
	return wasm.Call[wasm.I32](f.Lib.routine("count_characters", func(f *Func, text, size, _, _ wasm.I32) {
		count := wasm.NewVar(f, unused)
		f.Range(unused, size, 16, func(i wasm.I32) {
			inside := firstBits(f, size.Sub(i))
			count.Set(count.Get().Add(startsCharacter(text.Add(i)).And(inside).OnesCount()))
		})
		f.Return(count.Get())
	}), s.At, s.Len, unused, unused)
}

// BytesOfCharacters returns the size of the first count characters, or of all if there are fewer.
func (f *Func) BytesOfCharacters(s String, count wasm.I32) wasm.I32 {
	if n, known := count.Const(); known && n == 0 {
		return count
	}
	return wasm.Call[wasm.I32](f.Lib.routine("bytes_of_characters", func(f *Func, text, size, count, _ wasm.I32) {
		left := wasm.NewVar(f, count)
		f.Range(unused, size, 16, func(i wasm.I32) {
			starts := wasm.NewVar(f, startsCharacter(text.Add(i)))
			here := wasm.Let(f, starts.Get().OnesCount())
			f.If(left.Get().Lt(here), func() {
				f.If(here.Eq(wasm.Const32(16)), func() { f.Return(wasm.Let(f, i.Add(left.Get())).MinU(size)) })
				f.Range(unused, left.Get(), 1, func(wasm.I32) { starts.Set(starts.Get().And(starts.Get().Plus(-1))) })
				f.Return(wasm.Let(f, i.Add(starts.Get().TrailingZeros())).MinU(size))
			})
			left.Set(left.Get().Sub(here))
		})
		f.Return(size)
	}), s.At, s.Len, count, unused)
}

// ChangeCase returns a copy, for the row, with the other case for the letters of ASCII; and whether all is ASCII.
func (f *Func) ChangeCase(s String, toUpper bool) (changed String, isASCII wasm.Bool) {
	callee := f.Lib.routine("change_case", func(f *Func, to, text, size, firstLetter wasm.I32) {
		const letters, caseBit = 26, 0x20
		each := func(x wasm.I32) wasm.V128 { return wasm.Let(f, wasm.Splat(wasm.I8x16, wasm.Unsigned(x))) }
		bias, beyond, bit := each(wasm.Const32(math.MinInt8).Sub(firstLetter)), each(wasm.Const32(math.MinInt8+letters)), each(wasm.Const32(caseBit))
		foreign := wasm.NewVar(f, unused)
		f.Range(unused, size, 16, func(i wasm.I32) {
			x := wasm.Let(f, wasm.At(text.Add(i), 0).V128())
			f.Store(wasm.At(to.Add(i), 0), x.Xor(beyond.Gt(wasm.I8x16, x.Add(wasm.I8x16, bias)).And(bit)))
			foreign.Set(foreign.Get().Or(x.Signs(wasm.I8x16).And(firstBits(f, size.Sub(i)))))
		})
		f.Return(foreign.Get().IsZero())
	})
	firstLetter := wasm.Select(wasm.Truth(toUpper), wasm.Const32('a'), wasm.Const32('A'))
	changed = String{f.allocate(ForRow, s.Len), s.Len}
	return changed, wasm.Let(f, wasm.Call[wasm.Bool](callee, changed.At, s.At, s.Len, firstLetter))
}

// firstBits has a bit for each of so many bytes, up to 16.
func firstBits(f *Func, count wasm.I32) wasm.I32 {
	return wasm.Const32(1).ShlBy(wasm.Let(f, count).Min(wasm.Const32(16))).Plus(-1)
}

// StartsWith reports whether the bytes at an address begin with part.
func (f *Func) StartsWith(at wasm.I32, part String) wasm.Bool {
	return f.sameBytes(at, part.At, part.Len)
}

// LongestNeedle bounds the sizes that Find is generated for.
const LongestNeedle = 64

// Find returns the offset of the first occurrence of a needle of size bytes, or a negative number.
// It looks for the needle's first and last byte at 16 places at once.
func (f *Func) Find(s String, needle wasm.I32, size int) wasm.I32 {
	return wasm.Call[wasm.I32](f.Lib.routine(fmt.Sprint("find_", size), func(f *Func, text, length, needle, _ wasm.I32) {
		last := wasm.Let(f, wasm.Splat(wasm.I8x16, wasm.At(needle, size-1).Unsigned(1)))
		first := wasm.Let(f, wasm.Splat(wasm.I8x16, wasm.At(needle, 0).Unsigned(1)))
		places := wasm.Let(f, wasm.Let(f, length.Plus(1-size)).Max(unused))
		f.Range(unused, places, 16, func(i wasm.I32) {
			at := f.Span(text.Add(i), 0)
			ends := at.Plus(size-1).V128().Eq(wasm.I8x16, last)
			candidates := wasm.NewVar(f, ends.And(at.V128().Eq(wasm.I8x16, first)).Signs(wasm.I8x16))
			f.While(candidates.Get().NonZero(), func() {
				offset := wasm.Let(f, i.Add(candidates.Get().TrailingZeros()))
				f.If(offset.Ge(places), func() { f.Return(wasm.Const32(-1)) })
				f.If(f.sameBytes(text.Add(offset), needle, wasm.Const32(size)), func() { f.Return(offset) })
				candidates.Set(candidates.Get().And(candidates.Get().Plus(-1)))
			})
		})
		f.Return(wasm.Const32(-1))
	}), s.At, s.Len, needle, unused)
}

// The wildcards in a pattern for Match. Neither byte occurs in UTF-8.
const (
	AnyCharacter = 0xfe
	AnyRun       = 0xff
)

// Match reports whether text fits a pattern. After a failure it returns only to the last AnyRun, which suffices.
func (f *Func) Match(s, pattern String) wasm.Bool {
	callee := f.Lib.common("match", func(f *Func, text, end, pattern wasm.I32) {
		patternEnd := wasm.Let(f, f.At(FrameResult).I32())
		at, next := wasm.NewVar(f, text), wasm.NewVar(f, pattern)
		retryAt, retryNext := wasm.NewVar(f, unused), wasm.NewVar(f, unused)
		skipCharacter := func(v wasm.Var[wasm.I32]) {
			f.Loop(func(again wasm.Label) {
				wasm.Advance(v, 1)
				f.JumpIf(v.Get().Below(end).And(wasm.At(v.Get(), 0).Byte().Mask(0xc0).Eq(wasm.Const32(0x80))), again)
			})
		}
		f.Loop(func(again wasm.Label) {
			more, symbol := wasm.Let(f, at.Get().Below(end)), wasm.Let(f, wasm.At(next.Get(), 0).Byte())
			f.IfElse(next.Get().Below(patternEnd), func() {
				wasm.Advance(next, 1)
				f.If(symbol.Eq(wasm.Const32(AnyRun)), func() {
					retryAt.Set(at.Get())
					retryNext.Set(next.Get())
					f.Jump(again)
				})
				f.If(more.And(symbol.Eq(wasm.Const32(AnyCharacter))), func() {
					skipCharacter(at)
					f.Jump(again)
				})
				wasm.Advance(at, 1)
				f.JumpIf(more.And(symbol.Eq(wasm.At(at.Get().Plus(-1), 0).Byte())), again)
			}, func() {
				f.If(more.Not().Or(retryNext.Get().Eq(patternEnd)), func() { f.Return(wasm.True) })
			})
			f.If(retryNext.Get().IsZero().Or(retryAt.Get().AtLeast(end)), func() { f.Return(wasm.False) })
			f.Tick()
			skipCharacter(retryAt)
			at.Set(retryAt.Get())
			next.Set(retryNext.Get())
			f.Jump(again)
		})
	})
	f.Store(f.At(FrameResult), pattern.At.Add(pattern.Len))
	return wasm.Let(f, wasm.Call[wasm.Bool](callee, f.Frame, s.At, s.At.Add(s.Len), pattern.At))
}

// leadingBytes returns a string's first 16 bytes, padded with zeros, as two big-endian integers.
func (f *Func) leadingBytes(s String) (first, second wasm.I64) {
	order := wasm.Let(f, wasm.Bytes([16]byte{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8}))
	inside := wasm.Splat(wasm.I8x16, wasm.Unsigned(s.Len.Min(wasm.Const32(16)))).Gt(wasm.I8x16, order)
	reversed := wasm.Let(f, wasm.At(s.At, 0).V128().Swizzle(order).And(inside))
	return wasm.Let(f, reversed.Half(0)), reversed.Half(1)
}
