package engine

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// isLargeLoad reports whether queries over the table are likely to follow, and to repay preparing for them.
func isLargeLoad(loaded, total int64) bool {
	const least, plenty = 1 << 10, 1 << 16
	return loaded >= min(max(total/2, least), plenty)
}

// load streams a query's rows into the table, batch by batch. state is as for query.open.
func (w *writer) load(source *query, state *storage.Snapshot) error {
	rows, err := source.stream(w.run, state)
	if err != nil {
		return err
	}
	defer rows.Close()
	rows.detach(w.run)
	admitted := &admittingReader{Reader: rows, w: w, next: w.tx.TableByID(w.def.ID).NextAutoIncrement()}
	if w.rows, err = w.tx.Load(w.ctx, w.def.ID, admitted); err == nil && isLargeLoad(w.rows, w.tx.TableByID(w.def.ID).Rows()) {
		w.loaded = w.def.ID
	}
	return err
}

// admittingReader numbers a load's rows and holds them to the constraints.
type admittingReader struct {
	column.Reader
	w *writer

	next     types.Int128
	numbers  column.Builder
	numbered column.Batch
}

func (a *admittingReader) Next() (*column.Batch, error) {
	batch, err := a.Reader.Next()
	if batch == nil || err != nil {
		return nil, err
	}
	if a.w.serial >= 0 {
		if batch, err = a.number(batch); err != nil {
			return nil, err
		}
	}
	for i := range batch.Columns {
		if err := a.w.admitVector(i, &batch.Columns[i]); err != nil {
			return nil, err
		}
	}
	if err := a.w.check(a.w.run, batch); err != nil {
		return nil, err
	}
	return batch, a.w.noteLoaded(batch)
}

// number fills the NULLs of the auto-increment column.
func (a *admittingReader) number(batch *column.Batch) (_ *column.Batch, err error) {
	w := a.w
	given := &batch.Columns[w.serial]
	a.numbers.Init(w.types[w.serial])
	for i := range batch.Rows {
		value := given.Value(i)
		if !value.Valid {
			if value, err = w.number(a.next); err != nil {
				return nil, err
			}
		}
		if value.Exact.Cmp(a.next) >= 0 {
			a.next = value.Exact.Add(types.Wide(1))
		}
		w.noteID(value.Int(), given.IsNull(i))
		a.numbers.AppendWide(value.Exact)
	}
	a.numbered = column.Batch{Rows: batch.Rows, Columns: append(a.numbered.Columns[:0], batch.Columns...)}
	a.numbered.Columns[w.serial] = a.numbers.Vector()
	return &a.numbered, nil
}

// mapAhead maps the table that a statement has loaded. It only saves time later, so a failure does not matter.
func (s *Session) mapAhead(r *run) {
	id := r.loaded
	_ = s.reading(r, func() error {
		table := r.catalog.TableByID(id)
		if table == nil {
			return nil
		}
		regions, err := table.Regions()
		s.db.exec.MapAhead(regions)
		return err
	})
}
