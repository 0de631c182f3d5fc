package libcode

import (
	"fmt"
	"slices"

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
	// Tagged tells that 32 bits identify the keys, and that there is no state. Each slot then has those bits as its
	// tag, in an array that lies TagGap bytes behind the slots. A search compares four at once, and reads nothing else.
	Tagged bool
	// CopiesText keeps the keys' strings side by side, where comparing with them misses the cache less.
	CopiesText bool

	// domains are those of the keys before they are stored.
	domains     []Domain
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

// TagGap bytes of zeros also follow the tags, for a search that begins at the last.
const TagGap = 16

const allTags = 1 << 32

// NewGroupTable returns a table whose entries have room for a state of the given layout.
func (l *Lib) NewGroupTable(keys []Domain, state *Layout, partitioned bool) *GroupTable {
	layout := &Layout{}
	layout.Reserve(4)
	t := &GroupTable{domains: keys, ID: len(l.Groups), Entries: l.NewList(layout, partitioned), Header: l.Reserve(groupHeaderSize)}
	for _, key := range keys {
		t.Keys = append(t.Keys, layout.Add(key.Kept()))
	}
	t.Tagged = DenseIndex{keys}.Size() <= allTags && state.used == 0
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
					t.jumpUnlessEntryMatches(f, hash, keys, entry, differ)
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

// tag returns that of canonical keys. It is 0, as in an empty slot, only if all others are in use too.
func (t *GroupTable) tag(f *Func, keys []Value) wasm.I32 {
	return wasm.Let(f, DenseIndex{t.domains}.Of(keys).Plus(1))
}

func tagOf(slot, mask wasm.I32) wasm.Place { return wasm.At(slot.Add(mask), 4+TagGap) }

// searchTags is search in a tagged table.
func (t *GroupTable) searchTags(f *Func, slots, mask, hash wasm.I32, keys []Value, found, absent func(wasm.Place)) {
	offset, tag := wasm.NewVar(f, hash.And(mask)), t.tag(f, keys)
	f.Loop(func(again wasm.Label) {
		slot := wasm.Let(f, slots.Add(offset.Get()))
		address := wasm.Let(f, wasm.At(slot, 0).I32())
		f.If(address.NonZero(), func() {
			offset.Set(offset.Get().Plus(4).And(mask))
			f.JumpIf(tagOf(slot, mask).I32().Ne(tag), again)
			found(wasm.At(address, 0))
		})
		f.Store(tagOf(slot, mask), tag)
		absent(wasm.At(slot, 0))
	})
}

// addTagged calls findOrAdd unless one of the first four tags is that of the keys.
func (t *GroupTable) addTagged(f *Func, hash wasm.I32, keys []Value) {
	header, tag := f.At(t.Header), t.tag(f, keys)
	mask := wasm.Let(f, header.Plus(GroupMask).I32())
	tags := tagOf(header.Plus(GroupSlots).I32().Add(hash.And(mask)), mask).V128()
	known := tags.Eq(wasm.I32x4, wasm.Splat(wasm.I32x4, wasm.Unsigned(tag))).Signs(wasm.I8x16).NonZero()
	if (DenseIndex{t.domains}).Size() == allTags {
		known = known.And(tag.NonZero())
	}
	// The call comes second, since wazero keeps the registers of the first branch.
	f.IfElse(known, func() {}, func() { wasm.Let(f, t.findOrAdd(f, hash, keys)) })
}

// Find returns the entry of canonical keys. A new entry's state is zero. Only the first slot is tried inline,
// since a loop and the calls that make room would cost the common case its registers.
// A tagged table has no state to point to.
func (t *GroupTable) Find(f *Func, keys []Value) wasm.Place {
	header, size := f.At(t.Header), t.Entries.Layout.Size()
	hash := f.Hash(keys)
	if t.Tagged {
		t.addTagged(f, hash, keys)
		return wasm.At(unused, 0)
	}
	offset := wasm.Let(f, hash.And(header.Plus(GroupMask).I32()))
	address := wasm.NewVar(f, wasm.At(header.Plus(GroupSlots).I32().Add(offset), 0).I32())
	f.Block(func(found wasm.Label) {
		f.Block(func(differ wasm.Label) {
			f.JumpIf(address.Get().IsZero(), differ)
			t.jumpUnlessEntryMatches(f, hash, keys, f.Span(address.Final(), size), differ)
			f.Jump(found)
		})
		address.Set(t.findOrAdd(f, hash, keys).Mask(^isNew))
	})
	return f.Span(address.Final(), size)
}

// Add returns a new entry for canonical keys, or jumps away if they have one.
func (t *GroupTable) Add(f *Func, keys []Value, known wasm.Label) wasm.Place {
	address := wasm.Let(f, t.findOrAdd(f, f.Hash(keys), keys))
	f.JumpIf(address.Mask(isNew).IsZero(), known)
	return wasm.At(wasm.Let(f, address.Plus(-isNew)), 0)
}

// isNew is set in the address of an entry that findOrAdd added.
const isNew = 1

func (t *GroupTable) findOrAdd(f *Func, hash wasm.I32, keys []Value) wasm.I32 {
	args := []wasm.Operand{f.Frame, hash}
	for i, key := range keys {
		args = append(args, f.Convert(key, t.domains[i]).operands()...)
	}
	return wasm.Call[wasm.I32](f.Lib.define(fmt.Sprint("group_find_", t.ID), func(f *Func) {
		hash, keys := wasm.Param[wasm.I32](f), make([]Value, len(t.domains))
		for i, d := range t.domains {
			keys[i] = f.parameter(d)
		}
		header := f.At(t.Header)
		mask := wasm.Let(f, header.Plus(GroupMask).I32())
		search := t.search
		if t.Tagged {
			search = t.searchTags
		}
		search(f, wasm.Let(f, header.Plus(GroupSlots).I32()), mask, hash, keys, func(entry wasm.Place) {
			f.Return(entry.Address())
		}, func(slot wasm.Place) {
			f.Return(t.insert(f, slot, hash, keys).Plus(isNew).Address())
		})
	}), args...)
}

func (t *GroupTable) insert(f *Func, slot wasm.Place, hash wasm.I32, keys []Value) wasm.Place {
	entry := t.Entries.AppendBy(f, hash)
	for i, key := range keys {
		if t.CopiesText {
			key.Life = ForRow
		}
		t.Keys[i].Store(f, entry, key)
	}
	f.Clear(t.State(entry), t.Entries.Layout.Size()-t.stateOffset)
	f.Store(slot, entry.Address())

	counter := f.At(t.Header).Plus(GroupRoom)
	room := wasm.Let(f, counter.I32().Plus(-1))
	f.Store(counter, room)
	f.If(room.IsZero(), func() { f.Host(HostFull, wasm.Const32(t.ID), unused) })
	return entry
}

func (t *GroupTable) jumpUnlessEntryMatches(f *Func, hash wasm.I32, keys []Value, entry wasm.Place, differ wasm.Label) {
	if DearToCompare(keys) {
		f.JumpIf(entry.I32().Ne(hash), differ)
	}
	f.JumpUnlessKeysMatch(keys, t.Keys, entry, differ)
}

// Merger generates an entry that takes a chunk of entries. It copies each key's first entry to GroupMerged and
// combines the others with that. The host provides enough empty slots.
func (t *GroupTable) Merger(l *Lib, expected float64, combine func(f *Func, into, from wasm.Place)) wasm.Entry {
	const cachedGroups = 1 << 15
	return l.Entry(fmt.Sprint("group_merge_", t.ID), func(f *Func, begin, end, _ wasm.I32) {
		header, size := f.At(t.Header), t.Entries.Layout.Size()
		next := wasm.NewVar(f, header.Plus(GroupMerged).I32())
		mask, slots := wasm.Let(f, header.Plus(GroupMask).I32()), wasm.Let(f, header.Plus(GroupSlots).I32())
		merge := func(at wasm.I32) {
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
		}
		texts := slices.DeleteFunc(slices.Clone(t.Keys), func(key Field) bool { return key.Repr != Text })
		if len(texts) == 0 || len(texts) > fewKeys || expected < cachedGroups || size > ZeroBytes {
			f.Range(begin, end, size, merge)
		} else {
			f.fetchingAhead(begin, end, size, func(first, last wasm.I32) { t.fetchTexts(f, texts, slots, mask, first, last) }, merge)
		}
		f.Store(header.Plus(GroupMerged), next.Get())
	})
}

// fetchTexts brings into the cache the strings that merging some entries is likely to compare.
func (t *GroupTable) fetchTexts(f *Func, texts []Field, slots, mask, begin, end wasm.I32) {
	size, list := t.Entries.Layout.Size(), wasm.Let(f, f.At(frameWords).Address())
	next := wasm.NewVar(f, list)
	f.Run(begin, end, size, func(at wasm.I32) {
		entry := f.Span(at, size)
		known := f.Span(wasm.At(slots.Add(entry.I32().And(mask)), 0).I32(), size) // An empty slot leads to zeros.
		room := f.Span(next.Get(), 16*len(texts))
		for i, text := range texts {
			f.Store(room.Plus(16*i), entry.Plus(text.Offset).I64())
			f.Store(room.Plus(16*i+8), known.Plus(text.Offset).I64())
		}
		next.Set(next.Get().Add(known.I32().Eq(entry.I32()).I32().Times(16 * len(texts))))
	})
	f.touchTexts(list, next.Get())
}
