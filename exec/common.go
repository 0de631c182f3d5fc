package exec

import (
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// commonUnits has the unit of each function that modules share. There are few, so they stay.
type commonUnits struct {
	mu     sync.Mutex
	byName map[string]*unit
}

func (c *commonUnits) unitOf(name string) *unit {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byName[name]
}

// add makes one unit of the common functions of a module that have none yet, and returns it, or nil.
func (c *commonUnits) add(code *wasm.Module) *unit {
	c.mu.Lock()
	defer c.mu.Unlock()
	missing := slices.DeleteFunc(code.Common(), func(f *wasm.Func) bool { return c.byName[f.Name()] != nil })
	if len(missing) == 0 {
		return nil
	}
	if c.byName == nil {
		c.byName = map[string]*unit{}
	}
	u := &unit{source: code, funcs: missing, native: true, common: true}
	for _, f := range missing {
		c.byName[f.Name()] = u
	}
	return u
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
		interpreter, err := c.runtimes.get(false)
		for _, code := range libcode.Usual(pages) {
			c.common.add(code)
			for _, f := range code.Common() {
				u := c.common.unitOf(f.Name())
				if err == nil {
					err = c.compile(u)
				}
				if err == nil {
					err = c.bridges.add(interpreter, u, f.Name())
				}
			}
		}
	}()
}
