package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// useIndexesInJoin lets one side seek the keys of the other, if that is small. The hash join stays.
func (o *optimizer) useIndexesInJoin(n *plan.Join) {
	keepsLeft := n.Kind == plan.LeftJoin || n.Kind == plan.FullJoin || n.Kind == plan.AntiJoin || n.Kind == plan.MarkJoin
	keepsRight := n.Kind == plan.RightJoin || n.Kind == plan.FullJoin || n.Kind == plan.RightAntiJoin
	keys, _ := partition(n.Keys, func(key plan.JoinKey) bool { return !key.NullsMatch })
	leftKeys := mapped(keys, func(key plan.JoinKey) *plan.Expr { return key.Left })
	rightKeys := mapped(keys, func(key plan.JoinKey) *plan.Expr { return key.Right })
	n.Right = o.useIndexes(n.Right)
	leftSeeks := !keepsLeft && o.seekKeys(n.Left, leftKeys, n.Right, rightKeys)
	n.Left = o.useIndexes(n.Left)
	if !leftSeeks && !keepsRight {
		o.seekKeys(n.Right, rightKeys, n.Left, leftKeys)
	}
}

// seekKeys makes a scan in side read only the rows whose keys are among those of the other side, if that is cheaper.
func (o *optimizer) seekKeys(side plan.Node, keys []*plan.Expr, other plan.Node, otherKeys []*plan.Expr) bool {
	const mostLookups = 1e6
	if rowsOf(other) > mostLookups {
		return false
	}
	paths := mapped(keys, func(key *plan.Expr) []step { return filterablePath(side, key) })
	for _, path := range paths {
		if path == nil {
			continue
		}
		scan, _ := path[0].node.(*plan.Scan)
		index, used, found := o.indexOnKeys(scan, paths)
		found *= rowsOf(other)
		if len(used) == 0 || queryCost+(rowsOf(other)+found)*seekCost+repeatCost(other, new(int)) > o.readingCost(scan) {
			continue
		}
		scan.Seek = &plan.Seek{Index: index, Keys: o.keysQuery(other, mapped(used, func(key int) *plan.Expr { return otherKeys[key] }))}
		for _, s := range path {
			s.node.Estimated().Rows = plausible(rowsOf(s.node) * min(1, found/float64(scan.Relation.Rows)))
		}
		return true
	}
	return false
}

// filterablePath returns the lineage of a key that comes from a scan with indexes, if dropping rows there
// only drops the rows with the same keys from n.
func filterablePath(n plan.Node, key *plan.Expr) []step {
	if !isColumn(key) {
		return nil
	}
	path := lineage(n, key.Col)
	for i, s := range path {
		switch node := s.node.(type) {
		case *plan.Scan:
			if node.Seek != nil || len(indexesOf(node)) == 0 {
				return nil
			}
		case *plan.Filter, *plan.Project, *plan.Aggregate, *plan.Join:
			if i == 0 || padsWithNulls(node, path[i-1].node) {
				return nil
			}
		case *plan.Window:
			if !slices.ContainsFunc(node.Partition, func(e *plan.Expr) bool { return isColumnOf(e, s.col) }) {
				return nil
			}
		default:
			return nil
		}
	}
	return path
}

// indexOnKeys returns the index that finds the fewest rows for one value of the keys that lead it, the positions
// of those keys, and that number of rows.
func (o *optimizer) indexOnKeys(scan *plan.Scan, paths [][]step) (best int, used []int, found float64) {
	total := o.describeFields(scan).total
	found = largestEstimate
	for i, index := range indexesOf(scan) {
		var keys []int
		rows := total
		for _, field := range index.Columns {
			col, isRead := columnAt(scan, field)
			key := slices.IndexFunc(paths, func(path []step) bool { return path != nil && path[0].col == col })
			if !isRead || key < 0 {
				break
			}
			keys, rows = append(keys, key), max(1, rows/o.stat(col).distinct)
		}
		if len(keys) > 0 && rows < found {
			best, used, found = i, keys, rows
		}
	}
	return best, used, found
}

// repeatCost estimates the time to run n a second time. It is prohibitive if n could then yield other rows,
// or if, counted in nodes, n has grown too large by the queries of its own seeks.
func repeatCost(n plan.Node, nodes *int) float64 {
	const mostNodes = 40
	if *nodes++; *nodes > mostNodes || anyExpr(n, isVolatile) {
		return largestEstimate
	}
	cost := rowsOf(n) * outputCost
	switch n := n.(type) {
	case *plan.Scan:
		switch {
		case n.Relation.Table == nil:
			return largestEstimate
		case n.Seek == nil:
			return float64(n.Relation.Rows) * scanCost
		case n.Seek.Keys != nil:
			return n.Rows*seekCost + repeatCost(n.Seek.Keys.Root, nodes)
		case n.Seek.Limit != nil:
			return seekCost
		default:
			return n.Rows * seekCost
		}
	case *plan.Limit:
		if _, inOrder := belowProjections(n.Input).(*plan.Scan); !inOrder {
			return largestEstimate
		}
	case *plan.Sort:
		if n.Slice != (plan.Slice{}) && !(uniqueness{joinsLeft: 1}).holds(n.Input, sortedColumns(n)) {
			return largestEstimate
		}
	case *plan.Aggregate:
		repeats := func(call plan.AggregateCall) bool { return combinable(call) && call.Func != plan.AggSum }
		if limit, ok := n.Input.(*plan.Limit); (!ok || !keepsAtMostOne(limit.Slice)) && !all(n.Calls, repeats) {
			return largestEstimate
		}
	case *plan.Values, *plan.Filter, *plan.Project, *plan.Join, *plan.Union:
	default:
		return largestEstimate
	}
	for _, input := range n.Inputs() {
		cost += repeatCost(*input, nodes)
	}
	return cost
}

func sortedColumns(n *plan.Sort) (cols colSet) {
	for _, key := range n.Keys {
		if isColumn(key.Expr) {
			cols.add(key.Expr.Col)
		}
	}
	return cols
}

func (o *optimizer) keysQuery(n plan.Node, keys []*plan.Expr) *plan.Query {
	root, renaming := o.copyTree(n)
	computed := &plan.Project{Estimate: *n.Estimated(), Input: root}
	output := mapped(keys, func(key *plan.Expr) plan.ColID { return o.compute(computed, renaming.Expr(key)) })
	return &plan.Query{Root: trimmed(computed), Output: output, Names: mapped(output, o.columns.Name), Columns: o.columns}
}
