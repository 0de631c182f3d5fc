package libcode

import (
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Layout assigns the offsets within a row. Fields are not aligned, which costs nothing on the supported machines.
type Layout struct {
	used int
}

// Size returns the distance from one row to the next.
func (l *Layout) Size() int { return max(4, (l.used+3)&^3) }

// Reserve sets aside bytes and returns their offset.
func (l *Layout) Reserve(size int) int {
	l.used += size
	return l.used - size
}

// Field is a value's place in a row. A Text is an address and a length.
type Field struct {
	Domain
	Offset, Width int
	// NullOffset is that of a byte that is 1 for NULL, if the field is nullable.
	NullOffset int
}

// Add makes a field that is just wide enough for a domain.
func (l *Layout) Add(d Domain) Field {
	field := Field{Domain: d, Width: 8}
	if d.Repr != Real && d.Repr != Text {
		field.Width = types.WidthFor(d.Lo, d.Hi)
	}
	field.Offset = l.Reserve(field.Width)
	if d.Nullable {
		field.NullOffset = l.Reserve(1)
	}
	return field
}

// Cell returns the field that a cell of the frame is.
func Cell(slot Slot, d Domain) Field {
	return Field{Domain: d, Offset: int(slot), Width: 8, NullOffset: int(slot) + CellNull}
}

// Load returns the field's value, not yet pinned.
func (field Field) Load(row wasm.Place) Value {
	v, at := Value{Domain: field.Domain, Null: wasm.False}, row.Plus(field.Offset)
	if field.Nullable {
		v.Null = row.Plus(field.NullOffset).Bool()
	}
	switch field.Repr {
	case Real:
		v.Real = at.F64()
	case Text:
		v.Str = String{at.I32(), at.Plus(4).I32()}
	case Wide:
		v.Int, v.High = at.I64(), at.Plus(8).I64()
	default:
		v.Int = at.Signed(field.Width)
	}
	return v
}

// Store writes a pinned value, and first copies a string that would not last as long as the field's.
func (field Field) Store(f *Func, row wasm.Place, v Value) {
	at := row.Plus(field.Offset)
	v = f.Convert(f.Keep(v, field.Life), field.Domain)
	if field.Nullable {
		f.Store(row.Plus(field.NullOffset), v.Null)
	}
	switch field.Repr {
	case Real:
		f.Store(at, v.Real)
	case Text:
		f.Store(at.Plus(4), v.Str.Len)
		f.Store(at, v.Str.At)
	case Wide:
		f.Store(at.Plus(8), v.High)
		f.Store(at, v.Int)
	default:
		f.StoreLow(at, field.Width, v.Int)
	}
}

// List is an unordered store of rows. Each worker appends to its own chunks, which the host hands out and tracks.
type List struct {
	ID     int
	Layout *Layout
	// Cursor holds the next row's address and the end of its chunk; in a partitioned list, the address of an array
	// of such pairs.
	Cursor      Slot
	Partitioned bool
	// Shift holds how far a row's word is shifted to give its partition.
	Shift Slot
}

// NewList returns a list of rows. The layout must be complete before rows are appended.
func (l *Lib) NewList(layout *Layout, partitioned bool) *List {
	list := &List{ID: len(l.Lists), Layout: layout, Cursor: l.Reserve(8), Partitioned: partitioned}
	if partitioned {
		list.Shift = l.Reserve(4)
	}
	l.Lists = append(l.Lists, list)
	return list
}

// Append adds a row, which is not zeroed, to a list without partitions.
func (list *List) Append(f *Func) wasm.Place { return list.take(f, f.At(list.Cursor), unused) }

// AppendBy adds a row that starts with a 31-bit word, whose high bits choose the partition.
func (list *List) AppendBy(f *Func, word wasm.I32) wasm.Place {
	cursor, partition := f.At(list.Cursor), unused
	if list.Partitioned {
		partition = wasm.Let(f, word.ShrUBy(f.At(list.Shift).I32()))
		cursor = f.Span(cursor.I32().Add(partition.Times(8)), 0)
	}
	row := list.take(f, cursor, partition)
	f.Store(row, word)
	return row
}

func (list *List) take(f *Func, cursor wasm.Place, partition wasm.I32) wasm.Place {
	f.If(cursor.Plus(4).I32().Eq(cursor.I32()), func() { f.Host(HostGrow, wasm.Const32(list.ID), partition) })
	row := f.Span(cursor.I32(), list.Layout.Size())
	f.Store(cursor, row.Plus(list.Layout.Size()).Address())
	return row
}

// retract takes back the row that Append added last.
func (list *List) retract(f *Func) {
	f.Store(f.At(list.Cursor), f.At(list.Cursor).I32().Plus(-list.Layout.Size()))
}
