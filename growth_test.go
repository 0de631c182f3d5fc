package wasmsql_test

import (
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// repeated joins n copies of a pattern, in which # counts from 1 and ~ from 0.
func repeated(n int, pattern, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = strings.NewReplacer("#", strconv.Itoa(i+1), "~", strconv.Itoa(i)).Replace(pattern)
	}
	return strings.Join(parts, separator)
}

// growing is a query of any size: a head, n links, a core and n closings. $n stands for n.
type growing struct {
	head, link, core, closing string
	// want is the answer, which is the same for each size from 30 up.
	want string
}

func (g growing) text(n int) string {
	return strings.ReplaceAll(g.head+repeated(n, g.link, " ")+g.core+strings.Repeat(g.closing, n), "$n", strconv.Itoa(n))
}

const chainHead = "WITH c0 AS (SELECT a, b FROM t)"

var growingQueries = map[string]growing{
	"projections": {chainHead, ", c# AS (SELECT a + 1 AS a, b FROM c~)", " SELECT SUM(a - $n) FROM c$n", "", "6"},
	"choices": {
		chainHead, ", c# AS (SELECT CASE WHEN a > 1 THEN a ELSE b END AS a, COALESCE(a, b) AS b FROM c~)", " SELECT SUM(a + b) FROM c$n", "", "14",
	},
	"nested unions":     {chainHead, ", c# AS (SELECT a, b FROM c~ UNION ALL SELECT 0, 1)", " SELECT SUM(a), SUM(b) - $n FROM c$n", "", "6|3"},
	"nested IN":         {"SELECT SUM(a) FROM t WHERE a IN (", "SELECT a FROM t WHERE a IN (", "2, 3)", ")", "5"},
	"nested values":     {"SELECT 0 - $n + ", "(SELECT 1 + ", "(SELECT MAX(a) FROM t)", ")", "3"},
	"nested CASE":       {"FROM t SELECT 10 + ", "CASE WHEN a + # = 2 THEN b ELSE", " 0", " END", "12 10 10"},
	"nested conditions": {"SELECT SUM(a) FROM t WHERE a > 0 AND ", "NOT (a = 3 + # OR NOT", " s = 'x'", ")", "1"},
	"star of joins":     {"SELECT COUNT(*) FROM t ", "JOIN t t# ON t#.a = t.b", "", "", "2"},
	"left joins":        {"SELECT COUNT(*), SUM(t$n.a) FROM t t0 ", "LEFT JOIN t t# ON t#.a = t~.b", "", "", "3|3"},
	"intersections":     {"SELECT a FROM t WHERE a < 3 ", "INTERSECT SELECT a FROM t WHERE a <> # + 1", "", "", "1"},
	"alternatives":      {"SELECT SUM(a) FROM t WHERE a = 1 ", "OR a IN (SELECT b + # + 1 FROM t)", "", "", "4"},
	"wide groups":       {"SELECT COUNT(*) FROM (SELECT DISTINCT s ", ", b + # AS c#", " FROM (FROM t UNION ALL FROM t))", "", "3"},
	"grouping sets":     {"SELECT COUNT(*) - 3 * $n FROM (SELECT 1 FROM t GROUP BY GROUPING SETS (() ", ", (b + #)", "))", "", "1"},
}

// Allocations stand in for time, which a test cannot rely on.
func TestTenTimesTheQueryAllocatesAboutTenTimesAsMuch(t *testing.T) {
	const table = "CREATE TABLE t (a BIGINT, b BIGINT, s TEXT); INSERT INTO t VALUES (1, 2, 'x'), (2, 1, 'y'), (3, NULL, NULL)"
	for name, query := range growingQueries {
		t.Run(name, func(t *testing.T) {
			allocated := func(n int) uint64 {
				db, text := open(t, "?engine=interpreter&threads=1", table), query.text(n)
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				expect(t, db, query.want, text)
				runtime.ReadMemStats(&after)
				return after.TotalAlloc - before.TotalAlloc
			}
			if small, large := allocated(50), allocated(500); large > 16*small {
				t.Errorf("%d bytes become %d", small, large)
			}
			expect(t, open(t, "?engine=compiler", table), query.want, query.text(100))
		})
	}
}
