package storage

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/index"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// heavySize is the bytes of blobs, made or dropped, from which a change of schema commits by a checkpoint: recovery
// would be slow to repeat it, or its space should be given back at once.
const heavySize = 1 << 20

// changedSchema follows a change of the schema.
func (tx *Tx) changedSchema(c *change) {
	tx.db.lastVersion++
	tx.version = tx.db.lastVersion
	tx.logChange(c)
}

// claim takes a name for a table or view.
func (tx *Tx) claim(name string, entry named) error {
	if err := tx.prepareWrite(); err != nil {
		return err
	}
	if other, taken := tx.names.Get(nameKey(name)); taken {
		kind := "table"
		if other.view != nil {
			kind = "view"
		}
		return sqlerr.New(sqlerr.AlreadyExists, "%s %s already exists", kind, sqlerr.Quote(name))
	}
	tx.names.Set(tx.owner, nameKey(name), entry)
	return nil
}

// enroll takes a table's name, and notes the parents of its foreign keys.
func (tx *Tx) enroll(def *schema.Table) error {
	if err := tx.claim(def.Name, named{table: def.ID}); err != nil {
		return err
	}
	for i := range def.ForeignKeys {
		tx.references.Set(tx.owner, referenceKey(def.ForeignKeys[i].Parent, def.ID), true)
	}
	return nil
}

// strike undoes enroll.
func (tx *Tx) strike(def *schema.Table) {
	tx.names.Delete(tx.owner, nameKey(def.Name))
	for i := range def.ForeignKeys {
		tx.references.Delete(tx.owner, referenceKey(def.ForeignKeys[i].Parent, def.ID))
	}
}

// CreateTable adds an empty table, and returns a copy of def that has its ID. A name in use is AlreadyExists.
func (tx *Tx) CreateTable(def *schema.Table) (*schema.Table, error) {
	if tx.err != nil {
		return nil, tx.err
	}
	def = new(*def)
	def.ID = tx.db.lastTable + 1
	if _, err := tx.createTable(def); err != nil {
		return nil, err
	}
	return def, nil
}

func (tx *Tx) createTable(def *schema.Table) (*Table, error) {
	if err := checkColumns(def); err != nil {
		return nil, err
	}
	if err := tx.enroll(def); err != nil {
		return nil, err
	}
	t := &Table{shape: newShape(tx.db, def), owner: tx.owner}
	t.clear()
	tx.tables.Set(tx.owner, tableKey(def.ID), t)
	tx.db.lastTable = max(tx.db.lastTable, def.ID)
	tx.changedSchema(&change{op: createTableOp, def: def})
	return t, nil
}

func checkColumns(def *schema.Table) error {
	if len(def.Columns) == 0 {
		return sqlerr.New(sqlerr.Invalid, "table %s must have at least one column", sqlerr.Quote(def.Name))
	}
	return nil
}

// discard drops the rows of a writable table.
func (tx *Tx) discard(t *Table) {
	size := t.storedSize()
	tx.db.garbage += size
	tx.unlogged = tx.unlogged || size >= heavySize
	tx.suspects = slices.DeleteFunc(tx.suspects, func(s suspect) bool { return s.table == t.def.ID })
	t.clear()
	tx.account(t)
}

// DropTable removes a table.
func (tx *Tx) DropTable(table uint64) error {
	t, err := tx.writable(table)
	if err != nil {
		return err
	}
	tx.discard(t)
	tx.tables.Delete(tx.owner, tableKey(table))
	tx.strike(t.def)
	tx.changedSchema(&change{op: dropTableOp, table: table})
	return nil
}

// Truncate removes all rows at once. The auto-increment counter stays.
func (tx *Tx) Truncate(table uint64) error {
	t, err := tx.writable(table)
	if err != nil {
		return err
	}
	tx.discard(t)
	tx.logChange(&change{op: truncateOp, table: table})
	return nil
}

// SetNextAutoIncrement sets the counter, also downwards, though never to a value that the column's rows reach.
func (tx *Tx) SetNextAutoIncrement(table uint64, next types.Int128) error {
	t, err := tx.writable(table)
	if err != nil {
		return err
	}
	t.highest = types.Int128{}
	t.advanceCounter(types.WideValue(next.Sub(types.Wide(1))))
	if err := tx.runJob(context.Background(), t.advanceCounterPastRows); err != nil {
		return err
	}
	tx.logChange(&change{op: counterOp, table: table, next: next})
	return nil
}

