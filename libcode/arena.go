package libcode

import (
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

var errTextTooLong = sqlerr.New(sqlerr.LimitExceeded, "a string would be longer than %d bytes", MaxTextBytes)

var arenas = [...]Slot{ForQuery: FrameStateArena, ForBatch: FrameOutputArena, ForRow: FrameTempArena}

// allocate takes bytes that last for the given time.
func (f *Func) allocate(life Lifetime, size wasm.I32) wasm.I32 {
	callee := f.Lib.common("allocate", func(f *Func, slot, size, _ wasm.I32) {
		arena := f.Span(f.Frame.Add(slot), 0)
		f.If(arena.Plus(4).I32().Sub(arena.I32()).Below(size), func() { f.Host(HostRefill, slot, size) })
		at := wasm.Let(f, arena.I32())
		f.Store(arena, at.Add(size))
		f.Return(at)
	})
	if life == ForRow {
		f.UseTemp()
	}
	return wasm.Let(f, wasm.Call[wasm.I32](callee, f.Frame, wasm.Const32(int(arenas[life])), size, unused))
}

// UseTemp notes that the current row takes space in the temporary arena.
func (f *Func) UseTemp() { f.tempUses++ }

// UsesTemp reports whether the function makes temporary strings.
func (f *Func) UsesTemp() bool { return f.tempUses > 0 }

// RowLoop wraps a loop over rows. The loop calls next at the start of each row, which frees the temporary strings
// of the row before. Without such strings, no code results.
func (f *Func) RowLoop(loop func(next func())) {
	uses, before := f.tempUses, f.Gap()
	var starts []*wasm.Gap
	loop(func() { starts = append(starts, f.Gap()) })
	if f.tempUses == uses {
		return
	}
	var mark wasm.I64
	before.Fill(func() { mark = wasm.Let(f, f.At(FrameTempArena).I64()) })
	release := func() { f.Store(f.At(FrameTempArena), mark) }
	for _, start := range starts {
		start.Fill(release)
	}
	release()
}

// Keep returns a pinned value with its string copied, unless that lasts long enough where it is.
func (f *Func) Keep(v Value, life Lifetime) Value {
	return f.keep(v, life, func() wasm.I32 { return f.allocate(life, v.Str.Len) })
}

// keepIn is Keep for the query, in a buffer that is replaced only when it is too small.
func (f *Func) keepIn(v Value, buffer wasm.Place) Value {
	return f.keep(v, ForQuery, func() wasm.I32 {
		f.If(buffer.Plus(4).I32().Below(v.Str.Len), func() {
			size := wasm.Let(f, v.Str.Len.Add(v.Str.Len.ShrU(1)))
			f.Store(buffer.Plus(4), size)
			f.Store(buffer, f.allocate(ForQuery, size.Plus(ArenaSlack)))
		})
		return buffer.I32()
	})
}

func (f *Func) keep(v Value, life Lifetime, room func() wasm.I32) Value {
	if v.Repr != Text || v.Life <= life {
		return v
	}
	moves := wasm.True
	if v.Life == ForBatch {
		moves = Hoist(f, f.At(FramePinned).Bool()).Not()
	}
	at := wasm.NewVar(f, v.Str.At)
	f.If(moves, func() {
		at.Set(room())
		f.copyText(at.Get(), v.Str)
	})
	v.Str.At, v.Life = at.Final(), life
	return v
}

// copyText may write up to ArenaSlack bytes too many.
func (f *Func) copyText(to wasm.I32, s String) {
	f.Do(f.Lib.routine("copy_text", func(f *Func, to, from, size, _ wasm.I32) {
		const long = 256
		f.IfElse(size.Gt(wasm.Const32(long)), func() { f.Copy(to, from, size) }, func() {
			f.Range(unused, size, 16, func(i wasm.I32) { f.Move(wasm.At(to.Add(i), 0), wasm.At(from.Add(i), 0), 16) })
		})
	}), to, s.At, s.Len, unused)
}

// Concat joins pinned strings into one that lasts for the row.
func (f *Func) Concat(parts []String) String {
	total := wasm.Const64(0)
	for _, part := range parts {
		total = wasm.Let(f, total.Add(wasm.Unsigned(part.Len)))
	}
	f.FailIf(total.Gt(wasm.Const64(MaxTextBytes)), errTextTooLong)
	joined := String{Len: wasm.Let(f, wasm.Low(total))}
	joined.At = f.allocate(ForRow, joined.Len)
	at := joined.At
	for _, part := range parts {
		f.copyText(at, part)
		at = wasm.Let(f, at.Add(part.Len))
	}
	return joined
}
