package spill

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// rowTypes ends with the row's position.
var rowTypes = []types.Type{types.Int32Type, types.DoubleType, types.VarcharType, types.HugeIntType, types.Int64Type}

func randomRows(random *rand.Rand, n int) [][]types.Value {
	reals := []float64{0, math.Copysign(0, -1), math.NaN(), -math.NaN(), math.Inf(-1), 1.5, -2}
	rows := make([][]types.Value, n)
	for i := range rows {
		rows[i] = []types.Value{
			types.IntValue(random.Int64N(int64(i)+1) - 5),
			types.RealValue(reals[random.IntN(len(reals))]),
			types.StringValue(fmt.Sprint("text", random.IntN(50))[:random.IntN(6)]),
			types.WideValue(types.Int128{Lo: random.Uint64N(3) << 62, Hi: random.Int64N(3) - 1}),
			types.IntValue(int64(i)),
		}
		if field := random.IntN(20); field < 4 && i > n/2 {
			rows[i][field] = types.Value{}
		}
	}
	return rows
}

func produce(rows [][]types.Value) producer {
	return func(yield func(*column.Batch) error) error {
		for part := range slices.Chunk(rows, 777) {
			batch := column.Batch{Rows: len(part)}
			for field, t := range rowTypes {
				values := mapped(part, func(row []types.Value) types.Value { return row[field] })
				batch.Columns = append(batch.Columns, column.FromValues(t, values...))
			}
			if err := yield(&batch); err != nil {
				return err
			}
		}
		return nil
	}
}

func testJob(ctx context.Context, dir string) *job {
	return &job{ctx: ctx, Runner: New(nil, exec.Config{Threads: 3, Budget: rewire.NewBudget(2 << 20)}, dir)}
}

// scattered returns each bucket's rows, having checked that they are the rows that went in, in their order.
func scattered(t *testing.T, rows [][]types.Value, by router) [][][]types.Value {
	t.Helper()
	j := testJob(t.Context(), t.TempDir())
	f, err := j.scatter(rowTypes, by, produce(rows))
	if err != nil {
		t.Fatal(err)
	}
	buckets, total := make([][][]types.Value, len(f.buckets)), 0
	for i := range buckets {
		last := int64(-1)
		err := f.span(i, i+1).each(func(batch *column.Batch) error {
			for row := range batch.Rows {
				got := mapped(batch.Columns, func(v column.Vector) types.Value { return v.Value(row) })
				position := got[len(got)-1].Int()
				if position <= last || !slices.Equal(got, rows[position]) {
					return fmt.Errorf("after row %d came %v", last, got)
				}
				buckets[i], last, total = append(buckets[i], got), position, total+1
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if f.Close(); total != len(rows) || j.config.Budget.Used() != 0 {
		t.Fatalf("%d of %d rows came back, and %d bytes stay reserved", total, len(rows), j.config.Budget.Used())
	}
	return buckets
}

func randomKeys(random *rand.Rand) []orderKey {
	return mapped(random.Perm(4)[:1+random.IntN(4)], func(field int) orderKey {
		return orderKey{field: field, class: rowTypes[field].Class(), desc: random.IntN(2) == 0, nullsLast: random.IntN(2) == 0}
	})
}

func comparing(keys []orderKey) func(a, b []types.Value) int {
	return func(a, b []types.Value) int {
		for _, key := range keys {
			if order := key.compare(a[key.field], b[key.field]); order != 0 {
				return order
			}
		}
		return 0
	}
}

func TestEqualKeysShareAHashBucket(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		keys := randomKeys(random)
		by := &hashRouter{seed: newHashSeed(), fanOut: 13, keys: mapped(keys, func(key orderKey) hashKey { return hashKey{field: key.field} })}
		var all [][]types.Value
		for i, bucket := range scattered(t, randomRows(random, 3000), by) {
			for _, row := range bucket {
				all = append(all, append(row, types.IntValue(int64(i))))
			}
		}
		slices.SortFunc(all, comparing(keys))
		for i := 1; i < len(all); i++ {
			if a, b := all[i-1], all[i]; comparing(keys)(a, b) == 0 && a[len(rowTypes)] != b[len(rowTypes)] {
				t.Fatalf("by %v, these are in different buckets:\n%v\n%v", keys, a, b)
			}
		}
	}
}

func TestRangeBucketsAreInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		keys, rows := randomKeys(random), randomRows(random, 5000)
		drawn := sample{keys: keys, mostBytes: 1 << 20, stride: 1}
		_ = produce(rows)(func(batch *column.Batch) error { drawn.add(batch); return nil })
		compare := comparing(keys)
		var greatest []types.Value
		for i, bucket := range scattered(t, rows, newRangeRouter(keys, drawn.splitters(mostFanOut))) {
			if len(bucket) == 0 {
				continue
			}
			lo, hi := slices.MinFunc(bucket, compare), slices.MaxFunc(bucket, compare)
			if greatest != nil && compare(greatest, lo) >= 0 {
				t.Fatalf("by %v, bucket %d starts with %v, after %v", keys, i, lo, greatest)
			}
			if tied := i%2 == 1; tied && compare(lo, hi) != 0 || !tied && len(bucket) > len(rows)/10 {
				t.Fatalf("by %v, bucket %d has %d rows from %v to %v", keys, i, len(bucket), lo, hi)
			}
			greatest = hi
		}
	}
}

func TestScatterStopsAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{filePrefix + "123", "other"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	j, rows := testJob(ctx, dir), randomRows(rand.New(rand.NewPCG(5, 6)), 1000)
	_, err := j.scatter(rowTypes, nil, func(yield func(*column.Batch) error) error {
		for round := 0; ; round++ {
			if round == 5 {
				cancel()
			}
			if err := produce(rows)(yield); err != nil {
				return err
			}
		}
	})
	if !errors.Is(err, context.Canceled) || !errors.Is(err, sqlerr.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
	if left, _ := os.ReadDir(dir); len(left) != 1 || left[0].Name() != "other" || j.config.Budget.Used() != 0 {
		t.Errorf("the files %v and %d bytes are left", left, j.config.Budget.Used())
	}
	_, err = testJob(t.Context(), filepath.Join(dir, "missing")).scatter(rowTypes, nil, produce(rows))
	if !errors.Is(err, sqlerr.IO) {
		t.Errorf("without a directory got %v, want an I/O error", err)
	}
}
