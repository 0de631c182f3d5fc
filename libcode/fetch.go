package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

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
