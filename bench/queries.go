package main

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
)

func raceTPCH(c config) (table, error) {
	w, err := c.tpch()
	if err != nil {
		return table{}, err
	}
	return c.raceDuckDB("TPC-H", w)
}

func raceTPCDS(c config) (table, error) {
	w, err := c.tpc("tpcds", "dsdgen", false) // Its orders have ties.
	if err != nil {
		return table{}, err
	}
	return c.raceDuckDB("TPC-DS", w)
}

// raceDuckDB runs wasmsql in memory, and DuckDB on its own compressed file, where it is fastest.
func (c config) raceDuckDB(title string, w workload) (table, error) {
	t := table{title: title, unit: "ms", ours: "wasmsql", theirs: "DuckDB"}
	ours, err := c.openLoaded(w.dataset, inMemory)
	if err != nil {
		return t, err
	}
	defer ours.Close()
	theirs, err := c.openDuckDB(w.duckDBFile())
	if err != nil {
		return t, err
	}
	defer theirs.Close()
	for _, name := range w.tables { // So that DuckDB's first runs do not include reading its file.
		if err := execute(theirs, "SELECT max(COLUMNS(*)) FROM "+name); err != nil {
			return t, err
		}
	}
	for _, q := range w.queries {
		t.record(c.raceQuery(q, ours, theirs))
	}
	return t, nil
}

func (c config) raceQuery(q query, ours, theirs *sql.DB) (row, error) {
	var got, want answer
	return duel(q.name, c.runs,
		func() (err error) { got, err = ask(ours, q.text); return err },
		func() (err error) { want, err = ask(theirs, q.text); return err },
		func() error { return agree(got, want, q.ordered) })
}

func raceReopened(c config) (table, error) {
	t := table{title: "TPC-H on a reopened directory", unit: "ms", ours: "directory", theirs: "memory"}
	w, err := c.tpch()
	if err != nil {
		return t, err
	}
	dir, err := os.MkdirTemp(c.cache, "reopen")
	if err != nil {
		return t, err
	}
	defer os.RemoveAll(dir)
	loaded, err := c.openLoaded(w.dataset, dir)
	if err != nil {
		return t, err
	}
	if err := loaded.Close(); err != nil {
		return t, err
	}
	reopened, err := c.openWasmSQL(dir)
	if err != nil {
		return t, err
	}
	defer reopened.Close()
	memory, err := c.openLoaded(w.dataset, inMemory)
	if err != nil {
		return t, err
	}
	for _, q := range w.queries {
		t.record(c.raceQuery(q, reopened, memory))
	}
	return t, memory.Close()
}

// timeCompilation reads the times from EXPLAIN ANALYZE, whose modules also count rows and so are a little larger.
func timeCompilation(c config) (table, error) {
	t := table{title: "TPC-H, from plan to machine code", unit: "ms", ours: "wasmsql"}
	w, err := c.tpch()
	if err != nil {
		return t, err
	}
	db, err := c.openLoaded(w.dataset, inMemory, "engine=compiler")
	if err != nil {
		return t, err
	}
	for _, q := range w.queries {
		millis, err := compilationTime(db, q)
		t.record(row{name: q.name, ours: millis}, err)
	}
	return t, db.Close()
}

var compilationTimes = regexp.MustCompile(`generate ([0-9.]+) ms, compile ([0-9.]+) ms`)

func compilationTime(db *sql.DB, q query) (float64, error) {
	lines, err := ask(db, "EXPLAIN ANALYZE "+q.text)
	if err != nil {
		return 0, err
	}
	times := compilationTimes.FindStringSubmatch(fmt.Sprint(lines))
	if times == nil {
		return 0, errors.New("EXPLAIN ANALYZE gave no times")
	}
	generate, generateErr := strconv.ParseFloat(times[1], 64)
	compile, compileErr := strconv.ParseFloat(times[2], 64)
	return generate + compile, errors.Join(generateErr, compileErr)
}
