package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// outerSide is the input of a node whose expressions have subqueries. Each subquery becomes a join on top of it.
type outerSide struct {
	*optimizer
	top plan.Node
	// base holds the rows that domains are drawn from, as the input of an empty projection that can be redirected.
	base     *plan.Project
	baseCols colSet
	// reader reads the base once it is shared.
	reader *plan.SharedScan
	done   map[unnestKey]*plan.Expr
	// guardsUsed counts the rewrites whose result holds only under their guard.
	guardsUsed int
}

type unnestKey struct {
	expr      *plan.Expr
	twoValued bool
}

func (o *optimizer) newOuterSide(input plan.Node) *outerSide {
	s := &outerSide{optimizer: o, top: input, done: map[unnestKey]*plan.Expr{}}
	s.rebase()
	return s
}

// rebase lets domains use the columns of the subqueries attached so far.
func (s *outerSide) rebase() {
	s.base, s.baseCols, s.reader = &plan.Project{Input: s.top}, outputsOf(s.top), nil
	s.top = s.base
}

// unnestInto replaces the subqueries in n's expressions by joins with its input.
func (o *optimizer) unnestInto(input *plan.Node, n plan.Node) {
	if !anyExpr(n, hasSubquery) {
		return
	}
	s := o.newOuterSide(*input)
	if aggregate, ok := n.(*plan.Aggregate); ok {
		for i := range aggregate.Calls {
			if call := &aggregate.Calls[i]; call.Filter != nil {
				call.Filter = s.unnest(call.Filter, nil, true)
				call.Args = mapped(call.Args, func(e *plan.Expr) *plan.Expr { return s.unnest(e, guarded(nil, call.Filter), false) })
			}
		}
	}
	plan.EachExpr(n, func(e **plan.Expr) { *e = o.simplify(s.unnest(*e, nil, false)) })
	*input = resorted(s.top, orderOf(*input))
}

// resorted restores an order that the joins with subqueries have lost. The sort goes again if nothing sees it.
func resorted(n plan.Node, order []plan.SortKey) plan.Node {
	if order == nil {
		return n
	}
	return &plan.Sort{Input: n, Keys: slices.Clone(order)}
}

// unnest returns e without subqueries. The guard, if any, holds for the rows that reach e.
// If twoValued, the result may be FALSE where e is NULL.
func (s *outerSide) unnest(e, guard *plan.Expr, twoValued bool) *plan.Expr {
	if !hasSubquery(e) {
		return e
	}
	if s.stopped() {
		return null(e.Type)
	}
	key := unnestKey{e, twoValued}
	if result, ok := s.done[key]; ok {
		return result
	}
	guardsUsed := s.guardsUsed
	result := s.unnestArgs(e, guard, twoValued)
	switch e.Op {
	case plan.OpExists:
		result = s.exists(s.lowerSubquery(e.Sub).Input, guard)
	case plan.OpScalar:
		result = convert(plan.OpCast, s.scalar(s.lowerSubquery(e.Sub), guard), e.Type)
	case plan.OpAny:
		result = s.quantified(result.Args, e.Sub.Compare, s.lowerSubquery(e.Sub), guard, twoValued)
	default:
	}
	if s.guardsUsed == guardsUsed {
		s.done[key] = result
	}
	return result
}

func (s *outerSide) unnestArgs(e, guard *plan.Expr, twoValued bool) *plan.Expr {
	args := slices.Clone(e.Args)
	for i, arg := range args {
		isCondition := e.Op == plan.OpCase && i%2 == 0 && i+1 < len(args)
		if e.Op == plan.OpCase && i%2 == 1 {
			args[i] = s.unnest(arg, guarded(guard, holds(args[i-1])), false)
			guard = guarded(guard, not(holds(args[i-1])))
			continue
		}
		args[i] = s.unnest(arg, guard, isCondition || twoValued && (e.Op == plan.OpAnd || e.Op == plan.OpOr))
		switch e.Op {
		case plan.OpAnd:
			guard = guarded(guard, not(holds(not(args[i]))))
		case plan.OpOr:
			guard = guarded(guard, not(holds(args[i])))
		case plan.OpCoalesce:
			guard = guarded(guard, isNull(args[i]))
		default:
		}
	}
	return e.WithArgs(args...)
}

