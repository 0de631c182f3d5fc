package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// Selection lists the rows of a block that are left, by their 16-bit numbers within the batch.
type Selection struct {
	f     *Func
	begin wasm.I32
	end   wasm.Var[wasm.I32]
}

// Select turns the mask into a selection, eight rows at a time and without a branch for each.
func (b Block) Select() Selection {
	callee := b.f.Lib.common("select", func(f *Func, rows, first, _ wasm.I32) {
		next := wasm.NewVar(f, f.At(frameSelection).Address())
		numbers := wasm.NewVar(f, wasm.Splat(wasm.I16x8, wasm.Unsigned(first)))
		step := func(rows int64) wasm.V128 { return wasm.Splat(wasm.I16x8, wasm.Const64(rows)) }
		eachWord(f, rows, func(word wasm.Place) {
			bits := wasm.Let(f, word.I32())
			f.If(bits.NonZero(), func() {
				for row := 0; row < 32; row += 8 {
					octet := wasm.Let(f, bits.ShrU(row).Mask(0xff))
					positions := wasm.At(octet.Times(16), bitPositions).V128().Add(wasm.I16x8, numbers.Get())
					f.Store(wasm.At(next.Get(), 0), positions.Add(wasm.I16x8, step(int64(row))))
					next.Set(next.Get().Add(octet.OnesCount().Times(2)))
				}
			})
			numbers.Set(numbers.Get().Add(wasm.I16x8, step(32)))
		})
		f.Return(next.Get())
	})
	f := b.f
	end := wasm.NewVar(f, wasm.Call[wasm.I32](callee, f.Frame, b.Rows, b.First, unused))
	return Selection{f, wasm.Let(f, f.At(frameSelection).Address()), end}
}

// Each visits the rows.
func (s Selection) Each(visit func(row wasm.I32)) {
	s.f.Range(s.begin, s.end.Get(), 2, func(at wasm.I32) { visit(wasm.Let(s.f, wasm.At(at, 0).U16())) })
}

// listWords writes a word for each row from frameWords on, and returns their end.
func (s Selection) listWords(word func(row wasm.I32) wasm.I32) wasm.I32 {
	next := wasm.NewVar(s.f, s.f.At(frameWords).Address())
	s.Each(func(row wasm.I32) {
		s.f.Store(wasm.At(next.Get(), 0), word(row))
		wasm.Advance(next, 4)
	})
	return next.Final()
}

// Keep drops the rows that fail a test, without a branch on its outcome.
func (s Selection) Keep(test func(row wasm.I32) wasm.Bool) {
	kept := wasm.NewVar(s.f, s.begin)
	s.f.RowLoop(func(next func()) {
		s.Each(func(row wasm.I32) {
			next()
			s.f.Store16(wasm.At(kept.Get(), 0), row)
			passed := test(row)
			kept.Set(kept.Get().Add(passed.I32().Times(2)))
		})
	})
	s.end.Set(kept.Get())
}

// Len returns the number of rows.
func (s Selection) Len() wasm.I32 { return s.end.Get().Sub(s.begin).ShrU(1) }

// IfWorthwhile runs a stage that only saves work later. After a block in which the stage dropped few rows it pauses,
// unless it has another use.
func (s Selection) IfWorthwhile(otherUse wasm.Bool, stage func()) {
	s.f.pausing(s.f.At(s.f.Lib.Reserve(4)), s.Len, otherUse, func(wasm.I32) { stage() })
}

// pausing is IfWorthwhile with a place to count the blocks of a pause. It gives the stage the count of rows before it.
func (f *Func) pausing(pause wasm.Place, count func() wasm.I32, otherUse wasm.Bool, stage func(before wasm.I32)) {
	const pauseBlocks = 32
	f.IfElse(pause.I32().IsZero(), func() {
		before := wasm.Let(f, count())
		stage(before)
		f.If(count().Times(4).Gt(before.Times(3)).And(otherUse.Not()), func() { f.Store(pause, wasm.Const32(pauseBlocks)) })
	}, func() {
		f.Store(pause, pause.I32().Plus(-1))
	})
}
