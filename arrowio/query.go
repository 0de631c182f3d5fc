package arrowio

import (
	"context"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql/internal/column"
	arrowformat "github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// Reader streams a query's result as records. Only Retain and Release are safe for concurrent use.
type Reader struct {
	references atomic.Int64
	connection connection
	// rows is nil once the query has ended.
	rows      column.Reader
	exporter  *arrowformat.Exporter
	allocator memory.Allocator
	record    arrow.Record
	err       error
}

var _ array.RecordReader = (*Reader)(nil)

// Query runs a query, with arguments as for database/sql. The caller releases the reader.
// It holds a connection until then, or until Next returns false.
func Query[D DB](ctx context.Context, db D, query string, args ...any) (*Reader, error) {
	c, err := connect(ctx, db)
	if err != nil {
		return nil, err
	}
	heading, rows, err := c.Stream(ctx, query, args...)
	if err != nil {
		c.release()
		return nil, err
	}
	r := &Reader{
		connection: c, rows: rows, allocator: memory.DefaultAllocator,
		exporter: arrowformat.NewExporter(tabular.Heading{Names: heading.Names, Types: heading.Types}),
	}
	r.Retain()
	return r, nil
}

// SetAllocator makes the records that follow take their memory from allocator.
func (r *Reader) SetAllocator(allocator memory.Allocator) { r.allocator = allocator }

// Schema returns the schema of the records.
func (r *Reader) Schema() *arrow.Schema { return r.exporter.Schema }

// Next moves to the next record, and reports whether there is one. If not, check Err.
func (r *Reader) Next() bool {
	r.dropRecord()
	for r.rows != nil && r.record == nil {
		var batch *column.Batch
		if batch, r.err = r.rows.Next(); batch == nil || r.err != nil {
			r.end()
		} else if batch.Rows > 0 {
			r.record = r.exporter.Record(r.allocator, batch)
		}
	}
	return r.record != nil
}

// Record returns the current record. The reader releases it at the next call of Next or at its own end,
// so retain it to keep it longer.
func (r *Reader) Record() arrow.Record { return r.record }

// Err returns what ended the query early, if anything did.
func (r *Reader) Err() error { return r.err }

// Retain adds a reference to the reader.
func (r *Reader) Retain() { r.references.Add(1) }

// Release drops a reference. The last one stops the query.
func (r *Reader) Release() {
	if r.references.Add(-1) == 0 {
		r.dropRecord()
		r.end()
	}
}

func (r *Reader) dropRecord() {
	if r.record != nil {
		r.record.Release()
		r.record = nil
	}
}

func (r *Reader) end() {
	if r.rows != nil {
		r.rows.Close()
		r.rows = nil
		r.connection.release()
	}
}
