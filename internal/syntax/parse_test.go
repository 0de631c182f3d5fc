package syntax

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// expressions pairs a text with its tree.
var expressions = [][2]string{
	// What TiDB would misread.
	{"1 --2\n + 1", "(plus 1 1)"},
	{"/*! 5 + */ 1 /* a /* nested */ comment */", "1"},
	{"$2 + $1", "(plus ?1 ?0)"},
	{"@a + :b + $a", "(plus (plus ?0 ?1) ?0)"},
	{"a ISNULL", "(isnull a)"},
	{"a NOTNULL OR b NOT NULL", "(or (not isnull a) (not isnull b))"},
	{"stddev(a) + variance(a)", "(plus (stddev a) (variance a))"},
	{"group_concat(a, ';')", "(group_concat a ';')"},
	{"'a' || 1 + 2 || b", "(|| 'a' (plus 1 2) b)"},
	{"CAST(x AS DECIMAL) = x::BOOLEAN", "(eq (cast x decimal) (cast x boolean))"},
	{"0." + strings.Repeat("1", 100), "0." + strings.Repeat("1", 100)},
	{"_utf8 + `$` + \"a`b\"", "(plus (plus _utf8 $) a`b)"},

	// Precedence.
	{"a + b * c - d % 2", "(minus (plus a (mul b c)) (mod d 2))"},
	{"a - (b - c) // 2 DIV 3 MOD 4", "(minus a (mod (intdiv (intdiv (minus b c) 2) 3) 4))"},
	{"a | b & c << 1", "(leftshift (bitand (bitor a b) c) 1)"},
	{"a OR b AND NOT c = d OR e XOR f", "(or a (and b (not (eq c d))) (xor e f))"},
	{"a = b IS NULL", "(isnull (eq a b))"},
	{"a IS NULL = b IS NOT TRUE", "(not is true (eq (isnull a) b))"},
	{"a = b IN (1) AND c", "(and (eq a (in b 1)) c)"},
	{"a = NOT b", "(eq a (not b))"},
	{"a + 1 IS DISTINCT FROM b = c", "(not (nulleq (plus a 1) (eq b c)))"},
	{"a IS NOT DISTINCT FROM b AND a IS c", "(and (nulleq a b) (nulleq a c))"},
	{"a NOT BETWEEN b - 1 AND c = d", "(eq (not between a (minus b 1) c) d)"},
	{"a NOT LIKE b || '%' ESCAPE 'é'", "(not (like a (|| b '%') é))"},
	{"- - 1 * + a", "(mul (minus -1) (plus a))"},
	{"-1::text", "(minus (cast 1 text))"},
	{"2 * a ** 3", "(mul 2 (pow a 3))"},
	{"j -> 'a' ->> 0 == 'x'", "(eq (json_extract_string (json_extract j 'a') 0) 'x')"},
	{"a !~* 'x' OR a SIMILAR TO b", "(or (not (regexp_matches a 'x' 'i')) (regexp_full_match a b))"},
	{"NOT NOT EXISTS (SELECT 1)", "(not (not exists (select 1)))"},
	{"a = ANY (ARRAY[1, b]) AND a <> ALL ([2])", "(and (in a 1 b) (not in a 2))"},
	{"a NOT IN ()", "(not (and false (isnull a)))"},
	{"(a, b) IN ((SELECT 1, 2)) OR a > ALL (VALUES (1))", "(or (in (row a b) (select 1 2)) (gt all a ((values 1))))"},
	{"((SELECT 1) + 1)", "(plus (select 1) 1)"},
	{"CASE a WHEN 1 THEN b || c ELSE NULL END", "(case a (1 (|| b c)) null)"},

	// Literals.
	{`f('a\b', 'it''s', E'\t\'\u00e9\q', $x$a'$$b$x$, N'n', x'00fF')`, "(f 'a\\b' 'it''s' '\t''éq' 'a''$$b' 'n' x00ff)"},
	{"f(1_000, .5, 1., 1e-3, 0xff, -9223372036854775808, TRUE)", "(f 1000 .5 1. 1e-3 255 -9223372036854775808 true)"},
	{"DATE '2020-01-01' < TIMESTAMP WITH TIME ZONE 'x'", "(lt (cast '2020-01-01' date) (cast 'x' timestamp with time zone))"},
	{"f(INTERVAL '90' DAY (3), INTERVAL '1 day', INTERVAL n + 1 HOURS, '2h'::INTERVAL)",
		"(f (interval '90' day) (interval '1 day') (interval (plus n 1) hours) (interval '2h'))"},
	{"d + INTERVAL -1 MONTH - INTERVAL '1-2' YEAR TO MONTH", "(minus (plus d (interval -1 month)) (interval '1-2' year_month))"},
	{"interval - rank + key * range + date", "(plus (plus (minus interval rank) (mul key range)) date)"},

	// Calls.
	{"COUNT ( * ) + SUM ( ALL a )", "(plus (count) (sum a))"},
	{"f(CAST ( x AS SIGNED INTEGER ), TRY_CAST(x AS DOUBLE PRECISION), x::NUMERIC(10, 2), CONVERT(x, CHAR))",
		"(f (cast x signed integer) (trycast x double precision) (cast x numeric(10,2)) (cast x char))"},
	{"left(if(a, b, c), replace(d, 1, 2, 3))", "(left (if a b c) (replace d 1 2 3))"},
	{"EXTRACT(epoch FROM CURRENT_TIMESTAMP)", "(date_part 'epoch' (current_timestamp))"},
	{"SUBSTRING(TRIM(LEADING 'x' FROM a) FROM POSITION('b' IN a) FOR 2)", "(substring (ltrim a 'x') (position 'b' a) 2)"},
	{"TIMESTAMPDIFF(DAY, a, b)", "(timestampdiff 'day' a b)"},
	{"GROUP_CONCAT(DISTINCT a ORDER BY b DESC NULLS FIRST SEPARATOR '-') FILTER (WHERE c)", "(group_concat distinct a '-' (order b desc first) (filter c))"},
	{"percentile_cont(0.9) WITHIN GROUP (ORDER BY a DESC)", "(quantile_cont a 0.9 (order a desc))"},
	{"lag(a IGNORE NULLS) - lead(a) IGNORE NULLS OVER w", "(minus (lag a nonnull) (lead a nonnull (over w)))"},
	{"listagg(a, ',') WITHIN GROUP (ORDER BY b)", "(listagg a ',' (order b))"},
	{"median(a) OVER (w PARTITION BY b ORDER BY c GROUPS BETWEEN ? PRECEDING AND UNBOUNDED FOLLOWING)",
		"(median a (over w (partition b) (order c) (groups ?0 preceding following)))"},
	{"sum(a) OVER (RANGE INTERVAL 1 DAY PRECEDING) / rank() OVER w", "(div (sum a (over (range (interval 1 day) preceding current))) (rank (over w)))"},
}

