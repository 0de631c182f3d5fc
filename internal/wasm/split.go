package wasm

import (
	"cmp"
	"slices"
)

// Common lists the functions that other modules may share.
func (m *Module) Common() []*Func {
	return slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return !f.common })
}

// OwnBytes returns the size of the code that is neither common nor cold.
func (m *Module) OwnBytes() int {
	size := 0
	for _, f := range m.funcs {
		if !f.common && !f.cold {
			size += f.size()
		}
	}
	return size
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
// The sets have about the same size, and leastBytes of code if there are several. Cold functions that the others
// do not need are set apart.
func (m *Module) Split(most, leastBytes int) (sets [][]*Func, cold []*Func) {
	var clusters []*cluster
	total := 0
	for _, c := range m.clusters() {
		if slices.ContainsFunc(c.funcs, func(f *Func) bool { return f.exported && !f.cold }) {
			clusters, total = append(clusters, c), total+c.size
		} else {
			cold = append(cold, c.funcs...)
		}
	}
	slices.SortStableFunc(clusters, func(a, b *cluster) int { return cmp.Compare(b.size, a.size) })
	bins := clusters[:min(len(clusters), most, max(total/leastBytes, 1))]
	for _, c := range clusters[len(bins):] {
		slices.MinFunc(bins, func(a, b *cluster) int { return cmp.Compare(a.size, b.size) }).absorb(c)
	}
	sets = make([][]*Func, len(bins))
	for i, bin := range bins {
		sets[i] = bin.funcs
	}
	return sets, cold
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
		for callee := range f.callees {
			larger, smaller := owners[i], owners[callee.index]
			if smaller == nil || smaller == larger {
				continue
			}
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
