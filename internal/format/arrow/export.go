package arrow

import (
	"github.com/apache/arrow/go/v17/arrow"
	arrays "github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

var dataTypes = map[types.Kind]arrow.DataType{
	types.Null: arrow.Null, types.Bool: arrow.FixedWidthTypes.Boolean,
	types.Int8: arrow.PrimitiveTypes.Int8, types.Int16: arrow.PrimitiveTypes.Int16,
	types.Int32: arrow.PrimitiveTypes.Int32, types.Int64: arrow.PrimitiveTypes.Int64,
	types.Uint8: arrow.PrimitiveTypes.Uint8, types.Uint16: arrow.PrimitiveTypes.Uint16,
	types.Uint32: arrow.PrimitiveTypes.Uint32, types.Uint64: arrow.PrimitiveTypes.Uint64,
	types.HugeInt: &arrow.Decimal128Type{Precision: types.MaxDigits},
	types.Float:   arrow.PrimitiveTypes.Float32, types.Double: arrow.PrimitiveTypes.Float64,
	types.Varchar: arrow.BinaryTypes.String, types.Blob: arrow.BinaryTypes.Binary,
	types.Date: arrow.FixedWidthTypes.Date32, types.Time: arrow.FixedWidthTypes.Time64us, types.Timestamp: arrow.FixedWidthTypes.Timestamp_us,
}

// Exporter turns batches into the library's records.
type Exporter struct {
	Schema  *arrow.Schema
	scratch []byte
}

// NewExporter returns an exporter of batches with a heading.
func NewExporter(heading tabular.Heading) *Exporter {
	fields := make([]arrow.Field, len(heading.Names))
	for i, t := range heading.Types {
		fields[i] = arrow.Field{Name: heading.Names[i], Type: dataTypes[t.Kind], Nullable: true}
		if t.Kind == types.Decimal {
			fields[i].Type = &arrow.Decimal128Type{Precision: int32(t.Precision), Scale: int32(t.Scale)}
		}
	}
	return &Exporter{Schema: arrow.NewSchema(fields, nil)}
}

// Record returns a copy of a batch in memory from an allocator. The caller releases it.
func (e *Exporter) Record(allocator memory.Allocator, b *column.Batch) arrow.Record {
	columns := make([]arrow.Array, len(b.Columns))
	for i := range columns {
		columns[i] = e.array(allocator, e.Schema.Field(i).Type, &b.Columns[i])
		defer columns[i].Release()
	}
	return arrays.NewRecord(e.Schema, columns, int64(b.Rows))
}

func (e *Exporter) array(allocator memory.Allocator, dataType arrow.DataType, v *column.Vector) arrow.Array {
	if dataType.ID() == arrow.NULL {
		return arrays.NewNull(v.Len)
	}
	// Narrowing keeps the low bytes, which are those of the unsigned type.
	form := column.Layout{Nullable: v.Valid != nil}
	if fixed, ok := dataType.(arrow.FixedWidthDataType); ok {
		form.Width = (fixed.BitWidth() + 7) / 8
	}
	if v.Width != form.Width || v.Dict != nil || v.Width == 0 && v.Offsets[0] != 0 {
		e.scratch = tabular.Sized(nil, e.scratch, column.ConformedSize(v, form))
		v = new(column.Conform(e.scratch, v, form))
	}
	buffers := []*memory.Buffer{nil}
	if v.Valid != nil {
		buffers[0] = copyToBuffer(allocator, v.Valid[:column.BitmapSize(v.Len)])
	}
	switch {
	case dataType.ID() == arrow.BOOL:
		bits := make([]byte, column.BitmapSize(v.Len))
		for i, value := range v.Data[:v.Len] {
			bits[i/8] |= value << (i % 8)
		}
		buffers = append(buffers, copyToBuffer(allocator, bits))
	case v.Width == 0:
		buffers = append(buffers, copyToBuffer(allocator, column.Raw(v.Offsets[:v.Len+1])), copyToBuffer(allocator, v.Data[:v.Offsets[v.Len]]))
	default:
		buffers = append(buffers, copyToBuffer(allocator, v.Data[:v.Len*v.Width]))
	}
	data := arrays.NewData(dataType, v.Len, buffers, nil, v.Nulls(), 0)
	defer data.Release()
	for _, b := range buffers {
		if b != nil {
			b.Release()
		}
	}
	return arrays.MakeFromData(data)
}

func copyToBuffer(allocator memory.Allocator, data []byte) *memory.Buffer {
	b := memory.NewResizableBuffer(allocator)
	b.Resize(len(data))
	copy(b.Bytes(), data)
	return b
}
