package libcode

import (
	"fmt"
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// JoinTable finds the rows of a key. Each key has a slot: its distance from the least key if the keys are dense,
// and otherwise some bits of its hash. The directory has one bit for each slot, so it doubles as the filter that a
// probe's scan applies. Counting the bits before a slot gives its rank, and rows lie side by side in that order.
//
// Rows are first staged in a list, each starting with the word from which its slot follows.
// The host then builds the table partition by partition, with the entries that Builder returns.
type JoinTable struct {
	Rows *List
	// Dense is the number of dense keys from Min on, or 0 if keys are hashed.
	Dense, Min int64
	// Header holds the fields below.
	Header Slot
	// Keys are stored unless they are dense.
	Keys []Field
}

// The fields of a join table's header, each 32 bits.
const (
	JoinDirectory = 4 * iota // Words of 32 slots, highest bit first, each followed by the rank after its last slot.
	JoinStarts               // The address of each rank's first row; 0 if no slot has several rows.
	JoinRows
	JoinShift // From a row's word to its slot.
	JoinStride
	JoinMin       // The low half of the least dense key.
	JoinEmptySlot // The one after the dense keys that stays empty.
	JoinLarge     // 1 if the table does not fit the cache.
	joinHeaderSize
)

// SpareSlots follow the dense keys: one for rows that nothing matches, and one that stays empty.
const SpareSlots = 2

// NewJoinTable returns a table with hashed keys, or with the dense keys of an Int or Code domain.
func (l *Lib) NewJoinTable(dense *Domain, partitioned bool) *JoinTable {
	layout := &Layout{}
	layout.Reserve(4)
	t := &JoinTable{Rows: l.NewList(layout, partitioned), Header: l.Reserve(joinHeaderSize)}
	if dense != nil {
		t.Dense, t.Min = int64(dense.span())+1, dense.Lo.Int64()
	}
	return t
}

func (t *JoinTable) header(f *Func, field int) wasm.I32 {
	return f.Constant(t.Header + Slot(field))
}

// Stage adds a row for canonical keys. A dense key that is NULL goes where no probe looks.
func (t *JoinTable) Stage(f *Func, keys []Value) wasm.Place {
	switch {
	case t.Dense == 0:
		return t.Rows.AppendBy(f, f.Hash(keys))
	case len(keys) == 0:
		return t.Rows.AppendBy(f, unused)
	default:
		slot := wasm.Select(keys[0].Null, wasm.Const32(int(t.Dense)), wasm.Low(keys[0].Int.Sub(wasm.Const64(t.Min))))
		return t.Rows.AppendBy(f, wasm.Let(f, slot))
	}
}

// Probe is a lookup in the directory.
type Probe struct {
	// Found is false if no row has the keys. If they are dense, it is true only if one does.
	Found wasm.Bool
	// Word is what a row with the keys starts with.
	Word  wasm.I32
	entry wasm.Place
	bits  wasm.I32
	// rows holds the first candidate and their end, if they are known already.
	rows []wasm.I32
}

// Slot returns the slot of canonical keys, and the word that their rows start with. It is safe for any payload.
func (t *JoinTable) Slot(f *Func, keys []Value) (slot, word wasm.I32) {
	switch {
	case t.Dense == 0:
		word = f.Hash(keys)
		return wasm.Let(f, word.ShrUBy(t.header(f, JoinShift))), word
	case len(keys) == 0:
		return unused, unused
	default:
		distance := wasm.Let(f, keys[0].Int.Sub(wasm.Const64(t.Min)))
		inside := distance.Below(wasm.Const64(t.Dense))
		return wasm.Let(f, wasm.Select(inside, wasm.Low(distance), wasm.Const32(int(t.Dense)+1))), unused
	}
}

// Probe looks up canonical keys, without a branch.
func (t *JoinTable) Probe(f *Func, keys []Value) Probe {
	slot, word := t.Slot(f, keys)
	return locate(f, t.header(f, JoinDirectory), slot, word)
}

// ProbeRange looks up the dense keys from first to last, in a table that was built without partitions.
func (t *JoinTable) ProbeRange(f *Func, first, last wasm.I32) Probe {
	starts := t.header(f, JoinStarts)
	rowsFrom := func(slot wasm.I32) wasm.I32 {
		rank := wasm.Let(f, locate(f, t.header(f, JoinDirectory), wasm.Let(f, slot), unused).rank())
		// Without starts this reads one of the zeros at the bottom of memory.
		listed := wasm.At(wasm.Select(starts.IsZero(), unused, starts.Add(rank.Times(4))), 0).I32()
		return wasm.Let(f, wasm.Select(starts.IsZero(), t.header(f, JoinRows).Add(rank.Times(t.Rows.Layout.Size())), listed))
	}
	begin, end := rowsFrom(first), rowsFrom(last.Plus(1))
	return Probe{Found: begin.Below(end), rows: []wasm.I32{begin, end}}
}

// Large reports whether the table is too large for the cache.
func (t *JoinTable) Large(f *Func) wasm.Bool { return wasm.Bool(t.header(f, JoinLarge)) }

func locate(f *Func, directory, slot, word wasm.I32) Probe {
	entry := f.Span(directory.Add(slot.ShrU(5).Times(8)), 8)
	bits := wasm.Let(f, entry.I32().ShlBy(slot))
	return Probe{Found: bits.Negative(), Word: word, entry: entry, bits: bits}
}

func (p Probe) rank() wasm.I32 { return p.entry.Plus(4).I32().Sub(p.bits.OnesCount()) }

// Candidates sets row and end to the rows in the slot of a probe that was found.
func (t *JoinTable) Candidates(f *Func, p Probe, row, end wasm.Var[wasm.I32]) {
	if p.rows != nil {
		row.Set(p.rows[0])
		end.Set(p.rows[1])
		return
	}
	rank, starts, size := wasm.Let(f, p.rank()), t.header(f, JoinStarts), t.Rows.Layout.Size()
	f.IfElse(starts.IsZero(), func() {
		row.Set(t.header(f, JoinRows).Add(rank.Times(size)))
		end.Set(row.Get().Plus(size))
	}, func() {
		start := f.Span(starts.Add(rank.Times(4)), 0)
		end.Set(start.Plus(4).I32())
		row.Set(start.I32())
	})
}

// JoinBuilder has the passes that build a join table. Those over staged rows take the header's slot and a chunk.
type JoinBuilder struct {
	// Mark sets the rows' bits in the directory.
	Mark wasm.Entry
	// Rank takes a run of the directory and its first rank, and returns the rank after it.
	Rank wasm.Entry
	// Count adds the size of each row to its rank's start.
	Count wasm.Entry
	// Sum takes a run of starts and an address, and turns the sizes into the addresses at which the ranks end.
	Sum wasm.Entry
	// Place copies each row below its rank's end, last row first.
	Place wasm.Entry
}

// Builder generates the passes; only Mark if no row is ever read.
func (t *JoinTable) Builder(l *Lib, bitsOnly bool) JoinBuilder {
	builder := JoinBuilder{Mark: l.common("join_mark", markSlots).Export()}
	if !bitsOnly {
		size, define := t.Rows.Layout.Size(), l.common
		if size > longRow {
			define = l.procedure
		}
		builder.Rank, builder.Count = l.common("join_rank", rankSlots).Export(), l.common("join_count", countRows).Export()
		builder.Sum = l.common("join_sum", sumSizes).Export()
		builder.Place = define(fmt.Sprint("join_place_", size), func(f *Func, header, begin, end wasm.I32) {
			placeRows(f, header, begin, end, size)
		}).Export()
	}
	return builder
}

// eachStaged visits the rows of a chunk, which is not empty, from the last.
func eachStaged(f *Func, slot, begin, end wasm.I32, visit func(field func(int) wasm.I32, row wasm.Place, slot wasm.I32)) {
	var header wasm.Place
	f.AtStart(func() { header = f.Span(f.Frame.Add(slot), joinHeaderSize) })
	field := func(offset int) wasm.I32 { return Hoist(f, header.Plus(offset).I32()) }
	at := wasm.NewVar(f, end)
	f.Loop(func(again wasm.Label) {
		at.Set(at.Get().Sub(field(JoinStride)))
		row := wasm.At(at.Final(), 0)
		visit(field, row, wasm.Let(f, row.I32().ShrUBy(field(JoinShift))))
		f.JumpIf(at.Get().Ne(begin), again)
	})
}

func markSlots(f *Func, header, begin, end wasm.I32) {
	eachStaged(f, header, begin, end, func(field func(int) wasm.I32, _ wasm.Place, slot wasm.I32) {
		entry := f.Span(field(JoinDirectory).Add(slot.ShrU(5).Times(8)), 0)
		f.Store(entry, entry.I32().Or(wasm.Const32(math.MinInt32).ShrUBy(slot)))
	})
}

func rankSlots(f *Func, begin, end, first wasm.I32) {
	rank := wasm.NewVar(f, first)
	f.Range(begin, end, 8, func(at wasm.I32) {
		entry := f.Span(at, 8)
		rank.Set(rank.Get().Add(entry.I32().OnesCount()))
		f.Store(entry.Plus(4), rank.Get())
	})
	f.Store(f.At(FrameResult), rank.Get())
}

func countRows(f *Func, header, begin, end wasm.I32) {
	eachStaged(f, header, begin, end, func(field func(int) wasm.I32, _ wasm.Place, slot wasm.I32) {
		start := f.Span(field(JoinStarts).Add(locate(f, field(JoinDirectory), slot, unused).rank().Times(4)), 0)
		f.Store(start, start.I32().Add(field(JoinStride)))
	})
}

func sumSizes(f *Func, begin, end, first wasm.I32) {
	address := wasm.NewVar(f, first)
	f.Range(begin, end, 4, func(at wasm.I32) {
		address.Set(address.Get().Add(wasm.At(at, 0).I32()))
		f.Store(wasm.At(at, 0), address.Get())
	})
	f.Store(f.At(FrameResult), address.Get())
}

func placeRows(f *Func, header, begin, end wasm.I32, size int) {
	eachStaged(f, header, begin, end, func(field func(int) wasm.I32, row wasm.Place, slot wasm.I32) {
		rank, starts := wasm.Let(f, locate(f, field(JoinDirectory), slot, unused).rank()), field(JoinStarts)
		to := wasm.NewVar(f, field(JoinRows).Add(rank.Times(size)))
		f.If(starts.NonZero(), func() {
			start := f.Span(starts.Add(rank.Times(4)), 0)
			to.Set(start.I32().Plus(-size))
			f.Store(start, to.Get())
		})
		f.moveRow(wasm.At(to.Final(), 0), row, size)
	})
}

const longRow = 256

// moveRow copies a row, inline unless it is long.
func (f *Func) moveRow(to, from wasm.Place, size int) {
	if size > longRow {
		f.Copy(to.Address(), from.Address(), wasm.Const32(size))
	} else {
		f.Move(to, from, size)
	}
}
