package bind

import (
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Views, aliases and common table expressions let a short text stand for a huge plan. These limits refuse it early.
const (
	maxWork         = 4_000_000 // Expressions and columns of a statement.
	maxSources      = 20_000    // Tables and subqueries that a statement reads.
	maxExprSize     = 1_000_000
	maxOutputs      = 10_000
	maxGroupingSets = 4096
	maxViewDepth    = 1000
)

// binder holds the state of one statement.
type binder struct {
	env     Environment
	src     *syntax.Source
	columns *plan.Columns
	usage   Usage

	// clock ticks at each use of a scope, so that comparing times tells which scopes a part of the text uses.
	clock         int
	work, sources int
	views         []string // Those being expanded, outermost first.
	shared        []*cte
	recursions    int // How many there are so far.
	stepDepth     int // How many recursive steps enclose the text being bound.
}

func newBinder(env Environment, src *syntax.Source) *binder {
	return &binder{env: env, src: src, columns: &plan.Columns{}}
}

// relation is a bound query.
type relation struct {
	root    plan.Node
	outputs []output
}

// output is a column of a relation.
type output struct {
	name string
	ref  *plan.Expr
	// input is set if every row has this literal or parameter, which may then take the type that its place needs.
	input *plan.Expr
}

// value returns the output in the form that adapts best to another type.
func (o output) value() *plan.Expr {
	if o.input != nil {
		return o.input
	}
	return o.ref
}

func (r *relation) branch() plan.Branch {
	cols := make([]plan.ColID, len(r.outputs))
	for i, out := range r.outputs {
		cols[i] = out.ref.Col
	}
	return plan.Branch{Input: r.root, Cols: cols}
}

func (r *relation) names() []string {
	names := make([]string, len(r.outputs))
	for i, out := range r.outputs {
		names[i] = out.name
	}
	return names
}

func (r *relation) types() []types.Type {
	all := make([]types.Type, len(r.outputs))
	for i, out := range r.outputs {
		all[i] = out.ref.Type
	}
	return all
}

// newRelation returns a relation with new columns, and their IDs. The caller sets its root.
func (b *binder) newRelation(names []string, columnTypes []types.Type) (*relation, []plan.ColID) {
	r := &relation{outputs: make([]output, len(names))}
	cols := make([]plan.ColID, len(names))
	for i, name := range names {
		ref := b.newColumn(name, columnTypes[i])
		r.outputs[i], cols[i] = output{name: name, ref: ref}, ref.Col
	}
	return r, cols
}

func (b *binder) newColumn(name string, t types.Type) *plan.Expr {
	b.work++
	return plan.NewColumn(b.columns.New(name, t), t)
}

// finish turns the relation that a statement yields into a query.
func (b *binder) finish(r *relation) *plan.Query {
	b.inlineSingleUses()
	return &plan.Query{Root: r.root, Output: r.branch().Cols, Names: r.names(), Columns: b.columns}
}

// projection gives expressions columns, with a Project only where one is needed.
type projection struct {
	input plan.Node
	node  *plan.Project
	// copyColumns is set where a column may belong to an outer query, and so is not among those of input.
	copyColumns bool
}

func (p *projection) add(b *binder, name string, e *plan.Expr) *plan.Expr {
	if e.Op == plan.OpColumn && !p.copyColumns {
		return e
	}
	if p.node == nil {
		p.node = &plan.Project{Input: p.input}
	}
	ref := b.newColumn(name, e.Type)
	p.node.Cols, p.node.Exprs = append(p.node.Cols, ref.Col), append(p.node.Exprs, e)
	return ref
}

func (p *projection) root() plan.Node {
	if p.node == nil {
		return p.input
	}
	return p.node
}

// project returns a relation of expressions over input. names may be nil.
func (b *binder) project(input plan.Node, names []string, exprs []*plan.Expr) *relation {
	p := projection{input: input}
	outputs := make([]output, len(exprs))
	for i, e := range exprs {
		if names != nil {
			outputs[i].name = names[i]
		}
		outputs[i].ref = p.add(b, outputs[i].name, e)
		if e.IsInput() {
			outputs[i].input = e
		}
	}
	return &relation{root: p.root(), outputs: outputs}
}

// convert casts a relation's outputs to the given types.
func (b *binder) convert(r *relation, to []types.Type) (plan.Branch, error) {
	p := projection{input: r.root}
	cols := make([]plan.ColID, len(to))
	for i, out := range r.outputs {
		ref := out.ref
		if ref.Type != to[i] {
			cast, err := function.Cast(out.value(), to[i])
			if err != nil {
				return plan.Branch{}, err
			}
			ref = p.add(b, out.name, cast)
		}
		cols[i] = ref.Col
	}
	return plan.Branch{Input: p.root(), Cols: cols}, nil
}

// assign converts a value for a column.
func (b *binder) assign(e *plan.Expr, to types.Type, n syntax.Expr) (*plan.Expr, error) {
	cast, err := function.Cast(e, to)
	return cast, b.at(n, err)
}

// evaluate computes an expression that the plan needs as a value.
func (b *binder) evaluate(n syntax.Expr, place string) (types.Value, types.Type, error) {
	e, err := b.scalar(b.root(), n, place)
	if err != nil {
		return types.Value{}, types.Type{}, err
	}
	value, err := b.valueOf(e, n, place)
	return value, e.Type, err
}

func (b *binder) valueOf(e *plan.Expr, n syntax.Expr, place string) (types.Value, error) {
	if dependsOnRows(e) {
		return types.Value{}, b.errorf(n, sqlerr.Unsupported, "%s takes constants and parameters, not columns or subqueries", place)
	}
	if e.Has(plan.HasParam | plan.Volatile) {
		b.usage.SingleUse = true
	}
	value, err := function.Evaluate(e, b.env.Inputs)
	return value, b.at(n, err)
}

// within binds a stored text, such as a view's.
func (b *binder) within(src *syntax.Source, bind func() error) error {
	saved := b.src
	b.src = src
	err := bind()
	b.src = saved
	return err
}

// spend counts work against the statement's limit, and fails once nobody waits for the statement.
func (b *binder) spend(n syntax.Expr, work int) error {
	if ctx := b.env.Context; ctx != nil && ctx.Err() != nil {
		return sqlerr.Interrupted(ctx.Err())
	}
	if b.work += work; b.work > maxWork {
		return b.errorf(n, sqlerr.LimitExceeded, "the statement expands to more than %d expressions and columns", maxWork)
	}
	return nil
}

func (b *binder) errorf(n syntax.Expr, code sqlerr.Code, format string, args ...any) error {
	return b.src.Errorf(n, code, format, args...)
}

// at points err at n, unless it is nil or has a position.
func (b *binder) at(n syntax.Expr, err error) error {
	if err == nil {
		return nil
	}
	return b.src.Place(err, n)
}
