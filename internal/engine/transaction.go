package engine

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
)

// TxMode says what a transaction sees, and whether it may write.
type TxMode struct {
	Isolation plan.Isolation
	ReadOnly  bool
}

// transaction has at most one of kept and writer. With neither, each statement sees the latest commit.
type transaction struct {
	readOnly bool
	kept     view
	writer   *storage.Tx
	// savepoints holds those that were set before the writer's turn came. They all mark its start.
	savepoints []string
}

// Begin starts a transaction.
func (s *Session) Begin(ctx context.Context, mode TxMode) error {
	return s.with(ctx, nil, func(*run) error { return s.begin(ctx, mode) })
}

// Commit ends the transaction. If it fails, the transaction is rolled back.
func (s *Session) Commit() error {
	return s.with(context.Background(), nil, func(*run) error { return s.control(plan.Commit, "") })
}

// Rollback ends the transaction.
func (s *Session) Rollback() error {
	return s.with(context.Background(), nil, func(*run) error { return s.control(plan.Rollback, "") })
}

func (s *Session) begin(ctx context.Context, mode TxMode) (err error) {
	if s.tx != nil {
		return sqlerr.New(sqlerr.Transaction, "a transaction is open already; use SAVEPOINT to nest")
	}
	tx := &transaction{readOnly: mode.ReadOnly}
	switch {
	case mode.Isolation == plan.Serializable && !mode.ReadOnly && !s.db.config.ReadOnly:
		tx.writer, err = s.db.store.begin(ctx, s.db.config.BusyTimeout)
	case mode.Isolation != plan.ReadCommitted || mode.ReadOnly:
		tx.kept, err = s.db.store.snapshot()
	}
	if err == nil {
		s.tx = tx
	}
	return err
}

// control ends the transaction or handles a savepoint.
func (s *Session) control(action plan.TransactionAction, savepoint string) error {
	switch {
	case s.tx == nil:
		return sqlerr.New(sqlerr.Transaction, "no transaction is open")
	case action != plan.Commit && action != plan.Rollback:
		return s.tx.savepoint(action, savepoint)
	}
	defer s.endTransaction()
	if action == plan.Commit && s.tx.writer != nil {
		return s.tx.writer.Commit()
	}
	return nil
}

// endTransaction rolls back what is not committed.
func (s *Session) endTransaction() {
	tx := s.tx
	s.tx = nil
	tx.dropSnapshot()
	if tx.writer != nil {
		tx.writer.Rollback()
	}
}

func (tx *transaction) dropSnapshot() {
	if tx.kept.Snapshot != nil {
		tx.kept.Release()
		tx.kept = view{}
	}
}

func (tx *transaction) savepoint(action plan.TransactionAction, name string) error {
	switch {
	case tx.writer == nil:
		return tx.earlySavepoint(action, name)
	case action == plan.RollbackTo:
		return tx.writer.RollbackTo(name)
	case action == plan.ReleaseSavepoint:
		return tx.writer.ReleaseSavepoint(name)
	default:
		tx.writer.Savepoint(name)
		return nil
	}
}

func (tx *transaction) earlySavepoint(action plan.TransactionAction, name string) error {
	if action == plan.Savepoint {
		tx.savepoints = append(tx.savepoints, name)
		return nil
	}
	for i, known := range slices.Backward(tx.savepoints) {
		if known == name {
			if action == plan.RollbackTo {
				i++
			}
			tx.savepoints = tx.savepoints[:i]
			return nil
		}
	}
	return sqlerr.New(sqlerr.Transaction, "there is no savepoint %s", sqlerr.Quote(name))
}

// reading runs work on the state that the session sees.
func (s *Session) reading(r *run, work func() error) (err error) {
	var seen view
	switch {
	case s.tx != nil && s.tx.writer != nil:
		// A result takes a snapshot of its own, if it needs one.
		r.see(&s.tx.writer.Catalog, s.db.store.epoch.Load(), s.tx.writer, nil)
		return work()
	case s.tx != nil && s.tx.kept.Snapshot != nil:
		seen = s.tx.kept
		seen.Retain()
	default:
		if seen, err = s.db.store.snapshot(); err != nil {
			return err
		}
	}
	r.see(&seen.Catalog, seen.epoch, nil, seen.Snapshot)
	defer r.dropSnapshot()
	return work()
}

// writing runs work as one atomic statement with the writer's turn, and commits it unless a transaction is open.
func (s *Session) writing(r *run, work func() error) error {
	tx, err := s.turn(r.ctx)
	if err != nil {
		return err
	}
	if r.see(&tx.Catalog, s.db.store.epoch.Load(), tx, nil); s.tx == nil {
		err = commitAlone(tx, work)
	} else {
		err = atomically(tx, work)
	}
	if err == nil && r.loaded != 0 {
		s.mapAhead(r)
	}
	return err
}

// commitAlone runs a statement that is all of its transaction, and so needs no undoing of its own.
func commitAlone(tx *storage.Tx, work func() error) error {
	defer tx.Rollback()
	if err := work(); err != nil {
		return err
	}
	return tx.Commit()
}

func atomically(tx *storage.Tx, work func() error) (err error) {
	tx.BeginStatement()
	succeeded := false
	defer func() {
		if !succeeded {
			tx.UndoStatement()
		}
	}()
	if err = work(); err == nil {
		err = tx.EndStatement()
	}
	succeeded = err == nil
	return err
}

func (s *Session) allowWrites() error {
	switch {
	case s.db.config.ReadOnly:
		return sqlerr.New(sqlerr.ReadOnly, "cannot write: the database was opened with read_only")
	case s.tx != nil && s.tx.readOnly:
		return sqlerr.New(sqlerr.ReadOnly, "cannot write in a read-only transaction")
	default:
		return nil
	}
}

// turn returns the writer's transaction, and queues for it unless the session has it.
func (s *Session) turn(ctx context.Context) (*storage.Tx, error) {
	if s.tx != nil && s.tx.writer != nil {
		return s.tx.writer, nil
	}
	if err := s.allowWrites(); err != nil {
		return nil, err
	}
	writer, err := s.db.store.begin(ctx, s.db.config.BusyTimeout)
	if err != nil || s.tx == nil {
		return writer, err
	}
	if kept := s.tx.kept; kept.Snapshot != nil && kept.Commits() != writer.Commits() {
		writer.Rollback()
		return nil, sqlerr.New(sqlerr.Conflict,
			"cannot write: another transaction has committed since this repeatable-read transaction began; roll back and try again")
	}
	s.tx.dropSnapshot()
	for _, name := range s.tx.savepoints {
		writer.Savepoint(name)
	}
	s.tx.writer, s.tx.savepoints = writer, nil
	return writer, nil
}
