package seek

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	// lookAhead is how many ids are gathered to learn the exact size of a seek.
	lookAhead = 16 << 10
	// Batches grow, so that a LIMIT above a filter fetches few rows that it does not need.
	firstBatchRows = 64
	maxBatchRows   = 4 << 10
	maxBatchBytes  = 4 << 20
)

// Source is a scan's rows as a column.Source of one part. One that is used again allocates nothing for a few rows.
type Source struct {
	fields  []int
	layouts []column.Layout
	maxRows int64
	// complete tells that ids holds all rows. Otherwise each Read walks the index anew.
	complete bool

	mu       sync.Mutex
	walk     Walk
	ids      []int64
	row      []types.Value
	builders []column.Builder
	batch    column.Batch
}

// Open starts on a scan that has a Seek. keys are as for Walk.Start.
func (s *Source) Open(ctx context.Context, table *storage.Table, scan *plan.Scan, in plan.Inputs, keys [][]types.Value) (err error) {
	if err := s.walk.Start(ctx, table, scan.Seek, in, keys); err != nil {
		return err
	}
	s.setFields(table, scan.Fields)
	needed, ahead := int64(math.MaxInt64), int64(lookAhead)
	if limit := scan.Seek.Limit; limit != nil && len(scan.Filters) > 0 {
		ahead = firstBatchRows
	} else if limit != nil {
		skip, keep, err := function.EvaluateSlice(*limit, in)
		if err != nil {
			return err
		}
		needed = skip + keep
	}
	s.ids, err = s.walk.Append(s.ids[:0], int(min(needed, ahead)))
	s.maxRows = int64(len(s.ids))
	if s.complete = s.maxRows < ahead; !s.complete {
		s.maxRows = min(needed, table.Rows())
	}
	return err
}

// setFields gives each column a layout that depends on the schema alone, so that one module serves every execution.
func (s *Source) setFields(table *storage.Table, fields []int) {
	n := len(fields)
	s.fields, s.layouts, s.row = fields, resize(s.layouts, n), resize(s.row, n)
	s.builders, s.batch.Columns = resize(s.builders, n), resize(s.batch.Columns, n)
	for i, field := range fields {
		t, nullable := types.Int64Type, false
		if field != plan.RowID {
			def := &table.Schema().Columns[field]
			t, nullable = def.Type, !def.NotNull
		}
		s.layouts[i] = column.Layout{Width: t.Width(), Nullable: nullable}
		s.builders[i].Init(t)
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Layouts implements column.Source.
func (s *Source) Layouts() []column.Layout { return s.layouts }

// MaxRows implements column.Source.
func (s *Source) MaxRows() int64 { return s.maxRows }

// Parts implements column.Source.
func (s *Source) Parts() int { return int(min(s.maxRows, 1)) }

// Bounds implements column.Source. Nothing is known.
func (*Source) Bounds(_, _ int) column.Bounds { return column.Bounds{} }

// Read implements column.Source.
func (s *Source) Read(_ int, yield func(*column.Batch) error) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.complete {
		return s.fetch(s.ids, yield)
	}
	s.walk.Rewind()
	for left, size := s.maxRows, int64(firstBatchRows); left > 0; size = min(2*size, maxBatchRows) {
		if s.ids, err = s.walk.Append(s.ids[:0], int(min(size, left))); err != nil || len(s.ids) == 0 {
			return err
		}
		if err := s.fetch(s.ids, yield); err != nil {
			return err
		}
		left -= int64(len(s.ids))
	}
	return nil
}

func (s *Source) fetch(ids []int64, yield func(*column.Batch) error) error {
	for len(ids) > 0 {
		if err := s.fill(ids[:min(len(ids), maxBatchRows)]); err != nil {
			return err
		}
		ids = ids[s.batch.Rows:]
		if err := yield(&s.batch); err != nil {
			return err
		}
	}
	return nil
}

// fill makes a batch of the first of the rows.
func (s *Source) fill(ids []int64) error {
	for i := range s.builders {
		s.builders[i].Reset()
	}
	rows := 0
	for bytes := 0; rows < len(ids) && bytes < maxBatchBytes; rows++ {
		if err := Fetch(s.walk.table, ids[rows], s.fields, s.row); err != nil {
			return err
		}
		for i, value := range s.row {
			s.builders[i].Append(value)
			bytes += len(value.Str)
		}
	}
	s.batch.Rows = rows
	for i := range s.builders {
		s.batch.Columns[i] = s.builders[i].Vector()
	}
	return nil
}

// Fetch reads fields of a row that an index holds. It reads nothing for no fields.
func Fetch(table *storage.Table, id int64, fields []int, dst []types.Value) error {
	if len(fields) == 0 {
		return nil
	}
	found, err := table.Fetch(id, fields, dst)
	if err == nil && !found {
		return sqlerr.New(sqlerr.Corrupt, "an index of table %s holds a row that the table lacks", table.Schema().Name)
	}
	return err
}
