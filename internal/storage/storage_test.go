package storage

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/vfs/faultfs"
	"github.com/wasmsql/wasmsql/internal/types"
)

func TestWritersQueue(t *testing.T) {
	db := open(t, Options{})
	first := begin(t, db)
	_, err := db.Begin(t.Context(), time.Millisecond)
	wantError(t, err, sqlerr.Busy, "busy_timeout")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err = db.Begin(ctx, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}

	go first.Rollback()
	must(db.Begin(t.Context(), time.Hour)).Rollback()

	housekeeping := must(db.begin(t.Context(), 0, false))
	time.AfterFunc(5*time.Millisecond, housekeeping.Rollback)
	must(db.Begin(t.Context(), 0)).Rollback()
}

func TestCloseLetsUsersFinish(t *testing.T) {
	dir, budget := t.TempDir(), rewire.NewBudget(1<<30)
	db := open(t, Options{Dir: dir, Budget: budget})
	id := createItems(t, db, "item", 20_000)
	snapshot, tx := must(db.Snapshot()), begin(t, db)
	check(db.Close())

	_, err := db.Snapshot()
	wantError(t, err, sqlerr.Closed, "closed")
	_, err = db.Begin(t.Context(), time.Hour)
	wantError(t, err, sqlerr.Closed, "closed")
	must(tx.Insert(id, item(20_000)))
	check(tx.Commit())
	_, err = tx.Insert(id, item(0))
	wantError(t, err, sqlerr.Transaction, "ended")

	wantRows(t, snapshot.Table("item"), items(0, 20_000))
	if snapshot.Release(); budget.Used() != 0 || db.store.Size() != 0 {
		t.Errorf("%d bytes of memory and %d of blobs are still held", budget.Used(), db.store.Size())
	}
	wantRows(t, latest(t, open(t, Options{Dir: dir}), "item"), items(0, 20_001))
}

func TestLock(t *testing.T) {
	dir := t.TempDir()
	writer := open(t, Options{Dir: dir})
	for _, readOnly := range []bool{false, true} {
		_, err := Open(Options{Dir: dir, ReadOnly: readOnly})
		wantError(t, err, sqlerr.Locked, dir)
	}
	check(writer.Close())

	open(t, Options{Dir: dir, ReadOnly: true})
	_, err := open(t, Options{Dir: dir, ReadOnly: true}).Begin(t.Context(), 0)
	wantError(t, err, sqlerr.ReadOnly, "read-only")
	_, err = Open(Options{Dir: dir})
	wantError(t, err, sqlerr.Locked, dir)
}

func TestSchemaVersionsAreUnique(t *testing.T) {
	db := open(t, Options{})
	tx := begin(t, db)
	start := tx.Version()
	undone := must(tx.CreateTable(itemDef("a")))
	undoneVersion := tx.Version()
	if tx.UndoStatement(); tx.Version() != start || tx.Table("a") != nil {
		t.Fatal("undoing did not bring the old schema back")
	}
	def := must(tx.CreateTable(itemDef("a")))
	if tx.Version() == undoneVersion || tx.Version() == start || def.ID == undone.ID {
		t.Error("a version or a table's ID was used twice")
	}
	version := tx.Version()
	if must(tx.Insert(def.ID, item(1))); tx.Version() != version {
		t.Error("a row changed the version")
	}
}

