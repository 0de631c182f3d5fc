package storage

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// sortedShare says that the rows of a load are sorted into an index, rather than inserted, from a 64th of the table on.
const sortedShare = 64

// feed is the batches of a load, the first of which were read ahead to see whether they are many.
type feed struct {
	ctx    context.Context
	reader column.Reader
	ahead  []*column.Batch
	rows   int64
}

func (f *feed) read() (*column.Batch, error) {
	if err := f.ctx.Err(); err != nil {
		return nil, sqlerr.Interrupted(err)
	}
	batch, err := f.reader.Next()
	if batch != nil && err == nil {
		f.rows += int64(batch.Rows)
	}
	return batch, err
}

// readAhead reports whether there is more than suits the log.
func (f *feed) readAhead(limits *tuning) (bulk bool, err error) {
	for size := int64(0); ; {
		batch, err := f.read()
		if batch == nil || err != nil {
			return false, err
		}
		for i := range batch.Columns {
			size += int64(batch.Columns[i].Size())
		}
		if f.rows >= int64(limits.bulkRows) || size >= limits.logSize/8 {
			f.ahead = append(f.ahead, batch)
			return true, nil
		}
		f.ahead = append(f.ahead, new(batch.Clone()))
	}
}

func (f *feed) next() (batch *column.Batch, err error) {
	if len(f.ahead) == 0 {
		return f.read()
	}
	batch, f.ahead = f.ahead[0], f.ahead[1:]
	return batch, nil
}

// Load appends all that a reader yields, and returns the count. The vectors are the table's columns, in any form.
// The reader may read from tx, but not write; it is not closed. A duplicate key may be reported here already.
func (tx *Tx) Load(ctx context.Context, table uint64, reader column.Reader) (int64, error) {
	f := &feed{ctx: ctx, reader: reader}
	bulk, err := f.readAhead(tx.db.options.tuning)
	switch {
	case err != nil:
	case bulk:
		err = tx.loadBulk(table, f)
	case f.rows > 0:
		err = tx.loadRows(table, f)
	}
	if err != nil {
		return 0, err
	}
	return f.rows, nil
}

// loadRows inserts the few rows that were read ahead.
func (tx *Tx) loadRows(table uint64, f *feed) error {
	for _, batch := range f.ahead {
		row := make([]types.Value, len(batch.Columns))
		for i := range batch.Rows {
			rows.ViewRow(batch.Columns, i, row)
			if _, err := tx.Insert(table, row); err != nil {
				return err
			}
		}
	}
	// A table that is filled by a load is meant for analytics, however small, and so gets its dictionaries.
	if t := tx.TableByID(table); t.Rows() == f.rows && f.rows > 1 {
		return tx.foldIfNeeded(f.ctx, t, rows.SealTail)
	}
	return nil
}

func (tx *Tx) loadBulk(table uint64, f *feed) error {
	t, err := tx.writable(table)
	if err != nil {
		return err
	}
	tx.unlogged, tx.changed = true, true
	// The reader may look at the table, or take a snapshot of it, so the load goes into a copy.
	loaded, from := t.rows.Clone(), t.rows.NextID()
	var highest types.Value
	err = tx.runJob(f.ctx, func(job *segment.Job) error {
		return loaded.Load(job, func() (*column.Batch, error) {
			batch, err := f.next()
			if batch == nil || err != nil {
				return nil, err
			}
			return batch, t.inspect(batch, &highest)
		})
	})
	if err == nil {
		t, err = tx.writable(table)
	}
	if err != nil {
		return err
	}
	err = tx.run(f.ctx, t, func(job *segment.Job) error {
		t.rows = loaded
		t.advanceCounter(highest)
		return tx.indexRows(job, t, from)
	})
	if err == nil {
		err = tx.keepUp(t)
	}
	tx.rebase()
	return err
}

// inspect checks the sizes of a batch's values, and raises highest to those of the auto-increment column.
func (t *Table) inspect(batch *column.Batch, highest *types.Value) error {
	for i := range batch.Columns {
		v := &batch.Columns[i]
		if v.Width == 0 && len(v.Data) > maxValueSize || v.Dict != nil && len(v.Dict.Data) > maxValueSize {
			if err := t.checkSize(i, segment.Longest(v)); err != nil {
				return err
			}
		}
	}
	if t.counter >= 0 {
		if top := batch.Columns[t.counter].Bounds().Max; types.Compare(types.Exact, top, *highest) > 0 {
			*highest = top
		}
	}
	return nil
}

// indexRows adds the rows from an id on to each index.
func (tx *Tx) indexRows(job *segment.Job, t *Table, from int64) (err error) {
	many := (t.rows.NextID()-from)*sortedShare >= t.Rows()
	for i := 0; i < len(t.indexes) && err == nil; i++ {
		if many {
			err = tx.buildIndex(job, t, i, from)
			continue
		}
		err = t.rows.ForEach(job, from, t.def.Indexes[i].Columns, func(id int64, values []types.Value) error {
			return tx.addEntry(t, i, values, id)
		})
	}
	return err
}
