package exec

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestSeats(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const deadline = time.Hour
		all := &seats{young: make(chan struct{}, 1), old: make(chan struct{}, 1)}
		expectWait := func(s *seat, want time.Duration, why string) {
			t.Helper()
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			start := time.Now()
			if s.keep(ctx, all); time.Since(start) != want {
				t.Errorf("waited %v, want %v: %s", time.Since(start), want, why)
			}
		}
		all.old <- struct{}{}
		all.runs.Store(1)
		expectWait(&seat{sittings: youngSittings}, 0, "few runs need no seats")

		all.runs.Store(2)
		var stuck, next, last seat
		expectWait(&stuck, 0, "a young seat is free")
		expectWait(&next, lease, "the seat of a stuck run frees itself")
		stuck.leave()
		expectWait(&last, lease, "a run whose lease has ended frees no other's seat")
		last.leave()
		expectWait(&seat{}, 0, "a run that leaves frees its seat")
		expectWait(&seat{sittings: youngSittings}, deadline, "an old run waits until it is cancelled")
	})
}
