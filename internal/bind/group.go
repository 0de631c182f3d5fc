package bind

import (
	"cmp"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// groupKey is a key as it was written: an item of the select list, or else an expression.
type groupKey struct {
	item int
	node syntax.Expr
}

// groupBinder binds one GROUP BY clause.
type groupBinder struct {
	*binder
	s       *scope
	written []groupKey // One for each key of the block.
	// itemKeys gives the key of each item that GROUP BY names by position or alias.
	itemKeys map[int]int
}

func (b *binder) groupBy(s *scope, clauses *syntax.Clauses) error {
	if clauses.GroupBy == nil && !clauses.GroupByAll {
		return nil
	}
	g := groupBinder{binder: b, s: s, itemKeys: map[int]int{}}
	var err error
	if clauses.GroupByAll {
		err = g.groupByAll()
	} else {
		err = g.groupByList(clauses.GroupBy)
	}
	if err != nil {
		return err
	}
	g.matchTexts(clauses)
	if err := g.findForms(); err != nil {
		return err
	}
	for position, key := range g.itemKeys {
		s.block.items[position].expr = s.block.keyRefs[key]
	}
	return nil
}

func (g *groupBinder) groupByList(list []syntax.Expr) error {
	k := g.s.block
	g.s.enter(clause{name: "GROUP BY", afterSelect: true})
	sets, err := g.product(list)
	if err != nil {
		return err
	}
	k.required = true
	if len(sets) > 1 {
		for i, set := range sets {
			slices.Sort(set)
			sets[i] = slices.Compact(set)
		}
		k.sets, k.setRef = sets, g.newColumn("grouping_set", types.Int64Type)
	}
	return nil
}

// groupByAll makes a key of each item without aggregates and windows, which it takes a trial to tell.
func (g *groupBinder) groupByAll() error {
	k := g.s.block
	var plain []int
	g.s.enter(selectClause)
	for i := range k.items {
		uses := k.aggregateUses + k.windowUses
		e, err := g.itemExpr(g.s, i)
		if err != nil {
			return err
		}
		if k.aggregateUses+k.windowUses == uses && e.Has(plan.HasColumn|plan.HasSubquery|plan.Volatile) {
			plain = append(plain, i)
		}
	}
	k.grouping, k.windowing = grouping{required: plain != nil}, windowing{named: k.named}
	g.s.enter(clause{name: "GROUP BY"})
	for _, i := range plain {
		if _, err := g.addWritten(groupKey{item: i}); err != nil {
			return err
		}
	}
	return nil
}

// product returns the grouping sets of a list: each combination of one set from every entry.
func (g *groupBinder) product(list []syntax.Expr) ([][]int, error) {
	all := [][]int{{}}
	for _, n := range list {
		sets, err := g.groupingSets(n)
		if err != nil {
			return nil, err
		}
		if len(sets) == 1 {
			for i := range all {
				all[i] = append(all[i], sets[0]...)
			}
		} else if all, err = g.cross(n, all, sets); err != nil {
			return nil, err
		}
		if err := g.spend(n, len(all)*len(sets[0])); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (g *groupBinder) cross(at syntax.Expr, left, right [][]int) ([][]int, error) {
	var all [][]int
	for _, l := range left {
		for _, r := range right {
			all = append(all, slices.Concat(l, r))
			if err := g.checkSets(at, all); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// checkSets is called for each set that is added.
func (g *groupBinder) checkSets(at syntax.Expr, sets [][]int) error {
	if len(sets) > maxGroupingSets {
		return g.errorf(at, sqlerr.LimitExceeded, "GROUP BY has more than %d grouping sets", maxGroupingSets)
	}
	return g.spend(at, len(sets[len(sets)-1]))
}

func (g *groupBinder) groupingSets(n syntax.Expr) ([][]int, error) {
	switch n := g.src.Unwrap(n).(type) {
	case *syntax.GroupingSets:
		return g.expandSets(n)
	case *ast.RowExpr:
		return g.product(asExprs(n.Values))
	default:
		key, err := g.key(n)
		return [][]int{{key}}, err
	}
}

func (g *groupBinder) expandSets(n *syntax.GroupingSets) ([][]int, error) {
	if n.Kind == syntax.Together {
		return g.product(n.Items)
	}
	var all [][]int
	if n.Kind != syntax.Sets {
		all = [][]int{{}}
	}
	for _, entry := range n.Items {
		sets, err := g.groupingSets(entry)
		switch {
		case err != nil:
			return nil, err
		case n.Kind == syntax.Sets:
			all = append(all, sets...)
		case len(sets) > 1:
			return nil, g.errorf(entry, sqlerr.Unsupported, "ROLLUP and CUBE take keys and lists of keys, not grouping sets")
		case n.Kind == syntax.Rollup:
			all = slices.Insert(all, 0, slices.Concat(all[0], sets[0]))
		default:
			if all, err = g.cross(n, all, [][]int{sets[0], nil}); err != nil {
				return nil, err
			}
		}
		if err := cmp.Or(g.checkSets(n, all), g.spend(n, len(all[0]))); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// key binds a position in the select list, a column, an alias or an expression, in that order of preference.
func (g *groupBinder) key(n syntax.Expr) (int, error) {
	position, err := g.itemPosition(g.s.block, n, "GROUP BY")
	if column, ok := n.(*ast.ColumnNameExpr); ok && column.Name.Table.O == "" {
		name := column.Name.Name.O
		// Like an alias, a column of the result settles a name that is ambiguous among the tables.
		if c, ambiguity := g.findColumn(g.s, n, "", name); c == nil {
			if position = g.s.block.findAlias(name); position < 0 && ambiguity != nil {
				position = g.s.block.onlyItem(name)
			}
		}
	}
	if err != nil {
		return 0, err
	}
	return g.addWritten(groupKey{item: position, node: n})
}

// onlyItem returns the one item that has a name, or -1.
func (k *block) onlyItem(name string) int {
	found, count := -1, 0
	k.index.each(name, len(k.items), k.itemName, func(i int) { found, count = i, count+1 })
	if count != 1 {
		return -1
	}
	return found
}

func (g *groupBinder) addWritten(written groupKey) (int, error) {
	if key, ok := g.itemKeys[written.item]; ok {
		return key, nil
	}
	e, err := g.bindKey(written)
	if err != nil {
		return 0, err
	}
	name := "key"
	if e.Op == plan.OpColumn {
		name = g.columns.Name(e.Col)
	} else if written.item >= 0 {
		name = g.s.block.items[written.item].name
	}
	key := g.s.block.addKey(g.binder, name, e)
	if key == len(g.written) {
		g.written = append(g.written, written)
	}
	if written.item >= 0 {
		g.itemKeys[written.item] = key
	}
	return key, nil
}

func (g *groupBinder) bindKey(written groupKey) (*plan.Expr, error) {
	if written.item >= 0 {
		return g.itemExpr(g.s, written.item)
	}
	return g.expr(g.s, written.node)
}
