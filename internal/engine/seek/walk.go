// Package seek finds a scan's rows through an index, and offers them as row ids or as a source.
package seek

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Walk yields the ids of a seek's rows, in the order of the index. One that is used again allocates nothing.
type Walk struct {
	ctx   context.Context
	table *storage.Table
	index int
	// lists has, for each leading column, the values that it may equal: distinct, and in the order of the walk.
	lists [][]types.Value
	// tuples takes the place of lists in an index join.
	tuples [][]types.Value
	joined bool
	// ends holds the bounds and the direction that all ranges share.
	ends storage.Range
	// empty tells that a value is NULL where that matches nothing.
	empty bool

	// choices has the position in each list of the next range's values.
	choices   []int
	nextTuple int
	exhausted bool
	key       []types.Value
	cursor    storage.Cursor
	walking   bool
}

// Start evaluates a seek's values. For an index join, keys are the rows of Seek.Keys, which it reorders.
func (w *Walk) Start(ctx context.Context, table *storage.Table, seek *plan.Seek, in plan.Inputs, keys [][]types.Value) error {
	w.ctx, w.table, w.index, w.joined, w.empty = ctx, table, seek.Index, seek.Keys != nil, false
	w.ends = storage.Range{Reverse: seek.Reverse}
	if err := w.setBound(&w.ends.Low, seek.Low, in); err != nil {
		return err
	}
	if err := w.setBound(&w.ends.High, seek.High, in); err != nil {
		return err
	}
	w.lists = slices.Grow(w.lists[:0], len(seek.Equal))[:len(seek.Equal)]
	for i, candidates := range seek.Equal {
		if err := w.setList(i, candidates, in); err != nil {
			return err
		}
	}
	if w.joined {
		slices.SortFunc(keys, func(a, b []types.Value) int {
			if ctx.Err() != nil {
				return 0 // The sort ends quickly among equals, and the walk reports why.
			}
			return w.compareKeys(a, b)
		})
		w.tuples = slices.CompactFunc(keys, func(a, b []types.Value) bool { return w.compareKeys(a, b) == 0 })
	}
	w.Rewind()
	return nil
}

func (w *Walk) setBound(dst *storage.Bound, bound *plan.SeekBound, in plan.Inputs) (err error) {
	if bound != nil {
		dst.Inclusive = bound.Inclusive
		dst.Value, err = function.Evaluate(bound.Value, in)
		w.empty = w.empty || !dst.Value.Valid
	}
	return err
}

func (w *Walk) setList(position int, candidates []*plan.Expr, in plan.Inputs) error {
	list := w.lists[position][:0]
	for _, candidate := range candidates {
		value, err := function.Evaluate(candidate, in)
		if err != nil {
			return err
		}
		if value.Valid {
			list = append(list, value)
		}
	}
	if len(list) > 1 {
		slices.SortFunc(list, func(a, b types.Value) int { return w.compare(position, a, b) })
		list = slices.CompactFunc(list, func(a, b types.Value) bool { return w.compare(position, a, b) == 0 })
	}
	w.lists[position], w.empty = list, w.empty || len(list) == 0
	return nil
}

// compare orders two values of one of the index's columns as the walk meets them.
func (w *Walk) compare(position int, a, b types.Value) int {
	if w.ends.Reverse {
		a, b = b, a
	}
	def := w.table.Schema()
	return types.Compare(def.Columns[def.Indexes[w.index].Columns[position]].Type.Class(), a, b)
}

func (w *Walk) compareKeys(a, b []types.Value) int {
	for i := range a {
		if order := w.compare(i, a[i], b[i]); order != 0 {
			return order
		}
	}
	return 0
}

// Rewind returns to the first row.
func (w *Walk) Rewind() {
	w.choices = slices.Grow(w.choices[:0], len(w.lists))[:len(w.lists)]
	clear(w.choices)
	w.nextTuple, w.exhausted, w.walking = 0, w.empty, false
}

// Append adds the ids of the next rows, until ids has the length most or the walk ends.
func (w *Walk) Append(ids []int64, most int) ([]int64, error) {
	for len(ids) < most && (w.walking || w.nextRange()) {
		var id int64
		if id, w.walking = w.cursor.Next(); w.walking {
			ids = append(ids, id)
		} else if err := w.cursor.Err(); err != nil {
			return ids, err
		} else if err := w.ctx.Err(); err != nil {
			return ids, sqlerr.Interrupted(err)
		}
	}
	return ids, nil
}

func (w *Walk) nextRange() bool {
	if w.exhausted || w.joined && w.nextTuple == len(w.tuples) {
		return false
	}
	r := w.ends
	if w.joined {
		r.Equal = w.tuples[w.nextTuple]
		w.nextTuple++
	} else {
		r.Equal = w.nextCombination()
	}
	w.cursor.Seek(w.table, w.index, r)
	return true
}

// nextCombination picks a value from each list, and moves on like an odometer.
func (w *Walk) nextCombination() []types.Value {
	w.key = w.key[:0]
	for i, list := range w.lists {
		w.key = append(w.key, list[w.choices[i]])
	}
	for i := len(w.lists) - 1; i >= 0; i-- {
		if w.choices[i]++; w.choices[i] < len(w.lists[i]) {
			return w.key
		}
		w.choices[i] = 0
	}
	w.exhausted = true
	return w.key
}
