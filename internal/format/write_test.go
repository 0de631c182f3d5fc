package format_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

var everyType = []string{
	"ok BOOLEAN; i8 TINYINT; i16 SMALLINT; i32 INTEGER; i64 BIGINT; u8 UTINYINT; u16 USMALLINT; u32 UINTEGER; u64 UBIGINT; " +
		"d4 DECIMAL(4,1); d18 DECIMAL(18,3); d38 DECIMAL(38,2); f FLOAT; d DOUBLE; s VARCHAR; b BLOB; day DATE; t TIME; at TIMESTAMP",
	"false|-128|-32768|-2147483648|-9223372036854775808|0|0|0|0|-999.9|-999999999999999.999|-999999999999999999999999999999999999.99|" +
		"-1.5|-inf|||0001-01-01|00:00:00|1969-12-31 23:59:59.999999",
	strings.Repeat("NULL|", 18) + "NULL",
	"true|127|32767|2147483647|9223372036854775807|255|65535|4294967295|18446744073709551615|999.9|0.001|0.01|" +
		`0.1|nan| "ünï", ` + "\r\n" + `|\x00\xFFa|9999-12-31|23:59:59.999999|2024-02-29 12:00:00`,
}

func TestEveryTypeComesBack(t *testing.T) {
	rows := newTable(t, everyType...)
	for _, file := range []string{
		"a.parquet", "a.parquet compression=zstd", "a.parquet compression=gzip", "a.parquet compression=brotli",
		"a.parquet compression=lz4", "a.parquet compression=uncompressed row_group_size=1", "a format=parquet",
		"a.arrow", "a.arrows", "a.feather compression=lz4", "a.arrow compression=zstd", "a format=arrow",
		"a.csv", "a.tsv", "a.csv.gz", "a.csv.zst", "a.csv bom delim=;", "a.csv header=false",
	} {
		t.Run(file, func(t *testing.T) {
			words := strings.Fields(file)
			in := input(filepath.Join(t.TempDir(), words[0]))
			must(t, rows.write(t, in.Paths[0], words[1:]...))
			if strings.Contains(file, "sv") {
				in.Target = rows.fields
			}
			wantTable(t, in, everyType...)
		})
	}
}

// manyRows has columns that suit a dictionary or do not, with NULLs in runs and alone.
func manyRows(n int) []string {
	lines := []string{"id BIGINT; few BIGINT; word VARCHAR; text VARCHAR; odd BOOLEAN"}
	for i := range n {
		few, word := fmt.Sprint(i*i%300-7), fmt.Sprint("w", i%700)
		if i%11 == 0 || i/100%50 == 3 {
			few, word = "NULL", "NULL"
		}
		lines = append(lines, fmt.Sprintf("%d|%s|%s|t%d%s|%t", i*i, few, word, i, strings.Repeat("x", i%70), i%3 == 1))
	}
	return lines
}

func TestManyRowsComeBack(t *testing.T) {
	lines := manyRows(70_001)
	rows := newTable(t, lines...)
	for _, name := range []string{"a.parquet", "a.arrow", "a.csv", "a.csv.gz"} {
		path := filepath.Join(t.TempDir(), name)
		must(t, rows.write(t, path))
		wantTable(t, input(path), lines...)
	}
}

func TestNoRows(t *testing.T) {
	for _, name := range []string{"a.parquet", "a.arrow", "a.arrows", "a.csv"} {
		path := filepath.Join(t.TempDir(), name)
		must(t, newTable(t, "a VARCHAR; A VARCHAR").write(t, path))
		wantTable(t, input(path), "a VARCHAR; A_1 VARCHAR")
	}
}

func TestCSVText(t *testing.T) {
	rows := newTable(t, "=name VARCHAR; n BIGINT; day DATE", "=1+1|-5|2024-01-31", " @x|NULL|NULL", "|1|NULL", "NULL|NULL|NULL", "NA|2|NULL")
	for settings, want := range map[string]string{
		"":                "=name,n,day\n=1+1,-5,2024-01-31\n\" @x\",,\n\"\",1,\n,\"\",\nNA,2,\n",
		"escape_formulas": "\"'=name\",n,day\n\"'=1+1\",-5,2024-01-31\n\"' @x\",,\n\"\",1,\n,\"\",\nNA,2,\n",
		"header=false nullstr=NA delim=; dateformat=%d.%m.%Y": "=1+1;-5;31.01.2024\n\" @x\";NA;NA\n\"\";1;NA\nNA;NA;NA\n\"NA\";2;NA\n",
	} {
		path := filepath.Join(t.TempDir(), "a.csv")
		must(t, rows.write(t, path, strings.Fields(settings)...))
		if got := load(t, path); got != want {
			t.Errorf("with %q the file is %q, want %q", settings, got, want)
		}
	}
}

