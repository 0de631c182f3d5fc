package spill_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

// In t, id and x are unique, g and s have many groups, skew has two and n and f have NULLs.
const setup = `CREATE TABLE t AS SELECT i AS id, i * 2654435761 % 4294967311 AS x, i % 30011 AS g, i % 2 AS skew,
		CASE WHEN i % 3 > 0 THEN i * 7 % 50021 END AS n, 'a rather long text ' || CAST(i * 13 % 40009 AS VARCHAR) AS s,
		CASE WHEN i % 5 > 0 THEN CAST(i % 35023 - 9 AS DOUBLE) / 4 END AS f, CAST(i AS DECIMAL(30, 2)) * 100000000000000000 AS wide
	FROM range(60000) AS r(i);
	CREATE TABLE few AS SELECT i * 7001 AS id, i % 3 AS skew FROM range(12) AS r(i)`

var tinyHeap = engine.Tuning{Space: rewire.SpaceConfig{HeapBytes: 1 << 20}}

func open(t *testing.T, dsn string, tuning engine.Tuning) *sql.DB {
	t.Helper()
	db := sqltest.Open(t, dsn, tuning)
	if _, err := db.Exec(setup); err != nil {
		t.Fatal(err)
	}
	return db
}

func stats(t *testing.T, db *sql.DB) wasmsql.Stats {
	t.Helper()
	stats, err := wasmsql.ReadStats(db)
	if err != nil {
		t.Fatal(err)
	}
	return stats
}

// answer returns a query's rows, sorted unless it ends in an order.
func answer(t *testing.T, db *sql.DB, query string) []string {
	t.Helper()
	rows, err := db.Query(query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	lines, err := sqltest.Lines(rows, false)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	if !strings.Contains(query[strings.LastIndex(query, ")")+1:], "ORDER BY") {
		slices.Sort(lines)
	}
	return lines
}

// compare checks that each query spills in one database, and gives what it does in another without spilling.
func compare(t *testing.T, tight *sql.DB, queries ...string) {
	roomy := open(t, ":memory:", engine.Tuning{})
	for i, query := range queries {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			before := stats(t, tight).SpilledQueries
			got, want := answer(t, tight, query), answer(t, roomy, query)
			if stats(t, tight).SpilledQueries == before || stats(t, roomy).SpilledQueries > 0 {
				t.Errorf("%s: spilled in both or in neither", query)
			}
			if len(got) != len(want) {
				t.Fatalf("%s: got %d rows, want %d", query, len(got), len(want))
			}
			for i := range got {
				if got[i] != want[i] {
					t.Fatalf("%s: row %d is %s, want %s", query, i, got[i], want[i])
				}
			}
		})
	}
}

func TestGroups(t *testing.T) {
	compare(t, open(t, ":memory:?threads=2", tinyHeap),
		"SELECT x, COUNT(*), MIN(s) FROM t GROUP BY x",
		"SELECT COUNT(*) FROM (SELECT x, COUNT(*) AS c, MIN(skew) AS lo FROM t GROUP BY x) AS q WHERE c = 1 AND lo = 0",
		"SELECT n + 1, f, SUM(wide), COUNT(*) FILTER (WHERE skew = 1) FROM t GROUP BY n + 1, f HAVING MIN(id) % 9 < 2",
		"SELECT id, s, wide FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY n ORDER BY s DESC, x) = 1",
		"SELECT id FROM t QUALIFY RANK() OVER (PARTITION BY n ORDER BY f, s) <= 2",
		"SELECT COUNT(DISTINCT s), COUNT(DISTINCT wide), COUNT(DISTINCT x) FROM t",
		"SELECT g, STRING_AGG(s, ',' ORDER BY x) FROM t GROUP BY g HAVING MIN(id) % 7 = 0",
		"SELECT COUNT(*), SUM(v) FROM (SELECT x AS v FROM t EXCEPT SELECT x + skew FROM t) AS q",
		"WITH c AS (SELECT x, MAX(id) AS m FROM t GROUP BY x) SELECT COUNT(*), SUM(a.x - b.m) FROM c a JOIN c b ON a.m = b.m + 1",
	)
}

