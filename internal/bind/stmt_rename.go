package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// renaming is the catalog as the renames so far have left it. Its keys are names in lower case.
type renaming struct {
	tables []*schema.Table
	// views overrides the catalog's; nil stands for one that is gone.
	views map[string]*schema.View
	steps []plan.Step
}

func (b *binder) rename(n *syntax.Rename) ([]plan.Step, error) {
	state := renaming{tables: slices.Clone(b.env.Catalog.Tables()), views: map[string]*schema.View{}}
	for _, pair := range n.Pairs {
		if err := b.renameOne(&state, pair[0], pair[1]); err != nil {
			return nil, err
		}
	}
	return state.steps, nil
}

func (b *binder) renameOne(state *renaming, from, to syntax.Name) error {
	for _, name := range []syntax.Name{from, to} {
		if _, err := b.findTable(name); err != nil {
			return err
		}
	}
	table, view := state.find(b.env.Catalog, from.Name)
	if table == nil && view == nil {
		return b.noSuchTable(from)
	}
	if otherTable, otherView := state.find(b.env.Catalog, to.Name); !strings.EqualFold(from.Name, to.Name) && (otherTable != nil || otherView != nil) {
		return b.at(to, objectExists(to.Name, otherView != nil))
	}
	if view != nil {
		renamed := &schema.View{Name: to.Name, Columns: view.Columns, SQL: view.SQL}
		state.views[strings.ToLower(from.Name)], state.views[strings.ToLower(to.Name)] = nil, renamed
		state.steps = append(state.steps, &plan.DropView{Name: view.Name}, &plan.CreateView{View: renamed})
		return nil
	}
	for i, other := range state.tables {
		if other != table && !slices.ContainsFunc(other.ForeignKeys, refersTo(table.Name)) {
			continue
		}
		changed := cloneTable(other)
		if other != table {
			renameParent(changed, table.Name, to.Name)
		} else if err := renameTable(changed, to.Name); err != nil {
			return err
		}
		state.tables[i], state.steps = changed, append(state.steps, &plan.AlterTable{Table: changed})
	}
	return nil
}

func (r *renaming) find(catalog Catalog, name string) (*schema.Table, *schema.View) {
	if i := slices.IndexFunc(r.tables, func(t *schema.Table) bool { return strings.EqualFold(t.Name, name) }); i >= 0 {
		return r.tables[i], nil
	}
	if view, changed := r.views[strings.ToLower(name)]; changed {
		return nil, view
	}
	return nil, catalog.View("", name)
}

// renameTable also mends the table's references to itself.
func renameTable(table *schema.Table, name string) error {
	renameParent(table, table.Name, name)
	table.Name = name
	return renameInChecks(table, func(column string) string { return column })
}

func renameParent(child *schema.Table, from, to string) {
	for i := range child.ForeignKeys {
		if key := &child.ForeignKeys[i]; strings.EqualFold(key.Parent, from) {
			key.Parent = to
		}
	}
}

func renameParentColumn(child *schema.Table, parent, from, to string) {
	for _, key := range child.ForeignKeys {
		for i, name := range key.ParentColumns {
			if strings.EqualFold(key.Parent, parent) && strings.EqualFold(name, from) {
				key.ParentColumns[i] = to
			}
		}
	}
}

func renameInChecks(table *schema.Table, rename func(column string) string) (err error) {
	for i := range table.Checks {
		check := &table.Checks[i]
		if check.SQL, err = syntax.RenameColumns(check.SQL, rename); err != nil {
			return inStoredText(err, "check", check.Name)
		}
	}
	return nil
}
