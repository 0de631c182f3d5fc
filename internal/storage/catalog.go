package storage

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// Catalog is the tables and views of one state. Names are matched whatever their case.
type Catalog struct {
	tables btree.Tree[*Table]
	names  btree.Tree[named]
	// references has an entry for each table and parent that its foreign keys name.
	references       btree.Tree[bool]
	version, commits uint64
	// pending is the sum of the tables' charges.
	pending int64
}

// named is a view, or else a table's ID.
type named struct {
	table uint64
	view  *schema.View
}

func nameKey(name string) btree.Key { return btree.Key{Rest: strings.ToLower(name)} }

func tableKey(id uint64) btree.Key { return btree.Key{Head: id} }

func referenceKey(parent string, child uint64) btree.Key {
	return btree.Key{Rest: strings.ToLower(parent), ID: int64(child)}
}

// Version identifies the schema: no two schemas of an open DB share one, rolled back or not.
func (c *Catalog) Version() uint64 { return c.version }

// Commits counts the commits that changed something, up to this state. A Tx has the count at which it began.
func (c *Catalog) Commits() uint64 { return c.commits }

// Table returns nil if there is no such table.
func (c *Catalog) Table(name string) *Table {
	if entry, ok := c.names.Get(nameKey(name)); ok && entry.view == nil {
		return c.TableByID(entry.table)
	}
	return nil
}

// TableByID returns nil if there is no such table.
func (c *Catalog) TableByID(id uint64) *Table {
	t, _ := c.tables.Get(tableKey(id))
	return t
}

// View returns nil if there is no such view.
func (c *Catalog) View(name string) *schema.View {
	entry, _ := c.names.Get(nameKey(name))
	return entry.view
}

// Tables returns all tables, ordered by name.
func (c *Catalog) Tables() []*Table {
	tables := make([]*Table, 0, c.tables.Len())
	for _, entry := range c.names.All {
		if entry.view == nil {
			tables = append(tables, c.TableByID(entry.table))
		}
	}
	return tables
}

// Referrers returns the tables that have a foreign key to a table, which may be among them, ordered by name.
func (c *Catalog) Referrers(parent string) (children []*schema.Table) {
	var cursor btree.Cursor[bool]
	first := referenceKey(parent, 0)
	for cursor.Seek(&c.references, first); cursor.Valid() && cursor.Key().Rest == first.Rest; cursor.Next() {
		children = append(children, c.TableByID(uint64(cursor.Key().ID)).def)
	}
	slices.SortFunc(children, func(a, b *schema.Table) int { return nameKey(a.Name).Compare(nameKey(b.Name)) })
	return children
}

// Views returns all views, ordered by name.
func (c *Catalog) Views() []*schema.View {
	var views []*schema.View
	for _, entry := range c.names.All {
		if entry.view != nil {
			views = append(views, entry.view)
		}
	}
	return views
}
