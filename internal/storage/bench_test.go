package storage

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

const benchRows = 200_000

func scattered(i int) int64 { return int64(i) * 7919 % benchRows }

func insertScattered(b *testing.B, db *DB) (table uint64) {
	write(b, db, func(tx *Tx) {
		table = must(tx.CreateTable(itemDef(fmt.Sprint("item", len(tx.Tables()))))).ID
		name := []byte("item number 00000")
		for i := range benchRows {
			id := scattered(i)
			name[12], name[13], name[14] = byte(id), byte(id>>8), byte(id>>16)
			tx.BeginStatement()
			must(tx.Insert(table, row{num(id), num(id / 10), text(string(name))}))
			check(tx.EndStatement())
		}
	})
	return table
}

func BenchmarkInsert(b *testing.B) {
	db := open(b, Options{Dir: b.TempDir()})
	for b.Loop() {
		insertScattered(b, db)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*benchRows), "ns/row")
}

func BenchmarkLookUp(b *testing.B) {
	for _, checkpointed := range []bool{false, true} {
		b.Run(fmt.Sprint("checkpointed=", checkpointed), func(b *testing.B) {
			db := open(b, Options{Dir: b.TempDir()})
			table := insertScattered(b, db)
			if checkpointed {
				check(db.Checkpoint(b.Context(), 0))
			}
			var c Cursor
			fields, values := []int{1}, make(row, 1)
			for i := 0; b.Loop(); i++ {
				snapshot := must(db.Snapshot())
				t := snapshot.TableByID(table)
				c.Seek(t, 0, Range{Equal: row{num(scattered(i))}})
				id, _ := c.Next()
				must(t.Fetch(id, fields, values))
				snapshot.Release()
			}
		})
	}
}

func BenchmarkUpdate(b *testing.B) {
	db := open(b, Options{Dir: b.TempDir()})
	def := itemDef("item")
	def.Indexes = def.Indexes[:1]
	tx := begin(b, db)
	def = must(tx.CreateTable(def))
	must(tx.Load(b.Context(), def.ID, readerOf(def, items(0, benchRows), benchRows)))
	for i := 0; b.Loop(); i++ {
		tx.BeginStatement()
		must(tx.Update(def.ID, scattered(i), []int{1}, row{num(int64(i))}))
		check(tx.EndStatement())
	}
}

func BenchmarkCommit(b *testing.B) {
	for name, dir := range map[string]string{"memory": "", "disk": b.TempDir()} {
		b.Run(name, func(b *testing.B) {
			db := open(b, Options{Dir: dir})
			table := insertScattered(b, db)
			for i := benchRows; b.Loop(); i++ {
				tx := must(db.Begin(b.Context(), 0))
				must(tx.Insert(table, item(i)))
				check(tx.Commit())
			}
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	const batchRows, batches = 16 << 10, 64
	values := map[string]func(i int) types.Value{
		"integers":   func(int) types.Value { return num(rand.Int64N(1e6)) },
		"repetitive": func(int) types.Value { return text(fmt.Sprint("mode ", rand.IntN(7))) },
		"text":       func(int) types.Value { return text(fmt.Sprint(rand.Int64(), " and so on")) },
	}
	for name, value := range values {
		b.Run(name, func(b *testing.B) {
			def := &schema.Table{Name: name, Columns: []schema.Column{{Type: types.VarcharType}}}
			if name == "integers" {
				def.Columns[0].Type = types.Int64Type
			}
			builder := column.NewBuilder(def.Columns[0].Type)
			for i := range batchRows {
				builder.Append(value(i))
			}
			db, batch := open(b, Options{}), &column.Batch{Rows: batchRows, Columns: []column.Vector{builder.Vector()}}
			for b.Loop() {
				tx, left := begin(b, db), batches
				must(tx.Load(b.Context(), must(tx.CreateTable(def)).ID, readerFunc(func() (*column.Batch, error) {
					if left--; left < 0 {
						return nil, nil
					}
					return batch, nil
				})))
				tx.Rollback()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*batchRows*batches), "ns/row")
		})
	}
}
