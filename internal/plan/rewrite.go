package plan

import "slices"

// Outputs returns the columns that a node yields, in a new slice.
func Outputs(n Node) []ColID { return appendOutputs(nil, n) }

func appendOutputs(cols []ColID, n Node) []ColID {
	switch n := n.(type) {
	case *Filter, *Project, *Sort, *Limit, *Window:
		cols = appendOutputs(cols, *n.Inputs()[0])
	case *Join:
		if n.Kind.YieldsLeft() {
			cols = appendOutputs(cols, n.Left)
		}
		if n.Kind.YieldsRight() {
			cols = appendOutputs(cols, n.Right)
		}
	}
	EachDefinition(n, func(col *ColID) { cols = append(cols, *col) })
	return cols
}

// YieldsLeft reports whether the join passes on the columns of its left side.
func (k JoinKind) YieldsLeft() bool { return k != RightSemiJoin && k != RightAntiJoin }

// YieldsRight reports whether the join passes on the columns of its right side.
func (k JoinKind) YieldsRight() bool { return k != SemiJoin && k != AntiJoin && k != MarkJoin }

// EachDefinition visits the place of every column that n itself defines.
func EachDefinition(n Node, visit func(*ColID)) {
	var cols []ColID
	switch n := n.(type) {
	case *Scan:
		cols = n.Cols
	case *Values:
		cols = n.Cols
	case *Project:
		cols = n.Cols
	case *Union:
		cols = n.Cols
	case *SetOp:
		cols = n.Cols
	case *SharedScan:
		cols = n.Cols
	case *Recursive:
		cols = n.Cols
	case *WorkScan:
		cols = n.Cols
	case *Join:
		if n.Kind == MarkJoin {
			visit(&n.Mark)
		}
	case *Window:
		for i := range n.Calls {
			visit(&n.Calls[i].Col)
		}
	case *Aggregate:
		for i := range n.KeyCols {
			visit(&n.KeyCols[i])
		}
		for i := range n.Calls {
			visit(&n.Calls[i].Col)
		}
		if n.Sets != nil {
			visit(&n.SetCol)
		}
	}
	for i := range cols {
		visit(&cols[i])
	}
}

// EachBranch visits the inputs of a set operation or a recursion.
func EachBranch(n Node, visit func(*Branch)) {
	switch n := n.(type) {
	case *Union:
		for i := range n.Branches {
			visit(&n.Branches[i])
		}
	case *SetOp:
		visit(&n.Left)
		visit(&n.Right)
	case *Recursive:
		visit(&n.Seed)
		visit(&n.Step)
	}
}

// EachExpr visits the place of every expression that n itself holds, except those of a Seek.
func EachExpr(n Node, visit func(**Expr)) {
	v := exprVisitor(visit)
	switch n := n.(type) {
	case *Scan:
		v.list(n.Filters)
	case *Values:
		for _, row := range n.Rows {
			v.list(row)
		}
	case *Filter:
		v.list(n.Conditions)
	case *Project:
		v.list(n.Exprs)
	case *Join:
		for i := range n.Keys {
			visit(&n.Keys[i].Left)
			visit(&n.Keys[i].Right)
		}
		v.list(n.Conditions)
	case *Aggregate:
		v.list(n.Keys)
		for i := range n.Calls {
			v.call(&n.Calls[i])
		}
	case *Sort:
		v.order(n.Keys)
		v.optional(&n.Count)
		v.optional(&n.Offset)
	case *Limit:
		v.optional(&n.Count)
		v.optional(&n.Offset)
	case *Window:
		v.list(n.Partition)
		v.order(n.Order)
		for i := range n.Calls {
			v.call(&n.Calls[i].AggregateCall)
			v.optional(&n.Calls[i].Frame.Start.Offset)
			v.optional(&n.Calls[i].Frame.End.Offset)
		}
	}
}

type exprVisitor func(**Expr)

func (visit exprVisitor) optional(place **Expr) {
	if *place != nil {
		visit(place)
	}
}

func (visit exprVisitor) list(exprs []*Expr) {
	for i := range exprs {
		visit(&exprs[i])
	}
}

func (visit exprVisitor) order(keys []SortKey) {
	for i := range keys {
		visit(&keys[i].Expr)
	}
}

func (visit exprVisitor) call(call *AggregateCall) {
	visit.optional(&call.Filter)
	visit.list(call.Args)
	visit.order(call.Order)
}

// sharingMatters is the size from which a traversal remembers what it has seen.
// An expression that reuses its subtrees can be exponentially larger than its text.
const sharingMatters = 64

// Rewrite applies change to every part of e, arguments first, and to a large shared part once.
// It does not enter subqueries.
func (e *Expr) Rewrite(change func(*Expr) *Expr) *Expr {
	r := rewriter{change: change}
	return r.rewrite(e)
}

type rewriter struct {
	change func(*Expr) *Expr
	done   map[*Expr]*Expr
}

func (r *rewriter) rewrite(e *Expr) *Expr {
	if e.size < sharingMatters {
		return r.change(r.rewriteArgs(e))
	}
	result, ok := r.done[e]
	if !ok {
		result = r.change(r.rewriteArgs(e))
		if r.done == nil {
			r.done = map[*Expr]*Expr{}
		}
		r.done[e] = result
	}
	return result
}

func (r *rewriter) rewriteArgs(e *Expr) *Expr {
	var args []*Expr
	for i, arg := range e.Args {
		if changed := r.rewrite(arg); changed != arg {
			if args == nil {
				args = slices.Clone(e.Args)
			}
			args[i] = changed
		}
	}
	if args == nil {
		return e
	}
	return e.WithArgs(args...)
}
