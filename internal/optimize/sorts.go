package optimize

import "github.com/wasmsql/wasmsql/internal/plan"

// arrangeSorts drops the sorts whose order nothing sees, and folds each limit into the sort below it.
func (o *optimizer) arrangeSorts(q *plan.Query) {
	o.eachTree(q, func(root plan.Node) plan.Node { return arrange(root, true) })
}

// arrange rewrites n, whose order is seen or not by what is above it.
func arrange(n plan.Node, seen bool) plan.Node {
	switch n := n.(type) {
	case *plan.Sort:
		n.Keys = decidingKeys(n.Keys)
		if len(n.Keys) == 0 || !seen && n.Slice == (plan.Slice{}) {
			return arrange(limited(n.Input, n.Slice), seen)
		}
		seen = false
	case *plan.Limit:
		if sort, ok := belowProjections(n.Input).(*plan.Sort); ok && sort.Slice == (plan.Slice{}) {
			sort.Slice = n.Slice
			return arrange(n.Input, seen)
		}
		seen = true
	case *plan.Aggregate:
		seen = takesOrder(n)
		n.Ordered = n.Ordered || seen && orderOf(n.Input) != nil
	case *plan.Window:
		seen = len(n.Order) == 0
	case *plan.Join:
		seen = false
	}
	rewriteInputs(n, func(input plan.Node) plan.Node { return arrange(input, seen) })
	return n
}

// decidingKeys drops the keys that are the same for all rows, or repeat an earlier one.
func decidingKeys(keys []plan.SortKey) []plan.SortKey {
	var seen exprSet
	deciding := keys[:0]
	for _, key := range keys {
		if _, isNew := seen.add(key.Expr); isNew && !key.Expr.IsInput() {
			deciding = append(deciding, key)
		}
	}
	return deciding
}

func limited(input plan.Node, slice plan.Slice) plan.Node {
	if slice == (plan.Slice{}) {
		return input
	}
	return &plan.Limit{Estimate: *input.Estimated(), Input: input, Slice: slice}
}

func belowProjections(n plan.Node) plan.Node {
	for {
		project, ok := n.(*plan.Project)
		if !ok {
			return n
		}
		n = project.Input
	}
}
