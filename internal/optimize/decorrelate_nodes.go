package optimize

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// bindInput binds the only input of n, and puts n on top of it.
func (d *dependence) bindInput(n plan.Node) bound {
	input := n.Inputs()[0]
	b := d.bind(*input)
	*input, b.node = b.node, n
	d.redirect(n, b)
	return b
}

func (d *dependence) bind(n plan.Node) bound {
	if !d.depends(n) {
		b := d.readDomain()
		b.node, b.order = &plan.Join{Left: n, Right: b.node}, orderOf(n)
		return b
	}
	switch n := n.(type) {
	case *plan.Filter:
		return d.bindFilter(n)
	case *plan.Join:
		return d.bindJoin(n)
	case *plan.Aggregate:
		return d.bindAggregate(n)
	case *plan.Sort:
		b := d.bindInput(n)
		b.order = n.Keys
		return b
	case *plan.Limit:
		return d.bindLimit(n)
	case *plan.Window:
		b := d.bindInput(n)
		if len(n.Partition) == 0 && len(n.Order) == 0 && all(n.Calls, isRowNumber) {
			n.Order = slices.Clone(b.order)
		}
		n.Partition, b.order = append(n.Partition, d.refs(b.cols)...), nil
		return b
	case *plan.Union, *plan.Recursive:
		return d.bindBranches(n)
	case *plan.WorkScan:
		b := bound{node: n, cols: mapped(d.cols, d.like)}
		n.Cols = append(n.Cols, b.cols...)
		return b
	case *plan.SharedScan:
		return d.bindSharedScan(n)
	default:
		return d.bindInput(n)
	}
}

func isRowNumber(call plan.WindowCall) bool { return call.Window == plan.WinRowNumber }

// orderOf returns the order in which n is known to yield its rows.
func orderOf(n plan.Node) []plan.SortKey {
	switch n := n.(type) {
	case *plan.Sort:
		return n.Keys
	case *plan.Filter, *plan.Project, *plan.Limit:
		return orderOf(*n.Inputs()[0])
	default:
		return nil
	}
}

func (d *dependence) bindFilter(n *plan.Filter) bound {
	if !d.exact && !d.depends(n.Input) {
		if b, ok := d.bindByEqualities(n); ok {
			return b
		}
	}
	rejected := d.rejected(n.Conditions)
	b := d.bindInput(n)
	b.notNull = b.notNull.with(rejected)
	return b
}

// rejected returns the outer columns that must not be NULL for the conditions to hold.
func (d *dependence) rejected(conditions []*plan.Expr) colSet {
	var cols colSet
	for _, col := range d.cols {
		if slices.ContainsFunc(conditions, func(e *plan.Expr) bool { return d.rejectsNulls(e, setOf(col)) }) {
			cols.add(col)
		}
	}
	return cols
}

// bindByEqualities needs no domain where a filter equates every outer column with a value of its input.
func (d *dependence) bindByEqualities(n *plan.Filter) (bound, bool) {
	standIns := &plan.Project{Input: n.Input}
	b := bound{cols: make([]plan.ColID, len(d.cols)), notNull: d.set, order: orderOf(n.Input)}
	conditions := slices.Clone(n.Conditions)
	for i, col := range d.cols {
		at, value := d.findEquality(conditions, col)
		if value == nil {
			return bound{}, false
		}
		b.cols[i] = d.compute(standIns, value)
		conditions[at] = not(isNull(d.columns.Ref(b.cols[i])))
	}
	b.node = &plan.Filter{Input: trimmed(standIns), Conditions: conditions}
	d.redirect(b.node, b)
	return b, true
}

func (d *dependence) findEquality(conditions []*plan.Expr, col plan.ColID) (int, *plan.Expr) {
	for at, e := range conditions {
		for side := 0; e.Op == plan.OpEq && side < 2; side++ {
			if own, other := e.Args[side], e.Args[1-side]; isColumn(own) && own.Col == col && other.Has(plan.HasColumn) && !d.reads(other) {
				return at, other
			}
		}
	}
	return 0, nil
}

