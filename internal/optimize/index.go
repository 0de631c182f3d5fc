package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
)

const (
	// seekCost is the nanoseconds to look up a key, or to fetch a row that was found.
	seekCost = 300
	// startCost is what a scan takes before its first row.
	startCost = 3000
	// queryCost is what the query of a seek's keys takes besides its rows.
	queryCost = 10e3
)

// chooseIndexes replaces scans by seeks where they are cheaper, and drops the sorts that become needless.
func (o *optimizer) chooseIndexes(q *plan.Query) { o.eachTree(q, o.useIndexes) }

func (o *optimizer) useIndexes(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Scan:
		if path, ok := o.bestPath(n); ok {
			path.take(n)
		} else if n.Seek == nil {
			return o.seekAlternatives(n)
		}
		return n
	case *plan.Sort:
		if o.unique(n.Input, nil, true) || o.seekInOrder(n) {
			return o.useIndexes(limited(n.Input, n.Slice))
		}
		o.seekFirstValues(n)
	case *plan.Limit:
		n.Input = o.useIndexes(n.Input)
		if scan, ok := belowProjections(n.Input).(*plan.Scan); ok && scan.Seek != nil && n.Count != nil {
			scan.Seek.Limit = &plan.Slice{Count: n.Count, Offset: n.Offset}
		}
		n.Rows = plausible(o.sliced(rowsOf(n.Input), n.Slice))
		return n
	case *plan.Aggregate:
		o.seekExtreme(n)
	case *plan.Join:
		o.useIndexesInJoin(n)
		return n
	}
	rewriteInputs(n, o.useIndexes)
	return n
}

// accessPath is what one index can do for a scan.
type accessPath struct {
	seek plan.Seek
	// rest holds the filters that the seek does not answer.
	rest []*plan.Expr
	// rows estimates what the seek finds, by so many lookups.
	rows, lookups float64
}

func (p *accessPath) cost() float64 { return (p.rows + p.lookups) * seekCost }

func (p *accessPath) take(scan *plan.Scan) {
	seek := p.seek
	scan.Seek, scan.Filters = &seek, p.rest
}

// bestPath returns the cheapest seek, if one beats the scan.
func (o *optimizer) bestPath(scan *plan.Scan) (best accessPath, ok bool) {
	if scan.Seek != nil || len(scan.Filters) == 0 {
		return best, false
	}
	for i := range indexesOf(scan) {
		path := o.pathThrough(scan, i)
		limit := float64(scan.Relation.Rows) * scanCost
		if len(path.seek.Equal) > 0 {
			limit += startCost // A plan for a small table may still be in use when it has grown.
		}
		if len(path.rest) < len(scan.Filters) && (path.cost() < limit || path.rows <= 1 && len(path.seek.Equal) > 0) && (!ok || path.cost() < best.cost()) {
			best, ok = path, true
		}
	}
	return best, ok
}

// readingCost is that of a scan or, if there is one, of its cheapest seek.
func (o *optimizer) readingCost(scan *plan.Scan) float64 {
	if path, ok := o.bestPath(scan); ok {
		return path.cost()
	}
	return float64(scan.Relation.Rows) * scanCost
}

// pathThrough gives an index the equalities on its leading columns, and a range on the next.
func (o *optimizer) pathThrough(scan *plan.Scan, position int) accessPath {
	index := indexesOf(scan)[position]
	path := accessPath{seek: plan.Seek{Index: position}, rest: slices.Clone(scan.Filters), lookups: 1}
	var answered []*plan.Expr
	take := func(col plan.ColID, ops ...plan.Op) *plan.Expr {
		for _, op := range ops {
			at := slices.IndexFunc(path.rest, func(e *plan.Expr) bool {
				return e.Op == op && isColumnOf(e.Args[0], col) && all(e.Args[1:], (*plan.Expr).IsInput)
			})
			if at >= 0 {
				answered = append(answered, path.rest[at])
				path.rest = slices.Delete(path.rest, at, at+1)
				return answered[len(answered)-1]
			}
		}
		return nil
	}
	for _, field := range index.Columns {
		col, ok := columnAt(scan, field)
		if !ok {
			break
		}
		equality := take(col, plan.OpEq, plan.OpIn)
		if equality == nil {
			path.seek.Low, path.seek.High = boundOf(take(col, plan.OpGt, plan.OpGe)), boundOf(take(col, plan.OpLt, plan.OpLe))
			break
		}
		path.seek.Equal = append(path.seek.Equal, equality.Args[1:])
		path.lookups *= float64(len(equality.Args) - 1)
	}
	if (index.Unique || index.Primary) && len(path.seek.Equal) == len(index.Columns) {
		path.rows = path.lookups
	} else {
		path.rows = o.describeFields(scan).total * o.restrict(answered)
	}
	return path
}

