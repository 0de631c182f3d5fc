package bind

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Load binds the insertion of a relation's rows into a table. Columns match by name.
func Load(catalog Catalog, tableName string, rows *plan.Relation) (*plan.Insert, error) {
	b := newBinder(Environment{Catalog: catalog}, &syntax.Source{})
	bound, err := b.load(tableName, rows)
	return bound, inStoredText(err, "the rows for table", tableName)
}

func (b *binder) load(tableName string, rows *plan.Relation) (*plan.Insert, error) {
	target, err := b.storedTable(syntax.Name{Name: tableName})
	if err != nil {
		return nil, err
	}
	src := b.scanSource(rows, "")
	names, refs := make([]syntax.Name, len(rows.Fields)), make([]*plan.Expr, len(rows.Fields))
	for i, field := range rows.Fields {
		names[i].Name, refs[i] = field.Name, b.field(src, i)
	}
	columns, err := b.listedColumns(target.Table, names)
	if err != nil {
		return nil, err
	}
	return b.insertRelation(target.Table, columns, b.project(src.scan, nil, refs))
}

func (b *binder) insert(n *syntax.Insert) (*plan.Insert, error) {
	target, err := b.storedTable(syntax.Name{Position: n.Table.Position, Schema: n.Table.Schema, Name: n.Table.Name})
	if err != nil {
		return nil, err
	}
	bound, err := b.insertSource(n, target.Table)
	if err != nil {
		return nil, b.at(n, err)
	}
	if n.Conflict != nil {
		if bound.Conflict, err = b.conflict(n, target.Table); err != nil {
			return nil, err
		}
	}
	bound.Returning, err = b.returningRows(&n.Write, target.Table, n.Table.Alias)
	return bound, err
}

func (b *binder) insertSource(n *syntax.Insert, table *schema.Table) (*plan.Insert, error) {
	columns, err := b.listedColumns(table, n.Columns)
	if err != nil {
		return nil, err
	}
	s, err := b.with(b.root(), n.With)
	if err != nil {
		return nil, err
	}
	if n.Query != nil {
		r, err := b.query(s, n.Query)
		if err != nil {
			return nil, err
		}
		bound, err := b.insertRelation(table, columns, r)
		return bound, b.at(n.Query, err)
	}
	if len(n.Rows[0]) == 0 && n.Columns == nil {
		columns = nil
	}
	return b.insertValues(s, table, columns, n.Rows)
}

func checkValueCount(table *schema.Table, columns, values int) error {
	if columns != values {
		return sqlerr.New(sqlerr.Invalid, "%d values are given for %d columns of table %s", values, columns, sqlerr.Quote(table.Name))
	}
	return nil
}

// defaultRow returns a row with the default of each column that is not listed.
func defaultRow(table *schema.Table, listed []int) (row []*plan.Expr, err error) {
	row, given := make([]*plan.Expr, len(table.Columns)), make([]bool, len(table.Columns))
	for _, position := range listed {
		given[position] = true
	}
	for i := range row {
		if !given[i] {
			if row[i], err = Default(&table.Columns[i]); err != nil {
				return nil, err
			}
		}
	}
	return row, nil
}

// insertValues keeps the rows as expressions, which need no module, unless one has a subquery.
func (b *binder) insertValues(s *scope, table *schema.Table, columns []int, written [][]syntax.Expr) (*plan.Insert, error) {
	if err := checkValueCount(table, len(columns), len(written[0])); err != nil {
		return nil, err
	}
	defaults, err := defaultRow(table, columns)
	if err != nil {
		return nil, err
	}
	const mostCells = 1 << 25 // Defaults let a short text stand for many.
	if len(written)*len(defaults) > mostCells {
		return nil, sqlerr.New(sqlerr.LimitExceeded, "the rows have more than %d values, defaults included", mostCells)
	}
	rows := slices.Collect(slices.Chunk(slices.Repeat(defaults, len(written)), len(defaults)))
	subqueries := false
	for i, row := range rows {
		for j, position := range columns {
			if row[position], err = b.columnValue(s, written[i][j], &table.Columns[position], "VALUES"); err != nil {
				return nil, err
			}
			subqueries = subqueries || row[position].Has(plan.HasSubquery)
		}
	}
	bound := &plan.Insert{Table: table, Rows: rows}
	if subqueries {
		r, cols := b.newRelation(columnNames(table, positions(len(defaults))), columnTypes(table))
		r.root = &plan.Values{Cols: cols, Rows: rows}
		bound.Rows, bound.Source = nil, b.finish(r)
	}
	bound.Checks, _, err = b.checks(table)
	return bound, err
}

