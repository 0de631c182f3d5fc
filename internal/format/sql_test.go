package format_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql"
)

func openDB(t *testing.T, dsn string) *sql.DB {
	t.Helper()
	db, err := sql.Open("wasmsql", dsn)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

func run(t *testing.T, db *sql.DB, format string, args ...any) {
	t.Helper()
	if _, err := db.ExecContext(t.Context(), fmt.Sprintf(format, args...)); err != nil {
		t.Fatalf("%.80s: %v", fmt.Sprintf(format, args...), err)
	}
}

func ask(t *testing.T, db *sql.DB, query string) (answer string) {
	t.Helper()
	must(t, db.QueryRowContext(t.Context(), query).Scan(&answer))
	return answer
}

// TestWideFilesUnderASmallLimit moves more than the limit through each statement, with more threads than have room.
func TestWideFilesUnderASmallLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("it writes hundreds of megabytes")
	}
	const rows = 30_000
	list := []string{"i % 7 AS part"}
	for c := range 40 {
		list = append(list, fmt.Sprintf("i * %d AS n%d, concat('some text ', i + %[2]d) AS s%[2]d", 1_000_003+c, c))
	}
	const checksum = "SELECT concat(count(*), ' ', sum(part), ' ', sum(n39), ' ', max(s0)) FROM "
	dir := t.TempDir()
	ample, tight := openDB(t, ":memory:"), openDB(t, filepath.Join(dir, "db")+"?memory_limit=32MB&threads=8")
	run(t, ample, "CREATE TABLE t AS SELECT %s FROM range(%d) AS r(i)", strings.Join(list, ", "), rows)
	want := ask(t, ample, checksum+"t")
	for name, options := range map[string]string{
		"a.parquet": "FORMAT parquet", "a.arrow": "COMPRESSION zstd", "a.csv.gz": "HEADER", "lake": "FORMAT parquet, PARTITION_BY (part)",
	} {
		given, again := filepath.Join(dir, name), filepath.Join(dir, "again-"+name)
		run(t, ample, "COPY t TO '%s' (%s)", given, options)
		run(t, tight, "CREATE TABLE t AS SELECT * FROM '%s'", given)
		run(t, tight, "COPY t TO '%s' (%s)", again, options)
		for _, from := range []string{"t", "'" + given + "'", "'" + again + "'"} {
			if got := ask(t, tight, checksum+from); got != want {
				t.Errorf("%s: %s has %s, want %s", name, from, got, want)
			}
		}
		run(t, tight, "DROP TABLE t")
	}
}

func TestDatabaseOutlivesAFileThatDoesNotFit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, newTable(t, "a VARCHAR", strings.Repeat("x", 20<<20)).write(t, path))
	db := openDB(t, ":memory:?memory_limit=16MB")
	run(t, db, "CREATE TABLE t (a VARCHAR); INSERT INTO t VALUES ('kept')")
	for _, statement := range []string{"COPY t FROM '%s'", "SELECT a, count(*) FROM '%s' GROUP BY a"} {
		_, err := db.ExecContext(t.Context(), fmt.Sprintf(statement, path))
		if !errors.Is(err, wasmsql.ErrOutOfMemory) || !strings.Contains(err.Error(), "a.parquet") {
			t.Errorf("%s: %v", statement, err)
		}
	}
	if got := ask(t, db, "SELECT string_agg(a, ',') FROM t"); got != "kept" {
		t.Errorf("the table has %q", got)
	}
}

// TestCancelledStatementsGiveTheirMemoryBack would exhaust the limit if each of them kept its buffers.
func TestCancelledStatementsGiveTheirMemoryBack(t *testing.T) {
	dir, db := t.TempDir(), openDB(t, ":memory:?memory_limit=32MB")
	run(t, db, "CREATE TABLE small (id BIGINT CHECK (id < 0), s VARCHAR)")
	for _, name := range []string{"a.parquet", "a.arrow", "a.csv.zst"} {
		path := filepath.Join(dir, name)
		run(t, db, "COPY (SELECT i, concat('some text ', i) FROM range(100000) AS r(i)) TO '%s'", path)
		for i := range 20 {
			ctx, cancel := context.WithCancel(t.Context())
			rows, err := db.QueryContext(ctx, fmt.Sprintf("SELECT * FROM '%s'", path))
			must(t, err)
			if rows.Next(); i%2 == 0 {
				cancel()
			}
			_ = rows.Close() // It may report the cancellation.
			cancel()
			if _, err := db.ExecContext(t.Context(), fmt.Sprintf("COPY small FROM '%s'", path)); !errors.Is(err, wasmsql.ErrCheck) {
				t.Fatalf("%s, round %d: %v", name, i, err)
			}
		}
	}
}
