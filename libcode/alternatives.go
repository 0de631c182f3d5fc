package libcode

import (
	"fmt"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// The fields of the header of a set, which is the list of an IN. NULLs are not in its array, which has room for one item at least.
const (
	SetItems   = 0
	SetLen     = 4
	SetHasNull = 8
	SetStride  = 16
)

// KeepListed keeps the rows whose integer is in a set, or else those of which it is certain that it is not.
func (b Block) KeepListed(c Column, set Slot, want bool) {
	b.kernel(fmt.Sprint("mask_listed_", want), c, set, func(f *Func, rows, values, set wasm.I32) {
		first := wasm.Let(f, wasm.At(set, SetItems).I32())
		end, next := wasm.Let(f, first.Add(wasm.At(set, SetLen).I32().Times(SetStride))), wasm.NewVar(f, values)
		unknown := wasm.Let(f, wasm.At(set, SetHasNull).Byte().Neg())
		eachWord(f, rows, func(word wasm.Place) {
			f.If(word.I32().NonZero(), func() {
				found, lanes := wasm.NewVar(f, unused), wasm.Lanes(c.Width)
				f.Span(next.Get(), 32*c.Width)
				f.Range(first, end, SetStride, func(at wasm.I32) {
					high, item := wasm.Let(f, wasm.At(at, 8).I64()), wasm.Let(f, wasm.At(at, 0).I64())
					fits := wasm.At(at, 0).Signed(c.Width).Eq(item).And(item.Shr(63).Eq(high))
					each := wasm.Let(f, wasm.Splat(lanes, item))
					equal := verdicts(f, c.Width, c.Width, func(offset int) wasm.V128 { return wasm.At(next.Get(), offset).V128().Eq(lanes, each) })
					found.Set(found.Get().Or(equal.And(fits.I32().Neg())))
				})
				if !want {
					found.Set(found.Get().Or(unknown).Flip())
				}
				f.Store(word, word.I32().And(found.Get()))
			})
			wasm.Advance(next, 32*c.Width)
		})
	})
}

// KeepEither keeps the rows that one of several runs of kernels keeps. None of these may call it again.
func (b Block) KeepEither(alternatives []func()) {
	const untried, kept = int(frameWords - frameMasks), int(frameWords-frameMasks) + BlockRows/8
	step := func(name string, generate func(f *Func, word wasm.Place)) {
		b.f.Do(b.f.Lib.common("mask_either_"+name, func(f *Func, rows, _, _ wasm.I32) {
			eachWord(f, rows, func(word wasm.Place) { generate(f, word) })
		}), b.f.Frame, b.Rows, unused, unused)
	}
	for i, alternative := range alternatives {
		if i == 0 {
			step("first", func(f *Func, word wasm.Place) {
				f.Store(word.Plus(kept), unused)
				f.Store(word.Plus(untried), word.I32())
			})
		} else {
			step("next", func(f *Func, word wasm.Place) {
				all := wasm.Let(f, word.Plus(kept).I32().Or(word.I32()))
				f.Store(word.Plus(kept), all)
				f.Store(word, word.Plus(untried).I32().And(all.Flip()))
			})
		}
		alternative()
	}
	step("last", func(f *Func, word wasm.Place) { f.Store(word, word.Plus(kept).I32().Or(word.I32())) })
}
