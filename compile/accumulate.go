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
	steady  bool
	all     []accumulator
	results map[plan.ColID]libcode.Outcome
	// firstAlike gives the first position in all for each hash of a call.
	firstAlike map[uint64]int
}

type accumulator struct {
	libcode.Accumulator
	// outcome is nil for a Leader, whose call has all that it keeps as arguments.
	outcome libcode.Outcome
	call    plan.AggregateCall
}

func (c *compiler) newAccumulators(input *shape, mayBeEmpty bool) *accumulators {
	return &accumulators{c: c, input: input, mayBeEmpty: mayBeEmpty, results: map[plan.ColID]libcode.Outcome{}, firstAlike: map[uint64]int{}}
}

// add returns the result of a call. Equal calls share an accumulator.
func (a *accumulators) add(call plan.AggregateCall) libcode.Outcome {
	if len(call.Order) > 0 {
		return a.addToLeader(call)
	}
	if sum, ok := a.addShiftedSum(call); ok {
		return sum
	}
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
		return other.outcome != nil && other.call.Func == call.Func && slices.EqualFunc(other.call.Args, call.Args, (*plan.Expr).Equal) &&
			sameExpr(other.call.Filter, call.Filter)
	}); at >= 0 {
		return a.all[first+at].outcome
	}
	aggregate := a.newAggregate(call)
	a.all = append(a.all, accumulator{aggregate, aggregate, call})
	return aggregate
}

// addToLeader adds the first value in an order. Calls with the same order take theirs from the same row.
func (a *accumulators) addToLeader(call plan.AggregateCall) libcode.Outcome {
	at := slices.IndexFunc(a.all, func(other accumulator) bool {
		return plan.SameOrder(other.call.Order, call.Order) && sameExpr(other.call.Filter, call.Filter)
	})
	if at < 0 {
		first := plan.AggregateCall{Func: plan.AggFirst, Filter: call.Filter, Order: call.Order}
		for _, key := range call.Order {
			first.Args = append(first.Args, key.Expr)
		}
		at = len(a.all)
		a.all = append(a.all, accumulator{Accumulator: libcode.NewLeader(&a.state, a.input.orderKeys(call.Order), a.mayBeEmpty || call.Filter != nil), call: first})
	}
	leader, _ := a.all[at].Accumulator.(*libcode.Leader)
	args := &a.all[at].call.Args
	if key := slices.IndexFunc((*args)[:len(call.Order)], call.Args[0].Equal); key >= 0 {
		return leader.Argument(key)
	}
	leader.Add(a.input.facts(call.Args[0]).Domain)
	*args = append(*args, call.Args[0])
	return leader.Argument(len(*args) - 1)
}

// addShiftedSum computes SUM(x + literal) from the sum and the count of x, which other calls may share.
func (a *accumulators) addShiftedSum(call plan.AggregateCall) (libcode.Outcome, bool) {
	if call.Func != plan.AggSum || call.Args[0].Op != plan.OpAdd || a.framed {
		return nil, false
	}
	x, shift, known := call.Args[0].Args[0], call.Args[0].Args[1], a.input.facts(call.Args[0])
	if x.Op != plan.OpColumn || shift.Op != plan.OpConst || !shift.Value.Valid || known.fails || known.Repr != libcode.Int {
		return nil, false
	}
	d := libcode.SumDomain(known.Domain, a.input.rows)
	if d.Repr != libcode.Int || libcode.SumDomain(a.input.facts(x).Domain, a.input.rows).Repr != libcode.Int {
		return nil, false
	}
	sum := a.add(plan.AggregateCall{Func: plan.AggSum, Args: []*plan.Expr{x}, Filter: call.Filter})
	count := a.add(plan.AggregateCall{Func: plan.AggCount, Args: []*plan.Expr{x}, Filter: call.Filter})
	return libcode.ShiftedSum(d, sum, count, shift.Value.Int()), true
}

func sameExpr(a, b *plan.Expr) bool { return a == b || a != nil && b != nil && a.Equal(b) }

// addCall returns the domain of a call's column.
func (a *accumulators) addCall(call plan.AggregateCall) libcode.Domain {
	a.results[call.Col] = a.add(call)
	return a.results[call.Col].Domain()
}

func (a *accumulators) newAggregate(call plan.AggregateCall) libcode.Aggregate {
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
	for id, outcome := range a.results {
		s.bind(id, func() libcode.Value { return outcome.Result(s.Func, state) })
	}
}
