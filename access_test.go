package wasmsql_test

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/arrowio"
)

// unchanged returns a function that fails the test if the files below a directory are no longer what they are now.
func unchanged(t *testing.T, dir string) func() {
	t.Helper()
	read := func() map[string]string {
		files := map[string]string{}
		check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if files[path] = ""; err == nil && entry.Type().IsRegular() {
				files[path] = string(must(os.ReadFile(path)))
			}
			return err
		}))
		return files
	}
	before := read()
	return func() {
		if !maps.Equal(before, read()) {
			t.Errorf("the files in %s have changed", dir)
		}
	}
}

// expectRefusal runs a statement directly, prepared and in a transaction.
func expectRefusal(t *testing.T, dsn string, code wasmsql.Code, text string) {
	t.Helper()
	db := open(t, dsn)
	defer db.Close()
	expectFailure(t, db, code, text)
	prepared, err := db.Prepare(text)
	if err == nil {
		defer prepared.Close()
		_, err = prepared.Exec()
	}
	expectCode(t, err, code)
	tx := must(db.Begin())
	expectFailure(t, tx, code, text)
	check(tx.Commit())
}

func TestReadOnly(t *testing.T) {
	dir, out := t.TempDir(), filepath.Join(t.TempDir(), "t.csv")
	check(open(t, dir, "CREATE TABLE t AS SELECT 1 AS n; CREATE VIEW v AS FROM t").Close())
	defer unchanged(t, dir)()
	db := open(t, dir+"?read_only=on&memory_limit=24MB")
	run(t, db, "COPY t TO ?", out)
	for _, text := range []string{
		"INSERT INTO t VALUES (2)", "REPLACE INTO t VALUES (2) RETURNING n", "UPDATE t SET n = 2", "WITH c AS (SELECT 1) DELETE FROM t",
		"TRUNCATE t", "DROP TABLE t", "DROP VIEW v", "CREATE VIEW w AS SELECT 1", "CREATE TABLE u AS FROM t", "CREATE INDEX i ON t (n)",
		"ALTER TABLE t ADD m INT", "RENAME TABLE t TO u", "COMMENT ON TABLE t IS 'x'", "COPY t FROM '" + out + "'",
		"EXPLAIN ANALYZE DELETE FROM t", "CHECKPOINT", "SELECT n FROM t FOR UPDATE",
	} {
		expectRefusal(t, dir+"?read_only", wasmsql.ErrReadOnly, text)
	}
	expectFailure(t, open(t, dir+"?read_only"), wasmsql.ErrReadOnly, "BEGIN IMMEDIATE; DELETE FROM t")
	expectFailure(t, open(t, "?read_only"), wasmsql.ErrReadOnly, "CREATE TABLE t (n INT)")

	record, _, err := array.RecordFromJSON(memory.DefaultAllocator,
		arrow.NewSchema([]arrow.Field{{Name: "n", Type: arrow.PrimitiveTypes.Int64}}, nil), strings.NewReader(`[{"n": 2}]`))
	check(err)
	defer record.Release()
	_, err = arrowio.LoadRecords(t.Context(), db, "t", record)
	expectCode(t, err, wasmsql.ErrReadOnly)
	_, err = arrowio.LoadFile(t.Context(), db, "u", out)
	expectCode(t, err, wasmsql.ErrReadOnly)

	run(t, db, "EXPLAIN DELETE FROM t; ANALYZE")
	expect(t, db, "1500000", "SELECT COUNT(DISTINCT i * 2654435761) FROM range(1500000) AS r(i)")
	if must(wasmsql.ReadStats(db)).SpilledQueries == 0 {
		t.Error("the query did not spill")
	}
	expect(t, db, "1", "SELECT n FROM t")
}

func TestReadOnlyHoldsBesideAWriter(t *testing.T) {
	dir := t.TempDir()
	writer := open(t, dir, "CREATE TABLE t (n INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	for _, text := range []string{"INSERT INTO t VALUES (2)", "CHECKPOINT"} {
		expectRefusal(t, dir+"?read_only", wasmsql.ErrReadOnly, text)
	}
	expect(t, writer, "1", "SELECT n FROM t")
}

func TestNoStatementWritesIntoTheDatabaseDirectory(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, "all", "n=1")
	check(open(t, dir, "CREATE TABLE t AS SELECT 1 AS n, 2 AS m").Close())
	check(os.Mkdir(filepath.Join(root, "all", "n=2"), 0o700))
	t.Chdir(root)
	texts := []string{
		"COPY t TO 'all/n=1/t.csv'", "COPY t TO 'all/n=1/catalog' (FORMAT csv)", "BACKUP TO 'all/n=1/new/backup'",
		"COPY t TO 'all' (FORMAT csv, PARTITION_BY (n), OVERWRITE)", "COPY t TO 'all' (FORMAT csv, PARTITION_BY (n), APPEND)",
	}
	if os.Symlink(filepath.Join("all", "n=2"), "beside") == nil && os.Symlink(filepath.Join(dir, "log"), "log.csv") == nil {
		texts = append(texts, "COPY t TO 'log.csv'", "COPY t TO 'beside/../n=1/catalog' (FORMAT csv)")
	}
	defer unchanged(t, root)()
	for _, text := range texts {
		expectFailure(t, open(t, dir+"?read_only"), wasmsql.ErrAccessDenied, text)
	}
}

func TestFileAccessOff(t *testing.T) {
	dir, files := t.TempDir(), filepath.ToSlash(t.TempDir())
	trusted := open(t, dir, "CREATE TABLE t AS SELECT 1 AS n", "COPY t TO '"+files+"/t.csv'",
		"CREATE VIEW v AS SELECT * FROM '"+files+"/t.csv'; CREATE VIEW outer_v AS FROM v")
	expect(t, trusted, "1", "SELECT * FROM v")
	defer unchanged(t, files)()
	for _, text := range []string{
		"SELECT * FROM v", "FROM outer_v", "SELECT * FROM '$DIR/t.csv'", "FROM '$DIR/*'", "SELECT (SELECT 1 FROM read_parquet('$DIR/none'))",
		"FROM read_arrow(['$DIR/a', '$DIR/b'])", "WITH unused AS (FROM v) SELECT 1", "DESCRIBE v", "DESCRIBE FROM '$DIR/t.csv'",
		"SHOW COLUMNS FROM v", "EXPLAIN SELECT * FROM read_csv('$DIR/t.csv')", "EXPLAIN ANALYZE FROM v",
		"CREATE TABLE u AS SELECT * FROM v", "CREATE VIEW w AS FROM '$DIR/t.csv'", "INSERT INTO t FROM v",
		"DELETE FROM t WHERE n IN (FROM v)", "COPY t FROM '$DIR/t.csv'", "COPY t TO '$DIR/u.csv'",
		"COPY (SELECT 1 AS a, 2 AS b) TO '$DIR/u' (FORMAT csv, PARTITION_BY (a))", "BACKUP TO '$DIR/backup'",
	} {
		expectRefusal(t, dir+"?file_access=off", wasmsql.ErrAccessDenied, strings.ReplaceAll(text, "$DIR", files))
	}
	db := open(t, dir+"?file_access=off")
	expectFailure(t, db, wasmsql.ErrAccessDenied, "FROM read_csv(?)", files+"/t.csv")
	expectFailure(t, db, wasmsql.ErrUndefined, `FROM "`+files+`/t.csv"`)
	expect(t, db, "t", "SELECT table_name FROM information_schema.columns")
}
