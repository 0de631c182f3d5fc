package exec

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// partTest compares a column with a value that is not NULL.
type partTest struct {
	column int
	class  types.Class
	op     plan.Op
	value  types.Value
}

// rulesOut reports whether no value within the bounds passes.
func (t partTest) rulesOut(bounds column.Bounds) bool {
	if !bounds.Min.Valid || !bounds.Max.Valid {
		return false
	}
	low, high := types.Compare(t.class, bounds.Min, t.value), types.Compare(t.class, bounds.Max, t.value)
	switch t.op {
	case plan.OpEq:
		return low > 0 || high < 0
	case plan.OpNe:
		return low == 0 && high == 0
	case plan.OpLt:
		return low >= 0
	case plan.OpLe:
		return low > 0
	case plan.OpGt:
		return high <= 0
	default:
		return high < 0
	}
}

func (s *scanSource) openRange(spec *compile.Range) error {
	if spec.Top != nil {
		s.top, s.order = spec, s.bestPartsFirst(spec)
		return nil
	}
	var tests []partTest
	add := func(op plan.Op, v types.Value) {
		tests = append(tests, partTest{spec.Column, spec.Type.Class(), op, v})
	}
	none := false
	for _, test := range spec.Tests {
		v, err := s.run.evaluate(test.Input)
		if err != nil {
			return err
		}
		none = none || !v.Valid
		add(test.Op, v)
	}
	if spec.Join != nil {
		table, _ := s.run.stores[spec.Join.ID].(*joinTable)
		lo, hi := table.keyRange()
		none = none || lo > hi
		add(plan.OpGe, types.IntValue(lo))
		add(plan.OpLe, types.IntValue(hi))
	}
	if spec.Kernel != 0 {
		var k kernel
		if !none {
			k = s.kernel(spec, tests)
		}
		if none = none || k.none; none {
			k = s.dropAll(spec)
		}
		k.write(spec.Kernel, s.run.share64)
	}
	if !spec.Alternative {
		s.tests, s.empty = append(s.tests, tests...), s.empty || none
	}
	return nil
}

// dropAll returns a kernel that no row passes.
func (s *scanSource) dropAll(spec *compile.Range) kernel {
	if spec.Type.Class() == types.Real {
		return kernel{low: math.Float64bits(1), active: true}
	}
	return kernel{high: math.MaxInt64 >> (64 - 8*s.source.Layouts()[spec.Column].Width), active: true}
}

// bestPartsFirst orders the parts so that the first ones fill a heap with rows that rule out most others.
// It returns nil if the values are too evenly spread for that.
func (s *scanSource) bestPartsFirst(spec *compile.Range) []int {
	direction, order := 1, make([]int, s.source.Parts())
	bounds := make([]column.Bounds, len(order)) // The best value comes first.
	for part := range order {
		b := s.source.Bounds(part, spec.Column)
		if !b.Min.Valid || !b.Max.Valid {
			return nil
		}
		if spec.Top.Sorter.Keys[0].Desc {
			direction, b.Min, b.Max = -1, b.Max, b.Min
		}
		order[part], bounds[part] = part, b
	}
	compare := func(a, b types.Value) int { return direction * types.Compare(spec.Type.Class(), a, b) }
	slices.SortStableFunc(order, func(a, b int) int { return compare(bounds[a].Min, bounds[b].Min) })
	if len(order) == 0 || compare(bounds[order[0]].Max, bounds[order[len(order)-1]].Min) >= 0 {
		return nil
	}
	return order
}

// applyTop bounds a worker's kernel by the last row of its heap. It reports whether that rules out the whole part.
func (s *scanSource) applyTop(w *worker, part int) bool {
	spec := s.top
	heap, _ := s.run.stores[spec.Top.ID].(*sorted)
	test := partTest{spec.Column, spec.Type.Class(), plan.OpLe, heap.lastKey(w)}
	if spec.Top.Sorter.Keys[0].Desc {
		test.op = plan.OpGe
	}
	if spec.Kernel != 0 {
		var k kernel
		if test.value.Valid {
			k = s.kernel(spec, []partTest{test})
		}
		k.active = k.active && !k.none
		k.write(spec.Kernel, func(slot libcode.Slot, n uint64) { s.run.memory.put64(w.at(slot), n) })
	}
	return test.value.Valid && test.rulesOut(s.source.Bounds(part, spec.Column))
}

// kernel is the arguments of a SIMD test of a range.
type kernel struct {
	low, high    uint64
	flag, active bool
	// none tells that no row passes.
	none bool
}

func (k kernel) write(slot libcode.Slot, put func(libcode.Slot, uint64)) {
	put(slot+libcode.RangeLow, k.low)
	put(slot+libcode.RangeHigh, k.high)
	put(slot+libcode.RangeFlag, uint64(-types.BoolValue(k.flag).Int()))
	put(slot+libcode.RangeActive, uint64(types.BoolValue(k.active).Int()))
}

func (s *scanSource) kernel(spec *compile.Range, tests []partTest) kernel {
	if spec.Type.Class() == types.Real {
		return realKernel(tests)
	}
	return intKernel(spec, s.source.Layouts()[spec.Column], tests)
}

func intKernel(spec *compile.Range, layout column.Layout, tests []partTest) kernel {
	least := int64(math.MinInt64) >> (64 - 8*layout.Width)
	all := libcode.Integers(least, ^least)
	if layout.Bounds.Min.Valid && layout.Bounds.Max.Valid {
		all = all.Clamped(layout.Bounds.Min.Exact, layout.Bounds.Max.Exact)
	}
	lo, hi := all.Lo, all.Hi
	for _, test := range tests {
		from, to := test.value.Exact, test.value.Exact
		switch test.op {
		case plan.OpLt:
			from, to = lo, to.Sub(types.Wide(1))
		case plan.OpLe:
			from = lo
		case plan.OpGt:
			from, to = from.Add(types.Wide(1)), hi
		case plan.OpGe:
			to = hi
		default:
		}
		if from.Cmp(lo) > 0 {
			lo = from
		}
		if to.Cmp(hi) < 0 {
			hi = to
		}
	}
	none, length, whole := lo.Cmp(hi) > 0, hi.Lo-lo.Lo, all.Hi.Lo-all.Lo.Lo
	k := kernel{low: uint64(least) - lo.Lo, high: uint64(least) + length, flag: true, active: length < whole, none: none}
	switch {
	case spec.Excludes:
		k.flag, k.active, k.none = false, !none, false
	case spec.Join != nil: // Only a hint, which must drop enough to pay.
		k.active = length < whole/4*3
	}
	return k
}

func realKernel(tests []partTest) kernel {
	lo, hi, numbers, nan := math.Inf(-1), math.Inf(1), true, true
	for _, test := range tests {
		x, op := test.value.Real(), test.op
		if math.IsNaN(x) { // It is above every number.
			numbers, nan = numbers && (op == plan.OpLt || op == plan.OpLe), nan && op != plan.OpLt && op != plan.OpGt
			continue
		}
		if op == plan.OpLt || op == plan.OpGt {
			beyond := math.Inf(1)
			if op == plan.OpLt {
				beyond = -beyond
			}
			numbers, x = numbers && x != beyond, math.Nextafter(x, beyond)
		}
		if op != plan.OpLt && op != plan.OpLe {
			lo = max(lo, x)
		}
		if op != plan.OpGt && op != plan.OpGe {
			hi, nan = min(hi, x), false
		}
	}
	if !numbers {
		lo, hi = 1, 0
	}
	return kernel{low: math.Float64bits(lo), high: math.Float64bits(hi), flag: nan, active: true}
}
