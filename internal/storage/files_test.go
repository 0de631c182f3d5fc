package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/vfs/faultfs"
	"github.com/wasmsql/wasmsql/internal/storage/wal"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
	"github.com/wasmsql/wasmsql/internal/types"
)

var newSample = flag.String("new-sample", "", "write a sample database of the present format to this directory")

const sampleDir = "testdata/format1"

// sampleDef uses every field of a description.
func sampleDef() *schema.Table {
	def := itemDef("Sample")
	def.ID, def.Comment = 1, "a table"
	def.Columns = append(def.Columns,
		schema.Column{Name: "price", Type: types.DecimalType(30, 2), Declared: "decimal(30,2)", NotNull: true, Default: "0", Comment: "net"},
		schema.Column{Name: "ratio", Type: types.DoubleType},
		schema.Column{Name: "data", Type: types.BlobType, MaxLength: 500})
	def.Indexes = append(def.Indexes, schema.Index{Name: "u", Columns: []int{5, 4, 3}, Unique: true, Constraint: true, Comment: "wide"})
	def.Checks = []schema.Check{{Name: "positive", SQL: "id >= 0"}}
	def.ForeignKeys = []schema.ForeignKey{
		{Name: "f", Columns: []int{1}, Parent: "Sample", ParentColumns: []string{"id"}, OnDelete: schema.Cascade, OnUpdate: schema.SetNull},
	}
	return def
}

func sampleRow(id int) row {
	r := append(item(id), types.WideValue(types.Int128{Lo: uint64(id), Hi: int64(id%3 - 1)}), types.RealValue(float64(id)/-4), null)
	if id%20 == 0 {
		r[5] = text(strings.Repeat("\x00\xff", id+130))
	}
	return r
}

// sampleRows is the content after so many of the three commits that the sample has in its log.
func sampleRows(commits int) (rows []row) {
	for id := range 60 + min(commits, 1) {
		if r := sampleRow(id); id == 30 && commits >= 2 {
			rows = append(rows, append(row{r[0], null, text("changed")}, r[3:]...))
		} else if (id < 2 || id > 12) && id != 50 && (id != 31 || commits < 3) {
			rows = append(rows, r)
		}
	}
	return rows
}

// makeSample leaves a database as a crash would: with gaps in its ids, deleted rows, and commits in the log.
func makeSample(t *testing.T) string {
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	checkpointed := func(f func(tx *Tx)) {
		write(t, db, f)
		check(db.Checkpoint(t.Context(), 0))
	}
	checkpointed(func(tx *Tx) {
		must(tx.CreateTable(sampleDef()))
		check(tx.CreateView(&schema.View{Name: "v", Columns: []string{"n"}, SQL: "SELECT id FROM sample"}))
		for id := range 60 {
			must(tx.Insert(1, sampleRow(id)))
		}
		for id := range int64(11) {
			must(tx.Delete(1, 2+id))
		}
	})
	checkpointed(func(tx *Tx) { must(tx.Delete(1, 50)) })
	write(t, db, func(tx *Tx) {
		must(tx.Insert(1, sampleRow(60)))
		def := *must(tx.CreateTable(itemDef("passing")))
		must(tx.Insert(def.ID, item(1)))
		def.Columns = append(slices.Clip(def.Columns), schema.Column{Name: "added", Type: types.VarcharType})
		check(tx.AlterTable(t.Context(), &def, []Origin{{Column: 0}, {Column: 1}, {Column: 2}, {Column: -1, Fill: text("x")}}))
		check(tx.Truncate(def.ID))
		check(tx.SetNextAutoIncrement(def.ID, types.Wide(9)))
		check(tx.DropTable(def.ID))
		check(tx.CreateView(&schema.View{Name: "w"}))
		check(tx.DropView("w"))
	})
	write(t, db, func(tx *Tx) { must(tx.Update(1, 30, []int{1, 2}, row{null, text("changed")})) })
	write(t, db, func(tx *Tx) { must(tx.Delete(1, 31)) })
	clone := copyDir(t, dir)
	check(os.Truncate(filepath.Join(clone, logName), wal.EmptySize+db.dir.log.Size()))
	return clone
}

