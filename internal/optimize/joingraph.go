package optimize

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// tableSet holds positions among a graph's tables.
type tableSet uint64

const mostTables = 64

func (s tableSet) within(other tableSet) bool { return s&^other == 0 }

func (s tableSet) first() int { return bits.TrailingZeros64(uint64(s)) }

func (s tableSet) single() bool { return s&(s-1) == 0 }

func (s tableSet) each() iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; s != 0 && yield(s.first()); s &= s - 1 {
		}
	}
}

// joinGraph is a tree of joins taken apart, so that it can be put together in any order.
type joinGraph struct {
	*optimizer
	tables     []table
	owner      map[plan.ColID]int
	equal      equalColumns
	classes    []class
	predicates []predicate
	// lifted holds the projections that stood between the joins, the lowest first. They go on top.
	lifted []*plan.Project
	// rounds are the tables that read the last round of a recursion.
	rounds tableSet
	// size counts the tables found and those still to be found.
	size int
	// links and pairs are scratch space for the keys of one join.
	links []link
	pairs []keyPair
}

// table is an input of the joins.
type table struct {
	node       plan.Node
	cols       colSet
	neighbours tableSet
	// attachment is set for the right side of a left, semi, anti or mark join.
	*attachment
}

// attachment is a join that commutes with inner joins on its left side. Its table can be joined only
// by itself, to a set of tables that includes those that it needs.
type attachment struct {
	join  *plan.Join
	needs tableSet
	keys  []link
	share float64
}

// operand is one side of an equality.
type operand struct {
	expr   *plan.Expr
	tables tableSet
	stats  columnStats
	// work is the time in its table that a filter on a plain column could save.
	work float64
}

type link struct{ left, right *operand }

// class holds columns that are all equal, those of the larger tables first.
type class struct {
	members []*operand
	tables  tableSet
}

// predicate is any other condition. It applies as soon as the tables that it needs are joined.
type predicate struct {
	expr  *plan.Expr
	needs tableSet
	share float64
	// sides is set for an equality.
	sides link
}

// reorderable reports whether n is a join that a graph can hold, or a filter or projection over one.
func reorderable(n plan.Node) bool {
	switch n := n.(type) {
	case *plan.Join:
		return n.Kind != plan.FullJoin && !anyExpr(n, isVolatile)
	case *plan.Filter, *plan.Project:
		return !anyExpr(n, isVolatile) && reorderable(*n.Inputs()[0])
	default:
		return false
	}
}

func (o *optimizer) newJoinGraph(root plan.Node) *joinGraph {
	g := &joinGraph{optimizer: o, owner: map[plan.ColID]int{}, size: 1}
	g.add(root, nil)
	g.addClasses()
	return g
}

// add takes n apart. The conditions above it read the columns in above. It returns the tables in n,
// and those whose joins guard a risky condition above.
func (g *joinGraph) add(n plan.Node, above colSet) (tables, guards tableSet) {
	if g.size < mostTables && reorderable(n) {
		switch n := n.(type) {
		case *plan.Join:
			g.size++
			return g.addJoin(n, above.with(usesOf(n.Conditions...)))
		case *plan.Filter:
			tables, guards = g.add(n.Input, above.with(usesOf(n.Conditions...)))
			return tables, g.addConditions(n.Conditions, tables, guards)
		case *plan.Project:
			if !setOf(n.Cols...).meets(above) {
				tables, guards = g.add(n.Input, above)
				g.lifted = append(g.lifted, n)
				return tables, guards
			}
		}
	}
	return g.addTable(n), 0
}

func (g *joinGraph) addTable(n plan.Node) tableSet {
	n = g.order(n)
	cols := plan.Outputs(n)
	for _, col := range cols {
		g.owner[col] = len(g.tables)
	}
	if g.hasRecursion && readsLastRound(n) {
		g.rounds |= 1 << len(g.tables)
	}
	g.tables = append(g.tables, table{node: n, cols: setOf(cols...)})
	return 1 << (len(g.tables) - 1)
}

