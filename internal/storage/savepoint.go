package storage

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// history is how a transaction's state came about. A copy is a savepoint that costs nothing until it is needed:
// the state is then made again from the base and the log. That in turn becomes the base, so the writes are repeated once.
type history struct {
	// base is frozen, and the writes in log[baseAt:] lead from it to the state. They are writes of single rows.
	base   Catalog
	log    []byte
	baseAt int
	writes int
	// foldsAt is how many of the transaction's folds the base has seen.
	foldsAt int
	// unlogged tells that log lacks some of the transaction, which therefore commits by a checkpoint.
	unlogged bool
	// changed tells that more has happened than folding.
	changed bool
	// written is the bytes of the blobs that were added.
	written int64
}

// savepointWrites bounds the writes that returning to a savepoint has to repeat. A base for each savepoint would keep
// copies of tree nodes alive, kilobytes for a single row.
const savepointWrites = 16

type savepoint struct {
	name string
	history
}

// rebase freezes the state, and starts its history anew.
func (tx *Tx) rebase() {
	if tx.unlogged && tx.writes > 0 {
		tx.log = nil
	}
	tx.owner, tx.base, tx.baseAt, tx.writes = btree.NewOwner(), tx.Catalog, len(tx.log), 0
	tx.foldsAt = len(tx.folds)
}

// restore returns to the state of a history, and replaces that by one without writes to repeat.
func (tx *Tx) restore(h *history) {
	if tx.err != nil {
		return
	}
	tx.Catalog, tx.owner, tx.view = h.base, btree.NewOwner(), nil
	if err := tx.replay(h.log[h.baseAt:]); err != nil {
		tx.err = sqlerr.New(sqlerr.Transaction, "the transaction must be rolled back, since a part of it could not be undone: %w", err)
	}
	db := tx.db
	db.garbage += tx.written - h.written
	tx.history, tx.suspects = *h, nil
	tx.foldAgain()
	tx.rebase()
	*h = tx.history
	tx.BeginStatement()
	if db.keepReserved(max(tx.pending, db.current.pending)); db.sweepDue() {
		db.sweep(tx)
	}
}

// states returns those that the transaction has or may return to.
func (tx *Tx) states() []Catalog {
	states := []Catalog{tx.Catalog, tx.base, tx.statement.base}
	for i := range tx.savepoints {
		if base := tx.savepoints[i].base; base != states[len(states)-1] {
			states = append(states, base)
		}
	}
	return states
}

// BeginStatement notes the state to which UndoStatement returns. It does not allocate.
func (tx *Tx) BeginStatement() { tx.statement, tx.dirty = tx.history, false }

// EndStatement judges uniqueness (PrimaryKey, Unique) on the statement's outcome. If it fails, call UndoStatement.
func (tx *Tx) EndStatement() error {
	if tx.err != nil || len(tx.suspects) == 0 {
		return tx.err
	}
	return tx.judgeSuspects()
}

// UndoStatement takes back all since BeginStatement.
func (tx *Tx) UndoStatement() {
	if tx.dirty {
		tx.restore(&tx.statement)
	}
}

// Savepoint names the present state, between statements. It hides an earlier one of that name.
func (tx *Tx) Savepoint(name string) {
	if tx.writes >= savepointWrites {
		tx.rebase()
	}
	tx.savepoints = append(tx.savepoints, savepoint{name, tx.history})
}

// RollbackTo returns to a savepoint, which stays, and forgets the later ones.
func (tx *Tx) RollbackTo(name string) error {
	i, err := tx.findSavepoint(name)
	if err != nil {
		return err
	}
	tx.savepoints = slices.Delete(tx.savepoints, i+1, len(tx.savepoints))
	tx.restore(&tx.savepoints[i].history)
	return tx.err
}

// ReleaseSavepoint forgets a savepoint and the later ones.
func (tx *Tx) ReleaseSavepoint(name string) error {
	i, err := tx.findSavepoint(name)
	if err == nil {
		tx.savepoints = slices.Delete(tx.savepoints, i, len(tx.savepoints))
	}
	return err
}

func (tx *Tx) findSavepoint(name string) (int, error) {
	for i := len(tx.savepoints) - 1; i >= 0; i-- {
		if strings.EqualFold(tx.savepoints[i].name, name) {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.Transaction, "savepoint %s does not exist", sqlerr.Quote(name))
}
