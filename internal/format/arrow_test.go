package format_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/wasmsql/wasmsql/internal/format"
	arrowformat "github.com/wasmsql/wasmsql/internal/format/arrow"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func recordOf(t *testing.T, dataType arrow.DataType, json string) arrow.Record {
	t.Helper()
	values, _, err := array.FromJSON(memory.DefaultAllocator, dataType, strings.NewReader(json), array.WithUseNumber())
	must(t, err)
	return array.NewRecord(arrow.NewSchema([]arrow.Field{{Name: "c", Type: dataType, Nullable: true}}, nil), []arrow.Array{values}, -1)
}

func writeArrow(t *testing.T, name string, record arrow.Record, settings ...ipc.Option) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), name))
	must(t, err)
	w, err := ipc.NewFileWriter(file, append(settings, ipc.WithSchema(record.Schema()))...)
	must(t, err)
	must(t, w.Write(record))
	must(t, w.Close())
	must(t, file.Close())
	return file.Name()
}

var codedText = &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Uint8, ValueType: arrow.BinaryTypes.String}

func nestedRecord(t *testing.T) arrow.Record {
	return recordOf(t, arrow.StructOf(
		arrow.Field{Name: "l", Type: arrow.ListOf(codedText), Nullable: true},
		arrow.Field{Name: "m", Type: arrow.MapOf(arrow.PrimitiveTypes.Int32, arrow.FixedWidthTypes.Date32), Nullable: true},
	), `[{"l": [], "m": null}, null, {"l": ["a", null], "m": [{"key": 1, "value": 1}]}]`)
}

// TestArrowTypes reads each type from a file, and from a slice of a record in memory.
func TestArrowTypes(t *testing.T) {
	members := []arrow.Field{{Name: "i", Type: arrow.PrimitiveTypes.Int8, Nullable: true}, {Name: "s", Type: arrow.BinaryTypes.String, Nullable: true}}
	for _, c := range []struct {
		record arrow.Record
		want   string
	}{
		{recordOf(t, arrow.FixedWidthTypes.Boolean, `[true, null, false, true]`), "BOOLEAN~true~NULL~false~true"},
		{recordOf(t, arrow.PrimitiveTypes.Uint16, `[1, 65535, null]`), "USMALLINT~1~65535~NULL"},
		{recordOf(t, arrow.FixedWidthTypes.Float16, `[1.5, -2, null]`), "FLOAT~1.5~-2.0~NULL"},
		{recordOf(t, arrow.BinaryTypes.LargeString, `["a", null, "ü"]`), "VARCHAR~a~NULL~ü"},
		{recordOf(t, arrow.BinaryTypes.StringView, `["short", null, "more than twelve bytes"]`), "VARCHAR~short~NULL~more than twelve bytes"},
		{recordOf(t, &arrow.FixedSizeBinaryType{ByteWidth: 2}, `["YWI=", null]`), "BLOB~ab~NULL"},
		{recordOf(t, codedText, `["x", null, "y", "x"]`), "VARCHAR~x~NULL~y~x"},
		{recordOf(t, &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int64, ValueType: arrow.PrimitiveTypes.Int32}, `[7, null, 8]`), "INTEGER~7~NULL~8"},
		{recordOf(t, arrow.FixedWidthTypes.Date64, `[86400000, -86400000]`), "DATE~1970-01-02~1969-12-31"},
		{recordOf(t, arrow.FixedWidthTypes.Time32s, `[0, 61]`), "TIME~00:00:00~00:01:01"},
		{recordOf(t, arrow.FixedWidthTypes.Timestamp_ns, `[1999, -1]`), "TIMESTAMP~1970-01-01 00:00:00.000001~1969-12-31 23:59:59.999999"},
		{recordOf(t, arrow.FixedWidthTypes.Duration_ms, `[1, -5]`), "BIGINT~1~-5"},
		{recordOf(t, arrow.FixedWidthTypes.MonthDayNanoInterval, `[null, {"months": 14, "days": 1, "nanoseconds": 1500000000}]`), "VARCHAR~NULL~1 year 2 months 1 day 00:00:01.5"},
		{recordOf(t, &arrow.Decimal256Type{Precision: 10, Scale: 2}, `["1.25", "-0.50"]`), "DECIMAL(10,2)~1.25~-0.50"},
		{recordOf(t, &arrow.Decimal256Type{Precision: 50, Scale: 2}, `["0.25", "-3.50"]`), "VARCHAR~0.25~-3.50"},
		{recordOf(t, arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int16, arrow.BinaryTypes.String), `["a", "a", null, "b"]`), "VARCHAR~a~a~NULL~b"},
		{recordOf(t, arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Float64), `[[1, 2], null, [0.5, null]]`), "VARCHAR~[1.0,2.0]~NULL~[0.5,null]"},
		{recordOf(t, arrow.ListViewOf(arrow.PrimitiveTypes.Int8), `[[1], [], [2, 3]]`), "VARCHAR~[1]~[]~[2,3]"},
		{recordOf(t, arrow.DenseUnionOf(members, []int8{3, 5}), `[[3, 1], [5, "x"], [3, null]]`), `VARCHAR~1~"x"~NULL`},
		{recordOf(t, arrow.SparseUnionOf(members, []int8{3, 5}), `[[3, 1], [5, "x"]]`), `VARCHAR~1~"x"`},
		{nestedRecord(t), `VARCHAR~{"l":[],"m":null}~NULL~{"l":["a",null],"m":{"1":"1970-01-02"}}`},
	} {
		t.Run(c.record.Column(0).DataType().Name(), func(t *testing.T) {
			want := strings.Split("c "+c.want, "~")
			wantTable(t, input(writeArrow(t, "a.arrow", c.record)), want...)

			records, err := array.NewRecordReader(c.record.Schema(), []arrow.Record{c.record.NewSlice(1, c.record.NumRows())})
			must(t, err)
			importer, err := arrowformat.NewImporter(records, format.Resources{})
			must(t, err)
			defer importer.Close()
			batch, err := importer.Next()
			must(t, err)
			wantLines(t, rowsOf(batch), want[2:])
		})
	}
}

