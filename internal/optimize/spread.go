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

func (o *optimizer) spreadOf(n *plan.Aggregate, value *plan.Expr) spread {
	s := spread{groups: 1, of: value.Type}
	t := &tracer{optimizer: o}
	s.values = t.describe(n.Input, value)
	s.rows = t.rows
	for _, key := range n.Keys {
		s.groups = plausible(s.groups * t.describe(n.Input, key).distinct)
	}
	return s
}

// tracer describes expressions by the stored columns that they come from.
type tracer struct {
	*optimizer
	// rows are those of the largest table that it has met.
	rows  float64
	steps int
}

func (t *tracer) describe(n plan.Node, e *plan.Expr) columnStats {
	for _, col := range usesOf(e).list() {
		s := t.describeColumn(n, col)
		*t.stat(col) = s
	}
	return t.statsOf(e)
}

func (t *tracer) describeColumn(n plan.Node, col plan.ColID) columnStats {
	const mostSteps = 64
	unknown := columnStats{distinct: largestEstimate, domain: largestEstimate}
	if t.steps++; t.steps > mostSteps {
		return unknown
	}
	path := lineage(n, col)
	if len(path) == 0 {
		return unknown
	}
	switch from := path[0].node.(type) {
	case *plan.SharedScan:
		return t.describeColumn(from.Shared.Input, from.Shared.Cols[from.Fields[slices.Index(from.Cols, path[0].col)]])
	case *plan.Project:
		return t.describe(from.Input, definition(from, path[0].col))
	case *plan.Scan:
		t.rows = max(t.rows, t.describeFields(from).total)
		return *t.stat(path[0].col)
	default:
		return unknown
	}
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
