package wasm

import (
	"slices"
)

// Common lists the functions that other modules may share.
func (m *Module) Common() []*Func {
	return slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return !f.common })
}

// Funcs lists the functions that are not the host's.
func (m *Module) Funcs() []*Func {
	return slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return f.imported })
}

// Len is above the index of every function.
func (m *Module) Len() int { return len(m.funcs) }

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
	turn   int
}

// Has reports whether an entry is one of the functions.
func (c *Cluster) Has(entry Entry) bool {
	return slices.ContainsFunc(c.Funcs, func(f *Func) bool { return f.index == entry.Index })
}

// Absorb adds the functions of another cluster.
func (c *Cluster) Absorb(other Cluster) {
	c.Funcs, c.Bytes = append(c.Funcs, other.Funcs...), c.Bytes+other.Bytes
	c.Passes, c.Needed, c.turn = max(c.Passes, other.Passes), c.Needed || other.Needed, max(c.turn, other.turn)
}

// Clusters divides the functions that are not common, in the order in which they are expected to run.
func (m *Module) Clusters() []Cluster {
	all, owners := make([]Cluster, len(m.funcs)), make([]*Cluster, len(m.funcs))
	for i, f := range m.funcs {
		if !f.imported && !f.common {
			all[i], owners[i] = Cluster{[]*Func{f}, f.size(), f.passes, f.exported && !f.cold, f.turn}, &all[i]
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
	all = slices.DeleteFunc(all, func(c Cluster) bool { return len(c.Funcs) == 0 })
	slices.SortFunc(all, func(a, b Cluster) int { return a.turn - b.turn })
	return all
}
