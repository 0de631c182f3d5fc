package bind

import (
	"slices"
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// makeRoom returns the steps that free a name for a new table or view, or reports that there is nothing to do.
func (b *binder) makeRoom(n *syntax.Creation, view bool) (steps []plan.Step, skip bool, err error) {
	if strings.EqualFold(n.Name.Schema, "information_schema") {
		return nil, false, b.errorf(n.Name, sqlerr.ReadOnly, "information_schema cannot be changed")
	}
	table, err := b.findTable(n.Name)
	isView := b.env.Catalog.View(n.Name.Schema, n.Name.Name) != nil
	switch {
	case err != nil || table == nil && !isView:
		return nil, false, err
	case n.IfNotExists:
		return nil, true, nil
	case n.OrReplace && view == isView:
		steps, err = b.drop(&syntax.Drop{Names: []syntax.Name{n.Name}, View: view})
		return steps, false, err
	}
	return nil, false, b.at(n.Name, objectExists(n.Name.Name, isView))
}

func objectExists(name string, view bool) error {
	kind := "table"
	if view {
		kind = "view"
	}
	return sqlerr.New(sqlerr.AlreadyExists, "%s %s already exists", kind, sqlerr.Quote(name))
}

func (b *binder) createView(n *syntax.CreateView) ([]plan.Step, error) {
	steps, skip, err := b.makeRoom(&n.Creation, true)
	if skip || err != nil {
		return nil, err
	}
	if old := b.env.Catalog.View(n.Name.Schema, n.Name.Name); old != nil {
		b.views = []string{old.Name} // The new query must not lead back to it.
	}
	if _, err := b.namedQuery(&n.Creation); err != nil {
		return nil, err
	}
	return append(steps, &plan.CreateView{View: &schema.View{Name: n.Name.Name, Columns: n.ColumnNames, SQL: n.SQL}}), nil
}

func (b *binder) namedQuery(n *syntax.Creation) (*relation, error) {
	r, err := b.query(b.root(), n.Query)
	if err != nil {
		return nil, err
	}
	if len(n.ColumnNames) > len(r.outputs) {
		return nil, b.tooManyNames(n.Name, n.Name.Name, len(r.outputs), len(n.ColumnNames))
	}
	for i, name := range n.ColumnNames {
		r.outputs[i].name = name
	}
	return r, nil
}

func (b *binder) createTable(n *syntax.CreateTable) ([]plan.Step, error) {
	steps, skip, err := b.makeRoom(&n.Creation, false)
	if skip || err != nil {
		return nil, err
	}
	var rows *relation
	if n.Query != nil {
		if rows, err = b.namedQuery(&n.Creation); err != nil {
			return nil, err
		}
	}
	table, err := b.defineTable(n, rows)
	if err != nil {
		return nil, err
	}
	create := &plan.CreateTable{Table: table}
	for _, option := range n.Options {
		if option.Kind == syntax.CommentTable {
			table.Comment = option.Text
		} else {
			create.NextAutoIncrement = option.Number
		}
	}
	if rows != nil && !n.NoData {
		create.Fill, err = b.insertRelation(table, positions(len(table.Columns)), rows)
	}
	return append(steps, create), err
}

func (b *binder) defineTable(n *syntax.CreateTable, rows *relation) (*schema.Table, error) {
	table := &schema.Table{Name: n.Name.Name}
	switch {
	case n.Like != nil:
		model, err := b.storedTable(*n.Like)
		if err != nil {
			return nil, err
		}
		table = cloneTable(model.Table)
		dropForeignKeys(table, func(schema.ForeignKey) bool { return true })
		table.ID = 0
		return table, renameTable(table, n.Name.Name)
	case n.Columns == nil:
		table.Columns = derivedColumns(rows)
	}
	seen := make(map[string]bool, len(n.Columns))
	for i := range n.Columns {
		column, err := b.defineColumn(&n.Columns[i])
		if err != nil {
			return nil, err
		}
		key := strings.ToLower(column.Name)
		if seen[key] {
			return nil, b.at(n.Columns[i], columnExists(column.Name))
		}
		table.Columns, seen[key] = append(table.Columns, column), true
	}
	if err := b.addConstraints(table, n.Constraints); err != nil {
		return nil, err
	}
	return table, completeTable(table)
}

// derivedColumns describes a query's outputs. As in DuckDB, a repeated name gets a number and a bare NULL is an INTEGER.
func derivedColumns(r *relation) []schema.Column {
	columns := make([]schema.Column, len(r.outputs))
	repeats := make(map[string]int, len(columns))
	for i, out := range r.outputs {
		name, key, t := out.name, strings.ToLower(out.name), out.ref.Type
		for repeats[strings.ToLower(name)] > 0 {
			name = out.name + "_" + strconv.Itoa(repeats[key])
			repeats[key]++
		}
		repeats[strings.ToLower(name)] = 1
		if t.Kind == types.Null {
			t = types.Int32Type
		}
		columns[i] = schema.Column{Name: name, Type: t, Declared: strings.ToLower(t.String())}
	}
	return columns
}

func (b *binder) drop(n *syntax.Drop) ([]plan.Step, error) {
	if n.View {
		return b.dropViews(n)
	}
	var doomed []*schema.Table
	isDoomed := map[uint64]bool{}
	for _, name := range n.Names {
		rel, err := b.findTable(name)
		switch {
		case err != nil:
			return nil, err
		case rel == nil && (!n.IfExists || b.env.Catalog.View(name.Schema, name.Name) != nil):
			return nil, b.noSuchTable(name)
		case rel != nil && !isDoomed[rel.Table.ID]:
			doomed, isDoomed[rel.Table.ID] = append(doomed, rel.Table), true
		}
	}
	var releases, drops []plan.Step
	released := map[uint64]*schema.Table{}
	for _, table := range doomed {
		step := &plan.DropTable{Table: table}
		for _, child := range slices.DeleteFunc(b.referrers(table), func(t *schema.Table) bool { return isDoomed[t.ID] }) {
			if released[child.ID] == nil {
				released[child.ID] = cloneTable(child)
				releases = append(releases, &plan.AlterTable{Table: released[child.ID]})
			}
			dropForeignKeys(released[child.ID], refersTo(table.Name))
			if err := indexForeignKeys(released[child.ID]); err != nil {
				return nil, err
			}
			if !n.Cascade {
				step.Referrer = child.Name
			}
		}
		drops = append(drops, step)
	}
	return append(releases, drops...), nil
}

func (b *binder) dropViews(n *syntax.Drop) ([]plan.Step, error) {
	var steps []plan.Step
	dropped := map[string]bool{}
	for _, name := range n.Names {
		table, err := b.findTable(name)
		switch view := b.env.Catalog.View(name.Schema, name.Name); {
		case err != nil:
			return nil, err
		case table != nil:
			return nil, b.errorf(name, sqlerr.Invalid, "%s is a table, not a view", sqlerr.Quote(name.Name))
		case view == nil && !n.IfExists:
			return nil, b.errorf(name, sqlerr.Undefined, "view %s does not exist%s", sqlerr.Quote(name.Name), suggest(name.Name, b.env.Catalog.Names()))
		case view != nil && !dropped[view.Name]:
			steps, dropped[view.Name] = append(steps, &plan.DropView{Name: view.Name}), true
		}
	}
	return steps, nil
}
