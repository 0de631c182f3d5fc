package spill

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// view is some blocks of a file, as a relation. They may be exchanged between two runs of a statement.
type view struct {
	file   *file
	blocks []block
}

func (v *view) rows() (n int64) {
	for _, b := range v.blocks {
		n += int64(b.rows)
	}
	return n
}

// scan returns a node that reads the given fields as cols.
func (v *view) scan(fields []int, cols []plan.ColID) *plan.Scan {
	relation := &plan.Relation{Name: "spilled rows", Rows: v.rows(), External: v}
	for _, t := range v.file.types {
		relation.Fields = append(relation.Fields, plan.Field{Type: t})
	}
	return &plan.Scan{Estimate: plan.Estimate{Rows: float64(relation.Rows)}, Relation: relation, Fields: fields, Cols: cols}
}

// scanAll returns a node that reads every field.
func (v *view) scanAll(cols []plan.ColID) *plan.Scan { return v.scan(sequence(len(cols)), cols) }

func sequence(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// Open implements plan.External.
func (v *view) Open(fields []int, _ plan.Inputs) (column.Source, error) { return v.open(fields), nil }

func (v *view) open(fields []int) *source {
	const partRows = 16 << 10
	s := &source{file: v.file, fields: fields}
	for _, field := range fields {
		s.layouts = append(s.layouts, v.file.layouts[field])
	}
	start, rows := 0, 0
	for i, b := range v.blocks {
		s.rows += int64(b.rows)
		if rows += b.rows; rows >= partRows || i == len(v.blocks)-1 {
			s.parts = append(s.parts, v.blocks[start:i+1])
			start, rows = i+1, 0
		}
	}
	return s
}

// each yields all columns of all blocks, in order.
func (v *view) each(yield func(*column.Batch) error) error {
	return v.file.read(v.blocks, sequence(len(v.file.types)), yield)
}

// source reads a view.
type source struct {
	file    *file
	fields  []int
	layouts []column.Layout
	parts   [][]block
	rows    int64
}

func (s *source) Layouts() []column.Layout    { return s.layouts }
func (s *source) MaxRows() int64              { return s.rows }
func (s *source) Parts() int                  { return len(s.parts) }
func (*source) Bounds(_, _ int) column.Bounds { return column.Bounds{} }

func (s *source) Read(part int, yield func(*column.Batch) error) error {
	return s.file.read(s.parts[part], s.fields, yield)
}

// readBuffer holds one block at a time.
type readBuffer struct {
	data   []byte
	stored []column.Vector
	batch  column.Batch
}

func (f *file) read(blocks []block, fields []int, yield func(*column.Batch) error) error {
	buffer, _ := f.buffers.Get().(*readBuffer)
	if buffer == nil {
		buffer = &readBuffer{stored: make([]column.Vector, len(f.types))}
	}
	defer f.buffers.Put(buffer)
	for _, b := range blocks {
		buffer.data = slices.Grow(buffer.data[:0], b.size)[:b.size]
		if _, err := f.os.ReadAt(buffer.data, b.offset); err != nil {
			return sqlerr.New(sqlerr.IO, "cannot read back the rows that the query spilled: %w", err)
		}
		rest := buffer.data
		for i, t := range f.types {
			buffer.stored[i], rest = column.Conformed(rest, t, b.rows, b.forms[i])
		}
		buffer.batch.Rows, buffer.batch.Columns = b.rows, buffer.batch.Columns[:0]
		for _, field := range fields {
			buffer.batch.Columns = append(buffer.batch.Columns, buffer.stored[field])
		}
		if err := yield(&buffer.batch); err != nil {
			return err
		}
	}
	return nil
}
