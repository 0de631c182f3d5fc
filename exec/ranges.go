package exec

import (
	"math"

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
	first := len(s.tests)
	add := func(op plan.Op, v types.Value) {
		s.tests = append(s.tests, partTest{spec.Column, spec.Type.Class(), op, v})
	}
	for _, test := range spec.Tests {
		v, err := s.run.evaluate(test.Input)
		if err != nil {
			return err
		}
		s.empty = s.empty || !v.Valid
		add(test.Op, v)
	}
	if spec.Join != nil {
		table, _ := s.run.stores[spec.Join.ID].(*joinTable)
		lo, hi := table.keyRange()
		s.empty = s.empty || lo > hi
		add(plan.OpGe, types.IntValue(lo))
		add(plan.OpLe, types.IntValue(hi))
	}
	switch {
	case spec.Kernel == 0 || s.empty:
	case spec.Type.Class() == types.Real:
		s.setRealKernel(spec.Kernel, s.tests[first:])
	default:
		s.setIntKernel(spec, s.tests[first:])
	}
	return nil
}

func (s *scanSource) setKernel(kernel libcode.Slot, low, high uint64, flag, active bool) {
	s.run.share64(kernel+libcode.RangeLow, low)
	s.run.share64(kernel+libcode.RangeHigh, high)
	s.run.share64(kernel+libcode.RangeFlag, uint64(-types.BoolValue(flag).Int()))
	s.run.share(kernel+libcode.RangeActive, uint32(types.BoolValue(active).Int()))
}

func (s *scanSource) setIntKernel(spec *compile.Range, tests []partTest) {
	layout := s.source.Layouts()[spec.Column]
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
	none, length := lo.Cmp(hi) > 0, hi.Lo-lo.Lo
	active := !none
	if !spec.Excludes {
		s.empty, active = none, length < all.Hi.Lo-all.Lo.Lo
	}
	if len(spec.Tests) == 0 { // A join's range is only a hint.
		active = length < (all.Hi.Lo-all.Lo.Lo)/4*3
	}
	s.setKernel(spec.Kernel, uint64(least)-lo.Lo, uint64(least)+length, !spec.Excludes, active)
}

func (s *scanSource) setRealKernel(kernel libcode.Slot, tests []partTest) {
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
	s.setKernel(kernel, math.Float64bits(lo), math.Float64bits(hi), nan, true)
}