func TestNames(t *testing.T) {
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	view := &schema.View{Name: "Recent", Columns: []string{"n"}, SQL: "SELECT 1"}
	write(t, db, func(tx *Tx) {
		check(tx.CreateView(view))
		check(tx.CreateView(&schema.View{Name: "gone"}))
		check(tx.DropView("GONE"))
		wantError(t, tx.DropView("gone"), sqlerr.Undefined, "gone")
		_, err := tx.CreateTable(itemDef("RECENT"))
		wantError(t, err, sqlerr.AlreadyExists, `view "RECENT"`)

		def := *must(tx.CreateTable(itemDef("old")))
		must(tx.Insert(def.ID, item(1)))
		def.Name = "New"
		check(tx.AlterTable(t.Context(), &def, nil))
		wantError(t, tx.CreateView(&schema.View{Name: "new"}), sqlerr.AlreadyExists, `table "new"`)
	})
	logged := copyDir(t, dir)
	check(db.Close())
	for _, dir := range []string{logged, dir} {
		snapshot := must(open(t, Options{Dir: dir}).Snapshot())
		if views := snapshot.Views(); len(views) != 1 || views[0].SQL != view.SQL || snapshot.View("recent") != views[0] {
			t.Errorf("got views %v", views)
		}
		if wantRows(t, snapshot.Table("new"), items(1, 2)); snapshot.Table("old") != nil || snapshot.Table("recent") != nil {
			t.Error("a name leads to a table that it should not")
		}
		snapshot.Release()
	}
}

func TestSavepointNames(t *testing.T) {
	db := open(t, Options{})
	id := createItems(t, db, "item", 0)
	tx := begin(t, db)
	for i := range 3 {
		tx.Savepoint("s")
		must(tx.Insert(id, item(i)))
	}
	check(tx.ReleaseSavepoint("s"))
	check(tx.RollbackTo("s"))
	wantRows(t, tx.Table("item"), items(0, 1))
	wantError(t, tx.RollbackTo("other"), sqlerr.Transaction, `"other" does not exist`)
}

func TestDuplicateNamesTheKey(t *testing.T) {
	db := open(t, Options{})
	id := createItems(t, db, "item", 5)
	tx := begin(t, db)
	must(tx.Insert(id, item(3)))
	wantError(t, tx.EndStatement(), sqlerr.PrimaryKey, `(id) = (3) violates the primary key of table "item"`)
	tx.UndoStatement()

	def := *tx.Table("item").Schema()
	def.Indexes = append(slices.Clip(def.Indexes), schema.Index{Name: "u", Columns: []int{1, 2}, Unique: true})
	wantError(t, tx.AlterTable(t.Context(), &def, nil), sqlerr.Unique, `(owner, name) = (0, "green") violates unique constraint "u"`)
}

func TestAutoIncrement(t *testing.T) {
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	id := createItems(t, db, "item", 20_000)
	want := func(table *Table, next int64) {
		t.Helper()
		if got := table.NextAutoIncrement(); got != types.Wide(next) {
			t.Errorf("the counter is at %v, want %d", got, next)
		}
	}
	write(t, db, func(tx *Tx) {
		want(tx.Table("item"), 20_000)
		must(tx.Update(id, 0, []int{0}, row{num(30_000)}))
		must(tx.Delete(id, 0))
		want(tx.Table("item"), 30_001)
		check(tx.SetNextAutoIncrement(id, types.Wide(1)))
		want(tx.Table("item"), 20_000)
		check(tx.SetNextAutoIncrement(id, types.Wide(25_000)))
		check(tx.Truncate(id))
	})
	want(latest(t, open(t, Options{Dir: copyDir(t, dir)}), "item"), 25_000)
	check(db.Close())
	want(latest(t, open(t, Options{Dir: dir}), "item"), 25_000)
}

func TestChangeColumnType(t *testing.T) {
	db := open(t, Options{})
	id := createItems(t, db, "item", 3000)
	write(t, db, func(tx *Tx) {
		before := tx.Snapshot()
		defer before.Release()
		def := itemDef("item")
		def.ID, def.Columns[1].Type = id, types.HugeIntType
		check(tx.Truncate(id))
		check(tx.AlterTable(t.Context(), def, nil))
		must(tx.Load(t.Context(), id, readerOf(def, must(scan(t, before.Table("item"), []int{0, 1, 2})), 1000)))
	})
	wantRows(t, latest(t, db, "item"), items(0, 3000))
}

