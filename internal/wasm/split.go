package wasm

import (
	"slices"
)

// Common lists the functions that other modules may share.
func (m *Module) Common() []*Func {
	return slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return !f.common })
}

// Index is the function's Entry.Index.
func (f *Func) Index() int { return f.index }

// Cluster is functions that call each other, and so must be compiled together.
type Cluster struct {
	Funcs []*Func
	Bytes int
	// Passes is the most that any of them expects.
	Passes float64
	// Needed tells that one of them is an entry that is not cold.
	Needed bool
}

// Absorb adds the functions of another cluster.
func (c *Cluster) Absorb(other Cluster) {
	c.Funcs, c.Bytes = append(c.Funcs, other.Funcs...), c.Bytes+other.Bytes
	c.Passes, c.Needed = max(c.Passes, other.Passes), c.Needed || other.Needed
}

// Clusters divides the functions that are not common.
func (m *Module) Clusters() []Cluster {
	all, owners := make([]Cluster, len(m.funcs)), make([]*Cluster, len(m.funcs))
	for i, f := range m.funcs {
		if !f.imported && !f.common {
			all[i], owners[i] = Cluster{[]*Func{f}, f.size(), f.passes, f.exported && !f.cold}, &all[i]
		}
	}
	for i, f := range m.funcs {
		for callee := range f.callees {
			larger, smaller := owners[i], owners[callee.index]
			if smaller == nil || smaller == larger {
				continue
			}
			if len(larger.Funcs) < len(smaller.Funcs) {
				larger, smaller = smaller, larger
			}
			for _, moved := range smaller.Funcs {
				owners[moved.index] = larger
			}
			larger.Absorb(*smaller)
			*smaller = Cluster{}
		}
	}
	return slices.DeleteFunc(all, func(c Cluster) bool { return len(c.Funcs) == 0 })
}
