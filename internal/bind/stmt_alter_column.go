package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

func (a *alteration) position(name string) int {
	finder := columnFinder{table: a.table}
	return finder.position(name)
}

// valueAt returns a column's values in terms of the old rows.
func (a *alteration) valueAt(position int) *plan.Expr {
	if c := a.contents[position]; c.value != nil {
		return c.value
	}
	return a.field(a.oldRows, a.contents[position].origin)
}

// needsJudging reports whether a column's values must be computed, or may break its new definition.
func (a *alteration) needsJudging(position int) bool {
	column, c := a.table.Columns[position], a.contents[position]
	if c.origin < 0 {
		return c.value.Has(plan.Volatile|plan.HasColumn) || column.AutoIncrement ||
			c.value.Op != plan.OpConst && (column.NotNull || column.MaxLength > 0) ||
			column.NotNull && !c.value.Value.Valid || column.MaxLength > 0 && len(c.value.Value.Str) > column.MaxLength
	}
	old := a.old.Columns[c.origin]
	return c.value != nil || column.NotNull && !old.NotNull || column.AutoIncrement && !old.AutoIncrement ||
		column.MaxLength > 0 && (old.MaxLength == 0 || old.MaxLength > column.MaxLength)
}

func (a *alteration) addColumn(n *syntax.Alteration) error {
	if a.position(n.Column.Name) >= 0 {
		if n.Optional {
			return nil
		}
		return a.at(n.Column, columnExists(n.Column.Name))
	}
	column, err := a.defineColumn(&n.Column)
	if err != nil {
		return err
	}
	fill, err := Default(&column)
	if err != nil {
		return err
	}
	a.table.Columns, a.contents = append(a.table.Columns, column), append(a.contents, content{-1, fill})
	if err := a.constrain(n.Constraints); err != nil {
		return err
	}
	return a.place(len(a.contents)-1, n)
}

func (a *alteration) changeColumn(n *syntax.Alteration) error {
	position := a.position(n.Name.Name)
	if position < 0 {
		if n.Optional {
			return nil
		}
		return a.at(n.Name, noSuchColumn(a.table, n.Name.Name))
	}
	column := &a.table.Columns[position]
	switch n.Kind {
	case syntax.DropColumn:
		return a.dropColumn(position)
	case syntax.RenameColumn:
		return a.renameColumn(position, n.Text)
	case syntax.ModifyColumn:
		return a.modifyColumn(position, n)
	case syntax.SetType:
		return a.setType(position, n)
	case syntax.SetDefault:
		return a.declareDefault(column, n.Column.Default)
	case syntax.SetNotNull:
		if !n.Column.NotNull && (column.AutoIncrement || slices.Contains(primaryKey(a.table), position)) {
			return sqlerr.New(sqlerr.Invalid, "column %s is a primary key or an auto-increment, and so cannot allow NULL", sqlerr.Quote(column.Name))
		}
		column.NotNull = n.Column.NotNull
	default:
		column.Comment = n.Text
	}
	return nil
}

// dropColumn also drops the table's own indexes and constraints that use the column, as PostgreSQL does.
func (a *alteration) dropColumn(position int) error {
	table, name := a.table, a.table.Columns[position].Name
	if len(table.Columns) == 1 {
		return sqlerr.New(sqlerr.Invalid, "column %s is the last of table %s; drop the table instead", sqlerr.Quote(name), sqlerr.Quote(table.Name))
	}
	dropForeignKeys(table, func(key schema.ForeignKey) bool { return slices.Contains(key.Columns, position) })
	table.Indexes = slices.DeleteFunc(table.Indexes, func(index schema.Index) bool { return slices.Contains(index.Columns, position) })
	table.Checks = slices.DeleteFunc(table.Checks, func(check schema.Check) (uses bool) {
		_, err := syntax.RenameColumns(check.SQL, func(column string) string {
			uses = uses || strings.EqualFold(column, name)
			return column
		})
		return uses && err == nil
	})
	a.reorder(slices.Delete(positions(len(table.Columns)), position, position+1))
	return a.checkForeignKeys()
}

