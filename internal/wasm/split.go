package wasm

import (
	"cmp"
	"slices"
)

// Common lists the functions that other modules may share.
func (m *Module) Common() []*Func {
	return slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return !f.common })
}

// Index is the function's Entry.Index.
func (f *Func) Index() int { return f.index }

// cluster is functions that must be compiled together.
type cluster struct {
	funcs []*Func
	size  int
}

func (c *cluster) absorb(other *cluster) {
	c.funcs, c.size = append(c.funcs, other.funcs...), c.size+other.size
	*other = cluster{}
}

// Split divides the functions that are not common into at most so many sets, which can be compiled side by side.
// The sets have about the same size, and leastBytes of code if there are several.
func (m *Module) Split(most, leastBytes int) [][]*Func {
	clusters, total := m.clusters(), 0
	for _, c := range clusters {
		total += c.size
	}
	slices.SortStableFunc(clusters, func(a, b *cluster) int { return cmp.Compare(b.size, a.size) })
	bins := clusters[:min(len(clusters), most, max(total/leastBytes, 1))]
	for _, c := range clusters[len(bins):] {
		slices.MinFunc(bins, func(a, b *cluster) int { return cmp.Compare(a.size, b.size) }).absorb(c)
	}
	sets := make([][]*Func, len(bins))
	for i, bin := range bins {
		sets[i] = bin.funcs
	}
	return sets
}

func (m *Module) clusters() []*cluster {
	owners := make([]*cluster, len(m.funcs))
	for i, f := range m.funcs {
		if !f.imported && !f.common {
			owners[i] = &cluster{[]*Func{f}, f.size()}
		}
	}
	all := slices.Clone(owners)
	for i, f := range m.funcs {
		for p := f.first; p != nil && owners[i] != nil; p = p.next {
			if p.callee == nil || owners[p.callee.index] == nil || owners[p.callee.index] == owners[i] {
				continue
			}
			larger, smaller := owners[i], owners[p.callee.index]
			if len(larger.funcs) < len(smaller.funcs) {
				larger, smaller = smaller, larger
			}
			for _, moved := range smaller.funcs {
				owners[moved.index] = larger
			}
			larger.absorb(smaller)
		}
	}
	return slices.DeleteFunc(all, func(c *cluster) bool { return c == nil || len(c.funcs) == 0 })
}
