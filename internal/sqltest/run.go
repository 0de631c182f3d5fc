package sqltest

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Open opens a database that is closed when the test ends. The test imports the driver.
func Open(t testing.TB, dsn string, tuning engine.Tuning) *sql.DB {
	t.Helper()
	db, err := sql.Open("wasmsql", dsn)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := db.PingContext(engine.WithTuning(context.Background(), tuning)); err != nil {
		t.Fatal(err)
	}
	return db
}

// Run runs a file on one connection. With rewrite, it puts the rows that it gets in place of the expected ones.
func Run(t *testing.T, db *sql.DB, path string, rewrite bool) {
	t.Helper()
	f, err := readFile(path)
	if err != nil {
		t.Fatal(err)
	}
	conn, err := db.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	dir, changed := filepath.ToSlash(t.TempDir()), false
	for _, b := range f.blocks {
		got, err := b.run(t.Context(), conn, strings.ReplaceAll(b.sql, "$TMP", dir))
		switch {
		case b.command == "error":
			if !b.expects(err) {
				t.Errorf("%s:%d: %s\ngot error %s, want %s %q", path, b.line, b.sql, describe(err), b.options[0], b.want)
			}
		case err != nil:
			t.Errorf("%s:%d: %s\n%s", path, b.line, b.sql, describe(err))
		case slices.Equal(b.ordered(got), b.ordered(b.want)):
		case rewrite:
			b.want, changed = b.ordered(got), true
		default:
			t.Errorf("%s:%d: %s\ngot:\n%s\nwant:\n%s", path, b.line, b.sql, strings.Join(b.ordered(got), "\n"), strings.Join(b.want, "\n"))
		}
	}
	if changed {
		if err := f.write(); err != nil {
			t.Fatal(err)
		}
	}
}

func (b *block) run(ctx context.Context, conn *sql.Conn, text string) ([]string, error) {
	if b.command != "exec" {
		rows, err := conn.QueryContext(ctx, text)
		if err != nil {
			return nil, err
		}
		return Lines(rows, slices.Contains(b.options, "names"))
	}
	result, err := conn.ExecContext(ctx, text)
	if err != nil || b.want == nil {
		return nil, err
	}
	affected, err := result.RowsAffected()
	return []string{strconv.FormatInt(affected, 10)}, err
}

func (b *block) ordered(lines []string) []string {
	lines = append([]string{}, lines...)
	if slices.Contains(b.options, "unordered") {
		rows := lines
		if slices.Contains(b.options, "names") && len(lines) > 0 {
			rows = lines[1:]
		}
		slices.Sort(rows)
	}
	return lines
}

func (b *block) expects(err error) bool {
	return errors.Is(err, sqlerr.Code(b.options[0])) && strings.Contains(err.Error(), strings.Join(b.want, "\n"))
}

func describe(err error) string {
	if failure, ok := errors.AsType[*sqlerr.Error](err); ok {
		return string(failure.Code) + ": " + failure.Error()
	}
	if err == nil {
		return "none"
	}
	return "without a code: " + err.Error()
}
