package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// frame follows a window frame through a partition. Both of its ends only move forward.
//
// Its aggregates take constant time a row, on average, without ever removing one from a state. The frame is cut at
// middle: each row before that holds the state from itself up to middle, and one more state runs from middle
// to the end. When the start passes middle, the states are built anew.
type frame struct {
	plan.Frame
	w       *windowPlan
	calls   *accumulators
	tallies []*tally

	suffix      int // The offset of the state in each row.
	back, whole libcode.Slot

	begin, end, middle, added wasm.Var[wasm.I32]
}

var errFrameOffset = sqlerr.New(sqlerr.Invalid, "the offset of a window frame must not be NULL or negative")

func (fr *frame) slides() bool { return fr.Start.Kind != plan.Unbounded }

func (fr *frame) usesGroups() bool {
	return fr.Unit != plan.FrameRows && (fr.Start.Kind != plan.Unbounded || fr.End.Kind != plan.Unbounded)
}

func (fr *frame) rows() span { return span{fr.begin.Final(), fr.end.Final()} }

func (fr *frame) layOut() {
	size := fr.calls.state.Size()
	fr.back, fr.whole = fr.w.c.lib.Reserve(size), fr.w.c.lib.Reserve(size)
	if fr.slides() && len(fr.calls.all) > 0 {
		fr.suffix = fr.w.row.layout.Reserve(size)
	}
	for _, t := range fr.tallies {
		t.layOut()
	}
}

func (fr *frame) open(f *libcode.Func, part span) {
	fr.begin, fr.end = wasm.NewVar(f, part.begin), wasm.NewVar(f, part.begin)
	fr.middle, fr.added = wasm.NewVar(f, part.begin), wasm.NewVar(f, part.begin)
	f.Clear(f.At(fr.back), fr.calls.state.Size())
	for _, t := range fr.tallies {
		t.open(f, part)
	}
}

// advance moves the frame to the current row, and binds its aggregates.
func (fr *frame) advance(current windowRow, above *scope) {
	if fr.slides() {
		fr.move(current, fr.begin, fr.Start, false)
	}
	if fr.End.Kind == plan.Unbounded {
		fr.end.Set(current.part.end)
	} else {
		fr.move(current, fr.end, fr.End, true)
		fr.end.Set(fr.end.Get().Max(fr.begin.Get()))
	}
	for _, t := range fr.tallies {
		t.follow(current.Func, fr.rows())
	}
	if len(fr.calls.all) > 0 {
		fr.calls.bind(above, fr.aggregate(current.Func))
	}
}

// move sets a cursor to the first row that is not before a bound, or for the frame's end the first that is after it.
func (fr *frame) move(current windowRow, cursor wasm.Var[wasm.I32], bound plan.FrameBound, isEnd bool) {
	w, f := fr.w, current.Func
	if fr.Unit == plan.FrameRows {
		position := wasm.Let(f, current.moved(current.position, distance(current, bound)).Add(wasm.Truth(isEnd).I64().Times(entrySize)))
		position = wasm.Let(f, position.Max(wasm.Unsigned(current.part.begin)))
		cursor.Set(wasm.Low(position.Min(wasm.Unsigned(current.part.end))))
		return
	}
	key, limit := libcode.OrderKey{Field: w.group}, w.group.Load(current.place)
	if fr.Unit == plan.FrameRange && bound.Kind != plan.CurrentRow {
		key, limit = w.order[0], current.value(bound.Offset)
	} else {
		limit.Int = wasm.Let(f, limit.Int.Add(distance(current, bound)))
	}
	f.Block(func(reached wasm.Label) {
		f.While(cursor.Get().Below(current.part.end), func() {
			f.Tick()
			other := f.Pin(key.Load(w.rowAt(f, cursor.Get())))
			if isEnd {
				f.JumpIf(key.Before(f, limit, other), reached)
			} else {
				f.JumpIf(key.Before(f, other, limit).Not(), reached)
			}
			wasm.Advance(cursor, entrySize)
		})
	})
}

// distance returns how many rows or groups lie from the current one to a bound.
func distance(current windowRow, bound plan.FrameBound) wasm.I64 {
	if bound.Kind == plan.CurrentRow {
		return wasm.Const64(0)
	}
	offset := current.value(bound.Offset)
	current.FailIf(offset.Null.Or(offset.Int.Negative()), errFrameOffset)
	rows := offset.Int.Min(wasm.Const64(1 << 32))
	if bound.Kind == plan.Preceding {
		rows = rows.Neg()
	}
	return wasm.Let(current, rows)
}

func (fr *frame) addRow(f *libcode.Func, position wasm.I32, state func(row wasm.Place) wasm.Place) {
	f.Tick()
	s, row := fr.w.scopeAt(f, position, wasm.Label{})
	fr.calls.update(s, state(row))
}

// aggregate returns the state of the frame's rows.
func (fr *frame) aggregate(f *libcode.Func) wasm.Place {
	back, size := f.At(fr.back), fr.calls.state.Size()
	if fr.slides() {
		f.If(fr.begin.Get().AtLeast(fr.middle.Get()), func() { fr.rebuild(f) })
	}
	f.RowLoop(func(next func()) {
		f.While(fr.added.Get().Below(fr.end.Get()), func() {
			next()
			fr.addRow(f, fr.added.Get(), func(wasm.Place) wasm.Place { return back })
			wasm.Advance(fr.added, entrySize)
		})
	})
	if !fr.slides() {
		return back
	}
	whole := f.At(fr.whole)
	f.Clear(whole, size)
	f.If(fr.begin.Get().Below(fr.middle.Get()), func() { fr.calls.combine(f, whole, fr.suffixAt(f, fr.begin.Get())) })
	fr.calls.combine(f, whole, back)
	return whole
}

func (fr *frame) suffixAt(f *libcode.Func, position wasm.I32) wasm.Place {
	return fr.w.rowAt(f, position).Plus(fr.suffix)
}

func (fr *frame) rebuild(f *libcode.Func) {
	size, at := fr.calls.state.Size(), wasm.NewVar(f, fr.end.Get())
	f.RowLoop(func(next func()) {
		f.While(fr.begin.Get().Below(at.Get()), func() {
			next()
			later := wasm.Let(f, at.Get())
			wasm.Advance(at, -entrySize)
			var state wasm.Place
			fr.addRow(f, at.Get(), func(row wasm.Place) wasm.Place {
				state = row.Plus(fr.suffix)
				f.Clear(state, size)
				return state
			})
			f.If(later.Below(fr.end.Get()), func() { fr.calls.combine(f, state, fr.suffixAt(f, later)) })
		})
	})
	f.Clear(f.At(fr.back), size)
	fr.middle.Set(fr.end.Get())
	fr.added.Set(fr.end.Get())
}
