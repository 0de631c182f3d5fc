package optimize

import (
	"cmp"
	"slices"
)

// search returns a cheap way to join all tables: the greedy one, unless the joins are costly enough to repay
// an exhaustive search and that ends within its budget.
func (g *joinGraph) search() *subplan {
	leaves := mapped(positions(len(g.tables)), g.leaf)
	greedy := g.greedy(slices.Clone(leaves))
	const nanosPerPair, mostPairs = 4000, 30000 // Searching takes at most a tenth of the expected time.
	work := max(greedy.cost, 0)
	for _, leaf := range leaves {
		work += leaf.cost
	}
	budget := int(min(work/nanosPerPair, mostPairs))
	if len(leaves) < 3 || budget < len(leaves)*len(leaves)/2 {
		return greedy
	}
	s := exhaustiveSearch{joinGraph: g, best: map[tableSet]*subplan{}}
	if s.budget = budget; !s.run(nil) {
		return greedy
	}
	for _, leaf := range leaves {
		s.best[leaf.tables] = leaf
	}
	s.budget = budget
	s.run(s.consider)
	if best := g.greedy(s.components(leaves)); best.cost < greedy.cost {
		return best
	}
	return greedy
}

// greedy joins, again and again, the two parts with the smallest result, and parts without a predicate last.
func (g *joinGraph) greedy(parts []*subplan) *subplan {
	var candidates []*subplan
	propose := func(a *subplan, others []*subplan) {
		for _, b := range others {
			if a.neighbours&b.tables != 0 {
				if p, ok := g.join(a, b, 0); ok {
					candidate := p
					candidates = append(candidates, &candidate)
				}
			}
		}
	}
	for i, part := range parts {
		propose(part, parts[:i])
	}
	for len(parts) > 1 {
		var best *subplan
		if len(candidates) > 0 {
			best = slices.MinFunc(candidates, func(a, b *subplan) int { return cmp.Compare(a.burden(), b.burden()) })
		} else {
			best = g.smallestProduct(parts)
		}
		used := func(p *subplan) bool { return p.tables&best.tables != 0 }
		parts, candidates = slices.DeleteFunc(parts, used), slices.DeleteFunc(candidates, used)
		propose(best, parts)
		parts = append(parts, best)
	}
	return parts[0]
}

// smallestProduct joins the two smallest parts that are not attachments. There are two, since an attachment
// is connected with what it needs.
func (g *joinGraph) smallestProduct(parts []*subplan) *subplan {
	free, _ := partition(parts, func(p *subplan) bool { return g.attached(p.tables) == nil })
	slices.SortStableFunc(free, func(a, b *subplan) int { return cmp.Compare(a.rows, b.rows) })
	product, _ := g.join(free[1], free[0], 0)
	return &product
}

// burden is what a join costs by itself, with an allowance for the joins that its rows go on to.
func (p *subplan) burden() float64 { return p.rows*buildCost + p.probeWork + p.buildWork }

// exhaustiveSearch is dynamic programming over the connected sets of tables, in the order of Moerkotte and
// Neumann's DPccp: each pair of sets is met once, after all the pairs that make up either set.
type exhaustiveSearch struct {
	*joinGraph
	best   map[tableSet]*subplan
	budget int
}

// run visits all pairs of connected sets that are connected with each other, and reports whether the budget sufficed.
// Without visit, it only counts.
func (s *exhaustiveSearch) run(visit func(a, b tableSet)) bool {
	pairWith := func(a tableSet) {
		excluded := a | (a&-a - 1)
		near := s.neighboursOf(a) &^ excluded
		emit := func(b tableSet) {
			if s.budget--; visit != nil {
				visit(a, b)
			}
		}
		for i := range near.each() {
			start := tableSet(1) << i
			emit(start)
			s.grow(start, excluded|near&(start|(start-1)), emit)
		}
	}
	for i := len(s.tables) - 1; i >= 0; i-- {
		start := tableSet(1) << i
		pairWith(start)
		s.grow(start, start|(start-1), pairWith)
	}
	return s.budget >= 0
}

func (s *exhaustiveSearch) neighboursOf(tables tableSet) tableSet {
	var near tableSet
	for i := range tables.each() {
		near |= s.tables[i].neighbours
	}
	return near
}

// grow emits the connected sets that extend one without the excluded tables, each after its subsets.
func (s *exhaustiveSearch) grow(tables, excluded tableSet, emit func(tableSet)) {
	near := s.neighboursOf(tables) &^ excluded
	for more := near & -near; more != 0 && s.budget >= 0; more = (more - near) & near {
		s.budget--
		emit(tables | more)
	}
	for more := near & -near; more != 0 && s.budget >= 0; more = (more - near) & near {
		s.grow(tables|more, excluded|near, emit)
	}
}

func (s *exhaustiveSearch) consider(a, b tableSet) {
	left, right, known := s.best[a], s.best[b], s.best[a|b]
	if left == nil || right == nil {
		return
	}
	if known == nil {
		if p, ok := s.join(left, right, 0); ok {
			first := p
			s.best[a|b] = &first
		}
	} else if p, ok := s.join(left, right, known.rows); ok && p.cost < known.cost {
		*known = p
	}
}

// components returns the best plan for each set of connected tables, or its tables where there is none.
func (s *exhaustiveSearch) components(leaves []*subplan) []*subplan {
	var parts []*subplan
	var done tableSet
	for _, leaf := range leaves {
		if leaf.tables.within(done) {
			continue
		}
		component := leaf.tables
		for near := leaf.neighbours; !near.within(component); near = s.neighboursOf(component) {
			component |= near
		}
		if best := s.best[component]; best != nil {
			leaf = best
		}
		parts, done = append(parts, leaf), done|leaf.tables
	}
	return parts
}
