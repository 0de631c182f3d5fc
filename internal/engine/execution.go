package engine

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/engine/seek"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// execution is a running query, with all that it must keep alive. It is a column.Reader that is closed exactly once.
type execution struct {
	reader column.Reader
	// pending is a batch that was read ahead.
	pending *column.Batch
	// inputRows is at least the number of rows that the scans yield.
	inputRows   int64
	readsTables bool

	// snapshot is nil while the execution reads the run's own state.
	snapshot *storage.Snapshot
	inputs   plan.Inputs
	sources  []column.Source
	closers  []io.Closer

	// The sources that small statements need are kept from one execution to the next.
	seeks     []*seek.Source
	seeksUsed int
	supplied  column.BatchSource
}

var executions = sync.Pool{New: func() any { return new(execution) }}

// open starts a query. It reads tables as they are in state or, if that is nil, as they are now: then it must
// be closed or detached before the next write, and before the statement ends.
// supplied has the rows of a row query.
func (q *query) open(r *run, state *storage.Snapshot, supplied *column.Batch) (*execution, error) {
	return q.withSources(r, state, supplied, func(e *execution) (err error) {
		e.reader, err = q.module.Run(r.ctx, exec.Request{Sources: e.sources, Inputs: e.inputs, Profile: r.analysis.profileOf(q)})
		return err
	})
}

// withSources returns an execution that has the query's sources, once then has succeeded on it.
func (q *query) withSources(r *run, state *storage.Snapshot, supplied *column.Batch, then func(*execution) error) (ready *execution, err error) {
	e := executions.Get().(*execution)
	defer func() {
		if ready == nil {
			e.Close()
		}
	}()
	// A stream outlives the session's parameters.
	e.inputs = plan.Inputs{Params: append(e.inputs.Params, r.inputs.Params...), Now: r.inputs.Now}
	if state != nil {
		state.Retain()
		e.snapshot = state
	}
	for i, scan := range q.module.Scans() {
		source, err := e.openScan(r, scan, q.keys[i], supplied)
		if err != nil {
			return nil, err
		}
		e.sources = append(e.sources, source)
		e.inputRows = max(e.inputRows, e.inputRows+source.MaxRows())
	}
	if err := then(e); err != nil {
		return nil, err
	}
	return e, nil
}

// detach lets the execution go on during writes, and after its statement. Most end at once, and save the snapshot.
func (e *execution) detach(r *run) {
	if e.snapshot == nil && e.readsTables {
		e.snapshot = r.freeze()
	}
}

func (e *execution) openScan(r *run, scan *plan.Scan, keys *query, supplied *column.Batch) (source column.Source, err error) {
	if _, isSupplied := scan.Relation.External.(plan.Supplied); isSupplied {
		return e.supply(scan, supplied), nil
	}
	if external := scan.Relation.External; external != nil {
		source, err = external.Open(scan.Fields, e.inputs)
	} else {
		e.readsTables = true
		table := r.catalogOf(e.snapshot).TableByID(scan.Relation.Table.ID)
		if scan.Seek != nil {
			if source, err = e.openSeek(r, table, scan, keys); !errors.Is(err, errManyKeys) {
				return source, err
			}
		}
		source, err = table.Source(scan.Fields)
	}
	if err != nil {
		return nil, err
	}
	if closer, ok := source.(io.Closer); ok {
		e.closers = append(e.closers, closer)
	}
	return track(r.ctx, source), nil
}

func (e *execution) openSeek(r *run, table *storage.Table, scan *plan.Scan, keys *query) (_ column.Source, err error) {
	var tuples [][]types.Value
	if keys != nil {
		if tuples, err = keys.joinKeys(r, e.snapshot, table); err != nil {
			return nil, err
		}
	}
	if e.seeksUsed == len(e.seeks) {
		e.seeks = append(e.seeks, new(seek.Source))
	}
	source := e.seeks[e.seeksUsed]
	e.seeksUsed++
	return source, source.Open(r.ctx, table, scan, e.inputs, tuples)
}

// errManyKeys tells that an index join was a bad guess. The join above the scan still compares the keys, so the
// whole table will do instead.
var errManyKeys = errors.New("too many keys for an index join")

// joinKeys returns the query's rows, which are to be sought in table.
func (q *query) joinKeys(r *run, state *storage.Snapshot, table *storage.Table) (keys [][]types.Value, err error) {
	most := min(max(table.Rows()/8, 4096), 1<<20)
	err = q.each(r, state, new([]types.Value), func(row []types.Value) error {
		if keys = append(keys, slices.Clone(row)); int64(len(keys)) > most || r.holdValues(row) != nil {
			return errManyKeys
		}
		return nil
	})
	return keys, err
}

func (e *execution) supply(scan *plan.Scan, rows *column.Batch) column.Source {
	source := &e.supplied
	if len(source.Batches) > 0 {
		source = new(column.BatchSource) // The optimiser has copied the scan.
	}
	source.Batches, source.Columns = resize(source.Batches, 1), source.Columns[:0]
	source.Batches[0] = project(rows, scan.Fields, source.Batches[0].Columns)
	for _, field := range scan.Fields {
		source.Columns = append(source.Columns, column.PlainLayout(scan.Relation.Fields[field].Type))
	}
	return source
}

func (e *execution) Next() (*column.Batch, error) {
	if batch := e.pending; batch != nil {
		e.pending = nil
		return batch, nil
	}
	return e.reader.Next()
}

func (e *execution) Close() {
	if e.reader != nil {
		e.reader.Close()
	}
	for _, closer := range e.closers {
		_ = closer.Close() // They only read.
	}
	if e.snapshot != nil {
		e.snapshot.Release()
	}
	clear(e.sources)
	clear(e.inputs.Params)
	e.reader, e.pending, e.inputRows, e.snapshot, e.closers, e.seeksUsed, e.readsTables = nil, nil, 0, nil, nil, 0, false
	e.sources, e.inputs.Params, e.supplied.Batches = e.sources[:0], e.inputs.Params[:0], e.supplied.Batches[:0]
	executions.Put(e)
}
