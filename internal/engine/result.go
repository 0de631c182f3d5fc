package engine

import (
	"context"
	"runtime"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Heading describes a result's columns. It belongs to a cached plan, and is never changed.
type Heading struct {
	Names []string
	Types []types.Type

	origins []*schema.Column
}

var noColumns = new(Heading)

// Origin returns the stored column that column i repeats, or nil.
func (h *Heading) Origin(i int) *schema.Column {
	if h.origins == nil {
		return nil
	}
	return h.origins[i]
}

// headingOf describes a query that is not yet optimised.
func headingOf(q *plan.Query) *Heading {
	h := &Heading{Names: q.Names, Types: make([]types.Type, len(q.Output)), origins: make([]*schema.Column, len(q.Output))}
	for i, id := range q.Output {
		h.Types[i] = q.Columns.Type(id)
	}
	stored := make([]*schema.Column, q.Columns.Len())
	findOrigins(q.Root, stored)
	for i, id := range q.Output {
		h.origins[i] = stored[id]
	}
	return h
}

// findOrigins notes the stored columns that reach the top of a plan unchanged, and without NULLs from an outer join.
func findOrigins(node plan.Node, stored []*schema.Column) {
	switch n := node.(type) {
	case *plan.Scan:
		for i, field := range n.Fields {
			if n.Relation.Table != nil && field != plan.RowID {
				stored[n.Cols[i]] = &n.Relation.Table.Columns[field]
			}
		}
	case *plan.Project:
		findOrigins(n.Input, stored)
		for i, e := range n.Exprs {
			if e.Op == plan.OpColumn {
				stored[n.Cols[i]] = stored[e.Col]
			}
		}
	case *plan.Join:
		if n.Kind != plan.RightJoin && n.Kind != plan.FullJoin {
			findOrigins(n.Left, stored)
		}
		if n.Kind != plan.LeftJoin && n.Kind != plan.FullJoin {
			findOrigins(n.Right, stored)
		}
	case *plan.Filter, *plan.Sort, *plan.Limit, *plan.Window:
		findOrigins(*n.Inputs()[0], stored)
	}
}

// Result is a statement's rows: those in Values, one after the other, and then those of Stream.
type Result struct {
	*Heading
	Values []types.Value
	// Stream is nil if Values has all rows. Otherwise it is to be closed.
	Stream *Stream

	// inline saves a short row an allocation.
	inline [2]types.Value
}

// Stream is the rows of a query that is still running. One that is dropped without Close is closed when it is collected.
type Stream struct {
	*openStream
	cleanup runtime.Cleanup
	// batch is a copy, because closing the database recycles the execution's own while the user may be reading it.
	batch column.Batch
}

// openStream is apart from Stream so that its session can close it without keeping the Stream alive.
type openStream struct {
	owner *streamSet

	mu sync.Mutex
	// execution is nil once the stream has ended, for the reason in err.
	execution *execution
	err       error
}

func (s *Session) newStream(e *execution) *Stream {
	stream := &Stream{openStream: &openStream{owner: &s.streams, execution: e}}
	s.streams.add(stream.openStream)
	stream.cleanup = runtime.AddCleanup(stream, func(open *openStream) { go open.close() }, stream.openStream)
	return stream
}

// Next implements column.Reader.
func (s *Stream) Next() (batch *column.Batch, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.execution == nil {
		return nil, s.err
	}
	defer func() {
		if batch == nil {
			s.end(err)
		}
	}()
	defer recoverInto(&err)
	if batch, err = s.execution.Next(); batch == nil {
		return nil, err
	}
	if err = copyBatch(nil, &s.batch, batch); err != nil {
		return nil, err
	}
	return &s.batch, nil
}

// Close implements column.Reader.
func (s *Stream) Close() {
	s.cleanup.Stop()
	s.close()
}

var errStreamClosed = sqlerr.New(sqlerr.Closed, "the rows were closed, or their connection or database was")

func (s *openStream) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.execution != nil {
		s.end(errStreamClosed)
	}
}

func (s *openStream) end(reason error) {
	defer recoverInto(&s.err)
	defer s.owner.remove(s)
	e := s.execution
	s.execution, s.err = nil, reason
	e.Close()
}

// streamSet holds a session's open streams.
type streamSet struct {
	mu   sync.Mutex
	open map[*openStream]struct{}
}

func (set *streamSet) add(s *openStream) {
	set.mu.Lock()
	defer set.mu.Unlock()
	if set.open == nil {
		set.open = map[*openStream]struct{}{}
	}
	set.open[s] = struct{}{}
}

func (set *streamSet) remove(s *openStream) {
	set.mu.Lock()
	defer set.mu.Unlock()
	delete(set.open, s)
}

func (set *streamSet) closeAll() {
	set.mu.Lock()
	open := set.open
	set.open = nil
	set.mu.Unlock()
	for s := range open {
		s.close()
	}
}

// Stream is Query for a caller that wants batches, with arguments as database/sql takes them. The reader is to be closed.
func (s *Session) Stream(ctx context.Context, text string, values ...any) (*Heading, column.Reader, error) {
	args, err := checkArguments(values)
	if err != nil {
		return nil, nil, err
	}
	result := new(Result)
	if err := s.Query(ctx, Call{Text: text, Args: args}, result); err != nil {
		return nil, nil, err
	}
	return result.Heading, &resultReader{Result: result}, nil
}

// resultReader yields a result's values as batches too.
type resultReader struct {
	*Result
	rows rowBuffer
}

func (r *resultReader) Next() (*column.Batch, error) {
	if len(r.Values) == 0 {
		if r.Stream == nil {
			return nil, nil
		}
		return r.Stream.Next()
	}
	r.rows.init(r.Types)
	for width := len(r.Types); len(r.Values) > 0 && !r.rows.full(); r.Values = r.Values[width:] {
		r.rows.add(r.Values[:width])
	}
	return r.rows.batch(), nil
}

func (r *resultReader) Close() {
	if r.Values = nil; r.Stream != nil {
		r.Stream.Close()
	}
}
