package arrowio_test

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/arrowio"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a database of one connection, so that one which is not given back stalls the test.
func open(t *testing.T, setup string) *sql.DB {
	t.Helper()
	db := sqltest.Open(t, ":memory:", engine.Tuning{})
	db.SetMaxOpenConns(1)
	_, err := db.Exec(setup)
	must(t, err)
	return db
}

func checked(t *testing.T) memory.Allocator {
	allocator := memory.NewCheckedAllocator(memory.DefaultAllocator)
	t.Cleanup(func() { allocator.AssertSize(t, 0) })
	return allocator
}

func wantRows(t *testing.T, db *sql.DB, query, want string) {
	t.Helper()
	rows, err := db.Query(query)
	must(t, err)
	lines, err := sqltest.Lines(rows, false)
	must(t, err)
	if got := strings.Join(lines, " "); got != want {
		t.Errorf("%s gives %q, want %q", query, got, want)
	}
}

func wantError(t *testing.T, err, want error, says string) {
	t.Helper()
	if !errors.Is(err, want) || !strings.Contains(err.Error(), says) {
		t.Errorf("the error is %v, want %v with %q", err, want, says)
	}
}

func people(t *testing.T, allocator memory.Allocator, json string) arrow.Record {
	t.Helper()
	record, _, err := array.RecordFromJSON(allocator, arrow.NewSchema([]arrow.Field{
		{Name: "name", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}, Nullable: true},
		{Name: "ID", Type: arrow.PrimitiveTypes.Int32},
	}, nil), strings.NewReader(json))
	must(t, err)
	t.Cleanup(record.Release)
	return record
}

func TestLoadRecords(t *testing.T) {
	db, allocator := open(t, "CREATE TABLE old (id BIGINT PRIMARY KEY, rank_ INT DEFAULT 9, name TEXT)"), checked(t)
	first, second := people(t, allocator, `[{"name": "a", "ID": 1}, {"ID": 2}]`), people(t, allocator, `[{"name": "c", "ID": 3}]`)
	for _, table := range []string{"old", `a "new" one`} {
		if n, err := arrowio.LoadRecords(t.Context(), db, table, first, second); n != 3 || err != nil {
			t.Fatal(n, err)
		}
	}
	wantRows(t, db, `SELECT * FROM "a ""new"" one"`, "a|1 NULL|2 c|3")

	_, err := arrowio.LoadRecords(t.Context(), db, "old", people(t, allocator, `[{"ID": 4}]`), second)
	wantError(t, err, sqlerr.PrimaryKey, "old")
	wantRows(t, db, "SELECT * FROM old", "1|9|a 2|9|NULL 3|9|c")
}

type brokenReader struct {
	array.RecordReader
	err error
}

func (r brokenReader) Err() error { return r.err }

func TestFailingReaderLoadsNothing(t *testing.T) {
	db, record, failure := open(t, "SELECT 1"), people(t, checked(t), `[{"ID": 1}]`), errors.New("the line dropped")
	records, err := array.NewRecordReader(record.Schema(), []arrow.Record{record})
	must(t, err)
	defer records.Release()
	_, err = arrowio.Load(t.Context(), db, "t", brokenReader{records, failure})
	wantError(t, err, failure, "after row 1")
	wantRows(t, db, "SHOW TABLES", "")
}

func TestLoadJoinsTheTransaction(t *testing.T) {
	db := open(t, "CREATE TABLE t (id INT, name TEXT)")
	conn, err := db.Conn(t.Context())
	must(t, err)
	tx, err := conn.BeginTx(t.Context(), nil)
	must(t, err)
	_, err = arrowio.LoadRecords(t.Context(), conn, "t", people(t, checked(t), `[{"ID": 1}]`))
	must(t, err)
	var inside int
	must(t, tx.QueryRow("SELECT count(*) FROM t").Scan(&inside))
	must(t, errors.Join(tx.Rollback(), conn.Close()))
	if wantRows(t, db, "SELECT count(*) FROM t", "0"); inside != 1 {
		t.Errorf("the transaction saw %d rows", inside)
	}
}

