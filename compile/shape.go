package compile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

// shape is what is certain about a node's rows. All pipelines that pass the node agree on it.
type shape struct {
	// cols ascend by ID. Those that nothing reads may be missing.
	cols []shapeColumn
	// rows is an upper bound, and at least 1.
	rows float64
	memo map[*plan.Expr]facts
}

// shapeColumn points to its facts, which never change, so that passing it on to the next shape is cheap.
type shapeColumn struct {
	id plan.ColID
	*facts
}

func newShape(rows float64) *shape { return &shape{rows: max(rows, 1)} }

func (sh *shape) find(id plan.ColID) (int, bool) {
	return slices.BinarySearchFunc(sh.cols, id, func(col shapeColumn, id plan.ColID) int { return cmp.Compare(col.id, id) })
}

func (sh *shape) has(id plan.ColID) bool {
	_, ok := sh.find(id)
	return ok
}

func (sh *shape) col(id plan.ColID) facts {
	at, ok := sh.find(id)
	if !ok {
		panic(fmt.Sprintf("column %d is not in scope", id))
	}
	return *sh.cols[at].facts
}

func (sh *shape) put(id plan.ColID, known *facts) {
	if at, ok := sh.find(id); ok {
		sh.cols[at].facts = known
	} else {
		sh.cols = slices.Insert(sh.cols, at, shapeColumn{id, known})
	}
}

func (sh *shape) set(id plan.ColID, d libcode.Domain) { sh.put(id, &facts{Domain: d}) }

func (sh *shape) clone() *shape { return &shape{cols: slices.Clone(sh.cols), rows: sh.rows} }

// stored returns the shape of rows that are read back from a store.
func (sh *shape) stored() *shape {
	kept, all := sh.clone(), make([]facts, len(sh.cols))
	for i, col := range sh.cols {
		all[i].Domain, kept.cols[i].facts = col.Kept(), &all[i]
	}
	return kept
}

// merge adds the columns of one side of a join.
func (sh *shape) merge(side *shape, nullable bool) {
	sh.cols = slices.Grow(sh.cols, len(side.cols))
	for _, col := range side.cols {
		if nullable && !col.Nullable {
			padded := *col.facts
			padded.Domain = col.OrNull(true)
			col.facts = &padded
		}
		if n := len(sh.cols); n == 0 || sh.cols[n-1].id < col.id {
			sh.cols = append(sh.cols, col)
		} else {
			sh.put(col.id, col.facts)
		}
	}
}

// readers tells which columns are still read above a node. A long chain of nodes would otherwise copy the
// columns of all its links at each link.
type readers struct {
	// place numbers the nodes, parents first. first has the place of each column's first reader, and 0 for the result.
	place map[plan.Node]int32
	first []int32
}

func findReaders(q *plan.Query) *readers {
	r := &readers{place: map[plan.Node]int32{}, first: slices.Repeat([]int32{math.MaxInt32}, q.Columns.Len())}
	var place int32
	read := func(id plan.ColID) { r.first[id] = min(r.first[id], place) }
	readAll := func(ids []plan.ColID) {
		for _, id := range ids {
			read(id)
		}
	}
	readAll(q.Output)
	plan.Walk(q.Root, func(n plan.Node) {
		place++
		r.place[n] = place
		plan.EachExpr(n, func(e **plan.Expr) { (*e).EachColumn(read) })
		plan.EachBranch(n, func(b *plan.Branch) { readAll(b.Cols) })
		if scan, ok := n.(*plan.SharedScan); ok {
			readAll(scan.Shared.Cols)
		}
	})
	return r
}

// narrowed returns a wide shape without the columns that nothing above its node reads.
func (c *compiler) narrowed(n plan.Node, sh *shape) *shape {
	const fewColumns = 64
	if len(sh.cols) <= fewColumns {
		return sh
	}
	if c.readers == nil {
		c.readers = findReaders(c.query)
	}
	place, narrow := c.readers.place[n], sh.clone()
	narrow.cols = slices.DeleteFunc(narrow.cols, func(col shapeColumn) bool { return c.readers.first[col.id] >= place })
	return narrow
}

func (c *compiler) shape(n plan.Node) *shape {
	sh := c.shapes[n]
	if sh == nil {
		c.checkLimits()
		sh = c.deriveShape(n)
		c.shapes[n] = sh
	}
	return sh
}

func (c *compiler) deriveShape(n plan.Node) *shape {
	switch n := n.(type) {
	case *plan.Scan:
		return c.program.assumed[c.scans[n]].shape(n.Cols)
	case *plan.Values:
		return c.assumePlain(n.Cols, len(n.Rows)).shape(n.Cols)
	case *plan.Filter:
		return c.shape(n.Input)
	case *plan.Limit:
		return c.shape(n.Input)
	case *plan.Project:
		input := c.shape(n.Input)
		sh := input.clone()
		for i, id := range n.Cols {
			sh.put(id, new(input.facts(n.Exprs[i])))
		}
		return c.narrowed(n, sh)
	case *plan.Join:
		return c.narrowed(n, c.joinShape(n))
	case *plan.Aggregate:
		return c.aggregateShape(n)
	case *plan.Sort:
		return c.shape(n.Input).stored()
	case *plan.Window:
		return c.windowShape(n)
	case *plan.Union:
		return c.unionShape(n)
	case *plan.SharedScan:
		input := c.shape(n.Shared.Input)
		sh := newShape(input.rows)
		for i, id := range n.Cols {
			sh.set(id, input.col(n.Shared.Cols[n.Fields[i]]).Kept())
		}
		return sh
	case *plan.Recursive:
		return c.unknownShape(n.Cols)
	case *plan.WorkScan:
		return c.unknownShape(n.Cols)
	default:
		panic(fmt.Sprintf("no code for %T", n))
	}
}

func (a assumption) shape(cols []plan.ColID) *shape {
	sh := newShape(float64(a.rows))
	sh.cols = make([]shapeColumn, 0, len(cols))
	for i, id := range cols {
		sh.put(id, &facts{Domain: a.columns[i].domain, sorted: a.columns[i].layout.Sorted})
	}
	return sh
}

func (c *compiler) unknownShape(cols []plan.ColID) *shape {
	sh := newShape(math.Inf(1))
	for _, id := range cols {
		sh.set(id, libcode.DomainOf(c.columns.Type(id)))
	}
	return sh
}