func TestLoadIsCanceled(t *testing.T) {
	budget := rewire.NewBudget(1 << 30)
	db := open(t, Options{Budget: budget})
	tx := begin(t, db)
	def := must(tx.CreateTable(itemDef("item")))
	ctx, cancel := context.WithCancel(t.Context())
	batch, batches := must(readerOf(def, items(0, 50_000), 50_000)()), 0
	_, err := tx.Load(ctx, def.ID, readerFunc(func() (*column.Batch, error) {
		if batches++; batches == 5 {
			cancel()
		}
		return batch, nil
	}))
	wantError(t, err, sqlerr.Canceled, "interrupted")
	if tx.Rollback(); budget.Used() != 0 {
		t.Errorf("%d bytes are still held", budget.Used())
	}
}

func TestMemoryLimit(t *testing.T) {
	budget := rewire.NewBudget(1 << 20)
	db := open(t, Options{Budget: budget})
	id := createItems(t, db, "item", 10)
	tx := begin(t, db)
	var err error
	for i := 10; err == nil; i++ {
		_, err = tx.Insert(id, item(i))
	}
	wantError(t, err, sqlerr.OutOfMemory, "memory")
	if tx.UndoStatement(); budget.Used() > 4096 {
		t.Errorf("%d bytes are still held", budget.Used())
	}
	must(tx.Insert(id, item(10)))
	check(tx.Commit())
	wantRows(t, latest(t, db, "item"), items(0, 11))
}

func TestDiskHoldsMoreThanMemory(t *testing.T) {
	const n = 150_000
	db := open(t, Options{Dir: t.TempDir(), Budget: rewire.NewBudget(2 << 20)})
	id := createItems(t, db, "item", n)
	write(t, db, func(tx *Tx) {
		for i := range n {
			must(tx.Update(id, int64(i), []int{0}, row{num(int64(-1 - i))}))
		}
	})
	if ids := must(seek(latest(t, db, "item"), 0, Range{})); len(ids) != n || ids[0] != n-1 {
		t.Errorf("the index has %d rows, the first of which is %d", len(ids), ids[0])
	}
}

func TestSnapshotKeepsMemoryUntilReleased(t *testing.T) {
	budget := rewire.NewBudget(1 << 30)
	db := open(t, Options{Budget: budget})
	id := createItems(t, db, "item", 30_000)
	snapshot := must(db.Snapshot())
	write(t, db, func(tx *Tx) { check(tx.DropTable(id)) })
	if wantRows(t, snapshot.Table("item"), items(0, 30_000)); budget.Used() == 0 {
		t.Error("the table is not charged")
	}
	if snapshot.Release(); budget.Used() != 0 {
		t.Errorf("%d bytes are still held", budget.Used())
	}
}

func TestSmallStatementsBarelyAllocate(t *testing.T) {
	db := open(t, Options{Dir: t.TempDir()})
	id := createItems(t, db, "item", 20_000)
	tx, next := begin(t, db), int64(20_000)
	var c Cursor
	fetched := make(row, 3)
	allocations := testing.AllocsPerRun(1000, func() {
		tx.BeginStatement()
		must(tx.Insert(id, row{num(next), num(1), text("red")}))
		check(tx.EndStatement())
		c.Seek(tx.TableByID(id), 0, Range{Equal: row{num(next - 20_000)}})
		found, _ := c.Next()
		must(tx.TableByID(id).Fetch(found, nil, fetched))
		next++
	})
	if allocations > 1 {
		t.Errorf("an insert and a lookup make %v allocations", allocations)
	}
}

