package optimize

import (
	"github.com/wasmsql/wasmsql/internal/plan"
)

// largestEstimate keeps estimates finite however many tables are multiplied.
const largestEstimate = 1e30

func rowsOf(n plan.Node) float64 { return n.Estimated().Rows }

func plausible(rows float64) float64 {
	if rows >= 1 {
		return min(rows, largestEstimate)
	}
	return 1
}

// estimate sets the rows of a node whose inputs are estimated, and the statistics of the columns that it changes.
// It also orders the node's conditions, for which it needs the statistics before them.
func (o *optimizer) estimate(n plan.Node) {
	n.Estimated().Rows = plausible(o.estimateRows(n))
}

func (o *optimizer) estimateRows(n plan.Node) float64 {
	switch n := n.(type) {
	case *plan.Scan:
		from := o.describeFields(n)
		n.Filters = o.orderConditions(n.Filters)
		from.rows = plausible(from.total * o.restrict(n.Filters))
		return from.rows
	case *plan.Values:
		return o.describeUnknown(n.Cols, float64(len(n.Rows)))
	case *plan.Filter:
		n.Conditions = o.orderConditions(n.Conditions)
		return rowsOf(n.Input) * o.restrict(n.Conditions)
	case *plan.Project:
		for i, e := range n.Exprs {
			s := o.statsOf(e)
			*o.stat(n.Cols[i]) = s
		}
		return rowsOf(n.Input)
	case *plan.Join:
		return o.estimateJoin(n)
	case *plan.Aggregate:
		return o.estimateGroups(n)
	case *plan.Sort:
		return o.sliced(rowsOf(n.Input), n.Slice)
	case *plan.Limit:
		return o.sliced(rowsOf(n.Input), n.Slice)
	case *plan.Window:
		o.describeWindow(n)
		return rowsOf(n.Input)
	case *plan.Union:
		return o.describeBranches(n.Cols, n.Branches)
	case *plan.SharedScan:
		cols := mapped(n.Fields, func(field int) plan.ColID { return n.Shared.Cols[field] })
		return o.describeBranches(n.Cols, []plan.Branch{{Input: n.Shared.Input, Cols: cols}})
	case *plan.Recursive:
		const rounds = 10
		return o.describeUnknown(n.Cols, rowsOf(n.Seed.Input)+rounds*rowsOf(n.Step.Input))
	default:
		const rowsInRound = 100
		return o.describeUnknown(plan.Outputs(n), rowsInRound)
	}
}

func (o *optimizer) describeUnknown(cols []plan.ColID, rows float64) float64 {
	rows = plausible(rows)
	from := &source{total: rows, rows: rows}
	for _, col := range cols {
		*o.stat(col) = columnStats{distinct: rows, domain: rows, source: from}
	}
	return rows
}

// describeBranches describes columns that take the values of several inputs, which tend to have the same ones.
func (o *optimizer) describeBranches(cols []plan.ColID, branches []plan.Branch) float64 {
	from := &source{}
	for _, b := range branches {
		from.total += rowsOf(b.Input)
	}
	from.rows = from.total
	for i, col := range cols {
		s := columnStats{source: from, ranged: true}
		for j, b := range branches {
			part := o.statsOf(o.columns.Ref(b.Cols[i]))
			if j == 0 {
				s.lo, s.hi = part.lo, part.hi
			}
			if part.domain == 1 {
				s.distinct, s.domain = s.distinct+1, s.domain+1 // Such as a label that tells the branches apart.
			}
			s.distinct, s.domain = max(s.distinct, min(part.distinct, rowsOf(b.Input))), max(s.domain, part.domain)
			s.lo, s.hi, s.ranged = min(s.lo, part.lo), max(s.hi, part.hi), s.ranged && part.ranged
			s.nulls += part.nulls * rowsOf(b.Input) / from.total
		}
		*o.stat(col) = s
	}
	return from.total
}

// longestKey bounds the keys that are looked at, since each is compared with each.
const longestKey = 32

