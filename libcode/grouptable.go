package libcode

import (
	"fmt"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// GroupTable finds a worker's entry for some keys by linear probing. Its slots hold the addresses of entries,
// which are appended to a list and never move. When it is full the host may enlarge it, or empty it so that it
// stays in the cache; the entries that a key then has are combined by Merger, like those of different workers.
//
// An entry is the keys' hash, the keys, and the state of the accumulators.
type GroupTable struct {
	ID      int
	Entries *List
	Keys    []Field
	// Header holds the fields below.
	Header Slot

	stateOffset int
}

// The fields of a group table's header, each 32 bits.
const (
	GroupSlots  = 4 * iota
	GroupMask   // The offset of the last slot.
	GroupRoom   // How many entries may be added before the table is full.
	GroupMerged // Where Merger puts the next entry.
	groupHeaderSize
)

// NewGroupTable returns a table whose entries have room for a state of the given layout.
func (l *Lib) NewGroupTable(keys []Domain, state *Layout, partitioned bool) *GroupTable {
	layout := &Layout{}
	layout.Reserve(4)
	t := &GroupTable{ID: len(l.Groups), Entries: l.NewList(layout, partitioned), Header: l.Reserve(groupHeaderSize)}
	for _, key := range keys {
		t.Keys = append(t.Keys, layout.Add(key.Kept()))
	}
	t.stateOffset = layout.Reserve(state.used)
	l.Groups = append(l.Groups, t)
	return t
}

// State returns the accumulators' part of an entry.
func (t *GroupTable) State(entry wasm.Place) wasm.Place { return entry.Plus(t.stateOffset) }

// search calls found with the keys' entry, or absent with the slot where it belongs.
func (t *GroupTable) search(f *Func, slots, mask, hash wasm.I32, keys []Value, found, absent func(wasm.Place)) {
	offset := wasm.NewVar(f, hash.And(mask))
	f.Block(func(done wasm.Label) {
		f.Loop(func(again wasm.Label) {
			slot := f.Span(slots.Add(offset.Get()), 0)
			address := wasm.Let(f, slot.I32())
			f.If(address.NonZero(), func() {
				f.Block(func(differ wasm.Label) {
					entry := f.Span(address, t.Entries.Layout.Size())
					if DearToCompare(keys) {
						f.JumpIf(entry.I32().Ne(hash), differ)
					}
					f.JumpUnlessKeysMatch(keys, t.Keys, entry, differ)
					found(entry)
					f.Jump(done)
				})
				offset.Set(offset.Get().Plus(4).And(mask))
				f.Jump(again)
			})
			absent(slot)
		})
	})
}

// Find returns the entry of canonical keys, and whether it is new. A new entry's state is zero.
func (t *GroupTable) Find(f *Func, keys []Value) (entry wasm.Place, added wasm.Bool) {
	header, size := f.At(t.Header), t.Entries.Layout.Size()
	mask := wasm.Let(f, header.Plus(GroupMask).I32())
	slots := wasm.Let(f, header.Plus(GroupSlots).I32())
	hash, address, isNew := f.Hash(keys), wasm.Declare[wasm.I32](f), wasm.NewVar(f, wasm.False)
	t.search(f, slots, mask, hash, keys, func(entry wasm.Place) {
		address.Set(entry.Address())
	}, func(slot wasm.Place) {
		entry := t.Entries.AppendBy(f, hash)
		for i, key := range keys {
			t.Keys[i].Store(f, entry, key)
		}
		f.Clear(t.State(entry), size-t.stateOffset)
		f.Store(slot, entry.Address())
		address.Set(entry.Address())
		isNew.Set(wasm.True)

		room := wasm.Let(f, header.Plus(GroupRoom).I32().Plus(-1))
		f.Store(header.Plus(GroupRoom), room)
		f.If(room.IsZero(), func() { f.Host(HostFull, wasm.Const32(t.ID), unused) })
	})
	return f.Span(address.Final(), size), isNew.Final()
}

// Merger generates an entry that takes a chunk of entries. It copies each key's first entry to GroupMerged and
// combines the others with that. The host provides enough empty slots.
func (t *GroupTable) Merger(l *Lib, combine func(f *Func, into, from wasm.Place)) wasm.Entry {
	return l.Entry(fmt.Sprint("group_merge_", t.ID), func(f *Func, begin, end, _ wasm.I32) {
		header, size := f.At(t.Header), t.Entries.Layout.Size()
		next := wasm.NewVar(f, header.Plus(GroupMerged).I32())
		mask, slots := wasm.Let(f, header.Plus(GroupMask).I32()), wasm.Let(f, header.Plus(GroupSlots).I32())
		f.Range(begin, end, size, func(at wasm.I32) {
			from := f.Span(at, size)
			keys := make([]Value, len(t.Keys))
			for i, field := range t.Keys {
				keys[i] = f.Pin(field.Load(from))
			}
			t.search(f, slots, mask, wasm.Let(f, from.I32()), keys, func(into wasm.Place) {
				combine(f, t.State(into), t.State(from))
			}, func(slot wasm.Place) {
				f.Store(slot, next.Get())
				f.moveRow(wasm.At(next.Get(), 0), from, size)
				wasm.Advance(next, size)
			})
		})
		f.Store(header.Plus(GroupMerged), next.Get())
	})
}

// DenseIndex numbers the combinations of keys with small domains, so that an array can take the place of a table.
type DenseIndex struct {
	Keys []Domain
}

// Size counts the combinations. It is infinite if a key is not an Int or a Code.
func (d DenseIndex) Size() float64 {
	size := 1.0
	for _, key := range d.Keys {
		size *= key.Size()
	}
	return size
}

// Of returns the number of a combination. NULL comes before a key's least value.
func (d DenseIndex) Of(keys []Value) wasm.I32 {
	index := unused
	for i, key := range keys {
		digit := wasm.Low(key.Int).Sub(wasm.Low(wasm.Const64(d.Keys[i].Lo.Int64())))
		if d.Keys[i].Nullable {
			digit = wasm.Select(key.Null, unused, digit.Plus(1))
		}
		index = index.Times(int(d.Keys[i].Size())).Add(digit)
	}
	return index
}

// Key is the inverse of Of for one key. The index must be pinned.
func (d DenseIndex) Key(f *Func, index wasm.I32, i int) Value {
	key, most := d.Keys[i], int64(d.Size())
	digit := wasm.Let(f, Quotient(wasm.Unsigned(index), most, int64(DenseIndex{d.Keys[i+1:]}.Size())))
	if size := int64(key.Size()); i > 0 {
		digit = wasm.Let(f, digit.Sub(Quotient(digit, most, size).Mul(wasm.Const64(size))))
	}
	null := wasm.False
	if key.Nullable {
		null = digit.IsZero()
		digit = digit.Sub(null.Not().I64())
	}
	return IntValue(key, digit.Add(wasm.Const64(key.Lo.Int64())), null)
}