func (a *alteration) renameColumn(position int, to string) error {
	if other := a.position(to); other >= 0 && other != position {
		return columnExists(to)
	}
	from := a.table.Columns[position].Name
	if from == to {
		return nil
	}
	a.table.Columns[position].Name = to
	for _, child := range append(slices.Clip(a.children), a.table) {
		renameParentColumn(child, a.table.Name, from, to)
	}
	return renameInChecks(a.table, func(column string) string {
		if strings.EqualFold(column, from) {
			return to
		}
		return column
	})
}

// modifyColumn replaces a column's whole definition, as in MySQL. Its keys and checks stay.
func (a *alteration) modifyColumn(position int, n *syntax.Alteration) error {
	column, err := a.defineColumn(&n.Column)
	if err != nil {
		return err
	}
	if err := a.renameColumn(position, column.Name); err != nil {
		return err
	}
	a.table.Columns[position] = column
	if err := a.convertColumn(position, a.valueAt(position)); err != nil {
		return err
	}
	repeatsPrimaryKey := func(c syntax.Constraint) bool {
		return c.Kind == syntax.PrimaryKey && slices.Equal(primaryKey(a.table), []int{position})
	}
	if err := a.constrain(slices.DeleteFunc(slices.Clone(n.Constraints), repeatsPrimaryKey)); err != nil {
		return err
	}
	return a.place(position, n)
}

func (a *alteration) setType(position int, n *syntax.Alteration) (err error) {
	column, value := &a.table.Columns[position], a.valueAt(position)
	if n.Using != nil {
		if value, err = a.scalar(newScope(nil, a.oldRows), n.Using, "USING"); err != nil {
			return err
		}
	}
	if err := a.declareType(column, &n.Column); err != nil {
		return err
	}
	if column.Default != "" {
		e, err := Default(column)
		if err == nil {
			_, err = function.Evaluate(e, a.env.Inputs)
		}
		if err != nil {
			return err
		}
	}
	return a.convertColumn(position, value)
}

func (a *alteration) convertColumn(position int, value *plan.Expr) error {
	column := &a.table.Columns[position]
	if value == a.valueAt(position) && value.Type == column.Type {
		return nil
	}
	if (value != a.valueAt(position) || rounds(value.Type, column.Type)) && a.isReferred(column.Name) {
		return sqlerr.New(sqlerr.ForeignKey, "the values of column %s cannot change, since a foreign key refers to it", sqlerr.Quote(column.Name))
	}
	converted, err := function.Cast(value, column.Type)
	a.contents[position].value, a.reload = converted, true
	return err
}

// rounds reports whether a cast within one class may succeed and yet change a value.
func rounds(from, to types.Type) bool {
	return to.Scale < from.Scale || from.Kind == types.Double && to.Kind == types.Float || from.Kind == types.Timestamp && to != from ||
		to.Kind == types.Bool && to != from
}

func (a *alteration) isReferred(column string) bool {
	for _, child := range a.children {
		for _, key := range child.ForeignKeys {
			if strings.EqualFold(key.Parent, a.table.Name) &&
				slices.ContainsFunc(key.ParentColumns, func(name string) bool { return strings.EqualFold(name, column) }) {
				return true
			}
		}
	}
	return false
}

// place moves a column as FIRST or AFTER ask.
func (a *alteration) place(position int, n *syntax.Alteration) error {
	if !n.First && n.After == nil {
		return nil
	}
	order, to := slices.Delete(positions(len(a.contents)), position, position+1), 0
	if n.After != nil {
		if to = slices.Index(order, a.position(n.After.Name)) + 1; to == 0 {
			return a.at(n.After, noSuchColumn(a.table, n.After.Name))
		}
	}
	a.reorder(slices.Insert(order, to, position))
	return nil
}

// reorder keeps the columns at the given positions, in that order.
func (a *alteration) reorder(order []int) {
	moved := make([]int, len(a.contents))
	columns, contents := make([]schema.Column, len(order)), make([]content, len(order))
	for to, from := range order {
		moved[from], columns[to], contents[to] = to, a.table.Columns[from], a.contents[from]
	}
	a.table.Columns, a.contents = columns, contents
	follow := func(list []int) {
		for i, from := range list {
			list[i] = moved[from]
		}
	}
	for _, index := range a.table.Indexes {
		follow(index.Columns)
	}
	for _, key := range a.table.ForeignKeys {
		follow(key.Columns)
	}
}
