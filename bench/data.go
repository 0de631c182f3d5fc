package main

import (
	"database/sql"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
)

// dataset is a directory with a DuckDB database, and each of its tables as a Parquet file.
type dataset struct {
	dir    string
	tables []string
}

func (d dataset) duckDBFile() string { return filepath.Join(d.dir, "tables.duckdb") }

func (d dataset) file(table, format string) string { return filepath.Join(d.dir, table+"."+format) }

// dataset returns the data that the statements make in DuckDB, and runs them only if the cache lacks it.
func (c config) dataset(name string, statements ...string) (dataset, error) {
	d := dataset{dir: filepath.Join(c.cache, fmt.Sprintf("%s-%g", name, c.scale))}
	list := filepath.Join(d.dir, "tables.txt") // Written last, so that an interrupted run starts over.
	if names, err := os.ReadFile(list); err == nil {
		d.tables = strings.Fields(string(names))
		return d, nil
	}
	log.Print("generating ", d.dir)
	if err := errors.Join(os.RemoveAll(d.dir), os.MkdirAll(d.dir, 0o755)); err != nil {
		return d, err
	}
	db, err := c.openDuckDB(d.duckDBFile())
	if err != nil {
		return d, err
	}
	if err := errors.Join(d.generate(db, statements), db.Close()); err != nil {
		return d, err
	}
	return d, os.WriteFile(list, []byte(strings.Join(d.tables, "\n")), 0o644)
}

func (d *dataset) generate(db *sql.DB, statements []string) error {
	if err := execute(db, statements...); err != nil {
		return err
	}
	names, err := ask(db, "SELECT table_name FROM duckdb_tables() ORDER BY 1")
	for _, name := range names {
		d.tables = append(d.tables, fmt.Sprint(name[0]))
	}
	return errors.Join(err, d.export(db, "parquet"))
}

// export writes the files of a format that are missing.
func (d dataset) export(db *sql.DB, format string) error {
	for _, table := range d.tables {
		path := d.file(table, format)
		if _, err := os.Stat(path); err == nil {
			continue
		}
		if err := execute(db, fmt.Sprintf("COPY %s TO %s (FORMAT %s)", table, quote(path+".part"), format)); err != nil {
			return err
		}
		if err := os.Rename(path+".part", path); err != nil {
			return err
		}
	}
	return nil
}

func (d dataset) load(db *sql.DB, format string) error {
	for _, table := range d.tables {
		if err := execute(db, fmt.Sprintf("CREATE TABLE %s AS SELECT * FROM %s", table, quote(d.file(table, format)))); err != nil {
			return err
		}
	}
	return nil
}

// openLoaded returns a wasmsql database that holds the tables.
func (c config) openLoaded(d dataset, path string, options ...string) (*sql.DB, error) {
	db, err := c.openWasmSQL(path, options...)
	if err != nil {
		return nil, err
	}
	if err := d.load(db, "parquet"); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

type query struct {
	name, text string
	// ordered tells that the query determines the order of its rows.
	ordered bool
}

// workload is queries and their data.
type workload struct {
	dataset
	queries []query
}

func (c config) tpch() (workload, error) { return c.tpc("tpch", "dbgen", true) }

// tpc takes the data and the query texts from one of DuckDB's extensions.
func (c config) tpc(extension, generator string, ordered bool) (workload, error) {
	d, err := c.dataset(extension, fmt.Sprintf("CALL %s(sf = %g)", generator, c.scale))
	if err != nil {
		return workload{}, err
	}
	db, err := c.openDuckDB(inMemory)
	if err != nil {
		return workload{}, err
	}
	defer db.Close()
	texts, err := ask(db, fmt.Sprintf("SELECT 'Q' || query_nr, query FROM %s_queries() ORDER BY query_nr", extension))
	w := workload{dataset: d}
	for _, text := range texts {
		if q := (query{fmt.Sprint(text[0]), fmt.Sprint(text[1]), ordered}); c.wants(q.name) {
			w.queries = append(w.queries, q)
		}
	}
	return w, err
}
