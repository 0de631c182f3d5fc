// Package column holds values by column, in Arrow's layouts. Storage, files and generated code exchange them.
package column

import (
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Vector is a run of values of one type. It has one of three forms:
//
//   - fixed: Data holds little-endian values of Width bytes. Exact values are signed, and may be narrower than
//     Type.Width(). FLOAT has width 4 and DOUBLE 8. A boolean is a byte.
//   - plain strings: Width is 0, and value i is Data[Offsets[i]:Offsets[i+1]].
//   - coded strings: Dict is a vector of plain strings without NULLs, and Data holds unsigned indexes into it,
//     of Width 1, 2 or 4.
//
// The slot of a NULL holds zero, code 0 or the empty string.
type Vector struct {
	Type  types.Type
	Len   int
	Width int
	// Valid has a bit for each value, lowest first, that is clear for NULL. It is nil if no value is NULL.
	Valid   []byte
	Data    []byte
	Offsets []int32
	Dict    *Vector
	// Home, if set, holds Valid, Data and Offsets, which can then be rewired instead of copied.
	Home *rewire.Region
}

// Batch is a run of rows. It has Rows rows even without columns.
type Batch struct {
	Rows    int
	Columns []Vector
	// Deleted has a bit for each row that is set if the row is to be skipped. Only a Source's batches have one.
	Deleted []byte
}

// Reader yields batches in order.
type Reader interface {
	// Next returns nil at the end. A batch is valid until the next call of Next or Close.
	Next() (*Batch, error)
	Close()
}
