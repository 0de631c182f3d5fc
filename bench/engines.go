package main

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"

	_ "github.com/duckdb/duckdb-go/v2"
	_ "github.com/wasmsql/wasmsql"
	_ "modernc.org/sqlite"
)

const inMemory = ":memory:"

func (c config) openWasmSQL(path string, options ...string) (*sql.DB, error) {
	return sql.Open("wasmsql", path+"?"+strings.Join(append(options, fmt.Sprint("threads=", c.threads)), "&"))
}

// openDuckDB opens DuckDB with wasmsql's rules for NULL order and for division by zero.
func (c config) openDuckDB(path string) (*sql.DB, error) {
	db, err := sql.Open("duckdb", strings.TrimPrefix(path, inMemory)+"?autoinstall_known_extensions=false")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // Settings belong to a connection.
	for _, setting := range []string{
		fmt.Sprint("threads = ", c.threads),
		"default_null_order = 'nulls_first_on_asc_last_on_desc'",
		"ieee_floating_point_ops = false",
		"error_on_division_by_zero = false",
	} {
		if err := execute(db, "SET "+setting); err != nil {
			return nil, errors.Join(err, db.Close())
		}
	}
	return db, nil
}

func execute(db *sql.DB, statements ...string) error {
	for _, statement := range statements {
		if _, err := db.Exec(statement); err != nil {
			return fmt.Errorf("%.60s: %w", statement, err)
		}
	}
	return nil
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