// TestConcurrentUse moves amounts between rows, so that every snapshot has the same sum.
func TestConcurrentUse(t *testing.T) {
	db := open(t, Options{Dir: t.TempDir(), tuning: tiny, fs: faultfs.New()})
	id := createItems(t, db, "item", 200)
	audit := func() {
		snapshot := must(db.Snapshot())
		defer snapshot.Release()
		table, sum := snapshot.Table("item"), int64(0)
		for _, r := range must(scan(t, table, []int{1, 2})) {
			sum += r[0].Int()
		}
		if indexed := len(must(seek(table, 1, Range{}))); sum != 1900 || int64(indexed) != table.Rows() || table.Relation().Rows == 0 {
			t.Errorf("the sum is %d, and %d of %d rows are in the index", sum, indexed, table.Rows())
		}
	}
	transfer := func(tx *Tx, n int) {
		value := make(row, 1)
		for _, side := range []int64{-1, 1} {
			account := (int64(n)*7 + side + 1) % 200
			must(tx.Table("item").Fetch(account, []int{1}, value))
			must(tx.Update(id, account, []int{1}, row{num(value[0].Int() + side*int64(n))}))
		}
		must(tx.Insert(id, row{num(int64(1000 + n)), num(0), text(time.Duration(n).String())}))
	}
	var group sync.WaitGroup
	for worker := range 4 {
		group.Go(func() {
			for i := range 60 {
				if write(t, db, func(tx *Tx) { transfer(tx, worker*60+i) }); i%20 == 0 {
					check(db.Checkpoint(t.Context(), time.Minute))
				}
			}
		})
		group.Go(func() {
			for range 100 {
				audit()
			}
		})
	}
	group.Wait()
	audit()
}

// TestUndoKeepsFolds wants a run of failing writes to pay for one fold at most, however long the transaction is.
func TestUndoKeepsFolds(t *testing.T) {
	limits := *tiny
	limits.redoWrites, limits.logSize = 1000, 1<<20
	db := open(t, Options{tuning: &limits})
	id := createItems(t, db, "item", 0)
	for n := 1; n < 100; n++ {
		tx := begin(t, db)
		for _, r := range items(0, n) {
			must(tx.Insert(id, r))
		}
		for attempt := range 3 {
			tx.BeginStatement()
			folds := len(tx.folds)
			if must(tx.Insert(id, item(0))); attempt > 0 && len(tx.folds) > folds {
				t.Fatalf("after %d rows, attempt %d folds again", n, attempt)
			}
			wantError(t, tx.EndStatement(), sqlerr.PrimaryKey, "duplicate")
			tx.UndoStatement()
		}
		wantRows(t, tx.TableByID(id), items(0, n))
		tx.Rollback()
	}
}

func TestReferrersFollowTheSchema(t *testing.T) {
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	child := func(name, parent string) *schema.Table {
		def := itemDef(name)
		def.ForeignKeys = []schema.ForeignKey{{Name: "f", Columns: []int{1}, Parent: parent, ParentColumns: []string{"id"}}}
		return def
	}
	want := func(c *Catalog, parent string, names ...string) {
		t.Helper()
		if got := c.Referrers(parent); !slices.EqualFunc(got, names, func(def *schema.Table, name string) bool { return def.Name == name }) {
			t.Errorf("%s has %d referrers, want %v", parent, len(got), names)
		}
	}
	write(t, db, func(tx *Tx) {
		must(tx.CreateTable(child("z", "P")))
		dropped, moved := must(tx.CreateTable(child("a", "p"))), child("m", "q")
		moved.ID = must(tx.CreateTable(child("m", "p"))).ID
		check(tx.AlterTable(t.Context(), moved, nil))
		tx.Savepoint("s")
		check(tx.DropTable(dropped.ID))
		want(&tx.Catalog, "p", "z")
		check(tx.RollbackTo("s"))
	})
	replayed := copyDir(t, dir)
	check(db.Close())
	for _, dir := range []string{dir, replayed} {
		snapshot := must(open(t, Options{Dir: dir}).Snapshot())
		want(&snapshot.Catalog, "p", "a", "z")
		want(&snapshot.Catalog, "Q", "m")
		snapshot.Release()
	}
}
