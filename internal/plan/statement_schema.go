package plan

import "github.com/wasmsql/wasmsql/internal/schema"

// SchemaChange is any CREATE, ALTER, RENAME or DROP, as steps that take effect together or not at all.
// It has none if IF EXISTS or IF NOT EXISTS left nothing to do. Names and definitions have been checked.
type SchemaChange struct{ Steps []Step }

// Step is a *CreateTable, *AlterTable, *DropTable, *CreateView or *DropView.
type Step interface{ isStep() }

// CreateTable adds a table.
type CreateTable struct {
	// Table has no ID yet.
	Table *schema.Table
	// Fill, for CREATE TABLE AS, inserts into Table. Its Source reads the database as it was before the first step.
	Fill *Insert
	// NextAutoIncrement is 0 unless the statement sets the counter.
	NextAutoIncrement int64
}

// AlterTable gives the table with Table's ID a new description. Indexes are created and dropped this way too.
type AlterTable struct {
	Table *schema.Table
	// Origins has an entry for each column of Table, or is nil if they all stay in place.
	Origins []Origin
	// Reload is set, and Origins is not, if the rows must be converted or judged by new constraints: the table is
	// emptied, without any action of foreign keys, then altered, then filled by Reload as by any Insert.
	// Its Source reads the database as it was before the first step.
	Reload *Insert
	// NextAutoIncrement is 0 unless the statement sets the counter.
	NextAutoIncrement int64
}

// Origin says where a column of an altered table comes from.
type Origin struct {
	// Column is a position in the old table, or -1 for a new column.
	Column int
	// Fill is a new column's value in every row. It has the column's type and no columns.
	Fill *Expr
}

// DropTable removes a table.
type DropTable struct {
	Table *schema.Table
	// Referrer, if set, names another table whose foreign key points here, in a statement without CASCADE.
	// The step then fails unless foreign keys are switched off. An earlier step has removed that key.
	Referrer string
}

// CreateView adds a view.
type CreateView struct{ View *schema.View }

// DropView removes a view.
type DropView struct{ Name string }

func (*CreateTable) isStep() {}
func (*AlterTable) isStep()  {}
func (*DropTable) isStep()   {}
func (*CreateView) isStep()  {}
func (*DropView) isStep()    {}
