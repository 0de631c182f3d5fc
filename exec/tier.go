package exec

import (
	"slices"
	"time"

	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// chooseTier prepares the build that the run starts with. Over a large input, a wrong estimate of what is hot
// would cost more than compiling everything.
func (r *run) chooseTier() error {
	const largeInput = 1 << 19
	m, config := r.module, &r.engine.config
	if m.native.ready.Load() {
		return nil
	}
	large := slices.ContainsFunc(r.request.Sources, func(source column.Source) bool { return source.MaxRows() > largeInput })
	if config.Tier == Compiler || config.Tier == Adaptive && (large || m.mostlyHot) {
		return r.prepare(&m.native, config.Threads)
	}
	return r.prepare(&m.starting, 1)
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

// build returns the best that is ready.
func (r *run) build() *build {
	if r.module.native.ready.Load() {
		return &r.module.native
	}
	return &r.module.starting
}

// call runs an entry on the best tier that is ready. All state is in linear memory, so that may differ each time.
func (w *worker) call(entry wasm.Entry, a, b, c uint32) error {
	r := w.run
	code, handles := r.build(), &w.native
	if code != &r.module.native {
		handles = &w.starting
		if r.engine.config.Tier == Adaptive && !code.unitOf(entry).native && !r.module.native.started.Load() {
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

// compileIfHot starts the compiler once interpreting has cost as much as compiling will.
func (r *run) compileIfHot(start time.Time) {
	m := r.module
	if m.spent.Add(int64(time.Since(start))) > int64(m.compileCost) && m.native.started.CompareAndSwap(false, true) {
		r.engine.modules.prepareLater(m, &m.native, 1)
	}
}
