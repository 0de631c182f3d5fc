// Package engine runs statements: it takes their text through the parser, the binder and the optimiser, caches
// the plans, feeds generated code from storage and files, and applies writes under their constraints.
//
// A DB serves one sql.DB and a Session one of its connections. A Script is parsed text; each of its statements is
// compiled to an action, which performs on a run.
package engine

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/spill"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Config is what a DSN says.
type Config struct {
	// Dir is empty for a database in memory.
	Dir string
	// Threads and MemoryLimit are 0 to suit the machine.
	Threads     int
	MemoryLimit int64
	Tier        exec.Tier
	ReadOnly    bool
	BusyTimeout time.Duration
	FileAccess  bool
}

// DB is a handle on a database. Handles on one directory share its data and its memory limit, and nothing else.
// It is safe for concurrent use.
type DB struct {
	config Config
	tuning Tuning
	store  *store
	exec   *exec.Engine
	runner *spill.Runner

	scripts cache[Script]
	shapes  cache[shape]

	planHits, planMisses atomic.Int64

	mu sync.Mutex
	// sessions is nil once the handle is closed.
	sessions map[*Session]struct{}
}

var errClosed = sqlerr.New(sqlerr.Closed, "the database is closed")

// Open opens a database. ctx may carry a Tuning.
func Open(ctx context.Context, config Config) (_ *DB, err error) {
	defer recoverInto(&err)
	if config.Threads == 0 {
		config.Threads = runtime.GOMAXPROCS(0)
	}
	db := &DB{config: config, sessions: map[*Session]struct{}{}}
	db.tuning, _ = ctx.Value(tuningKey{}).(Tuning)
	if db.store, err = openStore(config); err != nil {
		return nil, err
	}
	execConfig := exec.Config{Threads: config.Threads, Tier: config.Tier, Budget: db.store.budget, Space: db.tuning.Space}
	spillDir := db.store.dir
	if config.ReadOnly {
		spillDir = ""
	}
	db.exec = exec.New(execConfig)
	db.runner = spill.New(db.exec, execConfig, spillDir)
	return db, nil
}

// NewSession returns a session, which is to be closed.
func (db *DB) NewSession() (*Session, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.sessions == nil {
		return nil, errClosed
	}
	s := &Session{db: db, foreignKeys: true}
	db.sessions[s] = struct{}{}
	return s, nil
}

// Close waits for running statements, then ends all transactions and results that are still open.
func (db *DB) Close() (err error) {
	defer recoverInto(&err)
	db.mu.Lock()
	sessions := db.sessions
	db.sessions = nil
	db.mu.Unlock()
	if sessions == nil {
		return nil
	}
	// All at once, since one session's statement may be waiting for another's transaction to end.
	var closing sync.WaitGroup
	for s := range sessions {
		closing.Go(s.Close)
	}
	closing.Wait()
	db.scripts.clear()
	db.shapes.clear()
	db.exec.Close()
	return db.store.release()
}

// Stats are a handle's counters.
type Stats struct {
	Exec                    exec.Stats
	Spill                   spill.Stats
	MemoryUsed, MemoryLimit int64
	PlanHits, PlanMisses    int64
}

// Stats returns the counters.
func (db *DB) Stats() Stats {
	return Stats{
		Exec: db.exec.Stats(), Spill: db.runner.Stats(),
		MemoryUsed: db.store.budget.Used(), MemoryLimit: db.store.budget.Limit(),
		PlanHits: db.planHits.Load(), PlanMisses: db.planMisses.Load(),
	}
}
