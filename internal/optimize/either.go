package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// hashAlternatives finds keys for joins such as ON a.x = b.x OR a.y = b.y, in which every row would meet every other.
func (o *optimizer) hashAlternatives(q *plan.Query) {
	o.rewriteUpward(q, func(n plan.Node) plan.Node {
		if join, ok := n.(*plan.Join); ok && len(join.Keys) == 0 && join.Kind != plan.FullJoin && !anyExpr(join, isVolatile) {
			for at := range join.Conditions {
				if e := o.newEitherJoin(*join, at); e != nil {
					return e.rewritten()
				}
			}
		}
		return n
	})
}

// eitherJoin is a join that yields its left side's columns, and whose condition at a position is an OR.
type eitherJoin struct {
	*optimizer
	join         plan.Join
	at           int
	alternatives []alternative
}

// alternative is an operand of the OR, and its parts.
type alternative struct {
	whole                 *plan.Expr
	keys                  []plan.JoinKey
	ofLeft, ofRight, both []*plan.Expr
}

// newEitherJoin returns nil unless hashing is possible, and pays.
func (o *optimizer) newEitherJoin(join plan.Join, at int) *eitherJoin {
	const mostAlternatives = 8
	condition := join.Conditions[at]
	operands := operandsOf(plan.OpOr, condition)
	if condition.Op == plan.OpIn {
		operands = mapped(condition.Args[1:], func(item *plan.Expr) *plan.Expr { return test(plan.OpEq, condition.Args[0], item) })
	}
	left, right := rowsOf(join.Left), rowsOf(join.Right)
	if n := len(operands); n < 2 || n > mostAlternatives || left*right*pairCost < float64(n)*(left+right)*2*buildCost {
		return nil
	}
	if !join.Kind.YieldsLeft() || join.Kind == plan.RightJoin || join.Kind == plan.InnerJoin && left <= mostStoredOnce && readsLastRound(join.Right) {
		flip(&join)
	}
	if unwieldy(condition) || o.risky(condition) || join.Kind != plan.InnerJoin && readsLastRound(join.Right) {
		return nil
	}
	e, rightCols, keyed := &eitherJoin{optimizer: o, join: join, at: at}, outputsOf(join.Right), false
	for _, operand := range operands {
		a := splitAlternative(operand, rightCols)
		if len(a.keys) == 0 && len(a.both) > 0 {
			return nil
		}
		e.alternatives, keyed = append(e.alternatives, a), keyed || len(a.keys) > 0
	}
	if !keyed {
		return nil
	}
	return e
}

func splitAlternative(operand *plan.Expr, rightCols colSet) alternative {
	a := alternative{whole: operand}
	for _, e := range conjuncts(operand) {
		switch key, isKey := asKey(e, rightCols); {
		case isKey:
			a.keys = append(a.keys, key)
		case usesOf(e).within(rightCols):
			a.ofRight = append(a.ofRight, e)
		case !usesOf(e).meets(rightCols):
			a.ofLeft = append(a.ofLeft, e)
		default:
			a.both = append(a.both, e)
		}
	}
	return a
}

func (e *eitherJoin) rewritten() plan.Node {
	n := &e.join
	if n.Kind == plan.InnerJoin {
		pairs, _, _ := e.pairs(n.Left, n.Right)
		return pairs
	}
	right := e.shareInPlace("joined rows", n.Right)
	right.Estimate = *n.Right.Estimated()
	marked, found := e.search(right)
	switch n.Kind {
	case plan.SemiJoin:
		return &plan.Filter{Estimate: n.Estimate, Input: marked, Conditions: []*plan.Expr{found}}
	case plan.AntiJoin:
		return &plan.Filter{Estimate: n.Estimate, Input: marked, Conditions: []*plan.Expr{not(found)}}
	case plan.MarkJoin:
		return &plan.Project{Estimate: n.Estimate, Input: marked, Cols: []plan.ColID{n.Mark}, Exprs: []*plan.Expr{found}}
	default:
		// Of the copies without a partner, only one stays: an extra one that is made of the rows that have none at all.
		e.alternatives = slices.Insert(e.alternatives, 0, alternative{whole: falseExpr, ofLeft: []*plan.Expr{not(found)}, ofRight: []*plan.Expr{falseExpr}})
		pairs, leftTag, rightTag := e.pairs(marked, right)
		return &plan.Filter{Estimate: n.Estimate, Input: pairs, Conditions: []*plan.Expr{or(isTag(leftTag, 0), not(isNull(rightTag)))}}
	}
}