func TestJoins(t *testing.T) {
	const sums = "SELECT COUNT(*), SUM(a.x), SUM(b.x), COUNT(a.s), MAX(b.s) FROM "
	compare(t, open(t, ":memory:?threads=2", tinyHeap),
		"SELECT a.id, b.s FROM t a JOIN t b ON a.x = b.x WHERE a.g + b.g < 2000",
		sums+"t a LEFT JOIN t b ON a.n = b.g AND a.x < b.x",
		sums+"t a FULL JOIN t b ON a.n = CAST(b.n + 9 AS INTEGER)",
		sums+"t a JOIN t b ON a.s = b.s AND a.f IS NOT DISTINCT FROM b.f",
		sums+"t a JOIN t b ON a.x = b.x OR a.n = b.g",
		sums+"t a LEFT JOIN t b ON a.n = b.g OR a.f = b.f AND a.id < b.id",
		sums+"t a JOIN t b ON a.x = b.x JOIN t c ON c.wide = b.wide + 100000000000000000 AND c.s <> a.s",
		"SELECT SUM(id) FROM t a WHERE EXISTS (SELECT 1 FROM t b WHERE a.x = b.x + b.skew AND a.s >= b.s)",
		"SELECT SUM(id) FROM t a WHERE NOT EXISTS (SELECT 1 FROM t b WHERE a.x = b.x + b.skew AND a.s >= b.s)",
		"SELECT SUM(id) FROM t a WHERE g < 9 OR EXISTS (SELECT 1 FROM t b WHERE a.x = b.x + b.skew AND a.s >= b.s)",
	)
}

// Without the optimiser a join builds on its right side, however large.
func TestJoinsThatNoHashDivides(t *testing.T) {
	const sums, partner = "SELECT COUNT(*), SUM(a.id), SUM(b.x), MAX(b.s) FROM few a ", "b.id < a.id - 40000 AND b.s > CAST(a.id AS VARCHAR)"
	var queries []string
	for _, on := range []string{partner, "a.skew = b.skew AND " + partner} {
		for _, kind := range []string{"INNER", "LEFT", "FULL"} {
			queries = append(queries, sums+kind+" JOIN t b ON "+on)
		}
		exists := "EXISTS (SELECT 1 FROM t b WHERE " + on + ")"
		queries = append(queries, "SELECT id, "+exists+" FROM few a", "SELECT id FROM few a WHERE "+exists, "SELECT id FROM few a WHERE NOT "+exists)
	}
	compare(t, open(t, ":memory:?threads=2", engine.Tuning{Space: tinyHeap.Space, LowerOnly: true}), queries...)
}

func TestSorts(t *testing.T) {
	compare(t, open(t, ":memory:?threads=2", tinyHeap),
		"SELECT id, s FROM t ORDER BY s DESC, x",
		"SELECT id, wide FROM t ORDER BY n NULLS FIRST, f DESC NULLS LAST, -wide LIMIT 5000 OFFSET 40000",
		"SELECT skew, s > '' FROM t ORDER BY skew, SUBSTRING(s, 1, 18) LIMIT 20 OFFSET 29990",
		"SELECT id, s FROM t ORDER BY id OFFSET 59990",
		"SELECT id, s FROM t ORDER BY x LIMIT 10 OFFSET 70000",
		"SELECT SUM(id), MAX(s) FROM (SELECT id, s FROM t ORDER BY skew, x LIMIT 1000 OFFSET 45000) AS q WHERE id % 2 = 1",
	)
}

func TestWindows(t *testing.T) {
	var queries []string
	for _, calls := range []string{
		"ROW_NUMBER() OVER (PARTITION BY g ORDER BY x) + SUM(n) OVER (PARTITION BY s)",
		"ROW_NUMBER() OVER (PARTITION BY skew ORDER BY x)",
		"ROW_NUMBER() OVER (ORDER BY s, id) + NTILE(7) OVER (ORDER BY s, id)",
		"RANK() OVER w * 3 + DENSE_RANK() OVER w + COUNT(f) OVER w + LAST_VALUE(n) OVER w",
		"LAG(n, 3, -1) OVER v + LEAD(g, 20000, 0) OVER v + NTH_VALUE(g, 5) OVER v",
		"SUM(n) FILTER (WHERE skew = 0) OVER v + MAX(x) OVER ()",
		"MIN(n) OVER (ORDER BY x ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING)",
		"SUM(n) OVER (ORDER BY x ROWS BETWEEN 3 PRECEDING AND 500 FOLLOWING)",
		"MAX(n) OVER (ORDER BY x ROWS BETWEEN 4 PRECEDING AND CURRENT ROW)",
		"COUNT(*) OVER (ORDER BY x ROWS BETWEEN 9 PRECEDING AND 2 PRECEDING)",
	} {
		queries = append(queries, "SELECT COUNT(r), SUM(r * (id % 1009) + LENGTH(s)) FROM (SELECT id, s, "+calls+
			" AS r FROM t WINDOW v AS (ORDER BY x), w AS (ORDER BY n DESC)) AS q")
	}
	compare(t, open(t, ":memory:?threads=2", tinyHeap), queries...)
}

