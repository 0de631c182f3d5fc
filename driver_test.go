package wasmsql_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
)

func TestConnectionsShareMemory(t *testing.T) {
	db, other := open(t, "", "CREATE TABLE t AS SELECT 1 AS n"), open(t, ":memory:")
	db.SetMaxIdleConns(0)
	expect(t, db, "1", "SELECT n FROM t")
	expect(t, db, "1", "SELECT n FROM t")
	expectFailure(t, other, wasmsql.ErrUndefined, "SELECT n FROM t")
}

func TestDirectoryIsShared(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "db")
	first := open(t, dir, "CREATE TABLE t AS SELECT 1 AS n")
	second := open(t, dir+"/../db?engine=interpreter", "INSERT INTO t VALUES (2)")
	expect(t, first, "1 2", "SELECT n FROM t")
	expectCode(t, must(sql.Open("wasmsql", dir+"?memory_limit=77MB")).Ping(), wasmsql.ErrInvalid)
	check(first.Close())
	run(t, second, "INSERT INTO t VALUES (3)")
	check(second.Close())

	reader := open(t, dir+"?read_only")
	snapshot := must(reader.BeginTx(t.Context(), &sql.TxOptions{ReadOnly: true}))
	expect(t, reader, "1 2 3", "SELECT * FROM t")
	open(t, dir, "ALTER TABLE t ADD COLUMN m INTEGER DEFAULT 0")
	expect(t, reader, "1|0 2|0 3|0", "SELECT * FROM t")
	expect(t, snapshot, "1 2 3", "SELECT * FROM t")
	expectFailure(t, reader, wasmsql.ErrReadOnly, "DELETE FROM t")
}

func TestDriverOpen(t *testing.T) {
	dir := t.TempDir()
	conn := must(new(wasmsql.Driver).Open(dir))
	stmt := must(conn.Prepare("CREATE TABLE t AS SELECT ? AS n"))
	must(stmt.(driver.StmtExecContext).ExecContext(t.Context(), []driver.NamedValue{{Ordinal: 1, Value: int64(7)}}))
	check(conn.Close())
	expect(t, open(t, dir+"?read_only=true"), "7", "SELECT n FROM t")
}

func TestParameters(t *testing.T) {
	db := open(t, "", "CREATE TABLE t AS SELECT i, DATE '2024-01-30' + i AS day FROM range(5) AS r(i)")
	expect(t, db, "1|x|NULL", "SELECT ?, ?, ?", 1, "x", nil)
	expect(t, db, "b|a|b", "SELECT $2, $1, $2", "a", "b")
	expect(t, db, "2|1|2", "SELECT :b, @a, :B", sql.Named("a", 1), sql.Named("b", 2))
	expect(t, db, "1|2|1", "SELECT :b, :a, :b", 1, 2)
	expect(t, db, "2 3", "SELECT i FROM t ORDER BY i LIMIT ? OFFSET ?", 2, 2)
	expect(t, db, "2", "SELECT i FROM t WHERE day = ?", "2024-02-01")
	for _, arg := range []any{3, "3", 3.0, uint8(3), sql.NullInt32{Int32: 3, Valid: true}, new(3)} {
		expect(t, db, "3", "SELECT i FROM t WHERE i = ?", arg)
	}
	expect(t, db, "0 1", "SELECT * FROM range(?)", 2)
	expect(t, db, "0", "SELECT * FROM range(?)", 1)

	expectFailure(t, db, wasmsql.ErrConversion, "SELECT i FROM t WHERE day = ?", "soon")
	expectFailure(t, db, wasmsql.ErrConversion, "SELECT ?", "\xff")
	expectFailure(t, db, wasmsql.ErrConversion, "SELECT ?", struct{}{})
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT 1 LIMIT ?", -1)
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT ?, ?", 1)
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT 1", 1)
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT ?", sql.Named("a", 1))
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT :a, :b", sql.Named("a", 1))
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT :a, :b", sql.Named("a", 1), 2)
	expectFailure(t, db, wasmsql.ErrInvalid, "SELECT :a", sql.Named("a", 1), sql.Named("a", 2))
}

