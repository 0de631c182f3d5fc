package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	rowBufferRows  = 2048
	rowBufferBytes = 1 << 20
)

// rowBuffer turns rows into a batch. One that is used again allocates nothing.
type rowBuffer struct {
	builders    []column.Builder
	rows, bytes int
	// largest is the most bytes that the builders have held.
	largest int
	out     column.Batch
}

// init empties the buffer and sets its columns' types.
func (b *rowBuffer) init(columns []types.Type) {
	b.builders, b.out.Columns = resize(b.builders, len(columns)), resize(b.out.Columns, len(columns))
	for i, t := range columns {
		b.builders[i].Init(t)
	}
	b.rows, b.bytes = 0, 0
}

func (b *rowBuffer) add(row []types.Value) {
	for i := range row {
		b.builders[i].Append(row[i])
		b.bytes += len(row[i].Str)
	}
	b.rows, b.largest = b.rows+1, max(b.largest, b.bytes)
}

// trim gives up buffers that a huge value has grown.
func (b *rowBuffer) trim() {
	if b.largest > 4*rowBufferBytes {
		*b = rowBuffer{}
	}
}

func (b *rowBuffer) full() bool { return b.rows >= rowBufferRows || b.bytes >= rowBufferBytes }

// batch returns the rows, which are valid until the buffer changes.
func (b *rowBuffer) batch() *column.Batch {
	b.out.Rows = b.rows
	for i := range b.builders {
		b.out.Columns[i] = b.builders[i].Vector()
	}
	return &b.out
}

// resize keeps the elements that s has room for, and with them their buffers.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// appendRows appends a batch's values, row after row.
func appendRows(values []types.Value, batch *column.Batch) []types.Value {
	values = slices.Grow(values, batch.Rows*len(batch.Columns))
	for row := range batch.Rows {
		values = appendRow(values, batch, row)
	}
	return values
}

func appendRow(values []types.Value, batch *column.Batch, row int) []types.Value {
	for i := range batch.Columns {
		values = append(values, batch.Columns[i].Value(row))
	}
	return values
}
