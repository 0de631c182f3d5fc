package main

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
)

func raceFiles(c config) (table, error) {
	t := table{title: "TPC-H from files", unit: "ms", ours: "wasmsql", theirs: "DuckDB"}
	w, err := c.tpch()
	if err != nil {
		return t, err
	}
	source, err := c.openDuckDB(w.duckDBFile())
	if err != nil {
		return t, err
	}
	if err := errors.Join(w.export(source, "csv"), source.Close()); err != nil {
		return t, err
	}
	for _, format := range []string{"parquet", "csv"} {
		if name := "load-" + format; c.wants(name) {
			t.record(c.raceLoad(name, w.dataset, format))
		}
	}
	ours, theirs, err := c.openEmpty()
	if err != nil {
		return t, err
	}
	for _, q := range w.queries {
		if q.name == "Q1" || q.name == "Q6" {
			q.name, q.text = q.name+" on Parquet", strings.Replace(q.text, "lineitem", quote(w.file("lineitem", "parquet")), 1)
			t.record(c.raceQuery(q, ours, theirs))
		}
	}
	return t, errors.Join(ours.Close(), theirs.Close())
}

func (c config) openEmpty() (ours, theirs *sql.DB, err error) {
	if ours, err = c.openWasmSQL(inMemory); err != nil {
		return nil, nil, err
	}
	if theirs, err = c.openDuckDB(inMemory); err != nil {
		return nil, nil, errors.Join(err, ours.Close())
	}
	return ours, theirs, nil
}

// raceLoad loads all tables into memory, and drops them after each round.
func (c config) raceLoad(name string, d dataset, format string) (row, error) {
	const mostRuns = 2 // A round takes seconds.
	ours, theirs, err := c.openEmpty()
	if err != nil {
		return row{name: name}, err
	}
	defer ours.Close()
	defer theirs.Close()
	checkAndDrop := func() error {
		const checksum = "SELECT count(*), sum(l_orderkey), sum(l_extendedprice), max(l_shipdate), min(l_shipmode) FROM lineitem"
		got, ourErr := ask(ours, checksum)
		want, theirErr := ask(theirs, checksum)
		err := errors.Join(ourErr, theirErr, agree(got, want, true))
		for _, table := range d.tables {
			drop := fmt.Sprint("DROP TABLE ", table)
			err = errors.Join(err, execute(ours, drop), execute(theirs, drop))
		}
		return err
	}
	return duel(name, min(c.runs, mostRuns),
		func() error { return d.load(ours, format) }, func() error { return d.load(theirs, format) }, checkAndDrop)
}