func TestSeveralStatements(t *testing.T) {
	db := open(t, "", "", " ; -- nothing")
	result := run(t, db, "CREATE TABLE t (n INT); INSERT INTO t VALUES (?); BEGIN; INSERT INTO t VALUES (?), (?); COMMIT", 1, 2, 3)
	if n := must(result.RowsAffected()); n != 2 {
		t.Errorf("%d rows affected, want those of the last write", n)
	}
	expect(t, db, "3", "SELECT 0; DELETE FROM t WHERE n = $1; SELECT n FROM t WHERE n > $1", 2)
	expectFailure(t, db, wasmsql.ErrSyntax, "DELETE FROM t; SELEC 1")
	expectFailure(t, db, wasmsql.ErrInvalid, "DELETE FROM t; SELECT ?")
	expectFailure(t, db, wasmsql.ErrUndefined, "INSERT INTO t VALUES (4); SELECT m FROM t; DELETE FROM t")
	expect(t, db, "1 3 4", "SELECT n FROM t")
}

func TestValues(t *testing.T) {
	instant := time.Date(2024, 2, 29, 23, 30, 0, 123456789, time.FixedZone("", -3600))
	for _, c := range []struct {
		sqlType  string
		in, want any
	}{
		{"BOOLEAN", true, true},
		{"BOOLEAN", 0, false},
		{"TINYINT", -128, int64(-128)},
		{"INTEGER UNSIGNED", uint32(math.MaxUint32), int64(math.MaxUint32)},
		{"BIGINT", int64(math.MinInt64), int64(math.MinInt64)},
		{"BIGINT UNSIGNED", uint(7), int64(7)},
		{"BIGINT UNSIGNED", uint64(math.MaxUint64), "18446744073709551615"},
		{"FLOAT", float32(0.1), float64(float32(0.1))},
		{"DOUBLE", math.Inf(-1), math.Inf(-1)},
		{"DECIMAL(38,2)", "-123456789012345678901234567890123456.7", "-123456789012345678901234567890123456.70"},
		{"VARCHAR", "", ""},
		{"VARCHAR", []byte("a\x00ü"), "a\x00ü"},
		{"VARCHAR", strings.Repeat("long", 300), strings.Repeat("long", 300)},
		{"BLOB", []byte{0, 255}, []byte{0, 255}},
		{"BLOB", []byte{}, []byte{}},
		{"BLOB", []byte(nil), nil},
		{"DATE", "1969-12-31", time.Date(1969, 12, 31, 0, 0, 0, 0, time.UTC)},
		{"TIME", "12:34:56", time.Date(1, 1, 1, 12, 34, 56, 0, time.UTC)},
		{"TIMESTAMP", instant, instant.UTC().Truncate(time.Microsecond)},
		{"TIMESTAMP", time.Time{}, time.Time{}},
		{"INTEGER", nil, nil},
	} {
		db := open(t, "", "CREATE TABLE t (id INT PRIMARY KEY, v "+c.sqlType+")")
		run(t, db, "INSERT INTO t VALUES (1, ?)", c.in)
		// By key, through a module, and as a stream.
		for _, text := range []string{"SELECT v FROM t WHERE id = 1", "SELECT COALESCE(v, v) FROM t", "SELECT v FROM t, range(5000)"} {
			var got any
			if err := db.QueryRow(text).Scan(&got); err != nil || !reflect.DeepEqual(got, c.want) {
				t.Errorf("%s, %s: got %#v (error %v), want %#v", c.sqlType, text, got, err, c.want)
			}
		}
	}
}

