package engine

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

type insert struct {
	write
	// Either rows or source is set.
	rows   [][]*plan.Expr
	source *query

	conflict *plan.Conflict
	// assigning computes an upsert's values from the pair of rows, whose types are pairTypes.
	assigning *rowQuery
	pairTypes []types.Type
}

func (c *compiler) insert(bound *plan.Insert) (*insert, error) {
	newTarget := c.appendTarget
	if bound.Conflict != nil {
		newTarget = c.target
	}
	target, err := newTarget(bound.Table, bound.Checks)
	if err != nil {
		return nil, err
	}
	n := &insert{rows: bound.Rows, conflict: bound.Conflict}
	if n.write, err = c.write(target, bound.Returning); err != nil {
		return nil, err
	}
	if n.conflict != nil && n.conflict.Action == plan.DoUpdate {
		if n.assigning, err = c.rowQuery(n.conflict.Values); err != nil {
			return nil, err
		}
		n.pairTypes, n.readsLate = slices.Concat(n.types, n.types), n.readsLate || n.assigning.readsTables
	}
	if bound.Source != nil {
		n.source, err = c.mainQuery(bound.Source)
		return n, err
	}
	c.small, c.nullsFit = true, n.onlyStoresParameters()
	return n, nil
}

// onlyStoresParameters reports whether each parameter goes straight into a column.
func (n *insert) onlyStoresParameters() bool {
	computes := func(e *plan.Expr) bool { return e.Has(plan.HasParam) && !e.IsInput() }
	return (n.assigning == nil || n.assigning.query == nil) && (n.returning == nil || n.returning.query == nil) &&
		!slices.ContainsFunc(n.rows, func(row []*plan.Expr) bool { return slices.ContainsFunc(row, computes) })
}

func (n *insert) perform(r *run) error { return n.from(r, nil) }

// from inserts rows that come of state or, if that is nil, of the present one.
func (n *insert) from(r *run, state *storage.Snapshot) error {
	return n.apply(r, func(w *writer) (err error) {
		switch {
		case n.source == nil:
			for i := 0; i < len(n.rows) && err == nil; i++ {
				if w.source, err = appendInputs(w.source[:0], n.rows[i], r.inputs); err == nil {
					err = n.add(w, w.source)
				}
			}
			return err
		case n.conflict == nil && n.returning == nil && !n.source.byKey():
			return w.load(n.source, state)
		default:
			return n.source.each(r, state, &w.source, func(row []types.Value) error { return n.add(w, row) })
		}
	})
}

func (n *insert) add(w *writer, row []types.Value) (err error) {
	generated := n.serial >= 0 && !row[n.serial].Valid
	if generated {
		if row[n.serial], err = n.number(w.tx.TableByID(n.def.ID).NextAutoIncrement()); err != nil {
			return err
		}
	}
	if n.conflict != nil {
		if settled, err := n.resolve(w, row); settled || err != nil {
			return err
		}
	}
	for i := range row {
		if err := n.admit(i, &row[i]); err != nil {
			return err
		}
	}
	if n.serial >= 0 {
		w.noteID(row[n.serial].Int(), generated)
	}
	return w.insertRow(row)
}

// resolve deals with the rows that hold a new row's keys, and reports whether that has settled the new row.
func (n *insert) resolve(w *writer, row []types.Value) (settled bool, err error) {
	for _, index := range n.conflict.Indexes {
		w.key = pick(w.key[:0], row, n.def.Indexes[index].Columns)
		w.cursor.Seek(w.tx.TableByID(n.def.ID), index, storage.Range{Equal: w.key})
		id, taken := w.cursor.Next()
		switch {
		case !taken:
			err = w.cursor.Err()
		case n.conflict.Action == plan.DoNothing:
			return true, w.step()
		case n.conflict.Action == plan.DoUpdate:
			return true, n.updateInstead(w, id, row)
		default:
			_, err = w.deleteRow(n.target, id, false)
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (n *insert) updateInstead(w *writer, id int64, row []types.Value) error {
	// MySQL's way to say DO NOTHING is to assign a column to itself, and that affects no row.
	if n.returning == nil && slices.Equal(n.assigning.plain, n.conflict.Columns) {
		return w.step()
	}
	if _, err := w.fetch(n.target, id, &w.conflictRow); err != nil {
		return err
	}
	w.conflictRow = append(w.conflictRow, row...)
	err := n.assign(w)
	values := w.conflictAssigning
	if err != nil || n.conflict.Conditional && !values[len(values)-1].IsTrue() {
		return err
	}
	if row, err = w.updateRow(n.target, id, n.conflict.Columns, values[:len(n.conflict.Columns)], n.returning != nil); err != nil {
		return err
	}
	return w.affect(row)
}

// assign computes an upsert's values from the writer's pair of rows.
func (n *insert) assign(w *writer) (err error) {
	if n.assigning.isQuick() {
		w.conflictAssigning, err = n.assigning.apply(w.run, w.conflictAssigning[:0], w.conflictRow)
		return err
	}
	w.conflictBatch.init(n.pairTypes)
	w.conflictBatch.add(w.conflictRow)
	return n.assigning.run(w.run, w.before, w.conflictBatch.batch(), func(batch *column.Batch) error {
		if batch.Rows > 0 {
			w.conflictAssigning = appendRow(w.conflictAssigning[:0], batch, 0)
		}
		return nil
	})
}

// pick appends some of a row's values.
func pick(dst, row []types.Value, positions []int) []types.Value {
	for _, position := range positions {
		dst = append(dst, row[position])
	}
	return dst
}
