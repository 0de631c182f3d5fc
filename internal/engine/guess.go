package engine

import (
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// tryGuess appends the rows of the query's plan.Guess to values, and reports whether they are the answer.
// After a failure they are not: if that is no mere accident of the guess, the query itself will meet it.
func (q *query) tryGuess(r *run, state *storage.Snapshot, values []types.Value) (_ []types.Value, right bool) {
	_, missing, err := function.EvaluateSlice(plan.Slice{Count: q.plan.Guess.Count}, r.inputs)
	if err != nil || missing > fewRows {
		return values, false
	}
	err = q.guess.each(r, state, new([]types.Value), func(row []types.Value) error {
		values, missing = append(values, row...), missing-1
		return r.holdValues(row)
	})
	return values, err == nil && missing == 0
}
