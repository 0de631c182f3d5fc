package exec

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// module is generated code, and what wazero has made of it. The code is its key in the cache, so everything that
// it assumes is part of the key.
type module struct {
	code *wasm.Module
	key  string
	// clusters leaves out the cold ones.
	clusters []wasm.Cluster
	cold     wasm.Cluster
	// compileCost estimates how long wazero takes to make machine code of the clusters.
	compileCost time.Duration

	// units has where each function runs now, and claims where it will run as machine code.
	units  []atomic.Pointer[unit]
	claims []atomic.Pointer[portion]
	// Either stage lets the module run.
	starting, whole stage
	linked          sync.Once
	claiming        sync.Mutex
	hasMachineCode  atomic.Bool
	// spent is the time so far in interpreted functions without a claim.
	spent atomic.Int64

	mu  sync.Mutex
	own []*unit

	// The cache's lock guards these.
	users   int
	usedAt  int64
	evicted bool
}

func newModule(program *compile.Program) *module {
	funcs := program.Code.Len()
	m := &module{code: program.Code, key: program.Key, units: make([]atomic.Pointer[unit], funcs), claims: make([]atomic.Pointer[portion], funcs)}
	bytes := 0
	for _, c := range program.Code.Clusters() {
		if c.Needed {
			m.clusters, bytes = append(m.clusters, c), bytes+c.Bytes
		} else {
			m.cold.Absorb(c)
		}
	}
	m.compileCost = compileCost(bytes)
	return m
}

type moduleCache struct {
	runtimes runtimes
	common   commonUnits
	bridges  bridges
	compiled atomic.Int64

	mu           sync.Mutex
	modules      map[string]*module
	bytes        int
	clock        int64
	users        int
	closed, warm bool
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
	key := program.Key
	c.mu.Lock()
	defer c.mu.Unlock()
	if m = known; m == nil || m.evicted {
		m = c.modules[key]
	}
	if cached = m != nil; !cached {
		for len(c.modules) >= mostModules || len(c.modules) > 0 && c.bytes+len(key) > mostModuleBytes {
			c.evict(c.oldest())
		}
		if c.modules == nil {
			c.modules = map[string]*module{}
		}
		m = newModule(program)
		c.modules[key], c.bytes = m, c.bytes+len(key)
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
	delete(c.modules, m.key)
	c.bytes -= len(m.key)
	m.evicted = true
	m.closeIfUnused()
}

func (m *module) closeIfUnused() {
	if m.evicted && m.users == 0 {
		for _, u := range m.own {
			u.close()
		}
		m.own = nil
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
	c.runtimes.close()
}
