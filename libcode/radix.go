package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// smallBucket entries are left to a sort by insertion.
const smallBucket = 12

// RadixScratch is the room that Sorter.Radix needs for so many entries: for a copy of them, for up to twice as many
// counters, and for the bounds of the buckets that wait.
func RadixScratch(entries int) int { return entries*(SortEntrySize+2*4) + (entries/smallBucket+2)*8 }

// radixSort orders entries as 128-bit integers. It spreads them over about as many buckets, by their distance from
// the least, and does the same with each bucket that gets many.
func radixSort(f *Func, begin, end, scratch wasm.I32) {
	size := wasm.Let(f, end.Sub(begin))
	counters := wasm.Let(f, scratch.Add(size))
	bottom := wasm.Let(f, counters.Add(size.ShrU(1)))
	top := wasm.NewVar(f, bottom)
	push := func(begin, end wasm.I32) {
		f.Store(wasm.At(top.Get(), 0), wasm.Pair(begin, end))
		wasm.Advance(top, 8)
	}
	push(begin, end)
	f.While(top.Get().Ne(bottom), func() {
		wasm.Advance(top, -8)
		first, last := wasm.Let(f, wasm.At(top.Get(), 0).I32()), wasm.Let(f, wasm.At(top.Get(), 4).I32())
		b := bucketsOf(f, first, last)
		counter := func(e sortEntry) wasm.Place { return f.Span(counters.Add(b.of(e).Times(4)), 0) }
		beyond := wasm.Let(f, counters.Add(b.count.Times(4)))
		f.Run(counters, beyond, 8, func(at wasm.I32) { f.Store(wasm.At(at, 0), wasm.Const64(0)) })

		away := wasm.Let(f, scratch.Sub(first))
		f.Run(first, last, SortEntrySize, func(at wasm.I32) {
			e := loadEntry(f, at)
			e.store(f, wasm.Let(f, at.Add(away)))
			bytes := counter(e)
			f.Store(bytes, bytes.I32().Plus(SortEntrySize))
		})
		next := wasm.NewVar(f, first)
		f.Run(counters, beyond, 4, func(at wasm.I32) {
			bytes, start := wasm.Let(f, wasm.At(at, 0).I32()), wasm.Let(f, next.Get())
			f.Store(wasm.At(at, 0), start)
			next.Set(start.Add(bytes))
			f.If(bytes.Gt(wasm.Const32(smallBucket*SortEntrySize)), func() { push(start, next.Get()) })
		})
		f.Run(scratch, last.Add(away), SortEntrySize, func(at wasm.I32) {
			e := loadEntry(f, at)
			cursor := counter(e)
			to := wasm.Let(f, cursor.I32())
			f.Store(cursor, to.Plus(SortEntrySize))
			e.store(f, to)
		})
	})
	insertionSort(f, begin, end, prefixLess)
}

// buckets divides the range of one half of some entries: the high one, unless that is the same in all.
type buckets struct {
	byLow        wasm.Bool
	least, shift wasm.I64
	// count is an even number.
	count wasm.I32
}

func (b buckets) of(e sortEntry) wasm.I32 {
	return wasm.Low(wasm.Select(b.byLow, e.low, e.high).Sub(b.least).ShrUBy(b.shift))
}

func bucketsOf(f *Func, begin, end wasm.I32) buckets {
	least, greatest, half := wasm.Declare[wasm.I64](f), wasm.Declare[wasm.I64](f), wasm.NewVar(f, wasm.Const32(16))
	f.Loop(func(again wasm.Label) {
		wasm.Advance(half, -8)
		least.Set(wasm.Const64(-1))
		greatest.Set(wasm.Const64(0))
		f.Run(begin.Add(half.Get()), end, SortEntrySize, func(at wasm.I32) {
			key := wasm.Let(f, wasm.At(at, 0).I64())
			least.Set(least.Get().MinU(key))
			greatest.Set(wasm.Select(greatest.Get().Below(key), key, greatest.Get()))
		})
		f.JumpIf(least.Get().Eq(greatest.Get()), again) // The low halves have addresses, which all differ.
	})
	span, entries := wasm.Let(f, greatest.Get().Sub(least.Get())), wasm.Unsigned(end.Sub(begin).ShrU(4))
	shift := wasm.Let(f, wasm.Let(f, entries.Plus(-1).LeadingZeros().Sub(span.LeadingZeros())).Max(wasm.Const64(0)))
	return buckets{wasm.Let(f, half.Get().IsZero()), least.Final(), shift, wasm.Let(f, wasm.Low(span.ShrUBy(shift)).Plus(2).Mask(-2))}
}
