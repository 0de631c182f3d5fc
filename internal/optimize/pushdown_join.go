package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// reduceOuterJoins makes a join drop the rows without a partner where a condition above would drop them anyway.
func (p *pusher) reduceOuterJoins(n plan.Node, above []*plan.Expr) {
	switch n := n.(type) {
	case *plan.Filter:
		p.reduceOuterJoins(n.Input, append(above, n.Conditions...))
	case *plan.Project:
		p.reduceOuterJoins(n.Input, above)
	case *plan.Join:
		p.reduceOuterJoin(n, above)
		switch n.Kind {
		case plan.InnerJoin, plan.SemiJoin:
			above = append(above, n.Conditions...)
			p.reduceOuterJoins(n.Left, above)
			p.reduceOuterJoins(n.Right, above)
		case plan.FullJoin:
			p.reduceOuterJoins(n.Left, nil)
			p.reduceOuterJoins(n.Right, nil)
		default:
			p.reduceOuterJoins(n.Left, above)
			p.reduceOuterJoins(n.Right, slices.Clip(n.Conditions))
		}
	default:
		for _, input := range n.Inputs() {
			p.reduceOuterJoins(*input, nil)
		}
	}
}

func (p *pusher) reduceOuterJoin(n *plan.Join, above []*plan.Expr) {
	required := func(side plan.Node) bool {
		return slices.ContainsFunc(above, func(e *plan.Expr) bool { return p.rejectsNulls(e, p.outputs.of(side)) })
	}
	if n.Kind == plan.FullJoin {
		if required(n.Left) {
			n.Kind = plan.LeftJoin
		} else if required(n.Right) {
			flip(n)
			n.Kind = plan.LeftJoin
		}
	}
	if n.Kind == plan.LeftJoin && required(n.Right) {
		n.Kind = plan.InnerJoin
	}
}

func (p *pusher) pushIntoJoin(n *plan.Join, conditions []*plan.Expr) plan.Node {
	conditions = p.safer(conditions)
	n.Conditions = p.safer(n.Conditions)
	p.reduceOuterJoin(n, conditions)
	if replaced := p.filterByJoin(n, conditions); replaced != nil {
		return p.push(replaced, conditions)
	}
	switch n.Kind {
	case plan.InnerJoin:
		if slices.ContainsFunc(n.Conditions, isVolatile) {
			filter := &plan.Filter{Input: n, Conditions: n.Conditions}
			n.Conditions = nil
			return p.push(filter, conditions)
		}
		conditions = withoutRepeats(append(p.gather(n, nil), conditions...))
		return p.distribute(n, setOff(nil, append(conditions, p.transitive(conditions)...)))
	case plan.FullJoin:
		n.Left, n.Right = p.push(n.Left, nil), p.push(n.Right, nil)
		return filtered(n, conditions)
	default:
		return p.pushIntoOneSidedJoin(n, conditions)
	}
}

// safer returns conditions with the same outcome, of which more are free to cross a join.
func (p *pusher) safer(conditions []*plan.Expr) []*plan.Expr {
	if all(conditions, p.safe) {
		return conditions
	}
	var result []*plan.Expr
	for _, e := range conditions {
		if weaker := p.weakened(e); weaker != nil {
			result = append(result, weaker)
		}
		result = append(result, p.widened(e))
	}
	return withoutRepeats(result)
}

// filterByJoin returns a semi or anti join in place of n if a condition asks only whether there is a partner.
func (p *pusher) filterByJoin(n *plan.Join, conditions []*plan.Expr) plan.Node {
	for _, e := range conditions {
		switch {
		case n.Kind == plan.MarkJoin && isColumnOf(e, n.Mark), n.Kind == plan.MarkJoin && e.Op == plan.OpNot && isColumnOf(e.Args[0], n.Mark):
			join := &plan.Join{Kind: plan.AntiJoin, Left: n.Left, Right: n.Right, Conditions: n.Conditions}
			if isColumn(e) {
				join.Kind = plan.SemiJoin
			}
			return &plan.Project{Input: join, Cols: []plan.ColID{n.Mark}, Exprs: []*plan.Expr{plan.NewBool(isColumn(e))}}
		case n.Kind == plan.LeftJoin && e.Op == plan.OpIsNull && p.setInPartners(n, e.Args[0]):
			join := &plan.Join{Kind: plan.AntiJoin, Left: n.Left, Right: n.Right, Conditions: n.Conditions}
			padded := p.withNulls(join, plan.Outputs(n.Right))
			right, renaming := p.copyTree(n.Right)
			join.Right = right
			renaming.Uses(join)
			return padded
		}
	}
	return nil
}

func isColumnOf(e *plan.Expr, col plan.ColID) bool { return isColumn(e) && e.Col == col }

