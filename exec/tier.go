package exec

import (
	"runtime"
	"slices"
	"time"

	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// chooseTier prepares the module to run. Over a large input, a wrong estimate of what is hot would cost more than
// compiling everything.
func (r *run) chooseTier() error {
	const largeInput = 1 << 19
	m, cache, config := r.module, &r.engine.modules, &r.engine.config
	if m.whole.ready.Load() {
		return nil
	}
	large := slices.ContainsFunc(r.request.Sources, func(source column.Source) bool { return source.MaxRows() > largeInput })
	switch {
	case config.Tier == Compiler || config.Tier == Adaptive && large:
		return r.await(func() error { return cache.compileWhole(m, config.Threads) })
	case m.starting.ready.Load():
		return nil
	case config.Tier == Interpreter:
		return r.await(func() error { return cache.interpretAll(m) })
	default:
		return r.await(func() error { return cache.start(m, min(config.Threads, runtime.GOMAXPROCS(0)) > 1) })
	}
}

// await has the run wait for wazero, which cannot be interrupted.
func (r *run) await(prepare func() error) error {
	if profile := r.request.Profile; profile != nil && r.started.IsZero() {
		defer func(start time.Time) { profile.Compile += time.Since(start) }(time.Now())
	}
	const noticeable = 5 * time.Millisecond
	if r.module.compileCost < noticeable {
		return prepare()
	}
	select {
	case err := <-r.engine.modules.later(r.module, prepare):
		return err
	case <-r.ctx.Done():
		return sqlerr.Interrupted(r.ctx.Err())
	}
}

// interprets reports whether an entry runs in the interpreter, but need not.
func (r *run) interprets(entry wasm.Entry) bool {
	return !r.module.unitOf(entry).native && r.engine.config.Tier == Adaptive
}

func (m *module) clusterOf(entry wasm.Entry) wasm.Cluster {
	return m.clusters[slices.IndexFunc(m.clusters, func(c wasm.Cluster) bool { return c.Has(entry) })]
}

// expectPasses comes before calls that may do too much to be interpreted, since a call cannot change its tier.
func (r *run) expectPasses(entry wasm.Entry, passes int) error {
	if !r.interprets(entry) {
		return nil
	}
	return r.expectTime(entry, time.Duration(passes*r.module.clusterOf(entry).Bytes)*interpretedByte)
}

// expectTime waits for an entry's machine code if that is sooner than interpreting it for so long. Going on
// meanwhile would gain little, and the system may have put the compiler on the same core.
func (r *run) expectTime(entry wasm.Entry, interpreting time.Duration) error {
	m := r.module
	cluster := m.clusterOf(entry)
	if interpreting < 2*compileCost(cluster.Bytes) {
		return nil
	}
	m.claim([]wasm.Cluster{cluster})
	return r.await(func() error { return r.engine.modules.install(m, *m.claims[entry.Index].Load()) })
}

// pace is a worker's progress in a pipeline that it interprets.
type pace struct {
	rows, rowsLeft int64
	took           time.Duration
}

// keepPace adds a morsel, and once there is enough to go by, weighs the rest against compiling.
func (w *worker) keepPace(rows uint32, took time.Duration) error {
	p := &w.pace
	if p.rows, p.rowsLeft, p.took = p.rows+int64(rows), p.rowsLeft-int64(rows), p.took+took; p.took < unitCost/2 {
		return nil
	}
	return w.run.expectTime(w.pipeline.Entry, time.Duration(min(float64(p.took)*float64(p.rowsLeft)/float64(p.rows), float64(time.Hour))))
}

func (m *module) unitOf(entry wasm.Entry) *unit { return m.units[entry.Index].Load() }

// handle is a worker's way into a function of a unit.
type handle struct {
	unit *unit
	api.Function
}

// call runs an entry on the best tier that is ready. All state is in linear memory, so that may differ each time.
func (w *worker) call(entry wasm.Entry, a, b, c uint32) error {
	r := w.run
	u, h := r.module.unitOf(entry), grown(&w.handles, entry.Index)
	if h.unit != u {
		if err := r.engine.modules.compile(u); err != nil { // Cold code has waited until now.
			return err
		}
		function, err := r.ws.function(u, entry.Name, w.id)
		if err != nil {
			return err
		}
		*h = handle{u, function}
	}
	if r.interprets(entry) && r.module.claims[entry.Index].Load() == nil {
		defer r.compileIfHot(time.Now())
	}
	w.stack = [...]uint64{uint64(w.frame), uint64(a), uint64(b), uint64(c)}
	return w.invoke(h.Function, w.stack[:])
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
	m, cache := r.module, &r.engine.modules
	if m.spent.Add(int64(time.Since(start))) > int64(m.compileCost) && m.whole.begun.CompareAndSwap(false, true) {
		cache.later(m, func() error { return cache.compileWhole(m, 1) })
	}
}
