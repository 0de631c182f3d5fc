package compile

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// Program is a module and the instructions for running it. It is immutable.
type Program struct {
	Code *wasm.Module
	// Key is the same for two programs only if their code is.
	Key       string
	FrameSize int

	// What the host puts into the frame before the first step.
	Inputs       []Input
	Sets         []*Set
	Dictionaries []*Dictionary
	Lookups      []*Lookup
	Memos        []Memo

	// Steps run before any row is delivered, and Final yields the rows.
	Steps, Final []Step
	Pipelines    []*Pipeline
	Stores       []Store
	Output       *Output
	// Formula, if set, runs in place of any step.
	Formula *Formula

	// These are indexed by the arguments of host calls.
	Lists    []*libcode.List
	Groups   []*libcode.GroupTable
	Scalars  []Scalar
	Failures []*sqlerr.Error

	// Counters hold the number of rows that each node yielded, if they are counted.
	Counters map[plan.Node]libcode.Slot

	assumed []assumption
}

// Input is a cell that holds a literal or parameter.
type Input struct {
	Expr *plan.Expr
	Cell libcode.Slot
}

// Set is the list of a long IN, as a sorted array of the first libcode.SetStride bytes of cells.
type Set struct {
	Items  []*plan.Expr
	Header libcode.Slot
}

// Dictionary is that of a scanned column. The host adds an empty entry after its last.
type Dictionary struct {
	libcode.Dictionary
	Scan, Column int
}

// Lookup is a table of a predicate's verdict on each entry of a dictionary, and then on NULL.
type Lookup struct {
	Dict *libcode.Dictionary
	// Table holds the table's address.
	Table libcode.Slot
	// Fill takes a run of codes.
	Fill wasm.Entry
	// ByteSet, unless 0, is to hold the codes whose verdict is VerdictTrue.
	ByteSet libcode.Slot
}

// The verdicts in a Lookup, beside 0 for FALSE.
const (
	VerdictTrue = 1
	verdictNull = 2
)

// Memo is zeroed memory for each worker, in which it remembers results.
type Memo struct {
	// Table holds its address.
	Table libcode.Slot
	Bytes int
}

// Scalar is a call of a function in the host. The arguments are in consecutive cells; the result replaces the first.
type Scalar struct {
	Func   *plan.HostFunc
	Cells  libcode.Slot
	Args   []types.Class
	Result types.Class
}

// Step is one of *Pipeline, Finish, Release, Bound and *Recursion.
type Step interface {
	step()
}

// Pipeline is a fused loop from a source to a sink. Its entry takes a run of the source's rows, never an empty one.
type Pipeline struct {
	ID    int
	Entry wasm.Entry
	// Exactly one of Scan and Source is set.
	Scan   *Scan
	Source Store
	Sinks  []Store
	// Serial pipelines run on the first worker, in order.
	Serial bool
	// Partners has the joins in which a row may yield many.
	Partners []*Join
	// MakesText tells that a row may yield long strings.
	MakesText bool
	Output    bool
	Nodes     []plan.Node
}

// Expands reports whether a row may take any amount of work.
func (p *Pipeline) Expands() bool { return p.MakesText || len(p.Partners) > 0 }

// Finish makes a store's rows ready for reading.
type Finish struct{ Store Store }

// Release empties a store.
type Release struct{ Store Store }

// Bound starts a limit: it sets two 64-bit counters in the first worker's frame to the rows to skip and to keep.
type Bound struct {
	Slice    plan.Slice
	Counters libcode.Slot
}

// Recursion finishes Rows, and runs Yield and Step on them, until there are none or Yield needs no more.
type Recursion struct {
	Rows  *Rows
	Yield *Pipeline
	Step  []Step
}

func (*Pipeline) step()  {}
func (Finish) step()     {}
func (Release) step()    {}
func (Bound) step()      {}
func (*Recursion) step() {}

