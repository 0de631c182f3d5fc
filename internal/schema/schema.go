// Package schema describes tables and views. A description is immutable once a catalog holds it.
package schema

import "github.com/wasmsql/wasmsql/internal/types"

// Table describes a stored table.
type Table struct {
	// ID stays with the table through renames and is never reused.
	ID          uint64
	Name        string
	Comment     string
	Columns     []Column
	Indexes     []Index
	Checks      []Check
	ForeignKeys []ForeignKey
}

// Column describes a table's column.
type Column struct {
	Name string
	Type types.Type
	// Declared is the type as written, in lower case and with its parameters, such as "varchar(20)".
	Declared string
	// MaxLength is the declared length, in characters of text or bytes of a blob; 0 for none.
	MaxLength     int
	NotNull       bool
	AutoIncrement bool
	// Default is the SQL text of the default; empty for none.
	Default string
	Comment string
}

// Index describes an index, or the PRIMARY KEY or UNIQUE constraint that it enforces.
type Index struct {
	Name string
	// Columns are positions in the table. Entries ascend, NULL first, and can be read in both directions.
	Columns         []int
	Primary, Unique bool
	// Constraint tells a declared UNIQUE constraint from a unique index.
	Constraint bool
	Comment    string
}

// Check is a CHECK constraint.
type Check struct {
	Name string
	SQL  string
}

// Action is what a foreign key does when its parent row changes.
type Action uint8

// The actions. The numbers are stored in database files.
const (
	NoAction Action = iota
	Restrict
	Cascade
	SetNull
	SetDefault
)

// ForeignKey is a FOREIGN KEY constraint of the table that holds it.
type ForeignKey struct {
	Name               string
	Columns            []int
	Parent             string
	ParentColumns      []string
	OnDelete, OnUpdate Action
}

// View is a named query, kept as written.
type View struct {
	Name string
	// Columns renames the query's first columns.
	Columns []string
	SQL     string
}
