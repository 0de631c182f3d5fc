package exec

import (
	"errors"
	"sync"
	"sync/atomic"
)

// stage is a step in a module's preparation. It is taken once, and all who need it wait for that.
type stage struct {
	once         sync.Once
	begun, ready atomic.Bool
	err          error
}

func (s *stage) take(work func() error) error {
	s.begun.Store(true)
	s.once.Do(func() {
		s.err = work()
		s.ready.Store(s.err == nil)
	})
	return s.err
}

// interpretAll gives a module to the interpreter, with its common functions.
func (c *moduleCache) interpretAll(m *module) error {
	return m.starting.take(func() error { return c.install(m, m.newPortion(m.code.Funcs(), false)) })
}

// start lets a module run as soon as possible. If there is a thread to spare, that compiles the hot clusters while
// the interpreter begins on them.
func (c *moduleCache) start(m *module, spareThread bool) error {
	return m.starting.take(func() error {
		c.link(m)
		hot, mild := divide(m.clusters)
		native := m.claim(hotBins(hot))
		if spareThread && len(native) > 0 {
			c.later(m, func() error { return c.installAll(m, native, 1) })
			mild = append(mild, hot...)
		} else if err := c.installAll(m, native, 1); err != nil {
			return err
		}
		return c.install(m, m.newPortion(merged(mild).Funcs, false))
	})
}

// compileWhole makes machine code of all but the cold clusters.
func (c *moduleCache) compileWhole(m *module, threads int) error {
	return m.whole.take(func() error {
		common := c.link(m)
		portions := m.claim(evenBins(m.unclaimed(), threads))
		if common != nil {
			portions = append(portions, portion{unit: common})
		}
		return errors.Join(c.installAll(m, portions, threads), c.installAll(m, m.claimed(), 1))
	})
}

// later does work on a module in the background. The channel gets its outcome.
func (c *moduleCache) later(m *module, work func() error) <-chan error {
	c.mu.Lock()
	c.users++
	m.users++
	c.mu.Unlock()
	outcome := make(chan error, 1)
	go func() {
		defer c.release(m)
		outcome <- work()
	}()
	return outcome
}

// link gives a module's common and cold functions their units, which are compiled at their first use.
// It returns the common unit that is new, if there is one.
func (c *moduleCache) link(m *module) (added *unit) {
	m.linked.Do(func() {
		added = c.common.add(m.code)
		for _, f := range m.code.Common() {
			m.units[f.Index()].Store(c.common.unitOf(f.Name()))
		}
		m.use(m.newPortion(m.cold.Funcs, true))
	})
	return added
}

func (c *moduleCache) install(m *module, p portion) error {
	if p.unit == nil {
		return nil
	}
	if err := c.compile(p.unit); err != nil {
		return err
	}
	if p.unit.native && !m.hasMachineCode.Swap(true) {
		c.compiled.Add(1)
	}
	m.use(p)
	return nil
}

func (c *moduleCache) installAll(m *module, portions []portion, threads int) error {
	var next atomic.Int64
	var helpers sync.WaitGroup
	failures := make([]error, len(portions))
	work := func() {
		for i := int(next.Add(1)) - 1; i < len(portions); i = int(next.Add(1)) - 1 {
			failures[i] = c.install(m, portions[i])
		}
	}
	for range min(threads, len(portions)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	return errors.Join(failures...)
}