var queries = [][2]string{
	// What TiDB would misread.
	{"SELECT * FROM a FULL JOIN b USING (x)", "(select * (from (full a b (using x))))"},
	{"SELECT x FROM t QUALIFY y", "(select x (from t) (qualify y))"},
	{"SELECT 1 UNION SELECT 2 INTERSECT SELECT 3", "((select 1) UNION (select * (from ((select 2) INTERSECT (select 3)))))"},

	{"(SELECT 1 LIMIT 1) UNION ALL (SELECT 2) ORDER BY 1", "((select * (from (select 1 (limit 1)))) UNION ALL (select 2) (order 1))"},
	{"((SELECT a FROM t)) ORDER BY a", "(select a (from t) (order a))"},
	{"WITH RECURSIVE c (n) AS MATERIALIZED (VALUES (1)) (WITH d AS (TABLE c) FROM d)",
		"((with recursive c n ((values 1))) select * (from ((with d (select * (from c))) select * (from d))))"},
	{"SELECT DISTINCT ON (a) a AS from, b 'x', c d, FROM t", "(select (on a) a (as from) b (as x) c (as d) (from t))"},
	{"SELECT s.t.* EXCLUDE (a) REPLACE (1 AS b) FROM s.t", "(select t.* (exclude a) (replace b=1) (from s.t))"},
	{"FROM a, b LEFT OUTER JOIN (c NATURAL JOIN d) ON x CROSS JOIN e SELECT 1", "(select 1 (from (join a (join (left b (natural join c d) x) e))))"},
	{"FROM a LEFT JOIN b JOIN c ON x JOIN d ON y ON z JOIN e", "(select * (from (join (left a (join (join b c x) d y) z) e)))"},
	{"SELECT 1 FROM a SEMI JOIN b ON x LEFT ANTI JOIN c ON y", "(select 1 (from (anti (semi a b x) c y)))"},
	{"SELECT 1 FROM (SELECT 1), LATERAL (VALUES (1, 2)) v (a, b)", "(select 1 (from (join (select 1) lateral ((values 1 2)) (as v a b))))"},
	{"SELECT 1 FROM ((SELECT 1) a JOIN b ON x)", "(select 1 (from (join (select 1) (as a) b x)))"},
	{"FROM 'x.csv' f, read_csv([?, 'b'], header = true, columns := {'a': INT})",
		"(select * (from (join (read_file 'x.csv') (as f) (read_csv (list ?0 'b') header=true columns=(list 'a' 'INT')))))"},
	{"SELECT 1 GROUP BY (a + b) * 2, ROLLUP (a, (b, c)), GROUPING SETS ((), (a), CUBE (d)) HAVING x",
		"(select 1 (group (mul (plus a b) 2) (rollup a (b c)) (sets () a (cube d))) (having x))"},
	{"SELECT 1 FROM t GROUP BY a, 2 WITH ROLLUP WINDOW w AS (ORDER BY a)", "(select 1 (from t) (group (rollup a 2)) (over w (order a)))"},
	{"SELECT 1 GROUP BY ALL ORDER BY ALL DESC", "(select 1 (group all) all (order desc))"},
	{"SELECT 1 OFFSET 2 ROWS FETCH FIRST ROW ONLY", "(select 1 (limit 1) (offset 2))"},
	{"SELECT 1 LIMIT ?, ? + 1", "(select 1 (limit (plus ?1 1)) (offset ?0))"},
	{"\ufeffSELECT\u00a01 OFFSET 3;;", "(select 1 (offset 3))"},
}

