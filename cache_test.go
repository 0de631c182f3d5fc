package wasmsql_test

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql"
)

const items = `CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(10), n BIGINT, day DATE);
	INSERT INTO item SELECT i, 'item ' || i, i * 2, DATE '2024-01-01' FROM range(1000) AS r(i)`

// spent returns how far work moves the counters.
func spent(db *sql.DB, work func()) wasmsql.Stats {
	before := must(wasmsql.ReadStats(db))
	work()
	after := must(wasmsql.ReadStats(db))
	return wasmsql.Stats{
		PlanHits: after.PlanHits - before.PlanHits, PlanMisses: after.PlanMisses - before.PlanMisses,
		ModuleHits: after.ModuleHits - before.ModuleHits, ModuleMisses: after.ModuleMisses - before.ModuleMisses,
		ModulesCompiled: after.ModulesCompiled - before.ModulesCompiled,
	}
}

func TestSecondExecutionCompilesNothing(t *testing.T) {
	db := open(t, "?engine=compiler", items)
	db.SetMaxIdleConns(0)
	const text = "SELECT COUNT(*), SUM(n) FROM item WHERE n < ?"
	expect(t, db, "2|2", text, 3)
	if got := spent(db, func() { expect(t, db, "3|6", text, 5) }); got != (wasmsql.Stats{PlanHits: 1, ModuleHits: 1}) {
		t.Errorf("spent %+v", got)
	}
}

func TestMovingValuesNeedsNoModule(t *testing.T) {
	db := open(t, "", items)
	got := spent(db, func() {
		run(t, db, "INSERT INTO item VALUES (?, ?, 1, '2024-02-02')", -1, "new")
		expect(t, db, "new|7", "SELECT name, ? FROM item WHERE id = ? ORDER BY id LIMIT ?", 7, -1, 1)
		run(t, db, "UPDATE item SET name = ? WHERE id = ?", "renamed", -1)
		run(t, db, "DELETE FROM item WHERE id = ?", -1)
		expect(t, db, "1", "SELECT 1")
	})
	if got.ModuleHits+got.ModuleMisses != 0 {
		t.Errorf("spent %+v", got)
	}
}

func TestPreparedStatementFollowsTheSchema(t *testing.T) {
	db := open(t, "", "CREATE TABLE t AS SELECT 1 AS n")
	stmt := must(db.Prepare("SELECT n FROM t"))
	defer stmt.Close()
	var got string
	check(stmt.QueryRow().Scan(&got))
	run(t, db, "DROP TABLE t")
	expectCode(t, stmt.QueryRow().Scan(&got), wasmsql.ErrUndefined)
	run(t, db, "CREATE VIEW t AS SELECT 0 AS m, 'text' AS n")
	if err := stmt.QueryRow().Scan(&got); err != nil || got != "text" {
		t.Errorf("got %q (error %v)", got, err)
	}
}

func TestPlanFollowsTableSize(t *testing.T) {
	db := open(t, "", items)
	misses := func() int64 { return spent(db, func() { run(t, db, "SELECT SUM(n) FROM item") }).PlanMisses }
	misses()
	if run(t, db, "INSERT INTO item (id) SELECT i FROM range(1000, 2000) AS r(i)"); misses() != 0 {
		t.Error("planned again for twice the rows")
	}
	if run(t, db, "INSERT INTO item (id) SELECT i FROM range(2000, 10000) AS r(i)"); misses() != 1 {
		t.Error("not planned again for ten times the rows")
	}
}

func TestNullArgumentsShareAPlan(t *testing.T) {
	db := open(t, "", "CREATE TABLE t (a INT, b INT, c INT, d INT, e INT, f INT)")
	got := spent(db, func() {
		for mask := range 64 {
			args := make([]any, 6)
			for bit := range args {
				if mask>>bit&1 == 1 {
					args[bit] = 1
				}
			}
			run(t, db, "INSERT INTO t VALUES (?, ?, ?, ?, ?, ?)", args...)
		}
	})
	if got.PlanMisses > 7 {
		t.Errorf("%d plans", got.PlanMisses)
	}
	expect(t, db, "32|32|16", "SELECT COUNT(a), COUNT(f), COUNT(a + f) FROM t")
}

func TestLiteralsShareAPlan(t *testing.T) {
	db := open(t, "", items)
	got := spent(db, func() {
		for i := 1000; i < 1100; i++ {
			run(t, db, fmt.Sprintf("INSERT INTO item VALUES (%d, 'it''s %d', %d, '2024-03-01')", i, i, -i))
			expect(t, db, fmt.Sprintf("it's %d|%d", i, -i), fmt.Sprint("SELECT name, n FROM item WHERE id = ", i))
		}
	})
	if got.PlanMisses > 4 {
		t.Errorf("%d plans for two shapes", got.PlanMisses)
	}
}

