package bind

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// block is the state of one SELECT.
type block struct {
	items []item
	index nameIndex
	// visible counts the items whose aliases may be used: an item sees only those before it.
	visible int
	grouping
	windowing
}

// item is an entry of a select list, after * is expanded.
type item struct {
	name    string
	aliased bool
	text    string // As written, without the alias.
	node    syntax.Expr
	column  *scopeColumn // Set if node is a *.
	// expr is nil until the item is bound.
	expr     *plan.Expr
	windowed bool
}

func (k *block) itemName(i int) string { return k.items[i].name }

// The clauses that see groups.
var (
	selectClause  = clause{name: "SELECT", grouped: true, windows: true}
	havingClause  = clause{name: "HAVING", grouped: true, afterSelect: true}
	qualifyClause = clause{name: "QUALIFY", grouped: true, windows: true, afterSelect: true}
	orderClause   = clause{name: "ORDER BY", grouped: true, windows: true, afterSelect: true}
)

func (b *binder) selectBlock(outer *scope, n *ast.SelectStmt, clauses *syntax.Clauses) (*relation, error) {
	root, s, err := b.from(outer, b.src.From(n))
	if err != nil {
		return nil, err
	}
	if err := b.startBlock(s, n.Fields.Fields, clauses.Texts); err != nil {
		return nil, err
	}
	k := s.block
	if root, err = b.where(s, root, n.Where); err != nil {
		return nil, err
	}
	if err := b.nameWindows(k, clauses.Windows); err != nil {
		return nil, err
	}
	if err := b.groupBy(s, clauses); err != nil {
		return nil, err
	}
	k.required = k.required || n.Having != nil
	start := b.clock
	if err := b.bindItems(s, selectClause); err != nil {
		return nil, err
	}
	correlated := outer.usedSince(start) != nil
	late, err := b.lateClauses(s, n, clauses)
	if err != nil {
		return nil, err
	}
	if k.isActive() {
		if err := b.checkStrays(k, late); err != nil {
			return nil, err
		}
		root = k.node(root)
	}
	root = filter(k.stack(filter(root, late.having)), late.qualify)
	return b.deliver(projection{input: root, copyColumns: correlated}, k.items, late.delivery), nil
}

// lateClauses are those that are bound after the select list.
type lateClauses struct {
	having, qualify []*plan.Expr
	delivery
}

func (b *binder) lateClauses(s *scope, n *ast.SelectStmt, clauses *syntax.Clauses) (late lateClauses, err error) {
	if n.Having != nil {
		if late.having, err = b.conditions(s, n.Having.Expr, havingClause); err != nil {
			return late, err
		}
	}
	if clauses.Qualify != nil {
		if late.qualify, err = b.conditions(s, clauses.Qualify, qualifyClause); err != nil {
			return late, err
		}
	}
	s.enter(orderClause)
	if late.delivery, err = b.ordering(s, b.src.Ordering(n.OrderBy)); err != nil {
		return late, err
	}
	late.distinct = n.Distinct && clauses.DistinctOn == nil
	for _, written := range clauses.DistinctOn {
		e, err := b.orderExpr(s, written, "DISTINCT ON")
		if err != nil {
			return late, err
		}
		late.distinctOn = append(late.distinctOn, e)
	}
	if clauses.Qualify != nil && s.block.windowUses == 0 {
		return late, b.errorf(clauses.Qualify, sqlerr.Invalid, "QUALIFY needs a window function in the query; use WHERE or HAVING")
	}
	return late, b.checkUnusedWindows(s, clauses.Windows)
}

// returning binds a select list without aggregates.
func (b *binder) returning(s *scope, input plan.Node, fields []*ast.SelectField, texts []string) (*relation, error) {
	s = &scope{outer: s.outer, columns: s.columns}
	if err := b.startBlock(s, fields, texts); err != nil {
		return nil, err
	}
	if err := b.bindItems(s, clause{name: "RETURNING"}); err != nil {
		return nil, err
	}
	return b.deliver(projection{input: input}, s.block.items, delivery{}), nil
}

// startBlock gives a scope the block of a select list.
func (b *binder) startBlock(s *scope, fields []*ast.SelectField, texts []string) error {
	items := make([]item, 0, len(fields))
	for i, field := range fields {
		it := item{name: field.AsName.O, text: texts[i], aliased: field.AsName.O != "", node: b.src.Unwrap(field.Expr)}
		if star, ok := it.node.(*syntax.Star); ok {
			var err error
			if items, err = b.expandStar(s, star, items); err != nil {
				return err
			}
		} else {
			if column, ok := it.node.(*ast.ColumnNameExpr); ok && !it.aliased {
				it.name = column.Name.Name.O
			} else if !it.aliased {
				it.name = texts[i]
			}
			items = append(items, it)
		}
		if err := b.checkOutputs(it.node, len(items)); err != nil {
			return err
		}
	}
	if len(items) == 0 {
		return b.errorf(fields[0].Expr, sqlerr.Invalid, "the select list has no columns")
	}
	s.block = &block{items: items, visible: len(items)}
	return nil
}