func columnTypes(table *schema.Table) []types.Type {
	all := make([]types.Type, len(table.Columns))
	for i := range all {
		all[i] = table.Columns[i].Type
	}
	return all
}

// insertRelation inserts a relation's outputs into the listed columns.
func (b *binder) insertRelation(table *schema.Table, columns []int, r *relation) (*plan.Insert, error) {
	if err := checkValueCount(table, len(columns), len(r.outputs)); err != nil {
		return nil, err
	}
	row, err := defaultRow(table, columns)
	if err != nil {
		return nil, err
	}
	for i, position := range columns {
		out, column := r.outputs[i], &table.Columns[position]
		if out.ref.Type == column.Type {
			row[position] = out.ref
		} else if row[position], err = function.Cast(out.value(), column.Type); err != nil {
			return nil, inStoredText(err, "column", column.Name)
		}
	}
	bound := &plan.Insert{Table: table, Source: b.finish(b.project(r.root, columnNames(table, positions(len(row))), row))}
	bound.Checks, _, err = b.checks(table)
	return bound, err
}

// conflict returns nil if the table has no key that could clash.
func (b *binder) conflict(n *syntax.Insert, table *schema.Table) (*plan.Conflict, error) {
	indexes, err := b.conflictIndexes(n.Conflict, table)
	if err != nil {
		return nil, err
	}
	bound := &plan.Conflict{Indexes: indexes, Conditional: n.Conflict.Where != nil}
	switch {
	case n.Conflict.Replace:
		bound.Action = plan.DoReplace
	case n.Conflict.Set != nil:
		bound.Action = plan.DoUpdate
		name := cmp.Or(n.Table.Alias, table.Name)
		if bound.Columns, err = b.assignedColumns(table, name, n.Conflict.Set); err != nil {
			return nil, err
		}
		q := b.newBatch(table, name, 2)
		values, err := q.upsertValues(n.With, n.Conflict, table, bound.Columns)
		if err != nil {
			return nil, err
		}
		bound.Values = b.finishBatch(q, q.project(q.rows.scan, nil, values))
	}
	if len(indexes) == 0 {
		bound = nil
	}
	return bound, nil
}

func (b *binder) conflictIndexes(n *syntax.Conflict, table *schema.Table) ([]int, error) {
	columns, err := b.listedColumns(table, n.Columns)
	if err != nil {
		return nil, err
	}
	var indexes []int
	for i, index := range table.Indexes {
		if index.Unique && (n.Columns == nil || sameSet(index.Columns, columns)) && (n.Constraint == "" || strings.EqualFold(index.Name, n.Constraint)) {
			indexes = append(indexes, i)
		}
	}
	if indexes == nil && (n.Columns != nil || n.Constraint != "") {
		return nil, b.errorf(n, sqlerr.Undefined, "table %s has no primary key or unique constraint that matches ON CONFLICT", sqlerr.Quote(table.Name))
	}
	return indexes, nil
}

func sameSet(a, b []int) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// upsertValues binds the assignments and the condition of DO UPDATE. A bare name is a column of the row in the way.
func (q batch) upsertValues(with *ast.WithClause, n *syntax.Conflict, table *schema.Table, columns []int) ([]*plan.Expr, error) {
	outer, err := q.with(q.root(), with)
	if err != nil {
		return nil, err
	}
	width := len(table.Columns)
	names, proposed := columnNames(table, positions(width)), make([]*plan.Expr, width)
	for i := range proposed {
		proposed[i] = q.field(q.rows, width+i)
	}
	s := newScope(newScope(outer, q.exprSource(n.Alias, names, proposed)), q.rows)
	s.columns = s.columns[:width]
	values, err := q.assignedValues(s, table, columns, n.Set)
	if err != nil || n.Where == nil {
		return values, err
	}
	s.enter(clause{name: "WHERE"})
	condition, err := q.condition(s, n.Where)
	if err != nil {
		return nil, err
	}
	for i, value := range values {
		if value.Has(plan.MayFail) {
			values[i] = plan.NewCall(plan.OpCase, value.Type, condition, value, function.Null(value.Type))
		}
	}
	return append(values, condition), nil
}
