package tabular

import (
	"io"

	"github.com/wasmsql/wasmsql/internal/rewire"
)

// Resources are what a statement lends to the reading and writing of files. Its methods share the memory out:
// a scan or a writer aims at a quarter of the limit, and leaves the rest to the query and to the table that it fills.
type Resources struct {
	// Budget is nil for no limit.
	Budget  *rewire.Budget
	Threads int
	// NewScratch makes room on disk for what is too large to decode in memory.
	NewScratch func() (Scratch, error)
}

// Scratch is a temporary file that is written at its end. A write fails once the statement is cancelled.
type Scratch interface {
	io.Writer
	io.ReaderAt
	Close()
}

// Allowance returns the memory that the workers of one scan, or one writer, should keep to.
func (r Resources) Allowance() int64 { return r.Budget.Limit() / 4 }

// Workers returns how many goroutines the allowance is shared among.
func (r Resources) Workers() int {
	const leastShare = 2 << 20
	return int(max(min(int64(r.Threads), r.Allowance()/leastShare), 1))
}

// Share returns one worker's part of the allowance.
func (r Resources) Share() int64 { return r.Allowance() / int64(r.Workers()) }

// BatchBytes returns the size of a decoded batch. A load holds several copies of one for each worker.
func (r Resources) BatchBytes() int { return int(min(max(r.Share()/8, 16<<10), 16<<20)) }

// BatchRows is the most rows that a decoder puts in a batch: few enough to stay in the processor's cache.
const BatchRows = 8192

// RowsPerBatch returns how many rows of a size to decode at a time: fewer if they are large.
func (r Resources) RowsPerBatch(rowBytes int64) int {
	return int(min(max(int64(r.BatchBytes())/max(rowBytes, 1), 1), BatchRows))
}

// GroupBytes returns the size of the rows that are collected before they are encoded or loaded together.
func (r Resources) GroupBytes() int { return int(min(max(r.Allowance()/groupCost, 16<<10), 64<<20)) }
