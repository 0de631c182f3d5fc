package exec

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// module is a binary, and what wazero has made of it. Its bytes are its key in the cache, so everything that
// the code assumes is part of the key.
type module struct {
	binary []byte
	// interpreted and native are prepared on demand.
	interpreted, native unit
	// spent is the time in the interpreter so far.
	spent atomic.Int64

	// The cache's lock guards these.
	users   int
	usedAt  int64
	evicted bool
}

// unit is a module on one tier.
type unit struct {
	once    sync.Once
	started atomic.Bool
	ready   atomic.Bool
	runtime wazero.Runtime
	code    wazero.CompiledModule
	err     error
}

// compileCost estimates how long wazero takes to make machine code of a binary.
func compileCost(binary []byte) time.Duration {
	return 150*time.Microsecond + time.Duration(len(binary))*250*time.Nanosecond
}

type moduleCache struct {
	compiled atomic.Int64

	mu       sync.Mutex
	modules  map[string]*module
	bytes    int
	clock    int64
	users    int
	closed   bool
	runtimes [2]struct {
		sync.Mutex
		wazero.Runtime
	}
}

const (
	mostModules     = 512
	mostModuleBytes = 8 << 20
)

func (c *moduleCache) len() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.modules)
}

// acquire returns the module of a binary, which is known unless that is nil or has been evicted. It must be released.
func (c *moduleCache) acquire(binary []byte, known *module) (m *module, cached bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m = known; m == nil || m.evicted {
		m = c.modules[string(binary)]
	}
	if cached = m != nil; !cached {
		for len(c.modules) >= mostModules || len(c.modules) > 0 && c.bytes+len(binary) > mostModuleBytes {
			c.evict(c.oldest())
		}
		if c.modules == nil {
			c.modules = map[string]*module{}
		}
		m = &module{binary: binary}
		c.modules[string(binary)], c.bytes = m, c.bytes+len(binary)
	}
	c.clock++
	c.users++
	m.users, m.usedAt = m.users+1, c.clock
	return m, cached
}

func (c *moduleCache) release(m *module) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.users--
	m.users--
	m.closeIfUnused()
	c.closeIfUnused()
}

func (c *moduleCache) oldest() (oldest *module) {
	const sample = 16 // Maps iterate from a random place.
	seen := 0
	for _, m := range c.modules {
		if oldest == nil || m.usedAt < oldest.usedAt {
			oldest = m
		}
		if seen++; seen == sample {
			break
		}
	}
	return oldest
}

func (c *moduleCache) evict(m *module) {
	delete(c.modules, string(m.binary))
	c.bytes -= len(m.binary)
	m.evicted = true
	m.closeIfUnused()
}

func (m *module) closeIfUnused() {
	for _, u := range [...]*unit{&m.interpreted, &m.native} {
		if m.evicted && m.users == 0 && u.code != nil {
			_ = u.code.Close(context.Background()) // It only drops a reference.
			u.code = nil
		}
	}
}

func (c *moduleCache) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	c.closeIfUnused()
}

func (c *moduleCache) closeIfUnused() {
	if !c.closed || c.users > 0 {
		return
	}
	for _, m := range c.modules {
		c.evict(m)
	}
	for i := range c.runtimes {
		if slot := &c.runtimes[i]; slot.Runtime != nil {
			_ = slot.Close(context.Background()) // Its modules hold nothing that can fail to close.
			slot.Runtime = nil
		}
	}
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

// prepare makes one of a module's units ready, or waits for the call that does.
func (c *moduleCache) prepare(m *module, u *unit) error {
	u.started.Store(true)
	u.once.Do(func() {
		defer func() {
			if cause := recover(); cause != nil {
				u.err = sqlerr.New(sqlerr.Internal, "internal error: wazero cannot compile a module: %v", cause)
			}
		}()
		var err error
		if u.runtime, err = c.runtime(u == &m.native); err == nil {
			u.code, err = u.runtime.CompileModule(context.Background(), m.binary)
		}
		if err != nil {
			u.err = sqlerr.New(sqlerr.Internal, "internal error: wazero refuses a module: %w", err)
			return
		}
		if u == &m.native {
			c.compiled.Add(1)
		}
		u.ready.Store(true)
	})
	return u.err
}

// prepareLater is prepare in the background. The channel gets its outcome.
func (c *moduleCache) prepareLater(m *module, u *unit) <-chan error {
	u.started.Store(true)
	c.mu.Lock()
	c.users++
	m.users++
	c.mu.Unlock()
	outcome := make(chan error, 1)
	go func() {
		defer c.release(m)
		outcome <- c.prepare(m, u)
	}()
	return outcome
}
