package spill

import (
	"slices"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// cut is an operator that runs in pieces.
type cut struct {
	*job
	overflow *exec.MemoryError
	unwound  bool
	// above has the filters and projections over the operator, lowest first, that run with each piece.
	above []plan.Node
	// output is what the rest of the query needs of the topmost.
	output []plan.ColID
}

// cutAt returns nil if the operator that overflowed cannot run apart from the rest of q.
func (j *job) cutAt(q query, overflow *exec.MemoryError) *cut {
	path := pathTo(q.root, overflow.Node)
	if path == nil || dependsOnRound(overflow.Node) {
		return nil
	}
	c := &cut{job: j, overflow: overflow, unwound: q.unwound, above: streaming(path[1:])}
	if c.top() == q.root {
		c.output = q.output
		return c
	}
	needed := columnSet{}
	needed.add(q.output...)
	for _, n := range path[1+len(c.above):] {
		needed.addNode(n)
	}
	c.output = needed.among(c.top())
	return c
}

// streaming returns the ancestors that are worth running with each piece: all, if the pieces can then be the result,
// or else those up to the last filter. A projection above that stays where its values are first needed.
func streaming(ancestors []plan.Node) []plan.Node {
	end := 0
	for i, n := range ancestors {
		switch n.(type) {
		case *plan.Filter:
			end = i + 1
		case *plan.Project:
		default:
			return ancestors[:end]
		}
	}
	return ancestors
}

func (c *cut) top() plan.Node {
	if len(c.above) == 0 {
		return c.overflow.Node
	}
	return c.above[len(c.above)-1]
}

// inPieces yields the output columns of the topmost node.
func (c *cut) inPieces() (column.Reader, error) {
	switch n := c.overflow.Node.(type) {
	case *plan.Aggregate:
		return c.aggregate(n)
	case *plan.Window:
		return c.window(n)
	case *plan.Join:
		return c.join(n)
	case *plan.Sort:
		return c.sort(n)
	default:
		return nil, c.overflow
	}
}

// around returns the query that yields the cut's output, with another node in the operator's place.
func (c *cut) around(n plan.Node) query {
	for _, ancestor := range c.above {
		ancestor = clone(ancestor)
		*ancestor.Inputs()[0] = n
		ancestor.Estimated().Rows = min(ancestor.Estimated().Rows, n.Estimated().Rows)
		n = ancestor
	}
	return query{root: n, output: c.output, unwound: c.unwound}
}

// over returns a copy of an operator for a piece of its inputs.
func over(operator plan.Node, inputs ...plan.Node) plan.Node {
	n, rows := clone(operator), 1.0
	for i, input := range n.Inputs() {
		*input = inputs[i]
		rows = max(rows, inputs[i].Estimated().Rows)
	}
	n.Estimated().Rows = min(n.Estimated().Rows, rows)
	return n
}

// input is what an operator takes in, as a query of its own that also computes the operator's keys.
type input struct {
	*cut
	project plan.Project
	keys    []plan.ColID
	// cols are the keys and all else that the pieces need.
	cols []plan.ColID
}

func (c *cut) newInput(n plan.Node) *input {
	return &input{cut: c, project: plan.Project{Estimate: *n.Estimated(), Input: n}}
}

// compute returns a column with e's value, for the pieces to use in e's place.
func (in *input) compute(e *plan.Expr) *plan.Expr {
	if e.Op == plan.OpColumn {
		return e
	}
	col := in.columns.New("key", e.Type)
	in.project.Cols, in.project.Exprs = append(in.project.Cols, col), append(in.project.Exprs, e)
	return in.columns.Ref(col)
}

// key is as compute, for a value by which rows are routed.
func (in *input) key(e *plan.Expr) *plan.Expr {
	ref := in.compute(e)
	in.keys = append(in.keys, ref.Col)
	return ref
}

func (in *input) sortKeys(keys []plan.SortKey) []plan.SortKey {
	keys = slices.Clone(keys)
	for i := range keys {
		keys[i].Expr = in.key(keys[i].Expr)
	}
	return keys
}

// query returns the input with the columns that an operator and the nodes above it read.
func (in *input) query(operator plan.Node) query {
	needed := columnSet{}
	needed.add(in.output...)
	needed.addNode(operator)
	for _, n := range in.above {
		needed.addNode(n)
	}
	root := in.project.Input
	if len(in.project.Cols) > 0 {
		root = &in.project
	}
	in.cols = needed.among(root)
	return query{root: root, output: in.cols, unwound: in.unwound}
}

// field returns a column's position in the input's file.
func (in *input) field(col plan.ColID) int { return slices.Index(in.cols, col) }

// byHash scatters the input by its keys. nullsDiffer, if set, has an entry for each.
func (in *input) byHash(operator plan.Node, seed hashSeed, nullsDiffer []bool) (*file, error) {
	q := in.query(operator)
	router := &hashRouter{seed: seed, fanOut: in.fanOut()}
	for i, col := range in.keys {
		router.keys = append(router.keys, hashKey{field: in.field(col), nullsDiffer: nullsDiffer != nil && nullsDiffer[i]})
	}
	return in.scatter(in.typesOf(in.cols), router, in.rowsOf(q))
}

// grouped runs an operator for which rows with different keys have nothing to do with each other.
// whole takes over, with a copy of the operator, where the rows of one key are too many.
func (in *input) grouped(operator plan.Node, whole func(plan.Node, error) (column.Reader, error)) (column.Reader, error) {
	f, err := in.byHash(operator, newHashSeed(), nil)
	if err != nil {
		return nil, err
	}
	rows := new(view)
	piece := func() plan.Node { return over(operator, rows.scanAll(in.cols)) }
	p := &pieces{job: in.job, weights: f.weights(), plan: func() query { return in.around(piece()) }}
	p.choose = func(from, to int) bool {
		*rows = *f.span(from, to)
		return false
	}
	p.divide = func(unit int, q query, err error) (column.Reader, error) {
		if f.buckets[unit].mixed {
			return in.recover(q, err)
		}
		return whole(piece(), err)
	}
	return files{f}.serve(p.read())
}

func (c *cut) aggregate(n *plan.Aggregate) (column.Reader, error) {
	if len(n.Keys) == 0 {
		return nil, c.overflow
	}
	in, operator := c.newInput(n.Input), clone(n)
	operator.Keys = mapped(n.Keys, in.key)
	return in.grouped(operator, func(_ plan.Node, err error) (column.Reader, error) { return nil, err })
}

func (c *cut) window(n *plan.Window) (column.Reader, error) {
	if len(n.Partition) == 0 {
		return c.unwind(n, c.overflow)
	}
	in, operator := c.newInput(n.Input), clone(n)
	operator.Partition = mapped(n.Partition, in.key)
	return in.grouped(operator, func(piece plan.Node, err error) (column.Reader, error) {
		window, _ := piece.(*plan.Window)
		return c.unwind(window, err)
	})
}
