package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

func (b *binder) addForeignKey(table *schema.Table, n *syntax.Constraint, columns []int) error {
	parent := table
	if !strings.EqualFold(n.Parent.Name, table.Name) {
		rel, err := b.storedTable(n.Parent)
		if err != nil {
			return err
		}
		parent = rel.Table
	}
	referred, err := b.listedColumns(parent, n.ParentColumns)
	if err != nil {
		return err
	}
	if n.ParentColumns == nil {
		if referred = primaryKey(parent); referred == nil {
			return b.errorf(n.Parent, sqlerr.Invalid, "table %s has no primary key to refer to", sqlerr.Quote(parent.Name))
		}
	}
	if len(referred) != len(columns) {
		return sqlerr.New(sqlerr.Invalid, "the foreign key has %d columns, but refers to %d", len(columns), len(referred))
	}
	key := schema.ForeignKey{
		Name: constraintName(table, n, "fkey"), Columns: columns,
		Parent: parent.Name, ParentColumns: columnNames(parent, referred),
		OnDelete: n.OnDelete, OnUpdate: n.OnUpdate,
	}
	table.ForeignKeys = append(table.ForeignKeys, key)
	return checkForeignKey(table, key, parent)
}

// checkForeignKey makes sure that a foreign key points at a unique key of comparable types.
func checkForeignKey(child *schema.Table, key schema.ForeignKey, parent *schema.Table) error {
	fail := func(code sqlerr.Code, problem string) error {
		return sqlerr.New(code, "foreign key %s of table %s %s", sqlerr.Quote(key.Name), sqlerr.Quote(child.Name), problem)
	}
	finder, referred := columnFinder{table: parent}, make([]int, len(key.Columns))
	for i, name := range key.ParentColumns {
		if referred[i] = finder.position(name); referred[i] < 0 {
			return fail(sqlerr.ForeignKey, "needs column "+quoteQualified(parent.Name, name))
		}
		from, to := child.Columns[key.Columns[i]].Type, parent.Columns[referred[i]].Type
		if _, ok := types.Common(from, to); !ok || from.Class() != to.Class() {
			return fail(sqlerr.TypeMismatch, "cannot compare "+from.String()+" with "+to.String())
		}
	}
	if !slices.ContainsFunc(parent.Indexes, func(index schema.Index) bool { return index.Unique && sameSet(index.Columns, referred) }) {
		return fail(sqlerr.ForeignKey, "needs a primary key or unique constraint on "+sqlerr.Quote(parent.Name)+" "+nameList(key.ParentColumns))
	}
	return nil
}

// indexForeignKeys gives each foreign key an index of its own name, unless another index serves,
// so that a change to a parent row finds its children without a scan.
func indexForeignKeys(table *schema.Table) error {
	for _, key := range table.ForeignKeys {
		own := ownIndex(table, key)
		served := false
		for i, index := range table.Indexes {
			served = served || i != own && len(index.Columns) >= len(key.Columns) && sameSet(index.Columns[:len(key.Columns)], key.Columns)
		}
		switch {
		case served && own >= 0:
			table.Indexes = slices.Delete(table.Indexes, own, own+1)
		case served || own >= 0:
		case findIndex(table, key.Name) >= 0:
			return constraintExists(table, key.Name)
		default:
			table.Indexes = append(table.Indexes, schema.Index{Name: key.Name, Columns: slices.Clone(key.Columns)})
		}
	}
	return nil
}

// ownIndex returns the position of the index that was made for a foreign key, or -1.
func ownIndex(table *schema.Table, key schema.ForeignKey) int {
	i := findIndex(table, key.Name)
	if i < 0 || table.Indexes[i].Unique || !slices.Equal(table.Indexes[i].Columns, key.Columns) {
		return -1
	}
	return i
}

// dropForeignKeys removes some foreign keys with their own indexes.
func dropForeignKeys(table *schema.Table, drops func(schema.ForeignKey) bool) {
	table.ForeignKeys = slices.DeleteFunc(table.ForeignKeys, func(key schema.ForeignKey) bool {
		if !drops(key) {
			return false
		}
		if own := ownIndex(table, key); own >= 0 {
			table.Indexes = slices.Delete(table.Indexes, own, own+1)
		}
		return true
	})
}

func refersTo(parent string) func(schema.ForeignKey) bool {
	return func(key schema.ForeignKey) bool { return strings.EqualFold(key.Parent, parent) }
}

// referrers returns the other tables with a foreign key to a table.
func (b *binder) referrers(parent *schema.Table) []*schema.Table {
	return slices.DeleteFunc(b.env.Catalog.Referrers(parent.Name), func(child *schema.Table) bool { return child.ID == parent.ID })
}
