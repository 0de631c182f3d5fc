package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// selection is the rows that an UPDATE or DELETE changes.
type selection struct {
	root   plan.Node
	scope  *scope
	table  *schema.Table
	alias  string
	rowID  *plan.Expr
	joined bool
}

// selectRows finds the target by its name or, without one, as the first source that has the column, if one is given.
func (b *binder) selectRows(write *syntax.Write, n *syntax.Selection, targetName, column string) (rows selection, err error) {
	outer, err := b.with(b.root(), write.With)
	if err != nil {
		return rows, err
	}
	if rows.root, rows.scope, err = b.from(outer, n.From); err != nil {
		return rows, err
	}
	target, err := b.target(rows.scope, n.From, targetName, column)
	if err != nil {
		return rows, err
	}
	rows.table, rows.alias, rows.rowID = target.scan.Relation.Table, target.name, b.field(target, plan.RowID)
	if _, rows.joined = n.From.(*syntax.Join); rows.joined { // An outer join yields rows that the target does not have.
		present, err := function.Not(function.IsNull(rows.rowID))
		if err != nil {
			return rows, err
		}
		rows.root = filter(rows.root, []*plan.Expr{present})
	}
	if rows.root, err = b.where(rows.scope, rows.root, n.Where); err != nil {
		return rows, err
	}
	rows.root, err = b.orderLimit(rows.scope, rows.root, n.Ordering)
	return rows, err
}

func (b *binder) target(s *scope, at syntax.Expr, name, column string) (*source, error) {
	sources := s.sources()
	target := sources[0]
	if name != "" {
		i := slices.IndexFunc(sources, func(src *source) bool { return strings.EqualFold(src.name, name) })
		if i < 0 {
			return nil, b.unknownSource(at, name, s.sourceNames())
		}
		target = sources[i]
	} else if i := slices.IndexFunc(s.columns, func(c scopeColumn) bool { return !c.merged && strings.EqualFold(c.name, column) }); i >= 0 {
		target = s.columns[i].source
	}
	if target.scan == nil || target.scan.Relation.Table == nil {
		return nil, b.errorf(at, sqlerr.Invalid, "%s is not a stored table, and so cannot be changed", sqlerr.Quote(target.name))
	}
	return target, nil
}

func (b *binder) update(n *syntax.Update) (*plan.Update, error) {
	first := n.Set[0].Column
	if n.Target.Name != "" {
		first.Schema = n.Target.Name
	}
	rows, err := b.selectRows(&n.Write, &n.Selection, first.Schema, first.Name)
	if err != nil {
		return nil, err
	}
	bound := &plan.Update{Table: rows.table, Joined: rows.joined}
	if bound.Columns, err = b.assignedColumns(rows.table, rows.alias, n.Set); err != nil {
		return nil, err
	}
	values, err := b.assignedValues(rows.scope, rows.table, bound.Columns, n.Set)
	if err != nil {
		return nil, err
	}
	names := slices.Insert(columnNames(rows.table, bound.Columns), 0, "rowid")
	bound.Source = b.finish(b.project(rows.root, names, slices.Insert(values, 0, rows.rowID)))
	checks, read, err := b.checks(rows.table)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(read, func(field int) bool { return slices.Contains(bound.Columns, field) }) {
		bound.Checks = checks
	}
	bound.Returning, err = b.returningRows(&n.Write, rows.table, rows.alias)
	return bound, err
}

func (b *binder) assignedColumns(table *schema.Table, alias string, list []syntax.Assignment) ([]int, error) {
	names := make([]syntax.Name, len(list))
	for i, assignment := range list {
		n := assignment.Column
		if n.Schema != "" && !strings.EqualFold(n.Schema, alias) {
			return nil, b.errorf(n, sqlerr.Invalid, "SET can only assign columns of %s, not of %s", sqlerr.Quote(alias), sqlerr.Quote(n.Schema))
		}
		names[i] = n
	}
	return b.listedColumns(table, names)
}

func (b *binder) assignedValues(s *scope, table *schema.Table, columns []int, list []syntax.Assignment) (values []*plan.Expr, err error) {
	values = make([]*plan.Expr, len(list), len(list)+1)
	for i, assignment := range list {
		if values[i], err = b.columnValue(s, assignment.Value, &table.Columns[columns[i]], "SET"); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (b *binder) delete(n *syntax.Delete) (*plan.Delete, error) {
	rows, err := b.selectRows(&n.Write, &n.Selection, n.Target.Name, "")
	if err != nil {
		return nil, err
	}
	bound := &plan.Delete{Table: rows.table, Joined: rows.joined}
	_, bound.All = rows.root.(*plan.Scan)
	bound.Source = b.finish(b.project(rows.root, []string{"rowid"}, []*plan.Expr{rows.rowID}))
	bound.Returning, err = b.returningRows(&n.Write, rows.table, rows.alias)
	return bound, err
}

func (b *binder) truncate(n *syntax.Truncate) (*plan.Truncate, error) {
	bound := &plan.Truncate{Restart: n.Restart}
	add := func(table *schema.Table) {
		if !slices.ContainsFunc(bound.Tables, func(t *schema.Table) bool { return t.ID == table.ID }) {
			bound.Tables = append(bound.Tables, table)
		}
	}
	for _, name := range n.Tables {
		rel, err := b.storedTable(name)
		if err != nil {
			return nil, err
		}
		add(rel.Table)
	}
	for i := 0; n.Cascade && i < len(bound.Tables); i++ {
		for _, child := range b.referrers(bound.Tables[i]) {
			add(child)
		}
	}
	return bound, nil
}