func boundOf(comparison *plan.Expr) *plan.SeekBound {
	if comparison == nil {
		return nil
	}
	return &plan.SeekBound{Value: comparison.Args[1], Inclusive: comparison.Op == plan.OpGe || comparison.Op == plan.OpLe}
}

// seekInOrder makes the scan below a sort yield its rows in the sort's order, if an index can and that is cheaper.
func (o *optimizer) seekInOrder(n *plan.Sort) bool {
	const sortCost = 50
	scan, ok := belowProjections(n.Input).(*plan.Scan)
	if !ok || len(indexesOf(scan)) == 0 || scan.Seek != nil {
		return false
	}
	wanted := min(scan.Rows, o.wantedRows(n.Slice))
	limit := float64(scan.Relation.Rows)*scanCost + startCost
	if path, ok := o.bestPath(scan); ok {
		limit = path.cost()
	}
	limit += scan.Rows*scanCost + wanted*sortCost
	var best *accessPath
	for i, index := range indexesOf(scan) {
		path := o.pathThrough(scan, i)
		path.rows *= wanted / scan.Rows
		if path.yieldsOrder(scan, index, n.Keys) && path.cost() < limit {
			best, limit = &path, path.cost()
		}
	}
	if best != nil {
		best.take(scan)
	}
	return best != nil
}

// yieldsOrder reports whether the seek can yield its rows in the order of keys, and sets its direction for that.
func (p *accessPath) yieldsOrder(scan *plan.Scan, index schema.Index, keys []plan.SortKey) bool {
	fixed := determined(nil, scan.Filters)
	keys, _ = partition(keys, func(key plan.SortKey) bool { return !isColumn(key.Expr) || !fixed.has(key.Expr.Col) })
	if len(keys) > 0 {
		p.seek.Reverse = keys[0].Desc
	}
	decisive := index.Unique || index.Primary
	for i, field := range index.Columns {
		col, isRead := columnAt(scan, field)
		if len(keys) == 0 || isRead && fixed.has(col) {
			continue
		}
		notNull := declaredNotNull(scan.Relation, field) || i < len(p.seek.Equal) ||
			i == len(p.seek.Equal) && (p.seek.Low != nil || p.seek.High != nil)
		if key := keys[0]; !isRead || !isColumnOf(key.Expr, col) || key.Desc != p.seek.Reverse || !notNull && key.NullsLast != key.Desc {
			return false
		}
		keys, decisive = keys[1:], decisive && notNull
	}
	return len(keys) == 0 || decisive
}

// seekExtreme lets a lone MIN or MAX of a column read only the first row in that column's order.
func (o *optimizer) seekExtreme(n *plan.Aggregate) {
	scan, ok := n.Input.(*plan.Scan)
	if !ok || len(n.Keys) > 0 || len(n.Calls) != 1 || n.Calls[0].Filter != nil {
		return
	}
	call := n.Calls[0]
	if call.Func != plan.AggMin && call.Func != plan.AggMax {
		return
	}
	first := plan.Slice{Count: plan.NewInt(1)}
	order := plan.SortKey{Expr: call.Args[0], Desc: call.Func == plan.AggMax, NullsLast: true}
	if o.seekInOrder(&plan.Sort{Input: scan, Keys: []plan.SortKey{order}, Slice: first}) {
		n.Input = limited(scan, first)
	}
}
