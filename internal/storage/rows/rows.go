// Package rows holds a table's rows: immutable segments, and in two small trees what has changed since they were
// written. The tail has the rows that were added. The patches have updates and deletions of rows in segments.
//
// A row's id never changes, and ids ascend in the order of loading. Functions that read segments must run under
// blob.Store.Guard, except those of a Source.
package rows

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
	"github.com/wasmsql/wasmsql/internal/types"
)

// recordOverhead is about what a record takes in a tree, besides its bytes.
const recordOverhead = 48

// deletion is the patch of a deleted row.
const deletion = ""

// Rows is one state of a table's rows. A state that others may read is changed only through a Clone.
type Rows struct {
	set *segment.Set
	// tail has whole records, with the ids from tailStart up to nextID.
	tail, patches     changes
	tailStart, nextID int64
	deletions         int
	image             *image
	// scanned tells that the state before the last change was scanned.
	scanned bool
}

// changes is records by row id.
type changes struct {
	btree.Tree[string]
	size int64
}

func (c *changes) get(id int64) (string, bool) { return c.Get(btree.Key{Head: uint64(id)}) }

// put replaces a row's record, which was old.
func (c *changes) put(owner btree.Owner, id int64, old, record string) {
	if c.size += int64(len(record) - len(old)); !c.Set(owner, btree.Key{Head: uint64(id)}, record) {
		c.size += recordOverhead
	}
}

// New returns a state without rows.
func New(columnTypes []types.Type) Rows {
	return Rows{set: segment.Empty(columnTypes), image: new(image)}
}

// Clone returns a state that may be changed by a new owner.
func (r Rows) Clone() Rows {
	r.image = new(image)
	return r
}

// changed drops what was derived for scans.
func (r *Rows) changed() {
	if r.scanned = r.image.used.Load(); r.scanned {
		r.image = new(image)
	}
}

// Count returns the number of rows.
func (r *Rows) Count() int64 { return r.set.Live - int64(r.deletions) + int64(r.tail.Len()) }

// NextID returns the id of the next row to be added.
func (r *Rows) NextID() int64 { return r.nextID }

// Segments returns the rows that are stored by column.
func (r *Rows) Segments() *segment.Set { return r.set }

// PendingSize returns about how much of the Go heap the changes take.
func (r *Rows) PendingSize() int64 { return r.tail.size + r.patches.size }

// Insert adds a row, whose record has every column, and returns its id.
func (r *Rows) Insert(owner btree.Owner, record []byte) int64 {
	r.changed()
	r.tail.put(owner, r.nextID, "", string(record))
	r.nextID++
	return r.nextID - 1
}

// Row is a row that was found. It ends with the next change.
type Row struct {
	id int64
	// record is the row, or its patch if it is in a segment.
	record   string
	segment  *segment.Segment
	position int
}

// Find reports whether there is a row with an id.
func (r *Rows) Find(id int64) (row Row, ok bool, err error) {
	if row.id = id; id >= r.tailStart {
		row.record, ok = r.tail.get(id)
		return row, ok, nil
	}
	if row.record, ok = r.patches.get(id); ok && row.record == deletion {
		return row, false, nil
	}
	row.segment, row.position, err = r.set.Find(id)
	return row, row.segment != nil, err
}

// Read puts fields of the row into dst. Strings are on the Go heap.
func (row *Row) Read(fields []int, dst []types.Value) (err error) {
	rest, at := row.record, 0
	for i, field := range fields {
		if field == plan.RowID {
			dst[i] = types.IntValue(row.id)
			continue
		}
		if field < at {
			rest, at = row.record, 0
		}
		if rest, at = skip(rest, field-at), field; hasFirst(rest) {
			dst[i] = first(rest)
		} else if dst[i], err = row.segment.Chunks[field].Value(row.position); err != nil {
			return err
		}
	}
	return nil
}

// Update sets the columns that a record has, of which there is at least one.
func (r *Rows) Update(owner btree.Owner, row *Row, record string) {
	r.changed()
	var room [128]byte
	merged := string(appendMerged(room[:0], row.record, record))
	if row.segment == nil {
		r.tail.put(owner, row.id, row.record, merged)
	} else {
		r.patches.put(owner, row.id, row.record, merged)
	}
}

// Delete removes a row.
func (r *Rows) Delete(owner btree.Owner, row *Row) {
	r.changed()
	if row.segment == nil {
		r.tail.Delete(owner, btree.Key{Head: uint64(row.id)})
		r.tail.size -= int64(len(row.record)) + recordOverhead
	} else {
		r.patches.put(owner, row.id, row.record, deletion)
		r.deletions++
	}
}

// MapBlobs returns the state with each blob replaced by what f makes of it.
func (r Rows) MapBlobs(f blob.Mapper) Rows {
	if set := r.set.MapBlobs(f); set != r.set {
		r.set, r.image = set, new(image)
	}
	return r
}

// Code codes a state that is settled. To read, pass a new state.
func (r *Rows) Code(c *wire.Codec, store *blob.Store) {
	wire.Count(c, &r.nextID)
	if r.set.Code(c, store); c.Reading() {
		r.tailStart = r.nextID
	}
	if segments := r.set.Segments; len(segments) > 0 {
		c.Require(segments[len(segments)-1].Last < r.nextID)
	}
}
