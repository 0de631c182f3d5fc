package compile

import (
	"cmp"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// stages are a scan's filters, each in the quickest form that it allows.
type stages struct {
	// The kernels that look up keys are dearer, and come after the others.
	kernels, joinKernels []func(*libcode.Func, libcode.Block)
	refinements          []func(*libcode.Func, libcode.Selection)
	// inline filters are left to the loop over rows.
	inline    []*plan.Expr
	blockRows int
	// share is the part of the rows that is expected to get past the kernels.
	share float64
	// ranges are those that its kernels test. alternative tells that these are one operand of an OR.
	ranges      []*Range
	alternative bool
}

func (s stages) vectorised() bool { return len(s.kernels)+len(s.refinements) > 0 }

// vectorRows is the size from which a scan repays the code of kernels.
const vectorRows = 1024

func (sc *scanner) planStages(n *plan.Scan, joins []joinFilter) stages {
	all := stages{blockRows: libcode.BlockRows, share: 1}
	if sc.assumed.rows <= vectorRows {
		all.inline = n.Filters
		return all
	}
	var dear []*plan.Expr
	for _, filter := range n.Filters {
		switch known := sc.shape.facts(filter); {
		case sc.addKernel(&all, filter):
		case known.fails || filter.Has(plan.Volatile):
			all.inline = append(all.inline, filter)
		case known.cheap():
			all.refinements = append(all.refinements, sc.refinement(filter))
		default:
			dear = append(dear, filter)
		}
	}
	if n.Rows > 0 && len(dear)+len(all.inline)+len(all.refinements) < len(n.Filters) {
		all.share = min(n.Rows/float64(max(n.Relation.Rows, 1)), 1)
	}
	joins = slices.SortedStableFunc(slices.Values(joins), func(a, b joinFilter) int { return cmp.Compare(a.share, b.share) })
	for _, join := range joins {
		switch {
		case join.top != nil:
			sc.addTopFilter(&all, join)
		case join.groups != nil:
			sc.addGroupFetch(&all, n, join)
		default:
			sc.addJoinFilter(&all, n, join)
		}
	}
	all.kernels = append(all.kernels, all.joinKernels...)
	all.inline, sc.scan.Ranges = append(dear, all.inline...), append(sc.scan.Ranges, all.ranges...)
	return all
}

func (sc *scanner) refinement(filter *plan.Expr) func(*libcode.Func, libcode.Selection) {
	return func(f *libcode.Func, selection libcode.Selection) {
		selection.Keep(func(row wasm.I32) wasm.Bool { return sc.rowScope(f, row, wasm.Label{}).test(filter, true) })
	}
}

// addKernel reports whether SIMD code can do all that a filter does.
func (sc *scanner) addKernel(all *stages, filter *plan.Expr) bool {
	if filter.Op.IsComparison() {
		op, left, right := filter.Op, filter.Args[0], filter.Args[1]
		if left.IsInput() {
			op, left, right = op.Flipped(), right, left
		}
		if left.Op == plan.OpColumn && right.IsInput() && sc.addRange(all, sc.position(left.Col), left.Type, Test{op, right}) ||
			left.Op == plan.OpColumn && right.Op == plan.OpColumn && sc.addPairs(all, op, sc.position(left.Col), sc.position(right.Col)) {
			return true
		}
	}
	test, wantValid := filter, false
	if test.Op == plan.OpNot {
		test, wantValid = test.Args[0], true
	}
	if test.Op == plan.OpIsNull && test.Args[0].Op == plan.OpColumn {
		i := sc.position(test.Args[0].Col)
		return sc.addValidity(all, i, wantValid) || wantValid
	}
	if test.Op == plan.OpIn && sc.addList(all, test, !wantValid) {
		return true
	}
	return sc.addByteSet(all, filter) || filter.Op == plan.OpOr && sc.addAlternatives(all, filter)
}

// addList handles an IN of integers, or its opposite.
func (sc *scanner) addList(all *stages, in *plan.Expr, want bool) bool {
	const mostItems = 128 // Beyond them a binary search for each row is quicker.
	needle, items := in.Args[0], in.Args[1:]
	if needle.Op != plan.OpColumn || len(items) == 0 || len(items) > mostItems || !areInputs(items) {
		return false
	}
	i := sc.position(needle.Col)
	if col := sc.assumed.columns[i]; needle.Type.Class() != types.Exact || col.layout.Width > 8 {
		return false
	}
	set := sc.c.newSet(items)
	all.kernels = append(all.kernels, func(f *libcode.Func, b libcode.Block) { b.KeepListed(sc.column(f, i), set.Header, want) })
	sc.addValidity(all, i, true)
	return true
}

// addAlternatives handles an OR if kernels can do all of each operand.
func (sc *scanner) addAlternatives(all *stages, or *plan.Expr) bool {
	const largest = 100
	if all.alternative || or.Size() > largest {
		return false
	}
	operands := make([]stages, len(or.Args))
	for i, operand := range or.Args {
		conditions := []*plan.Expr{operand}
		if operand.Op == plan.OpAnd {
			conditions = operand.Args
		}
		operands[i].alternative = true
		if slices.ContainsFunc(conditions, func(e *plan.Expr) bool { return !sc.addKernel(&operands[i], e) }) {
			return false
		}
	}
	for _, operand := range operands {
		sc.scan.Ranges = append(sc.scan.Ranges, operand.ranges...)
	}
	all.kernels = append(all.kernels, func(f *libcode.Func, b libcode.Block) {
		runs := make([]func(), len(operands))
		for i, operand := range operands {
			runs[i] = func() { operand.runKernels(f, b) }
		}
		b.KeepEither(runs)
	})
	return true
}

func (s stages) runKernels(f *libcode.Func, b libcode.Block) {
	for _, kernel := range s.kernels {
		kernel(f, b)
	}
}

// addValidity keeps the rows that have a value, or those that lack one. It reports whether the column has NULLs.
func (sc *scanner) addValidity(all *stages, i int, want bool) bool {
	nullable := sc.assumed.columns[i].domain.Nullable
	if nullable {
		all.kernels = append(all.kernels, func(f *libcode.Func, b libcode.Block) { b.KeepBits(sc.address(f, i, ColumnValid), want) })
	}
	return nullable
}

// addRange has the host skip parts by a test. It reports whether a kernel also applies the test to the rows.
func (sc *scanner) addRange(all *stages, i int, t types.Type, test Test) bool {
	excludes := test.Op == plan.OpNe
	if excludes && t.Class() != types.Exact {
		return false
	}
	at := slices.IndexFunc(all.ranges, func(r *Range) bool { return r.Column == i && !r.Excludes && !excludes })
	if at < 0 {
		at = len(all.ranges)
		sc.newRange(all, &Range{Column: i, Type: t, Excludes: excludes})
	}
	r := all.ranges[at]
	r.Tests = append(r.Tests, test)
	return r.Kernel != 0
}

func (sc *scanner) newRange(all *stages, r *Range) {
	all.ranges, r.Alternative = append(all.ranges, r), all.alternative
	class, width := r.Type.Class(), sc.assumed.columns[r.Column].layout.Width
	if class == types.Exact && width <= 8 || r.Type.Kind == types.Double {
		r.Kernel = sc.c.lib.Reserve(libcode.RangeSize)
		all.kernels = append(all.kernels, func(f *libcode.Func, b libcode.Block) {
			b.KeepRange(sc.column(f, r.Column), class == types.Real, r.Kernel)
		})
		if r.Top == nil {
			sc.addValidity(all, r.Column, true)
		}
	}
}

func (sc *scanner) addPairs(all *stages, op plan.Op, x, y int) bool {
	a, b := sc.assumed.columns[x], sc.assumed.columns[y]
	if a.domain.Repr != libcode.Int || b.domain.Repr != libcode.Int || a.layout.Width != b.layout.Width || a.layout.Width > 8 {
		return false
	}
	if op == plan.OpLt || op == plan.OpGe {
		op, x, y = op.Flipped(), y, x
	}
	all.kernels = append(all.kernels, func(f *libcode.Func, block libcode.Block) {
		block.KeepPairs(sc.column(f, x), sc.column(f, y), op == plan.OpEq || op == plan.OpNe, op == plan.OpEq || op == plan.OpGt)
	})
	sc.addValidity(all, x, true)
	sc.addValidity(all, y, true)
	return true
}

// addByteSet handles any predicate on a string whose codes are single bytes.
func (sc *scanner) addByteSet(all *stages, filter *plan.Expr) bool {
	known := sc.shape.facts(filter)
	if !sc.shape.looksUp(filter, known) {
		return false
	}
	i := sc.position(known.columns[0].Col)
	col := sc.assumed.columns[i]
	if col.layout.Width != 1 || col.domain.Nullable && !rejectsNull(filter) {
		return false
	}
	lookup := sc.c.newLookup(filter, known.columns[0].Col, col.domain)
	if lookup.ByteSet == 0 {
		lookup.ByteSet = sc.c.lib.Reserve(libcode.ByteSetSize)
	}
	all.kernels = append(all.kernels, func(f *libcode.Func, b libcode.Block) { b.KeepByteSet(sc.column(f, i), lookup.ByteSet) })
	sc.addValidity(all, i, true)
	return true
}

// rejectsNull reports whether an expression of one column is certain to be NULL if that is.
func rejectsNull(e *plan.Expr) bool {
	switch {
	case e.Op == plan.OpColumn:
		return true
	case e.Op == plan.OpAnd, e.Op == plan.OpOr:
		return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !rejectsNull(arg) })
	case e.Op == plan.OpIn:
		return len(e.Args) > 1 && rejectsNull(e.Args[0])
	case e.Op.IsComparison(), e.Op == plan.OpNot, e.Op == plan.OpLike, e.Op == plan.OpSubstring, e.Op == plan.OpHost && e.Host.Strict:
		return slices.ContainsFunc(e.Args, rejectsNull)
	default:
		return false
	}
}
