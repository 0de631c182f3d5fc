package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// joinFilter lets a scan drop the rows that an operator further up has no use for: those that a join will find
// no partner for, or that come after all in a sort's heap.
type joinFilter struct {
	// One of these is set. A table of groups drops no row, but the scan can fetch its entries ahead.
	groups *HashGroups
	store  *Join
	top    *Sorted
	// cols hold the keys, which the table hashes in the representations of domains.
	cols    []plan.ColID
	domains []libcode.Domain
	// share is the expected part of the probing rows that have a partner.
	share float64
	// keepsAll tells that no row may be dropped, so all that the scan can do is fetch partners ahead.
	keepsAll bool
}

// renameFilters carries filters below an operator, and drops those with a column that does not come from there.
func renameFilters(filters []joinFilter, rename func(plan.ColID) (plan.ColID, bool)) []joinFilter {
	const mostFilters = 32 // The nearest ones. A long chain of joins would otherwise carry all of its own past each link.
	var below []joinFilter
	for _, filter := range filters[max(len(filters)-mostFilters, 0):] {
		cols := make([]plan.ColID, 0, len(filter.cols))
		for _, id := range filter.cols {
			if renamed, ok := rename(id); ok {
				cols = append(cols, renamed)
			}
		}
		if len(cols) == len(filter.cols) {
			filter.cols = cols
			below = append(below, filter)
		}
	}
	return below
}

// worthwhileShare is the most that a filter may be expected to let through.
const worthwhileShare = 0.75

func (sc *scanner) addJoinFilter(all *stages, n *plan.Scan, filter joinFilter) {
	first, table := sc.position(filter.cols[0]), filter.store.Table
	distinct := 1.0
	for k, id := range filter.cols {
		d := filter.domains[k]
		if joint := d.Union(sc.shape.col(id).Domain); joint.Repr != d.Repr {
			return
		}
		if field := n.Fields[sc.position(id)]; field != plan.RowID {
			distinct *= float64(n.Relation.Fields[field].Distinct)
		}
	}
	const largeRows = 1 << 15
	share := min(filter.share, filter.store.Estimate/min(distinct, float64(n.Relation.Rows)))
	drops := !filter.keepsAll && share <= worthwhileShare
	fetches := slices.Contains(sc.pipeline.Nodes, filter.store.Node) && !filter.store.BitsOnly && filter.store.Estimate > largeRows &&
		(table.Dense == 0 || !sc.assumed.columns[first].layout.Sorted)

	if drops && table.Dense > 0 && filter.domains[0].Repr == libcode.Int && sc.assumed.columns[first].layout.Width <= 8 {
		sc.newRange(all, &Range{Column: first, Type: sc.c.columns.Type(filter.cols[0]), Join: filter.store})
		all.joinKernels = append(all.joinKernels, func(f *libcode.Func, b libcode.Block) { b.KeepDense(sc.column(f, first), table) })
		drops, all.share = false, all.share*share
	}
	const fewKeys = 4 // More sparse keys span most of a column, unless they go with its order.
	if drops && filter.store.Key != nil && (filter.store.Estimate <= fewKeys || sc.assumed.columns[first].layout.Sorted) {
		sc.newRange(all, &Range{Column: first, Type: sc.c.columns.Type(filter.cols[0]), Join: filter.store})
	}
	if fetches && filter.store.Estimate > 8*largeRows {
		all.blockRows = libcode.BlockRows / 8 // What is fetched ahead must still be in the TLB when it is used.
	}
	if !drops && !fetches {
		return
	}
	all.refinements = append(all.refinements, func(f *libcode.Func, selection libcode.Selection) {
		large := wasm.Truth(fetches).And(table.Large(f))
		f.If(wasm.Truth(drops).Or(large), func() {
			selection.IfWorthwhile(large, func() {
				selection.KeepFound(table, func(row wasm.I32) wasm.I32 { return sc.slot(f, filter, row) }, large, filter.keepsAll)
			})
		})
	})
}

func (sc *scanner) slot(f *libcode.Func, filter joinFilter, row wasm.I32) wasm.I32 {
	slot, _ := filter.store.Table.Slot(f, sc.keys(f, filter, row))
	return slot
}

func (sc *scanner) keys(f *libcode.Func, filter joinFilter, row wasm.I32) []libcode.Value {
	s, keys := sc.rowScope(f, row, wasm.Label{}), make([]libcode.Value, len(filter.cols))
	for k, id := range filter.cols {
		keys[k] = s.joinKey(s.column(id).Present(), filter.domains[k])
	}
	return keys
}

