package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

// loop is a recursion whose step is being generated.
type loop struct {
	id int
	// before is where the steps go that precede the loop.
	before *[]Step
	outer  *loop
}

// produceRecursive hands each round's rows on before it computes the next, so a limit can end an endless recursion.
func (c *compiler) produceRecursive(n *plan.Recursive, to consumer) {
	rows := c.newStoredRows(n, c.shape(n), n.Cols)
	c.rounds[n.ID] = rows
	writer, stores := rows.writer, []Store{rows.store}
	if n.Distinct && len(n.Cols) > 0 {
		seen := c.seenRows(n, rows)
		writer = func(branch plan.Branch) consumer { return unlessSeen(seen, branch, rows.writer(branch)) }
		stores = append(stores, seen)
	}
	c.produce(n.Seed.Input, writer(n.Seed))

	recursion := &Recursion{Rows: rows.store, Yield: rows.read(c, n.Cols, nil, to)}
	c.loop, c.steps = &loop{n.ID, c.steps, c.loop}, &recursion.Step
	c.produce(n.Step.Input, writer(n.Step))
	c.loop, c.steps = c.loop.outer, c.loop.before

	c.emit(recursion, to)
	for _, store := range stores {
		c.emit(Release{store}, to)
	}
}

func (c *compiler) seenRows(n *plan.Recursive, rows *storedRows) *HashGroups {
	keys := make([]libcode.Domain, len(rows.fields))
	for i, field := range rows.fields {
		keys[i] = field.Domain
		keys[i].Life = libcode.ForRow
	}
	seen := &HashGroups{Table: c.lib.NewGroupTable(keys, &libcode.Layout{}, false)}
	c.addStore(seen, n, seen.Table.Entries, c.estimate(n))
	return seen
}

func unlessSeen(seen *HashGroups, branch plan.Branch, to consumer) consumer {
	below := to.after(to.needs, func(s *scope) {
		keys := make([]libcode.Value, len(branch.Cols))
		for i, id := range branch.Cols {
			v := s.column(id)
			d := seen.Table.Keys[i].Domain
			d.Life = v.Life
			keys[i] = s.Canonical(s.Pin(s.conform(v, d)))
		}
		seen.Table.Add(s.Func, keys, s.skip)
		to.consume(s)
	})
	below.pipeline.Serial, below.pipeline.Sinks = true, []Store{to.pipeline.Sinks[0], seen}
	return below
}

// beforeLoops generates a subplan's steps outside of the recursions whose rounds it does not read.
// It reports whether there are any.
func (c *compiler) beforeLoops(n plan.Node, generate func()) bool {
	loop, steps := c.loop, c.steps
	for c.loop != nil && !readsRound(n, c.loop.id) {
		c.loop, c.steps = c.loop.outer, c.loop.before
	}
	moved := c.loop != loop
	generate()
	c.loop, c.steps = loop, steps
	return moved
}

func readsRound(root plan.Node, id int) bool {
	reads := false
	plan.Walk(root, func(n plan.Node) {
		scan, ok := n.(*plan.WorkScan)
		reads = reads || ok && scan.ID == id
	})
	return reads
}
