package exec

import (
	"sync"
	"sync/atomic"
)

// parallel runs tasks, which are claimed in order, on all workers or if it is not worthwhile on the first alone.
// The caller is the first worker and needs no turn, so a short query is quick beside a long one.
func (r *run) parallel(tasks int, worthwhile bool, run func(w *worker, task int) error) error {
	workers := min(tasks, r.engine.config.Threads)
	if !worthwhile || workers < 2 {
		for task := range tasks {
			if err := r.workers[0].pause(); err != nil {
				return err
			}
			if err := run(r.workers[0], task); err != nil {
				return err
			}
		}
		return nil
	}
	if err := r.activate(workers); err != nil {
		return err
	}
	team := team{run: r, tasks: int64(tasks), work: run, drained: make(chan struct{})}
	for _, w := range r.workers[1:workers] {
		team.helpers.Go(func() { team.join(w) })
	}
	team.join(r.workers[0])
	close(team.drained)
	team.helpers.Wait()
	return team.err
}

// team is the workers of one parallel step.
type team struct {
	run     *run
	tasks   int64
	next    atomic.Int64
	work    func(w *worker, task int) error
	helpers sync.WaitGroup
	// drained is closed when no task is left to claim.
	drained chan struct{}
	failed  sync.Once
	err     error
}

func (t *team) join(w *worker) {
	err := guarded(func() error {
		for {
			if more, err := t.takeTurn(w); !more || err != nil {
				return err
			}
		}
	})
	if err != nil {
		t.failed.Do(func() {
			t.err = err
			t.run.halt()
		})
	}
}

func (t *team) takeTurn(w *worker) (more bool, err error) {
	if w.id > 0 {
		select {
		case t.run.engine.turns <- struct{}{}:
			w.hasTurn = true
			defer w.giveUpTurn()
		case <-t.drained:
			return false, nil
		}
	}
	task := t.next.Add(1) - 1
	if task >= t.tasks {
		return false, nil
	}
	if err := w.pause(); err != nil {
		return false, err
	}
	return true, t.work(w, int(task))
}

func (r *run) halt() {
	r.halted.Store(true)
	if r.stream != nil {
		r.stream.wake()
	}
}
