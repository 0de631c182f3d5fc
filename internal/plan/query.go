package plan

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Query is a plan that yields rows.
type Query struct {
	Root Node
	// Output lists the result's columns, and may repeat one. Names has their headings.
	Output []ColID
	Names  []string
	// Columns describes every column of the plan.
	Columns *Columns
	// Guess may be set by the optimiser.
	Guess *Guess
}

// Guess is a query that is far cheaper than another. If it yields Count rows, which IsInput, those serve for the other's.
type Guess struct {
	Query *Query
	Count *Expr
}

// Columns hands out a statement's column IDs.
type Columns struct {
	all []ColumnInfo
}

// ColumnInfo describes a column. Its name serves EXPLAIN only.
type ColumnInfo struct {
	Name string
	Type types.Type
}

// New returns an unused ID.
func (c *Columns) New(name string, t types.Type) ColID {
	c.all = append(c.all, ColumnInfo{Name: name, Type: t})
	return ColID(len(c.all) - 1)
}

// Len returns a number above every ID.
func (c *Columns) Len() int { return len(c.all) }

// Name returns a column's name.
func (c *Columns) Name(id ColID) string { return c.all[id].Name }

// Type returns a column's type.
func (c *Columns) Type(id ColID) types.Type { return c.all[id].Type }

// Ref returns an expression that reads a column.
func (c *Columns) Ref(id ColID) *Expr { return NewColumn(id, c.all[id].Type) }

// Relation is something to scan, as it was when the statement was planned. Its figures are estimates:
// a plan stays right when they change, as long as the schema does not.
type Relation struct {
	Name   string
	Fields []Field
	Rows   int64
	// Exactly one of Table and External is set.
	Table    *schema.Table
	External External
}

// Field is a relation's column.
type Field struct {
	Name string
	Type types.Type
	// Distinct is 0 where it is unknown.
	Distinct int64
	Nulls    int64
	Bounds   column.Bounds
}

// RowID is the position of a stored table's hidden BIGINT field that identifies each row.
const RowID = -1

// External is a relation outside of storage, such as a file or a generator.
type External interface {
	// Open returns the given fields. If the source is an io.Closer, it is closed when the statement ends.
	// A dictionary that one of its vectors points to never changes.
	Open(fields []int, in Inputs) (column.Source, error)
}
