package storage

import (
	"slices"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/storage/index"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Table is a table in one state. Its rows have ids that ascend in the order of loading; an update keeps id and place.
type Table struct {
	*shape
	// owner may change the table in place.
	owner   btree.Owner
	rows    rows.Rows
	indexes []index.Index
	// highest is the greatest number that the auto-increment column has held, or 0.
	highest types.Int128
	// charge is what the table adds to Catalog.pending, and dictionaries the part of that which only folds change.
	charge, dictionaries int64
}

// shape is what all states of a table share while its description stays.
type shape struct {
	db    *DB
	def   *schema.Table
	types []types.Type
	// everyColumn counts from 0.
	everyColumn []int
	// counter is the position of the auto-increment column, or -1.
	counter int

	statistics atomic.Pointer[statistics]
	// copyingScans counts the scans that had to copy stored columns.
	copyingScans atomic.Int32
}

func newShape(db *DB, def *schema.Table) *shape {
	s := &shape{db: db, def: def, counter: slices.IndexFunc(def.Columns, func(c schema.Column) bool { return c.AutoIncrement })}
	for i, c := range def.Columns {
		s.types, s.everyColumn = append(s.types, c.Type), append(s.everyColumn, i)
	}
	return s
}

// clear leaves the table without rows.
func (t *Table) clear() {
	t.rows, t.indexes, t.dictionaries = rows.New(t.types), make([]index.Index, len(t.def.Indexes)), 0
}

// Schema returns the table's description.
func (t *Table) Schema() *schema.Table { return t.def }

// Rows returns the exact number of rows.
func (t *Table) Rows() int64 { return t.rows.Count() }

// NextAutoIncrement returns a number above all that the auto-increment column has held, and at least 1.
// Insert, Update and Load advance it.
func (t *Table) NextAutoIncrement() types.Int128 { return t.highest.Add(types.Wide(1)) }

func (t *Table) advanceCounter(v types.Value) {
	if v.Valid && v.Exact.Cmp(t.highest) > 0 {
		t.highest = v.Exact
	}
}

// statistics is a relation, and the state for which it was made.
type statistics struct {
	relation plan.Relation
	segments *segment.Set
	nextID   int64
}

// Relation returns the table with its statistics, which may lag a little. The caller does not change it.
func (t *Table) Relation() *plan.Relation {
	if s := t.statistics.Load(); s != nil && s.segments == t.rows.Segments() {
		if distance(s.relation.Rows, t.Rows())+distance(s.nextID, t.rows.NextID()) <= t.Rows()/16 {
			return &s.relation
		}
	}
	fields := make([]plan.Field, len(t.def.Columns))
	for i, c := range t.def.Columns {
		fields[i] = plan.Field{Name: c.Name, Type: c.Type}
	}
	t.rows.Describe(fields)
	for i := range t.def.Indexes {
		if x := &t.def.Indexes[i]; isUnique(x) && len(x.Columns) == 1 {
			fields[x.Columns[0]].Distinct = t.Rows() - fields[x.Columns[0]].Nulls
		}
	}
	s := &statistics{plan.Relation{Name: t.def.Name, Fields: fields, Rows: t.Rows(), Table: t.def}, t.rows.Segments(), t.rows.NextID()}
	t.statistics.Store(s)
	return &s.relation
}

func distance(a, b int64) int64 { return max(a-b, b-a) }

// Source returns a scan of some fields, which may include plan.RowID. It keeps fields.
func (t *Table) Source(fields []int) (column.Source, error) {
	source, err := t.rows.Source(t.db.store, fields)
	if err != nil {
		return nil, err
	}
	if t.rows.Segments().Stored >= minSettledRows && source.Copies() && t.copyingScans.Add(1) == patientScans {
		t.db.settleLater(t.shape)
	}
	return source, nil
}

// maxRegionsSize is as much as an address space maps ahead. On disk, each region has to be verified first.
const maxRegionsSize = 1 << 30

// Regions returns the table's first chunks, for mapping ahead, without those that would have to come from the disk.
func (t *Table) Regions() (regions []*rewire.Region, err error) {
	err = t.db.store.Guard(func() error {
		regions, err = t.rows.Segments().Regions(maxRegionsSize)
		return err
	})
	return regions, err
}

// Fetch reads fields (nil for all columns; plan.RowID is allowed) of a row into dst, and reports whether the row exists.
// Strings are on the Go heap, and stay valid for good.
func (t *Table) Fetch(id int64, fields []int, dst []types.Value) (found bool, err error) {
	if fields == nil {
		fields = t.everyColumn
	}
	err = t.db.store.Guard(func() error {
		var row rows.Row
		if row, found, err = t.rows.Find(id); !found {
			return err
		}
		return row.Read(fields, dst)
	})
	return found && err == nil, err
}

// visitBlobs passes each blob to a mapper that returns it.
func (t *Table) visitBlobs(visit blob.Mapper) {
	t.rows.MapBlobs(visit)
	for _, x := range t.indexes {
		x.MapBlobs(visit)
	}
}

// storedSize returns the bytes of the table's blobs.
func (t *Table) storedSize() (size int64) {
	t.visitBlobs(func(b *blob.Blob) *blob.Blob {
		if b != nil {
			size += int64(b.Size())
		}
		return b
	})
	return size
}
