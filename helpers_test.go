package wasmsql_test

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

// querier is a sql.DB, sql.Conn or sql.Tx.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func open(t testing.TB, dsn string, setup ...string) *sql.DB {
	t.Helper()
	db := sqltest.Open(t, dsn, engine.Tuning{})
	for _, text := range setup {
		run(t, db, text)
	}
	return db
}

func run(t testing.TB, q querier, text string, args ...any) sql.Result {
	t.Helper()
	result, err := q.ExecContext(t.Context(), text, args...)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return result
}

// answer returns a query's rows as in a SQL test file, with spaces between them.
func answer(ctx context.Context, q querier, text string, args ...any) (string, error) {
	rows, err := q.QueryContext(ctx, text, args...)
	if err != nil {
		return "", err
	}
	lines, err := sqltest.Lines(rows, false)
	return strings.Join(lines, " "), err
}

func expect(t testing.TB, q querier, want, text string, args ...any) {
	t.Helper()
	if got, err := answer(t.Context(), q, text, args...); err != nil || got != want {
		t.Errorf("%.200s %v: got %q (error %v), want %q", text, args, got, err, want)
	}
}

func expectFailure(t testing.TB, q querier, code wasmsql.Code, text string, args ...any) {
	t.Helper()
	if _, err := answer(t.Context(), q, text, args...); !errors.Is(err, code) {
		t.Errorf("%.200s: got error %v, want %s", text, err, code)
	}
}

func expectCode(t testing.TB, err error, code wasmsql.Code) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Errorf("got error %v, want %s", err, code)
	}
}

// must returns value, and panics on an error that the test does not expect.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
