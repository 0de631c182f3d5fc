package libcode

import (
	"fmt"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// SortEntrySize is the size of what a Sorter moves: a row's address, then the Prefix of its keys.
// The address breaks ties, so no two entries are equal, and duplicates cannot unbalance a partition.
const SortEntrySize = 16

// Sorter sorts the rows of a list with a branch-free quicksort. Pivots are random, so no input makes it quadratic.
type Sorter struct {
	Rows *List
	Keys []OrderKey
	// Extract takes a chunk of rows and the address for their entries.
	Extract wasm.Entry
	// Partition takes the end of the entries known to lie below FramePivot, and a run that follows those known not to.
	// It returns the new end.
	Partition wasm.Entry
	// Sort takes a run of entries and a random seed.
	Sort wasm.Entry
	// Radix, if set, is quicker for thousands of entries. It takes a run and RadixScratch, and goes by the prefixes alone.
	Radix wasm.Entry
	// Ties, if set, must follow Radix. It takes the run and a random seed.
	Ties wasm.Entry
	// Separate, if set, takes a run of sorted entries without the very first, and marks where their hashed keys change.
	// It returns the run's end, or stops at an entry that has the hash of the one before it but other keys.
	Separate wasm.Entry
	// Insert, if set, takes the place of Sort for up to FewRows entries.
	Insert wasm.Entry

	lib     *Lib
	partial bool
	// spare tells that the code being generated is only for far more rows than expected.
	spare bool
}

type sortEntry struct {
	low, high wasm.I64
}

func loadEntry(f *Func, at wasm.I32) sortEntry {
	high := wasm.Let(f, wasm.At(at, 8).I64())
	return sortEntry{wasm.Let(f, wasm.At(at, 0).I64()), high}
}

func (e sortEntry) store(f *Func, at wasm.I32) {
	f.Store(wasm.At(at, 8), e.high)
	f.Store(wasm.At(at, 0), e.low)
}

const (
	// FewRows are sorted by insertion alone.
	FewRows = 256
	// RadixRows repay the code of a radix sort.
	RadixRows = 1 << 14
)

// NewSorter generates the code for a list with the expected number of rows, and no more than most.
func (l *Lib) NewSorter(rows *List, keys []OrderKey, expected, most float64) *Sorter {
	s := &Sorter{Rows: rows, Keys: keys, lib: l}
	s.Extract = l.Entry(s.name("extract"), s.extract)
	if len(keys) > 0 && keys[0].Hashed {
		s.Separate = l.Entry(s.name("separate"), s.separate)
	}
	if expected <= FewRows/2 || most <= FewRows {
		s.Insert = s.define("insertion", func(f *Func, begin, end, _ wasm.I32) { insertionSort(f, begin, end, s.less) }).Export()
	}
	if most <= FewRows {
		return s
	}
	s.spare = s.Insert != wasm.Entry{}
	s.Partition, s.Sort = s.define("partition", s.partition).Export(), s.define("quicksort", s.quicksort).Export()
	if s.spare = false; expected >= RadixRows {
		if s.Radix = l.common("sort_radix", radixSort).Export(); s.partial {
			s.Ties = s.define("ties", s.sortTies).Export()
		}
	}
	return s
}

// Expect says how many rows are likely to be sorted.
func (s *Sorter) Expect(rows float64) {
	s.lib.Module.Expect(s.Extract, rows)
	s.lib.Module.Expect(s.Separate, rows)
	s.lib.Module.Expect(s.Insert, rows*rows/8)
	s.lib.Module.Expect(s.Sort, SortPasses*rows)
}

// SortPasses is about how often the code of Sort runs for each of a few thousand rows.
const SortPasses = 4

// define generates a function that compares entries. If the prefix decides, the code is that of any such sort.
func (s *Sorter) define(part string, generate func(f *Func, a, b, c wasm.I32)) *wasm.Func {
	switch {
	case !s.partial:
		return s.lib.common("sort_"+part, generate)
	case s.spare:
		return s.lib.procedure(s.name(part), generate).Cold()
	default:
		return s.lib.procedure(s.name(part), generate)
	}
}

func (s *Sorter) name(part string) string {
	if s.spare {
		part = "spare_" + part
	}
	return fmt.Sprint("sort_", part, "_", s.Rows.ID)
}

func (s *Sorter) extract(f *Func, begin, end, first wasm.I32) {
	next := wasm.NewVar(f, first)
	f.Range(begin, end, s.Rows.Layout.Size(), func(at wasm.I32) {
		row := f.Span(at, s.Rows.Layout.Size())
		prefix := f.prefixOf(s.Keys, func(i int) Value { return f.Pin(s.Keys[i].Load(row)) })
		s.partial = prefix.partial
		sortEntry{prefix.Low.Or(wasm.Unsigned(at)), prefix.High}.store(f, next.Get())
		wasm.Advance(next, SortEntrySize)
	})
}

func prefixLess(_ *Func, a, b sortEntry) wasm.Bool {
	return a.high.Below(b.high).Or(a.high.Eq(b.high).And(a.low.Below(b.low)))
}

func samePrefix(a, b sortEntry) wasm.Bool {
	return a.high.Xor(b.high).Or(a.low.Xor(b.low).ShrU(32)).IsZero()
}

// less compares inline. Only rows with the same partial prefix are looked at.
func (s *Sorter) less(f *Func, a, b sortEntry) wasm.Bool {
	byPrefix := prefixLess(f, a, b)
	if !s.partial {
		return wasm.Let(f, byPrefix)
	}
	byRow := s.lib.procedure(s.name("compare"), func(f *Func, a, b, _ wasm.I32) { compareRows(f, s.Keys, a, b) })
	less := wasm.NewVar(f, byPrefix)
	f.If(samePrefix(a, b), func() {
		f.Tick()
		less.Set(wasm.Call[wasm.Bool](byRow, f.Frame, wasm.Low(a.low), wasm.Low(b.low), unused))
	})
	return less.Final()
}

func swapEntries(f *Func, a, b wasm.I32) {
	saved := wasm.Let(f, wasm.At(a, 0).V128())
	f.Move(wasm.At(a, 0), wasm.At(b, 0), SortEntrySize)
	f.Store(wasm.At(b, 0), saved)
}

func (s *Sorter) partition(f *Func, below, begin, end wasm.I32) {
	pivot, split := loadEntry(f, wasm.Let(f, f.At(FramePivot).Address())), wasm.NewVar(f, below)
	f.Range(begin, end, SortEntrySize, func(at wasm.I32) {
		less := s.less(f, loadEntry(f, at), pivot)
		swapEntries(f, at, split.Get())
		split.Set(split.Get().Add(less.I32().Times(SortEntrySize))) // No branch: it would mispredict half the time.
	})
	f.Store(f.At(FrameResult), split.Get())
}

func (s *Sorter) quicksort(f *Func, first, limit, seed wasm.I32) {
	const smallRun = 12 * SortEntrySize
	begin, end, random := wasm.NewVar(f, first), wasm.NewVar(f, limit), wasm.NewVar(f, seed)
	f.While(end.Get().Sub(begin.Get()).Gt(wasm.Const32(smallRun)), func() {
		last := wasm.Let(f, end.Get().Plus(-SortEntrySize))
		random.Set(wasm.Call[wasm.I32](s.lib.common("sort_pivot", choosePivot), f.Frame, begin.Get(), end.Get(), random.Get()))
		f.Do(s.define("partition", s.partition), f.Frame, begin.Get(), begin.Get(), last)
		split := wasm.Let(f, f.At(FrameResult).I32())
		swapEntries(f, split, last)

		// Recursing into the smaller side bounds the depth.
		after := wasm.Let(f, split.Plus(SortEntrySize))
		leftIsSmaller := wasm.Let(f, split.Sub(begin.Get()).Lt(end.Get().Sub(after)))
		f.Do(f.Func, f.Frame, wasm.Select(leftIsSmaller, begin.Get(), after), wasm.Select(leftIsSmaller, split, end.Get()), random.Get().Xor(split))
		begin.Set(wasm.Select(leftIsSmaller, after, begin.Get()))
		end.Set(wasm.Select(leftIsSmaller, end.Get(), split))
	})
	insertionSort(f, begin.Get(), end.Get(), s.less)
}

// choosePivot moves the median of a random sample to the end of a run and to FramePivot, and returns the next seed.
// It goes by the prefixes alone, and among equals its choice is still random.
func choosePivot(f *Func, begin, end, seed wasm.I32) {
	random := wasm.NewVar(f, seed)
	const multiplier, increment = 1664525, 1013904223
	var at [3]wasm.I32
	var key [3]wasm.I64
	for i := range at {
		random.Set(random.Get().Times(multiplier).Plus(increment))
		offset := wasm.High(wasm.Unsigned(random.Get()).Mul(wasm.Unsigned(end.Sub(begin)))).Mask(-SortEntrySize)
		at[i] = wasm.Let(f, begin.Add(offset))
		key[i] = wasm.Let(f, wasm.At(at[i], 8).I64())
	}
	rising := wasm.Let(f, key[0].Below(key[1]).I32())
	outer := wasm.Select(rising.Eq(key[0].Below(key[2]).I32()), at[2], at[0])
	last := wasm.Let(f, end.Plus(-SortEntrySize))
	swapEntries(f, wasm.Let(f, wasm.Select(rising.Eq(key[1].Below(key[2]).I32()), at[1], outer)), last)
	f.Move(f.At(FramePivot), wasm.At(last, 0), SortEntrySize)
	f.Return(random.Get())
}

// sortTies sorts each run of entries with the same prefix.
func (s *Sorter) sortTies(f *Func, begin, end, seed wasm.I32) {
	at := wasm.NewVar(f, begin)
	f.While(at.Get().Below(end), func() {
		first := wasm.Let(f, at.Get())
		leader := loadEntry(f, first)
		f.Loop(func(again wasm.Label) {
			wasm.Advance(at, SortEntrySize)
			f.If(at.Get().Below(end), func() { f.JumpIf(samePrefix(leader, loadEntry(f, at.Final())), again) })
		})
		f.If(at.Get().Sub(first).Gt(wasm.Const32(SortEntrySize)), func() {
			f.Do(s.define("quicksort", s.quicksort), f.Frame, first, at.Get(), seed.Xor(first))
		})
	})
}

func insertionSort(f *Func, begin, end wasm.I32, less func(f *Func, a, b sortEntry) wasm.Bool) {
	f.Range(begin.Plus(SortEntrySize), end, SortEntrySize, func(at wasm.I32) {
		entry, hole := loadEntry(f, at), wasm.NewVar(f, at)
		f.Block(func(placed wasm.Label) {
			f.Loop(func(again wasm.Label) {
				before := wasm.Let(f, hole.Get().Plus(-SortEntrySize))
				other := loadEntry(f, before)
				f.JumpIf(less(f, entry, other).Not(), placed)
				other.store(f, hole.Get())
				hole.Set(before)
				f.JumpIf(before.Ne(begin), again)
			})
		})
		entry.store(f, hole.Get())
	})
}
