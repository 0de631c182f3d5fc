package storage

import (
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/storage/blob"
)

// Snapshot is a state of the database that never changes. It is safe for concurrent use.
type Snapshot struct {
	Catalog
	db *DB
	// users rises from 0 and falls only under db.mu.
	users atomic.Int32
	// outlivedSweep tells that a sweep may have spared blobs for this snapshot alone. It is guarded by db.mu.
	outlivedSweep bool
}

// Snapshot returns the latest commit. It neither waits nor allocates, and must be released once.
func (db *DB) Snapshot() (*Snapshot, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.closed {
		return nil, errClosed()
	}
	db.current.users.Add(1)
	return db.current, nil
}

// Retain adds a user, who calls Release too.
func (s *Snapshot) Retain() { s.users.Add(1) }

// Release ends one use. The tables, sources and cursors that came from s end with its last use.
func (s *Snapshot) Release() {
	db := s.db
	db.mu.Lock()
	if s.users.Add(-1) > 0 || s == db.current {
		db.mu.Unlock()
		return
	}
	delete(db.pinned, s)
	last, sweep := db.current == nil && len(db.pinned) == 0, s.outlivedSweep
	db.mu.Unlock()
	if last {
		db.store.Close()
	} else if sweep {
		if db.sweepWanted.Store(true); db.tryTurn() {
			db.endTurn()
		}
	}
}

// publish makes a state the latest commit, or with nil ends all states.
func (db *DB) publish(next *Snapshot) {
	db.mu.Lock()
	if db.current.users.Load() > 0 {
		db.pinned[db.current] = struct{}{}
	}
	db.current = next
	last := next == nil && len(db.pinned) == 0
	db.mu.Unlock()
	if last {
		db.store.Close()
	}
}

// sweep frees the blobs that no state needs. The caller has the turn, and passes the transaction that it runs, if any.
func (db *DB) sweep(tx *Tx) {
	db.sweepWanted.Store(false)
	if db.current == nil {
		return
	}
	db.garbage = 0
	roots := []Catalog{db.current.Catalog}
	if db.dir != nil {
		roots = append(roots, db.dir.durable...)
	}
	if tx != nil {
		roots, tx.swept = append(roots, tx.states()...), true
	}
	db.mu.Lock()
	for s := range db.pinned {
		roots, s.outlivedSweep = append(roots, s.Catalog), true
	}
	db.mu.Unlock()

	seen := map[*Table]bool{}
	db.store.Sweep(func(mark blob.Mapper) {
		for _, root := range roots {
			for _, t := range root.tables.All {
				if !seen[t] {
					seen[t] = true
					t.visitBlobs(mark)
				}
			}
		}
	})
}

// sweepDue weighs the garbage against the cost of a sweep, which grows with the database.
func (db *DB) sweepDue() bool {
	return db.garbage > 0 && db.garbage >= min(db.store.Size()/16, 1<<20)
}