func isTag(tag *plan.Expr, i int) *plan.Expr { return test(plan.OpEq, tag, plan.NewInt(int64(i))) }

// pairs joins copies of the rows, one for each alternative, by that alternative's keys. A pair counts for the first that it meets.
func (e *eitherJoin) pairs(left, right plan.Node) (join *plan.Join, leftTag, rightTag *plan.Expr) {
	leftTag, rightTag = e.columns.Ref(e.columns.New("alternative", types.Int64Type)), e.columns.Ref(e.columns.New("alternative", types.Int64Type))
	join = &plan.Join{Estimate: e.join.Estimate, Kind: e.join.Kind, Keys: []plan.JoinKey{{Left: leftTag, Right: rightTag}}}
	var leftWanted, rightWanted, first []*plan.Expr
	for i, a := range e.alternatives {
		ofLeft, ofRight := append([]*plan.Expr{isTag(leftTag, i)}, a.ofLeft...), append([]*plan.Expr{isTag(rightTag, i)}, a.ofRight...)
		for _, key := range a.keys {
			join.Keys = append(join.Keys, plan.JoinKey{Left: onlyIf(ofLeft[0], key.Left), Right: onlyIf(ofRight[0], key.Right), NullsMatch: true})
			if !key.NullsMatch {
				ofLeft, ofRight = append(ofLeft, not(isNull(key.Left))), append(ofRight, not(isNull(key.Right)))
			}
		}
		leftWanted, rightWanted = append(leftWanted, and(ofLeft...)), append(rightWanted, and(ofRight...))
		first = append(first, a.whole, isTag(leftTag, i))
	}
	join.Left, join.Right = e.copies(left, leftTag, or(leftWanted...)), e.copies(right, rightTag, or(rightWanted...))
	join.Conditions = e.conditionsWith(test(plan.OpCase, append(first, falseExpr)...))
	return join, leftTag, rightTag
}

func (e *eitherJoin) copies(input plan.Node, tag, wanted *plan.Expr) plan.Node {
	tags := &plan.Values{Cols: []plan.ColID{tag.Col}}
	for i := range e.alternatives {
		tags.Rows = append(tags.Rows, []*plan.Expr{plan.NewInt(int64(i))})
	}
	e.estimate(tags)
	return &plan.Join{Estimate: plan.Estimate{Rows: rowsOf(input) * rowsOf(tags)}, Left: input, Right: tags, Conditions: []*plan.Expr{wanted}}
}

// search looks for a partner by each alternative in turn, and returns whether there is one.
func (e *eitherJoin) search(right *plan.SharedScan) (marked plan.Node, found *plan.Expr) {
	marked = e.join.Left
	var outcomes []*plan.Expr
	for _, a := range e.alternatives {
		read := e.read(right.Shared)
		rename := substituting(right.Cols, e.refs(read.Cols))
		join := &plan.Join{Estimate: *marked.Estimated(), Kind: plan.MarkJoin, Mark: e.columns.New("found", types.BoolType), Left: marked}
		join.Right, join.Conditions = filtered(read.Input, rename.applyAll(a.ofRight)), rename.applyAll(e.conditionsWith(a.both...))
		*read.Input.Estimated(), *join.Right.Estimated() = right.Estimate, right.Estimate
		for _, key := range a.keys {
			join.Keys = append(join.Keys, plan.JoinKey{Left: key.Left, Right: rename.apply(key.Right), NullsMatch: key.NullsMatch})
		}
		if len(join.Conditions) > 0 { // They may rely on this guard.
			join.Conditions = slices.Concat(a.ofLeft, join.Conditions)
		}
		marked, outcomes = join, append(outcomes, holds(and(append(slices.Clone(a.ofLeft), e.columns.Ref(join.Mark))...)))
	}
	return marked, or(outcomes...)
}

// conditionsWith returns the join's conditions with others in place of the OR.
func (e *eitherJoin) conditionsWith(others ...*plan.Expr) []*plan.Expr {
	return slices.Concat(e.join.Conditions[:e.at], others, e.join.Conditions[e.at+1:])
}
