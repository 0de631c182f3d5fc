package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// write is what INSERT, UPDATE and DELETE share.
type write struct {
	*target
	returning *rowQuery
	// readsLate tells that a subquery runs between the writes, which it must not see.
	readsLate bool
}

func (c *compiler) write(target *target, returning *plan.RowQuery) (w write, err error) {
	w.target = target
	if w.returning, err = c.rowQuery(returning); w.returning != nil {
		c.heading, w.readsLate = headingOf(returning.Query), w.returning.readsTables
	}
	return w, err
}

// writer applies one statement's changes row by row, under the constraints. It keeps its buffers for the next.
type writer struct {
	*run
	*write
	// before is the state at the statement's start, if it is needed.
	before *storage.Snapshot
	// rows counts the rows affected, and steps all rows touched.
	rows, steps int64
	firstID     int64
	generated   bool

	// unchecked holds rows of the table checking that await its CHECK constraints.
	checking  *target
	unchecked rowBuffer
	// unreturned holds rows that await RETURNING.
	unreturned rowBuffer
	foreign    foreignWork

	cursor                         storage.Cursor
	source, key, oldRow, newRow    []types.Value
	conflictRow, conflictAssigning []types.Value
	conflictBatch                  rowBuffer
	childKey, parentKey, verdicts  []types.Value
}

// apply lets changes make a statement's writes, and judges their outcome. Uniqueness is left to storage.
func (wr *write) apply(r *run, changes func(w *writer) error) error {
	w := &r.writer
	w.run, w.write, w.rows, w.firstID, w.generated, w.checking = r, wr, 0, 0, false, nil
	defer w.release()
	if wr.readsLate {
		w.before = r.freeze()
	}
	if wr.returning != nil {
		w.unreturned.init(wr.types)
	}
	err := changes(w)
	if err == nil {
		err = w.finish()
	}
	if err == nil {
		r.effect = Effect{Rows: w.rows, FirstID: w.firstID}
	}
	return err
}

func (w *writer) finish() error {
	if err := w.runActions(); err != nil {
		return err
	}
	if err := w.flushChecks(); err != nil {
		return err
	}
	if err := w.judgeSuspects(); err != nil {
		return err
	}
	return w.flushReturning()
}

// release lets go of all that an idle connection should not keep alive.
func (w *writer) release() {
	if w.before != nil {
		w.before.Release()
	}
	w.before, w.write, w.checking, w.foreign = nil, nil, nil, foreignWork{}
	for _, row := range [...][]types.Value{w.source, w.oldRow, w.newRow, w.conflictRow, w.conflictAssigning} {
		clear(row)
	}
	w.unchecked.trim()
	w.unreturned.trim()
	w.conflictBatch.trim()
}

// step lets a long run of writes be cancelled.
func (w *writer) step() error {
	if w.steps++; w.steps%256 != 0 {
		return nil
	}
	return w.interrupted()
}

// fetch reads a whole row into buffer, and returns nil if it is gone.
func (w *writer) fetch(t *target, id int64, buffer *[]types.Value) ([]types.Value, error) {
	*buffer = resize(*buffer, len(t.types))
	if found, err := w.tx.TableByID(t.def.ID).Fetch(id, nil, *buffer); !found || err != nil {
		return nil, err
	}
	return *buffer, nil
}

// insertRow adds a row that was admitted.
func (w *writer) insertRow(row []types.Value) error {
	id, err := w.tx.Insert(w.def.ID, row)
	if err == nil {
		err = w.written(w.target, id, row, nil)
	}
	if err != nil {
		return err
	}
	return w.affect(row)
}

// updateRow sets columns of a row. It returns the new row, unless that is gone or neither asked for nor needed.
func (w *writer) updateRow(t *target, id int64, columns []int, values []types.Value, wantRow bool) (row []types.Value, err error) {
	for i, position := range columns {
		if err := t.admit(position, &values[i]); err != nil {
			return nil, err
		}
	}
	if wantRow || t.checks != nil || w.session.foreignKeys && t.linksBy(columns) {
		old, err := w.fetch(t, id, &w.oldRow)
		if old == nil {
			return nil, err
		}
		w.newRow = append(w.newRow[:0], old...)
		row = w.newRow
		for i, position := range columns {
			row[position] = values[i]
		}
		if err := w.noteParentChange(t, old, row); err != nil {
			return nil, err
		}
	}
	if _, err = w.tx.Update(t.def.ID, id, columns, values); err != nil {
		return nil, err
	}
	if row == nil {
		return nil, w.step()
	}
	return row, w.written(t, id, row, columns)
}

// deleteRow removes a row. It returns the row, unless that is gone or neither asked for nor needed.
func (w *writer) deleteRow(t *target, id int64, wantRow bool) (row []types.Value, err error) {
	if wantRow || w.session.foreignKeys && len(t.children) > 0 {
		if row, err = w.fetch(t, id, &w.oldRow); row == nil {
			return nil, err
		}
		if err := w.noteParentChange(t, row, nil); err != nil {
			return nil, err
		}
	}
	if _, err = w.tx.Delete(t.def.ID, id); err != nil {
		return nil, err
	}
	return row, w.step()
}

// written holds a row to the constraints that read the columns which were assigned, nil for all.
func (w *writer) written(t *target, id int64, row []types.Value, columns []int) error {
	if err := w.checkRow(t, row); err != nil {
		return err
	}
	if err := w.noteChildChange(t, id, row, columns); err != nil {
		return err
	}
	return w.step()
}

// checkRow holds a statement's first rows to the CHECK constraints at once, and the others in batches.
func (w *writer) checkRow(t *target, row []types.Value) (err error) {
	switch {
	case t.checks == nil:
		return nil
	case w.rows < formulaRows && t.checks.isQuick():
		w.verdicts, err = t.checks.apply(w.run, w.verdicts[:0], row)
		if i := slices.IndexFunc(w.verdicts, func(v types.Value) bool { return v.Valid && !v.IsTrue() }); i >= 0 {
			return t.violation(i)
		}
		return err
	case w.checking != t || w.unchecked.full():
		if err := w.flushChecks(); err != nil {
			return err
		}
		w.checking = t
		w.unchecked.init(t.types)
	}
	w.unchecked.add(row)
	return nil
}

func (w *writer) flushChecks() error {
	t := w.checking
	if t == nil {
		return nil
	}
	w.checking = nil
	return t.check(w.run, w.unchecked.batch())
}

// affect counts one of the statement's own rows, and passes it to RETURNING.
func (w *writer) affect(row []types.Value) error {
	w.rows++
	if w.returning == nil {
		return nil
	}
	if w.unreturned.add(row); !w.unreturned.full() {
		return nil
	}
	return w.flushReturning()
}

// flushReturning adds rows to the result, which is held whole: none may be seen before the statement has succeeded.
func (w *writer) flushReturning() error {
	if w.returning == nil || w.unreturned.rows == 0 {
		return nil
	}
	defer w.unreturned.init(w.types)
	return w.returning.run(w.run, w.before, w.unreturned.batch(), func(batch *column.Batch) error {
		if w.result == nil {
			return nil
		}
		held := len(w.result.Values)
		w.result.Values = appendRows(w.result.Values, batch)
		return w.holdValues(w.result.Values[held:])
	})
}

// noteID keeps what LastInsertId reports, given an inserted row's auto-increment value.
func (w *writer) noteID(id int64, generated bool) {
	if !w.generated {
		w.firstID, w.generated = id, generated
	}
}
