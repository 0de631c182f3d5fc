package spill

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// sort scatters its input by ranges of the keys, and sorts only the ranges that its slice touches.
func (c *cut) sort(n *plan.Sort) (column.Reader, error) {
	wanted, err := c.rowsWanted(n.Slice)
	if err != nil {
		return nil, err
	}
	in, operator := c.newInput(n.Input), clone(n)
	operator.Keys = in.sortKeys(n.Keys)
	f, err := in.byRange(operator)
	if err != nil {
		return nil, err
	}
	// starts has the position of each bucket's first row, and then their number.
	starts, first, end := []int64{0}, 0, 0
	for i, b := range f.buckets {
		starts = append(starts, starts[i]+b.rows)
		if starts[i+1] <= wanted.from {
			first = i + 1
		}
		if starts[i] < wanted.to {
			end = i + 1
		}
	}
	rows, sorted := new(view), false
	p := &pieces{job: c.job, weights: f.weights()[first:max(first, end)]}
	p.choose = func(from, to int) bool {
		from, to = first+from, first+to
		*rows, sorted = *f.span(from, to), to == from+1 && from%2 == 1
		operator.Slice = wanted.within(starts[from], starts[to])
		return sorted || operator.Slice != plan.Slice{}
	}
	p.plan = func() query {
		scan := rows.scanAll(in.cols)
		if sorted {
			return c.around(&plan.Limit{Estimate: scan.Estimate, Input: scan, Slice: operator.Slice})
		}
		return c.around(over(operator, scan))
	}
	p.divide = func(_ int, q query, err error) (column.Reader, error) {
		if sorted || rows.rows() <= 1 {
			return nil, err
		}
		return c.recover(q, err)
	}
	return files{f}.serve(p.read())
}

// byRange reads the input into a file while it samples the keys, and then scatters that file.
func (in *input) byRange(operator *plan.Sort) (*file, error) {
	q := in.query(operator)
	keys := mapped(operator.Keys, func(key plan.SortKey) orderKey {
		return orderKey{field: in.field(key.Expr.Col), class: key.Expr.Type.Class(), desc: key.Desc, nullsLast: key.NullsLast}
	})
	drawn := sample{keys: keys, mostBytes: int(in.memory() / 64), stride: 1}
	unsorted, err := in.scatter(in.typesOf(in.cols), nil, func(yield func(*column.Batch) error) error {
		return in.rowsOf(q)(func(batch *column.Batch) error {
			drawn.add(batch)
			return yield(batch)
		})
	})
	if err != nil {
		return nil, err
	}
	defer unsorted.Close()
	return in.scatter(unsorted.types, newRangeRouter(keys, drawn.splitters(in.fanOut())), unsorted.all().each)
}

// positions is a range of rows, counted from 0.
type positions struct{ from, to int64 }

func (j *job) rowsWanted(slice plan.Slice) (positions, error) {
	skip, keep, err := function.EvaluateSlice(slice, j.inputs)
	return positions{from: skip, to: skip + keep}, err
}

// within returns the slice that keeps p's rows, of those from start to end.
func (p positions) within(start, end int64) (slice plan.Slice) {
	if p.from > start {
		slice.Offset = plan.NewInt(p.from - start)
	}
	if p.to < end {
		slice.Count = plan.NewInt(p.to - max(p.from, start))
	}
	return slice
}
