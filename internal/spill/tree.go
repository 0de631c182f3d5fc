package spill

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

func clone[N plan.Node](n N) N {
	copied, _ := plan.CloneNode(n).(N)
	return copied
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
				result = clone(n)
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

// addNode adds what n reads from its inputs.
func (s columnSet) addNode(n plan.Node) {
	plan.EachExpr(n, func(e **plan.Expr) { (*e).EachColumn(func(col plan.ColID) { s[col] = true }) })
	plan.EachBranch(n, func(branch *plan.Branch) { s.add(branch.Cols...) })
}

// among returns the columns of n that are in s.
func (s columnSet) among(n plan.Node) []plan.ColID {
	return slices.DeleteFunc(plan.Outputs(n), func(col plan.ColID) bool { return !s[col] })
}
