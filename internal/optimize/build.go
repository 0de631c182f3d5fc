package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

var (
	trueExpr  = plan.NewBool(true)
	falseExpr = plan.NewBool(false)
	unknown   = null(types.BoolType)
)

func null(t types.Type) *plan.Expr { return plan.NewConst(types.Value{}, t) }

func test(op plan.Op, args ...*plan.Expr) *plan.Expr {
	return plan.NewCall(op, types.BoolType, args...)
}

func not(e *plan.Expr) *plan.Expr { return test(plan.OpNot, e) }

func isNull(e *plan.Expr) *plan.Expr { return test(plan.OpIsNull, e) }

// holds is TRUE where e is, and otherwise FALSE.
func holds(e *plan.Expr) *plan.Expr { return test(plan.OpCoalesce, e, falseExpr) }

func and(operands ...*plan.Expr) *plan.Expr { return connect(plan.OpAnd, operands) }

func or(operands ...*plan.Expr) *plan.Expr { return connect(plan.OpOr, operands) }

func connect(op plan.Op, operands []*plan.Expr) *plan.Expr {
	switch len(operands) {
	case 0:
		return plan.NewBool(op == plan.OpAnd)
	case 1:
		return operands[0]
	default:
		return test(op, operands...)
	}
}

// operandsOf returns what op connects in e, or e alone. The caller does not change the result.
func operandsOf(op plan.Op, e *plan.Expr) []*plan.Expr {
	if e.Op == op {
		return e.Args
	}
	return []*plan.Expr{e}
}

// appendConjuncts appends the conditions that must all hold for e to hold.
func appendConjuncts(conditions []*plan.Expr, e *plan.Expr) []*plan.Expr {
	switch {
	case e.Op == plan.OpAnd:
		for _, arg := range e.Args {
			conditions = appendConjuncts(conditions, arg)
		}
	case e.Op == plan.OpOr && slices.ContainsFunc(e.Args, neverHolds):
		conditions = appendConjuncts(conditions, or(slices.DeleteFunc(slices.Clone(e.Args), neverHolds)...))
	case !isTrue(e):
		conditions = append(conditions, e)
	}
	return conditions
}

func conjuncts(exprs ...*plan.Expr) []*plan.Expr {
	conditions := make([]*plan.Expr, 0, len(exprs))
	for _, e := range exprs {
		conditions = appendConjuncts(conditions, e)
	}
	return conditions
}

// onlyIf is e where the guard, if any, holds, and otherwise NULL.
func onlyIf(guard, e *plan.Expr) *plan.Expr {
	if guard == nil {
		return e
	}
	return plan.NewCall(plan.OpCase, e.Type, guard, e, null(e.Type))
}

func orZero(e *plan.Expr) *plan.Expr {
	return plan.NewCall(plan.OpCoalesce, e.Type, e, plan.NewConst(types.IntValue(0), e.Type))
}

// convert casts e unless it has type t already.
func convert(op plan.Op, e *plan.Expr, t types.Type) *plan.Expr {
	if e.Type == t {
		return e
	}
	return plan.NewCall(op, t, e)
}

func isTrue(e *plan.Expr) bool { return e.Op == plan.OpConst && e.Value.IsTrue() }

// neverHolds reports whether e is the literal FALSE or NULL.
func neverHolds(e *plan.Expr) bool { return e.Op == plan.OpConst && !e.Value.IsTrue() }

func isNullConst(e *plan.Expr) bool { return e.Op == plan.OpConst && !e.Value.Valid }

func isColumn(e *plan.Expr) bool { return e.Op == plan.OpColumn }

func isVolatile(e *plan.Expr) bool { return e.Has(plan.Volatile) }

func hasSubquery(e *plan.Expr) bool { return e.Has(plan.HasSubquery) }

// unwieldy reports whether e is too large to substitute into again, which can double it each time.
func unwieldy(e *plan.Expr) bool { return e.Size() > 1000 }

// constInt returns the value of a BIGINT literal.
func constInt(e *plan.Expr) (int64, bool) {
	if e == nil || e.Op != plan.OpConst || !e.Value.Valid {
		return 0, false
	}
	return e.Value.Int(), true
}

// substitution replaces columns by expressions.
type substitution map[plan.ColID]*plan.Expr

func substituting(cols []plan.ColID, exprs []*plan.Expr) substitution {
	s := make(substitution, len(cols))
	for i, col := range cols {
		s[col] = exprs[i]
	}
	return s
}

func (s substitution) apply(e *plan.Expr) *plan.Expr {
	if !e.Has(plan.HasColumn) {
		return e
	}
	return e.Rewrite(func(part *plan.Expr) *plan.Expr {
		if isColumn(part) && s[part.Col] != nil {
			return s[part.Col]
		}
		return part
	})
}

func (s substitution) applyAll(exprs []*plan.Expr) []*plan.Expr { return mapped(exprs, s.apply) }

