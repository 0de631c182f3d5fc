package exec

import (
	"context"
	"crypto/rand"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/libcode"
)

// workspace is an address space with all that lasts from one query to the next. It serves one query at a time.
type workspace struct {
	space     *rewire.Space
	memory    memory
	heap      heap
	rewirings int64
	run       run

	mu        sync.Mutex
	instances map[*unit]*instance
	clock     int64
}

// instance is code bound to the workspace's memory. It has no state of its own, so all workers share it.
type instance struct {
	module api.Module
	// functions holds handles for each worker, since a handle has a stack.
	functions map[handleKey]api.Function
	usedAt    int64
}

type handleKey struct {
	name   string
	worker int
}

const mostInstances = 320 // More than there are common functions.

// instanceConfig has a source of random numbers, which nothing reads, since wazero would seed one for each instance.
var instanceConfig = wazero.NewModuleConfig().WithName("").WithStartFunctions().WithRandSource(rand.Reader)

func newWorkspace(config Config) (*workspace, error) {
	space, err := rewire.NewSpace(config.Space)
	if err != nil {
		return nil, err
	}
	ws := &workspace{space: space, memory: space.Memory(), instances: map[*unit]*instance{}}
	ws.heap.space, ws.heap.budget = space, config.Budget
	if err := ws.heap.commit(libcode.HeapStart); err != nil {
		space.Close()
		return nil, err
	}
	ws.heap.reset()
	libcode.InitMemory(ws.memory)
	return ws, nil
}

func (ws *workspace) close() {
	for u := range ws.instances {
		ws.drop(u)
	}
	ws.space.Close()
	ws.heap.budget.Release(int64(ws.heap.committed))
}

func (ws *workspace) drop(u *unit) {
	_ = ws.instances[u].module.Close(context.Background()) // It holds nothing that can fail to close.
	delete(ws.instances, u)
}

// Reallocate hands wazero the address space.
func (ws *workspace) Reallocate(size uint64) []byte { return ws.memory[:size:size] }

// Free does nothing: the space outlives its instances.
func (*workspace) Free() {}

// function returns a worker's handle to a function of a compiled unit.
func (ws *workspace) function(u *unit, name string, worker int) (api.Function, error) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	in, err := ws.instantiate(u)
	if err != nil {
		return nil, err
	}
	in.usedAt = ws.clock
	key := handleKey{name, worker}
	if in.functions[key] == nil {
		in.functions[key] = in.module.ExportedFunction(name)
	}
	return in.functions[key], nil
}

func (ws *workspace) instantiate(u *unit) (*instance, error) {
	if in := ws.instances[u]; in != nil {
		return in, nil
	}
	imports := map[string]api.Module{}
	for name, other := range u.imports {
		if !u.native {
			if err := ws.run.engine.modules.bridges.add(u.runtime, other, name); err != nil {
				return nil, err
			}
			continue
		}
		in, err := ws.instantiate(other)
		if err != nil {
			return nil, err
		}
		imports[name] = in.module
	}
	allocator := experimental.MemoryAllocatorFunc(func(_, _ uint64) experimental.LinearMemory { return ws })
	ctx := experimental.WithMemoryAllocator(context.Background(), allocator)
	ctx = experimental.WithImportResolver(ctx, func(name string) api.Module { return imports[name] })
	module, err := u.runtime.InstantiateModule(ctx, u.code, instanceConfig)
	if err != nil {
		return nil, sqlerr.New(sqlerr.Internal, "internal error: cannot instantiate a module: %w", err)
	}
	ws.instances[u] = &instance{module: module, functions: map[handleKey]api.Function{}}
	return ws.instances[u], nil
}

// grown returns the place of element i, and first extends the slice if it is too short.
func grown[T any](slice *[]T, i int) *T {
	if missing := i + 1 - len(*slice); missing > 0 {
		*slice = append(*slice, make([]T, missing)...)
	}
	return &(*slice)[i]
}

// evict closes the instances that have gone unused longest. It runs between queries.
func (ws *workspace) evict() {
	ws.clock++
	for len(ws.instances) > mostInstances {
		var oldest *unit
		for u, in := range ws.instances {
			if !u.common && (oldest == nil || in.usedAt < ws.instances[oldest].usedAt) {
				oldest = u
			}
		}
		ws.drop(oldest)
	}
}
