package syntax

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/schema"
)

// Name is the name of a table, view, index or column. Schema is its qualifier, if it has one.
type Name struct {
	Position
	Schema, Name string
}

// Excluded names the row that an upsert could not insert.
const Excluded = "excluded"

// Write is what INSERT, UPDATE and DELETE have in common.
type Write struct {
	Position
	With *ast.WithClause
	// Returning, if set, is a SELECT of which only the fields count.
	Returning *ast.SelectStmt
}

// Insert is INSERT or REPLACE.
type Insert struct {
	Write
	Table *Table
	// Columns is nil for all of them.
	Columns []Name
	// Either Rows or Query is set. DEFAULT VALUES is one empty row.
	Rows     [][]Expr
	Query    ast.ResultSetNode
	Conflict *Conflict
}

// Conflict is ON CONFLICT, ON DUPLICATE KEY UPDATE, IGNORE or REPLACE. With neither Replace nor Set it skips the row.
type Conflict struct {
	Position
	// Columns or Constraint may choose the key.
	Columns    []Name
	Constraint string
	Replace    bool
	Set        []Assignment
	Where      Expr
	// Alias names the new row.
	Alias string
}

// Assignment is an entry of SET.
type Assignment struct {
	Column Name
	Value  Expr
}

// Selection chooses the rows of an UPDATE or DELETE.
type Selection struct {
	// From holds all sources. Target names the one to change; if it is empty, the assignments tell, or else it is the first.
	From     From
	Target   Name
	Where    Expr
	Ordering Ordering
}

// Update is UPDATE.
type Update struct {
	Write
	Selection
	Set []Assignment
}

// Delete is DELETE.
type Delete struct {
	Write
	Selection
}

// Truncate is TRUNCATE.
type Truncate struct {
	Position
	Tables           []Name
	Restart, Cascade bool
}

// Stored is an expression that the catalog keeps as text.
type Stored struct {
	Expr Expr
	SQL  string
}

// Column defines a column. Its keys and checks are among the Constraints of the statement.
type Column struct {
	Position
	Name, Type             string
	NotNull, AutoIncrement bool
	Default                Stored
	Comment                string
}

// ConstraintKind tells constraints and indexes apart.
type ConstraintKind uint8

// The kinds. AnyConstraint and AnyIndex only serve to drop or rename one.
const (
	AnyConstraint ConstraintKind = iota
	AnyIndex
	PrimaryKey
	Unique
	Index
	UniqueIndex
	Check
	ForeignKey
)

// Constraint defines a constraint or an index. Its Name may be empty.
type Constraint struct {
	Position
	Kind    ConstraintKind
	Name    string
	Columns []Name
	Comment string

	Check Stored

	Parent             Name
	ParentColumns      []Name
	OnDelete, OnUpdate schema.Action
}

// Creation is what CREATE TABLE and CREATE VIEW have in common.
type Creation struct {
	Position
	Name                   Name
	OrReplace, IfNotExists bool
	// Query is a view's, or that of CREATE TABLE AS. ColumnNames renames its first columns.
	Query       ast.ResultSetNode
	ColumnNames []string
}

// CreateTable is CREATE TABLE. It has a Query, is Like another table, or has Columns.
type CreateTable struct {
	Creation
	Like        *Name
	Columns     []Column
	Constraints []Constraint
	Options     []Alteration
	NoData      bool
}

// CreateView is CREATE VIEW.
type CreateView struct {
	Creation
	SQL string
}

// AlterTable is ALTER TABLE, and any other statement that changes one table's definition: CREATE INDEX, DROP INDEX,
// ALTER INDEX and COMMENT ON. Without a Table, the name of the index in its one alteration tells the table.
type AlterTable struct {
	Position
	Table       Name
	IfExists    bool
	Alterations []Alteration
}

// AlterationKind tells which fields of an Alteration count.
type AlterationKind uint8

// The kinds, with their fields.
const (
	AddColumn        AlterationKind = iota // Column, Constraints, First, After
	ModifyColumn                           // Name, and as AddColumn
	DropColumn                             // Name
	RenameColumn                           // Name, Text
	SetType                                // Name, Column.Type, Using
	SetDefault                             // Name, Column.Default
	SetNotNull                             // Name, Column.NotNull
	CommentColumn                          // Name, Text
	AddConstraint                          // Constraints
	DropConstraint                         // Name, Of
	RenameConstraint                       // Name, Of, Text
	RenameTable                            // Text
	CommentTable                           // Text
	SetAutoIncrement                       // Number
)

// Alteration is one change to a table.
type Alteration struct {
	Position
	Kind AlterationKind
	// Optional stands for IF EXISTS or IF NOT EXISTS.
	Optional    bool
	Name        Name
	Of          ConstraintKind
	Column      Column
	Constraints []Constraint
	First       bool
	After       *Name
	Using       Expr
	Text        string
	Number      int64
}

// Rename is RENAME TABLE or ALTER VIEW ... RENAME TO. The pairs take effect one after the other.
type Rename struct {
	Position
	Pairs [][2]Name
}

// Drop is DROP TABLE or DROP VIEW.
type Drop struct {
	Position
	Names                   []Name
	View, IfExists, Cascade bool
}

// TransactionAction is what a Transaction does.
type TransactionAction uint8

// The actions.
const (
	Begin TransactionAction = iota
	Commit
	Rollback
	Savepoint
	RollbackTo
	ReleaseSavepoint
)

// Transaction begins or ends a transaction, or handles the savepoint Name.
type Transaction struct {
	Position
	Action                                 TransactionAction
	Name                                   string
	RepeatableRead, Serializable, ReadOnly bool
}

// Copy is COPY. It reads into Table and its Columns if From is set, and otherwise writes Query's rows.
type Copy struct {
	Position
	From    bool
	Table   Name
	Columns []Name
	Query   ast.ResultSetNode
	Path    Expr
	Options []Option
}

// Option is an option of COPY, in lower case, with the values after it.
type Option struct {
	Name   string
	Values []Expr
}

// Checkpoint is CHECKPOINT or VACUUM.
type Checkpoint struct{ Position }

// Analyze asks for fresh statistics of some tables, or of all.
type Analyze struct {
	Position
	Tables []Name
}

// Backup is BACKUP TO or VACUUM INTO.
type Backup struct {
	Position
	Path Expr
}

// Explain is EXPLAIN.
type Explain struct {
	Position
	Statement Expr
	Analyze   bool
	Format    string
}

// ShowKind is what a Show lists.
type ShowKind uint8

// The kinds. DESCRIBE is ShowColumns.
const (
	ShowTables ShowKind = iota
	ShowColumns
	ShowIndexes
	ShowCreate
)

// Show is SHOW or DESCRIBE, of Name or of Query. Like is a pattern for the first column, or nil.
type Show struct {
	Position
	Kind  ShowKind
	Name  Name
	Query ast.ResultSetNode
	Like  Expr
}

// Set is SET or PRAGMA.
type Set struct {
	Position
	Settings []Named
}
