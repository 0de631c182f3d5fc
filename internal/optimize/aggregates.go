package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// lowerAggregate replaces grouping sets, and the calls that are logical, distinct or ordered, by plain aggregates.
func (o *optimizer) lowerAggregate(n *plan.Aggregate) plan.Node {
	for i := range n.Calls {
		dropNeedlessModifiers(&n.Calls[i])
	}
	if n.Sets != nil {
		return o.lowerGroupingSets(n)
	}
	o.lowerLast(n)
	families := familiesOf(n.Calls)
	switch {
	case len(families) > 1:
		return o.joinFamilies(n, families)
	case len(families) == 0:
		return n
	case families[0].distinct != nil:
		return o.lowerDistinct(n, families[0].distinct)
	case families[0].quantile != nil:
		return o.lowerQuantiles(n, families[0])
	case families[0].order != nil:
		n.Input, n.Ordered = &plan.Sort{Input: n.Input, Keys: slices.Clone(families[0].order)}, true
		for i := range n.Calls {
			n.Calls[i].Order = nil
		}
	}
	return n
}

// lowerLast numbers the rows if a call wants the last, which is then the first by falling number.
func (o *optimizer) lowerLast(n *plan.Aggregate) {
	var number *plan.Expr
	for i := range n.Calls {
		if n.Calls[i].Func != plan.AggLast {
			continue
		}
		if number == nil {
			numbered := &plan.Window{Input: n.Input}
			n.Input, number = numbered, o.addRowNumber(numbered)
		}
		n.Calls[i].Func, n.Calls[i].Order = plan.AggFirst, []plan.SortKey{{Expr: number, Desc: true}}
	}
}

func dropNeedlessModifiers(call *plan.AggregateCall) {
	if ignoresDuplicates(call.Func) {
		call.Distinct = false
	}
	if !dependsOnOrder(call.Func) && !isQuantile(call.Func) && call.Func != plan.AggMode && call.Func != plan.AggArgMin && call.Func != plan.AggArgMax {
		call.Order = nil
	}
}

func ignoresDuplicates(f plan.AggregateFunc) bool {
	switch f {
	case plan.AggMin, plan.AggMax, plan.AggFirst, plan.AggArgMin, plan.AggArgMax, plan.AggBitAnd, plan.AggBitOr:
		return true
	default:
		return false
	}
}

func dependsOnOrder(f plan.AggregateFunc) bool {
	return f == plan.AggFirst || f == plan.AggLast || f == plan.AggConcat
}

// descends reports whether the order of a quantile or a mode ranks its values from the greatest.
func descends(order []plan.SortKey) bool { return len(order) > 0 && order[0].Desc }

func isQuantile(f plan.AggregateFunc) bool {
	return f == plan.AggQuantileCont || f == plan.AggQuantileDisc
}

// takesOrder reports whether the order of n's input shows in its results.
func takesOrder(n *plan.Aggregate) bool {
	return n.Ordered || slices.ContainsFunc(n.Calls, func(call plan.AggregateCall) bool { return dependsOnOrder(call.Func) })
}

// family holds calls that need the same preparation of their input.
type family struct {
	// distinct holds the values of which duplicates are dropped. The rest is then decided on what remains.
	distinct []*plan.Expr
	// quantile is the value whose rank is needed, in the direction of order if that is set.
	quantile *plan.Expr
	order    []plan.SortKey
	calls    []plan.AggregateCall
}

// valuesOf returns the arguments that vary with the row. A filtered row gives NULLs, which the call skips.
func valuesOf(call plan.AggregateCall) []*plan.Expr {
	args := call.Args
	if call.Func == plan.AggConcat || isQuantile(call.Func) {
		args = args[:1]
	}
	return mapped(args, func(e *plan.Expr) *plan.Expr { return onlyIf(call.Filter, e) })
}

func familyOf(call plan.AggregateCall) family {
	switch {
	case call.Distinct && len(call.Args) > 0, call.Func == plan.AggMode:
		return family{distinct: valuesOf(call)}
	case isQuantile(call.Func):
		return family{quantile: valuesOf(call)[0], order: call.Order}
	case len(call.Order) > 0:
		return family{order: call.Order}
	default:
		return family{}
	}
}

func (f family) isPlain() bool { return f.distinct == nil && f.quantile == nil && f.order == nil }

func (f family) same(other family) bool {
	return slices.EqualFunc(f.distinct, other.distinct, (*plan.Expr).Equal) && plan.SameOrder(f.order, other.order) &&
		(f.quantile == other.quantile || f.quantile != nil && other.quantile != nil && f.quantile.Equal(other.quantile))
}

// familiesOf divides calls into those that can be computed together. Plain calls join another family where they can.
func familiesOf(calls []plan.AggregateCall) []family {
	var families []family
	var plain []plan.AggregateCall
	for _, call := range calls {
		f := familyOf(call)
		if f.isPlain() {
			plain = append(plain, call)
			continue
		}
		at := slices.IndexFunc(families, f.same)
		if at < 0 {
			at, families = len(families), append(families, f)
		}
		families[at].calls = append(families[at].calls, call)
	}
	if len(plain) == 0 || len(families) == 0 {
		return families
	}
	host := slices.IndexFunc(families, func(f family) bool { return f.distinct == nil })
	if slices.ContainsFunc(plain, func(call plan.AggregateCall) bool { return dependsOnOrder(call.Func) }) {
		host = -1 // A host sorts the rows its own way.
	}
	if host < 0 && len(families) == 1 && all(plain, combinable) {
		host = 0
	}
	if host < 0 {
		return append(families, family{calls: plain})
	}
	families[host].calls = append(families[host].calls, plain...)
	return families
}

