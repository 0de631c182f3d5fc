package optimize

import (
	"github.com/wasmsql/wasmsql/internal/plan"
)

// dependence removes a subquery's references to its outer side, after Neumann and Kemper, "Unnesting Arbitrary
// Queries". The subquery is computed once for all distinct values of the outer columns, its domain, and every row
// carries the values for which it was computed.
type dependence struct {
	*outerSide
	cols []plan.ColID
	set  colSet
	// exact forbids computing the subquery for values outside of the domain.
	exact bool
	guard *plan.Expr
	// domain is made on first use.
	domain     *plan.Shared
	dependent  map[plan.Node]bool
	subplans   map[*plan.Shared]*boundSubplan
	recursions map[int]bool
}

// bound is a part of the subquery that no longer depends on the outer side.
// It may have rows for values outside of the domain, which the join with the outer side drops.
type bound struct {
	node plan.Node
	// cols stand for the outer columns, to which they are alike.
	cols []plan.ColID
	// notNull holds those outer columns for whose NULL there are no rows.
	notNull colSet
	// order is that of the rows for one outer value.
	order []plan.SortKey
}

type boundSubplan struct {
	shared  *plan.Shared
	notNull colSet
}

// correlation returns those of the outer columns that n reads.
func (o *optimizer) correlation(n plan.Node, outer colSet) colSet {
	if len(outer) == 0 {
		return nil
	}
	var read, defined colSet
	var subplans map[*plan.Shared]bool
	nodes, inRecursion := 0, false
	var visit func(plan.Node)
	visit = func(n plan.Node) {
		if nodes++; o.selfContained[n] {
			defined.addAll(outputsOf(n))
			return
		}
		eachUse(n, read.add)
		plan.EachDefinition(n, func(col *plan.ColID) { defined.add(*col) })
		switch n := n.(type) {
		case *plan.WorkScan:
			inRecursion = true
		case *plan.SharedScan:
			if !subplans[n.Shared] {
				put(&subplans, n.Shared, true)
				visit(n.Shared.Input)
			}
		}
		for _, input := range n.Inputs() {
			visit(*input)
		}
	}
	const worthRemembering = 32
	if visit(n); nodes > worthRemembering && !inRecursion && read.within(defined) {
		put(&o.selfContained, n, true)
	}
	return read.among(outer)
}

// newDependence returns nil for a subquery that does not depend on the outer side.
func (s *outerSide) newDependence(root plan.Node, guard *plan.Expr) *dependence {
	set := s.correlation(root, s.baseCols)
	if len(set) == 0 {
		return nil
	}
	d := &dependence{
		outerSide: s, cols: set.list(), set: set, exact: !s.safeTree(root),
		dependent: map[plan.Node]bool{}, subplans: map[*plan.Shared]*boundSubplan{}, recursions: map[int]bool{},
	}
	if d.exact {
		d.guard = guard
	}
	return d
}

func (d *dependence) reads(e *plan.Expr) bool { return usesOf(e).meets(d.set) }

// depends reports whether n, as it was before any rewriting, depends on the outer side.
func (d *dependence) depends(n plan.Node) bool {
	result, ok := d.dependent[n]
	if ok {
		return result
	}
	switch n := n.(type) {
	case *plan.SharedScan:
		result = d.depends(n.Shared.Input)
	case *plan.WorkScan:
		result = d.recursions[n.ID]
	default:
		for _, input := range n.Inputs() {
			result = d.depends(*input) || result
		}
		result = result || anyExpr(n, d.reads)
	}
	d.dependent[n] = result
	return result
}

// readDomain returns the distinct values of the outer columns.
func (d *dependence) readDomain() bound {
	if d.domain == nil {
		if d.guard != nil {
			d.guardsUsed++
			if usesOf(d.guard).meets(outputsOf(d.top)) && !usesOf(d.guard).within(d.baseCols) {
				d.rebase()
			}
		}
		if d.reader == nil {
			d.reader = d.shareInPlace("outer rows", d.base.Input)
			d.base.Input = d.reader
		}
		var rows plan.Node = d.reader
		if d.guard != nil {
			rows = filtered(rows, conjuncts(d.guard))
		}
		values := d.distinct(plan.Branch{Input: rows, Cols: d.cols})
		d.domain = d.share("outer values", plan.Branch{Input: values, Cols: values.KeyCols})
	}
	values := d.read(d.domain)
	return bound{node: values.Input, cols: values.Cols}
}

func (d *dependence) outerValues() bound { return bound{cols: d.cols} }

// sameOuter returns the conditions under which two rows were computed for the same outer values.
func (d *dependence) sameOuter(a, b bound) []*plan.Expr {
	conditions := matching(d.refs(a.cols), d.refs(b.cols))
	for i, col := range d.cols {
		if a.notNull.has(col) || b.notNull.has(col) {
			conditions[i] = test(plan.OpEq, conditions[i].Args...)
		}
	}
	return conditions
}

// values returns b's stand-ins with the types of the outer columns. One that does not convert is not in the domain.
func (d *dependence) values(b bound) []*plan.Expr {
	values := d.refs(b.cols)
	for i, col := range d.cols {
		values[i] = convert(plan.OpTryCast, values[i], d.columns.Type(col))
	}
	return values
}

// redirect makes n read b's stand-ins instead of the outer columns.
func (d *dependence) redirect(n plan.Node, b bound) {
	standIns := substituting(d.cols, d.values(b))
	plan.EachExpr(n, func(e **plan.Expr) { *e = standIns.apply(*e) })
}
