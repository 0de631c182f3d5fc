package exec

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

// seats admits long runs, a few for each thread and in order of arrival. Hundreds of them then wait here, and not in
// Go's run queue, where the program's own goroutines would stand behind them.
type seats struct {
	// young runs have a queue of their own, so that a short query does not wait for every long one.
	young, old chan struct{}
	// runs counts all that are under way. While there is a seat for each, none is claimed.
	runs atomic.Int64
}

const (
	sitting       = 4 * time.Millisecond
	youngSittings = 3
	// A seat frees itself after a while, so a run that blocks, as on a pipe, holds up no other.
	lease = 5 * sitting
)

func newSeats() *seats {
	n := 2 * runtime.GOMAXPROCS(0) // Some runs wait for the disk.
	return &seats{young: make(chan struct{}, n), old: make(chan struct{}, n)}
}

// seat is a run's place among the seats.
type seat struct {
	sittings int
	// since is zero, and the others are nil, while it has none.
	since  time.Time
	among  chan struct{}
	expiry *time.Timer
}

// keep queues anew after each sitting. It returns once the run may go on, or has been cancelled.
func (s *seat) keep(ctx context.Context, all *seats) {
	if time.Since(s.since) < sitting {
		return
	}
	if s.leave(); all.runs.Load() <= int64(cap(all.old)) {
		return
	}
	among := all.old
	if s.sittings++; s.sittings <= youngSittings {
		among = all.young
	}
	select {
	case among <- struct{}{}:
		s.since, s.among, s.expiry = time.Now(), among, time.AfterFunc(lease, func() { <-among })
	case <-ctx.Done():
	}
}

func (s *seat) leave() {
	if s.expiry != nil && s.expiry.Stop() {
		<-s.among
	}
	*s = seat{sittings: s.sittings}
}
