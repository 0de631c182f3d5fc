package engine

import (
	"cmp"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// seekKey starts the writer's cursor on the rows that have a key at one end.
func (w *writer) seekKey(e *linkEnd, key []types.Value) {
	w.key = pick(w.key[:0], key, e.order)
	w.cursor.Seek(w.tx.TableByID(e.table.ID), e.index, storage.Range{Equal: w.key})
}

// hasParent looks for the parent of a child's key.
func (w *writer) hasParent(l *link, key []types.Value) (found bool, err error) {
	if w.parentKey, found = l.parent.convert(w.parentKey[:0], key, &l.child); !found {
		return false, nil
	}
	w.seekKey(&l.parent, w.parentKey)
	_, found = w.cursor.Next()
	return found, w.cursor.Err()
}

// holds reports whether a child row exists and has a key.
func (w *writer) holds(l *link, id int64, key []types.Value) (bool, error) {
	w.childKey = resize(w.childKey, len(key))
	found, err := w.tx.TableByID(l.child.table.ID).Fetch(id, l.child.columns, w.childKey)
	return found && l.child.equal(w.childKey, key), err
}

// orphan is a child of a key that has left.
type orphan struct {
	change *parentChange
	id     int64
}

const orphanSize = 16

func (w *writer) findChildren(changes []parentChange) (found []orphan, err error) {
	for i := range changes {
		change, before := &changes[i], len(found)
		w.seekKey(&change.link.child, change.from)
		for id, ok := w.cursor.Next(); ok; id, ok = w.cursor.Next() {
			found = append(found, orphan{change, id})
		}
		if err := cmp.Or(w.cursor.Err(), w.hold(orphanSize*(len(found)-before)), w.step()); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// scanKeys visits each key of an end that has no NULL.
func (w *writer) scanKeys(e *linkEnd, visit func(key []types.Value) error) error {
	source, err := w.tx.TableByID(e.table.ID).Source(e.columns)
	if err != nil {
		return err
	}
	var row []types.Value
	visitBatch := func(batch *column.Batch) error {
		for i := range batch.Rows {
			if batch.Deleted != nil && column.Bit(batch.Deleted, i) {
				continue
			}
			if row = appendRow(row[:0], batch, i); refers(row) {
				if err := visit(row); err != nil {
					return err
				}
			}
		}
		return w.interrupted()
	}
	return rewire.Guard(func() (err error) {
		for part := 0; part < source.Parts() && err == nil; part++ {
			err = source.Read(part, visitBatch)
		}
		return err
	})
}
