package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// require jumps to otherwise unless all conditions are TRUE. Cheap ones share a branch; a dear one gets its own,
// and is skipped once the outcome is known.
func (s *scope) require(conditions []*plan.Expr, otherwise wasm.Label) {
	s.decide(conditions, true, true, func(undecided wasm.Bool) { s.JumpIf(undecided.Not(), otherwise) })
}

// decide tests whether all operands (or else any) are as wanted, in runs that are worth computing together.
// After each run it calls check with whether the outcome is still open.
func (s *scope) decide(operands []*plan.Expr, want, all bool, check func(open wasm.Bool)) {
	open, cost := wasm.True, 0
	for i, operand := range operands {
		known := s.shape.facts(operand)
		if cost += known.cost; i > 0 && (known.fails || cost > cheapCost) {
			check(open)
			open, cost = wasm.True, known.cost
		}
		is := s.test(operand, want)
		if !all {
			is = is.Not()
		}
		open = open.And(is)
	}
	if len(operands) > 0 {
		check(open)
	}
}

// test returns whether a boolean is the wanted value, and so not NULL.
func (s *scope) test(e *plan.Expr, want bool) wasm.Bool {
	known := s.shape.facts(e)
	var v libcode.Value
	switch {
	case s.shape.looksUp(e, known):
		v = s.value(e)
	case e.Op == plan.OpNot:
		return s.test(e.Args[0], !want)
	case e.Op == plan.OpAnd, e.Op == plan.OpOr:
		return s.testLogic(e, want, known)
	case e.Op.IsComparison():
		v = s.compare(e.Op, e.Args[0], e.Args[1]) // Unpinned, it fuses with the branch.
	default:
		v = s.value(e)
	}
	if want {
		return v.IsTrue()
	}
	return v.IsFalse()
}

func (s *scope) testLogic(e *plan.Expr, want bool, known facts) wasm.Bool {
	all, open := (e.Op == plan.OpAnd) == want, wasm.True
	if known.cheap() {
		s.decide(e.Args, want, all, func(run wasm.Bool) { open = open.And(run) })
	} else {
		s = s.share(e)
		undecided := wasm.NewVar(s, wasm.False)
		s.Block(func(decided wasm.Label) {
			s.decide(e.Args, want, all, func(run wasm.Bool) { s.JumpIf(run.Not(), decided) })
			undecided.Set(wasm.True)
		})
		open = undecided.Final()
	}
	if all {
		return open
	}
	return open.Not()
}

// logic computes AND or OR in three values.
func (s *scope) logic(e *plan.Expr) libcode.Value {
	known, isOr := s.shape.facts(e), e.Op == plan.OpOr
	if !known.Nullable {
		return libcode.BoolValue(s.testLogic(e, true, known), wasm.False)
	}
	s = s.share(e)
	result, null := wasm.NewVar(s, wasm.Truth(isOr)), wasm.NewVar(s, wasm.False)
	s.Block(func(decided wasm.Label) {
		unknown := wasm.False
		for _, operand := range e.Args {
			v := s.value(operand)
			s.JumpIf(wasm.Select(wasm.Truth(isOr), v.IsTrue(), v.IsFalse()), decided)
			unknown = wasm.Let(s, unknown.Or(v.Null))
		}
		result.Set(wasm.Truth(!isOr))
		null.Set(unknown)
	})
	return libcode.BoolValue(result.Final(), null.Final())
}

func (s *scope) compare(op plan.Op, left, right *plan.Expr) libcode.Value {
	return s.compareTo(op, left, s.operand(left), right)
}

// compareTo is compare for a left side that has been computed.
func (s *scope) compareTo(op plan.Op, left *plan.Expr, a libcode.Value, right *plan.Expr) libcode.Value {
	b := s.operand(right)
	switch {
	case op == plan.OpNotDistinct && (isNull(left) || isNull(right)):
		return libcode.BoolValue(a.Null.And(b.Null), wasm.False)
	case op == plan.OpNotDistinct:
		return libcode.BoolValue(s.Same(a, b), wasm.False)
	case isNull(left) || isNull(right):
		return libcode.NullValue(boolDomain.OrNull(true))
	case op == plan.OpGt || op == plan.OpLe, op == plan.OpEq && left.Op == plan.OpConst:
		a, b = b, a
	}
	var holds wasm.Bool
	if op == plan.OpEq || op == plan.OpNe {
		holds = s.Equal(a, b)
	} else {
		holds = s.Less(a, b)
	}
	if op == plan.OpNe || op == plan.OpLe || op == plan.OpGe {
		holds = holds.Not()
	}
	return libcode.BoolValue(holds, a.Null.Or(b.Null))
}

func (s *scope) in(e *plan.Expr) libcode.Value {
	const longList = 12
	needle, items := s.value(e.Args[0]), e.Args[1:]
	if len(items) > longList && !isNull(e.Args[0]) && areInputs(items) {
		return s.inSet(needle, e.Args[0], items)
	}
	found, unknown := wasm.False, wasm.False
	for _, item := range items {
		equal := s.Pin(s.compareTo(plan.OpEq, e.Args[0], needle, item))
		found, unknown = wasm.Let(s, found.Or(equal.IsTrue())), wasm.Let(s, unknown.Or(equal.Null))
	}
	return libcode.BoolValue(found, unknown.And(found.Not()))
}

func (c *compiler) newSet(items []*plan.Expr) *Set {
	set := &Set{Items: items, Header: c.lib.Reserve(libcode.SetHasNull + 1)}
	c.program.Sets = append(c.program.Sets, set)
	return set
}

func areInputs(items []*plan.Expr) bool {
	return !slices.ContainsFunc(items, func(item *plan.Expr) bool { return !item.IsInput() })
}

func (s *scope) inSet(needle libcode.Value, operand *plan.Expr, items []*plan.Expr) libcode.Value {
	set := s.c.newSet(items)
	domains := make([]libcode.Domain, len(items))
	for i, item := range items {
		domains[i] = inputDomain(item)
	}
	d, header := unionOf(operand.Type, items, domains), s.At(set.Header)
	count := s.Constant(set.Header + libcode.SetLen)
	contained := s.Contains(s.Constant(set.Header+libcode.SetItems), count, libcode.Cell(0, d.NotNull()), libcode.SetStride, needle)
	found := wasm.Let(s, contained.And(count.NonZero()))
	return libcode.BoolValue(found, needle.Null.Or(wasm.Truth(d.Nullable).And(header.Plus(libcode.SetHasNull).Bool().And(found.Not()))))
}
