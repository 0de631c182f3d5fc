package optimize

import (
	"cmp"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// lowerGroupingSets unites one aggregate for each set.
func (o *optimizer) lowerGroupingSets(n *plan.Aggregate) plan.Node {
	sets := mapped(n.Sets, func(set []int) []int { return slices.Compact(slices.Sorted(slices.Values(set))) })
	var groups []plan.Branch
	if all(n.Calls, combinable) {
		groups = o.rollUp(n, sets)
	} else {
		groups = o.groupEachSet(n, sets)
	}
	union := &plan.Union{Cols: plan.Outputs(n)}
	for i, set := range sets {
		padded := &plan.Project{Input: groups[i].Input}
		cols, nulls := make([]plan.ColID, 0, len(union.Cols)), map[types.Type]plan.ColID{}
		for key, col := range n.KeyCols {
			if at, ok := slices.BinarySearch(set, key); ok {
				cols = append(cols, groups[i].Cols[at])
				continue
			}
			t := o.columns.Type(col)
			if _, ok := nulls[t]; !ok {
				nulls[t] = o.compute(padded, null(t))
			}
			cols = append(cols, nulls[t])
		}
		cols = append(append(cols, groups[i].Cols[len(set):]...), o.compute(padded, plan.NewInt(int64(i))))
		union.Branches = append(union.Branches, plan.Branch{Input: padded, Cols: cols})
	}
	return union
}

// groupEachSet aggregates the stored input anew for each set. A result has the set's keys, then the calls.
func (o *optimizer) groupEachSet(n *plan.Aggregate, sets [][]int) []plan.Branch {
	o.computeKeys(n)
	input := o.shareInPlace("grouped rows", n.Input)
	return mapped(sets, func(set []int) plan.Branch {
		groups := o.reaggregate(input, mapped(set, func(key int) *plan.Expr { return n.Keys[key] }), n.Calls)
		for i := range groups.Calls {
			groups.Calls[i].Col = o.like(groups.Calls[i].Col)
		}
		cols := plan.Outputs(groups)
		return plan.Branch{Input: o.lowerAggregate(groups), Cols: cols}
	})
}

// level is the stored result for some keys: their columns, then the calls.
type level struct {
	keys   []int
	shared *plan.Shared
}

// rollUp is groupEachSet for calls that combine. It reads the input once, and computes each set from the
// smallest one that includes it.
func (o *optimizer) rollUp(n *plan.Aggregate, sets [][]int) []plan.Branch {
	finest := &plan.Aggregate{Input: n.Input, Keys: n.Keys, KeyCols: n.KeyCols, Calls: n.Calls}
	levels := []level{{positions(len(n.Keys)), o.share("groups", plan.Branch{Input: finest, Cols: plan.Outputs(finest)})}}
	largestFirst := positions(len(sets))
	slices.SortStableFunc(largestFirst, func(a, b int) int { return cmp.Compare(len(sets[b]), len(sets[a])) })
	groups := make([]plan.Branch, len(sets))
	for _, i := range largestFirst {
		source := levels[0]
		for _, l := range slices.Backward(levels) {
			if all(sets[i], func(key int) bool { return slices.Contains(l.keys, key) }) || o.stopped() {
				source = l
				break
			}
		}
		if len(source.keys) > len(sets[i]) && o.err == nil {
			source = o.coarsen(source, sets[i], n.Calls)
			levels = append(levels, source)
		}
		groups[i] = o.read(source.shared)
	}
	return groups
}

func (o *optimizer) coarsen(source level, keys []int, calls []plan.AggregateCall) level {
	parts := &plan.SharedScan{Shared: source.shared, Fields: mapped(keys, func(key int) int { return slices.Index(source.keys, key) })}
	for i := range calls {
		parts.Fields = append(parts.Fields, len(source.keys)+i)
	}
	parts.Cols = mapped(parts.Fields, func(field int) plan.ColID { return o.like(source.shared.Cols[field]) })
	whole := o.distinct(plan.Branch{Input: parts, Cols: parts.Cols[:len(keys)]})
	above := &plan.Project{Input: whole}
	cols := slices.Clone(whole.KeyCols)
	for i, call := range calls {
		call.Col = o.like(call.Col)
		o.combine(call, o.columns.Ref(parts.Cols[len(keys)+i]), whole, above)
		cols = append(cols, call.Col)
	}
	return level{keys, &plan.Shared{Name: "groups", Branch: plan.Branch{Input: trimmed(above), Cols: cols}}}
}

// positions returns the numbers below n.
func positions(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
