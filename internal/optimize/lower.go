package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// lowerQuery replaces subqueries and logical nodes, from the leaves up. It also copies every node,
// so that the passes after it can change them in place.
func (o *optimizer) lowerQuery(q *plan.Query) { q.Root = o.lower(q.Root) }

func (o *optimizer) lower(n plan.Node) plan.Node {
	if o.stopped() {
		return emptyLike(n)
	}
	n = plan.CloneNode(n)
	rewriteInputs(n, o.lower)
	if o.fixed != nil {
		o.fixParams(n)
	}
	plan.EachExpr(n, func(e **plan.Expr) { *e = o.simplify(*e) })
	plan.EachBranch(n, o.ownColumns)
	o.noteMagnitudes(n)
	switch n := n.(type) {
	case *plan.Scan:
		conditions := n.Filters
		n.Filters = nil
		return o.lowerFilter(n, conditions)
	case *plan.Values:
		return o.lowerValues(n)
	case *plan.Filter:
		return o.lowerFilter(n.Input, n.Conditions)
	case *plan.Join:
		return o.lowerJoin(n)
	case *plan.Project:
		o.unnestInto(&n.Input, n)
	case *plan.Sort:
		o.unnestInto(&n.Input, n)
	case *plan.Aggregate:
		o.unnestInto(&n.Input, n)
		return o.lowerAggregate(n)
	case *plan.Window:
		o.unnestInto(&n.Input, n)
		return o.lowerWindow(n)
	case *plan.SetOp:
		return o.lowerSetOp(n)
	case *plan.SharedScan:
		n.Shared = o.lowerShared(n.Shared)
	case *plan.WorkScan:
		o.hasRecursion = true
	}
	return n
}

func (o *optimizer) lowerShared(shared *plan.Shared) *plan.Shared {
	if o.lowered[shared] == nil {
		lowered := &plan.Shared{Name: shared.Name, Branch: plan.Branch{Input: o.lower(shared.Input), Cols: slices.Clone(shared.Cols)}}
		o.ownColumns(&lowered.Branch)
		put(&o.lowered, shared, lowered)
		o.hasShared = true
	}
	return o.lowered[shared]
}

// ownColumns makes a branch compute those of its columns that belong to an outer query.
func (o *optimizer) ownColumns(b *plan.Branch) {
	own := outputsOf(b.Input)
	project := &plan.Project{Input: b.Input}
	for i, col := range b.Cols {
		if !own.has(col) {
			b.Cols[i] = o.like(col)
			define(project, b.Cols[i], o.columns.Ref(col))
		}
	}
	b.Input = trimmed(project)
}

// lowerValues turns each row with a computed cell into a projection, and unites those with the runs of other rows.
func (o *optimizer) lowerValues(n *plan.Values) plan.Node {
	given := func(row []*plan.Expr) bool { return all(row, (*plan.Expr).IsInput) }
	if all(n.Rows, given) {
		return n
	}
	computed := func(cols []plan.ColID, row []*plan.Expr) plan.Node {
		project := &plan.Project{Input: oneRow(), Cols: cols, Exprs: row}
		o.unnestInto(&project.Input, project)
		return project
	}
	if len(n.Rows) == 1 {
		return computed(n.Cols, n.Rows[0])
	}
	union := &plan.Union{Cols: n.Cols}
	for rows := n.Rows; len(rows) > 0; {
		branch := plan.Branch{Cols: mapped(n.Cols, o.like)}
		run := 0
		for run < len(rows) && given(rows[run]) {
			run++
		}
		if run == 0 {
			branch.Input, run = computed(slices.Clone(branch.Cols), rows[0]), 1
		} else {
			branch.Input = &plan.Values{Cols: slices.Clone(branch.Cols), Rows: rows[:run:run]}
		}
		union.Branches, rows = append(union.Branches, branch), rows[run:]
	}
	return union
}

// lowerFilter applies the conditions without subqueries first, where their safety allows, so that the
// subqueries see few rows.
func (o *optimizer) lowerFilter(input plan.Node, conditions []*plan.Expr) plan.Node {
	var early, late []*plan.Expr
	for _, e := range conjuncts(conditions...) {
		if !hasSubquery(e) && (len(late) == 0 || o.safe(o.widened(e))) {
			if len(late) > 0 {
				e = o.widened(e)
			}
			early = append(early, e)
		} else {
			late = append(late, e)
		}
	}
	if input = filtered(input, early); len(late) == 0 {
		return input
	}
	order := orderOf(input)
	for _, e := range late {
		outer := o.newOuterSide(input)
		e = o.simplify(outer.unnest(e, nil, true))
		input = filtered(outer.top, conjuncts(e))
	}
	return resorted(input, order)
}

