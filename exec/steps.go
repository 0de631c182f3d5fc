package exec

import (
	"errors"
	"slices"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func (r *run) steps(steps []compile.Step) error {
	for _, step := range steps {
		var err error
		switch step := step.(type) {
		case *compile.Pipeline:
			if err = r.pipeline(step); errors.Is(err, errEnough) {
				err = nil
			}
		case compile.Finish:
			err = r.finish(step.Store)
		case compile.Release:
			r.stores[step.Store.Info().ID].release()
		case compile.Bound:
			err = r.bound(step)
		case *compile.Recursion:
			err = r.recurse(step)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish charges a store's time to the last pipeline that fills it.
func (r *run) finish(spec compile.Store) error {
	if profile := r.request.Profile; profile != nil {
		for _, p := range slices.Backward(r.program.Pipelines) {
			if slices.Contains(p.Sinks, spec) {
				defer profile.Pipelines[p.ID].addTime(time.Now())
				break
			}
		}
	}
	return r.stores[spec.Info().ID].finish()
}

func (p *PipelineProfile) addTime(start time.Time) { p.Time += time.Since(start) }

func (r *run) bound(step compile.Bound) error {
	skip, keep, err := function.EvaluateSlice(step.Slice, r.request.Inputs)
	counters := r.workers[0].at(step.Counters)
	r.memory.put64(counters, uint64(skip))
	r.memory.put64(counters+8, uint64(keep))
	return err
}

func (r *run) recurse(step *compile.Recursion) error {
	rows := r.stores[step.Rows.ID]
	for range MaxRounds {
		if err := rows.finish(); err != nil || rows.rows() == 0 {
			return err
		}
		if err := r.pipeline(step.Yield); errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
			return err
		}
		if err := r.steps(step.Step); err != nil {
			return err
		}
	}
	return sqlerr.New(sqlerr.LimitExceeded, "a recursive query did not end within %d rounds", MaxRounds)
}

// MaxRounds bounds a recursive query.
const MaxRounds = 10_000_000
