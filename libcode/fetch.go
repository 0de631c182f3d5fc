package libcode

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// fetchingAhead is Range, but first hands each few dozen items to fetch. WebAssembly cannot prefetch, but the cache
// misses of a tight loop overlap.
func (f *Func) fetchingAhead(begin, end wasm.I32, step int, fetch func(first, last wasm.I32), visit func(at wasm.I32)) {
	const ahead = 64
	f.Range(begin, end, ahead*step, func(first wasm.I32) {
		last := wasm.Let(f, wasm.Let(f, first.Plus(ahead*step)).MinU(end))
		fetch(first, last)
		f.Run(first, last, step, visit)
	})
}

// touchTexts brings strings into the cache, given a list of their addresses and lengths. It overwrites the word at end.
func (f *Func) touchTexts(list, end wasm.I32) {
	f.Do(f.Lib.routine("touch_texts", func(f *Func, list, end, _, _ wasm.I32) {
		touched := wasm.NewVar(f, unused)
		f.Range(list, end, 8, func(at wasm.I32) {
			size := wasm.Let(f, wasm.At(at, 4).I32())
			text := wasm.Let(f, wasm.At(at, 0).I32())
			touched.Set(touched.Get().Or(wasm.At(text, 0).Byte()).Or(wasm.At(text.Add(size.ShrU(1)), 0).Byte()).Or(wasm.At(text.Add(size), 0).Byte()))
		})
		f.Store(wasm.At(end, 0), touched.Get())
	}), list, end, unused, unused)
}

// FetchGroups brings into the cache the entries that the rows are likely to belong to, if the table is large.
func (s Selection) FetchGroups(t *GroupTable, hash func(row wasm.I32) wasm.I32) {
	const cachedBytes = 1 << 17
	f, header := s.f, s.f.At(t.Header)
	f.If(header.Plus(GroupMask).I32().Gt(wasm.Const32(cachedBytes)), func() {
		end := s.listWords(hash)
		f.Do(f.Lib.routine("touch_groups", touchGroups), f.At(frameWords).Address(), end, header.Address(), textOffset(t.Keys))
	})
}

// textOffset returns that of the first string among keys, or 0.
func textOffset(keys []Field) wasm.I32 {
	if i := slices.IndexFunc(keys, func(key Field) bool { return key.Repr == Text }); i >= 0 {
		return wasm.Const32(keys[i].Offset)
	}
	return unused
}

// touchGroups follows some hashes to their slots, the entries and a string of each. An empty slot leads to zeros.
func touchGroups(f *Func, words, end, header, text wasm.I32) {
	slots, mask := wasm.Let(f, wasm.At(header, GroupSlots).I32()), wasm.Let(f, wasm.At(header, GroupMask).I32())
	replaceWords(f, words, end, func(hash wasm.I32) wasm.I32 { return wasm.At(slots.Add(hash.And(mask)), 0).I32() })
	touchKeys(f, words, end, text)
}

// touchKeys follows the addresses of rows to the string at an offset in each.
func touchKeys(f *Func, words, end, offset wasm.I32) {
	replaceWords(f, words, end, func(row wasm.I32) wasm.I32 { return wasm.At(row.Add(offset), 0).I32() })
	replaceWords(f, words, end, func(at wasm.I32) wasm.I32 { return wasm.At(at, 15).Byte().Or(wasm.At(at, 0).Byte()) })
}

func replaceWords(f *Func, words, end wasm.I32, with func(word wasm.I32) wasm.I32) {
	f.Range(words, end, 4, func(at wasm.I32) { f.Store(wasm.At(at, 0), with(wasm.Let(f, wasm.At(at, 0).I32()))) })
}
