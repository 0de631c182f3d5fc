package exec

import (
	"context"
	"sync"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// stream carries batches from the workers to the reader, in the order of their tasks. Workers wait while the
// reader lags, so a result of any size takes constant memory.
type stream struct {
	ctx context.Context
	// current is the batch that the reader holds.
	current *batch

	mu      sync.Mutex
	changed sync.Cond
	// run is nil once it has ended, with err.
	run *run
	err error
	// queues holds the unread tasks that have begun. Those before complete are finished, begun or not.
	queues                   map[int]*queue
	head, reserved, complete int
	buffered                 int
	yielded                  bool
}

type queue struct {
	batches  []*batch
	finished bool
}

const (
	bufferedBytes = 4 << 20
	headBatches   = 4
)

func (r *run) startStream() (column.Reader, error) {
	s := &stream{ctx: r.ctx, run: r, queues: map[int]*queue{}}
	s.changed.L, r.stream = &s.mu, s
	stopWatching := context.AfterFunc(r.ctx, s.wake)
	go func() {
		err := guarded(r.deliver)
		stopWatching()
		s.mu.Lock()
		defer s.mu.Unlock()
		if !s.yielded {
			err = r.blame(err)
		}
		r.end()
		s.run, s.err = nil, err
		s.changed.Broadcast()
	}()

	// Running out of memory before the first row can still be answered by spilling.
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.run != nil && !s.yielded {
		s.changed.Wait()
	}
	if !s.yielded && s.err != nil {
		return nil, s.err
	}
	return s, nil
}

func (s *stream) wake() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.changed.Broadcast()
}

// reserve numbers a pipeline's tasks, and returns the first number.
func (s *stream) reserve(tasks int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reserved += tasks
	return s.reserved - tasks
}

func (s *stream) queue(task int) *queue {
	q := s.queues[task]
	if q == nil {
		q = &queue{}
		s.queues[task] = q
	}
	return q
}

func (s *stream) put(w *worker, b *batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := s.queue(w.sequence)
	for s.buffered > bufferedBytes && (w.sequence != s.head || len(q.batches) >= headBatches) {
		if err := w.run.interrupted(); err != nil {
			return err
		}
		w.giveUpTurn()
		s.changed.Wait()
		w.yieldedAt = time.Now()
	}
	q.batches, s.buffered = append(q.batches, b), s.buffered+b.weight()
	if w.sequence == s.head || !s.yielded {
		s.yielded = true
		s.changed.Broadcast()
	}
	return nil
}

// weight counts against the buffer, for more than nothing even without columns.
func (b *batch) weight() int { return b.bytes + 1<<10 }

func (s *stream) finish(task int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue(task).finished = true
	s.advance()
}

// finishAll ends the tasks that were left undone because a limit was reached.
func (s *stream) finishAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.complete = s.reserved
	s.advance()
}

// advance moves the head past the tasks that have nothing more to give.
func (s *stream) advance() {
	first := s.head
	for ; s.head < s.reserved; s.head++ {
		q := s.queues[s.head]
		if q != nil && len(q.batches) > 0 || s.head >= s.complete && (q == nil || !q.finished) {
			break
		}
		delete(s.queues, s.head)
	}
	if s.head != first && s.buffered > 0 {
		s.changed.Broadcast()
	}
}

// Next implements column.Reader.
func (s *stream) Next() (*column.Batch, error) {
	s.current.recycle()
	s.current = nil
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		if err := s.ctx.Err(); err != nil {
			return nil, sqlerr.Interrupted(err)
		}
		if q := s.queues[s.head]; q != nil && len(q.batches) > 0 {
			s.current, q.batches = q.batches[0], q.batches[1:]
			if s.buffered > bufferedBytes {
				s.changed.Broadcast()
			}
			s.buffered -= s.current.weight()
			s.advance()
			return &s.current.Batch, nil
		}
		if s.run == nil {
			return nil, s.err
		}
		s.changed.Wait()
	}
}

// Close implements column.Reader. It returns once the workers have let go of the sources.
func (s *stream) Close() {
	s.current.recycle()
	s.current = nil
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.run != nil {
		s.run.halted.Store(true)
		s.changed.Broadcast()
	}
	for s.run != nil {
		s.changed.Wait()
	}
	clear(s.queues)
}
