package engine

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// rowQuery computes a row from each row of a batch.
type rowQuery struct {
	// Either query or plain, the fields that the outputs repeat, is set.
	query *query
	plain []int
	// readsTables tells that it has subqueries.
	readsTables bool
}

// rowQuery returns nil for nil.
func (c *compiler) rowQuery(bound *plan.RowQuery) (*rowQuery, error) {
	switch {
	case bound == nil:
		return nil, nil
	case bound.Plain != nil:
		return &rowQuery{plain: bound.Plain}, nil
	}
	q, err := c.query(bound.Query)
	if err != nil {
		return nil, err
	}
	compiled := &rowQuery{query: q}
	for _, scan := range q.module.Scans() {
		compiled.readsTables = compiled.readsTables || scan.Relation.Table != nil
	}
	return compiled, nil
}

// run calls yield with the results for a batch. state is as for query.open.
func (q *rowQuery) run(r *run, state *storage.Snapshot, rows *column.Batch, yield func(*column.Batch) error) error {
	if q.query == nil {
		picked := project(rows, q.plain, nil)
		return yield(&picked)
	}
	results, err := q.query.open(r, state, rows)
	if err != nil {
		return err
	}
	return column.Drain(results, yield)
}

// isQuick reports whether apply serves the query.
func (q *rowQuery) isQuick() bool { return q.query == nil || q.query.move.isSupplied() }

// apply appends the result for one row, without a batch.
func (q *rowQuery) apply(r *run, dst, row []types.Value) ([]types.Value, error) {
	if q.query == nil {
		return pick(dst, row, q.plain), nil
	}
	m, mv := q.query.move, &r.mover
	defer func() { clear(mv.row) }()
	mv.row = pick(mv.row[:0], row, m.scan.Fields)
	dst, _, err := mv.appendRow(r.ctx, dst, m, r.inputs)
	return dst, err
}

// project returns a view of some of a batch's columns, in the space of columns.
func project(batch *column.Batch, fields []int, columns []column.Vector) column.Batch {
	columns = resize(columns, len(fields))
	for i, field := range fields {
		columns[i] = batch.Columns[field]
	}
	return column.Batch{Rows: batch.Rows, Columns: columns}
}
