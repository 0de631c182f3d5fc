// Package storage keeps tables, indexes and the catalog, in memory or in a directory, and gives transactions on them.
//
// Readers take a Snapshot; one writer at a time takes a Tx. Both embed a Catalog, which hands out Tables to read.
// Every error is a *sqlerr.Error.
package storage

import (
	"context"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Options say which database to open, and how.
type Options struct {
	// Dir is created on first use. If it is empty, the database lives in memory.
	Dir      string
	ReadOnly bool
	// Budget is charged for what the database holds in memory. Nil means no limit.
	Budget *rewire.Budget
	// Threads bounds the goroutines of a load; 0 means GOMAXPROCS.
	Threads int
}

// DB is an open database. It is safe for concurrent use.
type DB struct{}

// Open opens a database. A directory that is open already, in this process too, is refused (Locked) unless both only read.
func Open(options Options) (*DB, error) { panic("pending") }

// Close checkpoints and unlocks. Open snapshots and a running transaction stay valid until they end.
func (db *DB) Close() error { panic("pending") }

// Snapshot returns the latest commit. It neither waits nor allocates, and must be released once.
func (db *DB) Snapshot() (*Snapshot, error) { panic("pending") }

// Begin queues for the writer's turn until ctx ends (Canceled) or patience does (Busy).
func (db *DB) Begin(ctx context.Context, patience time.Duration) (*Tx, error) { panic("pending") }

// Checkpoint queues like Begin, folds all changes into column files and gives space back. It also works in memory.
func (db *DB) Checkpoint(ctx context.Context, patience time.Duration) error { panic("pending") }

// Backup copies the latest commit to a new or empty directory, while work goes on.
func (db *DB) Backup(ctx context.Context, dir string) error { panic("pending") }

// Snapshot is a state of the database that never changes. It is safe for concurrent use.
type Snapshot struct{ Catalog }

// Retain adds a user, who calls Release too.
func (s *Snapshot) Retain() { panic("pending") }

// Release ends one use. The tables, sources and cursors that came from s end with its last use.
func (s *Snapshot) Release() { panic("pending") }

// Catalog is the tables and views of one state. Names are matched whatever their case.
type Catalog struct{}

// Version identifies the schema: no two schemas of an open DB share one, rolled back or not.
func (c *Catalog) Version() uint64 { panic("pending") }

// Commits counts the commits that changed something, up to this state. A Tx has the count at which it began.
func (c *Catalog) Commits() uint64 { panic("pending") }

// Table returns nil if there is no such table.
func (c *Catalog) Table(name string) *Table { panic("pending") }

// TableByID returns nil if there is no such table.
func (c *Catalog) TableByID(id uint64) *Table { panic("pending") }

// View returns nil if there is no such view.
func (c *Catalog) View(name string) *schema.View { panic("pending") }

// Tables returns all tables, ordered by name.
func (c *Catalog) Tables() []*Table { panic("pending") }

// Views returns all views, ordered by name.
func (c *Catalog) Views() []*schema.View { panic("pending") }

// Table is a table in one state. Its rows have ids that ascend in the order of loading; an update keeps id and place.
type Table struct{}

// Schema returns the table's description.
func (t *Table) Schema() *schema.Table { panic("pending") }

// Rows returns the exact number of rows.
func (t *Table) Rows() int64 { panic("pending") }

// NextAutoIncrement returns a number above all that the auto-increment column has held, and at least 1.
// Insert, Update and Load advance it.
func (t *Table) NextAutoIncrement() types.Int128 { panic("pending") }

// Relation returns the table with its statistics. The caller does not change it.
func (t *Table) Relation() *plan.Relation { panic("pending") }

// Source returns a scan of some fields, which may include plan.RowID. It keeps fields.
func (t *Table) Source(fields []int) (column.Source, error) { panic("pending") }

// Regions returns the table's chunks, for mapping ahead.
func (t *Table) Regions() ([]*rewire.Region, error) { panic("pending") }

// Fetch reads fields (nil for all columns; plan.RowID is allowed) of a row into dst, and reports whether the row exists.
// Strings are on the Go heap, and stay valid for good.
func (t *Table) Fetch(id int64, fields []int, dst []types.Value) (bool, error) { panic("pending") }

// Range selects entries of an index. Values have their column's class and scale, and may lie outside of its range.
type Range struct {
	// Equal holds the values of the leading columns. NULL equals nothing.
	Equal []types.Value
	// Low and High bound the next column, which then is not NULL. A NULL value stands for no bound.
	Low, High Bound
	Reverse   bool
}

// Bound is one end of a Range.
type Bound struct {
	Value     types.Value
	Inclusive bool
}

// Cursor walks an index. The zero Cursor is ready for Seek, and one that is reused allocates nothing.
type Cursor struct{}

// Seek starts a walk over a range of the index at a position in t's schema. Equal keys come in the order of loading.
func (c *Cursor) Seek(t *Table, index int, r Range) { panic("pending") }

// Next returns the next row's id, or false at the end or on failure.
func (c *Cursor) Next() (id int64, ok bool) { panic("pending") }

// Err returns the failure that ended the walk.
func (c *Cursor) Err() error { panic("pending") }

// Tx is the writer's transaction, for one goroutine at a time. Its Catalog shows its own writes, at no cost, but the
// tables, sources and cursors that come from it end with the next write. To read while writing, take a Snapshot.
//
// Writes happen between BeginStatement and EndStatement. After a write has failed, call UndoStatement or Rollback.
// Values have their column's type. Their strings are copied. Only uniqueness is checked here.
type Tx struct{ Catalog }

// Snapshot returns the state so far. It may outlive the transaction. If it is released before the next write it
// costs next to nothing; otherwise that write copies the few tree nodes that it touches.
func (tx *Tx) Snapshot() *Snapshot { panic("pending") }

// Commit makes the changes durable and visible, and ends the transaction. If it fails, they are rolled back.
func (tx *Tx) Commit() error { panic("pending") }

// Rollback ends the transaction, unless it has ended.
func (tx *Tx) Rollback() { panic("pending") }

// BeginStatement notes the state to which UndoStatement returns. It does not allocate.
func (tx *Tx) BeginStatement() { panic("pending") }

// EndStatement judges uniqueness (PrimaryKey, Unique) on the statement's outcome. If it fails, call UndoStatement.
func (tx *Tx) EndStatement() error { panic("pending") }

// UndoStatement takes back all since BeginStatement.
func (tx *Tx) UndoStatement() { panic("pending") }

// Savepoint names the present state, between statements. It hides an earlier one of that name.
func (tx *Tx) Savepoint(name string) { panic("pending") }

// RollbackTo returns to a savepoint, which stays, and forgets the later ones.
func (tx *Tx) RollbackTo(name string) error { panic("pending") }

// ReleaseSavepoint forgets a savepoint and the later ones.
func (tx *Tx) ReleaseSavepoint(name string) error { panic("pending") }

// Insert adds a row, with a value for each column, to the table with the given ID, and returns the row's id.
func (tx *Tx) Insert(table uint64, row []types.Value) (int64, error) { panic("pending") }

// Update sets some columns (nil for all) of a row, and reports whether the row exists. Fewer columns cost less.
func (tx *Tx) Update(table uint64, id int64, columns []int, values []types.Value) (bool, error) {
	panic("pending")
}

// Delete removes a row, and reports whether it existed.
func (tx *Tx) Delete(table uint64, id int64) (bool, error) { panic("pending") }

// Load appends all that rows yields, and returns the count. The vectors are the table's columns, in any form.
// The reader may read from tx, but not write; it is not closed. A duplicate key may be reported here already.
func (tx *Tx) Load(ctx context.Context, table uint64, rows column.Reader) (int64, error) {
	panic("pending")
}

// Truncate removes all rows at once. The auto-increment counter stays.
func (tx *Tx) Truncate(table uint64) error { panic("pending") }

// SetNextAutoIncrement sets the counter, also downwards, though never to a value that the column's bounds reach.
func (tx *Tx) SetNextAutoIncrement(table uint64, next types.Int128) error { panic("pending") }

// CreateTable adds an empty table, and returns a copy of def that has its ID. A name in use is AlreadyExists.
func (tx *Tx) CreateTable(def *schema.Table) (*schema.Table, error) { panic("pending") }

// DropTable removes a table.
func (tx *Tx) DropTable(table uint64) error { panic("pending") }

// Origin says where a column of an altered table comes from.
type Origin struct {
	// Column is a position in the old table, of the same type, or -1 for a new column that holds Fill in each row.
	Column int
	Fill   types.Value
}

// AlterTable gives the table def.ID a new description and keeps its rows: it renames, adds, drops and reorders columns,
// indexes and constraints, and renames the table. Origins has an entry for each column of def; nil keeps them in place.
// New indexes are built, and a duplicate key fails at once.
//
// To change a column's type, take a Snapshot, then Truncate, AlterTable and Load from the snapshot:
// in a table without rows, types may change.
func (tx *Tx) AlterTable(ctx context.Context, def *schema.Table, origins []Origin) error {
	panic("pending")
}

// CreateView adds a view. A name in use is AlreadyExists.
func (tx *Tx) CreateView(view *schema.View) error { panic("pending") }

// DropView removes a view.
func (tx *Tx) DropView(name string) error { panic("pending") }
