package optimize

import (
	"cmp"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// orderJoins estimates every node from the leaves up, and makes the choices that depend on estimates:
// the order and the sides of joins, the order of conditions, and whether to aggregate early.
func (o *optimizer) orderJoins(q *plan.Query) { o.eachTree(q, o.order) }

func (o *optimizer) order(n plan.Node) plan.Node {
	if o.stopped() {
		return n
	}
	if _, isProject := n.(*plan.Project); !isProject && reorderable(n) {
		return o.newJoinGraph(n).reordered()
	}
	rewriteInputs(n, o.order)
	join, isJoin := n.(*plan.Join)
	if isJoin {
		o.splitKeys(join, outputsOf(join.Right))
	}
	o.estimate(n)
	if isJoin && join.Kind != plan.MarkJoin && rowsOf(join.Right) > rowsOf(join.Left) {
		flip(join)
	}
	if aggregate, ok := n.(*plan.Aggregate); ok {
		if regrouped := o.deferDearKeys(aggregate); regrouped != nil {
			return regrouped
		}
		return o.aggregateEagerly(aggregate)
	}
	return n
}

func (g *joinGraph) reordered() plan.Node {
	best := g.search()
	root := g.build(best)
	g.narrowStats(best)
	for _, project := range g.lifted {
		project.Input, root = root, project
		g.estimate(project)
	}
	return root
}

// narrowStats makes the columns' statistics those of the joined rows.
func (g *joinGraph) narrowStats(joined *subplan) {
	survivors := mapped(positions(len(g.tables)), func(i int) float64 { return joined.fewestRows(1 << i) })
	for i := range g.classes {
		c := &g.classes[i]
		_, common := c.within(c.tables)
		for _, m := range c.members {
			table := m.tables.first()
			survivors[table] = min(survivors[table], rowsOf(g.tables[table].node)*common.distinct/m.stats.distinct)
			s := g.stat(m.expr.Col)
			s.distinct, s.nulls = common.distinct, 0
		}
	}
	for col, table := range g.owner {
		s := g.stat(col)
		s.distinct = min(s.distinct, survivors[table])
	}
}

// orderKeys puts first the key that lets the fewest probe rows through.
func (o *optimizer) orderKeys(n *plan.Join) {
	share := func(key plan.JoinKey) float64 {
		return min(o.statsOf(key.Right).distinct, rowsOf(n.Right)) / o.statsOf(key.Left).domain
	}
	slices.SortStableFunc(n.Keys, func(a, b plan.JoinKey) int { return cmp.Compare(share(a), share(b)) })
}

func (g *joinGraph) build(p *subplan) plan.Node {
	if p.probe == nil {
		return g.tables[p.tables.first()].node
	}
	var conditions []*plan.Expr
	for i := range g.predicates {
		if g.predicates[i].appliesTo(p.probe.tables, p.build.tables) {
			conditions = append(conditions, g.predicates[i].expr)
		}
	}
	if g.attached(p.build.tables) != nil || g.attached(p.probe.tables) != nil {
		root := filtered(g.buildAttachment(p), g.orderConditions(conditions))
		root.Estimated().Rows = p.rows
		return root
	}
	join := &plan.Join{Left: g.build(p.probe), Right: g.build(p.build), Conditions: conditions}
	for i := range g.classes {
		if c := &g.classes[i]; c.tables&p.probe.tables != 0 && c.tables&p.build.tables != 0 {
			left, _ := c.within(p.probe.tables)
			right, _ := c.within(p.build.tables)
			join.Keys = append(join.Keys, plan.JoinKey{Left: left.expr, Right: right.expr})
		}
	}
	if len(conditions) > 0 {
		g.splitKeys(join, outputsOf(join.Right))
	}
	g.orderKeys(join)
	join.Conditions, join.Rows = g.orderConditions(join.Conditions), p.rows
	return join
}

func (g *joinGraph) buildAttachment(p *subplan) plan.Node {
	left, right := p.probe, p.build
	if g.attached(left.tables) != nil {
		left, right = right, left
	}
	join := g.attached(right.tables).join
	join.Left, join.Conditions, join.Rows = g.build(left), g.orderConditions(join.Conditions), p.joined
	if left == p.build {
		flip(join)
	}
	g.orderKeys(join)
	return join
}
