package storage

import (
	"bytes"
	"slices"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxValueSize keeps every chunk within 32-bit offsets, and mappable into a module.
const maxValueSize = 512 << 20

func (t *Table) checkSize(col, size int) error {
	if size <= maxValueSize {
		return nil
	}
	return sqlerr.New(sqlerr.LimitExceeded, "a value of %d bytes is too large for column %s: the limit is %s",
		size, sqlerr.Quote(t.def.Columns[col].Name), rewire.FormatSize(maxValueSize))
}

// Insert adds a row, with a value for each column, to the table with the given ID, and returns the row's id.
func (tx *Tx) Insert(table uint64, row []types.Value) (int64, error) {
	t, err := tx.writable(table)
	if err != nil {
		return 0, err
	}
	s := &tx.db.scratch
	s.record = s.record[:0]
	for i := range t.types {
		if err := t.checkSize(i, len(row[i].Str)); err != nil {
			return 0, err
		}
		s.record = rows.AppendValue(s.record, &row[i])
	}
	id := t.rows.Insert(tx.owner, s.record)
	if t.counter >= 0 {
		t.advanceCounter(row[t.counter])
	}
	err = tx.db.store.Guard(func() (err error) {
		for i := 0; i < len(t.indexes) && err == nil; i++ {
			s.values = s.values[:0]
			for _, col := range t.def.Indexes[i].Columns {
				s.values = append(s.values, row[col])
			}
			err = tx.addEntry(t, i, s.values, id)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return id, tx.wrote(t, insertOp, id, s.record)
}

// Update sets some columns (nil for all) of a row, and reports whether the row exists. Fewer columns cost less.
func (tx *Tx) Update(table uint64, id int64, columns []int, values []types.Value) (found bool, err error) {
	t, err := tx.writable(table)
	if err != nil {
		return false, err
	}
	if columns == nil {
		columns = t.everyColumn
	}
	if err := tx.encodeUpdate(t, columns, values); err != nil {
		return false, err
	}
	s := &tx.db.scratch
	err = tx.db.store.Guard(func() error {
		var row rows.Row
		if row, found, err = t.rows.Find(id); !found || len(columns) == 0 {
			return err
		}
		for i := range t.indexes {
			if err := tx.moveEntry(t, i, &row, id, values); err != nil {
				return err
			}
		}
		t.rows.Update(tx.owner, &row, rows.View(s.record))
		return nil
	})
	if err != nil || !found || len(columns) == 0 {
		return found, err
	}
	if t.counter >= 0 && s.slots[t.counter] > 0 {
		t.advanceCounter(values[s.slots[t.counter]-1])
	}
	return true, tx.wrote(t, updateOp, id, s.record)
}

// encodeUpdate fills in the scratch's slots and record.
func (tx *Tx) encodeUpdate(t *Table, columns []int, values []types.Value) error {
	s := &tx.db.scratch
	s.slots, s.record = append(s.slots[:0], make([]int, len(t.types))...), s.record[:0]
	end := 0
	for i, col := range columns {
		if err := t.checkSize(col, len(values[i].Str)); err != nil {
			return err
		}
		s.slots[col], end = i+1, max(end, col+1)
	}
	for _, slot := range s.slots[:end] {
		if slot == 0 {
			s.record = rows.AppendAbsent(s.record)
		} else {
			s.record = rows.AppendValue(s.record, &values[slot-1])
		}
	}
	return nil
}

// moveEntry brings index i in line with an update that is about to be made.
func (tx *Tx) moveEntry(t *Table, i int, row *rows.Row, id int64, values []types.Value) error {
	s, columns := &tx.db.scratch, t.def.Indexes[i].Columns
	if !slices.ContainsFunc(columns, func(col int) bool { return s.slots[col] > 0 }) {
		return nil
	}
	if err := tx.readKey(t, i, row); err != nil {
		return err
	}
	for n, col := range columns {
		if slot := s.slots[col]; slot > 0 {
			s.values[n] = values[slot-1]
		}
	}
	if s.key = t.appendKey(s.key[:0], i, s.values); bytes.Equal(s.key, s.oldKey) {
		return nil
	}
	t.indexes[i].Remove(tx.owner, s.oldKey, id)
	return tx.addEntry(t, i, s.values, id)
}

// readKey puts a row's key in index i into the scratch's values and oldKey.
func (tx *Tx) readKey(t *Table, i int, row *rows.Row) error {
	s, columns := &tx.db.scratch, t.def.Indexes[i].Columns
	s.values = slices.Grow(s.values[:0], len(columns))[:len(columns)]
	err := row.Read(columns, s.values)
	s.oldKey = t.appendKey(s.oldKey[:0], i, s.values)
	return err
}

// Delete removes a row, and reports whether it existed.
func (tx *Tx) Delete(table uint64, id int64) (found bool, err error) {
	t, err := tx.writable(table)
	if err != nil {
		return false, err
	}
	err = tx.db.store.Guard(func() error {
		var row rows.Row
		if row, found, err = t.rows.Find(id); !found {
			return err
		}
		for i := range t.indexes {
			if err := tx.readKey(t, i, &row); err != nil {
				return err
			}
			t.indexes[i].Remove(tx.owner, tx.db.scratch.oldKey, id)
		}
		t.rows.Delete(tx.owner, &row)
		return nil
	})
	if err != nil || !found {
		return found, err
	}
	return true, tx.wrote(t, deleteOp, id, nil)
}

// wrote follows the write of a row.
func (tx *Tx) wrote(t *Table, op operation, id int64, record []byte) error {
	if tx.replaying {
		tx.account(t)
		return nil
	}
	tx.logRow(op, t.def.ID, id, record)
	if err := tx.keepUp(t); err != nil {
		return err
	}
	limits := tx.db.options.tuning
	tx.unlogged = tx.unlogged || int64(len(tx.log)) > limits.logSize
	if tx.writes++; tx.writes >= limits.redoWrites || int64(len(tx.log)-tx.baseAt) > limits.logSize {
		tx.rebase()
	}
	return nil
}
