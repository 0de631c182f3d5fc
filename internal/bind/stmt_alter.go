package bind

import (
	"reflect"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// alteration is a table's definition while ALTER TABLE changes it.
type alteration struct {
	*binder
	old     *schema.Table
	oldRows *source
	table   *schema.Table
	// contents has an entry for each column of table.
	contents []content
	// children are copies of the other tables that refer to it.
	children []*schema.Table
	// reload is set once a change needs the rows converted or judged.
	reload            bool
	nextAutoIncrement int64
}

// content is what a column of the altered table holds.
type content struct {
	// origin is a position in the old table, or -1.
	origin int
	// value, if set, replaces the old column's.
	value *plan.Expr
}

func (b *binder) alterTable(n *syntax.AlterTable) ([]plan.Step, error) {
	name, first := n.Table, &n.Alterations[0]
	if name.Name == "" {
		var err error
		if name.Name, err = b.tableOfIndex(first); name.Name == "" {
			return nil, err
		}
	}
	rel, err := b.findTable(name)
	switch isView := b.env.Catalog.View(name.Schema, name.Name) != nil; {
	case err != nil:
		return nil, err
	case isView && len(n.Alterations) == 1 && first.Kind == syntax.RenameTable:
		return b.rename(&syntax.Rename{Pairs: [][2]syntax.Name{{name, {Position: first.Position, Name: first.Text}}}})
	case rel == nil && n.IfExists && !isView:
		return nil, nil
	case rel == nil:
		return nil, b.noSuchTable(name)
	}
	a := b.newAlteration(rel)
	for i := range n.Alterations {
		if err := a.apply(&n.Alterations[i]); err != nil {
			return nil, b.at(n.Alterations[i], err)
		}
	}
	return a.steps()
}

// tableOfIndex returns no name if there is no such index, and then no error either after IF EXISTS.
func (b *binder) tableOfIndex(n *syntax.Alteration) (string, error) {
	found := ""
	for _, table := range b.env.Catalog.Tables() {
		if findIndex(table, n.Name.Name) < 0 {
			continue
		}
		if found != "" {
			return "", b.errorf(n.Name, sqlerr.Ambiguous, "tables %s and %s both have an index %s; name the table with ALTER TABLE",
				sqlerr.Quote(found), sqlerr.Quote(table.Name), sqlerr.Quote(n.Name.Name))
		}
		found = table.Name
	}
	if found == "" && !n.Optional {
		return "", b.errorf(n.Name, sqlerr.Undefined, "index %s does not exist", sqlerr.Quote(n.Name.Name))
	}
	return found, nil
}

func (b *binder) newAlteration(rel *plan.Relation) *alteration {
	a := &alteration{binder: b, old: rel.Table, oldRows: b.scanSource(rel, ""), table: cloneTable(rel.Table)}
	for i := range a.old.Columns {
		a.contents = append(a.contents, content{origin: i})
	}
	for _, child := range b.referrers(a.old) {
		a.children = append(a.children, cloneTable(child))
	}
	return a
}

func (a *alteration) apply(n *syntax.Alteration) error {
	switch n.Kind {
	case syntax.AddColumn:
		return a.addColumn(n)
	case syntax.AddConstraint:
		if c := n.Constraints[0]; n.Optional && nameTaken(a.table, c.Name, c.Kind) {
			return nil
		}
		return a.constrain(n.Constraints)
	case syntax.DropConstraint:
		return a.dropConstraint(n)
	case syntax.RenameConstraint:
		return a.renameConstraint(n)
	case syntax.RenameTable:
		return a.renameTo(syntax.Name{Position: n.Position, Name: n.Text})
	case syntax.CommentTable:
		a.table.Comment = n.Text
	case syntax.SetAutoIncrement:
		a.nextAutoIncrement = n.Number
	default:
		return a.changeColumn(n)
	}
	return nil
}

func (a *alteration) constrain(list []syntax.Constraint) error {
	for _, n := range list {
		a.reload = a.reload || n.Kind == syntax.Check || n.Kind == syntax.ForeignKey
	}
	return a.addConstraints(a.table, list)
}

func (a *alteration) renameTo(name syntax.Name) error {
	other, err := a.findTable(name)
	if err != nil {
		return err
	}
	if isView := a.env.Catalog.View("", name.Name) != nil; isView || other != nil && other.Table.ID != a.old.ID {
		return objectExists(name.Name, isView)
	}
	for _, child := range a.children {
		renameParent(child, a.table.Name, name.Name)
	}
	return renameTable(a.table, name.Name)
}

// namedParts finds what goes by a name, within a kind. Each position is -1 if there is none.
func (a *alteration) namedParts(name string, of syntax.ConstraintKind) (index, check, key int) {
	index, check, key = -1, -1, -1
	if of == syntax.PrimaryKey || strings.EqualFold(name, a.table.Name+"_pkey") && findIndex(a.table, name) < 0 {
		return slices.IndexFunc(a.table.Indexes, func(i schema.Index) bool { return i.Primary }), check, key
	}
	if of == syntax.AnyConstraint || of == syntax.ForeignKey {
		key = findForeignKey(a.table, name)
	}
	if of == syntax.AnyConstraint || of == syntax.Check {
		check = findCheck(a.table, name)
	}
	if of == syntax.AnyConstraint && key < 0 || of == syntax.AnyIndex {
		index = findIndex(a.table, name)
	}
	return index, check, key
}

func (a *alteration) noSuchConstraint(n *syntax.Alteration) error {
	switch {
	case n.Optional:
		return nil
	case n.Of == syntax.PrimaryKey:
		return a.errorf(n.Name, sqlerr.Undefined, "table %s has no primary key", sqlerr.Quote(a.table.Name))
	}
	return a.errorf(n.Name, sqlerr.Undefined, "table %s has no such index or constraint: %s", sqlerr.Quote(a.table.Name), sqlerr.Quote(n.Name.Name))
}

func (a *alteration) dropConstraint(n *syntax.Alteration) error {
	table, name := a.table, n.Name.Name
	switch index, check, key := a.namedParts(name, n.Of); {
	case key >= 0:
		dropForeignKeys(table, func(key schema.ForeignKey) bool { return strings.EqualFold(key.Name, name) })
	case check >= 0:
		table.Checks = slices.Delete(table.Checks, check, check+1)
	case index < 0:
		return a.noSuchConstraint(n)
	case slices.ContainsFunc(table.ForeignKeys, func(key schema.ForeignKey) bool { return ownIndex(table, key) == index }):
		return a.errorf(n.Name, sqlerr.ForeignKey, "index %s serves the foreign key of that name; drop the key instead", sqlerr.Quote(name))
	default:
		table.Indexes = slices.Delete(table.Indexes, index, index+1)
	}
	return nil
}

func (a *alteration) renameConstraint(n *syntax.Alteration) error {
	table := a.table
	if !strings.EqualFold(n.Name.Name, n.Text) && nameTaken(table, n.Text, syntax.AnyConstraint) {
		return constraintExists(table, n.Text)
	}
	index, check, key := a.namedParts(n.Name.Name, n.Of)
	switch {
	case key >= 0:
		index = ownIndex(table, table.ForeignKeys[key])
		table.ForeignKeys[key].Name = n.Text
	case check >= 0:
		table.Checks[check].Name = n.Text
	case index < 0:
		return a.noSuchConstraint(n)
	}
	if index >= 0 {
		table.Indexes[index].Name = n.Text
	}
	return nil
}

// steps judges the outcome and returns the steps to it: the children's first, which only follow a new name.
func (a *alteration) steps() ([]plan.Step, error) {
	if err := completeTable(a.table); err != nil {
		return nil, err
	}
	if err := a.checkForeignKeys(); err != nil {
		return nil, err
	}
	var steps []plan.Step
	for i, before := range a.referrers(a.old) {
		if !reflect.DeepEqual(before.ForeignKeys, a.children[i].ForeignKeys) {
			steps = append(steps, &plan.AlterTable{Table: a.children[i]})
		}
	}
	step, err := a.ownStep()
	return append(steps, step), err
}

func (a *alteration) checkForeignKeys() error {
	for _, child := range append(slices.Clip(a.children), a.table) {
		for _, key := range child.ForeignKeys {
			parent := a.table
			if !strings.EqualFold(key.Parent, parent.Name) {
				if child != a.table {
					continue
				}
				rel, err := a.storedTable(syntax.Name{Name: key.Parent})
				if err != nil {
					return err
				}
				parent = rel.Table
			}
			if err := checkForeignKey(child, key, parent); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *alteration) ownStep() (*plan.AlterTable, error) {
	step := &plan.AlterTable{Table: a.table, NextAutoIncrement: a.nextAutoIncrement}
	values := make([]*plan.Expr, len(a.contents))
	for i, c := range a.contents {
		step.Origins = append(step.Origins, plan.Origin{Column: c.origin, Fill: c.value})
		a.reload = a.reload || a.needsJudging(i)
		values[i] = a.valueAt(i)
	}
	if !a.reload {
		_, _, err := a.checks(a.table)
		return step, err
	}
	var err error
	step.Origins = nil
	step.Reload, err = a.insertRelation(a.table, positions(len(values)), a.project(a.oldRows.scan, nil, values))
	return step, err
}
