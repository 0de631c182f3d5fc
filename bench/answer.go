package main

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/duckdb/duckdb-go/v2"
)

// answer holds the rows of a query as its driver gave them.
type answer [][]any

func ask(db *sql.DB, query string) (answer, error) {
	rows, err := db.Query(query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	var all answer
	for rows.Next() {
		values, places := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			places[i] = &values[i]
		}
		if err := rows.Scan(places...); err != nil {
			return nil, err
		}
		all = append(all, values)
	}
	return all, rows.Err()
}

// cell is a value in a form that does not depend on the driver: a number, or else text.
type cell struct {
	text   string
	number float64
}

func cellOf(value any) cell {
	switch v := value.(type) {
	case nil:
		return cell{text: "\x00NULL"}
	case time.Time:
		return cell{text: v.UTC().Format(time.RFC3339Nano)}
	case duckdb.Decimal:
		return cell{number: v.Float64()}
	}
	text := fmt.Sprint(value)
	if number, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(number) {
		return cell{number: number}
	}
	return cell{text: text}
}

// compareCells takes numbers for equal if they differ only by the order in which floats were added.
func compareCells(a, b cell) int {
	const tolerance = 1e-9
	if a.text == b.text && math.Abs(a.number-b.number) <= tolerance*max(1, math.Abs(a.number)) {
		return 0
	}
	return cmp.Or(cmp.Compare(a.text, b.text), cmp.Compare(a.number, b.number))
}

func compareRows(a, b []cell) int { return slices.CompareFunc(a, b, compareCells) }

func (a answer) cells(ordered bool) [][]cell {
	rows := make([][]cell, len(a))
	for i, values := range a {
		for _, value := range values {
			rows[i] = append(rows[i], cellOf(value))
		}
	}
	if !ordered {
		slices.SortFunc(rows, compareRows)
	}
	return rows
}

// agree returns an error that tells the first difference between two answers.
func agree(ours, theirs answer, ordered bool) error {
	if len(ours) != len(theirs) {
		return fmt.Errorf("%d rows instead of %d", len(ours), len(theirs))
	}
	want := theirs.cells(ordered)
	for i, got := range ours.cells(ordered) {
		if compareRows(got, want[i]) != 0 {
			return fmt.Errorf("row %d is %v instead of %v", i+1, got, want[i])
		}
	}
	return nil
}
