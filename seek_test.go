package wasmsql_test

import (
	"strings"
	"testing"
)

// A plan is made for the first arguments and must hold for any others, however far they are from its estimates.
func TestSeeksBeyondTheirEstimates(t *testing.T) {
	db := open(t, "?engine=compiler",
		"CREATE TABLE t (id INTEGER PRIMARY KEY, n BIGINT); INSERT INTO t SELECT i, i DIV 100000 FROM range(400000) AS r(i)",
		"CREATE TABLE wanted AS SELECT i FROM range(60000) AS r(i)")
	for _, c := range []struct {
		text          string
		planned, then int
		want          string
	}{
		{"SELECT id FROM t WHERE id < ? ORDER BY id LIMIT 2 OFFSET 1000", 2, 5000, "1000 1001"},
		{"SELECT COUNT(*), SUM(n) FROM t WHERE id >= ?", 399_999, 280_000, "120000|340000"},
		{"SELECT SUM(id) FROM (SELECT id FROM t ORDER BY id DESC LIMIT ?) AS s", 1, 20_000, "7799990000"},
		{"SELECT id FROM t WHERE n <= ? ORDER BY id DESC LIMIT 2", 3, 2, "299999 299998"},
		{"SELECT COUNT(*), SUM(id) FROM wanted JOIN t ON id = i WHERE i < ?", 1, 60_000, "60000|1799970000"},
	} {
		if plan, err := answer(t.Context(), db, "EXPLAIN "+c.text, c.planned); !strings.Contains(plan, "Seek t") {
			t.Errorf("%s: no seek in %s (error %v)", c.text, plan, err)
		}
		run(t, db, c.text, c.planned)
		expect(t, db, c.want, c.text, c.then)
	}
}
