package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// shortText bounds the strings that are taken apart byte by byte, without a word to the host.
const shortText = 1 << 12

// Trim drops ASCII's spaces at the given ends of a pinned string. It is not sure if one of Unicode's may follow.
func (f *Func) Trim(s String, atStart, atEnd bool) (trimmed String, sure wasm.Bool) {
	const firstForeign = 0x80
	at, size := wasm.NewVar(f, s.At), wasm.NewVar(f, s.Len)
	short := wasm.Let(f, s.Len.Below(wasm.Const32(shortText)))
	edges := wasm.NewVar(f, unused)
	drop := func(edge wasm.I32, step int) {
		f.Block(func(done wasm.Label) {
			f.While(size.Get().NonZero().And(short), func() {
				symbol := wasm.Let(f, wasm.At(edge, 0).Byte())
				edges.Set(edges.Get().Or(symbol))
				f.JumpIf(symbol.Ne(wasm.Const32(' ')), done)
				wasm.Advance(at, step)
				wasm.Advance(size, -1)
			})
		})
	}
	if atStart {
		drop(at.Get(), 1)
	}
	if atEnd {
		drop(at.Get().Add(size.Get()).Plus(-1), 0)
	}
	return String{at.Final(), size.Final()}, edges.Final().Below(wasm.Const32(firstForeign)).And(short)
}

// Field returns part n, from 1, of a pinned string that is split at a separator of size bytes. Parts past the last
// are empty. It is not sure if n is not positive.
func (f *Func) Field(s String, separator wasm.I32, size int, n wasm.I64) (field String, sure wasm.Bool) {
	at, rest, left := wasm.NewVar(f, s.At), wasm.NewVar(f, s.Len), wasm.NewVar(f, n)
	sure = wasm.Let(f, n.Gt(wasm.Const64(0)).And(s.Len.Below(wasm.Const32(shortText))))
	f.If(sure, func() {
		f.Loop(func(again wasm.Label) {
			found := wasm.Let(f, f.Find(String{at.Get(), rest.Get()}, separator, size))
			left.Set(left.Get().Plus(-1))
			f.If(left.Get().NonZero().And(found.Negative().Not()), func() {
				at.Set(at.Get().Add(found).Plus(size))
				rest.Set(rest.Get().Sub(found).Plus(-size))
				f.Jump(again)
			})
			rest.Set(wasm.Select(left.Get().IsZero(), rest.Get().MinU(found), unused))
		})
	})
	return String{at.Final(), rest.Final()}, sure
}
