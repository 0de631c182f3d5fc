package spill

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// side is the rows of one of a join's inputs that a piece takes.
type side struct {
	rows *view
	cols []plan.ColID
}

func (s side) scan() plan.Node { return s.rows.scanAll(s.cols) }

// join scatters both inputs by the same hash, so that partners meet in one piece.
func (c *cut) join(n *plan.Join) (column.Reader, error) {
	leftInput, rightInput, operator := c.newInput(n.Left), c.newInput(n.Right), clone(n)
	nullsDiffer := make([]bool, len(n.Keys))
	for i, key := range n.Keys {
		operator.Keys[i].Left, operator.Keys[i].Right = leftInput.key(key.Left), rightInput.key(key.Right)
		nullsDiffer[i] = !key.NullsMatch
	}
	seed := newHashSeed()
	rightFile, err := rightInput.byHash(operator, seed, nullsDiffer)
	if err != nil {
		return nil, err
	}
	leftFile, err := leftInput.byHash(operator, seed, nullsDiffer)
	if err != nil {
		return files{rightFile}.serve(nil, err)
	}
	left, right := side{new(view), leftInput.cols}, side{new(view), rightInput.cols}
	p := &pieces{job: c.job, weights: rightFile.weights()}
	p.choose = func(from, to int) bool {
		*left.rows, *right.rows = *leftFile.span(from, to), *rightFile.span(from, to)
		return false
	}
	p.plan = func() query { return c.around(over(operator, left.scan(), right.scan())) }
	p.divide = func(unit int, q query, err error) (column.Reader, error) {
		switch b := &rightFile.buckets[unit]; {
		case b.rows == 0:
			return nil, err
		case b.mixed:
			return c.recover(q, err)
		default:
			return c.joinOneKey(operator, left, right)
		}
	}
	return files{leftFile, rightFile}.serve(p.read())
}

// joinOneKey runs a join whose right rows all have the same keys, or no keys, so that no hash divides them.
func (c *cut) joinOneKey(n *plan.Join, left, right side) (column.Reader, error) {
	asksOnlyWhether := n.Kind == plan.SemiJoin || n.Kind == plan.AntiJoin || n.Kind == plan.MarkJoin
	if asksOnlyWhether && len(n.Conditions) == 0 {
		one := &plan.Limit{Estimate: plan.Estimate{Rows: 1}, Input: right.scan(), Slice: plan.Slice{Count: plan.NewInt(1)}}
		return c.attempt(c.prepare(c.around(over(n, left.scan(), one))))
	}
	passes := c.passesOf(n, left, right)
	return newSeries(func() (column.Reader, error) {
		if len(passes) == 0 {
			return nil, nil
		}
		next := passes[0]
		passes = passes[1:]
		return c.byBlocks(next)
	})
}

// pass is a join that decides the fate of each row that it builds on by itself, and yields a probing row only with a
// partner. It can therefore build on a few blocks at a time.
type pass struct {
	join         *plan.Join
	probe, build side
	// constants are the columns that the pass lacks.
	constants plan.Project
}

// passesOf returns passes that together yield a join's rows.
func (c *cut) passesOf(n *plan.Join, left, right side) []pass {
	straight := func(kind plan.JoinKind) pass {
		join := clone(n)
		join.Kind = kind
		return pass{join: join, probe: left, build: right}
	}
	swapped := func(kind plan.JoinKind, value types.Value, lacking ...plan.ColID) pass {
		p := pass{join: straight(kind).join, probe: right, build: left, constants: plan.Project{Cols: lacking}}
		for i, key := range n.Keys {
			p.join.Keys[i].Left, p.join.Keys[i].Right = key.Right, key.Left
		}
		for _, col := range lacking {
			p.constants.Exprs = append(p.constants.Exprs, plan.NewConst(value, c.columns.Type(col)))
		}
		return p
	}
	var null types.Value
	switch n.Kind {
	case plan.LeftJoin:
		return []pass{swapped(plan.RightJoin, null)}
	case plan.SemiJoin:
		return []pass{swapped(plan.RightSemiJoin, null)}
	case plan.AntiJoin:
		return []pass{swapped(plan.RightAntiJoin, null)}
	case plan.MarkJoin:
		return []pass{
			swapped(plan.RightSemiJoin, types.BoolValue(true), n.Mark),
			swapped(plan.RightAntiJoin, types.BoolValue(false), n.Mark),
		}
	case plan.FullJoin:
		unmatched := swapped(plan.RightAntiJoin, null, right.cols...)
		// The probing side gives up its columns, which become NULLs.
		unmatched.probe.cols = c.freshColumns(right.cols)
		renaming := plan.Renaming{}
		for i, col := range right.cols {
			renaming[col] = unmatched.probe.cols[i]
		}
		renaming.Uses(unmatched.join)
		return []pass{straight(plan.RightJoin), unmatched}
	default:
		return []pass{straight(n.Kind)}
	}
}

func (c *cut) byBlocks(p pass) (column.Reader, error) {
	f, blocks := p.build.rows.file, p.build.rows.blocks
	build := side{&view{file: f}, p.build.cols}
	run := &pieces{job: c.job}
	run.weights = mapped(blocks, func(b block) int64 { return weigh(int64(b.rows), int64(b.size), len(f.types)) })
	run.choose = func(from, to int) bool {
		build.rows.blocks = blocks[from:to]
		return false
	}
	run.plan = func() query {
		n := over(p.join, p.probe.scan(), build.scan())
		if len(p.constants.Cols) > 0 {
			constants := p.constants
			constants.Estimate, constants.Input = *n.Estimated(), n
			n = &constants
		}
		return c.around(n)
	}
	run.divide = func(_ int, _ query, err error) (column.Reader, error) { return nil, err }
	return run.read()
}