// combinable reports whether a call's results for the parts of a group give its result for the whole.
func combinable(call plan.AggregateCall) bool {
	switch call.Func {
	case plan.AggCount, plan.AggSum, plan.AggMin, plan.AggMax, plan.AggBitAnd, plan.AggBitOr, plan.AggBitXor:
		return !call.Distinct
	default:
		return false
	}
}

// combine makes whole, and the projection above it, compute the result of call from its partial results.
func (o *optimizer) combine(call plan.AggregateCall, partial *plan.Expr, whole *plan.Aggregate, above *plan.Project) {
	if call.Func != plan.AggCount {
		whole.Calls = append(whole.Calls, plan.AggregateCall{Func: call.Func, Args: []*plan.Expr{partial}, Col: call.Col})
		return
	}
	total := o.addCall(whole, plan.AggSum, types.HugeIntType, partial)
	define(above, call.Col, orZero(plan.NewCall(plan.OpTryCast, types.Int64Type, total)))
}

// addPartial makes parts compute call, unless it does already, and returns its value.
func (o *optimizer) addPartial(parts *plan.Aggregate, call plan.AggregateCall) *plan.Expr {
	for _, known := range parts.Calls {
		if known.Func == call.Func && known.Filter == nil && call.Filter == nil && slices.EqualFunc(known.Args, call.Args, (*plan.Expr).Equal) {
			return o.columns.Ref(known.Col)
		}
	}
	call.Col, call.Args = o.like(call.Col), slices.Clone(call.Args)
	parts.Calls = append(parts.Calls, call)
	return o.columns.Ref(call.Col)
}

// lowerDistinct groups twice: by the keys and the distinct values, then by the keys.
func (o *optimizer) lowerDistinct(n *plan.Aggregate, values []*plan.Expr) plan.Node {
	parts := &plan.Aggregate{Input: n.Input, Keys: slices.Concat(n.Keys, values)}
	parts.KeyCols = mapped(parts.Keys, o.columnFor)
	whole := &plan.Aggregate{Input: parts, Keys: o.refs(parts.KeyCols[:len(n.Keys)]), KeyCols: n.KeyCols}
	above := &plan.Project{}
	for _, call := range n.Calls {
		if call.Func == plan.AggMode {
			whole.Calls = append(whole.Calls, o.mostFrequent(parts, call))
			continue
		}
		if !call.Distinct || len(call.Args) == 0 {
			o.combine(call, o.addPartial(parts, call), whole, above)
			continue
		}
		call.Args = append(o.refs(parts.KeyCols[len(n.Keys):]), call.Args[len(values):]...)
		call.Distinct, call.Filter = false, nil
		for i, key := range call.Order {
			call.Order[i].Expr = o.addCall(parts, plan.AggMin, key.Expr.Type, key.Expr)
		}
		whole.Calls = append(whole.Calls, call)
	}
	above.Input = o.lowerAggregate(whole)
	return trimmed(above)
}

// mostFrequent returns the call that picks a mode from parts, whose last key is the value. NULL counts 0, and so loses.
func (o *optimizer) mostFrequent(parts *plan.Aggregate, mode plan.AggregateCall) plan.AggregateCall {
	last := len(parts.Keys) - 1
	value, copies := o.columns.Ref(parts.KeyCols[last]), o.addCall(parts, plan.AggCount, types.Int64Type, parts.Keys[last])
	order := []plan.SortKey{{Expr: copies, Desc: true}, {Expr: value, Desc: descends(mode.Order)}}
	return plan.AggregateCall{Func: plan.AggFirst, Args: []*plan.Expr{value}, Col: mode.Col, Order: order}
}

// computeKeys evaluates the keys below n, so that several nodes can read them.
func (o *optimizer) computeKeys(n *plan.Aggregate) {
	below := &plan.Project{Input: n.Input}
	for i, key := range n.Keys {
		n.Keys[i] = o.columns.Ref(o.compute(below, key))
	}
	n.Input = trimmed(below)
}

// reaggregate returns an aggregate over a new reading of the rows that input reads.
func (o *optimizer) reaggregate(input *plan.SharedScan, keys []*plan.Expr, calls []plan.AggregateCall) *plan.Aggregate {
	rows, renaming := o.copyTree(input)
	n := plan.CloneNode(&plan.Aggregate{Input: rows, Keys: keys, KeyCols: mapped(keys, o.columnFor), Calls: calls})
	renaming.Uses(n)
	aggregate, _ := n.(*plan.Aggregate)
	return aggregate
}

// joinFamilies aggregates the input once for each family, and joins the groups.
func (o *optimizer) joinFamilies(n *plan.Aggregate, families []family) plan.Node {
	o.computeKeys(n)
	input := o.shareInPlace("grouped rows", n.Input)
	var joined plan.Node
	for _, f := range families {
		part := o.reaggregate(input, n.Keys, f.calls)
		if joined == nil {
			part.KeyCols = slices.Clone(n.KeyCols)
			joined = o.lowerAggregate(part)
			continue
		}
		conditions := matching(o.refs(n.KeyCols), o.refs(part.KeyCols))
		joined = &plan.Join{Left: joined, Right: o.lowerAggregate(part), Conditions: conditions}
	}
	return joined
}
