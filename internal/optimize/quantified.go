package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// quantified attaches the subquery of IN or ANY, and returns the outcome. A mark join tells whether the
// comparison holds for some row. Unless twoValued, a second look at the subquery tells whether it is NULL for some.
func (s *outerSide) quantified(args []*plan.Expr, op plan.Op, sub plan.Branch, guard *plan.Expr, twoValued bool) *plan.Expr {
	args = s.comparands(args, guard)
	correlated := s.correlated(sub.Input)
	if op != plan.OpEq && !correlated {
		return s.compareWithExtremes(args[0], op, sub)
	}
	if twoValued || s.neverNull(s.top, args) && s.neverNull(sub.Input, s.refs(sub.Cols)) {
		return s.search(sub, guard, func(values []*plan.Expr) []*plan.Expr { return compareEach(op, args, values) })
	}
	read := s.rereadable(sub, correlated)
	found := s.search(read(), guard, func(values []*plan.Expr) []*plan.Expr { return compareEach(op, args, values) })
	var undecided *plan.Expr
	if len(args) == 1 && !correlated {
		undecided = s.hasUndecided(args[0], &plan.Aggregate{}, read())
	} else {
		undecided = s.searchUndecided(args, read, guard, correlated)
	}
	return or(found, and(undecided, unknown))
}

// comparands returns the left operands in a form that can be evaluated for every row, and repeatedly.
func (s *outerSide) comparands(args []*plan.Expr, guard *plan.Expr) []*plan.Expr {
	once := &plan.Project{Input: s.top}
	args = mapped(args, func(e *plan.Expr) *plan.Expr {
		if e = s.underGuard(guard, e); isVolatile(e) {
			return s.columns.Ref(s.compute(once, e))
		}
		return e
	})
	s.top = trimmed(once)
	return args
}

func compareEach(op plan.Op, args, values []*plan.Expr) []*plan.Expr {
	conditions := make([]*plan.Expr, len(args))
	for i := range args {
		conditions[i] = test(op, args[i], values[i])
	}
	return conditions
}

// search attaches a subquery, and returns whether the conditions on its values hold for one of its rows.
func (s *outerSide) search(sub plan.Branch, guard *plan.Expr, conditions func([]*plan.Expr) []*plan.Expr) *plan.Expr {
	root, values := sub.Input, s.refs(sub.Cols)
	if s.correlated(root) {
		root, values = s.peelForSearch(root, values, false)
		values = mapped(values, func(e *plan.Expr) *plan.Expr { return s.underGuard(guard, e) })
	}
	return s.mark(root, conditions(values), guard)
}

// rereadable returns a function that yields the subquery's rows, under new columns each time.
func (s *outerSide) rereadable(sub plan.Branch, correlated bool) func() plan.Branch {
	// Copies can have their correlated conditions hoisted, but copies of copies would grow without bound.
	const mostNodesCopied = 24
	if correlated && countNodes(sub.Input) <= mostNodesCopied && !volatileTree(sub.Input) {
		return func() plan.Branch { return s.copyBranch(sub) }
	}
	shared := s.share("subquery", sub)
	return func() plan.Branch { return s.read(shared) }
}

func countNodes(n plan.Node) int {
	count := 0
	eachNode(n, func(plan.Node) { count++ })
	return count
}

// hasUndecided attaches summary as an aggregate over an uncorrelated subquery.
// It returns whether comparing x with one of the values gives NULL.
func (s *outerSide) hasUndecided(x *plan.Expr, summary *plan.Aggregate, sub plan.Branch) *plan.Expr {
	summary.Input = sub.Input
	rows := s.addCall(summary, plan.AggCount, types.Int64Type)
	values := s.addCall(summary, plan.AggCount, types.Int64Type, s.columns.Ref(sub.Cols[0]))
	s.top = &plan.Join{Left: s.top, Right: summary}
	return or(test(plan.OpLt, values, rows), and(test(plan.OpGt, rows, plan.NewInt(0)), isNull(x)))
}

// compareWithExtremes answers an inequality from the least and greatest value, without comparing all pairs.
func (s *outerSide) compareWithExtremes(x *plan.Expr, op plan.Op, sub plan.Branch) *plan.Expr {
	summary, value := &plan.Aggregate{}, s.columns.Ref(sub.Cols[0])
	var alternatives []*plan.Expr
	if op != plan.OpLt && op != plan.OpLe {
		alternatives = append(alternatives, test(op, x, s.addCall(summary, plan.AggMin, value.Type, value)))
	}
	if op != plan.OpGt && op != plan.OpGe {
		alternatives = append(alternatives, test(op, x, s.addCall(summary, plan.AggMax, value.Type, value)))
	}
	return or(holds(or(alternatives...)), and(s.hasUndecided(x, summary, sub), unknown))
}

// searchUndecided returns whether some row of the subquery differs from args only where one of them is NULL.
// Without a correlation to hash on, it looks at the NULLs of each side in turn, so that only those meet all rows.
func (s *outerSide) searchUndecided(args []*plan.Expr, read func() plan.Branch, guard *plan.Expr, correlated bool) *plan.Expr {
	anyNull := func(values []*plan.Expr) *plan.Expr { return or(mapped(values, isNull)...) }
	compatible := func(values []*plan.Expr) []*plan.Expr {
		if len(args) == 1 {
			return nil
		}
		return mapped(compareEach(plan.OpNe, args, values), func(differs *plan.Expr) *plan.Expr { return not(holds(differs)) })
	}
	inSubquery := s.search(read(), guard, func(values []*plan.Expr) []*plan.Expr {
		return append(compatible(values), anyNull(values))
	})
	sub := read()
	wanted := anyNull(args)
	if !correlated {
		// As a key, this keeps the outer rows without NULLs out of the table.
		always := &plan.Project{Input: sub.Input}
		wanted = test(plan.OpEq, wanted, s.columns.Ref(s.compute(always, trueExpr)))
		sub.Input = always
	}
	inArgs := s.search(sub, guard, func(values []*plan.Expr) []*plan.Expr {
		return slices.Insert(compatible(values), 0, wanted)
	})
	return or(inSubquery, inArgs)
}
