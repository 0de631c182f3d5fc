package spill

import (
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// orderKey is a sort key among a file's fields.
type orderKey struct {
	field           int
	class           types.Class
	desc, nullsLast bool
}

func (k orderKey) compare(a, b types.Value) int {
	order := types.Compare(k.class, a, b)
	if bothValid := a.Valid && b.Valid; bothValid && k.desc || !bothValid && k.nullsLast {
		return -order
	}
	return order
}

// sample keeps the keys of rows from all over a stream of unknown length, within a number of bytes.
type sample struct {
	keys      []orderKey
	mostBytes int

	rows  [][]types.Value
	bytes int
	// One row in stride is kept, and skip more are passed over before the next.
	stride, skip int
}

func (s *sample) add(batch *column.Batch) {
	const mostRows = 64 * mostFanOut
	for ; s.skip < batch.Rows; s.skip += 1 + rand.IntN(2*s.stride-1) {
		row := make([]types.Value, len(s.keys))
		for i, key := range s.keys {
			row[i] = batch.Columns[key.field].Value(s.skip)
		}
		s.rows, s.bytes = append(s.rows, row), s.bytes+textBytes(row)
		if len(s.rows) >= mostRows || s.bytes > s.mostBytes && len(s.rows) >= 8 {
			s.thin()
		}
	}
	s.skip -= batch.Rows
}

func textBytes(row []types.Value) (size int) {
	for _, value := range row {
		size += len(value.Str)
	}
	return size
}

func (s *sample) thin() {
	kept := len(s.rows) / 2
	s.stride, s.bytes = 2*s.stride, 0
	for i := range kept {
		s.rows[i] = s.rows[2*i+1]
		s.bytes += textBytes(s.rows[i])
	}
	s.rows = slices.Delete(s.rows, kept, len(s.rows))
}

// splitters returns keys, in order, that cut the rows into so many ranges of about equal size.
func (s *sample) splitters(ranges int) [][]types.Value {
	slices.SortFunc(s.rows, func(a, b []types.Value) int {
		for i, key := range s.keys {
			if order := key.compare(a[i], b[i]); order != 0 {
				return order
			}
		}
		return 0
	})
	splitters := make([][]types.Value, min(ranges-1, len(s.rows)))
	for i := range splitters {
		splitters[i] = s.rows[(i+1)*len(s.rows)/(len(splitters)+1)]
	}
	return splitters
}

// rangeRouter sends a row to bucket 2i if it comes just before splitter i, and to bucket 2i+1 if it ties with it.
// Ties need no sorting, so no skew keeps a bucket from becoming small enough.
//
// It looks at one key of all rows at a time. Until the last, an odd bucket means a tie so far, with that splitter
// and perhaps those after it.
type rangeRouter struct {
	splitters int
	steps     []rangeStep
}

type rangeStep struct {
	orderKey
	// values are those that the splitters have for this key, without NULL and ascending. A row's code is 2i if it is
	// just below value i, 2i+1 if it equals it, and one above all those for NULL.
	values []types.Value
	// next has the bucket for each splitter of a tie and each code.
	next [][]uint8
}

func newRangeRouter(keys []orderKey, splitters [][]types.Value) *rangeRouter {
	r := &rangeRouter{splitters: len(splitters)}
	for k, key := range keys {
		step := rangeStep{orderKey: key}
		for _, splitter := range splitters {
			if splitter[k].Valid {
				step.values = append(step.values, splitter[k])
			}
		}
		slices.SortFunc(step.values, step.ascending)
		step.values = slices.CompactFunc(step.values, func(a, b types.Value) bool { return step.ascending(a, b) == 0 })
		for first := range splitters {
			var ranks []int
			for _, splitter := range splitters[first:] {
				if !tie(keys[:k], splitter, splitters[first]) {
					break
				}
				ranks = append(ranks, step.rank(step.code(splitter[k])))
			}
			step.next = append(step.next, step.transitions(first, ranks))
		}
		r.steps = append(r.steps, step)
	}
	return r
}

func tie(keys []orderKey, a, b []types.Value) bool {
	for i, key := range keys {
		if key.compare(a[i], b[i]) != 0 {
			return false
		}
	}
	return true
}

func (s *rangeStep) ascending(a, b types.Value) int { return types.Compare(s.class, a, b) }

func (s *rangeStep) nullCode() int { return 2*len(s.values) + 1 }

func (s *rangeStep) code(v types.Value) int {
	if !v.Valid {
		return s.nullCode()
	}
	return place(slices.BinarySearchFunc(s.values, v, s.ascending))
}

func place(position int, equal bool) int {
	if equal {
		return 2*position + 1
	}
	return 2 * position
}

// rank orders codes as the key orders values.
func (s *rangeStep) rank(code int) int {
	switch null := code == s.nullCode(); {
	case null && s.nullsLast:
		return code
	case null:
		return -code
	case s.desc:
		return -code
	default:
		return code
	}
}

// transitions returns the bucket for each code, given the ranks of the splitters that tie from first on.
func (s *rangeStep) transitions(first int, ranks []int) []uint8 {
	buckets := make([]uint8, s.nullCode()+1)
	for code := range buckets {
		buckets[code] = uint8(2*first + place(slices.BinarySearch(ranks, s.rank(code))))
	}
	return buckets
}

func (r *rangeRouter) buckets() int { return 2*r.splitters + 1 }

func (r *rangeRouter) route(run *column.Batch, tags []uint64) {
	for i := range tags {
		tags[i] = 1 << tagShift
	}
	for s := range r.steps {
		step := &r.steps[s]
		v := &run.Columns[step.field]
		codeOf := step.coder(v)
		for i, tag := range tags {
			bucket := tag >> tagShift
			if bucket%2 == 0 {
				continue
			}
			code := step.nullCode()
			if !v.IsNull(i) {
				code = codeOf(i)
			}
			tags[i] = uint64(step.next[bucket/2][code]) << tagShift
		}
	}
}

// coder returns a function that gives the code of a value of v that is not NULL.
func (s *rangeStep) coder(v *column.Vector) func(row int) int {
	switch {
	case s.class == types.Bytes:
		return func(row int) int {
			text := v.Bytes(row)
			at := sort.Search(len(s.values), func(i int) bool { return s.values[i].Str >= string(text) })
			return place(at, at < len(s.values) && s.values[at].Str == string(text))
		}
	case s.class == types.Exact && v.Width <= 8:
		numbers := make([]int64, len(s.values))
		for i, value := range s.values {
			numbers[i] = value.Int()
		}
		return func(row int) int { return place(slices.BinarySearch(numbers, v.Int(row))) }
	default:
		return func(row int) int { return s.code(v.Value(row)) }
	}
}
