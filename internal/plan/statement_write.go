package plan

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Supplied is the External of a relation whose rows the engine hands to the scan itself.
type Supplied struct{}

// Open implements External. It fails, since only the engine has the rows.
func (Supplied) Open([]int, Inputs) (column.Source, error) {
	return nil, sqlerr.New(sqlerr.Internal, "the rows of a supplied relation are missing")
}

// RowQuery computes one row from each row of a batch, in order. Its Query scans the batch as a Supplied relation,
// whose fields are the table's columns unless a comment says otherwise. Only subqueries add other scans.
type RowQuery struct {
	Query *Query
	// Plain is set if each output merely repeats a field, and lists those fields. Then Query need not run.
	Plain []int
}

// Insert adds rows. Whoever runs a write enforces NOT NULL, declared lengths, keys and foreign keys.
type Insert struct {
	Table *schema.Table
	// Either Rows or Source is set. Both give every column of the table, in its order and type, with the defaults
	// filled in. A NULL in the auto-increment column asks for the next number. No cell has a column or a subquery.
	Rows   [][]*Expr
	Source *Query

	Conflict *Conflict
	// Checks, if set, has a BOOLEAN output for each of Table.Checks. FALSE is a violation.
	Checks *RowQuery
	// Returning, if set, runs on the rows as they were written.
	Returning *RowQuery
}

// ConflictAction is what becomes of a new row whose key is taken.
type ConflictAction uint8

// The actions.
const (
	DoNothing ConflictAction = iota // The new row is skipped.
	DoReplace                       // All rows in its way are deleted first.
	DoUpdate                        // The first row in its way is updated instead.
)

// Conflict makes an Insert an upsert.
type Conflict struct {
	Action ConflictAction
	// Indexes are the positions of the unique indexes to try, in order. A clash in another one is an error.
	Indexes []int
	// Columns are those that DoUpdate assigns.
	Columns []int
	// Values yields their new values and, if Conditional, one more BOOLEAN: unless it is TRUE, the row stays as it is.
	// Its fields are the columns of the row in the way, followed by those of the new row.
	Values      *RowQuery
	Conditional bool
}

// Update assigns some columns.
type Update struct {
	Table   *schema.Table
	Columns []int
	// Source yields a row's RowID and then the new value of each of Columns, in that column's type.
	Source *Query
	// Joined tells that Source may yield a row several times. The first time counts.
	Joined bool
	// Checks is as in Insert. It is nil if no check reads an assigned column.
	Checks    *RowQuery
	Returning *RowQuery
}

// Delete removes rows.
type Delete struct {
	Table *schema.Table
	// Source yields RowIDs, and Joined is as in Update.
	Source *Query
	Joined bool
	// All tells that Source yields every row.
	All       bool
	Returning *RowQuery
}

// Truncate empties tables. It fails if a row of another table refers to one of their rows.
type Truncate struct {
	Tables []*schema.Table
	// Restart sets the auto-increment counters back to 1.
	Restart bool
}
