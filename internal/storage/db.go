// Package storage keeps tables, indexes and the catalog, in memory or in a directory, and gives transactions on them.
//
// Readers take a Snapshot; one writer at a time takes a Tx. Both embed a Catalog, which hands out Tables to read.
// States share all that they have in common, so neither copies anything. Every error is a *sqlerr.Error.
package storage

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
)

// Options say which database to open, and how.
type Options struct {
	// Dir is created on first use. If it is empty, the database lives in memory.
	Dir      string
	ReadOnly bool
	// Budget is charged for what the database holds in memory. Nil means no limit.
	Budget *rewire.Budget
	// Threads bounds the goroutines of a load; 0 means GOMAXPROCS.
	Threads int

	// Tests set these.
	fs     vfs.FS
	tuning *tuning
}

// tuning is the sizes at which storage changes its ways.
type tuning struct {
	// workSize bounds a segment, a sort buffer and a table's unfolded changes, in bytes.
	workSize int64
	// logSize is the size of the log that calls for a checkpoint in a small database.
	logSize int64
	// bulkRows is the number of rows from which a load goes straight to segments.
	bulkRows int
	// redoWrites bounds the writes that undoing a statement has to repeat.
	redoWrites int
}

func (o Options) withDefaults() Options {
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	if o.fs == nil {
		o.fs = vfs.OS{}
	}
	if o.tuning == nil {
		workSize := min(max(o.Budget.Limit()/16, 256<<10), 64<<20)
		o.tuning = &tuning{workSize: workSize, logSize: min(workSize, 16<<20), bulkRows: 1 << 10, redoWrites: 256 << 10}
		if o.Dir != "" {
			o.tuning.bulkRows = 16 << 10 // On disk, a bulk load costs a checkpoint.
		}
	}
	return o
}

// DB is an open database. It is safe for concurrent use.
type DB struct {
	options Options
	store   *blob.Store
	// running ends when the database is closed.
	running    context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	// turn is full while someone has the writer's turn, which guards the fields up to mu.
	turn chan struct{}
	// dir is nil in memory.
	dir                    *directory
	lastTable, lastVersion uint64
	// reserved is what the budget is charged for unfolded changes.
	reserved int64
	// garbage is about how many bytes of blobs were dropped since the last sweep.
	garbage int64
	scratch scratch

	sweepWanted atomic.Bool

	mu sync.Mutex
	// current is the latest commit, and nil once the database has shut down. Changing it also takes the turn.
	current *Snapshot
	// pinned has the other snapshots that are in use.
	pinned map[*Snapshot]struct{}
	// writing tells that a user's transaction has the turn.
	writing, closed bool
	// closePending asks the running transaction to shut the database down.
	closePending bool
}

// Open opens a database. A directory that is open already, in this process too, is refused (Locked) unless both only read.
func Open(options Options) (*DB, error) {
	db, err := newDB(options)
	if err != nil || db.dir == nil {
		return db, err
	}
	if err := db.start(); err != nil {
		db.shutDown()
		return nil, err
	}
	return db, nil
}

// newDB returns an empty database that has its directory locked.
func newDB(options Options) (*DB, error) {
	options = options.withDefaults()
	db := &DB{options: options, turn: make(chan struct{}, 1), pinned: map[*Snapshot]struct{}{}}
	db.current = &Snapshot{db: db}
	var fs vfs.FS
	var path string
	if options.Dir != "" {
		var err error
		if db.dir, err = lockDirectory(options); err != nil {
			return nil, err
		}
		if path = db.dir.path; !options.ReadOnly {
			fs = options.fs
		}
	}
	db.store = blob.NewStore(fs, path, options.Budget)
	db.running, db.stop = context.WithCancel(context.Background())
	return db, nil
}

func errClosed() error { return sqlerr.New(sqlerr.Closed, "the database is closed") }

// Close checkpoints and unlocks. Open snapshots and a running transaction stay valid until they end.
func (db *DB) Close() error {
	db.mu.Lock()
	again := db.closed
	db.closed = true
	db.mu.Unlock()
	if again {
		return nil
	}
	db.stop()
	db.background.Wait()

	db.mu.Lock()
	pending := db.writing
	db.closePending = pending
	db.mu.Unlock()
	if pending {
		return nil
	}
	db.turn <- struct{}{}
	defer db.endTurn()
	return db.finish()
}

// finish leaves the directory tidy and shuts down. The caller has the turn.
func (db *DB) finish() (err error) {
	if db.dir != nil && !db.options.ReadOnly {
		if db.dir.logBroken || db.dir.log.Size() > 0 || db.dir.durable[0] != db.current.Catalog {
			err = db.checkpoint(context.Background())
		}
		if err == nil {
			db.dir.log.Restart(db.dir.salt, 0)
		}
		db.sweep(nil)
	}
	db.shutDown()
	return err
}

func (db *DB) shutDown() {
	db.stop()
	if db.dir != nil {
		db.dir.close()
	}
	db.keepReserved(0)
	db.publish(nil)
}
