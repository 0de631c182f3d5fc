package format_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func TestPatternsAndFolders(t *testing.T) {
	dir := t.TempDir()
	for name, value := range map[string]string{
		"p-10.csv": "10", "p-9.csv": "9", "sub/deep/q.csv": "3", "[x]/r.csv": "4",
		"_SUCCESS": "", ".p-1.csv": "hidden", "_temporary/s.csv": "hidden", "README.md": "text",
	} {
		save(t, dir, name, "n\n"+value+"\n")
	}
	for pattern, want := range map[string]string{
		"": "4 9 10 3", "*.csv": "9 10", "**/*.csv": "4 9 10 3", "p-?.csv": "9", "s*/*/q.csv": "3", "sub/**": "3", "[x]/*.csv": "4",
	} {
		wantTable(t, input(filepath.Join(dir, pattern)), append([]string{"n BIGINT"}, strings.Fields(want)...)...)
	}
	for _, missing := range []string{"none.csv", "*.parquet", "none/*.csv"} {
		_, err := read(t, input(filepath.Join(dir, missing)))
		if wantError(t, err, sqlerr.IO, missing); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%v is not fs.ErrNotExist", err)
		}
	}
}

func TestFilesAsOneTable(t *testing.T) {
	dir := t.TempDir()
	must(t, newTable(t, "a INTEGER; b VARCHAR", "1|x").write(t, filepath.Join(dir, "1.parquet")))
	must(t, newTable(t, "B VARCHAR; a DOUBLE", "y|2.5").write(t, filepath.Join(dir, "2.parquet")))
	wantTable(t, input(dir), "a DOUBLE; b VARCHAR", "1.0|x", "2.5|y")

	third := filepath.Join(dir, "3.parquet")
	must(t, newTable(t, "a DATE; c BIGINT", "2024-01-31|7").write(t, third))
	_, err := read(t, input(dir))
	wantError(t, err, sqlerr.Undefined, "1.parquet", `"c"`, "union_by_name")
	_, err = read(t, input(dir, "union_by_name"))
	wantError(t, err, sqlerr.TypeMismatch, "3.parquet", `"a"`)
	got, err := read(t, input(dir, "union_by_name"), "b", "c")
	must(t, err)
	wantLines(t, got, []string{"b VARCHAR; c BIGINT", "x|NULL", "y|NULL", "NULL|7"})
	wantTable(t, input(third, "filename"), "a DATE; c BIGINT; filename VARCHAR", "2024-01-31|7|"+third)

	save(t, dir, "4.csv", "a\n1\n")
	_, err = read(t, input(dir))
	wantError(t, err, sqlerr.Invalid, "different formats")
	wantTable(t, input(dir, "format=csv"), "a BIGINT", "1")
}

func TestCSVTypesComeFromAllFiles(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "1.csv", "zip,day,n\n120,03/04/2025,\n")
	save(t, dir, "2.csv", "zip,day,n\n007,13/04/2025,5\n")
	wantTable(t, input(dir), "zip VARCHAR; day DATE; n BIGINT", "120|2025-04-03|NULL", "007|2025-04-13|5")
}

func TestHiveFolders(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not=a key", "lake")
	save(t, dir, "day=2024-01-31/zip=007/a.csv", "n\n1\n")
	save(t, dir, "day=2024-02-01/zip=NULL/a.csv", "n\n2\n")
	wantTable(t, input(dir), "n BIGINT; day DATE; zip VARCHAR", "1|2024-01-31|007", "2|2024-02-01|NULL")
	wantTable(t, input(dir, "hive_partitioning=false"), "n BIGINT", "1", "2")

	in := input(dir)
	in.Target = fields(t, "zip INTEGER; amount DOUBLE")
	wantTable(t, in, "zip INTEGER; amount DOUBLE", "7|1.0", "NULL|2.0")

	source := openSource(t, input(dir), 1)
	if b := source.Bounds(1, 0); types.Format(b.Min, types.DateType) != "2024-02-01" || b.Min != b.Max {
		t.Errorf("the second partition has bounds %+v", b)
	}
}

func openSource(t testing.TB, in format.Input, fields ...int) column.Source {
	t.Helper()
	relation, err := format.Open(t.Context(), in)
	must(t, err)
	source, err := relation.External.Open(fields, plan.Inputs{})
	must(t, err)
	return source
}

