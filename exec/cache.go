package exec

import (
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/compile"
)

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
