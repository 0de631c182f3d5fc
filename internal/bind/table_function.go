package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

func (b *binder) functionSource(outer *scope, n *syntax.Table) (plan.Node, *source, error) {
	s := &scope{outer: outer, clause: clause{name: "a table function"}}
	if (n.Function == "range" || n.Function == "generate_series") && n.Options == nil && len(n.Args) > 0 && len(n.Args) <= 3 {
		return b.seriesSource(s, n)
	}
	return b.functionScan(s, n)
}

func (b *binder) functionScan(s *scope, n *syntax.Table) (plan.Node, *source, error) {
	rel, err := b.tableFunction(s, n)
	if err != nil {
		return nil, nil, err
	}
	src := b.scanSource(rel, "")
	return src.scan, src, nil
}

// tableFunction asks the catalog for the rows of a function whose arguments are constants and parameters.
func (b *binder) tableFunction(s *scope, n *syntax.Table) (*plan.Relation, error) {
	call := TableCall{Name: n.Function}
	for _, written := range n.Args {
		arg, err := b.tableArg(s, written)
		if err != nil {
			return nil, err
		}
		call.Args = append(call.Args, arg)
	}
	for _, option := range n.Options {
		arg, err := b.tableArg(s, option.Value)
		if err != nil {
			return nil, err
		}
		arg.Name = strings.ToLower(option.Name)
		call.Args = append(call.Args, arg)
	}
	rel, err := b.env.Catalog.Function(call)
	return rel, b.at(n, err)
}

func (b *binder) tableArg(s *scope, n syntax.Expr) (TableArg, error) {
	const place = "a table function"
	if list, ok := b.src.Unwrap(n).(*syntax.Call); ok && list.Name == "list" {
		elements := make([]TableArg, len(list.Args))
		for i, element := range list.Args {
			var err error
			if elements[i], err = b.tableArg(s, element); err != nil {
				return TableArg{}, err
			}
		}
		return TableArg{List: elements}, nil
	}
	e, err := b.scalar(s, n, place)
	if err != nil {
		return TableArg{}, err
	}
	value, err := b.valueOf(e, n, place)
	return TableArg{Type: e.Type, Value: value}, err
}

// series is a generator that the catalog cannot serve, since it counts times or takes columns or subqueries.
type series struct {
	name      string
	inclusive bool
	// args are the start, the stop and, unless there is an interval, the step.
	args     []*plan.Expr
	interval syntax.Expr
}

func (b *binder) seriesSource(s *scope, n *syntax.Table) (root plan.Node, src *source, err error) {
	g, written := series{name: n.Function, inclusive: n.Function != "range"}, n.Args
	if len(written) == 3 && b.isInterval(written[2]) {
		written, g.interval = written[:2], written[2]
	}
	if g.args, err = b.exprs(s, written); err != nil {
		return nil, nil, err
	}
	if len(written) == 3 && g.args[0].Type.IsTemporal() {
		g.args, g.interval = g.args[:2], &syntax.Interval{Position: n.Position, Amount: written[2]}
	}
	if g.interval != nil || slices.ContainsFunc(g.args, dependsOnRows) {
		root, src, err = b.recursiveSeries(s, g)
	} else {
		root, src, err = b.functionScan(s, n)
	}
	if err == nil {
		src.generator = true
	}
	return root, src, err
}

// recursiveSeries generates one value a round. Each row also carries the stop and the step.
func (b *binder) recursiveSeries(s *scope, g series) (plan.Node, *source, error) {
	t := types.TimestampType
	if g.interval == nil {
		t = types.Int64Type
		if len(g.args) == 1 {
			g.args = []*plan.Expr{plan.NewInt(0), g.args[0]}
		}
		g.args = append(g.args, plan.NewInt(1))[:3]
	}
	for i, arg := range g.args {
		var err error
		if g.args[i], err = function.Cast(arg, t); err != nil {
			return nil, nil, err
		}
	}
	names, columnTypes := slices.Repeat([]string{g.name}, len(g.args)), slices.Repeat([]types.Type{t}, len(g.args))
	first, cols := b.newRelation(names, columnTypes)
	first.root = &plan.Values{Cols: cols, Rows: [][]*plan.Expr{g.args}}
	seed, err := b.seriesRound(s, g, first, false)
	if err != nil {
		return nil, nil, err
	}
	b.recursions++
	id := b.recursions
	last, cols := b.newRelation(names, columnTypes)
	last.root = &plan.WorkScan{ID: id, Cols: cols}
	step, err := b.seriesRound(s, g, last, true)
	if err != nil {
		return nil, nil, err
	}
	all, cols := b.newRelation(names, columnTypes)
	all.outputs = all.outputs[:1]
	return &plan.Recursive{ID: id, Cols: cols, Seed: seed, Step: step}, b.relationSource(all, g.name), nil
}

// seriesRound keeps the rows whose value, or if it advances the next one, has not passed the stop.
func (b *binder) seriesRound(s *scope, g series, rows *relation, advance bool) (round plan.Branch, err error) {
	refs := b.relationSource(rows, "").refs
	value, stop := refs[0], refs[1]
	var next *plan.Expr
	if g.interval != nil {
		next, err = b.shift(s, value, g.interval, false, nil)
	} else {
		next, err = function.Binary(function.Add, value, refs[2])
	}
	if err != nil {
		return round, err
	}
	if advance {
		refs[0] = next
	}
	before := plan.OpLt
	if g.inclusive {
		before = plan.OpLe
	}
	within := predicate(plan.OpCase,
		predicate(plan.OpGt, next, value), predicate(before, refs[0], stop),
		predicate(plan.OpLt, next, value), predicate(before, stop, refs[0]),
		predicate(plan.OpEq, next, value), plan.NewFail(types.BoolType, sqlerr.Invalid, "the step of "+g.name+" cannot be 0"),
		plan.NewBool(false))
	return b.project(filter(rows.root, []*plan.Expr{within}), rows.names(), refs).branch(), nil
}
