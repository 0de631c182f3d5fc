package engine

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/engine/seek"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// move is a query that computes nothing: it repeats inputs, and columns of the rows of one scan or of literal rows.
type move struct {
	// Either scan, which has no filters, or values is set.
	scan   *plan.Scan
	values *plan.Values
	slice  plan.Slice
	cells  []cell
}

// cell is where an output comes from: an input or, if that is nil, a position in the scan's or the literal row.
type cell struct {
	input    *plan.Expr
	position int
}

// moveOf returns nil for a query that computes.
func moveOf(q *plan.Query) *move {
	m, node, limited := new(move), q.Root, false
	projected := map[plan.ColID]*plan.Expr{}
	for {
		switch n := node.(type) {
		case *plan.Limit:
			if limited {
				return nil
			}
			m.slice, node, limited = n.Slice, n.Input, true
		case *plan.Project:
			for i, id := range n.Cols {
				projected[id] = n.Exprs[i]
			}
			node = n.Input
		case *plan.Values:
			m.values = n
			return m.withCells(q.Output, projected, n.Cols)
		case *plan.Scan:
			if m.scan = n; len(n.Filters) > 0 {
				return nil
			}
			return m.withCells(q.Output, projected, n.Cols)
		default:
			return nil
		}
	}
}

func (m *move) withCells(outputs []plan.ColID, projected map[plan.ColID]*plan.Expr, read []plan.ColID) *move {
	positions := make(map[plan.ColID]int, len(read))
	for i, id := range read {
		positions[id] = i
	}
	for _, id := range outputs {
		for projected[id] != nil && projected[id].Op == plan.OpColumn {
			id = projected[id].Col
		}
		if e := projected[id]; e != nil && !e.IsInput() {
			return nil
		}
		m.cells = append(m.cells, cell{input: projected[id], position: positions[id]})
	}
	return m
}

// mover performs moves. One that is used again allocates nothing.
type mover struct {
	walk seek.Walk
	ids  []int64
	row  []types.Value
}

// append appends a move's rows to values. It declines a scan that is not a seek of few rows.
func (mv *mover) append(ctx context.Context, values []types.Value, m *move, catalog *storage.Catalog, in plan.Inputs) (_ []types.Value, done bool, err error) {
	if m.scan != nil && (m.scan.Seek == nil || m.scan.Seek.Keys != nil) {
		return values, false, nil
	}
	from, to, err := seek.Span(m.slice, in)
	if err != nil {
		return values, false, err
	}
	defer func() { clear(mv.row) }()
	if m.scan != nil {
		table := catalog.TableByID(m.scan.Relation.Table.ID)
		if err := mv.walk.Start(ctx, table, m.scan.Seek, in, nil); err != nil {
			return values, false, err
		}
		return mv.appendSeek(values, m, table, from, to, in)
	}
	for i := from; i < min(to, int64(len(m.values.Rows))) && err == nil; i++ {
		if mv.row, err = appendInputs(mv.row[:0], m.values.Rows[i], in); err == nil {
			values, err = m.appendCells(values, mv.row, in)
		}
	}
	return values, true, err
}

func (mv *mover) appendSeek(values []types.Value, m *move, table *storage.Table, from, to int64, in plan.Inputs) (_ []types.Value, done bool, err error) {
	if mv.ids, err = mv.walk.Append(mv.ids[:0], int(min(to, fewRows+1))); err != nil || len(mv.ids) > fewRows {
		return values, false, err
	}
	mv.row = resize(mv.row, len(m.scan.Fields))
	for i := from; i < int64(len(mv.ids)) && err == nil; i++ {
		if err = seek.Fetch(table, mv.ids[i], m.scan.Fields, mv.row); err == nil {
			values, err = m.appendCells(values, mv.row, in)
		}
	}
	return values, true, err
}

func (m *move) appendCells(values, row []types.Value, in plan.Inputs) ([]types.Value, error) {
	start := len(values)
	values = append(values, make([]types.Value, len(m.cells))...)
	for i, c := range m.cells {
		var err error
		if c.input == nil {
			values[start+i] = row[c.position]
		} else if values[start+i], err = function.Evaluate(c.input, in); err != nil {
			return values[:start], err
		}
	}
	return values, nil
}

// appendInputs appends the values of expressions that have no columns.
func appendInputs(values []types.Value, exprs []*plan.Expr, in plan.Inputs) ([]types.Value, error) {
	for _, e := range exprs {
		value, err := function.Evaluate(e, in)
		if err != nil {
			return values, err
		}
		values = append(values, value)
	}
	return values, nil
}

// externalFields returns the fields that a move repeats, if it yields all rows of an external relation and nothing else.
func (m *move) externalFields() []int {
	if m == nil || m.scan == nil || m.scan.Relation.External == nil || m.slice != (plan.Slice{}) {
		return nil
	}
	fields := make([]int, len(m.cells))
	for i, c := range m.cells {
		if c.input != nil {
			return nil
		}
		fields[i] = c.position
	}
	return fields
}
