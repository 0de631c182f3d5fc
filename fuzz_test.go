package wasmsql_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
)

// FuzzSQL wants any text to run or to fail with a code other than ErrInternal, and to leave the database usable.
func FuzzSQL(f *testing.F) {
	for _, text := range []string{
		"SELECT a, SUM(b) FILTER (WHERE c LIKE 'x%') FROM t GROUP BY ROLLUP (a) ORDER BY 2 DESC NULLS LAST LIMIT 3",
		"SELECT * FROM t FULL JOIN u ON a = t WHERE b::INT IN (SELECT i FROM range(3) AS r(i)) OR d + INTERVAL '1 day' > now()",
		"WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < 5) SELECT n, LAG(n) OVER (ORDER BY n) FROM r",
		"INSERT INTO t (a, b) VALUES (1, 2.5), (9, NULL) ON CONFLICT (a) DO UPDATE SET b = excluded.b RETURNING *",
		"BEGIN; UPDATE t SET a = a + 1 WHERE c IS DISTINCT FROM 'y'; SAVEPOINT s; DELETE FROM t ORDER BY a LIMIT 1; ROLLBACK TO s; COMMIT",
		"ALTER TABLE t ADD COLUMN e BLOB DEFAULT x'00', MODIFY b DOUBLE; CREATE INDEX i ON t (c, b); SHOW CREATE TABLE t",
		"CREATE VIEW v (x) AS SELECT a FROM t EXCEPT VALUES (1); EXPLAIN ANALYZE SELECT * FROM v; DROP TABLE t CASCADE",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		db := open(t, "?file_access=off&memory_limit=64MB&threads=2", `
			CREATE TABLE t (a INT PRIMARY KEY, b DECIMAL(9,2) CHECK (b > 0), c VARCHAR(5) UNIQUE, d DATE);
			CREATE TABLE u (t BIGINT REFERENCES t (a) ON DELETE CASCADE ON UPDATE CASCADE);
			INSERT INTO t VALUES (1, 1.5, 'x', '2024-02-29'), (2, NULL, NULL, NULL); INSERT INTO u VALUES (1), (NULL)`)
		ctx, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		_, err := db.ExecContext(ctx, text)
		if failure, coded := errors.AsType[*wasmsql.Error](err); err != nil && ctx.Err() == nil && (!coded || failure.Code == wasmsql.ErrInternal) {
			t.Fatal(err)
		}
		expect(t, db, "3", "SELECT COUNT(*) FROM range(3)")
	})
}
