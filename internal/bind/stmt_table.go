package bind

import (
	"errors"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// Checks binds a table's CHECK constraints, and returns nil if it has none.
func Checks(catalog Catalog, table *schema.Table) (*plan.RowQuery, error) {
	checks, _, err := newBinder(Environment{Catalog: catalog}, &syntax.Source{}).checks(table)
	return checks, err
}

// Default binds a column's default, which is NULL if it has none. The result has the column's type.
func Default(column *schema.Column) (*plan.Expr, error) {
	if column.Default == "" {
		return function.Null(column.Type), nil
	}
	src, n, err := syntax.ParseExpr(column.Default)
	var e *plan.Expr
	if err == nil {
		e, err = newBinder(Environment{}, src).defaultValue(n, column)
	}
	return e, inStoredText(err, "the default of column", column.Name)
}

func (b *binder) defaultValue(n syntax.Expr, column *schema.Column) (*plan.Expr, error) {
	e, err := b.constant(n, "DEFAULT")
	if err != nil {
		return nil, err
	}
	return b.assign(e, column.Type, n)
}

// inStoredText replaces an error's position, which is not in the user's statement, by the name of its place.
func inStoredText(err error, kind, name string) error {
	var failure *sqlerr.Error
	if !errors.As(err, &failure) {
		return err
	}
	return sqlerr.New(failure.Code, "in %s %s: %s", kind, sqlerr.Quote(name), failure.Message)
}

// findTable returns nil if the name is not that of a stored table.
func (b *binder) findTable(n syntax.Name) (*plan.Relation, error) {
	rel, err := b.env.Catalog.Table(n.Schema, n.Name)
	if rel != nil && rel.Table == nil {
		return nil, b.errorf(n, sqlerr.ReadOnly, "%s is not a stored table", quoteQualified(n.Schema, n.Name))
	}
	return rel, b.at(n, err)
}

func (b *binder) storedTable(n syntax.Name) (*plan.Relation, error) {
	rel, err := b.findTable(n)
	if rel == nil && err == nil {
		return nil, b.noSuchTable(n)
	}
	return rel, err
}

func (b *binder) noSuchTable(n syntax.Name) error {
	if b.env.Catalog.View(n.Schema, n.Name) != nil {
		return b.errorf(n, sqlerr.Invalid, "%s is a view, not a table", sqlerr.Quote(n.Name))
	}
	return b.errorf(n, sqlerr.Undefined, "table %s does not exist%s", quoteQualified(n.Schema, n.Name), suggest(n.Name, b.env.Catalog.Names()))
}

// columnFinder finds the columns of a table that no longer changes.
type columnFinder struct {
	table *schema.Table
	index nameIndex
}

// position returns -1 if there is no such column.
func (f *columnFinder) position(name string) int {
	found, columns := -1, f.table.Columns
	f.index.each(name, len(columns), func(i int) string { return columns[i].Name }, func(i int) { found = i })
	return found
}

func noSuchColumn(table *schema.Table, name string) error {
	return sqlerr.New(sqlerr.Undefined, "table %s has no column %s%s",
		sqlerr.Quote(table.Name), sqlerr.Quote(name), suggest(name, columnNames(table, positions(len(table.Columns)))))
}

func columnNames(table *schema.Table, columns []int) []string {
	names := make([]string, len(columns))
	for i, position := range columns {
		names[i] = table.Columns[position].Name
	}
	return names
}

// listedColumns returns the positions of distinct columns, or of all if names is nil.
func (b *binder) listedColumns(table *schema.Table, names []syntax.Name) ([]int, error) {
	if names == nil {
		return positions(len(table.Columns)), nil
	}
	finder, listed := columnFinder{table: table}, make([]bool, len(table.Columns))
	columns := make([]int, len(names))
	for i, n := range names {
		position := finder.position(n.Name)
		switch {
		case position < 0:
			return nil, b.at(n, noSuchColumn(table, n.Name))
		case listed[position]:
			return nil, b.errorf(n, sqlerr.Invalid, "column %s is named twice", sqlerr.Quote(n.Name))
		}
		columns[i], listed[position] = position, true
	}
	return columns, nil
}

func fieldOf(column *schema.Column) plan.Field {
	return plan.Field{Name: column.Name, Type: column.Type}
}

// batch is the state of a plan.RowQuery that is being bound. It has columns of its own, hence a binder.
type batch struct {
	*binder
	rows *source
}

// newBatch starts a query over rows that hold the table's columns so many times.
func (b *binder) newBatch(table *schema.Table, alias string, copies int) batch {
	const usualRows = 1024
	rel := &plan.Relation{Name: table.Name, Rows: usualRows, External: plan.Supplied{}}
	for range copies {
		for i := range table.Columns {
			rel.Fields = append(rel.Fields, fieldOf(&table.Columns[i]))
		}
	}
	inner := newBinder(b.env, b.src)
	return batch{inner, inner.scanSource(rel, alias)}
}

func (b *binder) finishBatch(q batch, r *relation) *plan.RowQuery {
	bound := &plan.RowQuery{Query: q.finish(r)}
	b.usage.SingleUse = b.usage.SingleUse || q.usage.SingleUse
	if scan := q.rows.scan; r.root == plan.Node(scan) {
		for _, col := range bound.Query.Output {
			bound.Plain = append(bound.Plain, scan.Fields[slices.Index(scan.Cols, col)])
		}
	}
	return bound
}

// checks also returns the columns that the checks read.
func (b *binder) checks(table *schema.Table) (checks *plan.RowQuery, read []int, err error) {
	if len(table.Checks) == 0 {
		return checks, nil, nil
	}
	q := b.newBatch(table, "", 1)
	s, conditions := newScope(nil, q.rows), make([]*plan.Expr, len(table.Checks))
	for i, check := range table.Checks {
		var n syntax.Expr
		if q.src, n, err = syntax.ParseExpr(check.SQL); err == nil {
			conditions[i], err = q.checkCondition(s, n)
		}
		if err != nil {
			return nil, nil, inStoredText(err, "check", check.Name)
		}
	}
	return b.finishBatch(q, q.project(q.rows.scan, nil, conditions)), q.rows.scan.Fields, nil
}

func (b *binder) checkCondition(s *scope, n syntax.Expr) (*plan.Expr, error) {
	s.enter(clause{name: "CHECK"})
	e, err := b.condition(s, n)
	if err == nil && e.Has(plan.HasSubquery) {
		return nil, b.errorf(n, sqlerr.Unsupported, "CHECK cannot have a subquery")
	}
	return e, err
}

// returningRows binds a write's RETURNING, and returns nil if it has none.
func (b *binder) returningRows(n *syntax.Write, table *schema.Table, alias string) (rows *plan.RowQuery, err error) {
	if n.Returning == nil {
		return rows, nil
	}
	q := b.newBatch(table, alias, 1)
	r, err := q.returningList(n.With, n.Returning)
	if err != nil {
		return nil, err
	}
	return b.finishBatch(q, r), nil
}

func (q batch) returningList(with *ast.WithClause, list *ast.SelectStmt) (*relation, error) {
	outer, err := q.with(q.root(), with)
	if err != nil {
		return nil, err
	}
	return q.returning(newScope(outer, q.rows), q.rows.scan, list.Fields.Fields, q.src.Clauses(list).Texts)
}

// columnValue binds what is written to a column, which may be DEFAULT.
func (b *binder) columnValue(s *scope, n syntax.Expr, column *schema.Column, place string) (*plan.Expr, error) {
	if _, isDefault := n.(*syntax.Default); isDefault {
		return Default(column)
	}
	e, err := b.scalar(s, n, place)
	if err != nil {
		return nil, err
	}
	return b.assign(e, column.Type, n)
}
