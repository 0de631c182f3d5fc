package bind

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

const primaryName = "PRIMARY"

// cloneTable copies a description deeply enough to change any part of it.
func cloneTable(table *schema.Table) *schema.Table {
	clone := *table
	clone.Columns, clone.Checks = slices.Clone(table.Columns), slices.Clone(table.Checks)
	clone.Indexes, clone.ForeignKeys = slices.Clone(table.Indexes), slices.Clone(table.ForeignKeys)
	for i := range clone.Indexes {
		clone.Indexes[i].Columns = slices.Clone(clone.Indexes[i].Columns)
	}
	for i := range clone.ForeignKeys {
		key := &clone.ForeignKeys[i]
		key.Columns, key.ParentColumns = slices.Clone(key.Columns), slices.Clone(key.ParentColumns)
	}
	return &clone
}

func (b *binder) defineColumn(n *syntax.Column) (schema.Column, error) {
	column := schema.Column{Name: n.Name, NotNull: n.NotNull, AutoIncrement: n.AutoIncrement, Comment: n.Comment}
	if err := b.declareType(&column, n); err != nil {
		return column, err
	}
	return column, b.declareDefault(&column, n.Default)
}

func (b *binder) declareType(column *schema.Column, n *syntax.Column) error {
	declared, err := parseType(n.Type)
	column.Type, column.Declared, column.MaxLength = declared.Type, n.Type, declared.MaxLength
	column.AutoIncrement = column.AutoIncrement || declared.Serial
	return b.at(n, err)
}

// declareDefault refuses a default now that every INSERT would fail on.
func (b *binder) declareDefault(column *schema.Column, n syntax.Stored) error {
	if column.Default = ""; n.Expr == nil {
		return nil
	}
	e, err := b.defaultValue(n.Expr, column)
	if err != nil {
		return err
	}
	value, err := function.Evaluate(e, b.env.Inputs)
	if value.Valid || e.Op != plan.OpConst {
		column.Default = n.SQL
	}
	return b.at(n.Expr, err)
}

// addConstraints adds foreign keys last, since one may refer to a key that is declared after it.
func (b *binder) addConstraints(table *schema.Table, list []syntax.Constraint) error {
	for _, foreign := range []bool{false, true} {
		for i := range list {
			if n := &list[i]; (n.Kind == syntax.ForeignKey) == foreign {
				if err := b.addConstraint(table, n); err != nil {
					return b.at(n, err)
				}
			}
		}
	}
	return nil
}

func (b *binder) addConstraint(table *schema.Table, n *syntax.Constraint) error {
	const mostConstraints = 1000
	if len(table.Indexes)+len(table.Checks)+len(table.ForeignKeys) >= mostConstraints {
		return sqlerr.New(sqlerr.LimitExceeded, "table %s has more than %d indexes and constraints", sqlerr.Quote(table.Name), mostConstraints)
	}
	if n.Name != "" && nameTaken(table, n.Name, n.Kind) {
		return constraintExists(table, n.Name)
	}
	if n.Kind == syntax.Check {
		q := b.newBatch(table, "", 1)
		_, err := q.checkCondition(newScope(nil, q.rows), n.Check.Expr)
		table.Checks = append(table.Checks, schema.Check{Name: constraintName(table, n, "check"), SQL: n.Check.SQL})
		return err
	}
	columns, err := b.listedColumns(table, n.Columns)
	if err != nil {
		return err
	}
	if n.Kind == syntax.ForeignKey {
		return b.addForeignKey(table, n, columns)
	}
	return addIndex(table, n, columns)
}

func constraintExists(table *schema.Table, name string) error {
	return sqlerr.New(sqlerr.AlreadyExists, "table %s already has an index or constraint %s", sqlerr.Quote(table.Name), sqlerr.Quote(name))
}

func addIndex(table *schema.Table, n *syntax.Constraint, columns []int) error {
	index := schema.Index{Columns: columns, Unique: n.Kind != syntax.Index, Constraint: n.Kind == syntax.Unique, Comment: n.Comment}
	switch n.Kind {
	case syntax.PrimaryKey:
		if primaryKey(table) != nil {
			return sqlerr.New(sqlerr.Invalid, "table %s cannot have two primary keys", sqlerr.Quote(table.Name))
		}
		index.Name, index.Primary = cmp.Or(n.Name, primaryName), true
		table.Indexes = slices.Insert(table.Indexes, 0, index)
		return nil
	case syntax.Index:
		index.Name = constraintName(table, n, "idx")
	default:
		index.Name = constraintName(table, n, "key")
	}
	table.Indexes = append(table.Indexes, index)
	return nil
}

func primaryKey(table *schema.Table) []int {
	for _, index := range table.Indexes {
		if index.Primary {
			return index.Columns
		}
	}
	return nil
}

// constraintName makes up a name as PostgreSQL does, unless the statement gives one.
func constraintName(table *schema.Table, n *syntax.Constraint, suffix string) string {
	if n.Name != "" {
		return n.Name
	}
	parts := []string{table.Name}
	for _, column := range n.Columns {
		parts = append(parts, column.Name)
	}
	stem := strings.Join(append(parts, suffix), "_")
	name := stem
	for i := 1; nameTaken(table, name, syntax.AnyConstraint); i++ {
		name = stem + strconv.Itoa(i)
	}
	return name
}

// nameTaken reports whether a new constraint's name is in use. A foreign key may share that of a plain index.
func nameTaken(table *schema.Table, name string, by syntax.ConstraintKind) bool {
	index := findIndex(table, name)
	return index >= 0 && (by != syntax.ForeignKey || table.Indexes[index].Unique) ||
		findCheck(table, name) >= 0 || findForeignKey(table, name) >= 0
}

func findIndex(table *schema.Table, name string) int {
	return slices.IndexFunc(table.Indexes, func(index schema.Index) bool { return strings.EqualFold(index.Name, name) })
}

func findCheck(table *schema.Table, name string) int {
	return slices.IndexFunc(table.Checks, func(check schema.Check) bool { return strings.EqualFold(check.Name, name) })
}

func findForeignKey(table *schema.Table, name string) int {
	return slices.IndexFunc(table.ForeignKeys, func(key schema.ForeignKey) bool { return strings.EqualFold(key.Name, name) })
}

// completeTable derives what follows from a definition, and judges it as a whole.
func completeTable(table *schema.Table) error {
	if len(table.Columns) > maxOutputs {
		return sqlerr.New(sqlerr.LimitExceeded, "table %s has more than %d columns", sqlerr.Quote(table.Name), maxOutputs)
	}
	for _, position := range primaryKey(table) {
		table.Columns[position].NotNull = true
	}
	counted := false
	for i := range table.Columns {
		switch column := &table.Columns[i]; {
		case !column.AutoIncrement:
		case counted:
			return sqlerr.New(sqlerr.Invalid, "table %s cannot have two auto-increment columns", sqlerr.Quote(table.Name))
		case !column.Type.IsInteger() || column.Default != "":
			return sqlerr.New(sqlerr.Invalid, "auto-increment column %s must be an integer without a default", sqlerr.Quote(column.Name))
		default:
			counted, column.NotNull = true, true
		}
	}
	return indexForeignKeys(table)
}

func columnExists(name string) error {
	return sqlerr.New(sqlerr.AlreadyExists, "there is already a column %s", sqlerr.Quote(name))
}
