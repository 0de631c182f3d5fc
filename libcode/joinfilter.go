package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// KeepDense drops the rows whose integer is not among a table's dense keys, for as long as that is worthwhile.
// It goes by the low 32 bits alone, so a few others stay.
func (b Block) KeepDense(c Column, t *JoinTable) {
	const sparseShare = 4
	state := b.f.Lib.Reserve(8) // The table's header, and the stage's pause.
	b.f.Store(b.f.At(state), b.f.At(t.Header).Address())
	b.kernel("mask_dense", c, state, func(f *Func, rows, values, state wasm.I32) {
		header := f.Span(wasm.At(state, 0).I32(), joinHeaderSize)
		f.pausing(wasm.At(state, 4), Block{f: f, Rows: rows}.Count, wasm.False, func(left wasm.I32) {
			f.IfElse(left.Times(sparseShare).Lt(rows), func() { keepFewDense(f, rows, values, header, c.Width) }, func() {
				keepPassing(f, rows, values, c.Width, 16, denseTest(f, header, c.Width), unused)
			})
		})
	})
}

func keepFewDense(f *Func, rows, values wasm.I32, header wasm.Place, width int) {
	directory, least := wasm.Let(f, header.Plus(JoinDirectory).I32()), wasm.Let(f, header.Plus(JoinMin).I32())
	empty, next := wasm.Let(f, header.Plus(JoinEmptySlot).I32()), wasm.NewVar(f, values)
	eachWord(f, rows, func(word wasm.Place) {
		left, kept := wasm.NewVar(f, word.I32()), wasm.NewVar(f, unused)
		f.While(left.Get().NonZero(), func() {
			row := wasm.Let(f, left.Get().TrailingZeros())
			distance := wasm.Let(f, wasm.Low(wasm.At(next.Get().Add(row.Times(width)), 0).Signed(width)).Sub(least))
			kept.Set(kept.Get().Or(locate(f, directory, wasm.Let(f, distance.MinU(empty)), unused).bits.ShrU(31).ShlBy(row)))
			left.Set(left.Get().And(left.Get().Plus(-1)))
		})
		f.Store(word, kept.Get())
		wasm.Advance(next, 32*width)
	})
}

// quadAt loads four integers into 32-bit lanes.
func quadAt(at wasm.Place, width int) wasm.V128 {
	const none = 0x80
	if width == 8 {
		high := at.Plus(16).V128().Swizzle(wasm.Bytes([16]byte{none, none, none, none, none, none, none, none, 0, 1, 2, 3, 8, 9, 10, 11}))
		return high.Or(at.V128().Swizzle(wasm.Bytes([16]byte{0, 1, 2, 3, 8, 9, 10, 11, none, none, none, none, none, none, none, none})))
	}
	quad := at.V128()
	for lanes := width; lanes < 4; lanes *= 2 {
		quad, _ = quad.Widen(wasm.Lanes(lanes))
	}
	return quad
}

