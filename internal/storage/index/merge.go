package index

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// stream yields ascending changes. Each removes the stored entry that it equals, or else is added.
type stream func() (entry btree.Key, ok bool)

// Fold merges the changes into the blocks that they touch.
func (x *Index) Fold(ctx context.Context, out *blob.Writer) error {
	if x.changes.Len() == 0 {
		return nil
	}
	var c btree.Cursor[bool]
	c.Seek(&x.changes, btree.Key{})
	folded, err := x.merged(ctx, out, nil, func() (entry btree.Key, ok bool) {
		if ok = c.Valid(); ok {
			entry = c.Key()
			c.Next()
		}
		return entry, ok
	})
	if err == nil {
		*x = folded
	}
	return err
}

// merger writes the union of stored entries and changes.
type merger struct {
	ctx    context.Context
	writer blockWriter
	next   stream
	change btree.Key
	more   bool

	// repeated, if set, is called with the first added row of each key that another row has.
	repeated  func(id int64) error
	previous  btree.Key
	repeating bool
	count     int
}

// merged returns an index of x's blocks and the given changes.
func (x *Index) merged(ctx context.Context, out *blob.Writer, repeated func(int64) error, changes stream) (Index, error) {
	m := merger{ctx: ctx, writer: blockWriter{out: out}, next: changes, repeated: repeated}
	m.change, m.more = m.next()
	for i := range x.blocks {
		var limit *btree.Key
		if i+1 < len(x.blocks) {
			limit = &x.blocks[i+1].first
		}
		if err := m.mergeBlock(&x.blocks[i], limit); err != nil {
			return Index{}, err
		}
	}
	for ; m.more; m.change, m.more = m.next() {
		if err := m.addChange(); err != nil {
			return Index{}, err
		}
	}
	if err := m.writer.flush(); err != nil {
		return Index{}, err
	}
	result := Index{blocks: m.writer.blocks}
	for _, b := range result.blocks {
		result.stored += int64(b.len)
	}
	return result, nil
}

func (m *merger) hasChangeBelow(limit *btree.Key) bool {
	return m.more && (limit == nil || m.change.Compare(*limit) < 0)
}

func (m *merger) mergeBlock(b *block, limit *btree.Key) error {
	if !m.hasChangeBelow(limit) {
		err := m.writer.flush()
		m.writer.blocks = append(m.writer.blocks, *b)
		return err
	}
	var stored entries
	if err := stored.load(b); err != nil {
		return err
	}
	at := 0
	for ; m.hasChangeBelow(limit); m.change, m.more = m.next() {
		from := at
		at = stored.skipBelow(at, m.change)
		if err := m.keep(&stored, from, at); err != nil {
			return err
		}
		if at < b.len && stored.at(at) == m.change {
			at++
		} else if err := m.addChange(); err != nil {
			return err
		}
	}
	return m.keep(&stored, at, b.len)
}

// keep writes the stored entries at the positions [from, to).
func (m *merger) keep(stored *entries, from, to int) error {
	if from == to {
		return nil
	}
	m.previous, m.repeating = stored.at(to-1), false
	m.writer.buffer.addAll(stored, from, to)
	return m.writer.makeRoom()
}

func (m *merger) addChange() error {
	if m.count++; m.count%1024 == 0 && m.ctx.Err() != nil {
		return sqlerr.Interrupted(m.ctx.Err())
	}
	if m.repeated != nil {
		same := m.change.Head == m.previous.Head && m.change.Rest == m.previous.Rest
		if same && !m.repeating {
			if err := m.repeated(m.change.ID); err != nil {
				return err
			}
		}
		m.previous, m.repeating = m.change, same
	}
	m.writer.buffer.add(m.change)
	return m.writer.makeRoom()
}
