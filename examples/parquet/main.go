// Parquet queries a file in place, writes it out by partition and reads one partition back.
//
//	go run ./examples/parquet examples/trips.parquet
package main

import (
	"database/sql"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	_ "github.com/wasmsql/wasmsql"
)

func main() {
	path := "examples/trips.parquet"
	if len(os.Args) > 1 {
		path = os.Args[1]
	}
	if err := run(path); err != nil {
		log.Fatal(err)
	}
}

func run(path string) (err error) {
	db, err := sql.Open("wasmsql", ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	// Only the two columns that the query names are decoded.
	var city, fares string
	if err := db.QueryRow("SELECT city, sum(fare) FROM read_parquet(?) GROUP BY city ORDER BY 2 DESC LIMIT 1", path).Scan(&city, &fares); err != nil {
		return err
	}
	fmt.Println(city, "took the most:", fares)

	scratch, err := os.MkdirTemp("", "trips")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	folder := filepath.Join(scratch, "by_city")
	if _, err := db.Exec("COPY (SELECT * FROM read_parquet(?)) TO ? (FORMAT parquet, PARTITION_BY (city))", path, folder); err != nil {
		return err
	}

	// The filter skips every folder but city=Oslo.
	var trips int
	if err := db.QueryRow("SELECT count(*) FROM read_parquet(?) WHERE city = 'Oslo'", folder).Scan(&trips); err != nil {
		return err
	}
	fmt.Println("Oslo had", trips, "trips")
	return nil
}
