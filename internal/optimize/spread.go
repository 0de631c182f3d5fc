package optimize

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// spread is what the tables below an aggregate tell of the values of a quantile, before there are estimates.
// It is zero if they tell nothing.
type spread struct {
	values       columnStats
	rows, groups float64
	of           types.Type
}

func spreadOf(n *plan.Aggregate, value *plan.Expr) spread {
	s := spread{groups: 1, of: value.Type}
	s.values, s.rows = origin(n.Input, value)
	for _, key := range n.Keys {
		stats, _ := origin(n.Input, key)
		s.groups *= stats.distinct
	}
	return s
}

// origin describes an expression over n by the stored columns that it comes from, and counts the rows of their largest table.
func origin(n plan.Node, e *plan.Expr) (stats columnStats, rows float64) {
	budget := 64
	var visit func(n plan.Node, e *plan.Expr) columnStats
	visit = func(n plan.Node, e *plan.Expr) columnStats {
		if budget--; budget < 0 || isVolatile(e) {
			return columnStats{distinct: largestEstimate}
		}
		if keepsNumber(e) {
			return visit(n, e.Args[0])
		}
		if !isColumn(e) {
			s := columnStats{distinct: 1}
			for _, col := range usesOf(e).list() {
				s.distinct = plausible(s.distinct * visit(n, plan.NewColumn(col, e.Type)).distinct)
			}
			return s
		}
		path := lineage(n, e.Col)
		if len(path) == 0 {
			return columnStats{distinct: largestEstimate}
		}
		switch from := path[0].node.(type) {
		case *plan.SharedScan:
			field := from.Fields[slices.Index(from.Cols, path[0].col)]
			return visit(from.Shared.Input, plan.NewColumn(from.Shared.Cols[field], e.Type))
		case *plan.Project:
			return visit(from.Input, definition(from, path[0].col))
		case *plan.Scan:
			if field := from.Fields[slices.Index(from.Cols, path[0].col)]; field != plan.RowID {
				rows = max(rows, float64(from.Relation.Rows))
				return fieldStats(from.Relation.Fields[field], max(1, float64(from.Relation.Rows)))
			}
		}
		return columnStats{distinct: largestEstimate}
	}
	stats = visit(n, e)
	return stats, rows
}

// keepsNumber reports whether e is about the same plain number as its argument.
func keepsNumber(e *plan.Expr) bool {
	return e.Op == plan.OpRetype || e.Op == plan.OpCast && (e.Args[0].Type.IsInteger() || e.Args[0].Type.Class() == types.Real) && e.Type.Class() == types.Real
}

// manyRanked rows repay the code of the ways that sort fewer of them.
const manyRanked = 50_000

// repeats reports whether each value occurs several times in its group.
func (s spread) repeats() bool {
	const rowsPerValue = 2
	return s.rows >= manyRanked && s.values.distinct*s.groups*rowsPerValue <= s.rows
}

// suitsBuckets reports whether the values are numbers, and so many in each group that it pays to read them twice.
func (s spread) suitsBuckets() bool {
	const groupRows, fewRuns = 512, 1 << 15
	isNumber := s.of.Class() == types.Real || s.of.Class() == types.Exact && s.of.Width() <= 8
	return isNumber && s.rows >= manyRanked && s.rows >= groupRows*s.groups && s.values.distinct > groupRows &&
		min(s.rows, s.values.distinct*s.groups) > fewRuns
}

// bucket maps values to integers in the same order. Buckets widen with the distance from the bound that is nearest
// to zero, which suits both long tails and narrow ranges such as those of times.
func (s spread) bucket(value *plan.Expr) *plan.Expr {
	if value.Type.Class() == types.Exact && !value.Type.IsInteger() {
		value = convert(plan.OpRetype, value, types.Int64Type)
	}
	value = convert(plan.OpCast, value, types.DoubleType)
	if nearest := min(max(s.values.lo, 0), s.values.hi); s.values.ranged && nearest != 0 {
		value = calculate(plan.OpSub, value, double(nearest))
	}
	// Sorting the buckets and sorting one's rows then take about as long.
	bits := min(max(math.Log2(s.rows/s.groups)/2-2, 1), 8)
	return plan.NewCall(plan.OpBucket, types.Int64Type, value, plan.NewConst(types.IntValue(int64(bits)), types.Int64Type))
}
