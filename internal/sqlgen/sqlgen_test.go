package sqlgen

import (
	"database/sql"
	"errors"
	"flag"
	"strings"
	"testing"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of the random queries")
	queries   = flag.Uint64("queries", 50, "how many random queries to run")
)

func load(t *testing.T, rows int, options string, tuning engine.Tuning) *sql.DB {
	t.Helper()
	db := sqltest.Open(t, ":memory:?"+options, tuning)
	for _, statement := range Setup(rows) {
		if _, err := db.Exec(statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
	return db
}

func compare(t *testing.T, first uint64, rows int, reference *sql.DB, others ...*sql.DB) {
	t.Helper()
	var answered uint64
	for seed := first; seed < first+*queries; seed++ {
		q := Generate(seed, rows)
		if err := Check(t.Context(), q, reference, others...); err == nil {
			answered++
		} else if !errors.Is(err, ErrNoAnswer) {
			t.Fatalf("seed %d: %v\n%s", seed, Minimize(t.Context(), q, reference, others...), q)
		}
	}
	if answered < *queries*9/10 {
		t.Errorf("only %d of %d queries had an answer", answered, *queries)
	}
}

// Small tables suit the interpreter, and plans that no pass has improved.
func TestTiersAndPlansAgree(t *testing.T) {
	const rows = 300
	compare(t, *firstSeed, rows,
		load(t, rows, "engine=compiler", engine.Tuning{}),
		load(t, rows, "engine=interpreter", engine.Tuning{FixParams: true}),
		load(t, rows, "engine=compiler", engine.Tuning{LowerOnly: true}))
}

func TestThreadsAndSpacesAgree(t *testing.T) {
	const rows = 140_000 // More than one segment.
	compare(t, *firstSeed+*queries, rows,
		load(t, rows, "threads=1&engine=compiler", engine.Tuning{}),
		load(t, rows, "threads=4", engine.Tuning{Space: rewire.SpaceConfig{Copying: true}}))
}

func TestDifferencesAreFoundAndShrunk(t *testing.T) {
	const rows = 10
	right, wrong := load(t, rows, "engine=interpreter", engine.Tuning{}), load(t, rows, "engine=interpreter", engine.Tuning{})
	if _, err := wrong.Exec("DELETE FROM few"); err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(200) {
		q := Generate(seed, rows)
		before := q.String()
		if err := Check(t.Context(), q, right, wrong); err == nil || errors.Is(err, ErrNoAnswer) || len(before) < 400 {
			continue
		}
		if err := Minimize(t.Context(), q, right, wrong); err == nil || len(q.String()) >= len(before) || !strings.Contains(q.String(), "few") {
			t.Errorf("%s\nshrank to\n%s\nwith %v", before, q, err)
		}
		if again := Generate(seed, rows).String(); again != before {
			t.Errorf("seed %d gave two queries", seed)
		}
		return
	}
	t.Error("no query noticed the missing rows")
}
