package main

import (
	_ "embed"
	"strings"
)

//go:embed mixed.sql
var mixedQueries string

func raceMixed(c config) (table, error) {
	w, err := c.tpch()
	if err != nil {
		return table{}, err
	}
	w.queries = nil
	for _, entry := range strings.Split(mixedQueries, "\n\n-- ")[1:] {
		if name, text, _ := strings.Cut(entry, "\n"); c.wants(name) {
			w.queries = append(w.queries, query{name: name, text: text})
		}
	}
	return c.raceDuckDB("Mixed analytics", w)
}
