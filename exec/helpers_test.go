package exec_test

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

// These tests hold generated code to answers that plain Go computes.

func onBothTiers(t *testing.T, test func(t *testing.T, db *sql.DB)) {
	t.Helper()
	for _, tier := range []string{"interpreter", "compiler"} {
		t.Run(tier, func(t *testing.T) {
			t.Parallel()
			test(t, open(t, "engine="+tier))
		})
	}
}

func open(t *testing.T, options string) *sql.DB {
	t.Helper()
	return sqltest.Open(t, ":memory:?threads=3&"+options, engine.Tuning{})
}

func run(t *testing.T, db *sql.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := db.Exec(statement); err != nil {
			t.Fatalf("%.200s: %v", statement, err)
		}
	}
}

func query(db *sql.DB, text string, args ...any) ([]string, error) {
	rows, err := db.Query(text, args...)
	if err != nil {
		return nil, err
	}
	return sqltest.Lines(rows, false)
}

func expect(t *testing.T, db *sql.DB, want []string, text string, args ...any) {
	t.Helper()
	got, err := query(db, text, args...)
	if err != nil {
		t.Fatalf("%s %v: %v", text, args, err)
	}
	if len(got) != len(want) {
		t.Fatalf("%s %v: %d rows, want %d", text, args, len(got), len(want))
	}
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("%s %v: row %d is %s, want %s", text, args, i, got[i], want[i])
		}
	}
}

// line prints a row as sqltest.Lines does; nil is NULL.
func line(values ...any) string {
	cells := make([]string, len(values))
	for i, v := range values {
		switch cells[i] = fmt.Sprint(v); v {
		case nil:
			cells[i] = "NULL"
		case "":
			cells[i] = "(empty)"
		}
	}
	return strings.Join(cells, "|")
}

// load makes a table the way a bulk load does, so that its columns are narrowed and coded.
func load(t *testing.T, db *sql.DB, name, columns string, rows [][]any) {
	t.Helper()
	run(t, db, fmt.Sprintf("CREATE TABLE staged (%s)", columns))
	tuple := "(?" + strings.Repeat(",?", len(rows[0])-1) + ")"
	for some := range slices.Chunk(rows, 1000) {
		if _, err := db.Exec("INSERT INTO staged VALUES "+tuple+strings.Repeat(","+tuple, len(some)-1), slices.Concat(some...)...); err != nil {
			t.Fatal(err)
		}
	}
	run(t, db, fmt.Sprintf("CREATE TABLE %s AS SELECT * FROM staged", name), "DROP TABLE staged")
}
