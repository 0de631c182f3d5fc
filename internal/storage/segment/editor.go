package segment

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	// minSketched is the number of rows below which a set keeps no sketches.
	minSketched = 4096
	// minParallel is the number of values below which goroutines cost more than they give.
	minParallel = 16 << 10
)

// Job is the setting in which sets are edited.
type Job struct {
	Context context.Context
	Out     *blob.Writer
	Threads int
	// MaxBytes is the size at which a segment is cut, whatever its rows.
	MaxBytes int
}

// Err returns an error once the job is canceled.
func (j *Job) Err() error {
	if err := j.Context.Err(); err != nil {
		return sqlerr.Interrupted(err)
	}
	return nil
}

// forEach runs n tasks that handle so many rows each, in parallel if that pays.
func (j *Job) forEach(n, rows int, task func(i int) error) error {
	workers := 1
	if n*rows >= minParallel {
		workers = max(min(j.Threads, n), 1)
	}
	var next atomic.Int64
	work := func() (err error) {
		for i := int(next.Add(1)); i <= n && err == nil; i = int(next.Add(1)) {
			if err = j.Err(); err == nil {
				err = task(i - 1)
			}
		}
		return err
	}
	failures := make([]error, workers)
	var group sync.WaitGroup
	for worker := range workers - 1 {
		group.Go(func() { failures[worker] = j.Out.Store().Guard(work) })
	}
	failures[workers-1] = j.Out.Store().Guard(work)
	group.Wait()
	return cmp.Or(failures...)
}

// Editor derives a set from another, which stays as it is. After a failure it is of no use.
type Editor struct {
	job      *Job
	columns  []Column
	segments []*Segment
	stored   int64
}

// Edit starts on a copy of s.
func Edit(job *Job, s *Set) (*Editor, error) {
	e := &Editor{job: job, columns: slices.Clone(s.Columns), segments: slices.Clone(s.Segments), stored: s.Stored}
	for i := range e.columns {
		switch col := &e.columns[i]; {
		case s.Stored == 0:
			*col = newColumn(col.Type)
		case col.sketch != nil:
			col.sketch = new(*col.sketch)
		case col.dict == nil:
			if err := e.sketchAnew(i); err != nil {
				return nil, err
			}
		}
	}
	return e, nil
}

func newColumn(t types.Type) Column {
	if t.Class() == types.Bytes {
		return Column{Type: t, dict: newDictionary(t)}
	}
	return Column{Type: t, sketch: new(sketch)}
}

func (e *Editor) sketchAnew(i int) error {
	e.columns[i].sketch = new(sketch)
	for _, s := range e.segments {
		v, err := s.Chunks[i].Vector()
		if err != nil {
			return err
		}
		e.columns[i].sketch.addVector(v)
	}
	return nil
}

// Finish returns the new set.
func (e *Editor) Finish() (*Set, error) {
	s := newSet(e.columns, e.segments)
	for i := range s.Columns {
		col := &s.Columns[i]
		switch {
		case s.Stored == 0:
			*col = Column{Type: col.Type}
		case col.dict != nil:
			col.Distinct = int64(col.dict.len.Load())
		default:
			if col.Distinct = col.sketch.estimate(); s.Stored < minSketched {
				col.sketch = nil
			}
		}
	}
	return s, e.job.Out.Flush()
}

// own makes segment i a copy that may be changed.
func (e *Editor) own(i int) *Segment {
	clone := *e.segments[i]
	clone.Chunks = slices.Clone(clone.Chunks)
	e.segments[i] = &clone
	return &clone
}

// Delete marks the rows at some positions of segment i, which are not yet deleted.
func (e *Editor) Delete(i int, positions []int) error {
	s := e.own(i)
	old, err := s.Deleted()
	if err != nil {
		return err
	}
	deleted := make([]byte, column.BitmapSize(s.Rows))
	copy(deleted, old)
	for _, position := range positions {
		deleted[position>>3] |= 1 << (position & 7)
	}
	s.dead += len(positions)
	s.deleted, err = e.job.Out.Add(deleted)
	return err
}

// Replace gives segment i new values in the columns for which values returns a vector. It is called in parallel.
func (e *Editor) Replace(i int, values func(col int) (*column.Vector, error)) error {
	s := e.own(i)
	return e.job.forEach(len(e.columns), s.Rows, func(col int) error {
		v, err := values(col)
		if v != nil && err == nil {
			s.Chunks[col], err = e.encode(&e.columns[col], v)
		}
		return err
	})
}

