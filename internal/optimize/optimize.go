// Package optimize turns the binder's logical plan into one that code generation takes.
//
// Lowering replaces subqueries and every logical node; no code can be generated without it. The passes after it
// only make the plan cheaper. None of them makes an expression that may fail meet a row that did not reach it in
// the statement as written, though they may spare it rows that did: see safety.go.
package optimize

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Options choose how much is done.
type Options struct {
	// LowerOnly runs only the rewrites without which no code can be generated. It serves differential tests.
	LowerOnly bool
	// Params, if set, are typical values of the parameters. They sharpen estimates; the plan is right for any others.
	Params []types.Value
	// FixParams has QueryForParams plan for their values however small the tables are. It serves differential tests.
	FixParams bool

	// fixed holds the indexes of the parameters that are taken for literals.
	fixed map[int]bool
	// guessing is set while a plan.Guess is planned.
	guessing bool
}

// Query plans q. It leaves q's nodes as they are, and adds to its Columns.
// The result has q's names, and an output of the same types.
func Query(ctx context.Context, q *plan.Query, options Options) (*plan.Query, error) {
	o := &optimizer{Options: options, ctx: ctx, columns: q.Columns}
	result := &plan.Query{Root: q.Root, Output: q.Output, Names: q.Names, Columns: q.Columns}
	passes := allPasses
	if options.LowerOnly {
		passes = requiredPasses
	}
	for _, pass := range passes {
		if pass(o, result); o.stopped() {
			return nil, o.err
		}
	}
	if o.page.count != nil && !o.guessing {
		result.Guess, o.err = o.guess(q)
	}
	return result, o.err
}

type pass func(*optimizer, *plan.Query)

var requiredPasses = []pass{
	(*optimizer).lowerQuery,
	(*optimizer).inlineShared,
	(*optimizer).arrangeSorts,
	(*optimizer).keepJoinOrder,
}

var allPasses = []pass{
	(*optimizer).lowerQuery,
	(*optimizer).inlineShared,
	(*optimizer).removeAliases,
	(*optimizer).arrangeSorts,
	(*optimizer).shareCommon,
	(*optimizer).pushDown,
	(*optimizer).reduceGroups,
	(*optimizer).removeAliases,
	(*optimizer).prune,
	(*optimizer).sortBeforeJoins,
	(*optimizer).noteGuess,
	(*optimizer).orderJoins,
	(*optimizer).hashAlternatives,
	(*optimizer).storePoints,
	(*optimizer).cutChains,
	(*optimizer).chooseIndexes,
	(*optimizer).keepLeaders,
	(*optimizer).prune,
}

// optimizer is the state of one statement's planning.
type optimizer struct {
	Options
	ctx     context.Context
	columns *plan.Columns
	// err is the first failure. The pass that meets it unwinds with any well-formed plan.
	err error
	// lowered maps the binder's shared subplans to their lowered forms.
	lowered map[*plan.Shared]*plan.Shared
	// subqueries holds those that have been lowered, since an expression may be used in several places.
	subqueries map[*plan.Subquery]bool
	// selfContained holds large subqueries that read no outer column, so that those around them need not search them again.
	selfContained map[plan.Node]bool
	// magnitudes bound the results of aggregates more tightly than their types do.
	magnitudes map[plan.ColID]float64
	// stats describes each column as of the node that was estimated last.
	stats []columnStats
	// page is set if a guess may pay.
	page page
	// hasShared and hasRecursion spare the usual plan the search for those.
	hasShared, hasRecursion bool
}

func (o *optimizer) fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// stopped reports whether planning has failed or its context has ended.
func (o *optimizer) stopped() bool {
	if err := o.ctx.Err(); err != nil {
		o.fail(sqlerr.Interrupted(err))
	}
	return o.err != nil
}

// mostColumns bounds the growth of a plan whose parts must be copied.
const mostColumns = 4 << 20

// copyTree returns a copy of n with new columns.
func (o *optimizer) copyTree(n plan.Node) (plan.Node, plan.Renaming) {
	if o.columns.Len() > mostColumns {
		o.fail(sqlerr.New(sqlerr.LimitExceeded, "the statement is too complex to plan"))
	}
	if o.stopped() {
		return emptyLike(n), nil
	}
	return plan.CopyTree(n, o.columns)
}

// eachTree replaces the root of every shared subplan, and then of the query, by its rewritten form.
// A subplan comes before those that read it.
func (o *optimizer) eachTree(q *plan.Query, rewrite func(plan.Node) plan.Node) {
	for _, shared := range o.sharedSubplans(q.Root) {
		shared.Input = rewrite(shared.Input)
	}
	q.Root = rewrite(q.Root)
}

// rewriteUpward replaces each node of each tree by its rewritten form, children first.
func (o *optimizer) rewriteUpward(q *plan.Query, rewrite func(plan.Node) plan.Node) {
	var whole func(plan.Node) plan.Node
	whole = func(n plan.Node) plan.Node {
		rewriteInputs(n, whole)
		return rewrite(n)
	}
	o.eachTree(q, whole)
}

// visitDownward visits each node of each tree, parents first.
func (o *optimizer) visitDownward(q *plan.Query, visit func(plan.Node)) {
	o.eachTree(q, func(root plan.Node) plan.Node {
		eachNode(root, visit)
		return root
	})
}

// rewriteInputs replaces each of n's children by its rewritten form.
func rewriteInputs(n plan.Node, rewrite func(plan.Node) plan.Node) {
	for _, input := range n.Inputs() {
		*input = rewrite(*input)
	}
}

// anyNode reports whether n or a node below it meets test. It does not enter shared subplans.
func anyNode(n plan.Node, test func(plan.Node) bool) bool {
	if test(n) {
		return true
	}
	for _, input := range n.Inputs() {
		if anyNode(*input, test) {
			return true
		}
	}
	return false
}

// eachNode visits n and the nodes below it, parents first. It does not enter shared subplans.
func eachNode(n plan.Node, visit func(plan.Node)) {
	visit(n)
	for _, input := range n.Inputs() {
		eachNode(*input, visit)
	}
}

// anyExpr reports whether one of n's own expressions meets test.
func anyExpr(n plan.Node, test func(*plan.Expr) bool) bool {
	found := false
	plan.EachExpr(n, func(e **plan.Expr) { found = found || test(*e) })
	return found
}
