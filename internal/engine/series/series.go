// Package series generates the rows of range and generate_series.
package series

import (
	"math"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	batchRows = 16 << 10
	partRows  = 64 << 10
	// maxParts keeps what a scan notes per part small, however long the series is.
	maxParts = 1 << 18
)

// New returns the integers from start by step, up to stop or, if inclusive is set, through it. Its one column is called name.
func New(name string, start, stop, step int64, inclusive bool) (*plan.Relation, error) {
	if step == 0 {
		return nil, sqlerr.New(sqlerr.Invalid, "the step of %s cannot be 0", name)
	}
	// Unsigned arithmetic holds the distance between any two BIGINTs.
	distance, stride := uint64(stop-start), uint64(step)
	if step < 0 {
		distance, stride = -distance, -stride
	}
	s := &series{start: start, step: step}
	if start == stop && inclusive || start != stop && (start < stop) == (step > 0) {
		if !inclusive {
			distance--
		}
		if distance/stride >= math.MaxInt64/2 {
			return nil, sqlerr.New(sqlerr.LimitExceeded, "%s would yield too many rows", name)
		}
		s.rows = int64(distance/stride) + 1
	}
	field := plan.Field{Name: name, Type: types.Int64Type, Distinct: s.rows, Bounds: s.bounds(0, s.rows)}
	return &plan.Relation{Name: name, Fields: []plan.Field{field}, Rows: s.rows, External: s}, nil
}

type series struct{ start, step, rows int64 }

func (s *series) at(row int64) int64 { return s.start + row*s.step }

func (s *series) bounds(from, to int64) column.Bounds {
	if from == to {
		return column.Bounds{}
	}
	first, last := s.at(from), s.at(to-1)
	return column.Bounds{Min: types.IntValue(min(first, last)), Max: types.IntValue(max(first, last))}
}

// Open implements plan.External.
func (s *series) Open(fields []int, _ plan.Inputs) (column.Source, error) {
	bounds := s.bounds(0, s.rows)
	layout := column.Layout{Width: max(4, types.WidthFor(bounds.Min.Exact, bounds.Max.Exact)), Bounds: bounds, Sorted: s.step > 0}
	opened := &source{series: s, partRows: max(partRows, s.rows/maxParts+1)}
	for range fields {
		opened.layouts = append(opened.layouts, layout)
	}
	return opened, nil
}

type source struct {
	*series
	layouts  []column.Layout
	partRows int64
}

func (s *source) Layouts() []column.Layout { return s.layouts }

func (s *source) MaxRows() int64 { return s.rows }

func (s *source) Parts() int { return int((s.rows + s.partRows - 1) / s.partRows) }

func (s *source) span(part int) (from, to int64) {
	from = int64(part) * s.partRows
	return from, min(from+s.partRows, s.rows)
}

func (s *source) Bounds(part, _ int) column.Bounds { return s.bounds(s.span(part)) }

var buffers = sync.Pool{New: func() any { return new([batchRows]int64) }}

func (s *source) Read(part int, yield func(*column.Batch) error) error {
	buffer := buffers.Get().(*[batchRows]int64)
	defer buffers.Put(buffer)
	batch := column.Batch{Columns: make([]column.Vector, len(s.layouts))}
	for from, to := s.span(part); from < to; from += batchRows {
		batch.Rows = int(min(to-from, batchRows))
		for i, layout := range s.layouts {
			data := column.Raw(buffer[:])[:batch.Rows*layout.Width]
			if layout.Width == 4 {
				fill(column.As[int32](data), int32(s.at(from)), int32(s.step))
			} else {
				fill(column.As[int64](data), s.at(from), s.step)
			}
			batch.Columns[i] = column.Vector{Type: types.Int64Type, Len: batch.Rows, Width: layout.Width, Data: data}
		}
		if err := yield(&batch); err != nil {
			return err
		}
	}
	return nil
}

func fill[T int32 | int64](values []T, next, step T) {
	for i := range values {
		values[i] = next
		next += step
	}
}