func (e *Editor) encode(col *Column, v *column.Vector) (*Chunk, error) {
	enc := newEncoder(col, e.stored)
	if err := enc.add(v); err != nil {
		return nil, err
	}
	return enc.finish(e.job.Out, true)
}

// Origin says where a column comes from.
type Origin struct {
	// Column is a position among the old columns, or -1 for a new one that holds Fill in each row.
	Column int
	Fill   types.Value
}

// Rearrange replaces the columns by others.
func (e *Editor) Rearrange(columnTypes []types.Type, origins []Origin) error {
	old := e.columns
	e.columns = make([]Column, len(origins))
	for col, origin := range origins {
		if origin.Column >= 0 {
			e.columns[col] = old[origin.Column]
		} else {
			e.columns[col] = newColumn(columnTypes[col])
		}
	}
	for i, before := range slices.Clone(e.segments) {
		s := e.own(i)
		s.Chunks = make([]*Chunk, len(origins))
		err := e.job.forEach(len(origins), s.Rows, func(col int) (err error) {
			if from := origins[col].Column; from >= 0 {
				s.Chunks[col] = before.Chunks[from]
			} else {
				s.Chunks[col], err = e.constant(&e.columns[col], origins[col].Fill, s.Rows)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Editor) constant(col *Column, fill types.Value, rows int) (*Chunk, error) {
	if len(fill.Str)*rows > 1<<30 {
		return nil, sqlerr.New(sqlerr.LimitExceeded, "a default of %d bytes is too long to add to each existing row", len(fill.Str))
	}
	one := column.FromValues(col.Type, fill)
	var v column.Vector
	column.Gather(&v, &one, make([]int32, rows))
	return e.encode(col, &v)
}

// Conform encodes anew the chunks that differ from their column's layout.
func (e *Editor) Conform() error {
	if err := e.job.Out.Flush(); err != nil {
		return err
	}
	type place struct{ segment, col int }
	var misfits []place
	for col := range e.columns {
		c := &e.columns[col]
		if c.summarize(e.segments, col); c.dict != nil {
			c.width = max(c.width, codeWidth(int(c.dict.len.Load())))
		}
		for i, s := range e.segments {
			if !s.Chunks[col].fits(c) {
				misfits = append(misfits, place{i, col})
				e.own(i)
			}
		}
	}
	return e.job.forEach(len(misfits), int(e.stored)/max(len(e.segments), 1), func(i int) (err error) {
		chunk := &e.segments[misfits[i].segment].Chunks[misfits[i].col]
		*chunk, err = e.conform(*chunk, &e.columns[misfits[i].col])
		return err
	})
}

func (e *Editor) conform(c *Chunk, col *Column) (*Chunk, error) {
	v, err := c.Vector()
	if err != nil {
		return nil, err
	}
	layout, info := column.Layout{Width: col.width, Nullable: col.Nulls > 0}, c.chunkInfo
	if info.dict = col.dict; col.dict != nil {
		layout.Dict = v.Dict
	}
	return storeChunk(e.job.Out, new(conformed(v, layout)), info)
}

// StoreDictionaries makes blobs of the dictionaries that have grown.
func (e *Editor) StoreDictionaries() error {
	for i := range e.columns {
		if col := &e.columns[i]; col.dictUnstored() && len(e.segments) > 0 {
			v, err := col.dict.Vector()
			if err != nil {
				return err
			}
			if col.storedDict, err = storeChunk(e.job.Out, v, chunkInfo{}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (col *Column) dictUnstored() bool {
	return col.dict != nil && (col.storedDict == nil || col.storedDict.rows < int(col.dict.len.Load()))
}

// Settled reports whether Compact, Conform and, for a set that is to be coded, StoreDictionaries have nothing to do.
func (s *Set) Settled(coded bool) bool {
	for i := range s.Columns {
		if col := &s.Columns[i]; col.Misfit || coded && col.dictUnstored() ||
			col.dict != nil && col.width < codeWidth(int(col.dict.len.Load())) {
			return false
		}
	}
	return !slices.ContainsFunc(s.Segments, func(s *Segment) bool { return s.wasteful(true) })
}
