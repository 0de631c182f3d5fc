package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

var joinKinds = [...]plan.JoinKind{
	syntax.InnerJoin: plan.InnerJoin,
	syntax.LeftJoin:  plan.LeftJoin,
	syntax.RightJoin: plan.RightJoin,
	syntax.FullJoin:  plan.FullJoin,
	syntax.SemiJoin:  plan.SemiJoin,
	syntax.AntiJoin:  plan.AntiJoin,
}

func (b *binder) join(outer *scope, n *syntax.Join) (joined, error) {
	left, err := b.fromItem(outer, n.Left)
	if err != nil {
		return joined{}, err
	}
	siblings := &scope{outer: outer, columns: left.columns, sibling: true}
	right, err := b.fromItem(siblings, n.Right)
	if err != nil {
		return joined{}, err
	}
	join := &plan.Join{Kind: joinKinds[n.Kind], Left: left.root, Right: right.root, Lateral: siblings.lastUse > 0}
	if join.Lateral && (n.Kind == syntax.RightJoin || n.Kind == syntax.FullJoin) {
		return joined{}, b.errorf(n, sqlerr.Invalid, "the right side of a RIGHT or FULL JOIN cannot use columns of the left side")
	}
	var both joined
	if n.Natural || len(n.Using) > 0 {
		both, err = b.joinUsing(join, n, left.columns, right.columns)
	} else {
		both = joined{join, append(left.columns, right.columns...)}
		if n.On != nil {
			join.Conditions, err = b.conditions(&scope{outer: outer, columns: both.columns}, n.On, clause{name: "ON"})
		}
	}
	if n.Kind == syntax.SemiJoin || n.Kind == syntax.AntiJoin {
		both = joined{join, left.columns}
	}
	return both, err
}

// joinUsing joins on columns of the same name. Each pair becomes one column, and those come first.
func (b *binder) joinUsing(join *plan.Join, n *syntax.Join, left, right []scopeColumn) (joined, error) {
	names := n.Using
	columns := slices.Concat(left, right)
	leftScope, rightScope := &scope{columns: columns[:len(left)]}, &scope{columns: columns[len(left):]}
	if n.Natural {
		names = commonNames(leftScope, rightScope)
	}
	p := projection{input: join}
	merged := make([]scopeColumn, len(names), len(names)+len(columns))
	for i, name := range names {
		l, err := b.usingColumn(leftScope, n, name, "left")
		if err != nil {
			return joined{}, err
		}
		r, err := b.usingColumn(rightScope, n, name, "right")
		if err != nil {
			return joined{}, err
		}
		if merged[i], err = b.merge(join, &p, l, r); err != nil {
			return joined{}, b.at(n, err)
		}
		merged[i].merged, l.replaced, r.replaced = true, true, true
	}
	return joined{p.root(), append(merged, columns...)}, b.spend(n, len(names))
}

// merge adds the equality of two columns to a join, and returns the column that stands for both.
func (b *binder) merge(join *plan.Join, p *projection, l, r *scopeColumn) (scopeColumn, error) {
	x, y := b.field(l.source, int(l.field)), b.field(r.source, int(r.field))
	equal, err := function.Compare(plan.OpEq, x, y)
	if err != nil {
		return scopeColumn{}, err
	}
	join.Conditions = append(join.Conditions, equal)
	switch join.Kind {
	case plan.RightJoin:
		return *r, nil
	case plan.FullJoin:
		either, err := function.Scalar("coalesce", x, y)
		if err != nil {
			return scopeColumn{}, err
		}
		return scopeColumn{name: l.name, source: b.exprSource("", []string{l.name}, []*plan.Expr{p.add(b, l.name, either)})}, nil
	default:
		return *l, nil
	}
}

func (b *binder) usingColumn(s *scope, at syntax.Expr, name, side string) (*scopeColumn, error) {
	c, err := b.findColumn(s, at, "", name)
	if c != nil || err != nil {
		return c, err
	}
	var candidates []string
	for _, other := range s.columns {
		if strings.EqualFold(other.name, name) {
			return nil, b.errorf(at, sqlerr.Invalid, "column %s appears twice in USING", sqlerr.Quote(name))
		}
		candidates = append(candidates, other.name)
	}
	return nil, b.errorf(at, sqlerr.Undefined, "column %s of USING does not exist on the %s side of the join%s",
		sqlerr.Quote(name), side, suggest(name, candidates))
}

func commonNames(left, right *scope) []string {
	onRight := make(map[string]bool, len(right.columns))
	for _, c := range right.columns {
		onRight[strings.ToLower(c.name)] = true
	}
	var names []string
	for _, c := range left.columns {
		if !c.replaced && onRight[strings.ToLower(c.name)] {
			names = append(names, c.name)
		}
	}
	return names
}