func TestTargetConverts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, newTable(t, "a INTEGER; b VARCHAR", "1|10", "2|20", "300|x").write(t, path, "row_group_size=2"))
	in := input(path)
	in.Target = fields(t, "x DECIMAL(5,1); y VARCHAR")
	wantTable(t, in, "x DECIMAL(5,1); y VARCHAR", "1.0|10", "2.0|20", "300.0|x")

	in.Target = fields(t, "x BIGINT; y INTEGER")
	_, err := read(t, in)
	wantError(t, err, sqlerr.Conversion, "a.parquet", "row 3", `column "y"`, `"x"`)
	in.Target = fields(t, "x BIGINT")
	_, err = read(t, in)
	wantError(t, err, sqlerr.Invalid, "2 columns")
}

func TestChangedFileIsRefused(t *testing.T) {
	path := save(t, t.TempDir(), "a.csv", "n\n1\n")
	source := openSource(t, input(path), 0)
	must(t, os.WriteFile(path, []byte("n\n1\n2\n3\n"), 0o666))
	wantError(t, source.Read(0, func(*column.Batch) error { return nil }), sqlerr.IO, "changed")
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// TestDamage cuts files short and flips their bits. The helpers check that whatever is read keeps the layouts' promises.
func TestDamage(t *testing.T) {
	lines := manyRows(24)
	rows, dir := newTable(t, lines...), t.TempDir()
	files := map[string]string{"nested.parquet": load(t, writeNestedParquet(t)), "nested.arrow": load(t, writeArrow(t, "nested.arrow", nestedRecord(t)))}
	for _, file := range []string{"a.parquet", "a.arrow", "a.arrows compression=zstd", "a.csv.gz"} {
		words := strings.Fields(file)
		must(t, rows.write(t, filepath.Join(dir, words[0]), words[1:]...))
		files[words[0]] = load(t, filepath.Join(dir, words[0]))
	}
	for name, whole := range files {
		for at := 0; at < len(whole); at += 7 {
			got, err := read(t, input(save(t, dir, name, whole[:at])))
			if err == nil && (name != "a.csv.gz" || len(got) > 1) { // A gzip file may end after any member, such as the header's.
				t.Fatalf("%s reads although it is cut to %d bytes", name, at)
			}
			flipped := []byte(whole)
			flipped[at] ^= 1 << (at % 8)
			before := allocated()
			got, err = read(t, input(save(t, dir, name, string(flipped))))
			var coded *sqlerr.Error
			switch taken := allocated() - before; {
			case taken > 32<<20:
				t.Errorf("%s with byte %d flipped takes %d bytes", name, at, taken)
			case err != nil && (!errors.As(err, &coded) || !strings.Contains(err.Error(), name)):
				t.Errorf("%s with byte %d flipped: %v", name, at, err)
			case err == nil && name[0] == 'a' && len(got) != len(lines):
				t.Errorf("%s with byte %d flipped has %d rows", name, at, len(got)-1)
			case err == nil && name == "a.csv.gz" && !slices.Equal(got, lines):
				t.Errorf("%s with byte %d flipped has other values", name, at)
			}
		}
	}
}

// TestDictionariesAreJoined reads files whose parts each code a few strings in another order.
func TestDictionariesAreJoined(t *testing.T) {
	for _, different := range []int{3, 300} {
		dir, want := t.TempDir(), []string{"s VARCHAR; key VARCHAR"}
		for file, key := range []string{"x", "y"} {
			lines := []string{"s VARCHAR"}
			for i := range 80 * different {
				value := fmt.Sprint("v", file+i*7%different)
				if i%11 == 0 {
					value = "NULL"
				}
				lines, want = append(lines, value), append(want, value+"|"+key)
			}
			path := save(t, dir, "key="+key+"/a.parquet", "")
			must(t, newTable(t, lines...).write(t, path, fmt.Sprint("row_group_size=", 40*different)))
		}
		wantTable(t, input(dir), want...)
		if l := openSource(t, input(dir), 0, 1).Layouts(); l[0].Dict == nil || l[0].Dict.Len != different+1 || l[1].Dict == nil || l[1].Dict.Len != 2 {
			t.Errorf("the layouts are %+v", l)
		}

		must(t, newTable(t, "s VARCHAR", "plain").write(t, save(t, dir, "key=z/a.parquet", "")))
		wantTable(t, input(dir), append(want, "plain|z")...)
	}
}
