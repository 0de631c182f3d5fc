package storage

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

type row = []types.Value

var (
	null = types.Value{}
	num  = types.IntValue
	text = types.StringValue
)

// tiny makes small tests reach what large databases do.
var tiny = &tuning{workSize: 4 << 10, logSize: 8 << 10, bulkRows: 40, redoWrites: 25}

// must stops at an error that no test expects.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func wantError(t testing.TB, err error, code sqlerr.Code, part string) {
	t.Helper()
	if !errors.Is(err, code) || !strings.Contains(err.Error(), part) {
		t.Fatalf("got error %v, want code %s and %q", err, code, part)
	}
}

func open(t testing.TB, options Options) *DB {
	db := must(Open(options))
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func begin(t testing.TB, db *DB) *Tx {
	tx := must(db.Begin(t.Context(), time.Minute))
	t.Cleanup(tx.Rollback)
	tx.BeginStatement()
	return tx
}

func write(t testing.TB, db *DB, f func(tx *Tx)) {
	tx := begin(t, db)
	f(tx)
	check(tx.Commit())
}

// latest returns a table of the latest commit, which stays readable to the end of the test.
func latest(t testing.TB, db *DB, name string) *Table {
	snapshot := must(db.Snapshot())
	t.Cleanup(snapshot.Release)
	return snapshot.Table(name)
}

// itemDef has a primary key and a secondary index.
func itemDef(name string) *schema.Table {
	return &schema.Table{
		Name: name,
		Columns: []schema.Column{
			{Name: "id", Type: types.Int64Type, AutoIncrement: true},
			{Name: "owner", Type: types.Int32Type},
			{Name: "name", Type: types.VarcharType},
		},
		Indexes: []schema.Index{{Name: "PRIMARY", Columns: []int{0}, Primary: true}, {Name: "by_owner", Columns: []int{1}}},
	}
}

func item(id int) row {
	return row{num(int64(id)), num(int64(id / 10 % 100)), text([]string{"red", "green", "blue"}[id%3])}
}

func items(from, to int) []row {
	rows := make([]row, 0, to-from)
	for id := from; id < to; id++ {
		rows = append(rows, item(id))
	}
	return rows
}

// createItems commits a table of n items, and returns its ID.
func createItems(t testing.TB, db *DB, name string, n int) (id uint64) {
	write(t, db, func(tx *Tx) {
		def := must(tx.CreateTable(itemDef(name)))
		id = def.ID
		must(tx.Load(t.Context(), id, readerOf(def, items(0, n), 10_000)))
	})
	return id
}

// readerFunc is a column.Reader.
type readerFunc func() (*column.Batch, error)

func (f readerFunc) Next() (*column.Batch, error) { return f() }
func (readerFunc) Close()                         {}

func readerOf(def *schema.Table, rows []row, batchRows int) readerFunc {
	return func() (*column.Batch, error) {
		if len(rows) == 0 {
			return nil, nil
		}
		batch := &column.Batch{Rows: min(batchRows, len(rows))}
		for i, c := range def.Columns {
			b := column.NewBuilder(c.Type)
			for _, r := range rows[:batch.Rows] {
				b.Append(r[i])
			}
			batch.Columns = append(batch.Columns, b.Vector())
		}
		rows = rows[batch.Rows:]
		return batch, nil
	}
}

// scan reads fields of a table, and holds the source to all that it promises.
func scan(t testing.TB, table *Table, fields []int) ([]row, error) {
	source, err := table.Source(fields)
	if err != nil {
		return nil, err
	}
	var rows []row
	for part := 0; part < source.Parts() && err == nil; part++ {
		err = source.Read(part, func(batch *column.Batch) error {
			for _, i := range batch.AppendLive(nil) {
				r := make(row, len(fields))
				for col := range r {
					r[col] = checkedValue(t, &batch.Columns[col], int(i), &source.Layouts()[col], source.Bounds(part, col))
				}
				rows = append(rows, r)
			}
			return nil
		})
	}
	if err == nil && (int64(len(rows)) != table.Rows() || table.Rows() > source.MaxRows()) {
		t.Fatalf("scanned %d rows; the table counts %d, and the source at most %d", len(rows), table.Rows(), source.MaxRows())
	}
	return rows, err
}

func checkedValue(t testing.TB, v *column.Vector, i int, layout *column.Layout, bounds column.Bounds) types.Value {
	value, class := v.Value(i), v.Type.Class()
	outside := func(b column.Bounds) bool {
		return b.Min.Valid && (types.Compare(class, value, b.Min) < 0 || types.Compare(class, value, b.Max) > 0)
	}
	switch {
	case !value.Valid:
		if !layout.Nullable {
			t.Fatal("a NULL in a column whose layout has none")
		}
	case outside(bounds) || outside(layout.Bounds):
		t.Fatalf("%v is outside of its part's bounds %v or its layout's %v", value, bounds, layout.Bounds)
	case class == types.Exact && types.WidthFor(value.Exact, value.Exact) > layout.Width:
		t.Fatalf("%v does not fit width %d", value, layout.Width)
	case layout.Dict != nil && (v.Dict == nil || string(layout.Dict.Bytes(v.Code(i))) != value.Str || v.Code(i)>>(8*layout.Width) > 0):
		t.Fatalf("%v is not coded as its layout says", value)
	}
	return value
}

func wantRows(t testing.TB, table *Table, want []row) {
	t.Helper()
	sameRows(t, must(scan(t, table, table.everyColumn)), want)
}

func sameRows(t testing.TB, got, want []row) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if !slices.Equal(got[i], want[i]) {
			t.Fatalf("row %d is %v, want %v", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
}

func seek(table *Table, index int, r Range) (ids []int64, err error) {
	var c Cursor
	c.Seek(table, index, r)
	for id, ok := c.Next(); ok; id, ok = c.Next() {
		ids = append(ids, id)
	}
	return ids, c.Err()
}

func copyDir(t testing.TB, dir string) string {
	clone := t.TempDir()
	check(os.CopyFS(clone, os.DirFS(dir)))
	return clone
}

func dirSize(dir string) (size int64) {
	for _, entry := range must(os.ReadDir(dir)) {
		size += must(entry.Info()).Size()
	}
	return size
}