// denseTest returns a test of 16 keys. Keys that lie close together, as in a table sorted by them, are looked up
// at once in 128 bits of the directory. Otherwise each key's byte is fetched.
func denseTest(f *Func, header wasm.Place, width int) func(wasm.Place) wasm.V128 {
	const none = 0x80
	splat := func(x wasm.I32) wasm.V128 { return wasm.Splat(wasm.I32x4, wasm.Unsigned(x)) }
	each := func(n int) wasm.V128 { return splat(wasm.Const32(n)) }
	directory := wasm.Let(f, header.Plus(JoinDirectory).I32())
	shift, empty := wasm.Let(f, splat(header.Plus(JoinMin).I32().Neg())), wasm.Let(f, splat(header.Plus(JoinEmptySlot).I32()))
	toBytes := func(q [4]wasm.V128) wasm.V128 {
		return q[0].Narrow(wasm.I32x4, q[1]).Narrow(wasm.I16x8, q[2].Narrow(wasm.I32x4, q[3]))
	}
	return func(at wasm.Place) wasm.V128 {
		var slots, near [4]wasm.V128
		for i := 3; i >= 0; i-- {
			slots[i] = wasm.Let(f, quadAt(at.Plus(4*i*width), width).Add(wasm.I32x4, shift).MinU32(empty))
		}
		base := wasm.Let(f, wasm.Low(slots[0].Half(0)).Mask(-32))
		back := wasm.Let(f, splat(base.Neg()))
		for i := range near {
			near[i] = wasm.Let(f, slots[i].Add(wasm.I32x4, back))
		}
		beyond := near[0].Or(near[1]).Or(near[2]).Or(near[3]).And(each(-128))
		found, low := wasm.Declare[wasm.V128](f), wasm.Declare[wasm.V128](f)
		f.IfElse(beyond.Eq(wasm.I32x4, each(0)).Signs(wasm.I32x4).Eq(wasm.Const32(15)), func() {
			words := f.Span(directory.Add(base.ShrU(2)), 32)
			first := words.V128().Swizzle(wasm.Bytes([16]byte{3, 2, 1, 0, 11, 10, 9, 8, none, none, none, none, none, none, none, none}))
			second := words.Plus(16).V128().Swizzle(wasm.Bytes([16]byte{none, none, none, none, none, none, none, none, 3, 2, 1, 0, 11, 10, 9, 8}))
			low.Set(toBytes(near))
			found.Set(first.Or(second).Swizzle(low.Get().ShrU16(3).And(wasm.Splat(wasm.I8x16, wasm.Const64(15)))))
		}, func() {
			addresses, start := f.Span(f.At(frameWords).Address(), 64), wasm.Let(f, splat(directory))
			for i, slot := range slots {
				offset := slot.ShrU32(2).And(each(-8)).Or(each(3).AndNot(slot.ShrU32(3)))
				f.Store(addresses.Plus(16*i), offset.Add(wasm.I32x4, start))
				near[i] = slot.And(each(7))
			}
			bytes := each(0)
			for lane := range 16 {
				bytes = bytes.WithByte(lane, wasm.At(addresses.Plus(4*lane).I32(), 0).Byte())
			}
			found.Set(bytes)
			low.Set(toBytes(near))
		})
		bit := wasm.Let(f, wasm.Bytes([16]byte{128, 64, 32, 16, 8, 4, 2, 1}).Swizzle(low.Get().And(wasm.Splat(wasm.I8x16, wasm.Const64(7)))))
		return found.Get().And(bit).Eq(wasm.I8x16, bit)
	}
}

// KeepFound drops the rows whose slot in a table is empty. If the table is too large for the cache, it also
// fetches the partners of the others. Each level of the table has a loop of its own, whose misses overlap.
// With keepAll it only fetches.
func (s Selection) KeepFound(t *JoinTable, slot func(row wasm.I32) wasm.I32, fetch wasm.Bool, keepAll bool) {
	f := s.f
	s.listWords(slot)
	flags := fetch.I32().Times(2).Or(wasm.Truth(keepAll).I32()).Or(textOffset(t.Keys).Times(4))
	s.end.Set(wasm.Call[wasm.I32](f.Lib.common("keep_found", keepFound), f.Frame, s.end.Get(), f.At(t.Header).Address(), flags))
}

func keepFound(f *Func, end, header, flags wasm.I32) {
	l, fetch, keepAll := f.Lib, flags.Mask(2).NonZero(), flags.Mask(1).NonZero()
	field := func(offset int) wasm.I32 { return wasm.At(header, offset).I32() }
	selection, words := wasm.Let(f, f.At(frameSelection).Address()), wasm.Let(f, f.At(frameWords).Address())
	wordsEnd := wasm.NewVar(f, words.Add(end.Sub(selection).Times(2)))
	f.If(fetch, func() {
		f.Do(l.routine("touch_slots", touchSlots), words, wordsEnd.Get(), field(JoinDirectory), unused)
	})
	kept := wasm.NewVar(f, end)
	f.IfElse(keepAll, func() {
		wordsEnd.Set(wasm.Call[wasm.I32](l.routine("list_used_slots", listUsedSlots), words, wordsEnd.Get(), field(JoinDirectory), unused))
	}, func() {
		kept.Set(wasm.Call[wasm.I32](l.routine("drop_empty_slots", dropEmptySlots), selection, end, words, field(JoinDirectory)))
		wordsEnd.Set(words.Add(kept.Get().Sub(selection).Times(2)))
	})
	f.If(fetch, func() { f.Do(l.routine("touch_partners", touchPartners), words, wordsEnd.Get(), header, flags.ShrU(2)) })
	f.Return(kept.Get())
}