// A database that has learnt a statement's shape must answer as one that sees the statement first.
func TestSharedPlansChangeNothing(t *testing.T) {
	for _, c := range []struct {
		shape    string
		literals []string
	}{
		{"SELECT n FROM item WHERE id = %s", []string{"1", "2", "3000000000", "'3'", "'x'", "'2.5'", "-9223372036854775808"}},
		{"SELECT id = %s FROM item WHERE id = 1", []string{"1", "2", "3"}},
		{"SELECT n FROM item WHERE id = 1 AND day = %s", []string{"'2024-01-01'", "'2024-01-02'", "'2024-01-01 00:00:01'", "'never'", "5"}},
		{"SELECT n FROM item WHERE id = -1 AND name = %s", []string{"'a'", "'b'", "5"}},
		{"UPDATE item SET name = %s WHERE id = 1 RETURNING name", []string{"'a'", "'b'", "12", "'much too long'"}},
		{"UPDATE item SET day = %s WHERE id = -1", []string{"'2024-01-01'", "'2024-01-02'", "'never'"}},
		{"INSERT INTO item (id) VALUES (%s) RETURNING id", []string{"-1", "-2", "'-3'", "1", "3000000000", "'x'"}},
	} {
		learnt := open(t, "", items)
		for _, literal := range c.literals {
			text := strings.Replace(c.shape, "%s", literal, 1)
			got, gotErr := answer(t.Context(), learnt, text)
			want, wantErr := answer(t.Context(), open(t, "", items), text)
			if got != want || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) || errors.Is(gotErr, wasmsql.ErrInternal) {
				t.Errorf("%s: got %q (error %v), want %q (error %v)", text, got, gotErr, want, wantErr)
			}
		}
	}
}

func BenchmarkSmallStatements(b *testing.B) {
	const rows = 200_000
	db := open(b, "", "CREATE TABLE item (id INTEGER PRIMARY KEY, owner INTEGER NOT NULL, name VARCHAR(100), n BIGINT)",
		"CREATE INDEX item_owner ON item (owner)", fmt.Sprintf("INSERT INTO item SELECT i, i DIV 10, 'item ' || i, i FROM range(%d) AS r(i)", rows))
	tx := must(db.Begin())
	var n, added int
	for _, c := range []struct {
		name string
		run  func(id int) error
	}{
		{"lookup", func(id int) error { return db.QueryRow("SELECT n FROM item WHERE id = ?", id).Scan(&n) }},
		{"literal", func(id int) error { return db.QueryRow(fmt.Sprint("SELECT n FROM item WHERE id = ", id)).Scan(&n) }},
		{"sum", func(id int) error { return db.QueryRow("SELECT SUM(n) FROM item WHERE owner = ?", id/10).Scan(&n) }},
		{"update", func(id int) error {
			_, err := tx.Exec("UPDATE item SET n = n + 1 WHERE id = ?", id)
			return err
		}},
		{"insert", func(id int) error {
			added++
			_, err := tx.Exec("INSERT INTO item VALUES (?, ?, ?, ?)", rows+added, id, "new", id)
			return err
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for id := 0; b.Loop(); id = (id + 7919) % rows {
				check(c.run(id))
			}
		})
	}
}

func TestLargeQueriesArePlannedForValuesThatShapeThem(t *testing.T) {
	db := open(t, ":memory:", "CREATE TABLE large AS SELECT i, 'n' || i AS s, DATE '2026-01-01' + CAST(i % 90 AS INTEGER) AS d FROM range(100000) AS r (i)",
		"CREATE TABLE small AS SELECT * FROM large WHERE i < 100")
	const like, month = "SELECT count(*) FROM large WHERE s LIKE ? AND i >= ?", "SELECT count(DISTINCT date_trunc(?, d)), max(date_trunc(?, d)) FROM large"
	for _, step := range []struct {
		text, want string
		args       []any
		plans      int64
	}{
		{like, "10", []any{"n9999_", 0}, 1},
		{like, "5", []any{"n9999_", 99995}, 0},
		{like, "10", []any{"%9999", 0}, 1},
		{like, "1", []any{"n9999_", 99999}, 0},
		{like, "0", []any{nil, 0}, 1},
		{month, "3|2026-01-01 00:00:00", []any{"month", "year"}, 1},
		{month, "1|2026-03-01 00:00:00", []any{"year", "month"}, 1},
		{"SELECT count(*) FROM small WHERE s LIKE ?", "10", []any{"n9_"}, 1},
		{"SELECT count(*) FROM small WHERE s LIKE ?", "10", []any{"%9"}, 0},
	} {
		if got := spent(db, func() { expect(t, db, step.want, step.text, step.args...) }).PlanMisses; got != step.plans {
			t.Errorf("%s with %v was planned %d times, want %d", step.text, step.args, got, step.plans)
		}
	}
	expectFailure(t, db, wasmsql.ErrInvalid, month, "fortnight", "year")
	expectFailure(t, db, wasmsql.ErrConversion, "SELECT count(*) FROM large WHERE split_part(s, '9', ?) = 'n'", "first")
}
