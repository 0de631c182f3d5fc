package exec

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// unit is what wazero compiles at once: functions of one module, or common ones that all modules share.
type unit struct {
	// source and funcs are dropped once they are compiled.
	source *wasm.Module
	funcs  []*wasm.Func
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

func (u *unit) close() {
	if u.code != nil {
		_ = u.code.Close(context.Background()) // It only drops a reference.
	}
}

// runtimes holds wazero's interpreter and its compiler, each made when it is first needed.
type runtimes [2]struct {
	sync.Mutex
	wazero.Runtime
}

func (r *runtimes) get(native bool) (wazero.Runtime, error) {
	slot, config := &r[0], wazero.NewRuntimeConfigInterpreter
	if native {
		slot, config = &r[1], wazero.NewRuntimeConfig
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

func (r *runtimes) close() {
	for i := range r {
		if slot := &r[i]; slot.Runtime != nil {
			_ = slot.Close(context.Background()) // Its modules hold nothing that can fail to close.
			slot.Runtime = nil
		}
	}
}

// compile makes a unit and those that it imports ready to run, or waits for the call that does.
func (c *moduleCache) compile(u *unit) error {
	u.once.Do(func() {
		u.err = guarded(func() error { return c.translate(u) })
		u.source, u.funcs = nil, nil
		u.done.Store(u.err == nil)
	})
	return u.err
}

func (c *moduleCache) translate(u *unit) (err error) {
	part := u.source.Part(u.funcs)
	if u.runtime, err = c.runtimes.get(u.native); err == nil {
		u.code, err = u.runtime.CompileModule(context.Background(), part.Binary)
	}
	if err != nil {
		return sqlerr.New(sqlerr.Internal, "internal error: wazero refuses a module: %w", err)
	}
	if u.common {
		u.exports = u.code.ExportedFunctions()
	}
	u.imports = make(map[string]*unit, len(part.Imports))
	for _, name := range part.Imports {
		u.imports[name] = c.common.unitOf(name)
		if err := c.compile(u.imports[name]); err != nil {
			return err
		}
	}
	return nil
}