func (o *optimizer) lowerJoin(n *plan.Join) plan.Node {
	n.Conditions = conjuncts(n.Conditions...)
	if n.Kind == plan.RightJoin || n.Kind == plan.FullJoin {
		if n.Lateral && len(o.correlation(n.Right, outputsOf(n.Left))) > 0 {
			o.fail(sqlerr.New(sqlerr.Unsupported, "a LATERAL table cannot use the left side of a RIGHT or FULL JOIN"))
		}
		if n.Lateral = false; n.Kind == plan.RightJoin {
			flip(n)
		}
	}
	var above []*plan.Expr
	if slices.ContainsFunc(n.Conditions, hasSubquery) {
		switch n.Kind {
		case plan.InnerJoin:
			above, n.Conditions = n.Conditions, nil
		case plan.FullJoin:
			o.unnestFullJoin(n)
		default:
			o.unnestOneSidedJoin(n)
		}
	}
	if n.Lateral {
		n.Lateral = false
		outer := o.newOuterSide(n.Left)
		n.Right, n.Conditions = outer.attachable(n.Right, n.Conditions, nil)
		n.Left = outer.top
	}
	return o.lowerFilter(n, above)
}

// unnestOneSidedJoin moves the conditions that have subqueries into the side whose rows need not survive.
// That side may then depend on the other.
func (o *optimizer) unnestOneSidedJoin(n *plan.Join) {
	left := outputsOf(n.Left)
	rightOnly := func(e *plan.Expr) bool { return hasSubquery(e) && !deepUses(e).meets(left) }
	moved, kept := partition(n.Conditions, rightOnly)
	if slices.ContainsFunc(kept, hasSubquery) || !all(moved, o.safe) {
		moved, kept, n.Lateral = n.Conditions, nil, true
	}
	n.Right, n.Conditions = o.lowerFilter(n.Right, moved), kept
}

// unnestFullJoin attaches each subquery to the side that it depends on.
func (o *optimizer) unnestFullJoin(n *plan.Join) {
	leftCols, rightCols := outputsOf(n.Left), outputsOf(n.Right)
	left, right := o.newOuterSide(n.Left), o.newOuterSide(n.Right)
	for i, condition := range n.Conditions {
		n.Conditions[i] = condition.Rewrite(func(e *plan.Expr) *plan.Expr {
			if e.Sub == nil {
				return e
			}
			switch uses := deepUses(e); {
			case !uses.meets(rightCols):
				e, leftCols = left.unnest(e, nil, false), outputsOf(left.top)
			case !uses.meets(leftCols):
				e, rightCols = right.unnest(e, nil, false), outputsOf(right.top)
			default:
				o.fail(sqlerr.New(sqlerr.Unsupported, "a subquery in the condition of a FULL JOIN cannot use both sides"))
				return null(e.Type)
			}
			return e
		})
	}
	n.Left, n.Right = left.top, right.top
}

// deepUses returns the columns that e reads, within its subqueries too.
func deepUses(e *plan.Expr) colSet {
	var uses colSet
	var add func(*plan.Expr)
	add = func(e *plan.Expr) {
		e.Rewrite(func(part *plan.Expr) *plan.Expr {
			if isColumn(part) {
				uses.add(part.Col)
			} else if part.Sub != nil {
				uses.addAll(setOf(part.Sub.Cols...))
				plan.Walk(part.Sub.Root, func(n plan.Node) {
					plan.EachExpr(n, func(e **plan.Expr) { add(*e) })
					plan.EachBranch(n, func(b *plan.Branch) { uses.addAll(setOf(b.Cols...)) })
				})
			}
			return part
		})
	}
	add(e)
	return uses
}

var flippedKinds = map[plan.JoinKind]plan.JoinKind{
	plan.InnerJoin: plan.InnerJoin, plan.FullJoin: plan.FullJoin,
	plan.LeftJoin: plan.RightJoin, plan.RightJoin: plan.LeftJoin,
	plan.SemiJoin: plan.RightSemiJoin, plan.RightSemiJoin: plan.SemiJoin,
	plan.AntiJoin: plan.RightAntiJoin, plan.RightAntiJoin: plan.AntiJoin,
}

// flip exchanges the sides of any join but a mark join.
func flip(n *plan.Join) {
	n.Kind, n.Left, n.Right = flippedKinds[n.Kind], n.Right, n.Left
	for i, key := range n.Keys {
		n.Keys[i].Left, n.Keys[i].Right = key.Right, key.Left
	}
}

// lowerSetOp joins the distinct rows of both sides. For ALL, numbering the copies of each row makes them distinct.
func (o *optimizer) lowerSetOp(n *plan.SetOp) plan.Node {
	side := func(b plan.Branch) (plan.Node, []*plan.Expr) {
		if !n.All {
			rows := o.distinct(b)
			return rows, o.refs(rows.KeyCols)
		}
		numbered := &plan.Window{Input: b.Input, Partition: o.refs(b.Cols)}
		return numbered, append(o.refs(b.Cols), o.addRowNumber(numbered))
	}
	left, leftValues := side(n.Left)
	right, rightValues := side(n.Right)
	join := &plan.Join{Kind: plan.SemiJoin, Left: left, Right: right, Conditions: matching(leftValues, rightValues)}
	if n.Except {
		join.Kind = plan.AntiJoin
	}
	return &plan.Project{Input: join, Cols: n.Cols, Exprs: leftValues[:len(n.Cols)]}
}
