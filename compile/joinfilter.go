package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// joinFilter lets a scan drop the rows that a join further up will find no partner for.
type joinFilter struct {
	store *Join
	// cols hold the keys, which the table hashes in the representations of domains.
	cols    []plan.ColID
	domains []libcode.Domain
	// share is the expected part of the probing rows that have a partner.
	share float64
}

// renameFilters carries filters below an operator, and drops those with a column that does not come from there.
func renameFilters(filters []joinFilter, rename func(plan.ColID) (plan.ColID, bool)) []joinFilter {
	var below []joinFilter
	for _, filter := range filters {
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
	distinct := 1.0
	for k, id := range filter.cols {
		d := filter.domains[k]
		if joint := d.Union(sc.shape.cols[id].Domain); joint.Repr != d.Repr {
			return
		}
		if field := n.Fields[sc.position(id)]; field != plan.RowID {
			distinct *= float64(n.Relation.Fields[field].Distinct)
		}
	}
	if min(filter.share, filter.store.Estimate/min(distinct, float64(n.Relation.Rows))) > worthwhileShare {
		return
	}
	if first := filter.cols[0]; filter.store.Table.Dense > 0 && filter.domains[0].Repr == libcode.Int {
		sc.newRange(all, &Range{Column: sc.position(first), Type: sc.c.columns.Type(first), Join: filter.store})
	}
	all.refinements = append(all.refinements, func(f *libcode.Func, selection libcode.Selection) {
		f.IfWorthwhile(selection.Len, func() {
			selection.Keep(func(row wasm.I32) wasm.Bool {
				s := sc.rowScope(f, row, wasm.Label{})
				keys := make([]libcode.Value, len(filter.cols))
				for k, id := range filter.cols {
					keys[k] = s.joinKey(s.column(id).Present(), filter.domains[k])
				}
				return filter.store.Table.Probe(f, keys).Found
			})
		})
	})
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

// ownFilter returns the filter that the join's table is, if any.
func (j *joiner) ownFilter() []joinFilter {
	n := j.node
	if len(n.Keys) == 0 || n.Kind == plan.LeftJoin || n.Kind == plan.FullJoin || n.Kind == plan.AntiJoin || n.Kind == plan.MarkJoin {
		return nil
	}
	filter := joinFilter{store: j.store, domains: j.domains, share: 1}
	if n.Kind == plan.InnerJoin || n.Kind == plan.SemiJoin {
		filter.share = j.c.estimate(n) / j.c.estimate(n.Left)
	}
	for _, key := range n.Keys {
		if key.NullsMatch && j.c.shape(n.Left).facts(key.Left).Nullable || key.Left.Op != plan.OpColumn {
			return nil
		}
		filter.cols = append(filter.cols, key.Left.Col)
	}
	return []joinFilter{filter}
}