func TestExactNumbersScan(t *testing.T) {
	var (
		text       string
		fraction   float64
		whole, sum int
		unsigned   uint64
	)
	row := open(t, "").QueryRow("SELECT 1.50, 1.50, CAST(42 AS DECIMAL(9,0)), SUM(i), ? FROM range(4) AS r(i)", uint64(math.MaxUint64))
	check(row.Scan(&text, &fraction, &whole, &sum, &unsigned))
	if got := fmt.Sprintln(text, fraction, whole, sum, unsigned); got != "1.50 1.5 42 6 18446744073709551615\n" {
		t.Error(got)
	}
}

func TestScannedValuesBelongToTheCaller(t *testing.T) {
	db := open(t, t.TempDir(), "CREATE TABLE t AS SELECT 'text ' || i AS s FROM range(70000) AS r(i)")
	rows := must(db.Query("SELECT s FROM t"))
	var kept []string
	for rows.Next() {
		kept = append(kept, "")
		check(rows.Scan(&kept[len(kept)-1]))
	}
	check(errors.Join(rows.Err(), rows.Close(), db.Close()))
	for i := range 70000 {
		if want := fmt.Sprint("text ", i); kept[i] != want {
			t.Fatalf("got %q, want %q", kept[i], want)
		}
	}
}

func TestColumnTypes(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (Id INTEGER PRIMARY KEY, name VARCHAR(20), price DECIMAL(9,2) NOT NULL)")
	rows := must(db.Query("SELECT t.id AS id, t.name, t.price, u.price, t.id + 0.5e0 AS half FROM t LEFT JOIN t u ON FALSE"))
	defer rows.Close()
	want := []string{
		"id INTEGER int64 nullable=false/true length=0 digits=0,0",
		"name VARCHAR sql.NullString nullable=true/true length=20 digits=0,0",
		"price DECIMAL string nullable=false/true length=0 digits=9,2",
		"price DECIMAL sql.NullString nullable=true/false length=0 digits=9,2",
		"half DOUBLE sql.NullFloat64 nullable=true/false length=0 digits=0,0",
	}
	for i, c := range must(rows.ColumnTypes()) {
		nullable, known := c.Nullable()
		length, _ := c.Length()
		precision, scale, _ := c.DecimalSize()
		got := fmt.Sprintf("%s %s %s nullable=%t/%t length=%d digits=%d,%d", c.Name(), c.DatabaseTypeName(), c.ScanType(), nullable, known, length, precision, scale)
		if got != want[i] {
			t.Errorf("got %s, want %s", got, want[i])
		}
	}
	check(rows.Err())
}

func TestLastInsertID(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (id BIGINT PRIMARY KEY AUTO_INCREMENT, n INT UNIQUE)")
	for _, c := range []struct {
		text     string
		id, rows int64
	}{
		{"INSERT INTO t (n) VALUES (1), (2), (3)", 1, 3},
		{"INSERT INTO t VALUES (10, 4)", 10, 1},
		{"INSERT INTO t VALUES (20, 5), (NULL, 6), (30, 7)", 21, 3},
		{"INSERT INTO t (n) VALUES (1), (8), (2), (9) ON CONFLICT DO NOTHING", 31, 2},
		{"INSERT INTO t (n) SELECT i FROM range(100, 200) AS r(i)", 33, 100},
		{"UPDATE t SET n = 0 WHERE id = 1", 0, 1},
	} {
		result := run(t, db, c.text)
		if id, rows := must(result.LastInsertId()), must(result.RowsAffected()); id != c.id || rows != c.rows {
			t.Errorf("%s: id %d and %d rows, want %d and %d", c.text, id, rows, c.id, c.rows)
		}
	}
}

