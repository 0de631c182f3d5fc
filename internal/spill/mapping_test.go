package spill_test

import (
	"fmt"
	"testing"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/types"
)

// numbers returns the integers from 0 on, in parts that are each a region.
func numbers(t *testing.T, parts, rowsEach int) column.Source {
	arena, source := rewire.NewArena(nil), &column.BatchSource{Columns: []column.Layout{{Width: 8}}}
	for part := range parts {
		values := make([]int64, rowsEach)
		for i := range values {
			values[i] = int64(part*rowsEach + i)
		}
		home, err := arena.Add(column.Raw(values))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(home.Release)
		v := column.Vector{Type: types.Int64Type, Len: rowsEach, Width: 8, Data: home.Bytes(), Home: home}
		source.Batches = append(source.Batches, column.Batch{Rows: rowsEach, Columns: []column.Vector{v}})
	}
	return source
}

func sumQuery() *plan.Query {
	columns := new(plan.Columns)
	n, sum := columns.New("n", types.Int64Type), columns.New("sum", types.HugeIntType)
	scan := &plan.Scan{Relation: &plan.Relation{Fields: []plan.Field{{Type: types.Int64Type}}}, Fields: []int{0}, Cols: []plan.ColID{n}}
	root := &plan.Aggregate{Input: scan, Calls: []plan.AggregateCall{{Func: plan.AggSum, Args: []*plan.Expr{columns.Ref(n)}, Col: sum}}}
	return &plan.Query{Root: root, Output: []plan.ColID{sum}, Names: []string{"sum"}, Columns: columns}
}

func TestScanThroughAWindow(t *testing.T) {
	const parts, rowsEach, rows = 20, 8 << 10, 20 * 8 << 10
	request := exec.Request{Sources: []column.Source{numbers(t, parts, rowsEach)}}
	for _, test := range []struct {
		space rewire.SpaceConfig
		// rewirings is for two scans.
		rewirings int64
	}{
		{rewire.SpaceConfig{}, parts},
		{rewire.SpaceConfig{MapBytes: 3 * 8 * rowsEach}, 2 * parts},
		{rewire.SpaceConfig{MapBytes: 3 * 8 * rowsEach, Copying: true}, 2 * parts},
	} {
		e := exec.New(exec.Config{Threads: 1, Space: test.space})
		statement := e.Prepare(sumQuery())
		for range 2 {
			reader, err := statement.Run(t.Context(), request)
			if err != nil {
				t.Fatal(err)
			}
			var sum int64
			err = column.Drain(reader, func(batch *column.Batch) error { sum += batch.Columns[0].Int(0); return nil })
			if err != nil || sum != rows*(rows-1)/2 {
				t.Errorf("%+v: got %d and %v", test.space, sum, err)
			}
		}
		if got := e.Stats().Rewirings; got != test.rewirings {
			t.Errorf("%+v: %d rewirings, want %d", test.space, got, test.rewirings)
		}
		e.Close()
	}
}

// Joins and sorts hold on to strings while the window moves on.
func TestStringsOutliveTheirWindow(t *testing.T) {
	const query = `SELECT a.s, b.s FROM t a JOIN t b ON a.id = b.x % 60000 WHERE a.g % 50 = 0 ORDER BY a.s, b.s`
	want := fmt.Sprint(answer(t, open(t, ":memory:", engine.Tuning{}), query))
	for _, mapBytes := range []int{64 << 10, 2 << 20} {
		db := open(t, t.TempDir(), engine.Tuning{Space: rewire.SpaceConfig{MapBytes: mapBytes}})
		if got := fmt.Sprint(answer(t, db, query)); got != want {
			t.Errorf("a window of %d bytes gives other rows", mapBytes)
		}
	}
}