func (g *joinGraph) addJoin(n *plan.Join, above colSet) (tables, guards tableSet) {
	left, guards := g.add(n.Left, above)
	if n.Kind == plan.InnerJoin {
		right, rightGuards := g.add(n.Right, above)
		return left | right, g.addConditions(n.Conditions, left|right, guards|rightGuards)
	}
	own := g.addTable(n.Right)
	t := &g.tables[own.first()]
	t.attachment = &attachment{join: n, needs: g.tablesOf(n.Conditions...) &^ own}
	if !all(n.Conditions, g.safe) {
		t.needs |= guards
	}
	if t.needs == 0 {
		t.needs = left & -left
	}
	if n.Kind == plan.MarkJoin {
		g.owner[n.Mark] = own.first()
		*g.stat(n.Mark) = columnStats{distinct: 2, domain: 2}
	}
	n.Right = t.node
	g.splitKeys(n, t.cols)
	t.keys = mapped(n.Keys, func(key plan.JoinKey) link { return link{g.newOperand(key.Left), g.newOperand(key.Right)} })
	t.share = g.selectivityOfAll(n.Conditions)
	g.connect(t.needs | own)
	if n.Kind == plan.SemiJoin || n.Kind == plan.AntiJoin {
		guards |= own
	}
	return left | own, guards
}

func (g *joinGraph) tablesOf(exprs ...*plan.Expr) tableSet {
	var tables tableSet
	for _, e := range exprs {
		eachColumn(e, func(col plan.ColID) { tables |= 1 << g.owner[col] })
	}
	return tables
}

func (g *joinGraph) connect(tables tableSet) {
	for i := range tables.each() {
		g.tables[i].neighbours |= tables &^ (1 << i)
	}
}

// attached returns the attachment of a set that is one attached table.
func (g *joinGraph) attached(tables tableSet) *attachment {
	if !tables.single() {
		return nil
	}
	return g.tables[tables.first()].attachment
}

func (g *joinGraph) addConditions(conditions []*plan.Expr, tables, guards tableSet) tableSet {
	for _, e := range conditions {
		own := g.tablesOf(e)
		if equatesColumns(e) && g.attached(g.tablesOf(e.Args[0])) == nil && g.attached(g.tablesOf(e.Args[1])) == nil {
			g.equal.add(e)
		} else {
			g.addPredicate(e, own, tables, guards)
		}
		guards |= own
	}
	return guards
}

func (g *joinGraph) addPredicate(e *plan.Expr, own, tables, guards tableSet) {
	p := predicate{expr: e, needs: own, share: g.selectivity(e)}
	if g.risky(e) {
		p.needs |= guards
		if g.weakened(e) != nil {
			p.share = 1 // Its weakened form has done the filtering.
		}
	}
	if p.needs == 0 {
		p.needs = tables & -tables
	}
	if a := g.attached(p.needs); a != nil {
		p.needs |= a.needs
	}
	if p.needs.single() {
		g.filterTable(p.needs.first(), e)
		return
	}
	if (e.Op == plan.OpEq || e.Op == plan.OpNotDistinct) && p.share < 1 {
		p.sides = link{g.newOperand(e.Args[0]), g.newOperand(e.Args[1])}
	}
	g.connect(own)
	g.predicates = append(g.predicates, p)
}

func (g *joinGraph) filterTable(i int, condition *plan.Expr) {
	g.tables[i].node = filtered(g.tables[i].node, []*plan.Expr{condition})
	g.estimate(g.tables[i].node)
}

func (g *joinGraph) newOperand(e *plan.Expr) *operand {
	x := &operand{expr: e, tables: g.tablesOf(e), stats: g.statsOf(e)}
	if x.tables != 0 && x.tables.single() {
		node := g.tables[x.tables.first()].node
		x.stats.distinct = min(x.stats.distinct, rowsOf(node))
		if isColumn(e) {
			x.work = avoidableWork(node, e.Col)
		}
	}
	return x
}

func (g *joinGraph) addClasses() {
	for _, cols := range g.equal.classes {
		var c class
		for _, col := range cols {
			x := g.newOperand(g.columns.Ref(col))
			if at := slices.IndexFunc(c.members, func(m *operand) bool { return m.tables == x.tables }); at >= 0 {
				g.filterTable(x.tables.first(), test(plan.OpEq, c.members[at].expr, x.expr))
			} else {
				c.members, c.tables = append(c.members, x), c.tables|x.tables
			}
		}
		if len(c.members) > 1 {
			slices.SortStableFunc(c.members, func(a, b *operand) int { return cmp.Compare(b.work, a.work) })
			g.classes = append(g.classes, c)
			g.connect(c.tables)
		}
	}
}