func TestErrors(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (id INT PRIMARY KEY)")
	_, err := db.Exec("SELECT 'ü',\n  missing FROM t")
	failure, ok := errors.AsType[*wasmsql.Error](err)
	if !ok || failure.Code != wasmsql.ErrUndefined || failure.Line != 2 || failure.Column != 3 || !strings.Contains(failure.Message, "missing") {
		t.Errorf("got %#v", err)
	}
	if _, err = db.Exec("SELECT * FROM read_csv(?)", filepath.Join(t.TempDir(), "none.csv")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want the file system's error inside", err)
	}
	expectFailure(t, db, wasmsql.ErrConversion, "SELECT CAST(CASE WHEN i < 299999 THEN '1' ELSE 'x' END AS INT) FROM range(300000) AS r(i)")
	_, err = db.Prepare("SELECT id FROM nowhere WHERE id = ?")
	expectCode(t, err, wasmsql.ErrUndefined)
	_, err = db.Prepare("SELECT FROM WHERE")
	expectCode(t, err, wasmsql.ErrSyntax)
}

func TestCancellation(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (n BIGINT)")
	for _, text := range []string{
		"SELECT SUM(i % 7) FROM range(1000000000000000) AS r(i)",
		"INSERT INTO t SELECT i FROM range(1000000000000000) AS r(i) WHERE i % 1000 = 0",
		"SELECT SUM(i) FROM range(1000000000000000) AS r(i) WHERE i % 9 IN (0" + strings.Repeat(",1", 200_000) + ")",
	} {
		ctx, stop := context.WithTimeout(t.Context(), 20*time.Millisecond)
		_, err := db.ExecContext(ctx, text)
		stop()
		if !errors.Is(err, wasmsql.ErrCanceled) || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%.80s: got error %v", text, err)
		}
	}
	expect(t, db, "0", "SELECT COUNT(*) FROM t")
}

func TestBackup(t *testing.T) {
	backup := filepath.Join(t.TempDir(), "backup")
	db := open(t, "", "CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	tx := must(db.Begin())
	run(t, tx, "INSERT INTO t VALUES (2)")
	run(t, db, "BACKUP TO ?", backup)
	check(tx.Commit())
	expect(t, open(t, backup), "1", "SELECT id FROM t")
}

func TestFilesLoadInOrder(t *testing.T) {
	db := open(t, "?threads=4")
	for _, name := range []string{"t.parquet", "t.csv"} {
		path := filepath.Join(t.TempDir(), name)
		run(t, db, "COPY (SELECT i, 'v' || i % 3 AS s FROM range(400000) AS r(i)) TO ?", path)
		before := must(wasmsql.ReadStats(db))
		run(t, db, "CREATE OR REPLACE TABLE t AS SELECT * FROM '"+path+"'")
		if after := must(wasmsql.ReadStats(db)); after.ModuleHits != before.ModuleHits || after.ModuleMisses != before.ModuleMisses {
			t.Errorf("%s: the load ran a module", name)
		}
		expect(t, db, "400000", "SELECT COUNT(*) FROM t WHERE s = 'v' || i % 3")
		for place := 0; place < 400000; place += 9999 {
			expect(t, db, fmt.Sprint(place), "SELECT i FROM t LIMIT 1 OFFSET ?", place)
		}
	}
}

func TestExplain(t *testing.T) {
	db := open(t, "", "CREATE TABLE t AS SELECT i FROM range(10) AS r(i)")
	for text, want := range map[string]string{
		"EXPLAIN SELECT SUM(i) FROM t":              "Scan",
		"EXPLAIN ANALYZE SELECT SUM(i) FROM t":      "Scan",
		"EXPLAIN FORMAT='wat' SELECT SUM(i) FROM t": "(module",
		"EXPLAIN INSERT INTO t VALUES (100)":        "needs no module",
		"EXPLAIN DELETE FROM t":                     "Delete from t",
		"EXPLAIN ANALYZE DELETE FROM t WHERE i = 9": "Delete from t",
	} {
		if got, err := answer(t.Context(), db, text); err != nil || !strings.Contains(got, want) {
			t.Errorf("%s: got %.300q (error %v), want %q in it", text, got, err, want)
		}
	}
	expect(t, db, "9|36", "SELECT COUNT(*), SUM(i) FROM t")
	expectFailure(t, db, wasmsql.ErrUnsupported, "EXPLAIN FORMAT='json' SELECT 1")
}
