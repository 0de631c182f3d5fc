package engine

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/spill"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// So many rows and bytes are copied out of an execution so that it can end at once.
const fewRows, fewBytes = 256, 1 << 20

// query is an optimised plan that is ready to run. As an action, it yields the statement's result.
type query struct {
	plan   *plan.Query
	module *spill.Statement
	// move is set if a few rows need no pipeline.
	move *move
	// guess is set if the plan has one.
	guess *query
	// keys holds the queries of index joins, by the position of their scan.
	keys map[int]*query
}

// byKey reports whether the query reads tables, and only through equal keys.
func (q *query) byKey() bool {
	for i, scan := range q.module.Scans() {
		if scan.Seek == nil || len(scan.Seek.Equal) == 0 && (q.keys[i] == nil || !q.keys[i].byKey()) {
			return false
		}
	}
	return len(q.module.Scans()) > 0
}

func (q *query) perform(r *run) error {
	if r.result == nil {
		_, rest, err := q.start(r, nil, nil)
		if rest == nil {
			return err
		}
		return column.Drain(rest, func(*column.Batch) error { return nil })
	}
	values, rest, err := q.start(r, nil, r.result.Values)
	r.result.Values = values
	if rest != nil {
		r.result.Stream = r.session.newStream(rest)
	}
	return err
}

// start appends the query's first rows to values. If there may be more, it returns them as an execution, which is
// to be closed. Otherwise it holds nothing any more. state is as for open.
func (q *query) start(r *run, state *storage.Snapshot, values []types.Value) (_ []types.Value, rest *execution, err error) {
	if q.move != nil && r.analysis == nil {
		if moved, done, err := r.mover.append(r.ctx, values, q.move, r.catalogOf(state), r.inputs); done || err != nil {
			return moved, nil, err
		}
	}
	if q.guess != nil && r.analysis == nil {
		if guessed, right := q.tryGuess(r, state, values); right {
			return guessed, nil, nil
		}
	}
	e, err := q.open(r, state, nil)
	if err != nil {
		return values, nil, err
	}
	defer func() {
		if rest == nil {
			e.Close()
		}
	}()
	for rows, bytes := 0, 0; ; {
		batch, err := e.Next()
		if batch == nil {
			return values, nil, err
		}
		for i := range batch.Columns {
			bytes += len(batch.Columns[i].Data)
		}
		// Over much input, the next batch may be long in coming, and the caller may not need it.
		if rows += batch.Rows; rows > fewRows || bytes > fewBytes || e.inputRows > 16*fewRows {
			e.pending = batch
			e.detach(r)
			return values, e, nil
		}
		values = appendRows(values, batch)
	}
}

// each calls visit with every row, which is valid until it returns. visit may write: the query does not see it, and
// one of few rows has let go of its snapshot by then, which spares the writes from copying. buffer is scratch space.
func (q *query) each(r *run, state *storage.Snapshot, buffer *[]types.Value, visit func(row []types.Value) error) error {
	values, rest, err := q.start(r, state, (*buffer)[:0])
	*buffer = values
	if rest != nil {
		defer rest.Close()
	}
	for width := len(q.plan.Output); err == nil && len(values) > 0; values = values[width:] {
		err = visit(values[:width:width])
	}
	for err == nil && rest != nil {
		var batch *column.Batch
		if batch, err = rest.Next(); batch == nil {
			break
		}
		for row := 0; row < batch.Rows && err == nil; row++ {
			*buffer = appendRow((*buffer)[:0], batch, row)
			err = visit(*buffer)
		}
	}
	return err
}
