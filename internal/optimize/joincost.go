package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// The nanoseconds that generated code takes for one row.
const (
	scanCost      = 1
	keyFilterCost = 1 // Testing a probe key against the build side's set of keys, in the scan.
	hashCost      = 4 // What a composite key adds to that.
	buildCost     = 10
	payloadCost   = 1.5 // For each column that is stored.
	pairCost      = 1.5 // Comparing two rows without a key.
	outputCost    = 2
)

// lookupCost is the time to find a key among so many, which grows as they outgrow the caches.
func lookupCost(keys float64) float64 {
	switch {
	case keys < 1<<14:
		return 3
	case keys < 1<<18:
		return 8
	default:
		return 20
	}
}

// avoidableWork estimates the time in n that is spent on rows which a filter on col, pushed into their scan, would drop.
// It is zero if no such filter can be pushed.
func avoidableWork(n plan.Node, col plan.ColID) float64 {
	path := lineage(n, col)
	if len(path) == 0 {
		return 0
	}
	var work float64
	switch origin := path[0].node.(type) {
	case *plan.Scan, *plan.SharedScan:
		work = rowsOf(origin) * scanCost
	case *plan.Union:
		for _, b := range origin.Branches {
			work += avoidableWork(b.Input, b.Cols[slices.Index(origin.Cols, path[0].col)])
		}
	default:
		return 0
	}
	for i, s := range path[1:] {
		switch s.node.(type) {
		case *plan.Aggregate:
			work += rowsOf(path[i].node)*lookupCost(rowsOf(s.node)) + rowsOf(s.node)*buildCost
		case *plan.Join:
			work += rowsOf(s.node) * (lookupCost(0) + outputCost)
		case *plan.Filter, *plan.Project:
		default:
			return 0
		}
	}
	return work
}

// subplan is one way to join some tables.
type subplan struct {
	tables, neighbours tableSet
	rows, cost         float64
	width              float64
	// probe and build are nil for a single table.
	probe, build *subplan
	// joined counts the rows before the predicates that follow an attachment.
	joined float64
	// pass is the share of probe rows that the build side's keys let out of their scan.
	pass                 float64
	probeWork, buildWork float64
}

func (g *joinGraph) leaf(i int) *subplan {
	t := &g.tables[i]
	p := &subplan{tables: 1 << i, neighbours: t.neighbours, rows: rowsOf(t.node), width: float64(len(t.cols.list()))}
	p.cost = p.rows * scanCost
	return p
}

// avoidable is avoidableWork for a column of a subplan. The work of joins counts only in part, so that of two
// orders that cost the same, the one wins that does not depend on a filter from above.
func (p *subplan) avoidable(x *operand) float64 {
	const probeCredit, buildCredit = 0.9, 0.6
	switch {
	case p.probe == nil:
		return x.work
	case x.tables.within(p.probe.tables):
		return p.probe.avoidable(x)*p.pass + probeCredit*p.probeWork
	default:
		return p.build.avoidable(x) + buildCredit*p.buildWork + probeCredit*p.probeWork
	}
}

// fewestRows returns the least number of rows on the way up from one of p's tables.
// None of that table's columns has more distinct values.
func (p *subplan) fewestRows(table tableSet) float64 {
	switch {
	case p.probe != nil && table.within(p.probe.tables):
		return min(p.rows, p.probe.fewestRows(table))
	case p.probe != nil && table.within(p.build.tables):
		return min(p.rows, p.build.fewestRows(table))
	default:
		return p.rows
	}
}

// within returns the first member among some tables, and what is known of the class's values there.
func (c *class) within(tables tableSet) (*operand, columnStats) {
	var first *operand
	var s columnStats
	for _, m := range c.members {
		switch {
		case !m.tables.within(tables):
		case first == nil:
			first, s = m, m.stats
		default:
			s.distinct, s.domain, s.nulls = min(s.distinct, m.stats.distinct), min(s.domain, m.stats.domain), 0
		}
	}
	return first, s
}

func (p *predicate) appliesTo(a, b tableSet) bool {
	return p.needs.within(a|b) && !p.needs.within(a) && !p.needs.within(b)
}

func (g *joinGraph) addLink(l link, pair keyPair) {
	if len(g.links) < longestKey {
		g.links, g.pairs = append(g.links, l), append(g.pairs, pair)
	}
}

