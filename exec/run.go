package exec

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/libcode"
)

// run is one execution of a program. Its workspace reuses it, to spare small statements the allocations.
type run struct {
	execution
	// workers holds more than the active ones if an earlier run needed them.
	workers []*worker
	// last is the module of the latest run, to which the workers have handles.
	last *module
	// shared is the part of the frame that all workers have in common.
	shared memory
	stores []store
	lists  []*rowList
	groups []*hashGroups
	scan   scanSource
	output output
}

// execution is the part of a run that starts from zero each time.
type execution struct {
	ctx     context.Context
	engine  *Engine
	ws      *workspace
	memory  memory
	program *compile.Program
	module  *module
	request Request
	started time.Time

	active int
	// general is charged with what belongs to no operator.
	general account
	pins    pins
	// halted asks all workers to give up.
	halted atomic.Bool
	// stream takes the result's batches; without one they collect in output.
	stream *stream
}

var (
	// errEnough ends a pipeline whose limit is reached.
	errEnough = errors.New("enough rows")
	errHalted = sqlerr.New(sqlerr.Canceled, "the statement was stopped")
)

func (r *run) begin(ctx context.Context, e *Engine, ws *workspace, program *compile.Program, m *module, request Request) {
	r.execution = execution{ctx: ctx, engine: e, ws: ws, memory: ws.memory, program: program, module: m, request: request}
	r.general.run = r
	e.seats.runs.Add(1)
	if r.last != m {
		r.last = m
		ws.evict()
		for _, w := range r.workers {
			clear(w.handles)
		}
	}
	r.shared = zeroed(r.shared, program.FrameSize-libcode.FrameVariables)
	r.stores, r.lists, r.groups = zeroed(r.stores, len(program.Stores)), zeroed(r.lists, len(program.Lists)), zeroed(r.groups, len(program.Groups))
}

func zeroed[S ~[]T, T any](slice S, n int) S {
	slice = slices.Grow(slice[:0], n)[:n]
	clear(slice)
	return slice
}

// execute hands the run to the reader that it returns, or else ends it.
func (r *run) execute(streams bool) (column.Reader, error) {
	err := guarded(func() error {
		if err := r.fillStores(); err != nil {
			return err
		}
		if streams = streams || !r.isBrief(); streams {
			return r.makeRoomToDeliver()
		}
		return r.deliver()
	})
	if streams && err == nil {
		return r.startStream()
	}
	result := r.output.takeCollected()
	err = r.blame(err)
	r.end()
	if err != nil {
		result.Close()
		return nil, err
	}
	return result, nil
}

// guarded turns panics, and faults in mapped files, into errors.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = sqlerr.New(sqlerr.Internal, "internal error: %v", cause)
		}
	}()
	return rewire.Guard(work)
}

// setUp readies the module, and the first worker with the inputs.
func (r *run) setUp() error {
	if err := r.interrupted(); err != nil {
		return err
	}
	if err := r.chooseTier(); err != nil {
		return err
	}
	if r.request.Profile != nil {
		r.started = time.Now()
	}
	if err := r.activate(1); err != nil {
		return err
	}
	return r.loadInputs()
}

func (r *run) fillStores() error {
	if err := r.setUp(); err != nil {
		return err
	}
	for _, spec := range r.program.Stores {
		s, err := r.newStore(spec)
		if err != nil {
			return err
		}
		r.stores[spec.Info().ID] = s
	}
	return r.steps(r.program.Steps)
}

// makeRoomToDeliver claims what streaming the result will allocate, since after the first row it is too late to spill.
func (r *run) makeRoomToDeliver() error {
	const buffersEach = 1 << 20
	h, threads := &r.ws.heap, r.engine.config.Threads
	room := min(threads*buffersEach, h.top/2)
	for _, g := range r.groups {
		if g != nil {
			room += min(threads, len(g.parts)) * (g.mergeBytes + g.mergeBytes/8)
		}
	}
	return h.commit(h.top + room)
}

func (r *run) deliver() error { return r.steps(r.program.Final) }

// isBrief reports whether the result is small enough to be computed at once, which saves a goroutine.
func (r *run) isBrief() bool {
	const briefRows = 4096
	var rows int64
	for _, step := range r.program.Final {
		switch step := step.(type) {
		case *compile.Recursion:
			return false
		case *compile.Pipeline:
			most := min(r.sourceRows(step), briefRows+1)
			for _, join := range step.Partners {
				most = min(most*max(r.stores[join.ID].rows(), 1), briefRows+1)
			}
			if rows += most; step.MakesText && most > 1 {
				return false
			}
		}
	}
	return rows <= briefRows
}

// blame names the operator that holds the most memory when that runs out.
func (r *run) blame(err error) error {
	if err == nil || !errors.Is(err, sqlerr.OutOfMemory) {
		return err
	}
	failure := &MemoryError{}
	errors.As(err, &failure.Err)
	var most int64
	for i, s := range r.stores {
		if node := r.program.Stores[i].Info().Node; s != nil && node != nil {
			if failure.Held += s.held(); s.held() > most {
				most, failure.Node = s.held(), node
			}
		}
	}
	return failure
}

// end gives the workspace back. Nothing may touch the run afterwards.
func (r *run) end() {
	if profile := r.request.Profile; profile != nil && r.active > 0 {
		profile.Run, profile.Rows = time.Since(r.started), map[plan.Node]int64{}
		for node, slot := range r.program.Counters {
			for _, w := range r.workers[:r.active] {
				profile.Rows[node] += int64(r.memory.u64(w.at(slot)))
			}
		}
	}
	for _, w := range r.workers[:r.active] {
		w.reset()
	}
	r.pins.release(r.ws.space)
	e, ws, m := r.engine, r.ws, r.module
	clear(r.stores)
	clear(r.lists)
	clear(r.groups)
	r.execution, r.scan = execution{}, scanSource{}
	e.seats.runs.Add(-1)
	e.putWorkspace(ws)
	e.modules.release(m)
}

func (r *run) interrupted() error {
	if err := r.ctx.Err(); err != nil {
		return sqlerr.Interrupted(err)
	}
	if r.halted.Load() {
		return errHalted
	}
	return nil
}

// share sets 32 bits of every worker's frame.
func (r *run) share(slot libcode.Slot, n uint32) {
	r.shared.put32(address(int(slot)-libcode.FrameVariables), n)
	for _, w := range r.workers[:r.active] {
		r.memory.put32(w.at(slot), n)
	}
}

func (r *run) share64(slot libcode.Slot, n uint64) {
	r.share(slot, uint32(n))
	r.share(slot+4, uint32(n>>32))
}
