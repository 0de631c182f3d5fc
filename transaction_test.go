package wasmsql_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
)

const counter = "CREATE TABLE t (id INT PRIMARY KEY, n BIGINT); INSERT INTO t VALUES (1, 0)"

func begin(t *testing.T, db *sql.DB, options sql.TxOptions) *sql.Tx {
	t.Helper()
	return must(db.BeginTx(t.Context(), &options))
}

func TestReadCommitted(t *testing.T) {
	db := open(t, "?busy_timeout=0", counter)
	tx := begin(t, db, sql.TxOptions{})
	expect(t, tx, "0", "SELECT n FROM t")
	run(t, db, "UPDATE t SET n = 1")
	expect(t, tx, "1", "SELECT n FROM t")
	run(t, tx, "UPDATE t SET n = n + 1")
	expect(t, db, "1", "SELECT n FROM t")
	expectFailure(t, db, wasmsql.ErrBusy, "UPDATE t SET n = 9")
	check(tx.Commit())
	expect(t, db, "2", "SELECT n FROM t")
}

func TestKeptSnapshots(t *testing.T) {
	db := open(t, "", counter)
	readOnly, stale := begin(t, db, sql.TxOptions{ReadOnly: true}), begin(t, db, sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	fresh := begin(t, db, sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	run(t, fresh, "UPDATE t SET n = 1; ALTER TABLE t ADD COLUMN m INT")
	check(fresh.Commit())
	expectFailure(t, readOnly, wasmsql.ErrReadOnly, "UPDATE t SET n = 2")
	expectFailure(t, stale, wasmsql.ErrConflict, "UPDATE t SET n = n + 1")
	run(t, db, "UPDATE t SET m = 5; CHECKPOINT")
	for _, tx := range []*sql.Tx{readOnly, stale} {
		expect(t, db, "1|1|5", "SELECT * FROM t")
		expect(t, tx, "1|0", "SELECT * FROM t")
		check(tx.Commit())
	}
}

func TestTakingTheTurn(t *testing.T) {
	db := open(t, "?busy_timeout=1ms", counter)
	tx := begin(t, db, sql.TxOptions{Isolation: sql.LevelSerializable})
	expectFailure(t, db, wasmsql.ErrBusy, "DELETE FROM t")
	_, err := db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable})
	expectCode(t, err, wasmsql.ErrBusy)
	check(tx.Rollback())

	tx = begin(t, db, sql.TxOptions{})
	expect(t, tx, "0", "SELECT n FROM t WHERE id = 1 FOR UPDATE")
	expectFailure(t, db, wasmsql.ErrBusy, "DELETE FROM t")
	check(tx.Commit())
	run(t, db, "DELETE FROM t")

	_, err = db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelWriteCommitted})
	expectCode(t, err, wasmsql.ErrUnsupported)
}

func TestContextEndsWaitAndTransaction(t *testing.T) {
	db := open(t, "", counter)
	holding, abandon := context.WithCancel(t.Context())
	defer abandon()
	run(t, must(db.BeginTx(holding, nil)), "UPDATE t SET n = 100")
	waiting, stop := context.WithTimeout(t.Context(), time.Millisecond)
	defer stop()
	if _, err := db.ExecContext(waiting, "DELETE FROM t"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got error %v", err)
	}
	abandon()
	expect(t, db, "1", "UPDATE t SET n = n + 1 RETURNING n")
}

func TestRowsKeepTheirSnapshot(t *testing.T) {
	const count = 200_000
	db := open(t, t.TempDir(), fmt.Sprintf("CREATE TABLE t AS SELECT i FROM range(%d) AS r(i)", count))
	conn := must(db.Conn(t.Context()))
	defer conn.Close()
	run(t, conn, "BEGIN; INSERT INTO t VALUES (?)", count)
	rows := must(conn.QueryContext(t.Context(), "SELECT i FROM t WHERE i >= ?", 0))
	defer rows.Close()
	run(t, conn, "DELETE FROM t WHERE i % 1000 = ?; ROLLBACK", 7)
	run(t, db, "DROP TABLE t; CHECKPOINT")
	seen := 0
	for got := 0; rows.Next(); seen++ {
		if check(rows.Scan(&got)); got != seen {
			t.Fatalf("row %d is %d", seen, got)
		}
	}
	if rows.Err() != nil || seen != count+1 {
		t.Errorf("%d rows (error %v)", seen, rows.Err())
	}
}

func TestConcurrentTransfers(t *testing.T) {
	const workers, each = 6, 40
	db := open(t, "", "CREATE TABLE account (id INT PRIMARY KEY, balance BIGINT)", "INSERT INTO account SELECT i, 0 FROM range(10) AS r(i)")
	var running sync.WaitGroup
	for worker := range workers {
		running.Go(func() {
			for i := range each {
				tx := must(db.Begin())
				must(tx.Exec("UPDATE account SET balance = balance - 1 WHERE id = ?", worker))
				must(tx.Exec(fmt.Sprint("UPDATE account SET balance = balance + 1 WHERE id = ", workers+i%4)))
				check(tx.Commit())
			}
		})
		running.Go(func() {
			for i := range each {
				expect(t, db, "0", "SELECT SUM(balance) FROM account")
				if worker == 0 && i%8 == 0 {
					must(db.Exec(fmt.Sprintf("ALTER TABLE account ADD COLUMN c%d INT; CHECKPOINT", i)))
				}
			}
		})
	}
	running.Wait()
	expect(t, db, fmt.Sprint(workers*each), "SELECT SUM(balance) FROM account WHERE id >= ?", workers)
}
