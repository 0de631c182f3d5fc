package wasmsql_test

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/sqltest"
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
		db := open(t, fuzzDSN, `
			CREATE TABLE t (a INT PRIMARY KEY, b DECIMAL(9,2) CHECK (b > 0), c VARCHAR(5) UNIQUE, d DATE);
			CREATE TABLE u (t BIGINT REFERENCES t (a) ON DELETE CASCADE ON UPDATE CASCADE);
			INSERT INTO t VALUES (1, 1.5, 'x', '2024-02-29'), (2, NULL, NULL, NULL); INSERT INTO u VALUES (1), (NULL)`)
		wantRunOrRefused(t, db, text)
	})
}

const fuzzDSN = "?file_access=off&memory_limit=64MB&threads=2"

func wantRunOrRefused(t *testing.T, db *sql.DB, text string) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer stop()
	_, err := db.ExecContext(ctx, text)
	if failure, coded := errors.AsType[*wasmsql.Error](err); err != nil && (coded && failure.Code == wasmsql.ErrInternal || !coded && ctx.Err() == nil) {
		t.Fatalf("%s\n%v", text, err)
	}
	expect(t, db, "3", "SELECT COUNT(*) FROM range(3)")
}

// FuzzEditedSQL wants the same of the statements in testdata/sql after some edits. Changing bytes seldom gets past the parser,
// so it swaps words and parenthesised parts for others of their kind.
func FuzzEditedSQL(f *testing.F) {
	samples := sqltest.Samples(f, "testdata/sql")
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) {
		const variants = 100
		random := rand.New(rand.NewPCG(seed, 0))
		at := random.IntN(len(samples))
		db := open(t, fuzzDSN)
		for _, text := range samples[at].Setup {
			wantRunOrRefused(t, db, text)
		}
		near := samples[max(at-10, 0):min(at+10, len(samples))]
		for range variants {
			text := near[random.IntN(len(near))].SQL
			for range 1 + random.IntN(3) {
				donors := near
				if random.IntN(4) == 0 {
					donors = samples
				}
				text = edited(random, text, donors[random.IntN(len(donors))].SQL)
			}
			wantRunOrRefused(t, db, text)
		}
	})
}

var (
	valuePattern = regexp.MustCompile(`'[^']*'|\b[0-9][0-9.]*|\bNULL\b|\b[a-z]\w*(\.\w+)?\b(\([^()]*\))?`)
	partPatterns = []*regexp.Regexp{
		valuePattern,
		regexp.MustCompile(`\b\w+\(`),
		regexp.MustCompile(`\(SELECT ([^()]|\([^()]*\))*\)`),
		regexp.MustCompile(`OVER \([^()]*\)`),
		regexp.MustCompile(` ([-+*/%=<>|&]+|AND|OR) `),
		regexp.MustCompile(`(LEFT |RIGHT |FULL |SEMI |ANTI )?JOIN`),
		regexp.MustCompile(`\b(U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|DOUBLE|FLOAT|TEXT|VARCHAR|BLOB|BOOLEAN|DATE|TIME|TIMESTAMP|DECIMAL\([^()]*\))`),
		regexp.MustCompile(`\b[A-Z]+\b`),
	}
	edgeValues = []string{
		"NULL", "0", "-1", "''", "TRUE", "1e308", "'nan'::DOUBLE", "9223372036854775807", "(-9223372036854775807 - 1)", "x'ff00'", "random()",
		"18446744073709551615::UBIGINT", "99999999999999999999999999999999999999", "0.00000000000000000000000000000000000001",
		"DATE '0001-01-01'", "TIMESTAMP '9999-12-31 23:59:59'", "TIME '23:59:59'", "NULL::TEXT", "(SELECT NULL)", "COUNT(*)", "rank() OVER ()",
	}
	valueForms = []string{
		"%s", "%s", "%s", "%s", "(SELECT %s)", "(SELECT MAX(%s) FROM range(2))", "COALESCE(%s, %s)", "CASE WHEN %s IS NULL THEN %s END",
		"(%s IN (SELECT %s))", "(SELECT %s FROM range(3) ORDER BY 1 LIMIT 1)", "MIN(%s) OVER (ORDER BY %s)", "%s::TEXT",
	}
)

// edited replaces one part of text by an edge value or by a like part of donor.
func edited(random *rand.Rand, text, donor string) string {
	pattern := partPatterns[random.IntN(2)*random.IntN(len(partPatterns))]
	places, parts := pattern.FindAllStringIndex(text, -1), pattern.FindAllString(donor, -1)
	if len(places) == 0 || len(parts) == 0 {
		return text
	}
	place, part := places[random.IntN(len(places))], parts[random.IntN(len(parts))]
	if pattern == valuePattern {
		part = []string{part, text[place[0]:place[1]], edgeValues[random.IntN(len(edgeValues))]}[random.IntN(3)]
		part = strings.ReplaceAll(valueForms[random.IntN(len(valueForms))], "%s", part)
	}
	return text[:place[0]] + part + text[place[1]:]
}
