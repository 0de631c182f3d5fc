package parquet

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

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
func NewEncoder(options *tabular.Options) tabular.Encoder {
	codec := codecsByName[options.Choice("compression", "snappy", "zstd", "gzip", "brotli", "lz4", "lz4_raw", "uncompressed", "none")]
	groupRows := options.Count("row_group_size", 1, 128<<10)
	return func(to tabular.Sink) (tabular.Writer, error) {
		w := &writer{to: to, codec: codec}
		w.Grouper = tabular.NewGrouper(to, groupRows, w.writeGroup)
		w.schema = append(w.schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(to.Names)))})
		for i, name := range to.Names {
			w.schema = append(w.schema, schemaElement(name, to.Types[i]))
		}
		return w, w.write([]byte(Magic))
	}
}

type writer struct {
	*tabular.Grouper
	to           tabular.Sink
	codec        format.CompressionCodec
	schema       []format.SchemaElement
	offset, rows int64
	// described holds the metadata of so many groups as it will be in the footer, which takes a fraction of the memory.
	described []byte
	groups    int
}

func (w *writer) write(data []byte) error {
	n, err := w.to.Out.Write(data)
	w.offset += int64(n)
	return err
}

func (w *writer) writeGroup(b *column.Batch) error {
	chunks := make([]chunkWriter, len(b.Columns))
	if err := tabular.Parallel(context.Background(), w.to.Workers(), len(chunks), func(i int) error {
		return chunks[i].encode(&w.schema[1+i], w.codec, &b.Columns[i])
	}); err != nil {
		return err
	}
	group := format.RowGroup{NumRows: int64(b.Rows), FileOffset: w.offset, Ordinal: int16(w.groups)}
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
	described, err := thrift.Marshal(&compact, &group)
	w.described = append(tabular.Grow(w.to.Account, w.described, len(described)), described...)
	w.groups, w.rows = w.groups+1, w.rows+group.NumRows
	return err
}

// footerHead and footerTail are the fields of a footer before and after its row groups.
type footerHead struct {
	Version int32                              `thrift:"1,required"`
	Schema  thrift.Slice[format.SchemaElement] `thrift:"2,required"`
	Rows    int64                              `thrift:"3,required"`
}

// The protocol gives a field's number as the step from the one before, so these are fields 6 and 7 once they follow 4.
type footerTail struct {
	CreatedBy    string                           `thrift:"2,required"`
	ColumnOrders thrift.Slice[format.ColumnOrder] `thrift:"3,required"`
}

func (w *writer) Finish() error {
	if err := w.Flush(); err != nil {
		return err
	}
	orders := slices.Repeat([]format.ColumnOrder{{Value: &format.TypeDefinedOrder{}}}, len(w.to.Names))
	head, errHead := thrift.Marshal(&compact, &footerHead{Version: 1, Schema: w.schema, Rows: w.rows})
	tail, errTail := thrift.Marshal(&compact, &footerTail{CreatedBy: "wasmsql", ColumnOrders: orders})
	if err := errors.Join(errHead, errTail); err != nil {
		return err
	}
	// The list of groups takes the place of the byte that ends the head.
	const nextField, longList = 1 << 4, 15 << 4
	head = append(head[:len(head)-1], nextField|byte(thrift.LIST), byte(min(w.groups<<4, longList))|byte(thrift.STRUCT))
	if w.groups<<4 >= longList {
		head = binary.AppendUvarint(head, uint64(w.groups))
	}
	tail = append(binary.LittleEndian.AppendUint32(tail, uint32(len(head)+len(w.described)+len(tail))), Magic...)
	for _, piece := range [][]byte{head, w.described, tail} {
		if err := w.write(piece); err != nil {
			return err
		}
	}
	return nil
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