func TestMemoryLimit(t *testing.T) {
	dir := t.TempDir()
	db := open(t, dir+"?memory_limit=16MB&threads=2", engine.Tuning{})
	const many = "(SELECT x + i AS x, s, id FROM t, range(10) AS r(i))"
	compare(t, db,
		"SELECT COUNT(*), MAX(m) FROM (SELECT x, MAX(s) AS m, SUM(id) AS n FROM "+many+" AS u GROUP BY x) AS q WHERE n > 5",
		"SELECT SUM(a.id), MAX(a.s || b.s) FROM "+many+" AS a JOIN "+many+" AS b ON a.x = b.x",
		"SELECT x, s FROM "+many+" AS u ORDER BY s, x LIMIT 5 OFFSET 500000",
	)
	entries, err := os.ReadDir(dir)
	if err != nil || slices.ContainsFunc(entries, func(e os.DirEntry) bool { return strings.Contains(e.Name(), "spill") }) {
		t.Errorf("the directory holds %v: %v", entries, err)
	}
}

func TestConcurrentQueriesShareALimit(t *testing.T) {
	const large = "SELECT COUNT(*) FROM (SELECT DISTINCT i * 2654435761 % 4294967311, i % 2 FROM range(1500000) AS r(i)) AS q"
	db := sqltest.Open(t, ":memory:?memory_limit=24MB&threads=2", engine.Tuning{})
	expect := func(query string, want int) bool {
		var got int
		err := db.QueryRow(query).Scan(&got)
		if err != nil || got != want {
			t.Errorf("%s: got %d and %v", query, got, err)
		}
		return err == nil
	}
	var running sync.WaitGroup
	var finished atomic.Int32
	for range 3 {
		running.Go(func() {
			defer finished.Add(1)
			expect(large, 1500000)
		})
	}
	for finished.Load() < 3 && expect("SELECT COUNT(DISTINCT i % 500) FROM range(2000) AS r(i)", 500) {
		time.Sleep(time.Millisecond)
	}
	running.Wait()
}

func TestWhatCannotSpillIsRefused(t *testing.T) {
	db := open(t, ":memory:", tinyHeap)
	for _, query := range []string{
		"SELECT LENGTH(STRING_AGG(s, ',')) FROM t",
		"SELECT LENGTH(STRING_AGG(s, ',')) FROM t GROUP BY id / 1000000 > 1",
		"WITH RECURSIVE r(i) AS (SELECT 1 UNION SELECT i + 1 FROM r) SELECT COUNT(*) FROM r",
		"SELECT SUM(n) OVER (ORDER BY x RANGE BETWEEN 5 PRECEDING AND CURRENT ROW), s FROM t",
	} {
		if err := db.QueryRow(query).Scan(new(any)); !errors.Is(err, sqlerr.OutOfMemory) {
			t.Errorf("%s: got %v, want a lack of memory", query, err)
		}
	}
	if got := answer(t, db, "SELECT COUNT(*) FROM t"); got[0] != "60000" {
		t.Errorf("afterwards the table has %s rows", got[0])
	}
}

func TestConcurrentSpillsAndCancellation(t *testing.T) {
	const query = "SELECT x, MAX(s) FROM t GROUP BY x"
	db := open(t, ":memory:?threads=2", tinyHeap)
	var running sync.WaitGroup
	for _, stopAt := range []int{-1, -1, 1, 30000} {
		running.Go(func() {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			rows, err := db.QueryContext(ctx, query)
			if err != nil {
				t.Error(err)
				return
			}
			defer rows.Close()
			count := 0
			for rows.Next() {
				if count++; count == stopAt {
					cancel()
				}
			}
			if err := rows.Err(); stopAt < 0 && (err != nil || count != 60000) || stopAt > 0 && !errors.Is(err, context.Canceled) {
				t.Errorf("to stop at row %d gave %d rows and %v", stopAt, count, err)
			}
		})
	}
	running.Wait()
}

// State that only just fits must leave room to deliver the rows, since after the first it is too late to spill.
func TestNoSizeFallsBetweenFittingAndSpilling(t *testing.T) {
	const rows = "(SELECT i * 2654435761 % 4294967311 AS x FROM range(30000) AS r(i)) AS t"
	for heapBytes := 512 << 10; heapBytes < 2<<20; heapBytes += 64 << 10 {
		db := sqltest.Open(t, ":memory:?threads=3", engine.Tuning{Space: rewire.SpaceConfig{HeapBytes: heapBytes}})
		for _, query := range []string{"SELECT COUNT(*) FROM " + rows + " GROUP BY x", "SELECT x FROM " + rows + " ORDER BY x"} {
			if _, err := db.Exec(query); err != nil {
				t.Errorf("in %d bytes, %s: %v", heapBytes, query, err)
			}
		}
	}
}

func TestConcurrentQueriesWaitForEachOthersMemory(t *testing.T) {
	db := open(t, "?memory_limit=64MB&threads=2", engine.Tuning{})
	var running sync.WaitGroup
	for range 100 {
		running.Go(func() {
			var groups int
			err := db.QueryRow("SELECT COUNT(*) FROM (SELECT x, SUM(t.id) FROM t JOIN t AS u USING (x, g) GROUP BY x)").Scan(&groups)
			if err != nil || groups != 60000 {
				t.Errorf("%d groups, error %v", groups, err)
			}
		})
	}
	running.Wait()
}