func (d *dependence) bindJoin(n *plan.Join) bound {
	left, right := d.depends(n.Left), d.depends(n.Right)
	if n.Kind == plan.InnerJoin && !left && !right {
		d.dependent[n] = false
		filter := &plan.Filter{Input: n, Conditions: n.Conditions}
		n.Conditions = nil
		return d.bindFilter(filter)
	}
	var b bound
	if n.Kind == plan.InnerJoin && !left {
		b = d.bind(n.Right)
		n.Right, right = b.node, false
	} else {
		b = d.bind(n.Left)
		n.Left = b.node
	}
	d.redirect(n, b)
	b.node, b.order = n, nil
	if !right && n.Kind != plan.FullJoin {
		return b
	}
	other := d.bind(n.Right)
	n.Right, n.Conditions = other.node, append(d.sameOuter(b, other), n.Conditions...)
	if n.Kind != plan.FullJoin {
		return b
	}
	either := &plan.Project{Input: n, Cols: mapped(d.cols, d.like), Exprs: d.values(b)}
	for i, value := range d.values(other) {
		either.Exprs[i] = plan.NewCall(plan.OpCoalesce, value.Type, either.Exprs[i], value)
	}
	return bound{node: either, cols: slices.Clone(either.Cols)}
}

// bindGroups makes an aggregate group by the outer values too.
func (d *dependence) bindGroups(n *plan.Aggregate) bound {
	b := d.bindInput(n)
	if len(b.order) > 0 && orderOf(n.Input) == nil && takesOrder(n) {
		n.Input = &plan.Sort{Input: n.Input, Keys: slices.Clone(b.order)}
	}
	keyCols := mapped(b.cols, d.like)
	n.Keys, n.KeyCols = append(n.Keys, d.refs(b.cols)...), append(n.KeyCols, keyCols...)
	return bound{node: n, cols: keyCols, notNull: b.notNull}
}

func (d *dependence) bindAggregate(n *plan.Aggregate) bound {
	if len(n.Keys) > 0 {
		return d.bindGroups(n)
	}
	groups, b := d.bindGroups(n), d.readDomain()
	b.node = d.completeGroups(b.node, n, d.sameOuter(b, groups))
	return b
}

// bindLimit numbers the rows of each outer value, and keeps a slice of the numbers.
func (d *dependence) bindLimit(n *plan.Limit) bound {
	b := d.bind(n.Input)
	numbered := &plan.Window{Input: b.node, Partition: d.refs(b.cols), Order: slices.Clone(b.order)}
	position := d.addRowNumber(numbered)
	var conditions []*plan.Expr
	if n.Offset != nil {
		skipped := d.simplify(orZero(n.Offset))
		conditions = append(conditions, test(plan.OpGt, position, skipped))
		position = plan.NewCall(plan.OpSub, position.Type, position, skipped)
	}
	if n.Count != nil {
		count := plan.NewCall(plan.OpCoalesce, position.Type, n.Count, plan.NewInt(math.MaxInt64))
		conditions = append(conditions, test(plan.OpLe, position, d.simplify(count)))
	}
	b.node = filtered(numbered, conditions)
	return b
}

// bindBranch binds a branch, which then ends in the outer values.
func (d *dependence) bindBranch(branch *plan.Branch) colSet {
	b := d.bind(branch.Input)
	converted := &plan.Project{Input: b.node}
	for _, value := range d.values(b) {
		branch.Cols = append(branch.Cols, d.compute(converted, value))
	}
	branch.Input = trimmed(converted)
	return b.notNull
}

func (d *dependence) bindBranches(n plan.Node) bound {
	b := bound{node: n, cols: mapped(d.cols, d.like)}
	switch n := n.(type) {
	case *plan.Union:
		n.Cols = append(n.Cols, b.cols...)
	case *plan.Recursive:
		// The last round now carries the outer values, so that all who read it depend on them.
		n.Cols, d.recursions[n.ID] = append(n.Cols, b.cols...), true
		plan.Walk(n.Step.Input, func(n plan.Node) { delete(d.dependent, n) })
	}
	notNull := d.cols
	plan.EachBranch(n, func(branch *plan.Branch) { notNull, _ = partition(notNull, d.bindBranch(branch).has) })
	b.notNull = setOf(notNull...)
	return b
}

// bindSharedScan binds a copy of the subplan, once for all of its readers in this subquery.
func (d *dependence) bindSharedScan(n *plan.SharedScan) bound {
	subplan := d.subplans[n.Shared]
	if subplan == nil {
		subplan = &boundSubplan{shared: d.share(n.Shared.Name, n.Shared.Branch)}
		subplan.notNull = d.bindBranch(&subplan.shared.Branch)
		d.subplans[n.Shared] = subplan
	}
	b := bound{node: n, cols: mapped(d.cols, d.like), notNull: subplan.notNull}
	for i, col := range b.cols {
		n.Fields, n.Cols = append(n.Fields, len(n.Shared.Cols)+i), append(n.Cols, col)
	}
	n.Shared = subplan.shared
	return b
}
