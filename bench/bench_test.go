package main

import (
	"encoding/xml"
	"math/big"
	"strings"
	"testing"

	"github.com/duckdb/duckdb-go/v2"
)

func TestAgree(t *testing.T) {
	price := duckdb.Decimal{Width: 5, Scale: 2, Value: big.NewInt(1250)}
	for _, c := range []struct {
		name          string
		ours, theirs  answer
		ordered, want bool
	}{
		{"forms of one number", answer{{"12.50", int64(3)}}, answer{{price, big.NewInt(3)}}, true, true},
		{"rounding", answer{{0.30000000000000004}}, answer{{0.3}}, true, true},
		{"a cent", answer{{"12.51"}}, answer{{price}}, true, false},
		{"NULL and zero", answer{{nil}}, answer{{int64(0)}}, true, false},
		{"any order", answer{{"a"}, {"b"}}, answer{{"b"}, {"a"}}, false, true},
		{"wrong order", answer{{"a"}, {"b"}}, answer{{"b"}, {"a"}}, true, false},
		{"a missing row", answer{{"a"}}, answer{{"a"}, {"a"}}, false, false},
	} {
		if err := agree(c.ours, c.theirs, c.ordered); (err == nil) != c.want {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}

func TestChartShowsEachRatio(t *testing.T) {
	rows := []row{{name: "a<b", ours: 1, theirs: 8}, {name: "Q2", ours: 2, theirs: 1}}
	svg := drawChart([]table{{title: "T", ours: "us", theirs: "them", rows: rows}})
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"a&lt;b: 8.00x", "Q2: 0.50x", "geometric mean 2.00x, least 0.50x (Q2)"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the chart lacks %q", want)
		}
	}
}
