package sqlgen

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// ErrNoAnswer means that a query proves nothing: the reference failed, or a value was out of range.
// Which rows reach an expression, and so whether it overflows, may depend on the plan.
var ErrNoAnswer = errors.New("no answer to compare")

// Check runs a query on a reference and on other databases, and describes the first difference.
func Check(ctx context.Context, q Query, reference *sql.DB, others ...*sql.DB) error {
	want, err := fetch(ctx, reference, Query{root: q.root, ordered: q.ordered})
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoAnswer, err)
	}
	for i, db := range others {
		got, err := fetch(ctx, db, q)
		if errors.Is(err, sqlerr.Overflow) {
			return fmt.Errorf("%w: %w", ErrNoAnswer, err)
		}
		if err = cmp.Or(err, difference(got, want)); err != nil {
			return fmt.Errorf("database %d, parameters %t: %w", i, q.parameterized, err)
		}
	}
	return nil
}

// datum is a value in a form that does not depend on its driver. A number has its digits as text, unless it is floating.
type datum struct {
	text     string
	number   float64
	numeric  bool
	floating bool
}

func newDatum(v any, typeName string) datum {
	switch v := v.(type) {
	case nil:
		return datum{text: "NULL"}
	case float64:
		return datum{text: fmt.Sprint(v), number: v, numeric: true, floating: true}
	case float32:
		return newDatum(float64(v), typeName)
	case time.Time:
		return datum{text: v.UTC().Format(time.RFC3339Nano)}
	}
	digits := fmt.Sprint(v)
	number, err := strconv.ParseFloat(digits, 64)
	if typeName == "VARCHAR" || err != nil {
		return datum{text: strconv.Quote(digits)}
	}
	if strings.Contains(digits, ".") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	return datum{text: digits, number: number, numeric: true}
}

func (d datum) String() string { return d.text }

func compareData(a, b datum) int {
	switch gap := math.Abs(a.number - b.number); {
	case a.numeric && !b.numeric:
		return 1
	case !a.numeric && b.numeric:
		return -1
	case !a.floating && !b.floating:
		return cmp.Or(cmp.Compare(a.number, b.number), strings.Compare(a.text, b.text))
	case !math.IsInf(gap, 0) && gap <= 1e-9*max(1, math.Abs(a.number)):
		return 0
	default:
		return cmp.Compare(a.number, b.number)
	}
}

func compareRows(a, b []datum) int { return slices.CompareFunc(a, b, compareData) }

func fetch(ctx context.Context, db *sql.DB, q Query) ([][]datum, error) {
	const patience = 20 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	statement, arguments := q.Parameterized()
	rows, err := db.QueryContext(ctx, statement, arguments...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	var result [][]datum
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		row := make([]datum, len(values))
		for i, v := range values {
			row[i] = newDatum(v, columns[i].DatabaseTypeName())
		}
		result = append(result, row)
	}
	if !q.ordered {
		slices.SortFunc(result, compareRows)
	}
	return result, rows.Err()
}

func difference(got, want [][]datum) error {
	for i := range min(len(got), len(want)) {
		if compareRows(got[i], want[i]) != 0 {
			return fmt.Errorf("row %d of %d is %.300s, want %.300s of %d", i+1, len(got), fmt.Sprint(got[i]), fmt.Sprint(want[i]), len(want))
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("%d rows, want %d", len(got), len(want))
	}
	return nil
}
