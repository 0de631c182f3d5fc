package exec

import (
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// interpretedRow is about what the interpreter takes for a row of a typical pipeline.
const interpretedRow = 200 * time.Nanosecond

// chooseTier prepares the code that the run starts with: machine code at once if interpreting would take longer
// than making it.
func (r *run) chooseTier() error {
	m, tier := r.module, r.engine.config.Tier
	if m.native.ready.Load() {
		return nil
	}
	rows := r.program.Work
	for _, source := range r.request.Sources {
		rows += float64(source.MaxRows())
	}
	if tier == Compiler || tier == Adaptive && rows > float64(m.compileCost/interpretedRow) {
		return r.prepare(&m.native)
	}
	return r.prepare(&m.interpreted)
}

func (r *run) prepare(b *build) error {
	if b.ready.Load() {
		return nil
	}
	if profile := r.request.Profile; profile != nil {
		defer func(start time.Time) { profile.Compile += time.Since(start) }(time.Now())
	}
	const noticeable = 5 * time.Millisecond
	if r.module.compileCost < noticeable {
		return r.engine.modules.prepare(r.module, b)
	}
	select {
	case err := <-r.engine.modules.prepareLater(r.module, b):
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
		err := r.engine.modules.compile(u, code == &m.native) // Cold code has waited until now.
		if err == nil {
			*handle, err = r.ws.function(u, entry, w.id)
		}
		if err != nil {
			return err
		}
	}
	w.stack = [...]uint64{uint64(w.frame), uint64(a), uint64(b), uint64(c)}
	if trap := (*handle).CallWithStack(w, w.stack[:]); trap != nil {
		if w.failure != nil {
			return w.failure
		}
		return sqlerr.New(sqlerr.Internal, "internal error in generated code: %w", trap)
	}
	return nil
}

// compileIfHot starts the compiler once interpreting has cost as much as compiling will.
func (r *run) compileIfHot(start time.Time) {
	m := r.module
	if m.spent.Add(int64(time.Since(start))) > int64(m.compileCost) && m.native.started.CompareAndSwap(false, true) {
		r.engine.modules.prepareLater(m, &m.native)
	}
}
