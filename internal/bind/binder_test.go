package bind

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// viewCatalog has the table t (Id, a, b) and the views that it maps to their queries.
type viewCatalog map[string]string

func (viewCatalog) Table(_, name string) (rel *plan.Relation, err error) {
	if name == "t" {
		rel = &plan.Relation{Name: name, Table: &schema.Table{Name: name}}
		for _, column := range []string{"Id", "a", "b"} {
			rel.Fields = append(rel.Fields, plan.Field{Name: column, Type: types.Int64Type})
		}
	}
	return rel, nil
}

func (c viewCatalog) View(_, name string) *schema.View {
	if sql, ok := c[name]; ok {
		return &schema.View{Name: name, SQL: sql}
	}
	return nil
}

func (c viewCatalog) Function(TableCall) (*plan.Relation, error) { return c.Table("", "t") }

func (c viewCatalog) Names() []string { return slices.Collect(maps.Keys(c)) }

func (viewCatalog) Tables() []*schema.Table { return nil }

func (viewCatalog) Referrers(string) []*schema.Table { return nil }

// bindQuery binds a query in which each parameter is the BIGINT 1.
func bindQuery(catalog viewCatalog, sql string) (*plan.Query, Usage, error) {
	statements, err := syntax.Parse(sql)
	if err != nil {
		return nil, Usage{}, err
	}
	env := Environment{Catalog: catalog}
	for range statements[0].Params {
		env.ParamTypes, env.Inputs.Params = append(env.ParamTypes, types.Int64Type), append(env.Inputs.Params, types.IntValue(1))
	}
	b := newBinder(env, statements[0].Source)
	r, err := b.query(b.root(), statements[0].Node)
	if err != nil {
		return nil, Usage{}, err
	}
	return b.finish(r), b.usage, nil
}

func mustBind(t *testing.T, sql string) *plan.Query {
	t.Helper()
	q, _, err := bindQuery(nil, sql)
	if err != nil {
		t.Fatalf("%.80s: %v", sql, err)
	}
	return q
}

func nodesOf[N plan.Node](q *plan.Query) []N {
	var all []N
	plan.Walk(q.Root, func(n plan.Node) {
		if node, ok := n.(N); ok {
			all = append(all, node)
		}
	})
	return all
}

// repeated joins the texts that a format gives for each number below n and its successor.
func repeated(n int, format, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = strings.NewReplacer("#", fmt.Sprint(i), "^", fmt.Sprint(i+1)).Replace(format)
	}
	return strings.Join(parts, separator)
}

