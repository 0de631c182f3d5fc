package optimize

import (
	"context"
	"maps"
	"slices"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// QueryForParams is Query, but where that pays it plans for the very values that some parameters have, as for literals.
// It returns their indexes. The types stay as they were bound, so the answer does not depend on that choice.
func QueryForParams(ctx context.Context, q *plan.Query, options Options) (_ *plan.Query, fixed []int, err error) {
	const planningAnew = 750e3 // Nanoseconds. Compiling takes longer, but other values often give the same module.
	general, err := Query(ctx, q, options)
	if err != nil || len(options.Params) == 0 {
		return general, nil, err
	}
	uses := paramUses{values: options.Params}
	plan.Walk(general.Root, uses.addNode)
	if len(uses.shaping) == 0 || uses.gain < planningAnew && !options.FixParams {
		return general, nil, nil
	}
	options.fixed = uses.shaping
	special, err := Query(ctx, q, options)
	return special, slices.Sorted(maps.Keys(uses.shaping)), err
}

// paramUses finds the parameters whose values would shape the code: all but those that columns are just compared with.
type paramUses struct {
	values  []types.Value
	shaping map[int]bool
	// gain estimates the nanoseconds that knowing them would save.
	gain float64
}

// What a literal in a parameter's place saves for each row.
const (
	operationGain = 3
	hostCallGain  = 100
	rankBoundGain = 30
)

func (u *paramUses) addNode(n plan.Node) {
	rows, comparisonGain := rowsOf(n), 0.0
	for _, input := range n.Inputs() {
		rows = max(rows, rowsOf(*input))
	}
	switch n := n.(type) {
	case *plan.Scan:
		const perSurvivor = 100 // The cheap filters come first, and skip whole segments.
		if n.Seek == nil {
			rows = min(float64(n.Relation.Rows), perSurvivor*rows)
		}
	case *plan.Join:
		if len(n.Keys) == 0 {
			rows = rowsOf(n.Left) * rowsOf(n.Right)
		}
	case *plan.Filter:
		if _, ranks := n.Input.(*plan.Window); ranks {
			comparisonGain = rankBoundGain
		}
	}
	plan.EachExpr(n, func(e **plan.Expr) {
		if (*e).Has(plan.HasParam) && (*e).Has(plan.HasColumn) && !unwieldy(*e) {
			u.gain += rows * u.addExpr(*e, comparisonGain)
		}
	})
}

// addExpr returns the gain for one row.
func (u *paramUses) addExpr(e *plan.Expr, comparisonGain float64) (gain float64) {
	const longestKept = 1 << 12
	own := float64(operationGain)
	switch {
	case e.Op == plan.OpHost:
		own = hostCallGain
	case (e.Op.IsComparison() || e.Op == plan.OpIn) && isColumn(e.Args[0]):
		own = comparisonGain
	}
	shapes := false
	for _, arg := range e.Args {
		switch param := paramOf(arg); {
		case param == nil && arg.Has(plan.HasParam):
			gain += u.addExpr(arg, comparisonGain)
			shapes = shapes || !arg.Has(plan.HasColumn) && !arg.IsInput()
		case param != nil && own > 0 && len(u.values[param.Index].Str) <= longestKept:
			put(&u.shaping, param.Index, true)
			shapes = true
		}
	}
	if shapes {
		gain += own
	}
	return gain
}

// paramOf returns the parameter that e is or converts, or nil.
func paramOf(e *plan.Expr) *plan.Expr {
	for e.Op == plan.OpCast {
		e = e.Args[0]
	}
	if e.Op != plan.OpParam {
		return nil
	}
	return e
}

// fixParams puts in the values of the fixed parameters. One that stands alone, as in LIMIT, is checked when the
// statement runs, and so it stays. So does one that does not convert.
func (o *optimizer) fixParams(n plan.Node) {
	_, projects := n.(*plan.Project)
	plan.EachExpr(n, func(e **plan.Expr) {
		if (*e).Has(plan.HasParam) {
			*e = (*e).Rewrite(o.fixArguments)
		}
		if projects {
			*e = o.fixedInput(*e)
		}
	})
}

func (o *optimizer) fixArguments(e *plan.Expr) *plan.Expr {
	if e.IsInput() {
		return e
	}
	e = function.Fold(e.WithArgs(mapped(e.Args, o.fixedInput)...))
	if e.Op == plan.OpHost && e.Host.Respell != nil && slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return arg.Op == plan.OpConst }) {
		if quicker, err := e.Host.Respell(e.Args); err == nil && quicker.Type == e.Type {
			return quicker
		}
	}
	return e
}

func (o *optimizer) fixedInput(e *plan.Expr) *plan.Expr {
	if param := paramOf(e); param != nil && o.fixed[param.Index] {
		if value, err := function.Evaluate(e, plan.Inputs{Params: o.Params}); err == nil {
			return plan.NewConst(value, e.Type)
		}
	}
	return e
}
