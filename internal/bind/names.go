package bind

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// column resolves a name. What the standard lets it mean comes first, from the innermost scope outward.
// Only then may it be an alias of the select list, or a column to the left of a subquery that lacks LATERAL.
func (b *binder) column(s *scope, n *ast.ColumnNameExpr) (*plan.Expr, error) {
	table, name := n.Name.Table.O, n.Name.Name.O
	if err := b.checkSchema(n); err != nil {
		return nil, err
	}
	lateral := false
	for owner := s; owner != nil; owner = owner.outer {
		if !owner.sibling {
			lateral = owner.lateral
		} else if !lateral {
			continue
		}
		c, err := b.findColumn(owner, n, table, name)
		if err != nil {
			return nil, err
		}
		if table == "" && owner.clause.afterSelect && (c == nil || b.isUngrouped(owner, c)) {
			if i := owner.block.findAlias(name); i >= 0 {
				return b.alias(owner, i, n)
			}
		}
		if c != nil {
			return b.useColumn(owner, c, n), nil
		}
	}
	return b.extendedColumn(s, n, table, name)
}

func (b *binder) extendedColumn(s *scope, n syntax.Expr, table, name string) (*plan.Expr, error) {
	for owner := s; owner != nil; owner = owner.outer {
		if owner.sibling {
			c, err := b.findColumn(owner, n, table, name)
			if err != nil {
				return nil, err
			}
			if c != nil {
				return b.useColumn(owner, c, n), nil
			}
		}
		if i := owner.block.findAlias(name); i >= 0 && table == "" {
			return b.alias(owner, i, n)
		}
		for i := range owner.columns {
			if c := &owner.columns[i]; c.source.generator && c.visibleAs(table) && strings.EqualFold(c.source.name, name) {
				return b.useColumn(owner, c, n), nil
			}
		}
	}
	return nil, b.unknownColumn(s, n, table, name)
}

func (b *binder) checkSchema(n *ast.ColumnNameExpr) error {
	schemaName, table := n.Name.Schema.O, n.Name.Table.O
	if schemaName == "" || b.env.Catalog.View(schemaName, table) != nil {
		return nil
	}
	rel, err := b.env.Catalog.Table(schemaName, table)
	if err == nil && rel == nil {
		return b.errorf(n, sqlerr.Undefined, "table %s does not exist", quoteQualified(schemaName, table))
	}
	return err
}

// findColumn returns nil if the scope itself has no such column.
func (b *binder) findColumn(s *scope, at syntax.Expr, table, name string) (*scopeColumn, error) {
	var found, rival *scopeColumn
	s.index.each(name, len(s.columns), func(i int) string { return s.columns[i].name }, func(i int) {
		switch c := &s.columns[i]; {
		case !c.visibleAs(table):
		case found == nil:
			found = c
		case c.source != found.source || c.source.scan != nil || c.source.refs[c.field] != c.source.refs[found.field]:
			rival = c
		}
	})
	switch {
	case rival == nil:
		return found, nil
	case strings.EqualFold(found.source.name, rival.source.name) || found.source.name == "" || rival.source.name == "":
		return nil, b.errorf(at, sqlerr.Ambiguous, "column %s is ambiguous: several columns have that name; give them or their tables aliases",
			quoteQualified(table, name))
	default:
		return nil, b.errorf(at, sqlerr.Ambiguous, "column %s is ambiguous: write %s or %s", sqlerr.Quote(name),
			quoteQualified(found.source.name, found.name), quoteQualified(rival.source.name, rival.name))
	}
}

// visibleAs reports whether the column goes by a table's name, or without one if table is empty.
func (c *scopeColumn) visibleAs(table string) bool {
	if table == "" {
		return !c.replaced
	}
	return !c.merged && strings.EqualFold(c.source.name, table)
}

func (b *binder) useColumn(owner *scope, c *scopeColumn, at syntax.Expr) *plan.Expr {
	b.touch(owner)
	ref := b.field(c.source, int(c.field))
	if owner.clause.grouped {
		return b.groupedColumn(owner.block, c, ref, at)
	}
	return ref
}

// findAlias returns the position of the last visible item with the alias, or -1.
func (k *block) findAlias(name string) int {
	found := -1
	if k != nil {
		k.index.each(name, len(k.items), k.itemName, func(i int) {
			if k.items[i].aliased && i < k.visible {
				found = i
			}
		})
	}
	return found
}

// alias binds the name of an item as the item's expression.
func (b *binder) alias(owner *scope, position int, at syntax.Expr) (*plan.Expr, error) {
	k := owner.block
	it := &k.items[position]
	e := it.expr
	if e != nil && owner.clause.grouped && (!it.windowed || owner.clause.windows) {
		b.touch(owner)
		if it.windowed {
			k.windowUses++
		}
	} else {
		var err error
		if e, err = b.itemExpr(owner, position); err != nil {
			return nil, err
		}
	}
	if e.Has(plan.Volatile) {
		return nil, b.errorf(at, sqlerr.Unsupported,
			"alias %s cannot be used here, since its value changes with each evaluation; select it in a subquery", sqlerr.Quote(it.name))
	}
	return e, b.spend(at, e.Size())
}

func (b *binder) unknownColumn(s *scope, at syntax.Expr, table, name string) error {
	var columns, tables []string
	for owner := s; owner != nil; owner = owner.outer {
		for i := range owner.columns {
			if c := &owner.columns[i]; c.visibleAs(table) {
				columns = append(columns, c.name)
			}
		}
		tables = append(tables, owner.sourceNames()...)
		if k := owner.block; k != nil && table == "" {
			for _, it := range k.items[:k.visible] {
				if it.aliased {
					columns = append(columns, it.name)
				}
			}
		}
	}
	if table != "" && columns == nil {
		return b.unknownSource(at, table, tables)
	}
	return b.errorf(at, sqlerr.Undefined, "column %s does not exist%s", quoteQualified(table, name), suggest(name, columns))
}

func (b *binder) unknownSource(at syntax.Expr, table string, candidates []string) error {
	return b.errorf(at, sqlerr.Undefined, "table %s is not in the FROM clause%s", sqlerr.Quote(table), suggest(table, candidates))
}

func (s *scope) sourceNames() []string {
	var names []string
	for _, src := range s.sources() {
		names = append(names, src.name)
	}
	return names
}

func quoteQualified(qualifier, name string) string {
	if qualifier != "" {
		name = qualifier + "." + name
	}
	return sqlerr.Quote(name)
}
