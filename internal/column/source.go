package column

import "github.com/wasmsql/wasmsql/internal/types"

// Bounds enclose the values of a column that are not NULL. Both are NULL where nothing is known.
type Bounds struct {
	Min, Max types.Value
}

// Layout is the form in which generated code reads a column. Code relies on it without checking,
// so it must hold for every row of a Source, except the deleted ones.
type Layout struct {
	// Width is as in Vector, and enough for every value.
	Width    int
	Nullable bool
	// Bounds matter for class Exact only.
	Bounds Bounds
	// Dict, if set, has distinct entries, and every vector of the column is coded with it or with a prefix of it.
	Dict *Vector
	// Sorted hints that the values mostly ascend in scan order. No answer depends on it.
	Sorted bool
}

// PlainLayout returns the layout that suits any column of type t.
func PlainLayout(t types.Type) Layout { return Layout{Width: t.Width(), Nullable: true} }

// Source is the input of one scan: some columns of a table, file or generator, cut into ordered parts.
// Its methods may be called from several goroutines, and a part may be read again.
type Source interface {
	// Layouts has one entry for each column. The caller does not change it.
	Layouts() []Layout
	// MaxRows is at least the number of rows that all parts yield.
	MaxRows() int64
	// Parts returns the number of parts. A part is one worker's unit of work: at best 4 to 64 thousand rows.
	Parts() int
	// Bounds returns a part's statistics, by which it may be skipped.
	Bounds(part, column int) Bounds
	// Read yields a part's batches, each valid until yield returns, and stops at yield's first error.
	// A vector may have any form: one that differs from its layout, or has no Home, is copied.
	// A Home must stay alive until the source's statement ends.
	Read(part int, yield func(*Batch) error) error
}
