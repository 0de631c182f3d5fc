package optimize

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/explain"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// TestPlans runs testdata/*.plan. A block holds a comment, a query, "----" and expectations: each must be part of
// a line of EXPLAIN, after the line that met the one before. One that starts with ! must be part of no line.
func TestPlans(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.plan")
	if err != nil || len(paths) == 0 {
		t.Fatal("no plan files: ", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for block := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
			name, rest, _ := strings.Cut(block, "\n")
			query, expected, _ := strings.Cut(rest, "\n----\n")
			t.Run(filepath.Base(path)+strings.TrimPrefix(name, "#"), func(t *testing.T) {
				q := bindQuery(t, query)
				optimized(t, q, Options{LowerOnly: true})
				expectLines(t, explain.Lines(explain.Report{Query: optimized(t, q, Options{})}), strings.Split(expected, "\n"))
			})
		}
	}
}

func expectLines(t *testing.T, lines, expected []string) {
	t.Helper()
	rest := lines
	for _, want := range expected {
		part, absent := strings.CutPrefix(want, "!")
		has := func(line string) bool { return strings.Contains(line, part) }
		if at := slices.IndexFunc(rest, has); !absent && at >= 0 {
			rest = rest[at+1:]
		} else if !absent || slices.ContainsFunc(lines, has) {
			t.Fatalf("%q is not met by\n%s", want, strings.Join(lines, "\n"))
		}
	}
}

// optimized plans q, and checks what code generation relies on.
func optimized(t *testing.T, q *plan.Query, options Options) *plan.Query {
	t.Helper()
	result, err := Query(t.Context(), q, options)
	if err != nil {
		t.Fatal(err)
	}
	var defined colSet
	var outputs outputCache
	plan.Walk(result.Root, func(n plan.Node) {
		plan.EachDefinition(n, func(col *plan.ColID) {
			if defined.has(*col) {
				t.Errorf("%T defines column %d again", n, *col)
			}
			defined.add(*col)
		})
		var available colSet
		for _, input := range n.Inputs() {
			available.addAll(outputs.of(*input))
		}
		if scan, ok := n.(*plan.Scan); ok {
			available = setOf(scan.Cols...)
		}
		eachUse(n, func(col plan.ColID) {
			if !available.has(col) {
				t.Errorf("%T reads column %d, which its inputs lack", n, col)
			}
		})
		if isLogical(n) || !(rowsOf(n) >= 1 && rowsOf(n) <= largestEstimate) {
			t.Errorf("%T is logical, or has the estimate %g", n, rowsOf(n))
		}
	})
	if !setOf(result.Output...).within(outputs.of(result.Root)) {
		t.Error("the root lacks a column of the result")
	}
	return result
}

func isLogical(n plan.Node) bool {
	switch n := n.(type) {
	case *plan.SetOp:
		return true
	case *plan.Join:
		if n.Lateral {
			return true
		}
	case *plan.Values:
		return anyExpr(n, func(e *plan.Expr) bool { return !e.IsInput() })
	case *plan.Aggregate:
		others := slices.DeleteFunc(slices.Clone(n.Calls), func(call plan.AggregateCall) bool { return call.Func == plan.AggFirst })
		if n.Sets != nil || len(familiesOf(others)) > 0 {
			return true
		}
	}
	return anyExpr(n, hasSubquery)
}

func repeated(count int, separator, format string) string {
	return strings.Join(mapped(positions(count), func(i int) string { return strings.ReplaceAll(format, "#", fmt.Sprint(i)) }), separator)
}

// chain joins so many tables, which it lists in an order unlike that of the conditions.
func chain(tables int) string {
	var from, where []string
	for i := range tables {
		from = append(from, fmt.Sprint("client t", i*37%tables))
		where = append(where, fmt.Sprintf("t%d.c_id = t%d.c_land", i, i+1))
	}
	return "SELECT count(*) FROM " + strings.Join(from, ", ") + " WHERE " + strings.Join(where[:tables-1], " AND ")
}

func TestManyTablesJoinWithoutProducts(t *testing.T) {
	for _, tables := range []int{12, 64} {
		plan.Walk(optimized(t, bindQuery(t, chain(tables)), Options{}).Root, func(n plan.Node) {
			if join, ok := n.(*plan.Join); ok && len(join.Keys) == 0 {
				t.Fatalf("%d tables: a join has no keys", tables)
			}
		})
	}
}

var largeStatements = map[string]string{
	"long list":       "SELECT 1 FROM sale JOIN product ON s_product = p_id WHERE p_id IN (" + repeated(20_000, ", ", "#") + ")",
	"long OR":         "SELECT 1 FROM sale WHERE " + repeated(900, " OR ", "s_day = # AND s_units > #"),
	"many subqueries": "SELECT " + repeated(200, ", ", "(SELECT max(s_big + #) FROM sale WHERE s_client < c_id)") + " FROM client",
	"many branches":   repeated(900, " UNION ALL ", "SELECT max(s_units) FROM sale WHERE s_day = #"),
	"nested NOT IN":   "SELECT 1 FROM land t" + repeated(25, "", " WHERE l_id NOT IN (SELECT l_id + t.l_id FROM land t#") + strings.Repeat(")", 25),
	"doubling":        "SELECT x FROM " + strings.Repeat("(SELECT x + x AS x FROM ", 80) + "(SELECT s_big AS x FROM sale) t" + strings.Repeat(") t", 80) + " WHERE x > 0",
	"many joins":      "SELECT 1 FROM client" + repeated(300, "", " JOIN land t# ON t#.l_id = c_land"),
	"cube":            "SELECT count(*) FROM sale GROUP BY CUBE (" + repeated(9, ", ", "s_day + #") + ")",
}

func TestLargeStatementsStayProportionate(t *testing.T) {
	for name, text := range largeStatements {
		t.Run(name, func(t *testing.T) {
			nodes := 0
			plan.Walk(optimized(t, bindQuery(t, text), Options{}).Root, func(plan.Node) { nodes++ })
			if nodes > 5000 {
				t.Errorf("the plan has %d nodes", nodes)
			}
		})
	}
}

func TestParameterValuesSharpenEstimates(t *testing.T) {
	q := bindQuery(t, "SELECT n FROM item WHERE id BETWEEN ? AND ?")
	for high, wantSeek := range map[int64]bool{20: true, 900_000: false} {
		root := optimized(t, q, Options{Params: []types.Value{types.IntValue(10), types.IntValue(high)}}).Root
		if scan, ok := root.(*plan.Scan); !ok || (scan.Seek != nil) != wantSeek {
			t.Errorf("up to %d: got %+v", high, root)
		}
	}
}

func TestCanceledContextStopsPlanning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Query(ctx, bindQuery(t, chain(8)), Options{}); !errors.Is(err, context.Canceled) || !errors.Is(err, sqlerr.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkQuery(b *testing.B) {
	texts := map[string]string{"lookup": "SELECT n FROM item WHERE id = ? ORDER BY id LIMIT ?", "8 tables": chain(8), "64 tables": chain(64)}
	maps.Copy(texts, largeStatements)
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		b.Run(name, func(b *testing.B) {
			q := bindQuery(b, texts[name])
			b.ReportAllocs()
			for b.Loop() {
				fresh, columns := *q, *q.Columns
				fresh.Columns = &columns
				if _, err := Query(b.Context(), &fresh, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
