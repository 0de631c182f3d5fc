// Trips writes examples/trips.parquet: a thousand made-up bicycle trips, the same ones every time.
//
//	go run ./examples/trips examples/trips.parquet
package main

import (
	"context"
	"database/sql"
	"errors"
	"log"
	"math/rand/v2"
	"os"
	"time"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/arrowio"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: trips FILE")
	}
	if err := write(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func write(ctx context.Context, path string) (err error) {
	db, err := sql.Open("wasmsql", ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if _, err := db.ExecContext(ctx, `CREATE TABLE trips (
		id INTEGER, city VARCHAR, started_at TIMESTAMP, minutes INTEGER, km DOUBLE, fare DECIMAL(6,2), rating TINYINT)`); err != nil {
		return err
	}
	trips, err := arrowio.NewAppender(ctx, db, "trips")
	if err != nil {
		return err
	}
	if err := errors.Join(invent(trips), trips.Close()); err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, "COPY trips TO ? (COMPRESSION zstd)", path)
	return err
}

func invent(trips *arrowio.Appender) error {
	cities := []string{"Lisbon", "Lisbon", "Lisbon", "Oslo", "Oslo", "Kyoto", "Kyoto", "Nairobi", "Quito"}
	random, start := rand.New(rand.NewPCG(1, 2)), time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)
	for id := 1; id <= 1000; id++ {
		start = start.Add(time.Duration(random.IntN(1000)) * time.Minute)
		minutes := 3 + random.IntN(45)
		km, fare := float64(minutes*(15+random.IntN(15)))/100, float64(100+15*minutes)/100
		rating := sql.NullInt64{Int64: 5 - random.Int64N(3), Valid: random.IntN(4) > 0}
		if err := trips.Append(id, cities[random.IntN(len(cities))], start, minutes, km, fare, rating); err != nil {
			return err
		}
	}
	return nil
}
