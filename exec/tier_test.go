package exec

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// numbers yields 0, 1, 2 and so on, and calls a hook before each part.
type numbers struct {
	parts  int
	before func(part int)
}

const rowsPerPart = 50

func (*numbers) Layouts() []column.Layout      { return []column.Layout{{Width: 8}} }
func (n *numbers) MaxRows() int64              { return int64(n.parts * rowsPerPart) }
func (n *numbers) Parts() int                  { return n.parts }
func (*numbers) Bounds(_, _ int) column.Bounds { return column.Bounds{} }

func (n *numbers) Read(part int, yield func(*column.Batch) error) error {
	n.before(part)
	values := column.NewBuilder(types.Int64Type)
	for i := range rowsPerPart {
		values.AppendInt(int64(part*rowsPerPart + i))
	}
	return yield(&column.Batch{Rows: rowsPerPart, Columns: []column.Vector{values.Vector()}})
}

// sumByRemainder is SELECT i % 3 * 2^40, SUM(i) WHERE i < limit GROUP BY 1, whose state is a hash table.
func sumByRemainder(limit int64) *plan.Query {
	cols := &plan.Columns{}
	i, key, sum := cols.New("i", types.Int64Type), cols.New("key", types.Int64Type), cols.New("sum", types.HugeIntType)
	scan := &plan.Scan{
		Relation: &plan.Relation{}, Fields: []int{0}, Cols: []plan.ColID{i},
		Filters: []*plan.Expr{plan.NewCall(plan.OpLt, types.BoolType, cols.Ref(i), plan.NewInt(limit))},
	}
	remainder := plan.NewCall(plan.OpMod, types.Int64Type, cols.Ref(i), plan.NewInt(3))
	return &plan.Query{Columns: cols, Output: []plan.ColID{sum}, Root: &plan.Aggregate{
		Input: scan, Keys: []*plan.Expr{plan.NewCall(plan.OpMul, types.Int64Type, remainder, plan.NewInt(1<<40))}, KeyCols: []plan.ColID{key},
		Calls: []plan.AggregateCall{{Func: plan.AggSum, Args: []*plan.Expr{cols.Ref(i)}, Col: sum}},
	}}
}

func sums(t *testing.T, s *Statement, source column.Source, profile *Profile) (got [3]int64) {
	t.Helper()
	result, err := s.Run(context.Background(), Request{Sources: []column.Source{source}, Profile: profile})
	if err == nil {
		err = column.Drain(result, func(b *column.Batch) error {
			for row := range b.Rows {
				got[row] = b.Columns[0].Int(row)
			}
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func TestTierChangesMidway(t *testing.T) {
	e := New(Config{Threads: 1})
	defer e.Close()
	s, profile := e.Prepare(sumByRemainder(300)), &Profile{}
	source := &numbers{parts: 6, before: func(part int) {
		switch m := s.counting.Load().module.Load(); part {
		case 2: // The next morsel finds that interpreting has cost enough.
			m.spent.Add(int64(time.Hour))
		case 3:
			for !m.whole.ready.Load() {
				time.Sleep(time.Millisecond)
			}
		}
	}}
	if got, want := sums(t, s, source, profile), [3]int64{14850, 14950, 15050}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if scan := profile.Pipelines[0]; scan.Interpreted == 0 || scan.Compiled < 3 {
		t.Errorf("%d morsels were interpreted and %d compiled; want both", scan.Interpreted, scan.Compiled)
	}
}

func TestStatementsOfOneShapeShareAModule(t *testing.T) {
	e := New(Config{Threads: 1, Tier: Compiler})
	defer e.Close()
	source := &numbers{parts: 1, before: func(int) {}}
	for limit, want := range map[int64][3]int64{3: {0, 1, 2}, 6: {3, 5, 7}, 7: {9, 5, 7}} {
		if got := sums(t, e.Prepare(sumByRemainder(limit)), source, nil); got != want {
			t.Errorf("below %d: got %v, want %v", limit, got, want)
		}
	}
	if stats := e.Stats(); stats.Compiled != 1 || stats.Hits != 2 {
		t.Errorf("%d modules compiled and %d hits, want 1 and 2", stats.Compiled, stats.Hits)
	}
}

func TestGenerationStopsWhenCanceled(t *testing.T) {
	e := New(Config{Threads: 1})
	defer e.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := e.Prepare(sumByRemainder(3)).Module(ctx, []column.Source{&numbers{parts: 1}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestTrapBecomesAnError(t *testing.T) {
	for _, tier := range []Tier{Interpreter, Compiler} {
		e := New(Config{Threads: 1, Tier: tier})
		s, sources := e.Prepare(sumByRemainder(3)), []column.Source{&numbers{parts: 1, before: func(int) {}}}
		g, err := s.program(t.Context(), sources, false)
		if err != nil {
			t.Fatal(err)
		}
		sound := g.Pipelines[0].Entry
		g.Pipelines[0].Entry = g.Code.Func("wild", func(f *wasm.Func) {
			frame := wasm.Param[wasm.I32](f)
			for range 3 {
				wasm.Param[wasm.I32](f)
			}
			f.Store(wasm.At(frame.Or(wasm.Const32(-1)), 0), frame)
		}).Export()
		g.Key = g.Code.Key()
		if _, err := s.Run(context.Background(), Request{Sources: sources}); !errors.Is(err, sqlerr.Internal) {
			t.Errorf("%v: got %v, want an internal error", tier, err)
		}
		g.Pipelines[0].Entry = sound
		if got := sums(t, s, sources[0], nil); got != [3]int64{0, 1, 2} {
			t.Errorf("%v: after the trap got %v", tier, got)
		}
		e.Close()
	}
}

func TestOnlyHotPipelinesAreCompiledAtFirst(t *testing.T) {
	const parts = 400
	for _, threads := range []int{1, 2} {
		e := New(Config{Threads: threads})
		s, profile := e.Prepare(sumByRemainder(300)), &Profile{}
		source := &numbers{parts: parts, before: func(part int) {
			for g := s.counting.Load(); part == parts-1 && !g.module.Load().unitOf(g.Pipelines[0].Entry).native; {
				time.Sleep(time.Millisecond)
			}
		}}
		s.query.Root.Estimated().Rows = 3
		if got, want := sums(t, s, source, profile), [3]int64{14850, 14950, 15050}; got != want {
			t.Errorf("%d threads: got %v, want %v", threads, got, want)
		}
		scan, groups := profile.Pipelines[0], profile.Pipelines[1]
		if scan.Compiled == 0 || threads == 1 && scan.Interpreted > 0 || groups.Compiled > 0 {
			t.Errorf("%d threads: the scan ran as %+v, and the groups as %+v", threads, scan, groups)
		}
		e.Close()
	}
}
