package spill

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

func clone[T any](n *T) *T { return new(*n) }

// copyNode returns a node whose inputs can be replaced without changing n.
func copyNode(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Filter:
		return clone(n)
	case *plan.Project:
		return clone(n)
	case *plan.Join:
		return clone(n)
	case *plan.Aggregate:
		return clone(n)
	case *plan.Sort:
		return clone(n)
	case *plan.Limit:
		return clone(n)
	case *plan.Window:
		return clone(n)
	case *plan.Recursive:
		return clone(n)
	case *plan.Union:
		union := clone(n)
		union.Branches = slices.Clone(n.Branches)
		return union
	default:
		return n
	}
}

// rewrite returns a tree in which each node is replaced by what change returns for it. It copies the nodes above those
// that change, and does not enter the new ones.
func rewrite(n plan.Node, change func(plan.Node) plan.Node) plan.Node {
	if changed := change(n); changed != n {
		return changed
	}
	result := n
	for i, input := range n.Inputs() {
		if changed := rewrite(*input, change); changed != *input {
			if result == n {
				result = copyNode(n)
			}
			*result.Inputs()[i] = changed
		}
	}
	return result
}

func replace(root, old, with plan.Node) plan.Node {
	return rewrite(root, func(n plan.Node) plan.Node {
		if n == old {
			return with
		}
		return n
	})
}

// pathTo returns the nodes from target up to root, or nil.
func pathTo(root, target plan.Node) []plan.Node {
	if root == target {
		return []plan.Node{root}
	}
	for _, input := range root.Inputs() {
		if path := pathTo(*input, target); path != nil {
			return append(path, root)
		}
	}
	return nil
}

// dependsOnRound reports whether n reads the rounds of a recursion that is above it, and so cannot run alone.
func dependsOnRound(n plan.Node) (depends bool) {
	own := map[int]bool{}
	plan.Walk(n, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Recursive:
			own[n.ID] = true
		case *plan.WorkScan:
			depends = depends || !own[n.ID]
		}
	})
	return depends
}

// readsShared reports whether a tree reads a shared subplan that can run alone.
func readsShared(n plan.Node) bool {
	if _, ok := n.(*plan.SharedScan); ok {
		return !dependsOnRound(n)
	}
	return slices.ContainsFunc(n.Inputs(), func(input *plan.Node) bool { return readsShared(*input) })
}

// columnSet is the columns that some nodes read.
type columnSet map[plan.ColID]bool

func (s columnSet) add(cols ...plan.ColID) {
	for _, col := range cols {
		s[col] = true
	}
}

func (s columnSet) addExprs(exprs ...*plan.Expr) {
	for _, e := range exprs {
		if e != nil {
			e.EachColumn(func(col plan.ColID) { s[col] = true })
		}
	}
}

func (s columnSet) addKeys(keys []plan.SortKey) {
	for _, key := range keys {
		s.addExprs(key.Expr)
	}
}

// addNode adds what n reads from its inputs.
func (s columnSet) addNode(n plan.Node) {
	switch n := n.(type) {
	case *plan.Filter:
		s.addExprs(n.Conditions...)
	case *plan.Project:
		s.addExprs(n.Exprs...)
	case *plan.Join:
		s.addExprs(n.Conditions...)
		for _, key := range n.Keys {
			s.addExprs(key.Left, key.Right)
		}
	case *plan.Aggregate:
		s.addExprs(n.Keys...)
		for _, call := range n.Calls {
			s.addExprs(call.Args...)
			s.addExprs(call.Filter)
		}
	case *plan.Sort:
		s.addKeys(n.Keys)
	case *plan.Window:
		s.addExprs(n.Partition...)
		s.addKeys(n.Order)
		for _, call := range n.Calls {
			s.addExprs(call.Args...)
			s.addExprs(call.Filter, call.Frame.Start.Offset, call.Frame.End.Offset)
		}
	case *plan.Union:
		for _, branch := range n.Branches {
			s.add(branch.Cols...)
		}
	case *plan.Recursive:
		s.add(n.Seed.Cols...)
		s.add(n.Step.Cols...)
	}
}

// among returns the columns of n that are in s.
func (s columnSet) among(n plan.Node) []plan.ColID {
	return slices.DeleteFunc(appendColumns(nil, n), func(col plan.ColID) bool { return !s[col] })
}

// appendColumns appends the columns that n yields.
func appendColumns(cols []plan.ColID, n plan.Node) []plan.ColID {
	switch n := n.(type) {
	case *plan.Scan:
		return append(cols, n.Cols...)
	case *plan.Values:
		return append(cols, n.Cols...)
	case *plan.Union:
		return append(cols, n.Cols...)
	case *plan.SharedScan:
		return append(cols, n.Cols...)
	case *plan.Recursive:
		return append(cols, n.Cols...)
	case *plan.Project:
		return append(appendColumns(cols, n.Input), n.Cols...)
	case *plan.Aggregate:
		cols = append(cols, n.KeyCols...)
		for _, call := range n.Calls {
			cols = append(cols, call.Col)
		}
		return cols
	case *plan.Window:
		for _, call := range n.Calls {
			cols = append(cols, call.Col)
		}
	case *plan.Join:
		switch n.Kind {
		case plan.SemiJoin, plan.AntiJoin:
			return appendColumns(cols, n.Left)
		case plan.RightSemiJoin, plan.RightAntiJoin:
			return appendColumns(cols, n.Right)
		case plan.MarkJoin:
			return append(appendColumns(cols, n.Left), n.Mark)
		default:
		}
	}
	for _, input := range n.Inputs() {
		cols = appendColumns(cols, *input)
	}
	return cols
}
