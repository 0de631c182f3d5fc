package storage

import (
	"context"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Begin queues for the writer's turn until ctx ends (Canceled) or patience does (Busy).
func (db *DB) Begin(ctx context.Context, patience time.Duration) (*Tx, error) {
	return db.begin(ctx, patience, true)
}

func (db *DB) begin(ctx context.Context, patience time.Duration, forUser bool) (*Tx, error) {
	if db.options.ReadOnly {
		return nil, sqlerr.New(sqlerr.ReadOnly, "the database is open read-only")
	}
	if !db.tryTurn() {
		if err := db.awaitTurn(ctx, patience); err != nil {
			return nil, err
		}
	}
	db.mu.Lock()
	closed := db.closed
	db.writing = forUser && !closed
	db.mu.Unlock()
	if closed {
		db.endTurn()
		return nil, errClosed()
	}
	return db.newTx(), nil
}

func (db *DB) tryTurn() bool {
	select {
	case db.turn <- struct{}{}:
		return true
	default:
		return false
	}
}

// awaitTurn is fair, since a channel serves its senders in order. Only a user's transaction makes the database busy:
// its own housekeeping is waited for.
func (db *DB) awaitTurn(ctx context.Context, patience time.Duration) error {
	timer := time.NewTimer(patience)
	defer timer.Stop()
	for {
		select {
		case db.turn <- struct{}{}:
			return nil
		case <-ctx.Done():
			return sqlerr.Interrupted(ctx.Err())
		case <-db.running.Done():
			return errClosed()
		case <-timer.C:
		}
		if db.userIsWriting() {
			return sqlerr.New(sqlerr.Busy, "the database is busy: another transaction was still writing after %v (busy_timeout)", patience)
		}
		timer.Reset(10 * time.Millisecond)
	}
}

func (db *DB) userIsWriting() bool {
	db.mu.Lock()
	defer db.mu.Unlock()
	return db.writing
}

// endWriting ends the turn that Begin took.
func (db *DB) endWriting() {
	db.mu.Lock()
	db.writing = false
	pending := db.closePending
	db.mu.Unlock()
	if pending {
		_ = db.finish() // Close has returned, and the log has every commit.
	}
	db.endTurn()
}

// endTurn passes the turn on, but first runs a sweep that someone wants and could not run.
func (db *DB) endTurn() {
	for {
		if db.sweepWanted.Load() {
			db.sweep(nil)
		}
		if <-db.turn; !db.sweepWanted.Load() || !db.tryTurn() {
			return
		}
	}
}
