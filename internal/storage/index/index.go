// Package index orders a table's rows by key.
//
// An entry is a key and a row id. Most entries lie in immutable, sorted blocks. Recent changes wait in a tree, until
// Fold merges them into the blocks that they touch.
package index

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

const (
	// changeSize is about what an entry takes in the tree, without its Rest.
	changeSize = 32
	// The changes are folded at minFold, or at one for each foldRatio stored entries, which bounds the cost of each.
	minFold   = 256 << 10
	foldRatio = 16
	// Rewriting an entry takes as long as rewriteCost steps over removed ones. Below minWaste steps, nobody minds.
	rewriteCost = 4
	minWaste    = 4096
)

// Index is one state of an index. It is copied by assignment, and the zero Index is empty.
type Index struct {
	blocks []block
	stored int64
	// changes has true for an entry of the blocks that is removed, and false for one that is added.
	changes   btree.Tree[bool]
	restBytes int64
	removals  int
	// skipped counts the steps over removed entries, of all states since the last fold. It is nil without removals.
	skipped *atomic.Int64
	// judgedWaste is the waste at which a fold last proved too costly.
	judgedWaste int64
}

// Insert adds an entry that is not there.
func (x *Index) Insert(owner btree.Owner, key []byte, id int64) { x.toggle(owner, key, id, false) }

// Remove removes an entry that is there.
func (x *Index) Remove(owner btree.Owner, key []byte, id int64) { x.toggle(owner, key, id, true) }

// toggle records a change. A second change of one entry is the opposite of the first, so they cancel.
func (x *Index) toggle(owner btree.Owner, key []byte, id int64, removed bool) {
	entry := split(key, id)
	entry.Rest = strings.Clone(entry.Rest)
	if !x.changes.Set(owner, entry, removed) {
		x.restBytes += int64(len(entry.Rest))
		if removed {
			x.removals++
			if x.skipped == nil {
				x.skipped = new(atomic.Int64)
			}
		}
		return
	}
	x.changes.Delete(owner, entry)
	x.restBytes -= int64(len(entry.Rest))
	if !removed {
		x.removals--
	}
}

// PendingSize returns about how much of the Go heap the changes take.
func (x *Index) PendingSize() int64 { return int64(x.changes.Len())*changeSize + x.restBytes }

// Due reports whether it is time to fold: the changes are many, or stepping over removed entries has cost as much as
// that would, as in a queue. Each removal counts as some steps, for readers that come after the last write.
func (x *Index) Due() bool {
	if x.changes.Len() >= minFold && int64(x.changes.Len()) >= x.stored/foldRatio {
		return true
	}
	if x.removals == 0 {
		return false
	}
	waste := x.skipped.Load() + foldRatio*int64(x.removals)
	if waste < max(minWaste, 2*x.judgedWaste) {
		return false
	}
	x.judgedWaste = waste
	return waste >= rewriteCost*int64(x.touchedEntries())
}

// touchedEntries returns the size of the blocks that have changes.
func (x *Index) touchedEntries() int {
	var c btree.Cursor[bool]
	entries := 0
	for c.Seek(&x.changes, btree.Key{}); c.Valid(); {
		i := x.blockOf(c.Key())
		if entries += x.blocks[i].len; i+1 == len(x.blocks) {
			break
		}
		c.Seek(&x.changes, x.blocks[i+1].first)
	}
	return entries
}

// blockOf returns the position of the last block that does not start above an entry, or else 0.
func (x *Index) blockOf(entry btree.Key) int {
	low, high := 1, len(x.blocks)
	for low < high {
		if middle := (low + high) / 2; x.blocks[middle].first.Compare(entry) <= 0 {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low - 1
}

// MapBlobs returns the index with each blob replaced by what f makes of it.
func (x Index) MapBlobs(f blob.Mapper) Index {
	shared := true
	for i := range x.blocks {
		if mapped := f(x.blocks[i].blob); mapped != x.blocks[i].blob {
			if shared {
				x.blocks, shared = slices.Clone(x.blocks), false
			}
			x.blocks[i].blob = mapped
		}
	}
	return x
}

// Code codes an index that has no changes to fold.
func (x *Index) Code(c *wire.Codec, store *blob.Store) {
	wire.Slice(c, &x.blocks, func(c *wire.Codec, b *block) {
		wire.Bits(c, &b.first.Head)
		c.String(&b.first.Rest)
		wire.Count(c, &b.first.ID)
		wire.Count(c, &b.len)
		store.Code(c, &b.blob)
		if c.Require(b.wellSized()) && c.Reading() {
			x.stored += int64(b.len)
		}
	})
}