func listFiles(t *testing.T, dir string) (names []string) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (!entry.IsDir() || strings.HasPrefix(entry.Name(), ".w")) {
			names = append(names, path)
		}
		return err
	}))
	return names
}

func TestPartitions(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	rows := newTable(t, "n BIGINT; year BIGINT; k VARCHAR", "1|2024|../a b", "2|2024|NULL", "3|2025|", "4|2024|../a b")
	must(t, rows.write(t, out, "format=parquet", "partition_by=YEAR&k"))
	wantLines(t, listFiles(t, dir), []string{
		"out/year=2024/k=%2E.%2Fa%20b/data_0.parquet", "out/year=2024/k=__HIVE_DEFAULT_PARTITION__/data_0.parquet", "out/year=2025/k=/data_0.parquet",
	})
	want := []string{"n BIGINT; year BIGINT; k VARCHAR", "1|2024|../a b", "4|2024|../a b", "2|2024|NULL", "3|2025|"}
	wantTable(t, input(out), want...)

	more := newTable(t, want[0], "5|2026|z")
	wantError(t, more.write(t, out, "format=parquet", "partition_by=year&k"), sqlerr.AlreadyExists, "overwrite or append")
	must(t, more.write(t, out, "format=parquet", "partition_by=year&k", "append"))
	wantTable(t, input(out), append(want, "5|2026|z")...)
	must(t, more.write(t, out, "partition_by=year", "overwrite", "compression=gzip"))
	wantLines(t, listFiles(t, dir), []string{"out/year=2026/data_0.csv.gz"})

	save(t, out, "notes.txt", "mine")
	wantError(t, more.write(t, out, "partition_by=year", "overwrite"), sqlerr.AlreadyExists, "notes.txt")
}

type failingReader struct {
	column.BatchReader
	err error
}

func (r *failingReader) Next() (*column.Batch, error) {
	if len(r.Batches) == 0 {
		return nil, r.err
	}
	return r.BatchReader.Next()
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	dir, rows, failure := t.TempDir(), newTable(t, manyRows(100)...), errors.New("the query failed")
	old := save(t, dir, "old.parquet", "old")
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, out := range []format.Output{
		rows.output(old, "row_group_size=10"), rows.output(filepath.Join(dir, "new.csv")), rows.output(filepath.Join(dir, "parts"), "partition_by=odd"),
	} {
		reader := &failingReader{column.BatchReader{Batches: []column.Batch{rows.batch}}, failure}
		if _, err := format.Write(t.Context(), out, reader); !errors.Is(err, failure) {
			t.Errorf("the error is %v", err)
		}
		_, err := format.Write(canceled, out, &column.BatchReader{})
		wantError(t, err, sqlerr.Canceled)
	}
	wantLines(t, append(listFiles(t, dir), load(t, old)), []string{"old.parquet", "old"})
}

func TestRefusedWrites(t *testing.T) {
	dir, rows := t.TempDir(), newTable(t, "a BIGINT", "1")
	for _, c := range []struct {
		file string
		code sqlerr.Code
		says string
	}{
		{"a.parquet delim=;", sqlerr.Invalid, `unknown option "delim"`},
		{"a.parquet compression=lzo", sqlerr.Invalid, "snappy, zstd"},
		{"a.parquet.gz", sqlerr.Invalid, "drop .gz"},
		{"a.json", sqlerr.Unsupported, "JSON"},
		{"a format=orc", sqlerr.Invalid, "orc"},
		{"a partition_by=b", sqlerr.Invalid, `"b"`},
		{"a partition_by=a", sqlerr.Invalid, "no column"},
		{"a.csv append", sqlerr.Invalid, "append"},
		{"missing/a.csv", sqlerr.IO, "a.csv"},
		{".", sqlerr.IO, "not a regular file"},
	} {
		words := strings.Fields(c.file)
		wantError(t, rows.write(t, filepath.Join(dir, words[0]), words[1:]...), c.code, c.says)
	}
	wantLines(t, listFiles(t, dir), nil)
}
