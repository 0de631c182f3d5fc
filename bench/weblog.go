package main

import (
	_ "embed"
	"strconv"
	"strings"
)

var (
	//go:embed weblog_tables.sql
	weblogTables string
	//go:embed weblog.sql
	weblogQueries string
)

func raceWeblog(c config) (table, error) {
	d, err := c.dataset("weblog", strings.ReplaceAll(weblogTables, "$rows", strconv.Itoa(int(5e6*c.scale))))
	if err != nil {
		return table{}, err
	}
	return c.raceDuckDB("A log of page views", workload{d, c.namedQueries(weblogQueries)})
}
