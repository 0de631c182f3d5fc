package format_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// writeParquet writes rows with the library, as a second opinion on the format.
func writeParquet[T any](t *testing.T, rows []T, settings ...parquet.WriterOption) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, parquet.WriteFile(path, rows, settings...))
	return path
}

func TestParquetEncodings(t *testing.T) {
	type row struct {
		Delta32 int32    `parquet:"delta32,delta"`
		Delta64 int64    `parquet:"delta64,delta,optional"`
		Prefix  string   `parquet:"prefix,delta"`
		Length  string   `parquet:"length"`
		Coded   *string  `parquet:"coded,dict"`
		Split   float64  `parquet:"split,split"`
		Millis  int64    `parquet:"millis,timestamp(millisecond)"`
		Nanos   int64    `parquet:"nanos,timestamp(nanosecond)"`
		ID      [16]byte `parquet:"id,uuid"`
		Flag    bool     `parquet:"flag"`
	}
	want := []string{"delta32 INTEGER; delta64 BIGINT; prefix VARCHAR; length VARCHAR; coded VARCHAR; split DOUBLE; " +
		"millis TIMESTAMP; nanos TIMESTAMP; id VARCHAR; flag BOOLEAN"}
	var rows []row
	for i := range 9000 {
		r := row{
			Delta32: int32(i * 2654435761), Prefix: fmt.Sprint("prefix", i), Length: strings.Repeat("é", i%9),
			Split: float64(i) + 0.5, Millis: 1500, Nanos: -1, ID: [16]byte{0: 0xab, 15: byte(i)}, Flag: i%5 == 0,
		}
		delta, coded := "NULL", "NULL"
		if i%7 != 0 {
			r.Delta64, r.Coded = int64(i)*-0x61c8864680b583eb, new(fmt.Sprint("c", i/3))
			delta, coded = fmt.Sprint(r.Delta64), *r.Coded
		}
		rows, want = append(rows, r), append(want, fmt.Sprintf(
			"%d|%s|%s|%s|%s|%d.5|1970-01-01 00:00:01.5|1969-12-31 23:59:59.999999|ab000000-0000-0000-0000-0000000000%02x|%t",
			r.Delta32, delta, r.Prefix, r.Length, coded, i, byte(i), r.Flag))
	}
	for version := 1; version <= 2; version++ {
		// The dictionary overflows, so that plain pages follow coded ones.
		path := writeParquet(t, rows, parquet.DataPageVersion(version), parquet.PageBufferSize(1000),
			parquet.DictionaryMaxBytes(4000), parquet.Compression(&parquet.Snappy))
		wantTable(t, input(path), want...)
	}
}

func writeNestedParquet(t *testing.T) string {
	type point struct {
		X    int32    `parquet:"x"`
		Tags []string `parquet:"tags,list"`
	}
	type row struct {
		Bare  []int64         `parquet:"bare"`
		Grid  [][]int32       `parquet:"grid,list"`
		Point *point          `parquet:"point"`
		Pairs map[int32]point `parquet:"pairs"`
	}
	return writeParquet(t, []row{
		{Bare: []int64{1, 2}, Grid: [][]int32{{1}, {}, {2, 3}}, Point: &point{X: 1, Tags: []string{"a\"\n"}}, Pairs: map[int32]point{7: {X: 2}}},
		{},
	})
}

func TestParquetNestedColumnsAreJSON(t *testing.T) {
	wantTable(t, input(writeNestedParquet(t)), "bare VARCHAR; grid VARCHAR; point VARCHAR; pairs VARCHAR",
		`[1,2]|[[1],[],[2,3]]|{"x":1,"tags":["a\"\n"]}|{"7":{"x":2,"tags":[]}}`, `[]|[]|NULL|{}`)
}

func TestLibraryReadsOurParquet(t *testing.T) {
	type row struct {
		ID   *int64  `parquet:"id"`
		Word *string `parquet:"word"`
		Odd  *bool   `parquet:"odd"`
	}
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, newTable(t, manyRows(5000)...).write(t, path))
	rows, err := parquet.ReadFile[row](path)
	must(t, err)
	if last := rows[len(rows)-1]; len(rows) != 5000 || rows[11].Word != nil || *last.ID != 4999*4999 || *last.Word != "w99" || !*last.Odd {
		t.Errorf("%d rows, the last %+v", len(rows), last)
	}
}

// A list of 15 or more has a longer head in Thrift.
func TestLibraryReadsAnyNumberOfGroups(t *testing.T) {
	type row struct {
		ID *int64 `parquet:"id"`
	}
	for _, groups := range []int{0, 14, 15, 200} {
		path := filepath.Join(t.TempDir(), "a.parquet")
		must(t, newTable(t, manyRows(groups)...).write(t, path, "row_group_size=1"))
		if rows, err := parquet.ReadFile[row](path); err != nil || len(rows) != groups {
			t.Errorf("%d rows of %d: %v", len(rows), groups, err)
		}
	}
}

func TestParquetYieldsNarrowAndCodedVectors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.parquet")
	must(t, newTable(t, manyRows(8000)...).write(t, path, "row_group_size=4000"))
	source := openSource(t, input(path), 0, 1, 2)
	if l := source.Layouts(); l[0].Width != 4 || l[0].Nullable || l[1].Width != 2 || !l[1].Nullable {
		t.Errorf("the layouts are %+v", l)
	}
	if b := source.Bounds(1, 0); b.Min != types.IntValue(4000*4000) || b.Max != types.IntValue(7999*7999) {
		t.Errorf("the second group's bounds are %+v", b)
	}
	must(t, source.Read(0, func(b *column.Batch) error {
		if b.Columns[1].Width != 2 || b.Columns[2].Dict == nil {
			t.Errorf("widths %d and %d", b.Columns[1].Width, b.Columns[2].Width)
		}
		return nil
	}))
}

func TestFalseStatisticsAreCaught(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.parquet")
	must(t, newTable(t, "a INTEGER; b VARCHAR", "1|x", "NULL|y", "70000|z").write(t, path))
	data := []byte(load(t, path))
	copy(data[bytes.LastIndex(data, []byte{0x70, 0x11, 1, 0}):], []byte{9, 0, 0, 0})
	in := input(save(t, dir, "a.parquet", string(data)))
	_, err := read(t, in)
	wantError(t, err, sqlerr.Corrupt, "row 3", `column "a"`, "statistics")
	got, err := read(t, in, "b")
	must(t, err)
	wantLines(t, got, []string{"b VARCHAR", "x", "y", "z"})
}

func TestParquetTextMustBeUTF8(t *testing.T) {
	type row struct{ Text string }
	_, err := read(t, input(writeParquet(t, []row{{"a"}, {"\xc3"}, {"\xa9"}})))
	wantError(t, err, sqlerr.Conversion, "row 2", `column "Text"`, "UTF-8")
}
