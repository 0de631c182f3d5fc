package main

import (
	"fmt"
	"strconv"
	"strings"
)

// operators stress one operator each. The columns are uniform and independent, and kN has N distinct values.
var operators = []query{
	{name: "filter-rare", text: "SELECT count(*) FROM facts WHERE a < 10000000"},
	{name: "filter-half", text: "SELECT count(*) FROM facts WHERE a < 500000000"},
	{name: "filter-float", text: "SELECT count(*) FROM facts WHERE share >= 0.5"},
	{name: "filter-two-columns", text: "SELECT count(*) FROM facts WHERE a >= 300000000 AND b >= 300000000"},
	{name: "group-few", text: "SELECT k1000, count(*) FROM facts GROUP BY k1000"},
	{name: "group-many", text: "SELECT max(size) FROM (SELECT count(*) AS size FROM facts GROUP BY k100000) sizes"},
	{name: "group-unique", text: "SELECT count(*), max(size) FROM (SELECT count(*) AS size FROM facts GROUP BY a) sizes"},
	{name: "group-two-keys", text: "SELECT max(size) FROM (SELECT count(*) AS size FROM facts GROUP BY k1000, k10) sizes"},
	{name: "group-aggregates", text: "SELECT k1000, min(a), max(b), min(share), sum(k10) FROM facts GROUP BY k1000"},
	{name: "count-distinct", text: "SELECT k10, count(DISTINCT k1000000) FROM facts GROUP BY k10"},
	{name: "join-many", text: "SELECT count(*), max(f.share * s.share) FROM facts f JOIN sample s USING (k1000000)"},
	{name: "join-rare", text: "SELECT count(*), max(f.share * s.share) FROM facts f JOIN sample s USING (a)"},
	{name: "sort-one-key", text: "SELECT b FROM facts ORDER BY b LIMIT 5 OFFSET $half", ordered: true},
	{name: "sort-three-keys", text: "SELECT k10, k1000, a FROM facts ORDER BY k10 DESC, k1000, a LIMIT 5 OFFSET $half", ordered: true},
	{name: "top-n", text: "SELECT share, b FROM facts ORDER BY share, b LIMIT 50", ordered: true},
}

// uniformTable returns DuckDB's statement for a table whose values are hashes of the row number.
func uniformTable(name string, rows int) string {
	draw := func(column string, values int) string {
		return fmt.Sprintf("hash(n, '%s.%s') %% %d", name, column, values)
	}
	columns := fmt.Sprintf("(%s)::INTEGER AS a, (%s)::INTEGER AS b, (%s) / 1e12 AS share", draw("a", 1e9), draw("b", 1e9), draw("share", 1e12))
	for _, values := range []int{10, 1000, 100_000, 1_000_000} {
		// The values are spread out, so that they cannot serve as positions in an array.
		column := fmt.Sprint("k", values)
		columns += fmt.Sprintf(", ((%s) * 48271 %% 2147483647)::INTEGER AS %s", draw(column, values), column)
	}
	return fmt.Sprintf("CREATE TABLE %s AS SELECT %s FROM range(%d) numbers(n)", name, columns, rows)
}

func raceOperators(c config) (table, error) {
	rows := int(10e6 * c.scale)
	d, err := c.dataset("operators", uniformTable("facts", rows), uniformTable("sample", rows/5))
	if err != nil {
		return table{}, err
	}
	w := workload{dataset: d}
	for _, q := range operators {
		if c.wants(q.name) {
			q.text = strings.ReplaceAll(q.text, "$half", strconv.Itoa(rows/2))
			w.queries = append(w.queries, q)
		}
	}
	return c.raceDuckDB("Single operators", w)
}