// guarded adds a condition to a guard. It leaves out one that could come out differently when evaluated again.
func guarded(guard, condition *plan.Expr) *plan.Expr {
	const largestGuard = 5000
	switch {
	case isVolatile(condition):
		return guard
	case guard == nil:
		return condition
	case guard.Size() > largestGuard:
		return guard
	default:
		return and(guard, condition)
	}
}

// underGuard returns e, but NULL for the rows that do not reach it if it could fail for them.
func (s *outerSide) underGuard(guard, e *plan.Expr) *plan.Expr {
	if guard == nil || s.safe(e) {
		return e
	}
	s.guardsUsed++
	return onlyIf(guard, e)
}

func (s *outerSide) lowerSubquery(sub *plan.Subquery) plan.Branch {
	b := plan.Branch{Input: s.lower(sub.Root), Cols: slices.Clone(sub.Cols)}
	s.ownColumns(&b)
	if s.subqueries[sub] {
		return s.copyBranch(b)
	}
	put(&s.subqueries, sub, true)
	return b
}

func (o *optimizer) copyBranch(b plan.Branch) plan.Branch {
	input, renaming := o.copyTree(b.Input)
	return plan.Branch{Input: input, Cols: renaming.Cols(b.Cols)}
}

func (s *outerSide) correlated(n plan.Node) bool { return len(s.correlation(n, s.baseCols)) > 0 }

func (s *outerSide) exists(root plan.Node, guard *plan.Expr) *plan.Expr {
	root, _ = s.peelForSearch(root, nil, true)
	if aggregate, ok := root.(*plan.Aggregate); ok && len(aggregate.Keys) == 0 {
		return trueExpr
	}
	if !s.correlated(root) {
		root = &plan.Limit{Input: root, Slice: plan.Slice{Count: plan.NewInt(1)}}
	}
	return s.mark(root, nil, guard)
}

// mark attaches a subquery, and returns whether one of its rows meets the conditions.
func (s *outerSide) mark(root plan.Node, conditions []*plan.Expr, guard *plan.Expr) *plan.Expr {
	join := &plan.Join{Kind: plan.MarkJoin, Mark: s.columns.New("found", types.BoolType)}
	join.Right, join.Conditions = s.attachable(root, conditions, guard)
	join.Left, s.top = s.top, join
	return s.columns.Ref(join.Mark)
}

// peelForSearch removes the nodes on top of a subquery that do not change which values it has, or, for
// anyRow, whether it has a row. It returns the values in terms of what is left.
func (s *outerSide) peelForSearch(root plan.Node, values []*plan.Expr, anyRow bool) (plan.Node, []*plan.Expr) {
	for !slices.ContainsFunc(values, unwieldy) {
		switch n := root.(type) {
		case *plan.Project:
			if !anyRow && slices.ContainsFunc(n.Exprs, isVolatile) {
				return root, values
			}
			values = substituting(n.Cols, n.Exprs).applyAll(values)
		case *plan.Aggregate:
			if len(n.Keys) == 0 || !anyRow && (len(n.Calls) > 0 || slices.ContainsFunc(n.Keys, isVolatile)) {
				return root, values
			}
			values = substituting(n.KeyCols, n.Keys).applyAll(values)
		case *plan.Limit:
			if count, _ := constInt(n.Count); !anyRow || count < 1 || n.Offset != nil {
				return root, values
			}
		case *plan.Sort:
		default:
			return root, values
		}
		root = *root.Inputs()[0]
	}
	return root, values
}