// Store is the state of an operator: one of *Rows, *Join, *HashGroups, *DenseGroups, *Sorted and *Output.
type Store interface {
	Info() *StoreInfo
}

// StoreInfo is what all stores have.
type StoreInfo struct {
	ID   int
	Node plan.Node
	// List holds the rows, unless the store is an array.
	List *libcode.List
	// Estimate is the expected number of rows.
	Estimate float64
}

// Info implements Store.
func (s *StoreInfo) Info() *StoreInfo { return s }

// Rows is a plain list. A reader takes chunks, and sees the rows added before the last Finish and after the one before.
type Rows struct{ StoreInfo }

// Join is a join's table. A reader takes runs of the built rows.
type Join struct {
	StoreInfo
	Table   *libcode.JoinTable
	Builder libcode.JoinBuilder
	// BitsOnly tables have just the directory.
	BitsOnly bool
	// Key is set if the table hashes one integer.
	Key *libcode.Field
}

// HashGroups is a table of groups for each worker. A reader takes runs of merged entries.
type HashGroups struct {
	StoreInfo
	Table *libcode.GroupTable
	// Merges is set if a key may have several entries. Otherwise there is one table, which is never emptied.
	Merges bool
	Merge  wasm.Entry
	// Clustered hints that equal keys arrive together.
	Clustered bool
	// InputRows is the expected number of rows that are grouped.
	InputRows float64
}

// DenseGroups is a zeroed array of groups for each worker. A reader takes a run of indexes and the merged array.
type DenseGroups struct {
	StoreInfo
	Len, Stride int
	// Array holds the array's address.
	Array libcode.Slot
	// Merge takes a run of one array, and where it begins in another.
	Merge wasm.Entry
}

// Sorted is a list in order. A reader takes runs of entries.
type Sorted struct {
	StoreInfo
	Sorter *libcode.Sorter
	// Only the entries in Slice are sorted and read.
	Slice plan.Slice
	Top   *libcode.TopN
	// Extent, unless 0, is to hold the address of the first entry and that after the last.
	Extent libcode.Slot
	// Whole makes the reader take all entries at once.
	Whole bool
}

// Output is the result. The host flushes its list after each batch, and whenever a chunk is full.
type Output struct {
	StoreInfo
	Fields []libcode.Field
	Types  []types.Type
}

// Scan reads a source. Its pipeline takes a run of the rows of the batch that the frame describes.
type Scan struct {
	// Index is that of the source, unless the rows are Values.
	Index   int
	Values  *plan.Values
	Columns []ScanColumn
	// Deleted, unless 0, holds the address of the bitmap of deleted rows, and a run starts at a multiple of 32.
	// Otherwise the host passes only runs of rows that are not deleted.
	Deleted libcode.Slot
	Ranges  []*Range
	// KeepsText tells that strings are stored, so it pays to leave them mapped.
	KeepsText bool
}

// ScanColumn is a column as generated code expects it. Of the layout's Dict only the presence counts.
type ScanColumn struct {
	Layout column.Layout
	// Buffers holds the addresses below.
	Buffers libcode.Slot
}

// The buffers of a column.
const (
	ColumnData    = 0
	ColumnValid   = 4
	ColumnOffsets = 8
)

// Range is conditions on one column, by which the host skips parts.
type Range struct {
	Column int
	Type   types.Type
	Tests  []Test
	// Join, if set, bounds the column by the keys that it holds, which are dense or else its Key.
	Join *Join
	// Top, if set, bounds it by the last row in a worker's heap.
	Top *Sorted
	// Alternative tells that rows which fail may pass otherwise, so that no part is skipped.
	Alternative bool
	// Excludes makes the one test OpNe.
	Excludes bool
	// Kernel, unless 0, is to hold the range for a SIMD kernel.
	Kernel libcode.Slot
}

// Test compares a column with an input.
type Test struct {
	Op    plan.Op
	Input *plan.Expr
}
