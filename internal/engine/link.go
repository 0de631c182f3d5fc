package engine

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// link is a foreign key, resolved against one schema.
type link struct {
	*schema.ForeignKey
	child, parent linkEnd
}

// linkEnd is the columns of one table that hold a link's keys.
type linkEnd struct {
	table   *schema.Table
	columns []int
	// index is the position of an index that starts with the columns. Its column i is columns[order[i]].
	index int
	order []int
}

func parentLinks(catalog *storage.Catalog, child *schema.Table) ([]*link, error) {
	links := make([]*link, len(child.ForeignKeys))
	for i := range links {
		var err error
		if links[i], err = newLink(catalog, &child.ForeignKeys[i], child); err != nil {
			return nil, err
		}
	}
	return links, nil
}

func childLinks(catalog *storage.Catalog, parent *schema.Table) ([]*link, error) {
	var links []*link
	table := catalog.TableByID(parent.ID)
	for _, child := range catalog.Referrers(table.Schema().Name) {
		for i := range child.ForeignKeys {
			if key := &child.ForeignKeys[i]; catalog.Table(key.Parent) == table {
				l, err := newLink(catalog, key, child)
				if err != nil {
					return nil, err
				}
				links = append(links, l)
			}
		}
	}
	return links, nil
}

// newLink relies on the binder, which keeps an index at both ends of each foreign key.
func newLink(catalog *storage.Catalog, key *schema.ForeignKey, child *schema.Table) (*link, error) {
	l := &link{ForeignKey: key, child: newLinkEnd(child, key.Columns)}
	if table := catalog.Table(key.Parent); table != nil {
		parent, columns := table.Schema(), make([]int, len(key.ParentColumns))
		for i, name := range key.ParentColumns {
			columns[i] = slices.IndexFunc(parent.Columns, func(c schema.Column) bool { return strings.EqualFold(c.Name, name) })
		}
		l.parent = newLinkEnd(parent, columns)
	}
	if l.child.table == nil || l.parent.table == nil {
		return nil, sqlerr.New(sqlerr.Internal, "the foreign key %s of table %s lacks its parent or an index", key.Name, child.Name)
	}
	return l, nil
}

// newLinkEnd returns the zero end if no index suits.
func newLinkEnd(table *schema.Table, columns []int) linkEnd {
	for i, index := range table.Indexes {
		var order []int
		for _, position := range index.Columns[:min(len(columns), len(index.Columns))] {
			order = append(order, slices.Index(columns, position))
		}
		if len(order) == len(columns) && !slices.Contains(order, -1) {
			return linkEnd{table: table, columns: columns, index: i, order: order}
		}
	}
	return linkEnd{}
}

func (e *linkEnd) typeOf(i int) types.Type { return e.table.Columns[e.columns[i]].Type }

// among reports whether one of the end's columns is among those assigned, nil for all.
func (e *linkEnd) among(assigned []int) bool {
	return assigned == nil || slices.ContainsFunc(e.columns, func(position int) bool { return slices.Contains(assigned, position) })
}

// linksBy reports whether a foreign key, from the table or to it, reads one of the columns.
func (t *target) linksBy(columns []int) bool {
	return slices.ContainsFunc(t.parents, func(l *link) bool { return l.child.among(columns) }) ||
		slices.ContainsFunc(t.children, func(l *link) bool { return l.parent.among(columns) })
}

// convert appends a key of the other end in e's types, and reports whether those hold it exactly.
func (e *linkEnd) convert(dst, key []types.Value, other *linkEnd) (_ []types.Value, exact bool) {
	exact = true
	for i, value := range key {
		if from, to := other.typeOf(i), e.typeOf(i); from != to {
			converted, err := types.Cast(value, from, to)
			back, _ := types.Cast(converted, to, from)
			value, exact = converted, exact && err == nil && types.Compare(from.Class(), back, value) == 0
		}
		dst = append(dst, value)
	}
	return dst, exact
}

func (e *linkEnd) equal(a, b []types.Value) bool {
	for i := range a {
		if types.Compare(e.typeOf(i).Class(), a[i], b[i]) != 0 {
			return false
		}
	}
	return true
}

// refers reports whether a key must have a parent: one with a NULL need not.
func refers(key []types.Value) bool {
	return !slices.ContainsFunc(key, func(v types.Value) bool { return !v.Valid })
}

// violation describes a child's key that lacks its parent, or whose parent was to go.
func (l *link) violation(key []types.Value, parentChanged bool) error {
	names, values := make([]string, len(key)), make([]string, len(key))
	for i, value := range key {
		names[i], values[i] = l.child.table.Columns[l.child.columns[i]].Name, types.Format(value, l.child.typeOf(i))
		if l.child.typeOf(i).Class() == types.Bytes {
			values[i] = sqlerr.Quote(values[i])
		}
	}
	complaint := "has no parent in table"
	if parentChanged {
		complaint = "still refers to a row of table"
	}
	return sqlerr.New(sqlerr.ForeignKey, "the foreign key %s is violated: %s (%s) = (%s) %s %s",
		l.Name, l.child.table.Name, strings.Join(names, ", "), strings.Join(values, ", "), complaint, l.Parent)
}