// findLinks sets g.links and g.pairs to the keys between a and b, and returns the share of pairs that pass the other predicates.
func (g *joinGraph) findLinks(a, b tableSet, attached *attachment) float64 {
	g.links, g.pairs = g.links[:0], g.pairs[:0]
	if attached != nil {
		for _, key := range attached.keys {
			g.addLink(key, keyPair{key.left.stats, key.right.stats})
		}
	}
	for i := range g.classes {
		if c := &g.classes[i]; c.tables&a != 0 && c.tables&b != 0 {
			left, leftStats := c.within(a)
			right, rightStats := c.within(b)
			g.addLink(link{left, right}, keyPair{leftStats, rightStats})
		}
	}
	share := 1.0
	for i := range g.predicates {
		p := &g.predicates[i]
		if !p.appliesTo(a, b) {
			continue
		}
		left, right := p.sides.left, p.sides.right
		if left != nil && !left.tables.within(a) {
			left, right = right, left
		}
		if attached == nil && left != nil && left.tables != 0 && right.tables != 0 && left.tables.within(a) && right.tables.within(b) {
			g.addLink(link{left, right}, keyPair{left.stats, right.stats})
		} else {
			share *= p.share
		}
	}
	return share
}

// join returns the cheaper way to join two subplans, unless they cannot be joined yet.
// If rows is not zero, it is the estimate that another way to join the same tables gave.
func (g *joinGraph) join(a, b *subplan, rows float64) (subplan, bool) {
	if g.attached(a.tables) != nil {
		a, b = b, a
	}
	attached := g.attached(b.tables)
	if g.attached(a.tables) != nil || attached != nil && !attached.needs.within(a.tables) {
		return subplan{}, false
	}
	share := g.findLinks(a.tables, b.tables, attached)
	for i, l := range g.links {
		left, right := &g.pairs[i].left, &g.pairs[i].right
		left.distinct, right.distinct = min(left.distinct, a.fewestRows(l.left.tables)), min(right.distinct, b.fewestRows(l.right.tables))
	}
	m := matchOf(g.pairs, a.rows, b.rows)
	p := subplan{tables: a.tables | b.tables, neighbours: a.neighbours | b.neighbours, width: a.width + b.width}
	kind := plan.InnerJoin
	if attached == nil {
		p.joined = plausible(joinRows(kind, a.rows, b.rows, m, share))
		p.rows = p.joined
	} else {
		kind = attached.join.Kind
		p.joined = plausible(joinRows(kind, a.rows, b.rows, m, attached.share))
		if p.rows = plausible(p.joined * share); !kind.YieldsRight() {
			p.width = a.width
		}
	}
	if rows > 0 {
		p.rows = rows
	}
	pairs := a.rows * b.rows * m.share
	if !kind.YieldsRight() && len(g.links) > 0 && attached.share == 1 {
		pairs = min(pairs, a.rows) // The search ends at the first partner.
	}
	if kind == plan.InnerJoin && g.storedOnce(a, b) {
		a, b, m.left, m.right = b, a, m.right, m.left
		for i, l := range g.links {
			g.links[i] = link{l.right, l.left}
		}
	}
	straight, flipped := p, p
	g.price(&straight, a, b, pairs, m.left, kind == plan.InnerJoin || kind == plan.SemiJoin, func(l link) *operand { return l.left })
	if kind == plan.MarkJoin || g.storedOnce(b, a) {
		return straight, true
	}
	g.price(&flipped, b, a, a.rows*b.rows*m.share, m.right, true, func(l link) *operand { return l.right })
	if flipped.cost < straight.cost {
		return flipped, true
	}
	return straight, true
}

// storedOnce reports whether build is the same in each round of a recursion, and should be stored for all of them.
// Nobody knows how many there will be, so only a table that would take long to store is scanned in each.
func (g *joinGraph) storedOnce(build, probe *subplan) bool {
	return probe.tables&g.rounds != 0 && build.tables&g.rounds == 0 && len(g.links) > 0 && build.rows <= mostStoredOnce
}

const mostStoredOnce = 1 << 20

// price completes p as a join of probe and build, in which so many pairs have equal keys, and a share of the probe
// rows has a partner. If dropsProbeRows, the others can be dropped in their scan.
func (g *joinGraph) price(p, probe, build *subplan, pairs, share float64, dropsProbeRows bool, probeKey func(link) *operand) {
	p.probe, p.build, p.pass = probe, build, 1
	p.buildWork = build.rows * (buildCost + payloadCost*build.width + lookupCost(build.rows) - lookupCost(0))
	var saved float64
	if len(g.links) > 0 {
		// The filter tests whole keys, so one scan must have all their parts.
		first := probeKey(g.links[0])
		if dropsProbeRows && all(g.links, func(l link) bool { return probeKey(l).work > 0 && probeKey(l).tables == first.tables }) {
			p.pass, saved = share, probe.avoidable(first)*(1-share)
		}
		p.probeWork = probe.rows * p.pass * lookupCost(build.rows)
	}
	if p.pass < 1 {
		saved -= probe.rows * keyFilterCost
	}
	if p.pass < 1 && len(g.links) > 1 {
		saved -= probe.rows * hashCost
	}
	p.probeWork += pairs*pairCost + p.rows*outputCost
	p.cost = probe.cost + build.cost + p.buildWork + p.probeWork - saved
}
