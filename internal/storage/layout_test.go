package storage

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/rows"
	"github.com/wasmsql/wasmsql/internal/types"
)

// copiedColumns counts the vectors of a scan that could not be mapped as they are.
func copiedColumns(table *Table) (copied int) {
	source := must(table.Source(table.everyColumn))
	for part := range source.Parts() {
		check(source.Read(part, func(batch *column.Batch) error {
			for i, v := range batch.Columns {
				if batch.Rows > 1000 && (v.Home == nil || !v.Conforms(source.Layouts()[i])) {
					copied++
				}
			}
			return nil
		}))
	}
	return copied
}

func TestLoadChoosesOneLayoutForEachColumn(t *testing.T) {
	const n = 160_000
	def := &schema.Table{Name: "t"}
	for _, typ := range []types.Type{types.Int64Type, types.HugeIntType, types.VarcharType, types.VarcharType, types.VarcharType} {
		def.Columns = append(def.Columns, schema.Column{Type: typ})
	}
	// Each column but the first changes its ways in the second segment.
	rows := make([]row, n)
	for i := range rows {
		rows[i] = row{num(int64(i)), num(int64(i % 7)), text("few"), text("few"), text(fmt.Sprint(i))}
		if i > 140_000 {
			rows[i][1], rows[i][2], rows[i][3] = num(int64(i%1000)), text(fmt.Sprint(i%1000)), text(fmt.Sprintf("%300d", i%2))
		}
	}
	rows[n-1][1] = null
	db := open(t, Options{})
	write(t, db, func(tx *Tx) { must(tx.Load(t.Context(), must(tx.CreateTable(def)).ID, readerOf(def, rows, 5003))) })

	table := latest(t, db, "t")
	wantRows(t, table, rows)
	source := must(table.Source(table.everyColumn))
	var got []string
	for _, l := range source.Layouts() {
		got = append(got, fmt.Sprint(l.Width, l.Nullable, l.Dict != nil, l.Sorted))
	}
	want := []string{"4 false false true", "2 true false false", "2 false true false", "0 false false false", "0 false false false"}
	if !slices.Equal(got, want) {
		t.Errorf("got layouts %q, want %q", got, want)
	}
	if copied := copiedColumns(table); copied > 0 || source.Parts() < 16 || len(must(table.Regions())) != 10 {
		t.Errorf("%d vectors are copied, in %d parts of %d regions", copied, source.Parts(), len(must(table.Regions())))
	}
	for i, distinct := range []float64{n, 1000, 1001, 3, n} {
		if got := float64(table.Relation().Fields[i].Distinct); math.Abs(got-distinct) > distinct/15 {
			t.Errorf("column %d is estimated to have %v of its %v distinct values", i, got, distinct)
		}
	}
}

func TestSmallLoadHasDictionariesAndNoMappings(t *testing.T) {
	db := open(t, Options{})
	createItems(t, db, "item", 25)
	table := latest(t, db, "item")
	if dict := must(table.Source([]int{2})).Layouts()[0].Dict; dict == nil || dict.Len != 3 || len(must(table.Regions())) > 0 {
		t.Errorf("got dictionary %v and %d regions", dict, len(must(table.Regions())))
	}
}

func TestLoadTakesCodedVectors(t *testing.T) {
	db := open(t, Options{})
	def := &schema.Table{Name: "t", Columns: []schema.Column{{Type: types.VarcharType}}}
	dict := column.FromValues(types.VarcharType, text("unused"), text("b"), text("a"))
	coded := column.Vector{Type: types.VarcharType, Len: 2000, Width: 1, Dict: &dict, Data: slices.Repeat([]byte{2, 1, 0, 1}, 500)}
	coded.Valid = slices.Repeat([]byte{0b1011_1011}, 250)
	batches := []*column.Batch{{Rows: 2000, Columns: []column.Vector{coded}}, nil}
	write(t, db, func(tx *Tx) {
		must(tx.Load(t.Context(), must(tx.CreateTable(def)).ID, readerFunc(func() (batch *column.Batch, _ error) {
			batch, batches = batches[0], batches[1:]
			return batch, nil
		})))
	})
	table := latest(t, db, "t")
	wantRows(t, table, slices.Repeat([]row{{text("a")}, {text("b")}, {null}, {text("b")}}, 500))
	if f := table.Relation().Fields[0]; f.Distinct != 2 || f.Nulls != 500 || f.Bounds.Max != text("b") {
		t.Errorf("got statistics %+v", f)
	}
}

func TestOddRowsDoNotSlowScansForGood(t *testing.T) {
	db := open(t, Options{})
	id := createItems(t, db, "item", 40_000)
	odd := row{num(1 << 40), null, text("violet")}
	write(t, db, func(tx *Tx) {
		before := db.store.Size()
		must(tx.Insert(id, odd))
		if must(tx.Update(id, 7, []int{2}, row{text("green")})); db.store.Size() != before {
			t.Error("writing two rows rewrote columns")
		}
	})
	for range patientScans {
		if copiedColumns(latest(t, db, "item")) == 0 {
			t.Fatal("the test does not make scans copy")
		}
	}
	db.background.Wait()
	table := latest(t, db, "item")
	if wantRows(t, table, append(items(0, 40_000), odd)); copiedColumns(table) > 0 {
		t.Error("scans still copy")
	}
}

func TestWideTable(t *testing.T) {
	def, rows := &schema.Table{Name: "t"}, make([]row, 4)
	for col := range 100 {
		def.Columns = append(def.Columns, schema.Column{Type: types.Int32Type})
		for i := range rows {
			rows[i] = append(rows[i], num(int64(col*col*i)))
		}
	}
	db := open(t, Options{})
	write(t, db, func(tx *Tx) {
		id := must(tx.CreateTable(def)).ID
		must(tx.Load(t.Context(), id, readerOf(def, rows[:3], 3)))
		must(tx.Insert(id, rows[3]))
		for i, col := range []int{70, 16, 3, 99} {
			rows[i][col] = null
			must(tx.Update(id, int64(i), []int{col}, row{null}))
		}
	})
	wantRows(t, latest(t, db, "t"), rows)
	check(db.Checkpoint(t.Context(), 0))
	wantRows(t, latest(t, db, "t"), rows)
}

func TestOversizedValueIsRefused(t *testing.T) {
	db := open(t, Options{})
	id := createItems(t, db, "item", 1)
	huge := text(rows.View(make([]byte, maxValueSize+1))) // Its pages are never touched.
	tx := begin(t, db)
	_, err := tx.Insert(id, row{num(1), num(1), huge})
	wantError(t, err, sqlerr.LimitExceeded, `too large for column "name"`)
	_, err = tx.Update(id, 0, []int{2}, row{huge})
	wantError(t, err, sqlerr.LimitExceeded, `too large for column "name"`)
}
