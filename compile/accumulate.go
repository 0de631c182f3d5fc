package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// accumulators compute a set of aggregates in one state.
type accumulators struct {
	c     *compiler
	state libcode.Layout
	input *shape
	// mayBeEmpty tells that a result is read even from a state that has had no row.
	mayBeEmpty bool
	// framed results are read while rows are still being added.
	framed bool
	// steady hints that each state gets many rows.
	steady bool
	all    []accumulator
	// results gives the position in all for each column.
	results map[plan.ColID]int
	// firstAlike gives the first position in all for each hash of a call.
	firstAlike map[uint64]int
}

type accumulator struct {
	libcode.Accumulator
	call plan.AggregateCall
}

func (c *compiler) newAccumulators(input *shape, mayBeEmpty bool) *accumulators {
	return &accumulators{c: c, input: input, mayBeEmpty: mayBeEmpty, results: map[plan.ColID]int{}, firstAlike: map[uint64]int{}}
}

// add returns the position of a call's accumulator, which equal calls share.
func (a *accumulators) add(call plan.AggregateCall) int {
	if call.Func == plan.AggCount {
		call.Args = slices.DeleteFunc(slices.Clone(call.Args), func(arg *plan.Expr) bool {
			known := a.input.facts(arg)
			return !known.Nullable && !known.fails
		})
	}
	hash := plan.HashAll(plan.HashAll(uint64(call.Func), call.Args...), call.Filter)
	if first, ok := a.firstAlike[hash]; !ok {
		a.firstAlike[hash] = len(a.all)
	} else if at := slices.IndexFunc(a.all[first:], func(other accumulator) bool {
		return other.call.Func == call.Func && slices.EqualFunc(other.call.Args, call.Args, (*plan.Expr).Equal) &&
			sameExpr(other.call.Filter, call.Filter)
	}); at >= 0 {
		return first + at
	}
	a.all = append(a.all, accumulator{a.newAccumulator(call), call})
	return len(a.all) - 1
}

func sameExpr(a, b *plan.Expr) bool { return a == b || a != nil && b != nil && a.Equal(b) }

// addCall returns the domain of a call's column.
func (a *accumulators) addCall(call plan.AggregateCall) libcode.Domain {
	a.results[call.Col] = a.add(call)
	return a.all[a.results[call.Col]].Domain()
}

func (a *accumulators) newAccumulator(call plan.AggregateCall) libcode.Accumulator {
	mayBeEmpty := a.mayBeEmpty || call.Filter != nil
	args := make([]libcode.Domain, len(call.Args))
	for i, arg := range call.Args {
		if args[i] = a.input.facts(arg).Domain; call.Func != plan.AggFirst {
			mayBeEmpty, args[i] = mayBeEmpty || args[i].Nullable, args[i].NotNull()
		}
	}
	use := libcode.PickUse{MayBeEmpty: mayBeEmpty, ReadOnce: !a.framed, Steady: a.steady}
	switch call.Func {
	case plan.AggCount:
		return libcode.NewCount(&a.state, a.input.rows)
	case plan.AggSum:
		return libcode.NewSum(&a.state, args[0], a.input.rows, mayBeEmpty)
	case plan.AggMin, plan.AggArgMin:
		return libcode.NewPick(&a.state, libcode.Least, args, use)
	case plan.AggMax, plan.AggArgMax:
		return libcode.NewPick(&a.state, libcode.Greatest, args, use)
	case plan.AggFirst:
		return libcode.NewPick(&a.state, libcode.Earliest, args, use)
	case plan.AggBitAnd, plan.AggBitOr, plan.AggBitXor:
		return libcode.NewBitwise(&a.state, bitOperations[call.Func-plan.AggBitAnd])
	case plan.AggCoMoment:
		return libcode.NewCoMoment(&a.state)
	case plan.AggConcat:
		return libcode.NewConcat(&a.state, func(f *libcode.Func) libcode.String {
			return a.c.newScope(f, wasm.Label{}).input(call.Args[1]).Str
		})
	default:
		panic("a logical aggregate is left in the plan")
	}
}

// exprs lists all that the calls compute.
func (a *accumulators) exprs() []*plan.Expr {
	var exprs []*plan.Expr
	for _, acc := range a.all {
		exprs = append(append(exprs, acc.call.Args...), acc.call.Filter)
	}
	return exprs
}

func (a *accumulators) update(s *scope, state wasm.Place) {
	for _, acc := range a.all {
		reached := wasm.True
		if acc.call.Filter != nil {
			reached = wasm.Let(s, s.test(acc.call.Filter, true))
		}
		if slices.ContainsFunc(acc.call.Args, func(arg *plan.Expr) bool { return !a.input.facts(arg).cheap() }) {
			s.If(reached, func() { acc.update(s, state, wasm.True) })
		} else {
			acc.update(s, state, reached)
		}
	}
}

func (acc accumulator) update(s *scope, state wasm.Place, counts wasm.Bool) {
	args := s.values(acc.call.Args)
	if acc.call.Func != plan.AggFirst {
		counts = wasm.Let(s, counts.And(anyNull(args).Not()))
		for i := range args {
			args[i] = args[i].Present()
		}
	}
	acc.Update(s.Func, state, args, counts)
}

func (a *accumulators) combine(f *libcode.Func, into, from wasm.Place) {
	for _, acc := range a.all {
		acc.Combine(f, into, from)
	}
}

func (a *accumulators) bind(s *scope, state wasm.Place) {
	for id, at := range a.results {
		s.bind(id, func() libcode.Value { return a.all[at].Result(s.Func, state) })
	}
}