func (o *optimizer) keyStats(keys []*plan.Expr) []columnStats {
	return mapped(keys[:min(len(keys), longestKey)], o.statsOf)
}

func (o *optimizer) estimateGroups(n *plan.Aggregate) float64 {
	groups := groupsOf(o.keyStats(n.Keys), rowsOf(n.Input))
	from := &source{total: groups, rows: groups}
	for i, key := range n.Keys {
		s := o.statsOf(key)
		s.distinct, s.nulls, s.source = min(s.distinct, groups), s.nulls/2, from
		*o.stat(n.KeyCols[i]) = s
	}
	for _, call := range n.Calls {
		s := vague(groups)
		switch call.Func {
		case plan.AggMin, plan.AggMax, plan.AggFirst:
			s = o.statsOf(call.Args[0])
			s.distinct = min(s.distinct, groups)
		case plan.AggCount:
			mean := rowsOf(n.Input) / groups
			if n.Calls[0].Func == plan.AggFirst && len(n.Calls) == 2 {
				mean = 1 // It checks that a scalar subquery has one row.
			}
			s.distinct = min(s.distinct, 2*mean-1)
			s.domain, s.lo, s.hi, s.ranged = s.distinct, 1, 2*mean-1, true
		default:
		}
		s.source = from
		*o.stat(call.Col) = s
	}
	return groups
}

func (o *optimizer) describeWindow(n *plan.Window) {
	rows := rowsOf(n.Input)
	partitionRows := max(1, rows/groupsOf(o.keyStats(n.Partition), rows))
	for _, call := range n.Calls {
		s := vague(rows)
		if call.Window == plan.WinRowNumber || call.Window == plan.WinRank || call.Window == plan.WinDenseRank {
			s = columnStats{distinct: partitionRows, domain: partitionRows, lo: 1, hi: partitionRows, ranged: true}
		}
		*o.stat(call.Col) = s
	}
}

// wantedRows estimates how many rows must be read for a slice.
func (o *optimizer) wantedRows(s plan.Slice) float64 {
	if s.Count == nil {
		return largestEstimate
	}
	return o.typicalCount(s.Count) + o.typicalCount(s.Offset)
}

func (o *optimizer) typicalCount(e *plan.Expr) float64 {
	const typicalPage = 10
	if e == nil {
		return 0
	}
	if value, ok := o.typicalValue(e); ok {
		return max(0, float64(value.Int()))
	}
	if e.Op == plan.OpConst {
		return largestEstimate
	}
	return typicalPage
}

func (o *optimizer) sliced(rows float64, s plan.Slice) float64 {
	if s.Count == nil {
		return rows
	}
	return min(rows, o.typicalCount(s.Count))
}

func (o *optimizer) matchOfKeys(n *plan.Join) match {
	pairs := mapped(n.Keys[:min(len(n.Keys), longestKey)], func(key plan.JoinKey) keyPair {
		return keyPair{o.statsOf(key.Left), o.statsOf(key.Right)}
	})
	return matchOf(pairs, rowsOf(n.Left), rowsOf(n.Right))
}

// estimateJoin serves the joins that are not searched for, whose kind is not one of the flipped.
func (o *optimizer) estimateJoin(n *plan.Join) float64 {
	return joinRows(n.Kind, rowsOf(n.Left), rowsOf(n.Right), o.matchOfKeys(n), o.selectivityOfAll(n.Conditions))
}

// joinRows estimates a join that is not flipped, whose conditions pass the given share of the pairs with equal keys.
func joinRows(kind plan.JoinKind, left, right float64, m match, share float64) float64 {
	pairs := left * right * m.share * share
	matched := min(left*m.left, pairs)
	switch kind {
	case plan.InnerJoin:
		return pairs
	case plan.LeftJoin:
		return pairs + left - matched
	case plan.FullJoin:
		return pairs + left - matched + right - min(right*m.right, pairs)
	case plan.SemiJoin:
		return matched
	case plan.AntiJoin:
		return max(left-matched, left/10)
	default:
		return left
	}
}
