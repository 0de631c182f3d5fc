package storage

import (
	"cmp"
	"context"
	"time"

	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
)

const (
	// A table of minSettledRows is settled once patientScans scans have had to copy its columns. They have then
	// cost about as much as that does.
	minSettledRows = 32 << 10
	patientScans   = 16
	// reserveStep is how much more than it needs a transaction asks of the budget, so that it asks seldom.
	reserveStep = 16 << 10
)

// runJob runs work that reads and adds blobs. They count as garbage until a table has them.
func (tx *Tx) runJob(ctx context.Context, work func(*segment.Job) error) error {
	db := tx.db
	job := &segment.Job{
		Context: ctx, Out: db.store.NewWriter(tx.unlogged && tx.changed),
		Threads: db.options.Threads, MaxBytes: int(db.options.tuning.workSize),
	}
	err := cmp.Or(db.store.Guard(func() error { return work(job) }), job.Out.Flush())
	tx.written += job.Out.Written()
	db.garbage += job.Out.Written()
	return err
}

// run runs a job on a writable table, and then frees what that has dropped.
func (tx *Tx) run(ctx context.Context, t *Table, work func(*segment.Job) error) error {
	before := t.storedSize()
	err := tx.runJob(ctx, work)
	tx.db.garbage += before - t.storedSize()
	t.dictionaries = t.rows.Segments().DictionarySize()
	if tx.account(t); tx.db.sweepDue() {
		tx.db.sweep(tx)
	}
	return err
}

// account brings a writable table's charge up to date.
func (tx *Tx) account(t *Table) {
	charge := t.rows.PendingSize() + t.dictionaries
	for i := range t.indexes {
		charge += t.indexes[i].PendingSize()
	}
	tx.pending += charge - t.charge
	t.charge = charge
}

// keepUp folds the changes of a writable table when they have become many, and charges the budget for the rest.
func (tx *Tx) keepUp(t *Table) error {
	workSize := tx.db.options.tuning.workSize
	work, indexes := t.rows.Due(workSize, false), false
	for i := range t.indexes {
		indexes = indexes || t.indexes[i].Due() || t.indexes[i].PendingSize() >= workSize
	}
	if work != 0 || indexes {
		if err := tx.fold(context.Background(), t, work, indexes); err != nil {
			return err
		}
	}
	tx.account(t)
	if err := tx.reserve(); err != nil {
		// Folded rows take less room.
		if t.charge-t.dictionaries < 4*reserveStep || tx.fold(context.Background(), t, rows.SealTail|rows.ApplyPatches, true) != nil {
			return err
		}
		return tx.reserve()
	}
	return nil
}

func (tx *Tx) reserve() error {
	db := tx.db
	missing := tx.pending - db.reserved
	if missing <= 0 {
		return nil
	}
	err := db.options.Budget.Reserve(missing + reserveStep)
	if err == nil {
		db.reserved += missing + reserveStep
	}
	return err
}

// keepReserved gives the budget back what is reserved beyond a size.
func (db *DB) keepReserved(size int64) {
	if db.reserved > size {
		db.options.Budget.Release(db.reserved - size)
		db.reserved = size
	}
}

// folding is a fold that a transaction has made.
type folding struct {
	table   uint64
	work    rows.Work
	indexes bool
}

// foldAgain repeats, once for each table, the folds that a return to the base has lost. Otherwise the next write would
// have to, and so would each write after it, for as long as they are undone too.
func (tx *Tx) foldAgain() {
	var lost []folding
	positions := map[uint64]int{}
	for _, f := range tx.folds[tx.foldsAt:] {
		if i, known := positions[f.table]; known {
			lost[i].work, lost[i].indexes = lost[i].work|f.work, lost[i].indexes || f.indexes
		} else {
			positions[f.table], lost = len(lost), append(lost, f)
		}
	}
	tx.folds = tx.folds[:tx.foldsAt]
	for _, f := range lost {
		// The table may have gone with the rest, and it is just as good without the fold.
		if t, err := tx.writable(f.table); err == nil {
			_ = tx.fold(context.Background(), t, f.work, f.indexes)
		}
	}
}

// fold changes the form of a writable table, not its content, so the log need not know. After a failure it is as it was.
func (tx *Tx) fold(ctx context.Context, t *Table, work rows.Work, indexes bool) error {
	tx.folds = append(tx.folds, folding{t.def.ID, work, indexes})
	return tx.run(ctx, t, func(job *segment.Job) error {
		for i := 0; indexes && i < len(t.indexes); i++ {
			folded := t.indexes[i]
			if err := cmp.Or(folded.Fold(ctx, job.Out), job.Out.Flush()); err != nil {
				return err
			}
			t.indexes[i] = folded
		}
		return t.rows.Fold(job, work)
	})
}

// foldIfNeeded is fold for a table that is not yet writable. It folds the indexes if it polishes.
func (tx *Tx) foldIfNeeded(ctx context.Context, t *Table, work rows.Work) error {
	indexes := false
	for i := 0; work&rows.Polish != 0 && i < len(t.indexes); i++ {
		indexes = indexes || t.indexes[i].PendingSize() > 0
	}
	if !indexes && !t.rows.Needs(work) {
		return nil
	}
	t, err := tx.writable(t.def.ID)
	if err != nil {
		return err
	}
	return tx.fold(ctx, t, work, indexes)
}

// foldForReaders leaves the tables that were written with few changes, which each scan of a new state has to convert.
func (tx *Tx) foldForReaders() {
	for _, id := range tx.touched {
		if t := tx.TableByID(id); t != nil {
			// Without it the commit is just as good.
			_ = tx.foldIfNeeded(context.Background(), t, t.rows.Due(tx.db.options.tuning.workSize, true))
		}
	}
}

// settleLater settles a table as soon as the writer's turn is free. A single write never pays for encoding a whole
// column anew, nor do scans pay for good.
func (db *DB) settleLater(table *shape) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.closed || db.options.ReadOnly {
		return
	}
	db.background.Go(func() {
		defer table.copyingScans.Store(0)
		tx, err := db.begin(db.running, time.Minute, false)
		if err != nil {
			return
		}
		defer tx.Rollback()
		if t := tx.TableByID(table.def.ID); t != nil && tx.foldIfNeeded(db.running, t, rows.Settle) == nil {
			tx.publish()
		}
	})
}
