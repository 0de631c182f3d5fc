package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// sortBeforeJoins finds the few rows that a sort keeps below the joins that drop none, so that only those are joined.
func (o *optimizer) sortBeforeJoins(q *plan.Query) {
	const mostWanted = 10_000
	o.visitDownward(q, func(n plan.Node) {
		if sort, ok := n.(*plan.Sort); ok && o.wantedRows(sort.Slice) <= mostWanted && !anyExpr(sort, isVolatile) {
			o.sortBelow(sort)
		}
	})
}

func (o *optimizer) sortBelow(n *plan.Sort) {
	const mostJoins, rowsEach, fewRows = 32, 8, 256
	var lowest *plan.Join
	keys, repeatsRows := usesOfOrder(n.Keys), false
	for input, joins := n.Input, 0; joins < mostJoins; input, joins = lowest.Left, joins+1 {
		join, ok := belowProjections(input).(*plan.Join)
		if !ok || join.Kind != plan.LeftJoin && join.Kind != plan.MarkJoin || !keys.within(outputsOf(join.Left)) {
			break
		}
		lowest = join
		repeatsRows = repeatsRows || join.Kind == plan.LeftJoin && !(uniqueness{joinsLeft: 1}).singlePartner(join, join.Left, join.Right)
	}
	isLarge := func(below plan.Node) bool {
		scan, ok := below.(*plan.Scan)
		return ok && float64(scan.Relation.Rows) > rowsEach*o.wantedRows(n.Slice)+fewRows
	}
	if lowest == nil || repeatsRows && n.Offset != nil || !anyNode(lowest.Left, isLarge) {
		return
	}
	if lowest.Left = (&plan.Sort{Input: lowest.Left, Keys: slices.Clone(n.Keys), Slice: n.Slice}); !repeatsRows {
		n.Slice = plan.Slice{}
	}
}

// seekFirstValues serves a sort whose first key alone an index has in order, as in ORDER BY created, id LIMIT 20.
// The rows wanted are among those that share that key with the index's first few.
func (o *optimizer) seekFirstValues(n *plan.Sort) {
	scan, ok := belowProjections(n.Input).(*plan.Scan)
	if !ok || len(n.Keys) < 2 || n.Count == nil || n.Offset != nil || len(indexesOf(scan)) == 0 || scan.Seek != nil ||
		!isColumn(n.Keys[0].Expr) || anyExpr(scan, isVolatile) {
		return
	}
	first, key := plan.CloneNode(scan).(*plan.Scan), n.Keys[0].Expr
	if !o.seekInOrder(&plan.Sort{Input: first, Keys: n.Keys[:1], Slice: n.Slice}) {
		return
	}
	seek, fields := first.Seek, indexesOf(scan)[first.Seek.Index].Columns
	var leading []*plan.Expr
	for _, field := range fields[:min(len(seek.Equal)+1, len(fields))] {
		if col, isRead := columnAt(scan, field); isRead {
			leading = append(leading, o.columns.Ref(col))
		}
	}
	if len(leading) != len(seek.Equal)+1 || !leading[len(seek.Equal)].Equal(key) ||
		seek.Low == nil && seek.High == nil && !o.neverNull(scan, leading[len(seek.Equal):]) {
		return
	}
	wanted := o.wantedRows(n.Slice)
	found := wanted * o.describeFields(scan).total / o.stat(key.Col).distinct
	if queryCost+(wanted+found)*seekCost < o.readingCost(scan) {
		scan.Seek = &plan.Seek{Index: seek.Index, Keys: o.keysQuery(o.useIndexes(limited(first, n.Slice)), leading)}
		scan.Rows = plausible(min(scan.Rows, found))
	}
}
