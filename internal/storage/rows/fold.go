package rows

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Work says what Fold does.
type Work uint8

// The kinds of work, which combine.
const (
	// SealTail turns the tail into a segment.
	SealTail Work = 1 << iota
	// ApplyPatches rewrites the chunks and bitmaps that have patches.
	ApplyPatches
	// Polish gives all chunks their column's layout, and puts up with few deleted rows.
	Polish
	// StoreDictionaries makes the state ready for Code, together with the others.
	StoreDictionaries

	// Settle leaves nothing that slows a scan.
	Settle = SealTail | ApplyPatches | Polish
)

// Due returns the work that the changes call for. Neither kind may exceed maxBytes. A state that is scanned turns its
// changes into columns, so they are kept few where that happens, or is about to.
func (r *Rows) Due(maxBytes int64, toBeScanned bool) (work Work) {
	// The patches may also grow to one for so many rows, which bounds the cost of each however large the table is.
	tail, patches, patchRatio := segment.MaxRows, segment.MaxRows, int64(64)
	if toBeScanned || r.scanned {
		tail, patches, patchRatio = 2<<10, 1<<10, 256
	}
	if r.tail.Len() >= tail || r.tail.size >= maxBytes/4 {
		work |= SealTail
	}
	if n := r.patches.Len(); n >= patches && int64(n)*patchRatio >= r.set.Stored || r.patches.size >= maxBytes {
		work |= ApplyPatches
	}
	return work
}

// Needs reports whether the work would change anything.
func (r *Rows) Needs(work Work) bool {
	return work&SealTail != 0 && r.tailStart < r.nextID || work&ApplyPatches != 0 && r.patches.Len() > 0 ||
		work&Polish != 0 && !r.set.Settled(work&StoreDictionaries != 0)
}

// Fold moves changes into the segments. The rows stay the same, and after a failure so does their form.
func (r *Rows) Fold(job *segment.Job, work Work) error {
	if !r.Needs(work) {
		return nil
	}
	return r.edit(job, work, nil)
}

// edit does the work and, after the changes are folded, a further step.
func (r *Rows) edit(job *segment.Job, work Work, step func(*segment.Editor) error) error {
	e, err := segment.Edit(job, r.set)
	if err == nil && work&ApplyPatches != 0 {
		err = r.applyPatches(e)
	}
	if err == nil && work&SealTail != 0 {
		err = r.sealTail(e)
	}
	if err == nil && step != nil {
		err = step(e)
	}
	if err == nil {
		err = tidy(e, work)
	}
	if err != nil {
		return err
	}
	set, err := e.Finish()
	if err != nil {
		return err
	}
	if r.set, r.image = set, new(image); work&SealTail != 0 {
		r.tail, r.tailStart = changes{}, r.nextID
	}
	if work&ApplyPatches != 0 {
		r.patches, r.deletions = changes{}, 0
	}
	return nil
}

func tidy(e *segment.Editor, work Work) error {
	if err := e.Compact(work&Polish != 0); err != nil || work&Polish == 0 {
		return err
	}
	if err := e.Conform(); err != nil || work&StoreDictionaries == 0 {
		return err
	}
	return e.StoreDictionaries()
}

func (r *Rows) applyPatches(e *segment.Editor) error {
	im := r.openImage()
	for i, s := range r.set.Segments {
		deletedFrom, deletedTo := within(im.deleted, s.First, s.Last)
		from, to := within(im.updates.ids, s.First, s.Last)
		if deletedFrom == deletedTo && from == to {
			continue
		}
		ids, err := s.IDs()
		if err == nil && deletedFrom < deletedTo {
			positions, _ := positionsIn(segment.Part{To: s.Rows}, ids, im.deleted)
			err = e.Delete(i, positions)
		}
		if err == nil && from < to {
			updates := records{ids: im.updates.ids[from:to], all: im.updates.all[from:to]}
			err = e.Replace(i, func(col int) (*column.Vector, error) { return r.updated(s, ids, &updates, col) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// updated returns a column of a segment with its updates applied, or nil if it has none.
func (r *Rows) updated(s *segment.Segment, ids segment.IDs, updates *records, col int) (*column.Vector, error) {
	values, updatedIDs := updates.column(r.set, col)
	if values.Len == 0 {
		return nil, nil
	}
	base, err := s.Chunks[col].Vector()
	if err != nil {
		return nil, err
	}
	positions, _ := positionsIn(segment.Part{To: s.Rows}, ids, updatedIDs)
	layout := column.Layout{Width: values.Width, Nullable: base.Valid != nil || values.Valid != nil}
	return new(segment.Patched(base, positions, &values, 0, layout)), nil
}

func (r *Rows) sealTail(e *segment.Editor) error {
	const batchRows = 2048
	a := e.Appender()
	defer a.Close()
	builders, vectors := make([]column.Builder, len(r.set.Columns)), make([]column.Vector, len(r.set.Columns))
	var ids []int64
	var c btree.Cursor[string]
	for c.Seek(&r.tail.Tree, btree.Key{}); c.Valid(); ids = ids[:0] {
		for i := range builders {
			builders[i].Init(r.set.Columns[i].Type)
		}
		for ; c.Valid() && len(ids) < batchRows; c.Next() {
			ids = append(ids, int64(c.Key().Head))
			for i, record := 0, c.Value(); i < len(builders); i, record = i+1, record[firstSize(record):] {
				builders[i].Append(first(record))
			}
		}
		for i := range builders {
			vectors[i] = builders[i].Vector()
		}
		if err := a.Append(vectors, ids); err != nil {
			return err
		}
	}
	return a.Flush()
}

// Load appends the batches that next returns, up to nil, straight into segments. Until it returns, r is unchanged.
func (r *Rows) Load(job *segment.Job, next func() (*column.Batch, error)) error {
	nextID := r.nextID
	err := r.edit(job, SealTail|Polish, func(e *segment.Editor) error {
		a := e.Appender()
		defer a.Close()
		var ids []int64
		for {
			batch, err := next()
			if err != nil {
				return err
			} else if batch == nil {
				return a.Flush()
			}
			ids = slices.Grow(ids[:0], batch.Rows)[:batch.Rows]
			for i := range ids {
				ids[i] = nextID + int64(i)
			}
			nextID += int64(batch.Rows)
			if err := a.Append(batch.Columns, ids); err != nil {
				return err
			}
		}
	})
	if err == nil {
		r.tailStart, r.nextID = nextID, nextID
	}
	return err
}

// Rearrange replaces the columns by others.
func (r *Rows) Rearrange(job *segment.Job, columnTypes []types.Type, origins []segment.Origin) error {
	return r.edit(job, SealTail|ApplyPatches, func(e *segment.Editor) error { return e.Rearrange(columnTypes, origins) })
}
