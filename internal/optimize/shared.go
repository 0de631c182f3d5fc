package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// share returns a subplan that computes a copy of b.
func (o *optimizer) share(name string, b plan.Branch) *plan.Shared {
	o.hasShared = true
	return &plan.Shared{Name: name, Branch: o.copyBranch(b)}
}

// shareInPlace returns a reader of a shared copy of n, which can take n's place.
func (o *optimizer) shareInPlace(name string, n plan.Node) *plan.SharedScan {
	cols := plan.Outputs(n)
	return readAs(o.share(name, plan.Branch{Input: n, Cols: cols}), cols)
}

// readAs reads all columns of a subplan as cols.
func readAs(shared *plan.Shared, cols []plan.ColID) *plan.SharedScan {
	return &plan.SharedScan{Shared: shared, Cols: slices.Clone(cols), Fields: positions(len(cols))}
}

// read reads all columns of a subplan under new IDs.
func (o *optimizer) read(shared *plan.Shared) plan.Branch {
	cols := mapped(shared.Cols, o.like)
	return plan.Branch{Input: readAs(shared, cols), Cols: cols}
}

// sharedSubplans returns the subplans that root needs, each before those that read it.
func (o *optimizer) sharedSubplans(root plan.Node) []*plan.Shared {
	if !o.hasShared {
		return nil
	}
	var subplans []*plan.Shared
	seen := map[*plan.Shared]bool{}
	var visit func(plan.Node)
	visit = func(n plan.Node) {
		if scan, ok := n.(*plan.SharedScan); ok && !seen[scan.Shared] {
			seen[scan.Shared] = true
			eachNode(scan.Shared.Input, visit)
			subplans = append(subplans, scan.Shared)
		}
	}
	eachNode(root, visit)
	return subplans
}

// inlineShared replaces a reader by the subplan itself where storing its rows is wrong or does not pay.
func (o *optimizer) inlineShared(q *plan.Query) {
	if !o.hasShared {
		return
	}
	readers := map[*plan.Shared]int{}
	plan.Walk(q.Root, func(n plan.Node) {
		if scan, ok := n.(*plan.SharedScan); ok {
			readers[scan.Shared]++
		}
	})
	repeated := map[*plan.Shared]bool{}
	var inline func(plan.Node) plan.Node
	inline = func(n plan.Node) plan.Node {
		scan, ok := n.(*plan.SharedScan)
		if !ok {
			rewriteInputs(n, inline)
			return n
		}
		body := scan.Shared.Branch
		if _, decided := repeated[scan.Shared]; !decided && readers[scan.Shared] > 1 {
			repeated[scan.Shared] = readsLastRound(body.Input) || !o.LowerOnly && o.cheaperRepeated(body.Input)
		}
		switch {
		case readers[scan.Shared] == 1:
		case repeated[scan.Shared]:
			body = o.copyBranch(body)
		default:
			return n
		}
		values := mapped(scan.Fields, func(field int) *plan.Expr { return o.columns.Ref(body.Cols[field]) })
		return &plan.Project{Input: body.Input, Cols: scan.Cols, Exprs: values}
	}
	o.eachTree(q, inline)
}

// readsLastRound reports whether n is part of a recursion's step, and so has other rows in each round.
func readsLastRound(n plan.Node) bool {
	var inner []int
	return anyNode(n, func(n plan.Node) bool {
		if recursive, ok := n.(*plan.Recursive); ok {
			inner = append(inner, recursive.ID)
		}
		scan, ok := n.(*plan.WorkScan)
		return ok && !slices.Contains(inner, scan.ID)
	})
}

// cheaperRepeated reports whether computing n for each reader, under that reader's filters, beats storing its rows.
// That holds if it only streams stored tables, or joins them without losing many rows.
func (o *optimizer) cheaperRepeated(n plan.Node) bool {
	const mostNodes, largestExpression, fewRows = 24, 200, 100_000
	nodes, joins, largest := 0, 0, 0.0
	costly := anyNode(n, func(n plan.Node) bool {
		switch n := n.(type) {
		case *plan.Scan:
			if largest = max(largest, float64(n.Relation.Rows)); n.Relation.Table == nil {
				return true
			}
		case *plan.Join:
			joins++
		case *plan.Filter, *plan.Project, *plan.Union:
		default:
			return true
		}
		nodes++
		return nodes > mostNodes || anyExpr(n, func(e *plan.Expr) bool {
			return e.Size() > largestExpression || costOf(e) >= hostCallCost || isVolatile(e)
		})
	})
	if costly || joins == 0 {
		return !costly
	}
	trial, _ := o.copyTree(n)
	return rowsOf(o.order((&pusher{optimizer: o}).push(trial, nil))) > max(fewRows, largest/2)
}
