package parquet

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

var codecsByName = map[string]format.CompressionCodec{
	"snappy": format.Snappy, "zstd": format.Zstd, "gzip": format.Gzip, "brotli": format.Brotli,
	"lz4": format.Lz4Raw, "lz4_raw": format.Lz4Raw, "uncompressed": format.Uncompressed, "none": format.Uncompressed,
}

// NewEncoder takes the options compression and row_group_size.
func NewEncoder(options *tabular.Options, threads int) tabular.Encoder {
	codec := codecsByName[options.Choice("compression", "snappy", "zstd", "gzip", "brotli", "lz4", "lz4_raw", "uncompressed", "none")]
	groupRows := options.Count("row_group_size", 1, 128<<10)
	return func(out io.Writer, heading tabular.Heading) (tabular.Writer, error) {
		w := &writer{out: out, codec: codec, threads: threads}
		w.Grouper = tabular.NewGrouper(heading.Types, groupRows, w.writeGroup)
		w.meta = format.FileMetaData{Version: 1, CreatedBy: "wasmsql", RowGroups: []format.RowGroup{}}
		w.meta.Schema = append(w.meta.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(heading.Names)))})
		for i, name := range heading.Names {
			w.meta.Schema = append(w.meta.Schema, schemaElement(name, heading.Types[i]))
			w.meta.ColumnOrders = append(w.meta.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
		}
		return w, w.write([]byte(Magic))
	}
}

type writer struct {
	*tabular.Grouper
	out     io.Writer
	offset  int64
	codec   format.CompressionCodec
	threads int
	meta    format.FileMetaData
}

func (w *writer) write(data []byte) error {
	n, err := w.out.Write(data)
	w.offset += int64(n)
	return err
}

func (w *writer) writeGroup(b *column.Batch) error {
	chunks := make([]chunkWriter, len(b.Columns))
	if err := tabular.Parallel(context.Background(), w.threads, len(chunks), func(i int) error {
		return chunks[i].encode(&w.meta.Schema[1+i], w.codec, &b.Columns[i])
	}); err != nil {
		return err
	}
	group := format.RowGroup{NumRows: int64(b.Rows), FileOffset: w.offset, Ordinal: int16(len(w.meta.RowGroups))}
	for i := range chunks {
		meta := chunks[i].meta
		if meta.DataPageOffset > 0 {
			meta.DictionaryPageOffset = w.offset
		}
		meta.DataPageOffset += w.offset
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: meta})
		group.TotalByteSize += meta.TotalUncompressedSize
		group.TotalCompressedSize += meta.TotalCompressedSize
		if err := w.write(chunks[i].pages); err != nil {
			return err
		}
	}
	w.meta.RowGroups = append(w.meta.RowGroups, group)
	w.meta.NumRows += group.NumRows
	return nil
}

func (w *writer) Finish() error {
	if err := w.Flush(); err != nil {
		return err
	}
	footer, err := thrift.Marshal(&compact, &w.meta)
	if err != nil {
		return err
	}
	return w.write(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), Magic...))
}

// schemaElement describes a column by a logical type, and by a converted one for older readers.
func schemaElement(name string, t types.Type) format.SchemaElement {
	e := format.SchemaElement{Name: name, RepetitionType: thrift.New(format.Optional), Type: thrift.New(physicalType(t))}
	annotate := func(logical format.LogicalTypeValue, converted deprecated.ConvertedType) {
		e.LogicalType.Value, e.ConvertedType = logical, thrift.New(converted)
	}
	micros := format.TimeUnit{Value: &format.MicroSeconds{}}
	switch t.Kind {
	case types.Int8, types.Int16:
		step := t.Kind - types.Int8
		annotate(&format.IntType{BitWidth: 8 << step, IsSigned: true}, deprecated.Int8+deprecated.ConvertedType(step))
	case types.Uint8, types.Uint16, types.Uint32, types.Uint64:
		step := t.Kind - types.Uint8
		annotate(&format.IntType{BitWidth: 8 << step}, deprecated.Uint8+deprecated.ConvertedType(step))
	case types.HugeInt:
		return schemaElement(name, types.DecimalType(types.MaxDigits, 0))
	case types.Decimal:
		annotate(&format.DecimalType{Precision: int32(t.Precision), Scale: int32(t.Scale)}, deprecated.Decimal)
		e.Precision, e.Scale = thrift.New(int32(t.Precision)), thrift.New(int32(t.Scale))
		if e.Type.V == format.FixedLenByteArray {
			e.TypeLength = thrift.New(int32(16))
		}
	case types.Varchar:
		annotate(&format.StringType{}, deprecated.UTF8)
	case types.Date:
		annotate(&format.DateType{}, deprecated.Date)
	case types.Time:
		annotate(&format.TimeType{Unit: micros}, deprecated.TimeMicros)
	case types.Timestamp:
		annotate(&format.TimestampType{IsAdjustedToUTC: true, Unit: micros}, deprecated.TimestampMicros)
	default:
	}
	return e
}

func physicalType(t types.Type) format.Type {
	switch {
	case t.Kind == types.Bool:
		return format.Boolean
	case t.Kind == types.Float:
		return format.Float
	case t.Kind == types.Double:
		return format.Double
	case t.Class() == types.Bytes:
		return format.ByteArray
	case t.Width() <= 4 || t.Kind == types.Uint32:
		return format.Int32
	case t.Width() == 8 || t.Kind == types.Uint64:
		return format.Int64
	default:
		return format.FixedLenByteArray
	}
}
