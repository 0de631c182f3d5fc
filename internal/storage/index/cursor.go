package index

import (
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// blockCursor is a position among the entries of blocks.
type blockCursor struct {
	blocks  []block
	block   int
	entries entries
	at      int
	valid   bool
	err     error
}

func (c *blockCursor) enter(block int) bool {
	c.block = block
	if c.valid = block >= 0 && block < len(c.blocks); c.valid {
		c.err = c.entries.load(&c.blocks[block])
		c.valid = c.err == nil
	}
	return c.valid
}

func (c *blockCursor) entry() btree.Key { return c.entries.at(c.at) }

// step moves by 1 or -1.
func (c *blockCursor) step(by int) {
	if c.at += by; c.at >= 0 && c.at < len(c.entries.heads) || !c.enter(c.block+by) {
		return
	}
	if c.at = 0; by < 0 {
		c.at = len(c.entries.heads) - 1
	}
}

// Cursor walks a range of an index. It reads blobs.
type Cursor struct {
	// direction is 1 or -1.
	direction int
	// end is the bound towards which the cursor moves. No entry equals it.
	end     btree.Key
	stored  blockCursor
	changes btree.Cursor[bool]
	skipped *atomic.Int64
}

// Seek starts a walk over the keys from low on and below high. The bounds must stay unchanged meanwhile.
func (c *Cursor) Seek(x *Index, low, high []byte, reverse bool) {
	start, end := split(low, -1), split(high, -1)
	if reverse {
		c.direction, c.end, start = -1, start, end
		c.changes.SeekBelow(&x.changes, start)
	} else {
		c.direction, c.end = 1, end
		c.changes.Seek(&x.changes, start)
	}
	stored := &c.stored
	stored.blocks, stored.err, c.skipped = x.blocks, nil, x.skipped
	if !stored.enter(x.blockOf(start)) {
		return
	}
	if stored.at = stored.entries.search(start); !reverse {
		stored.at--
	}
	stored.step(c.direction)
}

// Next returns the next entry's row id.
func (c *Cursor) Next() (id int64, ok bool) {
	skipped := int64(0)
	for ; c.stored.err == nil && (c.stored.valid || c.changes.Valid()); skipped++ {
		var entry btree.Key
		// order tells which comes first: the stored entry (-1) or the change (1). If neither, the entry is removed.
		order := 1
		if c.stored.valid {
			if entry, order = c.stored.entry(), -1; c.changes.Valid() {
				order = entry.Compare(c.changes.Key()) * c.direction
			}
		}
		if order > 0 {
			entry = c.changes.Key()
		}
		if entry.Compare(c.end) == c.direction {
			break
		}
		if c.advance(order); order != 0 {
			id, ok = entry.ID, true
			break
		}
	}
	if skipped > 0 {
		c.skipped.Add(skipped)
	}
	return id, ok
}

func (c *Cursor) advance(order int) {
	if order <= 0 {
		c.stored.step(c.direction)
	}
	if order >= 0 && c.direction > 0 {
		c.changes.Next()
	} else if order >= 0 {
		c.changes.Prev()
	}
}

// Err returns the failure that ended the walk.
func (c *Cursor) Err() error { return c.stored.err }
