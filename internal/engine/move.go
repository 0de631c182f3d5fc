package engine

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/engine/seek"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// formulaRows is the most rows on which a formula is quicker than a scan.
const formulaRows = 4

// move is a query that needs no pipeline for a few rows. It repeats inputs, and columns of the rows of one scan or of
// literal rows.
type move struct {
	// Either scan or values is set.
	scan   *plan.Scan
	values *plan.Values
	slice  plan.Slice
	// formula, if set, filters a row of the scan and extends it by the outputs that are computed.
	formula *exec.Formula
	cells   []cell
}

// cell is where an output comes from: an input or, if that is nil, a position in the scan's or the literal row.
type cell struct {
	input    *plan.Expr
	position int
}

// moveOf returns nil for a query that needs a pipeline.
func moveOf(engine *exec.Engine, q *plan.Query) *move {
	m, limited := new(move), false
	var projections []*plan.Project
	for node := q.Root; ; {
		switch n := node.(type) {
		case *plan.Limit:
			if limited {
				return nil
			}
			m.slice, node, limited = n.Slice, n.Input, true
		case *plan.Project:
			projections, node = append(projections, n), n.Input
		case *plan.Values:
			if m.values = n; len(m.setCells(q.Output, projections, n.Cols)) > 0 {
				return nil
			}
			return m
		case *plan.Scan:
			m.scan = n
			computed := m.setCells(q.Output, projections, n.Cols)
			if len(computed)+len(n.Filters) == 0 {
				return m
			}
			// A formula computes the outputs of each row that passes, and those that an offset skips must not fail.
			if n.Seek == nil && !m.isSupplied() || len(n.Filters) > 0 && m.slice.Offset != nil {
				return nil
			}
			for _, p := range slices.Backward(projections) {
				node = &plan.Project{Input: node, Cols: p.Cols, Exprs: p.Exprs}
			}
			m.formula = engine.PrepareFormula(&plan.Query{Columns: q.Columns, Root: node, Output: computed})
			return m
		default:
			return nil
		}
	}
}

// isSupplied reports whether m, which may be nil, takes all rows of a row query.
func (m *move) isSupplied() bool {
	if m == nil || m.scan == nil || m.slice != (plan.Slice{}) {
		return false
	}
	_, supplied := m.scan.Relation.External.(plan.Supplied)
	return supplied
}

// setCells returns the columns that must be computed, and expects them after those that are read.
func (m *move) setCells(outputs []plan.ColID, projections []*plan.Project, read []plan.ColID) (computed []plan.ColID) {
	projected, positions := map[plan.ColID]*plan.Expr{}, make(map[plan.ColID]int, len(read))
	for _, p := range projections {
		for i, id := range p.Cols {
			projected[id] = p.Exprs[i]
		}
	}
	for i, id := range read {
		positions[id] = i
	}
	for _, output := range outputs {
		id := output
		for projected[id] != nil && projected[id].Op == plan.OpColumn {
			id = projected[id].Col
		}
		c := cell{input: projected[id], position: positions[id]}
		if c.input != nil && !c.input.IsInput() {
			c = cell{position: len(read) + len(computed)}
			computed = append(computed, output)
		}
		m.cells = append(m.cells, c)
	}
	return computed
}

// mover performs moves. One that is used again allocates nothing.
type mover struct {
	walk seek.Walk
	ids  []int64
	row  []types.Value
}

// append appends a move's rows to values. It declines a scan that is not a seek of a few short rows.
func (mv *mover) append(ctx context.Context, values []types.Value, m *move, catalog *storage.Catalog, in plan.Inputs) (_ []types.Value, done bool, err error) {
	if m.scan != nil && (m.scan.Seek == nil || m.scan.Seek.Keys != nil) {
		return values, false, nil
	}
	from, count, err := function.EvaluateSlice(m.slice, in)
	if err != nil {
		return values, false, err
	}
	to := from + count
	defer func() { clear(mv.row) }()
	if m.scan != nil {
		table := catalog.TableByID(m.scan.Relation.Table.ID)
		if err := mv.walk.Start(ctx, table, m.scan.Seek, in, nil); err != nil {
			return values, false, err
		}
		return mv.appendSeek(ctx, values, m, table, from, to, in)
	}
	for i := from; i < min(to, int64(len(m.values.Rows))) && err == nil; i++ {
		if mv.row, err = appendInputs(mv.row[:0], m.values.Rows[i], in); err == nil {
			values, err = m.appendCells(values, mv.row, in)
		}
	}
	return values, true, err
}

func (mv *mover) appendSeek(ctx context.Context, values []types.Value, m *move, table *storage.Table, from, to int64, in plan.Inputs) (_ []types.Value, done bool, err error) {
	most := int64(fewRows)
	if m.formula != nil {
		most = formulaRows
	}
	const mostSkipped = 16 << 10 // Those rows are not fetched. A move with filters has no offset.
	most += min(from, mostSkipped)
	sought := min(to, most+1)
	if len(m.scan.Filters) > 0 {
		sought = most + 1
	}
	if mv.ids, err = mv.walk.Append(mv.ids[:0], int(sought)); err != nil || int64(len(mv.ids)) > most {
		return values, false, err
	}
	values = slices.Grow(values, int(max(min(int64(len(mv.ids)), to)-from, 0))*len(m.cells))
	given, bytes := len(values), 0
	for i, wanted := from, to-from; i < int64(len(mv.ids)) && wanted > 0 && err == nil; i++ {
		if bytes > fewBytes {
			clear(values[given:])
			return values[:given], false, nil
		}
		clear(mv.row)
		mv.row = resize(mv.row, len(m.scan.Fields))
		if err := seek.Fetch(table, mv.ids[i], m.scan.Fields, mv.row); err != nil {
			return values, false, err
		}
		var kept bool
		if values, kept, err = mv.appendRow(ctx, values, m, in); kept {
			wanted--
		}
		for k := range mv.row {
			bytes += len(mv.row[k].Str)
		}
	}
	return values, true, err
}

// appendRow appends the outputs for the row of the scan that the mover holds, unless the filters drop that.
func (mv *mover) appendRow(ctx context.Context, values []types.Value, m *move, in plan.Inputs) (_ []types.Value, kept bool, err error) {
	if m.formula != nil {
		if mv.row, kept, err = m.formula.Apply(ctx, in, mv.row); !kept {
			return values, false, err
		}
	}
	values, err = m.appendCells(values, mv.row, in)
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
	if m == nil || m.scan == nil || m.scan.Relation.External == nil || m.formula != nil || m.slice != (plan.Slice{}) {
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