func TestResultNames(t *testing.T) {
	for sql, want := range map[string]string{
		`SELECT ID, t.a, b AS "Big B", a  +  1, count(*) OVER () FROM t`: "Id|a|Big B|a  +  1|count(*) OVER ()",
		`SELECT * FROM t x (k) JOIN t y USING (b)`:                       "b|k|a|Id|a",
		`SELECT id, a AS first FROM t GROUP BY id, a UNION SELECT 1, 2`:  "Id|first",
		`WITH c (x) AS (VALUES (1, 2)) SELECT * FROM c`:                  "x|col1",
	} {
		if got := strings.Join(mustBind(t, sql).Names, "|"); got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}

func TestCTEIsSharedOnlyWhereThatSavesWork(t *testing.T) {
	const grouped = `WITH RECURSIVE c AS (SELECT a FROM t GROUP BY a)`
	for sql, want := range map[string]int{
		grouped + ` SELECT * FROM c`:                                                          0,
		grouped + ` SELECT * FROM c x, c y`:                                                   2,
		grouped + `, n AS (SELECT 1 AS i UNION SELECT a FROM n, c) SELECT * FROM n`:           1,
		`WITH c AS (SELECT a FROM t WHERE b > 1) SELECT * FROM c x, c y`:                      0,
		`WITH c AS (SELECT random() FROM t) SELECT * FROM c x, c y`:                           2,
		`SELECT * FROM t, LATERAL (WITH c AS (SELECT DISTINCT t.a) SELECT * FROM c x, c y) s`: 0,
	} {
		if got := len(nodesOf[*plan.SharedScan](mustBind(t, sql))); got != want {
			t.Errorf("%s: %d shared scans, want %d", sql, got, want)
		}
	}
}

func TestScanReadsOnlyUsedFields(t *testing.T) {
	scan := nodesOf[*plan.Scan](mustBind(t, `SELECT b + b FROM t WHERE b > 0`))[0]
	if !slices.Equal(scan.Fields, []int{2}) {
		t.Errorf("got fields %v, want only 2", scan.Fields)
	}
}

func TestEqualCallsAreComputedOnce(t *testing.T) {
	q := mustBind(t, `SELECT sum(a), sum(a) + 1, max(sum(a)) OVER w, min(b) OVER (ORDER BY b) FROM t GROUP BY b WINDOW w AS (ORDER BY b)`)
	if calls := nodesOf[*plan.Aggregate](q)[0].Calls; len(calls) != 1 {
		t.Errorf("got %d aggregates, want 1", len(calls))
	}
	if windows := nodesOf[*plan.Window](q); len(windows) != 1 {
		t.Errorf("got %d windows, want 1", len(windows))
	}
}

func TestPlanIsSingleUseIfAValueShapedIt(t *testing.T) {
	for sql, want := range map[string]bool{
		`SELECT a + ? FROM t`:                  false,
		`SELECT a FROM t LIMIT ?`:              false,
		`SELECT a FROM t LIMIT ? + 1`:          true,
		`SELECT a / $1 FROM t GROUP BY a / $1`: false,
		`SELECT a / ? FROM t GROUP BY a / ?`:   true,
		`SELECT a FROM range(3)`:               false,
		`SELECT a FROM range(?)`:               true,
	} {
		if _, usage, err := bindQuery(nil, sql); err != nil || usage.SingleUse != want {
			t.Errorf("%s: got %v, %v; want %v", sql, usage.SingleUse, err, want)
		}
	}
}

func TestLongListsBind(t *testing.T) {
	const n = 3000
	wide := "(SELECT " + repeated(n, "a + # AS c#", ", ") + " FROM t) s"
	for sql, columns := range map[string]int{
		"SELECT a FROM t WHERE a IN (" + repeated(50_000, "#", ", ") + ")":                              1,
		"SELECT a FROM t WHERE (a, b) IN (" + repeated(n, "(#, ^)", ", ") + ")":                         1,
		"SELECT a FROM t WHERE " + repeated(n, "a = #", " OR "):                                         1,
		"SELECT " + repeated(n, "a", " || ") + " FROM t":                                                1,
		"VALUES " + repeated(n, "(#, 'x')", ", "):                                                       2,
		repeated(n, "SELECT #", " UNION "):                                                              1,
		"SELECT " + repeated(n, "sum(C#)", ", ") + " FROM " + wide:                                      n,
		"SELECT * FROM " + wide + " GROUP BY " + repeated(n, "c#", ", ") + " ORDER BY ALL":              n,
		"WITH c0 AS (SELECT 1), " + repeated(n, "c^ AS (SELECT * FROM c#)", ", ") + " SELECT * FROM c9": 1,
	} {
		if got := len(mustBind(t, sql).Output); got != columns {
			t.Errorf("%.80s: got %d columns, want %d", sql, got, columns)
		}
	}
}

func TestExplosionsAreRefused(t *testing.T) {
	const levels = 40
	views := viewCatalog{"v0": "SELECT 1 AS x"}
	for i := range levels {
		views[fmt.Sprint("v", i+1)] = fmt.Sprintf("SELECT x FROM v%d UNION SELECT x FROM v%d", i, i)
	}
	for name, sql := range map[string]string{
		"views":   fmt.Sprint("SELECT * FROM v", levels),
		"aliases": "SELECT a AS x0, " + repeated(levels, "x# + x# AS x^", ", ") + " FROM t",
		"stars":   strings.Repeat("SELECT *, * FROM (", levels) + "SELECT 1" + strings.Repeat(") s", levels),
		"cube":    "SELECT 1 FROM t GROUP BY CUBE (" + repeated(levels, "a + #", ", ") + ")",
		"correlated CTEs": "SELECT (WITH c0 AS (SELECT a), " + repeated(levels, "c^ AS (SELECT x.a FROM c# x, c# y)", ", ") +
			" SELECT 1) FROM t",
	} {
		if _, _, err := bindQuery(views, sql); !errors.Is(err, sqlerr.LimitExceeded) {
			t.Errorf("%s: got %v, want a limit", name, err)
		}
	}
}

func TestBindingStopsWhenCanceled(t *testing.T) {
	statements, err := syntax.Parse("SELECT 1, missing")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Statement(Environment{Context: ctx}, statements[0]); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestViewCycleIsRefused(t *testing.T) {
	_, _, err := bindQuery(viewCatalog{"v": "SELECT * FROM w", "w": "SELECT (SELECT 1 FROM v)"}, "SELECT 1\nFROM v")
	const want = `wasmsql: in view "v": view "v" refers to itself (line 2, column 6)`
	if err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func BenchmarkBind(b *testing.B) {
	statements, err := syntax.Parse(`SELECT x.a, sum(y.b * 2) AS s FROM t x JOIN t y ON x.id = y.a
		WHERE x.b BETWEEN 1 AND 9 AND y.id IN (SELECT a FROM t WHERE b > x.b) GROUP BY x.a ORDER BY s DESC LIMIT 10`)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		binder := newBinder(Environment{Catalog: viewCatalog{}}, statements[0].Source)
		if _, err := binder.query(binder.root(), statements[0].Node); err != nil {
			b.Fatal(err)
		}
	}
}
