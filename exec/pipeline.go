package exec

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/libcode"
)

// source is where a pipeline's rows come from. It is cut into ordered tasks.
type source interface {
	rows() int64
	tasks() int
	// read feeds a task's rows to the worker's pipeline.
	read(w *worker, task int) error
}

// parallelRows is the work from which waking another thread pays.
const parallelRows = 1 << 13

func (r *run) sourceRows(p *compile.Pipeline) int64 {
	switch {
	case p.Scan == nil:
		return r.stores[p.Source.Info().ID].rows()
	case p.Scan.Values != nil:
		return int64(len(p.Scan.Values.Rows))
	default:
		return r.request.Sources[p.Scan.Index].MaxRows()
	}
}

func (r *run) pipeline(p *compile.Pipeline) error {
	if profile := r.request.Profile; profile != nil {
		defer profile.Pipelines[p.ID].addTime(time.Now())
	}
	var from source = &r.scan
	if p.Scan == nil {
		from = r.stores[p.Source.Info().ID]
	} else if err := r.scan.open(r, p.Scan); err != nil {
		return err
	}
	tasks, first := from.tasks(), 0
	if p.Output && r.stream != nil {
		first = r.stream.reserve(tasks)
	}
	var err error
	if p.Serial || p.Output && r.stream == nil || tasks < 2 || from.rows() < parallelRows && !p.Expands() {
		for task := 0; task < tasks && err == nil; task++ {
			err = r.workers[0].runTask(p, from, task, first)
		}
	} else {
		err = r.parallel(tasks, true, func(w *worker, task int) error { return w.runTask(p, from, task, first) })
	}
	if p.Output && r.stream != nil && errors.Is(err, errEnough) {
		r.stream.finishAll()
	}
	return err
}

func (w *worker) runTask(p *compile.Pipeline, from source, task, firstTask int) error {
	r := w.run
	if err := r.interrupted(); err != nil {
		return err
	}
	if w.pipeline != p {
		w.pipeline, w.morsel, w.pace = p, firstMorsel, pace{rowsLeft: from.rows()}
	}
	w.sequence, w.opened = firstTask+task, false
	err := from.read(w, task)
	if p.Output && r.stream != nil && err == nil {
		r.stream.finish(w.sequence)
	}
	return err
}

// A morsel's size follows the time that rows take, so that neither tier nor input keeps a worker from noticing
// a cancellation, a garbage collection or new machine code. It is a multiple of 32 rows.
const (
	leastMorsel, firstMorsel, largestMorsel = 1 << 5, 1 << 8, 1 << 15
	morselTime                              = 500 * time.Microsecond
)

// feed runs the worker's pipeline on the rows from begin to end, a morsel at a time.
func (w *worker) feed(begin, end, stride, extra uint32) error {
	r, p := w.run, w.pipeline
	if !w.opened {
		w.opened = true
		// Each row returns the temporary arena to where it began. Left empty, it would be refilled for every one.
		if p.MakesText && w.get(libcode.FrameTempArena+4) == 0 {
			if err := w.refill(libcode.FrameTempArena, 0); err != nil {
				return err
			}
		}
		for _, sink := range p.Sinks {
			if err := r.stores[sink.Info().ID].open(w); err != nil {
				return err
			}
		}
	}
	var err error
	for at := begin; at < end && err == nil; {
		next := uint32(min(uint64(end), uint64(at)+uint64(w.morsel)*uint64(stride)))
		err, at = w.runMorsel(at, next, extra, next-at == w.morsel*stride), next
	}
	if p.Output && (err == nil || errors.Is(err, errEnough)) {
		if failure := r.output.flush(w); failure != nil {
			return failure
		}
	}
	return err
}

func (w *worker) runMorsel(begin, end, extra uint32, whole bool) error {
	r := w.run
	var start time.Time
	if whole {
		start = time.Now()
	}
	w.countMorsel()
	if err := w.call(w.pipeline.Entry, begin, end, extra); err != nil {
		return err
	}
	if stop := &r.memory[w.at(libcode.FrameStop)]; *stop != 0 {
		*stop = 0
		return errEnough
	}
	if !whole {
		return nil
	}
	took := time.Since(start)
	if r.interprets(w.pipeline.Entry) {
		if err := w.keepPace(w.morsel, took); err != nil {
			return err
		}
	}
	if took < morselTime/4 {
		w.morsel = min(4*w.morsel, largestMorsel)
	} else if took > 2*morselTime {
		w.morsel = max(w.morsel/4, leastMorsel)
	}
	return w.pause()
}

func (w *worker) countMorsel() {
	if profile := w.run.request.Profile; profile != nil {
		counter := &profile.Pipelines[w.pipeline.ID].Interpreted
		if w.run.module.unitOf(w.pipeline.Entry).native {
			counter = &profile.Pipelines[w.pipeline.ID].Compiled
		}
		atomic.AddInt64(counter, 1)
	}
}