func (t *Table) advanceCounterPastRows(job *segment.Job) error {
	if t.counter < 0 {
		return nil
	}
	return t.rows.ForEach(job, 0, []int{t.counter}, func(_ int64, values []types.Value) error {
		t.advanceCounter(values[0])
		return nil
	})
}

// Origin says where a column of an altered table comes from: Column is a position in the old table, of the same type,
// or -1 for a new column that holds Fill in each row.
type Origin = segment.Origin

// AlterTable gives the table def.ID a new description and keeps its rows: it renames, adds, drops and reorders columns,
// indexes and constraints, and renames the table. Origins has an entry for each column of def; nil keeps them in place.
// New indexes are built, and a duplicate key fails at once.
//
// To change a column's type, take a Snapshot, then Truncate, AlterTable and Load from the snapshot:
// in a table without rows, types may change.
func (tx *Tx) AlterTable(ctx context.Context, def *schema.Table, origins []Origin) error {
	// Suspects name their index by its position, which may change.
	if err := tx.EndStatement(); err != nil {
		return err
	}
	t, err := tx.writable(def.ID)
	if err != nil {
		return err
	}
	if origins == nil {
		for i := range def.Columns {
			origins = append(origins, Origin{Column: i})
		}
	}
	if err := t.checkOrigins(def, origins); err != nil {
		return err
	}
	tx.strike(t.def)
	if err := tx.enroll(def); err != nil {
		return err
	}
	written := tx.written
	if t.Rows() == 0 {
		t.shape = newShape(tx.db, def)
		tx.discard(t)
	} else if err := tx.run(ctx, t, func(job *segment.Job) error { return tx.reshape(job, t, def, origins) }); err != nil {
		return err
	}
	tx.unlogged = tx.unlogged || tx.written-written >= heavySize
	tx.changedSchema(&change{op: alterTableOp, def: def, origins: origins})
	return nil
}

func (t *Table) checkOrigins(def *schema.Table, origins []Origin) error {
	ok, used := len(origins) == len(def.Columns), map[int]bool{}
	for i := 0; ok && t.Rows() > 0 && i < len(origins); i++ {
		if from := origins[i].Column; from >= 0 {
			ok, used[from] = from < len(t.types) && t.types[from] == def.Columns[i].Type && !used[from], true
		}
	}
	if !ok {
		return sqlerr.New(sqlerr.Internal, "the new columns of table %s do not match its rows", sqlerr.Quote(def.Name))
	}
	return checkColumns(def)
}

// reshape brings the rows and indexes of a writable table in line with a new description.
func (tx *Tx) reshape(job *segment.Job, t *Table, def *schema.Table, origins []Origin) error {
	old, oldIndexes, next := t.shape, t.indexes, newShape(tx.db, def)
	if !slices.EqualFunc(origins, old.everyColumn, func(o Origin, col int) bool { return o.Column == col }) {
		if err := t.rows.Rearrange(job, next.types, origins); err != nil {
			return err
		}
	}
	t.shape, t.indexes = next, make([]index.Index, len(def.Indexes))
	// Two indexes cannot share a tree, since one owner changes both in place.
	unused := make([]int, len(oldIndexes))
	for i := range unused {
		unused[i] = i
	}
	for i := range def.Indexes {
		x := &def.Indexes[i]
		kept := slices.IndexFunc(unused, func(at int) bool {
			o := &old.def.Indexes[at]
			return (isUnique(o) || !isUnique(x)) &&
				slices.EqualFunc(x.Columns, o.Columns, func(col, before int) bool { return origins[col].Column == before })
		})
		if kept >= 0 {
			t.indexes[i] = oldIndexes[unused[kept]]
			unused = slices.Delete(unused, kept, kept+1)
		} else if err := tx.buildIndex(job, t, i, 0); err != nil {
			return err
		}
	}
	if t.counter >= 0 && (old.counter < 0 || origins[t.counter].Column != old.counter) {
		return t.advanceCounterPastRows(job)
	}
	return nil
}

// CreateView adds a view. A name in use is AlreadyExists.
func (tx *Tx) CreateView(view *schema.View) error {
	if err := tx.claim(view.Name, named{view: view}); err != nil {
		return err
	}
	tx.changedSchema(&change{op: createViewOp, view: view})
	return nil
}

// DropView removes a view.
func (tx *Tx) DropView(name string) error {
	if err := tx.prepareWrite(); err != nil {
		return err
	}
	if tx.View(name) == nil {
		return sqlerr.New(sqlerr.Undefined, "view %s does not exist", sqlerr.Quote(name))
	}
	tx.names.Delete(tx.owner, nameKey(name))
	tx.changedSchema(&change{op: dropViewOp, name: name})
	return nil
}
