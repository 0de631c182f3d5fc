package exec

import (
	"slices"
	"time"

	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// interpretedRow is about what the interpreter takes for a row of a typical pipeline.
const interpretedRow = 200 * time.Nanosecond

// chooseTier prepares the code that the run starts with. Where it is open whether interpreting or compiling would
// end first, both start.
func (r *run) chooseTier() error {
	const largeInput = 1 << 19
	m, config := r.module, &r.engine.config
	if m.native.ready.Load() {
		return nil
	}
	if config.Tier == Interpreter {
		return r.prepare(&m.interpreted, 1)
	}
	large := slices.ContainsFunc(r.request.Sources, func(source column.Source) bool { return source.MaxRows() > largeInput })
	ratio, spareCore := r.program.Work*float64(interpretedRow)/float64(m.compileCost), config.Threads > 1
	switch {
	case config.Tier == Compiler, large, ratio > 4, ratio > 1 && !spareCore:
		return r.prepare(&m.native, config.Threads)
	case ratio > 1 && spareCore:
		r.compileMeanwhile()
	}
	return r.prepare(&m.interpreted, 1)
}

func (r *run) prepare(b *build, threads int) error {
	if b.ready.Load() {
		return nil
	}
	if profile := r.request.Profile; profile != nil {
		defer func(start time.Time) { profile.Compile += time.Since(start) }(time.Now())
	}
	const noticeable = 5 * time.Millisecond
	if r.module.compileCost < noticeable {
		return r.engine.modules.prepare(r.module, b, threads)
	}
	select {
	case err := <-r.engine.modules.prepareLater(r.module, b, threads):
		return err
	case <-r.ctx.Done():
		return sqlerr.Interrupted(r.ctx.Err())
	}
}

// call runs an entry on the best tier that is ready. All state is in linear memory, so that may differ each time.
func (w *worker) call(entry wasm.Entry, a, b, c uint32) error {
	r := w.run
	m, code, handles := r.module, &r.module.native, &w.native
	if !code.ready.Load() {
		code, handles = &m.interpreted, &w.interpreted
		if r.engine.config.Tier == Adaptive && !m.native.started.Load() {
			defer r.compileIfHot(time.Now())
		}
	}
	handle := grown(handles, entry.Index)
	if *handle == nil {
		u := code.unitOf(entry)
		err := r.engine.modules.compile(u) // Cold code has waited until now.
		if err == nil {
			*handle, err = r.ws.function(u, entry.Name, w.id)
		}
		if err != nil {
			return err
		}
	}
	w.stack = [...]uint64{uint64(w.frame), uint64(a), uint64(b), uint64(c)}
	return w.invoke(*handle, w.stack[:])
}

func (w *worker) invoke(function api.Function, stack []uint64) error {
	if trap := function.CallWithStack(w, stack); trap != nil {
		if w.failure != nil {
			return w.failure
		}
		return sqlerr.New(sqlerr.Internal, "internal error in generated code: %w", trap)
	}
	return nil
}

// compileIfHot starts the compiler once interpreting has cost half as much as compiling will.
func (r *run) compileIfHot(start time.Time) {
	if r.module.spent.Add(int64(time.Since(start))) > int64(r.module.compileCost/2) {
		r.compileMeanwhile()
	}
}

func (r *run) compileMeanwhile() {
	if m := r.module; m.native.started.CompareAndSwap(false, true) {
		r.engine.modules.prepareLater(m, &m.native, 1)
	}
}
