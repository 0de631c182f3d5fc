package optimize

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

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
