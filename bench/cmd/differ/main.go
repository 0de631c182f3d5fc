// Command differ runs random queries on wasmsql and DuckDB, and prints a small form of each that they answer differently.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log"
	"strings"

	_ "github.com/duckdb/duckdb-go/v2"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/internal/sqlgen"
)

var (
	first   = flag.Uint64("seed", 0, "the first seed")
	queries = flag.Uint64("queries", 1000, "how many queries to run")
	rows    = flag.Int("rows", 300_000, "the rows of the largest table")
	dsn     = flag.String("dsn", ":memory:", "wasmsql's data source name")
	most    = flag.Int("most", 10, "stop after so many differences")
	verbose = flag.Bool("v", false, "also print the queries without an answer")
	setup   = flag.Bool("setup", false, "only print the statements that make the tables")
)

// duckRules sets DuckDB to wasmsql's rules for the order of NULL and for division by zero.
var duckRules = []string{
	"SET default_null_order = 'nulls_first_on_asc_last_on_desc'",
	"SET ieee_floating_point_ops = false",
	"SET error_on_division_by_zero = false",
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *setup {
		fmt.Println(strings.Join(sqlgen.Setup(*rows), ";\n") + ";")
		return
	}
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	duck, err := load("duckdb", "?threads=1&autoinstall_known_extensions=false", duckRules)
	if err != nil {
		return err
	}
	defer duck.Close()
	ours, err := load("wasmsql", *dsn, nil)
	if err != nil {
		return err
	}
	defer ours.Close()

	agreed, unanswered, differed := 0, 0, 0
	for seed := *first; seed < *first+*queries && differed < *most; seed++ {
		q := sqlgen.Generate(seed, *rows)
		switch err := sqlgen.Check(ctx, q, duck, ours); {
		case err == nil:
			agreed++
		case errors.Is(err, sqlgen.ErrNoAnswer):
			if unanswered++; *verbose {
				fmt.Printf("-- seed %d: %.200q\n%s;\n\n", seed, err, q)
			}
		default:
			differed++
			err = sqlgen.Minimize(ctx, q, duck, ours)
			fmt.Printf("-- seed %d: %.700v\n%s;\n\n", seed, err, q)
		}
	}
	fmt.Printf("-- %d agreed, %d had no answer, %d differed\n", agreed, unanswered, differed)
	if differed > 0 {
		return errors.New("the answers differ")
	}
	return nil
}

func load(driver, name string, settings []string) (*sql.DB, error) {
	db, err := sql.Open(driver, name)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	for _, statement := range append(settings, sqlgen.Setup(*rows)...) {
		if _, err := db.Exec(statement); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %.80s: %w", driver, statement, err), db.Close())
		}
	}
	return db, nil
}
