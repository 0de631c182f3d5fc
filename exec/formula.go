package exec

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Formula runs a query on one row at a time, which spares the few rows that a key finds the batches of a Statement.
// It is safe for concurrent use, and needs no Close.
type Formula struct {
	engine    *Engine
	query     *plan.Query
	generated atomic.Pointer[generated]
}

// PrepareFormula returns the formula of a query that is a scan under projections.
func (e *Engine) PrepareFormula(q *plan.Query) *Formula { return &Formula{engine: e, query: q} }

// Apply appends the query's outputs to a row of the scan, unless the scan's filters drop that.
func (f *Formula) Apply(ctx context.Context, inputs plan.Inputs, row []types.Value) (_ []types.Value, kept bool, err error) {
	g := f.generated.Load()
	if g == nil {
		program, err := compile.OneRow(ctx, f.query, f.engine.options())
		if err != nil {
			return row, false, err
		}
		g = &generated{Program: program}
		f.generated.Store(g)
	}
	r, err := f.engine.newRun(ctx, g, Request{Inputs: inputs})
	if err != nil {
		return row, false, err
	}
	err = guarded(func() (err error) {
		row, kept, err = r.apply(g.Formula, row)
		return err
	})
	r.end()
	return row, kept, err
}

func (r *run) apply(formula *compile.Formula, row []types.Value) (_ []types.Value, kept bool, err error) {
	if err := r.setUp(); err != nil {
		return row, false, err
	}
	w := r.workers[0]
	for i, cell := range formula.Arguments {
		if cell.Slot == 0 {
			continue
		}
		payload, err := r.payload(&row[i], cell.Class)
		if err != nil {
			return row, false, err
		}
		r.memory.putCell(w.at(cell.Slot), payload, row[i].Valid)
	}
	if err := w.call(formula.Entry, 0, 0, 0); err != nil || w.get(formula.Kept) == 0 {
		return row, false, err
	}
	for _, cell := range formula.Results {
		var v types.Value
		r.memory.readCell(&v, w.at(cell.Slot), cell.Class)
		v.Str = strings.Clone(v.Str)
		row = append(row, v)
	}
	return row, true, nil
}