func parseOne(t testing.TB, text string) *Statement {
	t.Helper()
	all, err := Parse(text)
	if err != nil || len(all) != 1 {
		t.Fatalf("%s: %d statements, error %v", text, len(all), err)
	}
	return all[0]
}

func TestTrees(t *testing.T) {
	all := slices.Clone(queries)
	for _, c := range expressions {
		all = append(all, [2]string{"SELECT " + c[0], "(select " + c[1] + ")"})
	}
	for _, c := range all {
		stmt := parseOne(t, c[0])
		if got := (printer{stmt.Source}).expr(stmt.Node); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

var refusals = []struct {
	text    string
	code    sqlerr.Code
	message string
}{
	{"SELECT 2 ^ 3", sqlerr.Unsupported, "dialects disagree on it: use pow(a, b) or xor(a, b) (line 1, column 10)"},
	{"SELECT 'é',\n /* ü */ 1 +", sqlerr.Syntax, "end of the statement: expected an expression (line 2, column 13)"},
	{"SELECT 1; SELEC 2", sqlerr.Syntax, `at "SELEC": expected a statement (line 1, column 11)`},
	{"SELECT order FROM t", sqlerr.Syntax, "put it in double quotes"},
	{"SELECT 'open", sqlerr.Syntax, "a string is not closed (line 1, column 8)"},
	{"SELECT 1 /* open", sqlerr.Syntax, "a comment is not closed"},
	{"SELECT '\xff'", sqlerr.Syntax, "not valid UTF-8"},
	{"SELECT 1x", sqlerr.Syntax, "is not a number"},
	{"SELECT x'0'", sqlerr.Syntax, "pairs of hexadecimal digits"},
	{`SELECT ""`, sqlerr.Syntax, "cannot be empty"},
	{"SELECT 'a' 'b'", sqlerr.Syntax, "expected the end"},
	{"SELECT ?, $1", sqlerr.Syntax, "cannot mix"},
	{"SELECT $0", sqlerr.Syntax, "count from 1"},
	{"VALUES (1), (1, 2)", sqlerr.Syntax, "has 2 values, but the first has 1"},
	{"SELECT 1 FROM a LEFT JOIN b", sqlerr.Syntax, "needs ON or USING (line 1, column 17)"},
	{"SELECT sum(a) OVER (ROWS 1 PRECEDING EXCLUDE ALL)", sqlerr.Syntax, "CURRENT ROW, GROUP, TIES"},
	{"SELECT a COLLATE de", sqlerr.Unsupported, `collation "de"`},
	{"SELECT 1 FETCH FIRST 1 ROW WITH TIES", sqlerr.Syntax, "WITH TIES needs ORDER BY"},
	{"SELECT 1 FOR UPDATE SKIP LOCKED", sqlerr.Unsupported, "SKIP LOCKED"},
	{"DELETE FROM t ORDER BY ALL LIMIT 1", sqlerr.Syntax, "needs a select list"},
	{"CREATE TRIGGER x", sqlerr.Unsupported, "CREATE TRIGGER"},
	{"CREATE INDEX i ON t (lower(a))", sqlerr.Unsupported, "index on an expression"},
	{"CREATE VIEW v AS SELECT ?", sqlerr.Invalid, "a view cannot have parameters"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		if _, err := Parse(c.text); !errors.Is(err, c.code) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: got %v, want %s with %q", c.text, err, c.code, c.message)
		}
	}
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	for name, text := range map[string]string{
		"tokens":      "SELECT 1" + repeat(" AND 1", maxTokens/2),
		"parentheses": "SELECT " + repeat("(", maxNesting+1) + "1" + repeat(")", maxNesting+1),
		"prefixes":    "SELECT " + repeat("~", 100_000) + "1",
		"chain":       "SELECT 1" + repeat("+a", maxHeight),
		"cases":       "SELECT " + repeat("CASE WHEN ", maxHeight),
		"joins":       "SELECT 1 FROM t" + repeat(",t", maxHeight),
		"lists":       "FROM f(" + repeat("[", 100_000),
		"parameters":  "SELECT $65536",
	} {
		if _, err := Parse(text); !errors.Is(err, sqlerr.LimitExceeded) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	parseOne(t, "SELECT "+repeat("/**/", 1_000_000)+"1")
	parseOne(t, "SELECT "+repeat("(", maxNesting)+"1"+repeat(")", maxNesting))
	parseOne(t, repeat("SELECT * FROM (", maxNesting)+"SELECT 1"+repeat(")", maxNesting))
	parseOne(t, "SELECT a"+repeat(" OR a = 1", 20_000))
	parseOne(t, "SELECT 1"+repeat(" UNION ALL SELECT 1", 10_000))
}

func TestScript(t *testing.T) {
	all, err := Parse("; SELECT :a, :b, :a FOR UPDATE; -- none\n;INSERT INTO t VALUES (';', $3) /* end */")
	if err != nil || len(all) != 2 {
		t.Fatalf("%d statements, error %v", len(all), err)
	}
	if s := all[0]; s.Params != 2 || !slices.Equal(s.Names, []string{"a", "b"}) || s.Numbered || !s.Writes() {
		t.Errorf("first: %+v", s)
	}
	if s := all[1]; s.Params != 3 || !s.Numbered || s.ForUpdate || !s.Writes() || s.SQL != "INSERT INTO t VALUES (';', $3)" {
		t.Errorf("second: %+v", s)
	}
}

func TestOffsetsAndHeadings(t *testing.T) {
	const text = "SELECT /* c */ a::INT  +  1, f(t.b IS NULL), - c AS d FROM t GROUP BY (a), b+1 ORDER BY f( a ) DESC"
	stmt := parseOne(t, text)
	query := stmt.Node.(*ast.SelectStmt)
	got := slices.Concat(stmt.Clauses(query).Texts, stmt.Clauses(query).GroupTexts, []string{stmt.Ordering(query.OrderBy).Keys[0].Text})
	if want := []string{"a::INT  +  1", "f(t.b IS NULL)", "- c", "(a)", "b+1", "f( a )"}; !slices.Equal(got, want) {
		t.Errorf("texts: got %q, want %q", got, want)
	}
	field := func(i int) Expr { return stmt.Unwrap(query.Fields.Fields[i].Expr) }
	for prefix, e := range map[string]Expr{
		"SELECT": query,
		"a::":    field(0),
		"1,":     field(0).(*ast.BinaryOperationExpr).R,
		"t.b":    field(1).(*Call).Args[0],
		"- c":    field(2),
		"c AS":   field(2).(*ast.UnaryOperationExpr).V,
	} {
		if rest := text[stmt.Offset(e):]; !strings.HasPrefix(rest, prefix) {
			t.Errorf("got the offset of %q, want that of %q", rest, prefix)
		}
	}
}

func TestRenameColumns(t *testing.T) {
	got, err := RenameColumns(`t.a > length('a') AND "b" < a(a)`, func(name string) string { return strings.Replace(name, "a", "order", 1) })
	if want := `"order" > length('a') AND b < a("order")`; got != want || err != nil {
		t.Errorf("got %s, error %v, want %s", got, err, want)
	}
}

func TestSplit(t *testing.T) {
	for script, want := range map[string][]string{
		"a; b ';' ; ; -- c;":   {"a;", "b ';' ;", ""},
		"a; b":                 {"a;", "b"},
		"a $$;$$ \"; ":         {"a $$;$$ \"; "},
		"a; /* /* ; */ still;": {"a;", "/* /* ; */ still;"},
	} {
		if statements, rest := Split(script); !slices.Equal(append(statements, rest), want) {
			t.Errorf("%s: got %q and %q, want %q", script, statements, rest, want)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse("SELECT n FROM item WHERE id = ? ORDER BY id LIMIT ?"); err != nil {
			b.Fatal(err)
		}
	}
}
