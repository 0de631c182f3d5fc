// Arrow loads a record into a table, and reads a query's result as records.
package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	_ "github.com/wasmsql/wasmsql"
	"github.com/wasmsql/wasmsql/arrowio"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	db, err := sql.Open("wasmsql", ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	record := readings()
	defer record.Release() // The table gets a copy.
	if _, err := arrowio.LoadRecords(ctx, db, "readings", record); err != nil {
		return err
	}

	result, err := arrowio.Query(ctx, db, "SELECT sensor, avg(celsius) FROM readings WHERE celsius > ? GROUP BY sensor ORDER BY sensor", 0)
	if err != nil {
		return err
	}
	defer result.Release()
	for result.Next() {
		sensors, means := result.Record().Column(0).(*array.String), result.Record().Column(1).(*array.Float64)
		for i, mean := range means.Float64Values() {
			fmt.Println(sensors.Value(i), mean)
		}
	}
	return result.Err()
}

func readings() arrow.Record {
	b := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{
		{Name: "sensor", Type: arrow.BinaryTypes.String},
		{Name: "celsius", Type: arrow.PrimitiveTypes.Float64},
	}, nil))
	defer b.Release()
	b.Field(0).(*array.StringBuilder).AppendValues([]string{"roof", "cellar", "roof", "roof"}, nil)
	b.Field(1).(*array.Float64Builder).AppendValues([]float64{21, 9.5, -3, 24}, nil)
	return b.NewRecord()
}
