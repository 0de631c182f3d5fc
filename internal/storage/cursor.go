package storage

import (
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/index"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Range selects entries of an index. Values have their column's class and scale, and may lie outside of its range.
type Range struct {
	// Equal holds the values of the leading columns. NULL equals nothing.
	Equal []types.Value
	// Low and High bound the next column, which then is not NULL. A NULL value stands for no bound.
	Low, High Bound
	Reverse   bool
}

// Bound is one end of a Range.
type Bound struct {
	Value     types.Value
	Inclusive bool
}

// Cursor walks an index. The zero Cursor is ready for Seek, and one that is reused allocates nothing.
type Cursor struct {
	// store is nil once the walk has ended.
	store     *blob.Store
	low, high []byte
	entries   index.Cursor
	err       error
}

// Seek starts a walk over a range of the index at a position in t's schema. Equal keys come in the order of loading,
// or in its reverse.
func (c *Cursor) Seek(t *Table, position int, r Range) {
	c.store, c.err, c.low = nil, nil, c.low[:0]
	columns := t.def.Indexes[position].Columns
	for i, v := range r.Equal {
		if !v.Valid {
			return
		}
		c.low = index.AppendValue(c.low, t.types[columns[i]].Class(), v)
	}
	if c.high = append(c.high[:0], c.low...); r.Low.Value.Valid || r.High.Value.Valid {
		c.narrow(t.types[columns[len(r.Equal)]].Class(), &r)
	} else {
		c.high = index.AppendPast(c.high)
	}
	c.store = t.db.store
	c.err = c.store.Guard(func() error {
		c.entries.Seek(&t.indexes[position], c.low, c.high, r.Reverse)
		return c.entries.Err()
	})
}

func (c *Cursor) narrow(class types.Class, r *Range) {
	if !r.Low.Value.Valid {
		c.low = index.AppendNotNull(c.low)
	} else if c.low = index.AppendValue(c.low, class, r.Low.Value); !r.Low.Inclusive {
		c.low = index.AppendPast(c.low)
	}
	if r.High.Value.Valid {
		c.high = index.AppendValue(c.high, class, r.High.Value)
	}
	if !r.High.Value.Valid || r.High.Inclusive {
		c.high = index.AppendPast(c.high)
	}
}

// Next returns the next row's id, or false at the end or on failure.
func (c *Cursor) Next() (id int64, ok bool) {
	if c.store == nil || c.err != nil {
		return 0, false
	}
	c.err = c.store.Guard(func() error {
		if id, ok = c.entries.Next(); ok {
			return nil
		}
		return c.entries.Err()
	})
	if !ok {
		c.store = nil
	}
	return id, ok
}

// Err returns the failure that ended the walk.
func (c *Cursor) Err() error { return c.err }
