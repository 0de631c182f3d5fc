package exec

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// build is a module that is ready to run. It is cut into units: its own, each on one tier, and those of the
// common functions, which are compiled once for all modules.
type build struct {
	once           sync.Once
	started, ready atomic.Bool
	err            error
	own            []*unit
	// units has that of each function, by index. It is nil if the first of own has all.
	units []*unit
}

// unit is what wazero compiles at once.
type unit struct {
	binary []byte
	// imports has the units of the common functions that it calls.
	imports        map[string]*unit
	native, common bool

	once    sync.Once
	done    atomic.Bool
	runtime wazero.Runtime
	code    wazero.CompiledModule
	exports map[string]api.FunctionDefinition
	err     error
}

func (b *build) unitOf(entry wasm.Entry) *unit {
	if b.units == nil {
		return b.own[0]
	}
	return b.units[entry.Index]
}

func (b *build) close() {
	for _, u := range b.own {
		if u.code != nil {
			_ = u.code.Close(context.Background()) // It only drops a reference.
		}
	}
	b.own = nil
}

func (c *moduleCache) runtime(native bool) (wazero.Runtime, error) {
	slot, config := &c.runtimes[0], wazero.NewRuntimeConfigInterpreter
	if native {
		slot, config = &c.runtimes[1], wazero.NewRuntimeConfig
	}
	slot.Lock()
	defer slot.Unlock()
	if slot.Runtime == nil {
		runtime := wazero.NewRuntimeWithConfig(context.Background(), config().WithDebugInfoEnabled(false))
		if err := instantiateHost(runtime); err != nil {
			return nil, err
		}
		slot.Runtime = runtime
	}
	return slot.Runtime, nil
}

// prepare makes one of a module's builds ready, or waits for the call that does.
func (c *moduleCache) prepare(m *module, b *build, threads int) error {
	b.started.Store(true)
	b.once.Do(func() {
		switch {
		case c.interpretsOnly:
			b.own = []*unit{{binary: m.binary}}
			b.err = c.compile(b.own[0])
		case b == &m.starting:
			b.err = c.compileAll(c.cut(m.code, b, startingPortions(m.clusters)), 1)
		default:
			b.err = c.compileAll(c.cut(m.code, b, nativePortions(m.clusters, threads)), threads)
		}
		if b.err == nil && (b == &m.native || slices.ContainsFunc(b.own, func(u *unit) bool { return u.native && u.done.Load() })) {
			c.compiled.Add(1)
		}
		b.ready.Store(b.err == nil)
	})
	return b.err
}

// prepareLater is prepare in the background. The channel gets its outcome.
func (c *moduleCache) prepareLater(m *module, b *build, threads int) <-chan error {
	b.started.Store(true)
	c.mu.Lock()
	c.users++
	m.users++
	c.mu.Unlock()
	outcome := make(chan error, 1)
	go func() {
		defer c.release(m)
		outcome <- c.prepare(m, b, threads)
	}()
	return outcome
}

// cut makes a build's units, and returns those that it needs from the start.
func (c *moduleCache) cut(code *wasm.Module, b *build, portions []portion) (needed []*unit) {
	common := code.Common()
	units := c.share(code, common)
	for _, p := range portions {
		if len(p.funcs) == 0 {
			continue
		}
		part := code.Part(p.funcs)
		c.mu.Lock()
		u := c.link(part)
		c.mu.Unlock()
		if u.native, b.own = p.native, append(b.own, u); !p.lazy {
			needed = append(needed, u)
		}
		for _, f := range p.funcs {
			*grown(&b.units, f.Index()) = u
		}
	}
	for i, f := range common {
		*grown(&b.units, f.Index()) = units[i]
		needed = units[i].addWithImports(needed)
	}
	return needed
}

// share returns the unit of each common function. Those that are new to the cache make up one.
func (c *moduleCache) share(code *wasm.Module, common []*wasm.Func) []*unit {
	c.mu.Lock()
	defer c.mu.Unlock()
	if missing := slices.DeleteFunc(slices.Clone(common), func(f *wasm.Func) bool { return c.common[f.Name()] != nil }); len(missing) > 0 {
		u := c.link(code.Part(missing))
		if u.native, u.common = true, true; c.common == nil {
			c.common = map[string]*unit{}
		}
		for _, f := range missing {
			c.common[f.Name()] = u
		}
	}
	units := make([]*unit, len(common))
	for i, f := range common {
		units[i] = c.common[f.Name()]
	}
	return units
}

// warmUp compiles, in the background, the common functions that queries over large tables are likely to use.
// It stops at an error, which a query that needs the function will get.
func (c *moduleCache) warmUp(pages int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.warm || c.closed {
		return
	}
	c.warm = true
	c.users++
	go func() {
		defer c.leave()
		interpreter, err := c.runtime(false)
		for _, code := range libcode.Usual(pages) {
			common := code.Common()
			for i, u := range c.share(code, common) {
				if err == nil {
					err = c.compile(u)
				}
				if err == nil {
					err = c.bridges.add(interpreter, u, common[i].Name())
				}
			}
		}
	}()
}

func (u *unit) addWithImports(units []*unit) []*unit {
	if slices.Contains(units, u) {
		return units
	}
	units = append(units, u)
	for _, other := range u.imports {
		units = other.addWithImports(units)
	}
	return units
}

func (c *moduleCache) link(part wasm.Part) *unit {
	u := &unit{binary: part.Binary, imports: map[string]*unit{}}
	for _, name := range part.Imports {
		u.imports[name] = c.common[name]
	}
	return u
}

func (c *moduleCache) compileAll(units []*unit, threads int) error {
	units = slices.DeleteFunc(units, func(u *unit) bool { return u.done.Load() })
	var next atomic.Int64
	var helpers sync.WaitGroup
	failures := make([]error, len(units))
	work := func() {
		for i := int(next.Add(1)) - 1; i < len(units); i = int(next.Add(1)) - 1 {
			failures[i] = c.compile(units[i])
		}
	}
	for range min(threads, len(units)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	return errors.Join(failures...)
}

func (c *moduleCache) compile(u *unit) error {
	u.once.Do(func() {
		u.err = guarded(func() (err error) {
			if u.runtime, err = c.runtime(u.native); err == nil {
				u.code, err = u.runtime.CompileModule(context.Background(), u.binary)
			}
			if err != nil {
				return sqlerr.New(sqlerr.Internal, "internal error: wazero refuses a module: %w", err)
			}
			if u.common {
				u.exports = u.code.ExportedFunctions()
			}
			return nil
		})
		u.done.Store(u.err == nil)
	})
	return u.err
}
