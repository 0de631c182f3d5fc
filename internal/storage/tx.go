package storage

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
	"github.com/wasmsql/wasmsql/internal/storage/index"
	"github.com/wasmsql/wasmsql/internal/storage/wal"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Tx is the writer's transaction, for one goroutine at a time. Its Catalog shows its own writes, at no cost, but the
// tables, sources and cursors that come from it end with the next write. To read while writing, take a Snapshot.
//
// Writes happen between BeginStatement and EndStatement. After a write has failed, call UndoStatement or Rollback.
// Values have their column's type. Their strings are copied. Only uniqueness is checked here.
type Tx struct {
	Catalog
	history
	db    *DB
	owner btree.Owner
	// view is a snapshot that shares the nodes which owner would change in place.
	view *Snapshot
	// recent is the table last written, and touched the IDs of all.
	recent  *Table
	touched []uint64

	// statement is the history up to the statement that is running, and dirty tells that this has written.
	statement  history
	dirty      bool
	savepoints []savepoint
	suspects   []suspect
	folds      []folding

	// replaying tells that the writes were made once before.
	replaying bool
	// swept tells that a sweep may have spared blobs for the transaction alone.
	swept bool
	// err is returned by every write once the transaction is of no more use.
	err   error
	ended bool
}

// scratch is the buffers that transactions pass on to each other.
type scratch struct {
	log, record, key, oldKey, bound []byte
	values                          []types.Value
	// slots has, for each column, its position among the values of an update plus 1, or 0.
	slots  []int
	cursor index.Cursor
}

// maxScratch is the size above which a buffer is not kept.
const maxScratch = 1 << 20

func (db *DB) newTx() *Tx {
	tx := &Tx{Catalog: db.current.Catalog, db: db}
	tx.log = slices.Grow(db.scratch.log[:0], wal.HeaderSize)[:wal.HeaderSize]
	tx.unlogged = db.dir == nil
	tx.rebase()
	return tx
}

// Snapshot returns the state so far. It may outlive the transaction. If it is released before the next write it
// costs next to nothing; otherwise that write copies the few tree nodes that it touches.
func (tx *Tx) Snapshot() *Snapshot {
	if tx.view == nil {
		tx.view = &Snapshot{Catalog: tx.Catalog, db: tx.db}
	}
	tx.db.mu.Lock()
	defer tx.db.mu.Unlock()
	tx.db.pinned[tx.view] = struct{}{}
	tx.view.users.Add(1)
	return tx.view
}

// prepareWrite comes before each change of tx.Catalog.
func (tx *Tx) prepareWrite() error {
	if tx.view != nil && tx.view.users.Load() > 0 {
		tx.owner = btree.NewOwner()
	}
	tx.view, tx.dirty = nil, true
	return tx.err
}

// writable returns a table that may be changed in place.
func (tx *Tx) writable(id uint64) (*Table, error) {
	if err := tx.prepareWrite(); err != nil {
		return nil, err
	}
	if t := tx.recent; t != nil && t.owner == tx.owner && t.def.ID == id {
		return t, nil
	}
	t := tx.TableByID(id)
	if t == nil {
		return nil, sqlerr.New(sqlerr.Undefined, "the table does not exist any more")
	}
	if t.owner != tx.owner {
		t = new(*t)
		t.owner, t.rows, t.indexes = tx.owner, t.rows.Clone(), append([]index.Index(nil), t.indexes...)
		tx.tables.Set(tx.owner, tableKey(id), t)
		if n := len(tx.touched); n == 0 || tx.touched[n-1] != id {
			tx.touched = append(tx.touched, id)
		}
	}
	tx.recent = t
	return t, nil
}

// Commit makes the changes durable and visible, and ends the transaction. If it fails, they are rolled back.
func (tx *Tx) Commit() error {
	defer tx.Rollback()
	if err := tx.EndStatement(); err != nil {
		return err
	}
	db := tx.db
	if tx.Catalog == db.current.Catalog {
		return nil
	}
	tx.foldForReaders()
	if tx.changed {
		tx.commits++
		if err := tx.makeDurable(); err != nil {
			return err
		}
	}
	tx.publish()
	if db.dir != nil && db.checkpointDue() {
		// The commit stands. A failure shows again when someone asks for a checkpoint, or at Close.
		_ = db.checkpoint(context.Background())
	}
	return nil
}

func (tx *Tx) makeDurable() error {
	dir := tx.db.dir
	if dir == nil {
		return nil
	}
	if tx.unlogged || dir.logBroken {
		return tx.checkpoint(context.Background())
	}
	err := dir.log.Append(tx.log)
	dir.logBroken = err != nil
	return err
}

func (tx *Tx) publish() {
	tx.db.publish(&Snapshot{Catalog: tx.Catalog, db: tx.db})
	tx.written = 0
}

// Rollback ends the transaction, unless it has ended.
func (tx *Tx) Rollback() {
	if !tx.ended {
		tx.end()
		tx.db.endWriting()
	}
}

var errEnded = sqlerr.New(sqlerr.Transaction, "the transaction has ended")

// end gives back what the latest commit does not need.
func (tx *Tx) end() {
	db := tx.db
	db.keepReserved(db.current.pending)
	if db.garbage += tx.written; tx.swept || db.sweepDue() {
		db.sweepWanted.Store(true)
	}
	s := &db.scratch
	if s.log, s.cursor = tx.log, (index.Cursor{}); cap(s.log)+cap(s.record)+cap(s.key)+cap(s.oldKey) > maxScratch {
		*s = scratch{}
	}
	clear(s.values[:cap(s.values)])
	*tx = Tx{db: db, ended: true, err: errEnded}
}
