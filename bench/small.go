package main

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// accounts is the size of the table. Account i belongs to branch i/20, and starts with a balance of i.
const accounts = 200_000

// smallStatement does something count times a round. i counts on from round to round.
type smallStatement struct {
	name  string
	count int
	run   func(s *session, i int) error
	// inTransaction makes one transaction of each round. Otherwise each write is synced to disk by itself.
	inTransaction bool
}

var smallStatements = []smallStatement{
	{name: "lookup-prepared", count: 20_000, run: func(s *session, i int) error { return s.add(s.lookup.QueryRow(scattered(i))) }},
	{name: "lookup-by-text", count: 20_000, run: func(s *session, i int) error {
		return s.add(s.QueryRow("SELECT balance FROM account WHERE id = ?", scattered(i)))
	}},
	{name: "lookup-by-literal", count: 20_000, run: func(s *session, i int) error {
		return s.add(s.QueryRow(fmt.Sprintf("SELECT balance FROM account WHERE id = %d", scattered(i))))
	}},
	{name: "sum-by-index", count: 5000, run: func(s *session, i int) error {
		return s.add(s.QueryRow("SELECT sum(balance) FROM account WHERE branch = ?", scattered(i)/20))
	}},
	{name: "update-in-transaction", count: 5000, inTransaction: true, run: credit},
	{name: "insert-in-transaction", count: 5000, inTransaction: true, run: func(s *session, i int) error { return openAccount(s, accounts+i) }},
	{name: "update-and-commit", count: 100, run: credit},
}

func scattered(i int) int { return i * 7919 % accounts }

func credit(s *session, i int) error {
	_, err := s.Exec("UPDATE account SET balance = balance + 5 WHERE id = ?", scattered(i))
	return err
}

func openAccount(s *session, id int) error {
	_, err := s.Exec("INSERT INTO account VALUES (?, ?, ?, ?)", id, id/20, fmt.Sprint("holder ", id), id)
	return err
}

// executor is a database or a transaction.
type executor interface {
	Exec(query string, args ...any) (sql.Result, error)
	QueryRow(query string, args ...any) *sql.Row
}

// session is one engine's side of the race.
type session struct {
	executor
	db     *sql.DB
	lookup *sql.Stmt
	// total adds up all that was read, to be compared with the other side's.
	total int64
}

func (s *session) add(result *sql.Row) error {
	var n int64
	err := result.Scan(&n)
	s.total += n
	return err
}

func (s *session) setUp() (err error) {
	if err = execute(s.db,
		"CREATE TABLE account (id INTEGER PRIMARY KEY, branch INTEGER NOT NULL, holder TEXT, balance BIGINT)",
		"CREATE INDEX account_branch ON account (branch)"); err != nil {
		return err
	}
	if s.lookup, err = s.db.Prepare("SELECT balance FROM account WHERE id = ?"); err != nil {
		return err
	}
	return s.rounds(smallStatement{count: accounts, inTransaction: true, run: openAccount})()
}

// rounds returns a function that runs the next round of a statement.
func (s *session) rounds(statement smallStatement) func() error {
	next := 0
	round := func() error {
		for end := next + statement.count; next < end; next++ {
			if err := statement.run(s, next); err != nil {
				return err
			}
		}
		return nil
	}
	return func() error {
		if s.executor = s.db; !statement.inTransaction {
			return round()
		}
		tx, err := s.db.Begin()
		if err != nil {
			return err
		}
		s.executor = tx
		if err := round(); err != nil {
			return errors.Join(err, tx.Rollback())
		}
		return tx.Commit()
	}
}

// raceSmallStatements runs both engines on disk, each syncing every commit.
func raceSmallStatements(c config) (table, error) {
	t := table{title: "Small statements", unit: "µs", ours: "wasmsql", theirs: "SQLite"}
	if err := os.MkdirAll(c.cache, 0o755); err != nil {
		return t, err
	}
	dir, err := os.MkdirTemp(c.cache, "small")
	if err != nil {
		return t, err
	}
	defer os.RemoveAll(dir)
	var ours, theirs session
	if ours.db, err = c.openWasmSQL(filepath.Join(dir, "wasmsql")); err != nil {
		return t, err
	}
	defer ours.db.Close()
	if theirs.db, err = sql.Open("sqlite", filepath.Join(dir, "sqlite")+"?_pragma=journal_mode(wal)&_pragma=synchronous(full)"); err != nil {
		return t, err
	}
	defer theirs.db.Close()
	if err := errors.Join(ours.setUp(), theirs.setUp()); err != nil {
		return t, err
	}
	for _, statement := range smallStatements {
		if c.wants(statement.name) {
			r, err := duel(statement.name, c.runs, ours.rounds(statement), theirs.rounds(statement), func() error { return sameTotals(&ours, &theirs) })
			each := 1e3 / float64(statement.count)
			t.record(row{name: r.name, ours: r.ours * each, theirs: r.theirs * each}, err)
		}
	}
	return t, nil
}

func sameTotals(ours, theirs *session) error {
	const balances = "SELECT sum(balance) FROM account"
	if err := errors.Join(ours.add(ours.db.QueryRow(balances)), theirs.add(theirs.db.QueryRow(balances))); err != nil {
		return err
	}
	if ours.total != theirs.total {
		return fmt.Errorf("the values add up to %d instead of %d", ours.total, theirs.total)
	}
	return nil
}
