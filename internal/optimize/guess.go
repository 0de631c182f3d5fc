package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
)

// noteGuess tells whether guess may pay or, while that plans, has the query read only the first rows of one table.
// Whatever the other rows are joined with sorts after all that comes of those.
func (o *optimizer) noteGuess(q *plan.Query) {
	const leastRows, mostWanted, rowsEach, spareRows = 1 << 16, 1 << 10, 3, 16
	sort, ok := belowProjections(q.Root).(*plan.Sort)
	if !ok || len(sort.Keys) == 0 || o.wantedRows(sort.Slice) > mostWanted || !isColumn(sort.Keys[0].Expr) {
		return
	}
	place := placeOfDriver(sort)
	if place == nil {
		return
	}
	scan := (*place).(*plan.Scan)
	key := scan.Fields[slices.Index(scan.Cols, sort.Keys[0].Expr.Col)]
	hasKey := func(index schema.Index) bool { return slices.Contains(index.Columns, key) }
	if scan.Relation.Rows < leastRows || !slices.ContainsFunc(indexesOf(scan), hasKey) || volatileTree(q.Root) {
		return
	}
	if o.page = (page{count: sort.Count, tableRows: scan.Relation.Rows}); o.guessing {
		first := plan.NewInt(int64(rowsEach*o.wantedRows(sort.Slice)) + spareRows)
		*place = &plan.Sort{Input: scan, Keys: slices.Clone(sort.Keys), Slice: plan.Slice{Count: first}}
	}
}

// page describes a query that keeps the first rows of a join, in the order of one table.
type page struct {
	count     *plan.Expr
	tableRows int64
}

// placeOfDriver returns that of the scan which has all of a sort's keys, if it lies below a join and each of its
// rows fares the same without the others. Otherwise it returns nil.
func placeOfDriver(sort *plan.Sort) *plan.Node {
	path, joined := lineage(sort, sort.Keys[0].Expr.Col), false
	if len(path) == 0 {
		return nil
	}
	scan, ok := path[0].node.(*plan.Scan)
	if !ok || !usesOfOrder(sort.Keys).within(outputsOf(scan)) {
		return nil
	}
	for i, s := range path[1 : len(path)-1] {
		switch n := s.node.(type) {
		case *plan.Filter, *plan.Project:
		case *plan.Join:
			if joined = true; padsWithNulls(n, path[i].node) || !n.Kind.YieldsRight() && n.Left != path[i].node {
				return nil
			}
		default:
			return nil
		}
	}
	for _, input := range path[1].node.Inputs() {
		if joined && *input == path[0].node {
			return input
		}
	}
	return nil
}

// guess plans q for a Guess, and returns nil unless that spares much of the scanning.
func (o *optimizer) guess(q *plan.Query) (*plan.Guess, error) {
	const leastGain = 2
	options := o.Options
	options.guessing = true
	short, err := Query(o.ctx, q, options)
	if err != nil {
		return nil, err
	}
	var scanned int64
	plan.Walk(short.Root, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok && scan.Seek == nil {
			scanned += scan.Relation.Rows
		}
	})
	if scanned > o.page.tableRows/leastGain {
		return nil, nil
	}
	return &plan.Guess{Query: short, Count: o.page.count}, nil
}
