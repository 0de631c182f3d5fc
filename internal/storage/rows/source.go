package rows

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Source scans a state: the parts of its segments, and then its tail. It implements column.Source.
type Source struct {
	store   *blob.Store
	set     *segment.Set
	image   *image
	fields  []int
	layouts []column.Layout
	// columns has nil for plan.RowID.
	columns []*columnImage
}

// Source returns a scan of some fields, which may include plan.RowID.
func (r *Rows) Source(store *blob.Store, fields []int) (*Source, error) {
	s := &Source{
		store: store, set: r.set, image: r.openImage(), fields: fields,
		layouts: make([]column.Layout, len(fields)), columns: make([]*columnImage, len(fields)),
	}
	return s, store.Guard(func() (err error) {
		for i, field := range fields {
			if field == plan.RowID {
				s.layouts[i] = column.Layout{Width: 8, Bounds: idBounds(0, r.nextID), Sorted: true}
			} else if s.columns[i], err = s.image.column(r.set, field); err != nil {
				return err
			} else {
				s.layouts[i] = s.columns[i].layout
			}
		}
		return nil
	})
}

func idBounds(low, high int64) column.Bounds {
	return column.Bounds{Min: types.IntValue(low), Max: types.IntValue(high)}
}

// Copies reports whether stored columns are copied for the scan, which Settle would avoid.
func (s *Source) Copies() bool {
	for i, c := range s.columns {
		if c != nil && (len(c.updatedIDs) > 0 || !s.set.Columns[s.fields[i]].Suits(c.layout)) {
			return true
		}
	}
	return false
}

// Layouts implements column.Source.
func (s *Source) Layouts() []column.Layout { return s.layouts }

// MaxRows implements column.Source.
func (s *Source) MaxRows() int64 { return s.set.Stored + int64(len(s.image.tail.ids)) }

// Parts implements column.Source.
func (s *Source) Parts() int { return len(s.set.Parts) + min(len(s.image.tail.ids), 1) }

// Bounds implements column.Source.
func (s *Source) Bounds(part, col int) column.Bounds {
	c := s.columns[col]
	if part == len(s.set.Parts) {
		if ids := s.image.tail.ids; c == nil {
			return idBounds(ids[0], ids[len(ids)-1])
		}
		return c.tailBounds
	}
	stored := s.set.Parts[part].Segment
	if c == nil {
		return idBounds(stored.First, stored.Last)
	}
	bounds := stored.Chunks[s.fields[col]].Bounds
	if from, to := within(c.updatedIDs, stored.First, stored.Last); from < to {
		return bounds.Union(c.updates.Type.Class(), c.updateBounds)
	}
	return bounds
}

// Read implements column.Source.
func (s *Source) Read(part int, yield func(*column.Batch) error) error {
	batch := &column.Batch{Columns: make([]column.Vector, len(s.fields))}
	if part == len(s.set.Parts) {
		s.readTail(batch)
	} else if err := s.store.Guard(func() error { return s.readPart(batch, s.set.Parts[part]) }); err != nil {
		return err
	}
	return yield(batch)
}

func idVector(ids []int64) column.Vector {
	return column.Vector{Type: types.Int64Type, Len: len(ids), Width: 8, Data: column.Raw(ids)}
}

func (s *Source) readTail(batch *column.Batch) {
	batch.Rows = len(s.image.tail.ids)
	for i, c := range s.columns {
		if c == nil {
			batch.Columns[i] = idVector(s.image.tail.ids)
		} else {
			batch.Columns[i] = c.tail
		}
	}
}

func (s *Source) readPart(batch *column.Batch, part segment.Part) error {
	ids, err := part.Segment.IDs()
	if err != nil {
		return err
	}
	batch.Rows = part.To - part.From
	for i, c := range s.columns {
		if c == nil {
			batch.Columns[i] = idVector(ids.Append(make([]int64, 0, batch.Rows), part.From, part.To))
			continue
		}
		whole, err := part.Segment.Chunks[s.fields[i]].Vector()
		if err != nil {
			return err
		}
		v := &batch.Columns[i]
		if *v = whole.Slice(part.From, part.To); c.layout.Dict != nil {
			v.Dict = c.layout.Dict
		}
		if positions, from := positionsIn(part, ids, c.updatedIDs); len(positions) > 0 {
			*v = segment.Patched(v, positions, &c.updates, from, c.layout)
		}
	}
	batch.Deleted, err = s.deleted(part, ids)
	return err
}

// deleted returns a bitmap of a part's deleted rows, or nil. It is on the Go heap.
func (s *Source) deleted(part segment.Part, ids segment.IDs) ([]byte, error) {
	stored, err := part.Segment.Deleted()
	positions, _ := positionsIn(part, ids, s.image.deleted)
	if err != nil || stored == nil && len(positions) == 0 {
		return nil, err
	}
	deleted := make([]byte, column.BitmapSize(part.To-part.From))
	if stored != nil {
		copy(deleted, stored[part.From/8:])
	}
	for _, position := range positions {
		deleted[position>>3] |= 1 << (position & 7)
	}
	return deleted, nil
}

// ForEach calls f with the id and some fields of each row from the given id on. Strings are valid during the call.
func (r *Rows) ForEach(job *segment.Job, from int64, fields []int, f func(id int64, values []types.Value) error) error {
	s, err := r.Source(job.Out.Store(), append([]int{plan.RowID}, fields...))
	values := make([]types.Value, len(fields))
	visit := func(batch *column.Batch) (err error) {
		for row := 0; row < batch.Rows && err == nil; row++ {
			if id := batch.Columns[0].Int(row); id >= from && (batch.Deleted == nil || !column.Bit(batch.Deleted, row)) {
				ViewRow(batch.Columns[1:], row, values)
				err = f(id, values)
			}
		}
		return err
	}
	for part := 0; err == nil && part < s.Parts(); part++ {
		if err = job.Err(); err == nil && s.Bounds(part, 0).Max.Int() >= from {
			err = s.Read(part, visit)
		}
	}
	return err
}
