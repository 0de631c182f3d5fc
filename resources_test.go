package wasmsql_test

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
)

// eventually collects garbage until done holds, and gives up only when something is surely stuck.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if runtime.GC(); time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// descriptors counts the open files where the system lists them, and is 0 elsewhere.
func descriptors() int {
	entries, _ := os.ReadDir("/proc/self/fd")
	return len(entries)
}

func TestLargeResultTakesConstantMemory(t *testing.T) {
	db := open(t, "?threads=2")
	before := liveHeap()
	rows := must(db.Query("SELECT i, 'row ' || i FROM range(100000000000) AS r(i)"))
	defer rows.Close()
	for range 2_000_000 {
		if !rows.Next() {
			t.Fatal(rows.Err())
		}
	}
	if heap, held := liveHeap()-before, must(wasmsql.ReadStats(db)).MemoryUsed; heap > 24<<20 || held > 64<<20 {
		t.Errorf("%d bytes on the heap, and %d outside", heap, held)
	}
}

func TestFewLongRowsAreStreamedToo(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (id INTEGER PRIMARY KEY, s TEXT); INSERT INTO t SELECT i, repeat('x', 500000) || i FROM range(200) AS r(i)")
	for _, text := range []string{"SELECT s FROM t", "SELECT s FROM t WHERE id IN (SELECT id FROM t) ORDER BY id", "SELECT s FROM t ORDER BY id LIMIT 200"} {
		before := liveHeap()
		rows := must(db.Query(text))
		if heap := liveHeap() - before; heap > 50<<20 {
			t.Errorf("%s: %d bytes on the heap", text, heap)
		}
		n := 0
		for s := ""; rows.Next(); n++ {
			if check(rows.Scan(&s)); s[500000:] != fmt.Sprint(n) {
				t.Fatalf("%s: row %d ends with %s", text, n, s[500000:])
			}
		}
		if err := rows.Close(); err != nil || n != 200 {
			t.Errorf("%s: %d rows, and error %v", text, n, err)
		}
	}
}

func TestWideLoadCountsItsDictionaries(t *testing.T) {
	var columns []string
	for c := range 100 {
		columns = append(columns, fmt.Sprintf("repeat('x', 100) || i %% 3000 AS c%d", c))
	}
	db := open(t, t.TempDir()+"?memory_limit=24MB", "CREATE TABLE t AS SELECT "+strings.Join(columns, ", ")+" FROM range(6000) AS r(i)")
	expect(t, db, "3000|3000", "SELECT count(DISTINCT c0), count(DISTINCT c99) FROM t")
}

func TestAbandonedRowsAreClosed(t *testing.T) {
	db := open(t, "", "CREATE TABLE t AS SELECT i * 2654435761 AS n FROM range(2000000) AS r(i)")
	rows := must(db.Query("SELECT n FROM t")) //nolint:sqlclosecheck // Leaving them open is the point.
	run(t, db, "DROP TABLE t")
	held := must(wasmsql.ReadStats(db)).MemoryUsed
	check(rows.Err())
	eventually(t, "the dropped table's memory", func() bool { return must(wasmsql.ReadStats(db)).MemoryUsed < held-12<<20 })
}

func TestCloseEndsEverything(t *testing.T) {
	dir := t.TempDir()
	check(open(t, dir, counter).Close())
	goroutines, files := runtime.NumGoroutine(), descriptors()
	db := open(t, dir)
	rows, tx := must(db.Query("SELECT * FROM t, range(100000000000)")), must(db.Begin())
	defer rows.Close()
	run(t, tx, "DELETE FROM t")
	check(db.Close())
	for rows.Next() {
		continue
	}
	expectCode(t, rows.Err(), wasmsql.ErrClosed)
	expectCode(t, tx.Commit(), wasmsql.ErrClosed)
	_, err := wasmsql.ReadStats(db)
	expectCode(t, err, wasmsql.ErrClosed)
	eventually(t, "goroutines and files", func() bool { return runtime.NumGoroutine() <= goroutines+1 && descriptors() <= files })
	expect(t, open(t, dir+"?busy_timeout=0"), "1|0", "DELETE FROM t RETURNING *")
}

func TestManyConnections(t *testing.T) {
	db := open(t, "", counter, "CREATE TABLE numbers AS SELECT i FROM range(20000) AS r(i)")
	var opened, running sync.WaitGroup
	opened.Add(500)
	for range 500 {
		running.Go(func() {
			rows, err := db.Query("SELECT i FROM numbers")
			opened.Done()
			if err != nil {
				t.Error(err)
				return
			}
			defer rows.Close()
			opened.Wait()
			_, err = db.Exec("UPDATE t SET n = n + 1 WHERE id = 1")
			if !rows.Next() || err != nil {
				t.Error(errors.Join(err, rows.Err()))
			}
		})
	}
	running.Wait()
	expect(t, db, "500", "SELECT n FROM t")
}

func TestManyTables(t *testing.T) {
	const tables = 5000
	dir, files := t.TempDir(), descriptors()
	var script strings.Builder
	for i := range tables {
		fmt.Fprintf(&script, "CREATE TABLE t%d (id INT PRIMARY KEY); INSERT INTO t%[1]d VALUES (%[1]d);", i)
	}
	check(open(t, dir, "BEGIN;"+script.String()+"COMMIT").Close())
	db := open(t, dir)
	for i := range tables {
		expect(t, db, fmt.Sprint(i), fmt.Sprintf("SELECT id FROM t%d", i))
	}
	expect(t, db, fmt.Sprint(tables), "SELECT COUNT(*) FROM information_schema.tables")
	if grown := descriptors() - files; grown > 100 {
		t.Errorf("%d more open files", grown)
	}
}

func TestDistinctStatementsAreForgotten(t *testing.T) {
	db := open(t, "")
	runSome := func(from int) int64 {
		for i := from; i < from+4096; i++ {
			run(t, db, fmt.Sprintf("SELECT 1 AS c%d", i))
		}
		return liveHeap()
	}
	settled := runSome(0)
	if grown := runSome(4096) - settled; grown > 2<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
}

func TestReturningCountsAgainstTheLimit(t *testing.T) {
	db := open(t, "?memory_limit=32MB", "CREATE TABLE t AS SELECT i FROM range(1000) AS r(i)")
	expectFailure(t, db, wasmsql.ErrOutOfMemory, "DELETE FROM t RETURNING ?", strings.Repeat("x", 100_000))
	expect(t, db, "1000", "SELECT COUNT(*) FROM t")
}

func TestProgress(t *testing.T) {
	var progress engine.Progress
	must(open(t, "").ExecContext(engine.WithProgress(t.Context(), &progress), "SELECT SUM(i % 3) FROM range(300000) AS r(i)"))
	if read, total := progress.Parts(); read != total || total < 2 {
		t.Errorf("%d of %d parts", read, total)
	}
}

func TestStats(t *testing.T) {
	stats := must(wasmsql.ReadStats(must(sql.Open("wasmsql", "?engine=interpreter&memory_limit=64MiB"))))
	if stats.Engine != "interpreter" || stats.MemoryLimit != 64<<20 {
		t.Errorf("got %+v", stats)
	}
}
