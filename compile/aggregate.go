package compile

import (
	"fmt"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

func (c *compiler) groupKeys(n *plan.Aggregate) libcode.DenseIndex {
	keys := make([]libcode.Domain, len(n.Keys))
	for i, key := range n.Keys {
		keys[i] = c.shape(n.Input).facts(key).Domain
	}
	return libcode.DenseIndex{Keys: keys}
}

func (c *compiler) aggregateShape(n *plan.Aggregate) *shape {
	input, keys := c.shape(n.Input), c.groupKeys(n)
	sh, calls := newShape(min(input.rows, keys.Size())), c.newAccumulators(input, len(n.Keys) == 0)
	const manyRows = 32
	calls.steady = c.estimate(n.Input) >= manyRows*min(max(n.Rows, 1), keys.Size())
	for i, id := range n.KeyCols {
		sh.set(id, keys.Keys[i].Kept())
	}
	for _, call := range n.Calls {
		sh.set(call.Col, calls.addCall(call))
	}
	c.aggregates[n] = calls
	return sh
}

// grouper generates an Aggregate.
type grouper struct {
	c     *compiler
	node  *plan.Aggregate
	keys  libcode.DenseIndex
	calls *accumulators
	// serial groups are filled by one worker, and need no code to merge them.
	serial bool
}

func (c *compiler) produceAggregate(n *plan.Aggregate, to consumer) {
	g := grouper{c, n, c.groupKeys(n), c.aggregates[n], c.Threads == 1 || n.Ordered || c.extent(n.Input).small}
	var store Store
	switch {
	case g.endsEarly(to):
		store = g.produceAsFound(to)
	case g.isDense():
		store = g.produceDense(to)
	default:
		store = g.produceHashed(to)
	}
	c.emit(Release{store}, to)
}

// endsEarly reports whether only the first few of many distinct rows are wanted.
func (g grouper) endsEarly(to consumer) bool {
	const mostWanted, groupsEach = 1 << 12, 16
	return len(g.node.Calls) == 0 && to.wanted > 0 && to.wanted <= mostWanted && groupsEach*to.wanted <= g.c.estimate(g.node)
}

// produceAsFound yields each distinct row when it first occurs.
func (g grouper) produceAsFound(to consumer) Store {
	c, n := g.c, g.node
	store := &HashGroups{Table: c.lib.NewGroupTable(g.keys.Keys, &libcode.Layout{}, false)}
	c.addStore(store, n, store.Table.Entries, to.wanted)
	below := to.after(columnSet{}.with(n.Keys...), func(s *scope) {
		to.consume(g.bindKeys(s, store.Table, store.Table.Add(s.Func, g.canonicalKeys(s), s.skip)))
	})
	below.pipeline.Sinks = append(slices.Clip(to.pipeline.Sinks), store)
	c.produce(n.Input, below)
	return store
}

func (g grouper) canonicalKeys(s *scope) []libcode.Value {
	keys := s.values(g.node.Keys)
	for i, key := range keys {
		keys[i] = s.Canonical(key)
	}
	return keys
}

func (g grouper) bindKeys(s *scope, table *libcode.GroupTable, entry wasm.Place) *scope {
	s = s.extended()
	for i, id := range g.node.KeyCols {
		s.bind(id, func() libcode.Value { return table.Keys[i].Load(entry) })
	}
	return s
}

// isDense reports whether an array with a place for every combination of keys costs less than hashing.
func (g grouper) isDense() bool {
	const alwaysDense, cachedBytes, mostBytes = 256, 4 << 20, 64 << 20
	places := g.keys.Size()
	bytes := places * float64(g.calls.state.Size()+4)
	switch {
	case places <= alwaysDense:
		return true
	case bytes*float64(g.c.Threads) > min(2*mostBytes, float64(g.c.HeapBytes/8)):
		return false
	case bytes <= cachedBytes:
		return places <= 4*g.c.estimate(g.node.Input)
	default:
		return places <= min(2*g.c.estimate(g.node.Input), 6*g.c.estimate(g.node))
	}
}

// fill generates the pipelines that add the input to a store.
func (g grouper) fill(store Store, merge wasm.Entry, to consumer, reduce *reduction, consume func(*scope)) {
	n := g.node
	below := sink(n, columnSet{}.with(append(g.calls.exprs(), n.Keys...)...), consume, store)
	below.pipeline.Serial, below.reduce = g.serial, reduce
	below.filters = renameFilters(to.filters, func(id plan.ColID) (plan.ColID, bool) {
		if i := slices.Index(n.KeyCols, id); i >= 0 {
			return plainColumn(n.Keys[i])
		}
		return id, false
	})
	if hashed, ok := store.(*HashGroups); ok && g.outgrowsCache(hashed) {
		below.filters = append(below.filters, g.fetchFilter(hashed)...)
	}
	g.c.produce(n.Input, below)
	g.c.prepare(Finish{store})
	g.c.lib.Module.Expect(merge, g.c.estimate(n)*float64(g.c.Threads))
}

// outgrowsCache reports whether rows will mostly find their groups, but wait for memory three times to do so: for
// the slot, the entry and its string. Without strings, fetching ahead saves no more than it costs.
func (g grouper) outgrowsCache(store *HashGroups) bool {
	const fewGroups, rowsEach = 1 << 14, 4
	return store.Estimate > fewGroups && store.InputRows > rowsEach*store.Estimate && !store.Clustered &&
		slices.ContainsFunc(g.keys.Keys, func(key libcode.Domain) bool { return key.Repr == libcode.Text })
}

// fetchFilter returns one filter, or none if a key is computed.
func (g grouper) fetchFilter(store *HashGroups) []joinFilter {
	filter := joinFilter{groups: store, domains: g.keys.Keys, share: math.Inf(1)}
	for _, key := range g.node.Keys {
		col, plain := plainColumn(key)
		if !plain {
			return nil
		}
		filter.cols = append(filter.cols, col)
	}
	return []joinFilter{filter}
}

func (g grouper) produceDense(to consumer) Store {
	c, n, calls := g.c, g.node, g.calls
	inUse := func(*libcode.Func, wasm.Place) wasm.Bool { return wasm.True }
	if len(n.Keys) > 0 {
		count := calls.add(plan.AggregateCall{Func: plan.AggCount})
		inUse = func(f *libcode.Func, state wasm.Place) wasm.Bool { return count.Result(f, state).Int.NonZero() }
	}
	store := &DenseGroups{Len: int(g.keys.Size()), Stride: calls.state.Size(), Array: c.lib.Reserve(4)}
	c.addStore(store, n, nil, c.estimate(n))
	if !g.serial {
		store.Merge = c.lib.Entry(fmt.Sprint("array_merge_", store.ID), func(f *libcode.Func, begin, end, other wasm.I32) {
			f.Range(begin, end, store.Stride, func(at wasm.I32) {
				from := f.Span(at.Sub(begin).Add(other), store.Stride)
				f.If(inUse(f, from), func() { calls.combine(f, f.Span(at, store.Stride), from) })
			})
		})
	}
	g.fill(store, store.Merge, to, g.reduction(store), func(s *scope) {
		index := g.keys.Of(s.values(n.Keys))
		calls.update(s, s.Span(s.Constant(store.Array).Add(index.Times(store.Stride)), store.Stride))
	})
	c.emit(c.readStore(store, 1, to, func(s *scope, index, array wasm.I32) {
		state := s.Span(array.Add(index.Times(store.Stride)), store.Stride)
		s.JumpIf(inUse(s.Func, state).Not(), s.skip)
		s = s.extended()
		for i, id := range n.KeyCols {
			s.bind(id, func() libcode.Value { return g.keys.Key(s.Func, index, i) })
		}
		calls.bind(s, state)
		to.consume(s)
	}), to)
	return store
}

// CachedGroups are about the most for which a worker keeps one entry each, rather than passing rows on to a merge.
const CachedGroups = 200_000

func (g grouper) produceHashed(to consumer) Store {
	const unmergedRows = 1 << 17
	c, n, calls := g.c, g.node, g.calls
	store := &HashGroups{Merges: !g.serial || c.shape(n).rows > unmergedRows && !c.extent(n.Input).small}
	store.Clustered = slices.ContainsFunc(n.Keys, func(key *plan.Expr) bool { return c.shape(n.Input).facts(key).sorted })
	store.InputRows = c.estimate(n.Input)
	table := c.lib.NewGroupTable(g.keys.Keys, &calls.state, store.Merges)
	if store.Table = table; store.Merges {
		store.Merge = table.Merger(c.lib, c.estimate(n), calls.combine)
	}
	c.addStore(store, n, table.Entries, c.estimate(n))
	table.CopiesText = g.outgrowsCache(store) && store.Estimate <= CachedGroups
	g.fill(store, store.Merge, to, nil, func(s *scope) { calls.update(s, table.State(table.Find(s.Func, g.canonicalKeys(s)))) })
	size := table.Entries.Layout.Size()
	c.emit(c.readStore(store, size, to, func(s *scope, at, _ wasm.I32) {
		entry := s.Span(at, size)
		s = g.bindKeys(s, table, entry)
		calls.bind(s, table.State(entry))
		to.consume(s)
	}), to)
	return store
}