// scalar attaches a subquery as one row for each outer row, and returns its value.
func (s *outerSide) scalar(sub plan.Branch, guard *plan.Expr) *plan.Expr {
	value := s.columns.Ref(sub.Cols[0])
	core, peeled := peelSingleRow(sub.Input, value)
	switch core := core.(type) {
	case *plan.Values:
		if len(core.Rows) == 1 {
			return substituting(core.Cols, core.Rows[0]).apply(peeled)
		}
	case *plan.Aggregate:
		if len(core.Keys) > 0 {
			break
		}
		if !s.correlated(sub.Input) && (guard == nil || s.safe(peeled)) {
			// Computing the value beside the aggregate does it once.
			once := &plan.Project{Input: core}
			peeled = s.columns.Ref(s.compute(once, peeled))
			s.top = &plan.Join{Left: s.top, Right: trimmed(once)}
		} else {
			s.attachAggregate(core, guard)
		}
		return peeled
	}
	return s.firstRow(sub, guard)
}

// firstRow is scalar for a subquery that may have no row, or several.
func (s *outerSide) firstRow(sub plan.Branch, guard *plan.Expr) *plan.Expr {
	value := s.columns.Ref(sub.Cols[0])
	single := s.unique(sub.Input, s.baseCols, true)
	if single && s.correlated(sub.Input) {
		join := &plan.Join{Kind: plan.LeftJoin}
		join.Right, join.Conditions = s.attachable(sub.Input, nil, guard)
		join.Left, s.top = s.top, join
		return value
	}
	aggregate := &plan.Aggregate{Input: sub.Input}
	value = s.addCall(aggregate, plan.AggFirst, value.Type, value)
	if !single {
		several := test(plan.OpGt, s.addCall(aggregate, plan.AggCount, types.Int64Type), plan.NewInt(1))
		failure := plan.NewFail(value.Type, sqlerr.Cardinality, "a subquery used as a value returned more than one row")
		value = plan.NewCall(plan.OpCase, value.Type, several, failure, value)
	}
	s.attachAggregate(aggregate, guard)
	return value
}

// peelSingleRow removes projections and filters from a subquery, and returns the value that it has if
// what is left yields exactly one row.
func peelSingleRow(root plan.Node, value *plan.Expr) (plan.Node, *plan.Expr) {
	for !anyExpr(root, isVolatile) && !unwieldy(value) {
		switch n := root.(type) {
		case *plan.Project:
			value = substituting(n.Cols, n.Exprs).apply(value)
		case *plan.Filter:
			value = onlyIf(and(n.Conditions...), value)
		case *plan.Sort:
		default:
			return root, value
		}
		root = *root.Inputs()[0]
	}
	return root, value
}

// attachAggregate attaches an aggregate without keys, so that its columns follow each outer row.
func (s *outerSide) attachAggregate(n *plan.Aggregate, guard *plan.Expr) {
	d := s.newDependence(n, guard)
	if d == nil {
		s.top = &plan.Join{Left: s.top, Right: n}
		return
	}
	groups := d.bindGroups(n)
	s.top = s.completeGroups(s.top, n, d.sameOuter(d.outerValues(), groups))
}

// completeGroups gives each row of left its group, or what an aggregate yields without rows: a count of zero, not NULL.
func (o *optimizer) completeGroups(left plan.Node, groups *plan.Aggregate, conditions []*plan.Expr) plan.Node {
	counts := &plan.Project{Input: &plan.Join{Kind: plan.LeftJoin, Left: left, Right: groups, Conditions: conditions}}
	for i := range groups.Calls {
		if call := &groups.Calls[i]; call.Func == plan.AggCount {
			count := call.Col
			call.Col = o.like(count)
			define(counts, count, orZero(o.columns.Ref(call.Col)))
		}
	}
	return trimmed(counts)
}

// attachable returns a subquery in a form that does not depend on the outer side, and the conditions under
// which one of its rows belongs to an outer row and meets the given conditions.
func (s *outerSide) attachable(root plan.Node, conditions []*plan.Expr, guard *plan.Expr) (plan.Node, []*plan.Expr) {
	d := s.newDependence(root, guard)
	if d == nil {
		return root, conditions
	}
	if d.canHoist(root) {
		root, hoisted := d.hoist(root)
		if guard != nil && !all(hoisted, s.safe) {
			s.guardsUsed++
			hoisted = slices.Insert(hoisted, 0, guard)
		}
		return root, append(hoisted, conditions...)
	}
	bound := d.bind(root)
	return bound.node, append(d.sameOuter(d.outerValues(), bound), conditions...)
}