// listUsedSlots drops the empty ones among some slots, and returns the new end.
func listUsedSlots(f *Func, words, end, directory, _ wasm.I32) {
	kept := wasm.NewVar(f, words)
	f.Range(words, end, 4, func(at wasm.I32) {
		slot := wasm.Let(f, wasm.At(at, 0).I32())
		f.Store(wasm.At(kept.Get(), 0), slot)
		kept.Set(kept.Get().Add(locate(f, directory, slot, unused).bits.ShrU(31).Times(4)))
	})
	f.Return(kept.Get())
}

// touchSlots brings the directory's words into the cache. The loops that follow would wait for each in turn.
func touchSlots(f *Func, words, end, directory, _ wasm.I32) {
	const unrolled = 8
	f.Clear(wasm.At(end, 0), 4*unrolled)
	touched := wasm.NewVar(f, unused)
	f.Range(words, end, 4*unrolled, func(at wasm.I32) {
		slots := f.Span(at, 4*unrolled)
		for i := range unrolled {
			touched.Set(touched.Get().Or(wasm.At(directory.Add(slots.Plus(4*i).I32().ShrU(5).Times(8)), 0).I32()))
		}
	})
	f.Store(wasm.At(end, 0), touched.Get())
}

// dropEmptySlots thins out a selection and its slots, and returns the selection's new end.
func dropEmptySlots(f *Func, selection, end, words, directory wasm.I32) {
	kept, shift := wasm.NewVar(f, selection), wasm.Let(f, words.Sub(selection.Times(2)))
	f.Range(selection, end, 2, func(at wasm.I32) {
		slot := wasm.Let(f, wasm.At(at.Times(2).Add(shift), 0).I32())
		found := wasm.Let(f, locate(f, directory, slot, unused).bits.ShrU(31))
		f.Store16(wasm.At(kept.Get(), 0), wasm.At(at, 0).U16())
		f.Store(wasm.At(kept.Get().Times(2).Add(shift), 0), slot)
		kept.Set(kept.Get().Add(found.Times(2)))
	})
	f.Return(kept.Get())
}

// touchPartners brings the rows of slots that are in use into the cache, and unless its offset is 0, a string of each.
func touchPartners(f *Func, words, end, at, text wasm.I32) {
	field := func(offset int) wasm.I32 { return wasm.Let(f, wasm.At(at, offset).I32()) }
	replaceEach := func(with func(word wasm.I32) wasm.I32) { replaceWords(f, words, end, with) }
	directory := field(JoinDirectory)
	replaceEach(func(slot wasm.I32) wasm.I32 { return locate(f, directory, slot, unused).rank() })
	starts, rows, stride := field(JoinStarts), field(JoinRows), field(JoinStride)
	f.IfElse(starts.IsZero(), func() {
		replaceEach(func(rank wasm.I32) wasm.I32 { return rows.Add(rank.Mul(stride)) })
	}, func() {
		replaceEach(func(rank wasm.I32) wasm.I32 { return wasm.At(starts.Add(rank.Times(4)), 0).I32() })
	})
	f.IfElse(text.NonZero(), func() { touchKeys(f, words, end, text) }, func() {
		replaceEach(func(row wasm.I32) wasm.I32 {
			return wasm.At(row, 0).I32().Or(wasm.At(row.Add(stride.Times(2)), 0).Byte())
		})
	})
}
