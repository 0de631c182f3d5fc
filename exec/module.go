package exec

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// module is a binary, and what wazero has made of it. Its bytes are its key in the cache, so everything that
// the code assumes is part of the key.
type module struct {
	code   *wasm.Module
	binary []byte
	// compileCost estimates how long wazero takes to make machine code of it.
	compileCost time.Duration
	clusters    []wasm.Cluster
	// mostlyHot tells that interpreting the rest would save next to nothing.
	mostlyHot bool
	// Both builds are prepared on demand. The starting one is interpreted, wholly or in part.
	starting, native build
	// spent is the time in the interpreter so far.
	spent atomic.Int64

	// The cache's lock guards these.
	users   int
	usedAt  int64
	evicted bool
}

func newModule(program *compile.Program) *module {
	m := &module{code: program.Code, binary: program.Binary, clusters: program.Code.Clusters()}
	hot, mild, _ := divide(m.clusters)
	m.compileCost, m.mostlyHot = compileCost(hot.Bytes+mild.Bytes), hot.Bytes > 4*mild.Bytes
	return m
}

type moduleCache struct {
	// interpretsOnly rules out machine code, even for the common functions.
	interpretsOnly bool
	bridges        bridges
	compiled       atomic.Int64

	mu      sync.Mutex
	modules map[string]*module
	// common has the unit of each function that modules share. There are few, so they stay.
	common       map[string]*unit
	bytes        int
	clock        int64
	users        int
	closed, warm bool
	runtimes     [2]struct {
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

// acquire returns the module of a program, which is known unless that is nil or has been evicted. It must be released.
func (c *moduleCache) acquire(program *compile.Program, known *module) (m *module, cached bool) {
	binary := program.Binary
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
		m = newModule(program)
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

// leave is release for a user without a module.
func (c *moduleCache) leave() { c.release(&module{}) }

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
	if m.evicted && m.users == 0 {
		m.starting.close()
		m.native.close()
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