func TestArrowStreamChangesItsDictionary(t *testing.T) {
	var stream bytes.Buffer
	w := ipc.NewWriter(&stream, ipc.WithSchema(recordOf(t, codedText, `[]`).Schema()), ipc.WithDictionaryDeltas(true))
	for _, batch := range []string{`["a"]`, `["a", "b"]`, `["c"]`} {
		must(t, w.Write(recordOf(t, codedText, batch)))
	}
	open := input(save(t, t.TempDir(), "open.arrows", stream.String()))
	must(t, w.Close())
	want := []string{"c VARCHAR", "a", "a", "b", "c"}
	wantTable(t, input(save(t, t.TempDir(), "no extension", stream.String())), want...)

	_, err := read(t, open)
	wantError(t, err, sqlerr.Corrupt, "end marker")
	open.Options = options("require_end_marker=false")
	wantTable(t, open, want...)
}

func TestArrowFooterThatLostItsBatches(t *testing.T) {
	data := []byte(load(t, writeArrow(t, "a.arrow", recordOf(t, arrow.PrimitiveTypes.Int8, `[1]`))))
	footer := data[len(data)-10-int(binary.LittleEndian.Uint32(data[len(data)-10:])):]
	root := flatbuffers.Table{Bytes: footer, Pos: flatbuffers.GetUOffsetT(footer)}
	const recordBatches = 10
	footer[root.Vector(flatbuffers.UOffsetT(root.Offset(recordBatches)))-4] = 0
	_, err := read(t, input(save(t, t.TempDir(), "a.arrow", string(data))))
	wantError(t, err, sqlerr.Corrupt, "leaves out")
}

func TestArrowValueOutOfRange(t *testing.T) {
	_, err := read(t, input(writeArrow(t, "a.arrow", recordOf(t, arrow.FixedWidthTypes.Timestamp_s, `[0, 9000000000000000]`))))
	wantError(t, err, sqlerr.Overflow, "a.arrow", "row 2", `column "c"`)
}

func TestArrowBatchThatPassesForADictionary(t *testing.T) {
	var stream bytes.Buffer
	record := recordOf(t, arrow.PrimitiveTypes.Int8, `[1, 2]`)
	w := ipc.NewWriter(&stream, ipc.WithSchema(record.Schema()))
	must(t, w.Write(record))
	must(t, w.Close())
	const recordBatch, dictionaryBatch = 3, 2
	data := stream.Bytes()
	second := data[8+binary.LittleEndian.Uint32(data[4:])+8:]
	root := flatbuffers.Table{Bytes: second, Pos: flatbuffers.GetUOffsetT(second)}
	const headerType = 6
	if root.GetByteSlot(headerType, 0) != recordBatch || !root.MutateByteSlot(headerType, dictionaryBatch) {
		t.Fatal("the second message is not a record batch")
	}
	_, err := read(t, input(save(t, t.TempDir(), "a.arrows", string(data))))
	wantError(t, err, sqlerr.Corrupt, "no column uses")
}

func TestArrowDictionariesAreJoined(t *testing.T) {
	var stream bytes.Buffer
	w := ipc.NewWriter(&stream, ipc.WithSchema(recordOf(t, codedText, `[]`).Schema()))
	want := []string{"c VARCHAR"}
	for _, pair := range [][]string{{"a", "b"}, {"c", "a"}} {
		must(t, w.Write(recordOf(t, codedText, "["+strings.Repeat(`"`+pair[0]+`", "`+pair[1]+`", `, 40)+"null]")))
		want = append(append(want, slices.Repeat(pair, 40)...), "NULL")
	}
	must(t, w.Close())
	in := input(save(t, t.TempDir(), "a.arrows", stream.String()))
	wantTable(t, in, want...)
	if l := openSource(t, in, 0).Layouts()[0]; l.Dict == nil || l.Dict.Len != 3 {
		t.Errorf("the layout is %+v", l)
	}
}
