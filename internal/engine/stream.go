package engine

import (
	"runtime"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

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