func mapped[From, To any](items []From, f func(From) To) []To {
	results := make([]To, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// put sets an entry of a map that is made on first use.
func put[M ~map[K]V, K comparable, V any](m *M, key K, value V) {
	if *m == nil {
		*m = M{}
	}
	(*m)[key] = value
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// partition returns the items that meet test, and the others.
func partition[T any](items []T, test func(T) bool) (yes, no []T) {
	for _, item := range items {
		if test(item) {
			yes = append(yes, item)
		} else {
			no = append(no, item)
		}
	}
	return yes, no
}

// exprSet holds expressions in the order of their first addition.
type exprSet struct {
	list   []*plan.Expr
	byHash map[uint64][]int // Made once the list is too long to search.
}

func (s *exprSet) index(e *plan.Expr) int {
	if s.byHash == nil {
		return slices.IndexFunc(s.list, e.Equal)
	}
	for _, i := range s.byHash[e.Hash()] {
		if s.list[i].Equal(e) {
			return i
		}
	}
	return -1
}

// add returns e's position, and whether it is new.
func (s *exprSet) add(e *plan.Expr) (int, bool) {
	const longestSearched = 16
	if i := s.index(e); i >= 0 {
		return i, false
	}
	s.list = append(s.list, e)
	first := len(s.list) - 1
	if s.byHash == nil && len(s.list) > longestSearched {
		s.byHash, first = map[uint64][]int{}, 0
	}
	for i := first; s.byHash != nil && i < len(s.list); i++ {
		if member := s.list[i]; !isVolatile(member) {
			s.byHash[member.Hash()] = append(s.byHash[member.Hash()], i)
		}
	}
	return len(s.list) - 1, true
}

func newExprSet(exprs []*plan.Expr) *exprSet {
	s := &exprSet{}
	for _, e := range exprs {
		s.add(e)
	}
	return s
}

// withoutRepeats returns exprs without those that equal an earlier one.
func withoutRepeats(exprs []*plan.Expr) []*plan.Expr {
	if len(exprs) < 2 {
		return exprs
	}
	return newExprSet(exprs).list
}

func (o *optimizer) refs(cols []plan.ColID) []*plan.Expr { return mapped(cols, o.columns.Ref) }

// like returns a new column with the name and type of another.
func (o *optimizer) like(col plan.ColID) plan.ColID {
	return o.columns.New(o.columns.Name(col), o.columns.Type(col))
}

// columnFor returns a new column that can hold e.
func (o *optimizer) columnFor(e *plan.Expr) plan.ColID {
	if isColumn(e) {
		return o.like(e.Col)
	}
	return o.columns.New("", e.Type)
}

// compute returns a column of p that holds e, and adds one unless e is a column.
func (o *optimizer) compute(p *plan.Project, e *plan.Expr) plan.ColID {
	if isColumn(e) {
		return e.Col
	}
	col := o.columnFor(e)
	define(p, col, e)
	return col
}

func define(p *plan.Project, col plan.ColID, e *plan.Expr) {
	p.Cols, p.Exprs = append(p.Cols, col), append(p.Exprs, e)
}

// trimmed returns p, or its input if it computes nothing.
func trimmed(p *plan.Project) plan.Node {
	if len(p.Cols) == 0 {
		return p.Input
	}
	return p
}

func filtered(input plan.Node, conditions []*plan.Expr) plan.Node {
	if len(conditions) == 0 {
		return input
	}
	return &plan.Filter{Input: input, Conditions: conditions}
}

// distinct returns the distinct rows of some columns, which get new IDs.
func (o *optimizer) distinct(b plan.Branch) *plan.Aggregate {
	return &plan.Aggregate{Input: b.Input, Keys: o.refs(b.Cols), KeyCols: mapped(b.Cols, o.like)}
}

// addCall adds an aggregate of type t to a, and returns its value.
func (o *optimizer) addCall(a *plan.Aggregate, f plan.AggregateFunc, t types.Type, args ...*plan.Expr) *plan.Expr {
	call := plan.AggregateCall{Func: f, Args: args, Col: o.columns.New("", t)}
	a.Calls = append(a.Calls, call)
	return o.columns.Ref(call.Col)
}

// addRowNumber adds the number of each row within its partition to w, and returns its value.
func (o *optimizer) addRowNumber(w *plan.Window) *plan.Expr {
	col := o.columns.New("row_number", types.Int64Type)
	w.Calls = append(w.Calls, plan.WindowCall{Window: plan.WinRowNumber, AggregateCall: plan.AggregateCall{Col: col}})
	return o.columns.Ref(col)
}

// matching returns the conditions under which two rows are not distinct.
func matching(left, right []*plan.Expr) []*plan.Expr {
	conditions := make([]*plan.Expr, len(left))
	for i := range left {
		conditions[i] = test(plan.OpNotDistinct, left[i], right[i])
	}
	return conditions
}

func oneRow() *plan.Values { return &plan.Values{Rows: [][]*plan.Expr{nil}} }

// emptyLike returns a node without rows that defines the columns of n.
func emptyLike(n plan.Node) plan.Node { return &plan.Values{Cols: plan.Outputs(n)} }

func isEmpty(n plan.Node) bool {
	values, ok := n.(*plan.Values)
	return ok && len(values.Rows) == 0
}

// withNulls adds columns that are NULL to input.
func (o *optimizer) withNulls(input plan.Node, cols []plan.ColID) plan.Node {
	nulls := mapped(cols, func(col plan.ColID) *plan.Expr { return null(o.columns.Type(col)) })
	return trimmed(&plan.Project{Input: input, Cols: cols, Exprs: nulls})
}