// addGroupFetch fetches ahead if most rows of the selection will reach the table.
func (sc *scanner) addGroupFetch(all *stages, n *plan.Scan, filter joinFilter) {
	store := filter.groups
	if !slices.Contains(sc.pipeline.Sinks, Store(store)) || 2*store.InputRows < all.share*float64(n.Relation.Rows) {
		return
	}
	for k, id := range filter.cols {
		if sc.shape.col(id).Repr != filter.domains[k].Repr {
			return
		}
	}
	all.blockRows = libcode.BlockRows / 8
	all.refinements = append(all.refinements, func(f *libcode.Func, selection libcode.Selection) {
		selection.FetchGroups(store.Table, func(row wasm.I32) wasm.I32 { return f.Hash(sc.keys(f, filter, row)) })
	})
}

// addTopFilter has the host bound a column by the last row in the worker's heap.
func (sc *scanner) addTopFilter(all *stages, filter joinFilter) {
	if id := filter.cols[0]; slices.Contains(sc.pipeline.Sinks, Store(filter.top)) {
		sc.newRange(all, &Range{Column: sc.position(id), Type: sc.c.columns.Type(id), Top: filter.top})
	}
}

// filtersFor returns the filters from above that one input of a join may apply. Where the join drops the rows
// without a partner, a filter on a key holds for the other side's key too.
func (j *joiner) filtersFor(input plan.Node, filters []joinFilter) []joinFilter {
	kind, isLeft, sh := j.node.Kind, input == j.node.Left, j.c.shape(input)
	if kind == plan.FullJoin || kind == plan.RightJoin && isLeft || kind == plan.LeftJoin && !isLeft {
		return nil
	}
	return renameFilters(filters, func(id plan.ColID) (plan.ColID, bool) {
		if sh.has(id) {
			return id, true
		}
		at := slices.IndexFunc(j.node.Keys, func(key plan.JoinKey) bool {
			return key.Left.Op == plan.OpColumn && key.Right.Op == plan.OpColumn && (key.Left.Col == id || key.Right.Col == id)
		})
		switch {
		case at < 0:
			return id, false
		case isLeft:
			return j.node.Keys[at].Left.Col, true
		default:
			return j.node.Keys[at].Right.Col, true
		}
	})
}

// dropsLeft reports whether left rows without a partner are of no use.
func (j *joiner) dropsLeft() bool { return !j.left || j.node.Kind == plan.SemiJoin }

// keySet is the values of one of several keys. It can filter a scan that lacks the other keys, and is cheaper
// to test than their hash.
type keySet struct {
	key   int
	store *Join
}

func (j *joiner) addKeySets() {
	const leastProbes = 1 << 16
	n, c := j.node, j.c
	if len(n.Keys) < 2 || !j.dropsLeft() || c.extent(n.Left).scanned < max(leastProbes, 4*j.store.Estimate) {
		return
	}
	for k, key := range n.Keys {
		if d := j.denseKey(k); d != nil && !key.NullsMatch && key.Left.Op == plan.OpColumn && d.Size() > 2*j.store.Estimate {
			set := keySet{k, &Join{Table: c.lib.NewJoinTable(d, true), BitsOnly: true}}
			set.store.Builder = set.store.Table.Builder(c.lib, true)
			c.addStore(set.store, n, set.store.Table.Rows, j.store.Estimate)
			j.sets = append(j.sets, set)
		}
	}
}

// ownFilters returns the filters that the join's tables are.
func (j *joiner) ownFilters() []joinFilter {
	n := j.node
	if len(n.Keys) == 0 {
		return nil
	}
	var filters []joinFilter
	for _, set := range j.sets {
		share := set.store.Estimate / float64(set.store.Table.Dense)
		filters = append(filters, joinFilter{store: set.store, cols: []plan.ColID{n.Keys[set.key].Left.Col}, domains: j.domains[set.key:], share: share})
	}
	filter := joinFilter{store: j.store, domains: j.domains, share: 1, keepsAll: !j.dropsLeft()}
	if n.Kind == plan.InnerJoin || n.Kind == plan.SemiJoin {
		filter.share = j.c.estimate(n) / j.c.estimate(n.Left)
	}
	for _, key := range n.Keys {
		if key.NullsMatch && j.c.shape(n.Left).facts(key.Left).Nullable || key.Left.Op != plan.OpColumn {
			return filters
		}
		filter.cols = append(filter.cols, key.Left.Col)
	}
	return append(filters, filter)
}
