package arrow

import (
	"github.com/apache/arrow/go/v17/arrow"
	arrays "github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Importer is a column.Reader of the library's records. Its batches are copies. Close does not release the records' reader.
type Importer struct {
	Fields []plan.Field

	records   arrays.RecordReader
	resources tabular.Resources
	// batches counts the decoder's buffers, and current the scratch space for the current record.
	batches, current *tabular.Account
	columns          []*shape
	decoder          batchDecoder
	// row and rows are the position in the current record and its length, and total counts all rows so far.
	row, rows int
	total     int64
	// dictionaries spares converting one that several records share. Each is retained, so that its address stays its own.
	dictionaries map[*shape]importedDictionary
}

type importedDictionary struct {
	data    arrow.ArrayData
	entries *dictionary
}

func (d importedDictionary) release() {
	if d.entries.close(); d.data != nil {
		d.data.Release()
	}
}

// NewImporter refuses a schema that has a type that it cannot convert.
func NewImporter(records arrays.RecordReader, resources tabular.Resources) (*Importer, error) {
	in := &Importer{
		records: records, resources: resources, batches: resources.NewAccount(decodingTask), current: resources.NewAccount(decodingTask),
		dictionaries: map[*shape]importedDictionary{},
	}
	if records.Schema() == nil || records.Schema().NumFields() == 0 {
		return nil, sqlerr.New(sqlerr.Invalid, "the records have no columns")
	}
	in.columns = shapesOf(records.Schema().Fields())
	var names []string
	for i, s := range in.columns {
		if s.contains((*shape).isUnknown) {
			return nil, sqlerr.New(sqlerr.Unsupported, "the Arrow type %s of column %q is not supported", records.Schema().Field(i).Type, s.name)
		}
		names = append(names, s.name)
	}
	for i, name := range tabular.UniqueNames(names) {
		in.Fields = append(in.Fields, plan.Field{Name: name, Type: in.columns[i].sqlType})
	}
	return in, nil
}

// Next implements column.Reader.
func (in *Importer) Next() (*column.Batch, error) {
	place := tabular.Place{Row: in.total + 1}
	for in.row == in.rows {
		if !in.records.Next() {
			if err := in.records.Err(); err != nil {
				return nil, sqlerr.New(sqlerr.IO, "reading records after row %d: %w", in.total, err)
			}
			return nil, nil
		}
		if err := tabular.Guard(func() error { return in.start(in.records.Record()) }); err != nil {
			return nil, place.Error(err)
		}
	}
	batch, err := in.decoder.decode(in.row, in.rows-in.row, place)
	if err == nil {
		in.row, in.total = in.row+batch.Rows, in.total+int64(batch.Rows)
	}
	return batch, err
}

// Close implements column.Reader.
func (in *Importer) Close() {
	for _, d := range in.dictionaries {
		d.release()
	}
	clear(in.dictionaries)
	in.batches.Close()
	in.current.Close()
}

func (in *Importer) start(record arrow.Record) error {
	schema := in.records.Schema()
	if int(record.NumCols()) != len(in.columns) {
		return sqlerr.New(sqlerr.TypeMismatch, "a record has %d columns, and the schema %d", record.NumCols(), len(in.columns))
	}
	in.current.Close()
	var columns []*array
	for i, s := range in.columns {
		data := record.Column(i).Data()
		if want := schema.Field(i); record.ColumnName(i) != want.Name || !arrow.TypeEqual(data.DataType(), want.Type) {
			return sqlerr.New(sqlerr.TypeMismatch, "a record has column %q of type %s where the schema has %q of type %s",
				record.ColumnName(i), data.DataType(), want.Name, want.Type)
		}
		a, err := in.array(s, data)
		if err != nil {
			return err
		}
		columns = append(columns, a)
	}
	in.decoder.start(in.resources, in.batches, columns)
	in.row, in.rows = 0, int(record.NumRows())
	return nil
}

func (in *Importer) array(s *shape, data arrow.ArrayData) (a *array, err error) {
	a = &array{shape: s, length: data.Len(), offset: data.Offset()}
	a.countIn(in.current)
	for i, b := range data.Buffers() {
		if i > 0 {
			a.buffers = append(a.buffers, bufferOf(b))
		} else if b != nil && b.Len() > 0 && data.NullN() != 0 && s.layout != nulls {
			a.valid = bufferOf(b)
		}
	}
	if s.layout == coded {
		a.entries, err = in.dictionary(s, data.Dictionary())
		return a, err
	}
	a.children = make([]*array, len(s.children))
	for i := 0; i < len(s.children) && err == nil; i++ {
		a.children[i], err = in.array(s.children[i], data.Children()[i])
	}
	return a, err
}

func bufferOf(b *memory.Buffer) *buffer {
	if b == nil {
		return &buffer{}
	}
	return &buffer{data: b.Bytes(), size: b.Len()}
}

func (in *Importer) dictionary(s *shape, data arrow.ArrayData) (*dictionary, error) {
	last := in.dictionaries[s]
	if concrete, ok := data.(*arrays.Data); data == nil || ok && concrete == nil {
		return new(dictionary), nil
	}
	if last.data == data {
		return last.entries, nil
	}
	piece, err := in.array(s.children[0], data)
	if err != nil {
		return nil, err
	}
	data.Retain()
	last.release()
	entries := newDictionary(in.resources, s.sqlType)
	in.dictionaries[s] = importedDictionary{data: data, entries: entries}
	return entries, entries.add(in.resources, piece)
}

func shapesOf(fields []arrow.Field) []*shape {
	shapes := make([]*shape, len(fields))
	for i, field := range fields {
		shapes[i] = shapeOf(field.Type)
		shapes[i].name = field.Name
		if name, ok := field.Metadata.GetValue(extensionKey); ok {
			shapes[i].applyExtension(name)
		}
	}
	return shapes
}

func shapeOf(dataType arrow.DataType) *shape {
	switch t := dataType.(type) {
	case arrow.ExtensionType:
		s := shapeOf(t.StorageType())
		s.applyExtension(t.ExtensionName())
		return s
	case *arrow.DictionaryType:
		s := indirectShape(coded, shapeOf(t.ValueType))
		s.index = shapeOf(t.IndexType)
		return s
	case arrow.NestedType:
		return nestedShapeOf(t, shapesOf(t.Fields()))
	case arrow.DecimalType:
		return decimalShape(dataType.(arrow.FixedWidthDataType).BitWidth(), int(t.GetPrecision()), int(t.GetScale()))
	case *arrow.Time32Type:
		return clockShape(types.TimeType, 4, unitsPerSecond[t.Unit])
	case *arrow.Time64Type:
		return clockShape(types.TimeType, 8, unitsPerSecond[t.Unit])
	case *arrow.TimestampType:
		return clockShape(types.TimestampType, 8, unitsPerSecond[t.Unit])
	case arrow.FixedWidthDataType:
		return fixedShapeOf(t.ID(), t.BitWidth())
	default:
		return parseType(codesByID[dataType.ID()], table{}, nil)
	}
}

// codesByID has the types that take no parameters.
var codesByID = map[arrow.Type]typeCode{
	arrow.NULL: nullCode, arrow.BOOL: boolCode, arrow.DURATION: durationCode,
	arrow.STRING: utf8Code, arrow.LARGE_STRING: largeUTF8Code, arrow.STRING_VIEW: utf8ViewCode,
	arrow.BINARY: binaryCode, arrow.LARGE_BINARY: largeBinaryCode, arrow.BINARY_VIEW: binaryViewCode,
	arrow.LIST: listCode, arrow.LARGE_LIST: largeListCode, arrow.LIST_VIEW: listViewCode, arrow.LARGE_LIST_VIEW: largeListViewCode,
	arrow.STRUCT: structCode, arrow.MAP: mapCode, arrow.RUN_END_ENCODED: runEndCode,
}

func fixedShapeOf(id arrow.Type, bits int) *shape {
	switch {
	case arrow.IsInteger(id):
		return integerShape(bits, arrow.IsSignedInteger(id))
	case id == arrow.FLOAT16 || id == arrow.FLOAT32 || id == arrow.FLOAT64:
		return floatShape(bits / 8)
	case id == arrow.DATE32:
		return clockShape(types.DateType, 4, 0)
	case id == arrow.DATE64:
		return clockShape(types.DateType, 8, 1e3)
	case id == arrow.INTERVAL_MONTHS || id == arrow.INTERVAL_DAY_TIME || id == arrow.INTERVAL_MONTH_DAY_NANO:
		return textShape(intervals, bits/8)
	case id == arrow.FIXED_SIZE_BINARY:
		return blobShape(fixedBytes, bits/8)
	default:
		return parseType(codesByID[id], table{}, nil)
	}
}

func nestedShapeOf(dataType arrow.NestedType, children []*shape) *shape {
	switch t := dataType.(type) {
	case *arrow.FixedSizeListType:
		return textShape(fixedLists, int(t.Len()), children...)
	case arrow.UnionType:
		s := textShape(sparseUnions, 0, children...)
		if s.typeIDs = t.TypeCodes(); t.Mode() == arrow.DenseMode {
			s.layout = denseUnions
		}
		return s
	default:
		return parseNestedType(codesByID[t.ID()], table{}, children)
	}
}
