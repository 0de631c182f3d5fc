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
	w.queries = c.namedQueries(mixedQueries)
	return c.raceDuckDB("Mixed analytics", w)
}

// namedQueries reads a file in which each query follows a comment with its name.
func (c config) namedQueries(file string) (queries []query) {
	for _, entry := range strings.Split(file, "\n\n-- ")[1:] {
		if name, text, _ := strings.Cut(entry, "\n"); c.wants(name) {
			queries = append(queries, query{name: name, text: text})
		}
	}
	return queries
}
