package libcode

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// startsRun is the offset in a sorted entry of the byte that Sorter.Separate sets.
const startsRun = 4

// StartsRun reports whether the hashed keys of an entry differ from those of the one before it.
func StartsRun(entry wasm.I32) wasm.Bool { return wasm.At(entry, startsRun).Bool() }

// SameRow reports whether two rows have the same keys.
func (f *Func) SameRow(keys []OrderKey, a, b wasm.Place) wasm.Bool {
	same := wasm.True
	for _, key := range keys {
		same = wasm.Let(f, same.And(f.Same(f.Pin(key.Load(a)), f.Pin(key.Load(b)))))
	}
	return same
}

func (s *Sorter) separate(f *Func, begin, end, _ wasm.I32) {
	keys := slices.DeleteFunc(slices.Clone(s.Keys), func(key OrderKey) bool { return !key.Hashed })
	row := func(entry wasm.I32) wasm.Place { return f.Span(wasm.At(entry, 0).I32(), s.Rows.Layout.Size()) }
	hash := func(entry wasm.I32) wasm.I64 { return wasm.At(entry, 8).I64().ShrU(64 - HashBits) }
	text := keys[slices.IndexFunc(keys, func(key OrderKey) bool { return key.Repr == Text })]
	f.fetchingAhead(begin, end, SortEntrySize, func(first, last wasm.I32) {
		list := wasm.Let(f, f.At(frameWords).Address())
		next := wasm.NewVar(f, list)
		f.Run(first, last, SortEntrySize, func(at wasm.I32) {
			key := f.Canonical(f.Pin(text.Load(row(at))))
			f.Store(wasm.At(next.Get(), 0), wasm.Pair(key.Str.At, key.Str.Len))
			wasm.Advance(next, 8)
		})
		f.touchTexts(list, next.Get())
	}, func(at wasm.I32) {
		before := wasm.Let(f, at.Plus(-SortEntrySize))
		f.Store(wasm.At(at, startsRun), wasm.True)
		f.If(hash(at).Eq(hash(before)), func() {
			f.If(f.SameRow(keys, row(before), row(at)).Not(), func() {
				f.Store(f.At(FrameResult), at)
				f.Leave()
			})
			f.Store(wasm.At(at, startsRun), wasm.False)
		})
	})
	f.Store(f.At(FrameResult), end)
}