func TestQueryTypes(t *testing.T) {
	db := open(t, `CREATE TABLE t (b BOOLEAN, i BIGINT, u UTINYINT, w UBIGINT, d DECIMAL(6,2), f FLOAT, s TEXT, x BLOB, day DATE, at TIMESTAMP);
		INSERT INTO t VALUES (true, -1, 255, 18446744073709551615, -1.5, 0.5, 'é', 'ab', '2024-01-31', '2024-01-31 10:00:00');
		INSERT INTO t (i) VALUES (2)`)
	reader, err := arrowio.Query(t.Context(), db, "SELECT * FROM t WHERE i < ?", 5)
	must(t, err)
	defer reader.Release()
	reader.SetAllocator(checked(t))
	var got strings.Builder
	for reader.Next() {
		must(t, array.RecordToJSON(reader.Record(), &got))
	}
	must(t, reader.Err())
	const want = `{"at":"2024-01-31 10:00:00Z","b":true,"d":"-1.5","day":"2024-01-31","f":0.5,"i":-1,"s":"é","u":255,"w":18446744073709551615,"x":"YWI="}
{"at":null,"b":null,"d":null,"day":null,"f":null,"i":2,"s":null,"u":null,"w":null,"x":null}
`
	if got.String() != want {
		t.Errorf("got %s", &got)
	}
}

func TestRetainedRecordOutlivesTheDatabase(t *testing.T) {
	db := open(t, "CREATE TABLE t AS SELECT range AS n, 'v' || range AS s FROM range(100000)")
	reader, err := arrowio.Query(t.Context(), db, "SELECT * FROM t")
	must(t, err)
	reader.SetAllocator(checked(t))
	if !reader.Next() {
		t.Fatal(reader.Err())
	}
	first := reader.Record()
	first.Retain()
	defer first.Release()
	if !reader.Next() {
		t.Fatal("the result came in one record")
	}
	reader.Release()
	wantRows(t, db, "SELECT 1", "1")
	must(t, db.Close())
	if got := first.Column(1).ValueStr(7); got != "v7" {
		t.Errorf("the record holds %q", got)
	}
}

func TestQueryFeedsLoad(t *testing.T) {
	from, to := open(t, "SELECT 1"), open(t, "SELECT 1")
	reader, err := arrowio.Query(t.Context(), from, "SELECT range AS n, nullif('v' || range % 3, 'v0') AS s FROM range(30000)")
	must(t, err)
	defer reader.Release()
	reader.SetAllocator(checked(t))
	_, err = arrowio.Load(t.Context(), to, "t", reader)
	must(t, err)
	wantRows(t, to, "SELECT s, count(*), min(n) FROM t GROUP BY s ORDER BY s", "NULL|10000|0 v1|10000|1 v2|10000|2")
}

func TestQueryReportsFailure(t *testing.T) {
	db := open(t, "SELECT 1")
	_, err := arrowio.Query(t.Context(), db, "SELECT * FROM missing")
	wantError(t, err, sqlerr.Undefined, "missing")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reader, err := arrowio.Query(ctx, db, "SELECT range + 1 FROM range(1000000000000)")
	must(t, err)
	defer reader.Release()
	for reader.Next() {
		cancel()
	}
	wantError(t, reader.Err(), context.Canceled, "")
}

func TestAppender(t *testing.T) {
	db := open(t, "CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, n SMALLINT NOT NULL, price DECIMAL(5,2), at TIMESTAMP)")
	a, err := arrowio.NewAppender(t.Context(), db, "t", "at", "N", "price")
	must(t, err)
	must(t, a.Append(time.Unix(60, 0), int8(1), "1.25"))
	wantError(t, a.Append(nil, 1<<20, 0), sqlerr.Conversion, `row 2, column "`)
	wantError(t, a.Append(nil, struct{}{}, 0), sqlerr.Conversion, "row 2")
	wantError(t, a.Append(nil), sqlerr.Invalid, "1 values for 3")
	must(t, a.Append(sql.NullTime{}, new(2), 0.5))
	must(t, a.Flush())
	wantRows(t, db, "SELECT * FROM t", "1|1|1.25|1970-01-01 00:01:00 2|2|0.50|NULL")

	for range 140_000 {
		must(t, a.Append(nil, 3, nil))
	}
	must(t, a.Append(nil, nil, nil))
	wantError(t, a.Close(), sqlerr.NotNull, "n")
	wantError(t, a.Append(nil, 1, nil), sqlerr.Closed, "")
	wantRows(t, db, "SELECT count(*) FROM t", "131074")
}

func TestLoadFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.txt")
	must(t, os.WriteFile(path, []byte("code:id\n1.50:007\n"), 0o666))
	db := open(t, "CREATE TABLE old (id INT, code TEXT)")
	for table, want := range map[string]string{"old": "7|1.50", "fresh": "1.5|007"} {
		_, err := arrowio.LoadFile(t.Context(), db, table, path, arrowio.With("delim", ":"))
		must(t, err)
		wantRows(t, db, "SELECT * FROM "+table, want)
	}
	_, err := arrowio.LoadFile(t.Context(), sqltest.Open(t, ":memory:?file_access=off", engine.Tuning{}), "t", path)
	wantError(t, err, sqlerr.AccessDenied, "file_access")
}
