package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// pruner drops the columns that nothing reads, and the nodes that then do nothing.
// It works from the root down: all readers of a column are above the node that defines it.
type pruner struct {
	*optimizer
	used    []bool
	readers map[*plan.Shared][]*plan.SharedScan
}

func (o *optimizer) prune(q *plan.Query) {
	p := &pruner{optimizer: o, used: make([]bool, o.columns.Len())}
	subplans := o.sharedSubplans(q.Root)
	p.pruneQuery(q)
	for _, shared := range slices.Backward(subplans) {
		if readers := p.readers[shared]; len(readers) > 0 {
			p.pruneShared(shared, readers)
		}
	}
}

func (p *pruner) use(col plan.ColID) { p.used[col] = true }

func (p *pruner) isUsed(col plan.ColID) bool { return p.used[col] }

func (p *pruner) pruneQuery(q *plan.Query) {
	for _, col := range q.Output {
		p.use(col)
	}
	q.Root = p.pruneNode(q.Root)
}

func (p *pruner) pruneShared(shared *plan.Shared, readers []*plan.SharedScan) {
	var cols []plan.ColID
	fieldOf := map[plan.ColID]int{}
	for _, reader := range readers {
		for i, field := range reader.Fields {
			col := shared.Cols[field]
			if _, ok := fieldOf[col]; !ok {
				fieldOf[col], cols = len(cols), append(cols, col)
				p.use(col)
			}
			reader.Fields[i] = fieldOf[col]
		}
	}
	shared.Cols, shared.Input = cols, p.pruneNode(shared.Input)
}

// keepUsed returns the items at the positions of the used ones among cols.
func keepUsed[T any](p *pruner, cols []plan.ColID, items []T) []T {
	if all(cols, p.isUsed) {
		return items
	}
	var kept []T
	for i, col := range cols {
		if p.used[col] {
			kept = append(kept, items[i])
		}
	}
	return kept
}

func (p *pruner) pruneNode(n plan.Node) plan.Node {
	if replacement := p.pruneOwn(n); replacement != nil {
		return p.pruneNode(replacement)
	}
	eachUse(n, p.use)
	rewriteInputs(n, p.pruneNode)
	return n
}

// pruneOwn drops n's unused definitions. It returns what takes n's place if n has become needless, or nil.
func (p *pruner) pruneOwn(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Scan:
		eachUse(n, p.use)
		n.Fields, n.Cols = keepUsed(p, n.Cols, n.Fields), keepUsed(p, n.Cols, n.Cols)
		if n.Seek != nil && n.Seek.Keys != nil {
			p.pruneQuery(n.Seek.Keys)
		}
	case *plan.SharedScan:
		n.Fields, n.Cols = keepUsed(p, n.Cols, n.Fields), keepUsed(p, n.Cols, n.Cols)
		put(&p.readers, n.Shared, append(p.readers[n.Shared], n))
	case *plan.Values:
		for i, row := range n.Rows {
			n.Rows[i] = keepUsed(p, n.Cols, row)
		}
		n.Cols = keepUsed(p, n.Cols, n.Cols)
	case *plan.Union:
		for i, b := range n.Branches {
			n.Branches[i].Cols = keepUsed(p, n.Cols, b.Cols)
		}
		n.Cols = keepUsed(p, n.Cols, n.Cols)
	case *plan.Project:
		if n.Exprs, n.Cols = keepUsed(p, n.Cols, n.Exprs), keepUsed(p, n.Cols, n.Cols); len(n.Cols) == 0 {
			return n.Input
		}
	case *plan.Window:
		if n.Calls = slices.DeleteFunc(n.Calls, func(call plan.WindowCall) bool { return !p.used[call.Col] }); len(n.Calls) == 0 {
			return n.Input
		}
	case *plan.Aggregate:
		n.Calls = slices.DeleteFunc(n.Calls, func(call plan.AggregateCall) bool { return !p.used[call.Col] })
		if len(n.Calls)+len(n.Keys) == 0 {
			row := oneRow()
			row.Estimate = n.Estimate
			return row
		}
	case *plan.Join:
		if p.needless(n) {
			return n.Left
		}
	}
	return nil
}

// needless reports whether a join yields each left row once, and adds nothing that is read.
func (p *pruner) needless(n *plan.Join) bool {
	switch n.Kind {
	case plan.MarkJoin:
		return !p.used[n.Mark]
	case plan.LeftJoin:
		return !slices.ContainsFunc(plan.Outputs(n.Right), p.isUsed) && uniqueness{joinsLeft: 2}.singlePartner(n, n.Left, n.Right)
	default:
		return false
	}
}