// setInPartners reports whether e is a column of n's right side that is not NULL in any partner.
func (p *pusher) setInPartners(n *plan.Join, e *plan.Expr) bool {
	if !isColumn(e) || !p.outputs.of(n.Right).has(e.Col) {
		return false
	}
	return slices.ContainsFunc(n.Conditions, func(condition *plan.Expr) bool { return p.rejectsNulls(condition, setOf(e.Col)) }) ||
		p.neverNull(n.Right, []*plan.Expr{e})
}

// innerJoin returns n if it is an inner join whose conditions can move.
func innerJoin(n plan.Node) (*plan.Join, bool) {
	join, ok := n.(*plan.Join)
	return join, ok && join.Kind == plan.InnerJoin && !slices.ContainsFunc(join.Conditions, isVolatile)
}

// gather takes the conditions out of a tree of inner joins, the lower ones first.
func (p *pusher) gather(n *plan.Join, conditions []*plan.Expr) []*plan.Expr {
	for _, input := range n.Inputs() {
		var own []*plan.Expr
		for {
			filter, ok := (*input).(*plan.Filter)
			if !ok || anyExpr(filter, isVolatile) || !all(filter.Conditions, p.safe) {
				break
			}
			*input, own = filter.Input, append(own, filter.Conditions...)
		}
		if join, ok := innerJoin(*input); ok {
			conditions = p.gather(join, conditions)
		}
		conditions = append(conditions, own...)
	}
	conditions, n.Conditions = append(conditions, p.safer(n.Conditions)...), nil
	return conditions
}

// travelling is a condition on its way down a tree of joins, with the columns that it reads.
type travelling struct {
	expr *plan.Expr
	uses colSet
}

func setOff(list []travelling, conditions []*plan.Expr) []travelling {
	list = slices.Grow(list, len(conditions))
	for _, e := range conditions {
		list = append(list, travelling{e, usesOf(e)})
	}
	return list
}

// distribute puts each condition as low in a gathered tree as its columns and its safety allow. It reuses their list.
func (p *pusher) distribute(n plan.Node, conditions []travelling) plan.Node {
	join, ok := innerJoin(n)
	if !ok || slices.ContainsFunc(conditions, func(c travelling) bool { return neverHolds(c.expr) }) || p.stopped() {
		return p.push(n, mapped(conditions, func(c travelling) *plan.Expr { return c.expr }))
	}
	leftCols, rightCols := p.outputs.of(join.Left), p.outputs.of(join.Right)
	left, right := conditions[:0], []travelling(nil)
	for _, c := range conditions {
		switch free := len(join.Conditions) == 0 || p.safe(c.expr); {
		case free && c.uses.within(leftCols):
			left = append(left, c)
		case c.uses.within(rightCols) && (p.safe(c.expr) || free && len(left) == 0):
			right = append(right, c)
		default:
			join.Conditions = append(join.Conditions, c.expr)
		}
	}
	join.Left = p.distribute(join.Left, setOff(left, p.impliedByAlternatives(join.Conditions, leftCols)))
	join.Right = p.distribute(join.Right, setOff(right, p.impliedByAlternatives(join.Conditions, rightCols)))
	if isEmpty(join.Left) || isEmpty(join.Right) {
		return emptyLike(join)
	}
	return join
}

// pushIntoOneSidedJoin serves the left, semi, anti and mark joins.
func (p *pusher) pushIntoOneSidedJoin(n *plan.Join, conditions []*plan.Expr) plan.Node {
	leftCols, rightCols := p.outputs.of(n.Left), p.outputs.of(n.Right)
	dropsRows := n.Kind == plan.SemiJoin || n.Kind == plan.AntiJoin
	left, kept := p.divide(conditions, func(e *plan.Expr) bool { return usesOf(e).within(leftCols) && (!dropsRows || p.safe(e)) })
	left = append(left, p.impliedByAlternatives(kept, leftCols)...)
	right, own := p.divide(n.Conditions, func(e *plan.Expr) bool { return usesOf(e).within(rightCols) && !isVolatile(e) })
	right = append(right, p.impliedByAlternatives(own, rightCols)...)
	if n.Kind == plan.SemiJoin {
		var leftOnly []*plan.Expr
		leftOnly, own = partition(own, func(e *plan.Expr) bool { return usesOf(e).within(leftCols) && p.safe(e) })
		left = append(left, leftOnly...)
	}
	n.Left, n.Conditions = p.push(n.Left, left), own
	if isEmpty(n.Left) {
		return emptyLike(n)
	}
	n.Right = p.push(n.Right, append(right, p.carriedOver(n, rightCols)...))
	if isEmpty(n.Right) {
		switch n.Kind {
		case plan.SemiJoin:
			return emptyLike(n)
		case plan.AntiJoin:
			return filtered(n.Left, kept)
		case plan.LeftJoin:
			return filtered(p.withNulls(n.Left, plan.Outputs(n.Right)), kept)
		default:
		}
	}
	return filtered(n, kept)
}
