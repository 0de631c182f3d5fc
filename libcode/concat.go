package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// concat appends to a buffer that doubles. Its state is the buffer's address, length and capacity.
type concat struct {
	offset    int
	separator func(*Func) String
}

// NewConcat returns STRING_AGG. The separator must be the same for all rows.
func NewConcat(state *Layout, separator func(*Func) String) Aggregate {
	return concat{state.Reserve(12), separator}
}

func (concat) Domain() Domain { return Domain{Repr: Text, Nullable: true} }

func (c concat) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	f.If(counts, func() { c.add(f, state.Plus(c.offset), f.Decode(args[0]).Str) })
}

func (c concat) add(f *Func, buffer wasm.Place, text String) {
	appendText := f.Lib.procedure("append_text", func(f *Func, state, text, size wasm.I32) {
		buffer := f.Span(state, 12)
		old := String{wasm.Let(f, buffer.I32()), wasm.Let(f, buffer.Plus(4).I32())}
		length := wasm.Let(f, old.Len.Add(size))
		f.FailIf(wasm.Const32(MaxTextBytes).Below(length), errTextTooLong)
		f.If(length.AtLeast(buffer.Plus(8).I32()), func() {
			capacity := wasm.Let(f, length.Add(old.Len).Plus(1))
			f.Store(buffer.Plus(8), capacity)
			f.Store(buffer, f.allocate(ForQuery, capacity.Plus(ArenaSlack)))
			f.copyText(buffer.I32(), old)
		})
		f.copyText(buffer.I32().Add(old.Len), String{text, size})
		f.Store(buffer.Plus(4), length)
	})
	f.If(buffer.I32().NonZero(), func() {
		separator := c.separator(f)
		f.Do(appendText, f.Frame, buffer.Address(), separator.At, separator.Len)
	})
	f.Do(appendText, f.Frame, buffer.Address(), text.At, text.Len)
}

func (c concat) Combine(f *Func, into, from wasm.Place) {
	other := f.Pin(c.Result(f, from))
	c.Update(f, into, []Value{other}, other.Null.Not())
}

func (c concat) Result(_ *Func, state wasm.Place) Value {
	buffer := state.Plus(c.offset)
	return TextValue(String{buffer.I32(), buffer.Plus(4).I32()}, ForQuery, buffer.I32().IsZero())
}