// readAll reads every row of a database's tables, and every entry of their indexes.
func readAll(t testing.TB, dir string) (rows []row, err error) {
	db, err := Open(Options{Dir: dir, ReadOnly: true})
	if err != nil {
		return nil, err
	}
	defer db.Close()
	snapshot := must(db.Snapshot())
	defer snapshot.Release()
	for _, table := range snapshot.Tables() {
		found, err := scan(t, table, table.everyColumn)
		for i := 0; i < len(table.indexes) && err == nil; i++ {
			var ids []int64
			if ids, err = seek(table, i, Range{}); err == nil && len(ids) != len(found) {
				t.Fatalf("index %d has %d of %d rows", i, len(ids), len(found))
			}
		}
		if rows = append(rows, found...); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// TestFormat1 opens a database that was written when the format was new. It must never be written again.
func TestFormat1(t *testing.T) {
	fresh := makeSample(t)
	if *newSample != "" {
		check(os.CopyFS(*newSample, os.DirFS(fresh)))
	}
	for _, dir := range []string{copyDir(t, sampleDir), fresh} {
		db := open(t, Options{Dir: dir})
		table := latest(t, db, "sample")
		if wantRows(t, table, sampleRows(3)); !reflect.DeepEqual(table.Schema(), sampleDef()) {
			t.Errorf("got schema %+v", table.Schema())
		}
		if ids := must(seek(table, 2, Range{Equal: project(sampleRow(40), []int{5, 4, 3})})); !slices.Equal(ids, []int64{40}) {
			t.Errorf("the index finds rows %v", ids)
		}
		check(db.Close())
		sameRows(t, must(readAll(t, dir)), sampleRows(3))
	}
}

// TestSampleUsesEveryField fails when a description gains a field, which the files must then be taught to keep.
func TestSampleUsesEveryField(t *testing.T) {
	used := map[string]bool{}
	var walk func(v reflect.Value)
	walk = func(v reflect.Value) {
		if v.Kind() == reflect.Slice {
			for _, element := range v.Seq2() {
				walk(element)
			}
		} else if v.Kind() == reflect.Struct {
			for field, value := range v.Fields() {
				name := v.Type().Name() + "." + field.Name
				used[name] = used[name] || !value.IsZero()
				walk(value)
			}
		}
	}
	walk(reflect.ValueOf(*sampleDef()))
	for name, ok := range used {
		if !ok {
			t.Errorf("no test stores %s", name)
		}
	}
}

// TestDamageIsNamed flips bytes of each file, and cuts it short.
func TestDamageIsNamed(t *testing.T) {
	dir := copyDir(t, sampleDir)
	for _, entry := range must(os.ReadDir(dir)) {
		path := filepath.Join(dir, entry.Name())
		intact, refused := must(os.ReadFile(path)), 0
		for at := 0; at < len(intact); at += 1 + len(intact)/150 {
			flipped := bytes.Clone(intact)
			flipped[at] ^= 0x10
			for _, damaged := range [][]byte{flipped, intact[:at]} {
				check(os.WriteFile(path, damaged, 0o600))
				if wantIntactOrNamed(t, path, len(damaged) < len(intact)) {
					refused++
				}
			}
		}
		check(os.Remove(path))
		if !wantIntactOrNamed(t, path, false) || refused < 100 {
			t.Errorf("%s: only %d kinds of damage were noticed", path, refused)
		}
		check(os.WriteFile(path, intact, 0o600))
	}
}

func wantIntactOrNamed(t *testing.T, path string, cut bool) (refused bool) {
	rows, err := readAll(t, filepath.Dir(path))
	if err != nil {
		if _, ok := errors.AsType[*sqlerr.Error](err); !ok || !strings.Contains(err.Error(), path) {
			t.Fatalf("the error %q does not name %s", err, path)
		}
		return true
	}
	// Damage at the end of the log cannot be told from a commit that was never acknowledged.
	fewest := 3
	if filepath.Base(path) == logName {
		if fewest = 2; cut {
			fewest = 0
		}
	}
	for commits := fewest; commits <= 3; commits++ {
		if slices.EqualFunc(rows, sampleRows(commits), slices.Equal) {
			return false
		}
	}
	t.Fatalf("damage to %s gave a wrong answer", path)
	return false
}

func TestTornLogIsContinued(t *testing.T) {
	dir := copyDir(t, sampleDir)
	log := filepath.Join(dir, logName)
	check(os.Truncate(log, must(os.Stat(log)).Size()-1))
	write(t, open(t, Options{Dir: dir}), func(tx *Tx) { must(tx.Insert(1, sampleRow(61))) })
	sameRows(t, must(readAll(t, copyDir(t, dir))), append(sampleRows(2), sampleRow(61)))
}

func TestLostCatalogIsNotANewDatabase(t *testing.T) {
	dir := copyDir(t, sampleDir)
	check(os.Remove(filepath.Join(dir, catalogName)))
	before := dirSize(dir)
	_, err := Open(Options{Dir: dir})
	if wantError(t, err, sqlerr.Corrupt, "catalog is damaged: it is missing"); dirSize(dir) != before {
		t.Error("files were changed")
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := copyDir(t, sampleDir)
	path := filepath.Join(dir, catalogName)
	data := must(os.ReadFile(path))
	data[len(catalogMagic)]++
	check(os.WriteFile(path, data, 0o600))
	_, err := Open(Options{Dir: dir})
	wantError(t, err, sqlerr.Unsupported, path+" has format 2")
}

func dataFiles(dir string) []string { return must(filepath.Glob(filepath.Join(dir, "*.data"))) }

func TestTruncationWhileOpenIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file be truncated")
	}
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	createItems(t, db, "item", 20_000)
	table, fetched := latest(t, db, "item"), make(row, 3)
	must(table.Fetch(19_000, nil, fetched))
	must(seek(table, 0, Range{}))
	for _, path := range dataFiles(dir) {
		check(os.Truncate(path, 0))
	}
	defer func() {
		// qemu reports a fault at address 0, which cannot be told from a nil pointer.
		cause := recover()
		if _, isFault := cause.(runtime.Error); isFault && runtime.GOARCH != "amd64" {
			t.Skip("the system does not tell where a fault is: ", cause)
		} else if cause != nil {
			t.Fatal(cause)
		}
	}()
	_, err := table.Fetch(19_000, nil, fetched)
	wantError(t, err, sqlerr.Corrupt, ".data is damaged: it is truncated")
	_, err = seek(table, 0, Range{})
	wantError(t, err, sqlerr.Corrupt, ".data is damaged: it is truncated")
	write(t, db, func(tx *Tx) { check(tx.DropTable(table.Schema().ID)) })
}

func TestOpeningReadsNoDataFile(t *testing.T) {
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	createItems(t, db, "item", 20_000)
	check(db.Close())
	for _, path := range dataFiles(dir) {
		check(os.Remove(path))
	}
	table := latest(t, open(t, Options{Dir: dir}), "item")
	if regions := must(table.Regions()); len(regions) > 0 {
		t.Errorf("%d regions were read for mapping ahead", len(regions))
	}
	if relation := table.Relation(); relation.Rows != 20_000 || relation.Fields[1].Distinct != 100 {
		t.Errorf("got statistics %+v", relation)
	}
}

func TestCheckpointsWriteLittleAndGiveSpaceBack(t *testing.T) {
	const n = 150_000
	dir := t.TempDir()
	db := open(t, Options{Dir: dir})
	id := createItems(t, db, "item", n)
	if db.dir.log.Size() != 0 {
		t.Error("a bulk load went through the log")
	}
	full := dirSize(dir)
	checkpointed := func(f func(tx *Tx)) float64 {
		write(t, db, f)
		check(db.Checkpoint(t.Context(), time.Minute))
		return float64(dirSize(dir)) / float64(full)
	}
	files := dataFiles(dir)
	if share := checkpointed(func(tx *Tx) { must(tx.Update(id, 5, []int{2}, row{text("red")})) }); share > 1.05 {
		t.Errorf("one update grew the database to %.2f", share)
	} else if now := dataFiles(dir); !slices.Equal(now[:len(files)], files) {
		t.Errorf("the files %v became %v", files, now)
	}
	share := checkpointed(func(tx *Tx) {
		for i := range int64(n / 2) {
			must(tx.Delete(id, 2*i))
		}
	})
	if math.Abs(share-0.6) > 0.15 {
		t.Errorf("half of the rows take %.2f of the space", share)
	}
	if write(t, db, func(tx *Tx) { check(tx.DropTable(id)) }); len(dataFiles(dir)) > 0 {
		t.Errorf("a dropped table leaves %v", dataFiles(dir))
	}
}

func TestFilesStayFew(t *testing.T) {
	dir, fs := t.TempDir(), faultfs.New()
	db := open(t, Options{Dir: dir, fs: fs})
	for i := range 60 {
		createItems(t, db, strings.Repeat("t", i+1), 10)
		check(db.Checkpoint(t.Context(), 0))
	}
	if files := dataFiles(dir); len(files) > 20 {
		t.Errorf("there are %d data files", len(files))
	}
	write(t, db, func(tx *Tx) { must(tx.Insert(1, item(10))) })
	before := fs.Steps()
	if write(t, db, func(tx *Tx) { must(tx.Insert(1, item(11))) }); fs.Steps() != before+2 {
		t.Errorf("a commit takes %d steps, not a write and a sync", fs.Steps()-before)
	}
}

func TestBackup(t *testing.T) {
	fs := faultfs.New()
	db := open(t, Options{fs: fs})
	id := createItems(t, db, "item", 3000)
	must(begin(t, db).Insert(id, item(3000)))
	wantError(t, db.Backup(t.Context(), sampleDir), sqlerr.AlreadyExists, "not empty")

	dir := filepath.Join(t.TempDir(), "backup")
	for step := 0; ; step++ {
		fs.Fail(fs.Steps()+step, fs.Steps()+step+1)
		err := db.Backup(t.Context(), dir)
		if err == nil {
			break
		}
		wantError(t, err, sqlerr.IO, "injected")
		if _, err := os.Stat(dir); err == nil {
			t.Fatalf("a failure at step %d leaves the directory behind", step)
		}
	}
	sameRows(t, must(readAll(t, dir)), items(0, 3000))
}

// FuzzCatalog gives its input a valid checksum, so that it reaches the decoder.
func FuzzCatalog(f *testing.F) {
	catalog, dir := must(os.ReadFile(filepath.Join(sampleDir, catalogName))), copyDir(f, sampleDir)
	f.Add(catalog[:len(catalog)-4])
	f.Fuzz(func(t *testing.T, data []byte) {
		data = binary.LittleEndian.AppendUint32(bytes.Clone(data), wire.Checksum(0, data))
		check(os.WriteFile(filepath.Join(dir, catalogName), data, 0o600))
		wantOpenedOrRefused(t, dir)
	})
}

// FuzzLog takes its input both for the log's file and for the content of a commit.
func FuzzLog(f *testing.F) {
	dir := copyDir(f, sampleDir)
	path, db := filepath.Join(dir, logName), open(f, Options{Dir: dir, ReadOnly: true})
	f.Add(must(os.ReadFile(path)))
	must(wal.Replay(path, db.dir.salt, func(commit []byte) error {
		f.Add(commit)
		return nil
	}))
	f.Fuzz(func(t *testing.T, data []byte) {
		check(os.WriteFile(path, data, 0o600))
		wantOpenedOrRefused(t, dir)

		fs := faultfs.New()
		check(wal.Create(fs, path))
		log := must(wal.Open(fs, path, wal.Start(db.dir.salt)))
		check(log.Append(append(make([]byte, wal.HeaderSize), data...)))
		log.Close()
		wantOpenedOrRefused(t, dir)
	})
}

func wantOpenedOrRefused(t *testing.T, dir string) {
	db, err := Open(Options{Dir: dir, ReadOnly: true})
	if err != nil {
		if !errors.Is(err, sqlerr.Corrupt) && !errors.Is(err, sqlerr.Unsupported) {
			t.Fatalf("got %v, want a report of damage", err)
		}
		return
	}
	defer db.Close()
	snapshot := must(db.Snapshot())
	defer snapshot.Release()
	wantDamage := func(_ any, err error) {
		if err != nil && !errors.Is(err, sqlerr.Corrupt) {
			t.Fatalf("got %v, want a report of damage", err)
		}
	}
	for _, table := range snapshot.Tables() {
		table.Relation()
		for id := range int64(70) {
			wantDamage(table.Fetch(id, nil, make(row, len(table.types))))
		}
		for i := range table.indexes {
			wantDamage(seek(table, i, Range{}))
		}
		source, err := table.Source(table.everyColumn)
		wantDamage(source, err)
		for part := 0; err == nil && part < source.Parts(); part++ {
			wantDamage(nil, source.Read(part, func(*column.Batch) error { return nil }))
		}
	}
}