func (b *binder) expandStar(s *scope, star *syntax.Star, items []item) ([]item, error) {
	first := len(items)
	items = slices.Grow(items, len(s.columns))
	for i := range s.columns {
		if c := &s.columns[i]; c.visibleAs(star.Table) {
			items = append(items, item{name: c.name, node: star, column: c})
		}
	}
	switch {
	case len(items) == first && star.Table != "":
		return nil, b.unknownSource(star, star.Table, s.sourceNames())
	case len(items) == first:
		return nil, b.errorf(star, sqlerr.Invalid, "SELECT * needs a FROM clause")
	case star.Exclude == nil && star.Replace == nil && star.Rename == nil:
		return items, b.spend(star, len(s.columns))
	}
	kept, err := b.editStar(star, items[first:])
	return items[:first+len(kept)], err
}

// editStar applies EXCLUDE, REPLACE and RENAME, in place.
func (b *binder) editStar(star *syntax.Star, items []item) (kept []item, err error) {
	names := make([]string, len(items))
	for i, it := range items {
		names[i] = it.name
	}
	var index nameIndex
	edit := func(name string, change func(*item)) {
		found := false
		index.each(name, len(names), func(i int) string { return names[i] }, func(i int) {
			change(&items[i])
			items[i].aliased, found = true, true
		})
		if !found && err == nil {
			err = b.errorf(star, sqlerr.Undefined, "column %s is not among those of *%s", sqlerr.Quote(name), suggest(name, names))
		}
	}
	for _, replaced := range star.Replace {
		edit(replaced.Name, func(it *item) { it.node, it.column = replaced.Value, nil })
	}
	for _, pair := range star.Rename {
		edit(pair[0], func(it *item) { it.name = pair[1] })
	}
	for _, name := range star.Exclude {
		edit(name, func(it *item) { it.node = nil })
	}
	return slices.DeleteFunc(items, func(it item) bool { return it.node == nil }), err
}

func (b *binder) bindItems(s *scope, c clause) error {
	s.enter(c)
	k := s.block
	for i := range k.items {
		it := &k.items[i]
		if it.expr == nil {
			windowUses := k.windowUses
			e, err := b.itemExpr(s, i)
			if err != nil {
				return err
			}
			it.expr, it.windowed = e, k.windowUses > windowUses
		}
		if _, plain := it.node.(*ast.ColumnNameExpr); plain && !it.aliased && it.expr.Op == plan.OpColumn {
			if declared := b.columns.Name(it.expr.Col); strings.EqualFold(declared, it.name) {
				it.name = declared
			}
		}
	}
	return nil
}

// itemExpr binds an item anew, for the scope's present clause.
func (b *binder) itemExpr(s *scope, position int) (*plan.Expr, error) {
	k := s.block
	it := &k.items[position]
	if it.column != nil {
		return b.useColumn(s, it.column, it.node), nil
	}
	visible, afterSelect := k.visible, s.clause.afterSelect
	k.visible, s.clause.afterSelect = position, false
	e, err := b.expr(s, it.node)
	k.visible, s.clause.afterSelect = visible, afterSelect
	return e, err
}

// where filters input by a condition, which may be nil.
func (b *binder) where(s *scope, input plan.Node, n syntax.Expr) (plan.Node, error) {
	if n == nil {
		return input, nil
	}
	conditions, err := b.conditions(s, n, clause{name: "WHERE"})
	return filter(input, conditions), err
}

// conditions binds a condition and splits it at AND.
func (b *binder) conditions(s *scope, n syntax.Expr, c clause) ([]*plan.Expr, error) {
	defer s.enter(s.enter(c))
	e, err := b.condition(s, n)
	if err != nil {
		return nil, err
	}
	return appendConjuncts(nil, e), nil
}

func (b *binder) condition(s *scope, n syntax.Expr) (*plan.Expr, error) {
	e, err := b.expr(s, n)
	if err != nil {
		return nil, err
	}
	e, err = function.Condition(e)
	return e, b.at(n, err)
}

func appendConjuncts(all []*plan.Expr, e *plan.Expr) []*plan.Expr {
	if e.Op != plan.OpAnd {
		return append(all, e)
	}
	all = slices.Grow(all, len(e.Args))
	for _, arg := range e.Args {
		all = appendConjuncts(all, arg)
	}
	return all
}

func filter(input plan.Node, conditions []*plan.Expr) plan.Node {
	if len(conditions) == 0 {
		return input
	}
	return &plan.Filter{Input: input, Conditions: conditions}
}
