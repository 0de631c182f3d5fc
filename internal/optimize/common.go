package optimize

import (
	"reflect"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// shareCommon computes an aggregate that occurs several times only once. Other common subplans tend to have
// too many rows to be worth storing.
func (o *optimizer) shareCommon(q *plan.Query) {
	finder := commonFinder{optimizer: o}
	for _, shared := range o.sharedSubplans(q.Root) {
		finder.visit(&shared.Input)
	}
	finder.visit(&q.Root)
	for _, places := range finder.occurrences {
		if len(places) < 2 {
			continue
		}
		first := *places[0]
		shared := &plan.Shared{Name: "common", Branch: plan.Branch{Input: first, Cols: mapped(plan.Outputs(first), o.like)}}
		for _, place := range places {
			*place = readAs(shared, plan.Outputs(*place))
		}
		next := 0
		plan.EachDefinition(first, func(col *plan.ColID) { *col, next = shared.Cols[next], next+1 })
		o.hasShared = true
	}
}

type commonFinder struct {
	*optimizer
	// occurrences holds, for each distinct aggregate, the places where it stands.
	occurrences [][]*plan.Node
	sizes       map[plan.Node]int
}

// size counts the nodes of a tree. It tells the links of a long chain apart without a walk down both.
func (f *commonFinder) size(n plan.Node) int {
	size, known := f.sizes[n]
	if known {
		return size
	}
	for _, input := range n.Inputs() {
		size += f.size(*input)
	}
	put(&f.sizes, n, size+1)
	return size + 1
}

func (f *commonFinder) visit(place *plan.Node) {
	const mostCompared = 200
	if _, ok := (*place).(*plan.Aggregate); ok && len(f.occurrences) < mostCompared && !f.stopped() {
		for i, places := range f.occurrences {
			if f.size(*places[0]) == f.size(*place) && sameTree(*places[0], *place, plan.Renaming{}) {
				f.occurrences[i] = append(places, place)
				return
			}
		}
		f.occurrences = append(f.occurrences, []*plan.Node{place})
	}
	for _, input := range (*place).Inputs() {
		f.visit(input)
	}
}

// sameTree reports whether two plans always yield the same rows. It records which of a's columns each of b's is.
func sameTree(a, b plan.Node, names plan.Renaming) bool {
	sameInput := func(a, b *plan.Node) bool { return sameTree(*a, *b, names) }
	if reflect.TypeOf(a) != reflect.TypeOf(b) || !sameShape(a, b) || !slices.EqualFunc(a.Inputs(), b.Inputs(), sameInput) {
		return false
	}
	first, second := partsOf(a), partsOf(b)
	if len(first.defined) != len(second.defined) {
		return false
	}
	for i, col := range second.defined {
		names[col] = first.defined[i]
	}
	return slices.Equal(first.taken, names.Cols(second.taken)) &&
		slices.EqualFunc(first.exprs, second.exprs, func(a, b *plan.Expr) bool { return !isVolatile(a) && a.Equal(names.Expr(b)) })
}

type nodeParts struct {
	defined, taken []plan.ColID
	exprs          []*plan.Expr
}

func partsOf(n plan.Node) (parts nodeParts) {
	plan.EachDefinition(n, func(col *plan.ColID) { parts.defined = append(parts.defined, *col) })
	plan.EachBranch(n, func(b *plan.Branch) { parts.taken = append(parts.taken, b.Cols...) })
	plan.EachExpr(n, func(e **plan.Expr) { parts.exprs = append(parts.exprs, *e) })
	return parts
}

// sameShape compares what two nodes of one type hold beside their inputs, columns and expressions.
func sameShape(a, b plan.Node) bool {
	switch a := a.(type) {
	case *plan.Filter, *plan.Project, *plan.Union:
		return true
	case *plan.Scan:
		b, ok := b.(*plan.Scan)
		return ok && a.Relation.Table != nil && a.Relation.Table == b.Relation.Table && slices.Equal(a.Fields, b.Fields)
	case *plan.SharedScan:
		b, ok := b.(*plan.SharedScan)
		return ok && a.Shared == b.Shared && slices.Equal(a.Fields, b.Fields)
	case *plan.Join:
		b, ok := b.(*plan.Join)
		return ok && a.Kind == b.Kind
	case *plan.Aggregate:
		b, ok := b.(*plan.Aggregate)
		return ok && a.Ordered == b.Ordered && slices.EqualFunc(a.Calls, b.Calls, func(a, b plan.AggregateCall) bool {
			return a.Func == b.Func && len(a.Args) == len(b.Args) && (a.Filter == nil) == (b.Filter == nil)
		})
	default:
		return false
	}
}
