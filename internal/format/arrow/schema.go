package arrow

import (
	"errors"
	"strings"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// table reads a FlatBuffers table by the numbers of its fields. An offset out of range panics,
// so it is used under tabular.Guard. The zero table has every field at its default.
type table struct{ flatbuffers.Table }

var errBadMetadata = errors.New("malformed Arrow metadata")

func rootTable(data []byte) table {
	return table{flatbuffers.Table{Bytes: data[:len(data):len(data)], Pos: flatbuffers.GetUOffsetT(data)}}
}

// place returns where a field is, or 0.
func (t table) place(field int) flatbuffers.UOffsetT {
	if t.Bytes == nil {
		return 0
	}
	if offset := t.Offset(flatbuffers.VOffsetT(4 + 2*field)); offset != 0 {
		return t.Pos + flatbuffers.UOffsetT(offset)
	}
	return 0
}

func (t table) integer(field, size int, fallback int64) int64 {
	if at := t.place(field); at != 0 {
		return readInteger(t.Bytes[at:][:size])
	}
	return fallback
}

func (t table) table(field int) table {
	if at := t.place(field); at != 0 {
		return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
	}
	return table{}
}

// vector returns the bytes of a string, or of a vector whose items have a size.
func (t table) vector(field, size int) []byte {
	at := t.place(field)
	if at == 0 {
		return nil
	}
	start := t.Indirect(at)
	return t.Bytes[start+4:][:int(t.GetUint32(start))*size]
}

func (t table) tables(field int) []table {
	all := make([]table, len(t.vector(field, 4))/4)
	for i := range all {
		at := t.Indirect(t.place(field)) + flatbuffers.UOffsetT(4+4*i)
		all[i] = table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
	}
	return all
}

// schemaParser reads the fields of a schema.
type schemaParser struct {
	// budget stops tables that point to each other from making a tree larger than their bytes.
	budget       int
	account      *tabular.Account
	dictionaries map[int64]*shape
}

func parseSchema(account *tabular.Account, schema table) (columns []*shape, dictionaries map[int64]*shape, err error) {
	if schema.Bytes == nil {
		return nil, nil, errBadMetadata
	}
	if schema.integer(0, 2, 0) != 0 {
		return nil, nil, sqlerr.New(sqlerr.Unsupported, "big-endian Arrow data is not supported")
	}
	p := schemaParser{budget: len(schema.Bytes), account: account, dictionaries: map[int64]*shape{}}
	columns, err = p.fields(schema.tables(1), 0)
	return columns, p.dictionaries, err
}

func (p *schemaParser) fields(fields []table, depth int) ([]*shape, error) {
	const maxNesting = 200
	if p.budget -= 4 * len(fields); p.budget < 0 || depth > maxNesting {
		return nil, errBadMetadata
	}
	shapes := make([]*shape, len(fields))
	for i, field := range fields {
		const fieldBytes = 512
		p.account.Take(fieldBytes + len(field.vector(0, 1)))
		children, err := p.fields(field.tables(5), depth+1)
		if err != nil {
			return nil, err
		}
		s := parseType(typeCode(field.integer(2, 1, 0)), field.table(3), children)
		for _, pair := range field.tables(6) {
			if string(pair.vector(0, 1)) == extensionKey {
				s.applyExtension(string(pair.vector(1, 1)))
			}
		}
		if encoding := field.table(4); encoding.Bytes != nil {
			if s, err = p.encoded(s, encoding); err != nil {
				return nil, err
			}
		}
		s.name, shapes[i] = strings.ToValidUTF8(string(field.vector(0, 1)), "\uFFFD"), s
	}
	return shapes, nil
}

func (p *schemaParser) encoded(entries *shape, encoding table) (*shape, error) {
	s := indirectShape(coded, entries)
	s.dictionaryID, s.index = encoding.integer(0, 8, 0), integerShape(32, true)
	if index := encoding.table(1); index.Bytes != nil {
		s.index = parseType(intCode, index, nil)
	}
	shared := p.dictionaries[s.dictionaryID]
	if s.index.isUnknown() || shared != nil && shared.sqlType != entries.sqlType ||
		entries.contains(func(inner *shape) bool { return inner.layout == coded && inner.dictionaryID == s.dictionaryID }) {
		return nil, errBadMetadata
	}
	if shared == nil {
		p.dictionaries[s.dictionaryID] = entries
	}
	return s, nil
}

// typeCode is a member of the union Type in Arrow's Schema.fbs.
type typeCode uint8

const (
	nullCode typeCode = 1 + iota
	intCode
	floatCode
	binaryCode
	utf8Code
	boolCode
	decimalCode
	dateCode
	timeCode
	timestampCode
	intervalCode
	listCode
	structCode
	unionCode
	fixedBinaryCode
	fixedListCode
	mapCode
	durationCode
	largeBinaryCode
	largeUTF8Code
	largeListCode
	runEndCode
	binaryViewCode
	utf8ViewCode
	listViewCode
	largeListViewCode
)

// unitsPerSecond is indexed by Arrow's time units.
var unitsPerSecond = [...]int64{1, 1e3, 1e6, 1e9}

// parseType returns a shape whose layout is unknown for what it cannot make sense of.
func parseType(code typeCode, t table, children []*shape) *shape {
	if len(children) > 0 || code == structCode || code == unionCode {
		return parseNestedType(code, t, children)
	}
	switch code {
	case nullCode:
		return &shape{layout: nulls, sqlType: types.NullType}
	case boolCode:
		return &shape{layout: booleans, sqlType: types.BoolType}
	case intCode:
		return integerShape(int(t.integer(0, 4, 0)), t.integer(1, 1, 0) != 0)
	case floatCode:
		return floatShape([...]int{2, 4, 8}[t.integer(0, 2, 0)])
	case decimalCode:
		return decimalShape(int(t.integer(2, 4, 128)), int(t.integer(0, 4, 0)), int(t.integer(1, 4, 0)))
	case dateCode:
		unit := t.integer(0, 2, 1)
		return clockShape(types.DateType, [...]int{4, 8}[unit], unit*1e3)
	case timeCode:
		unit := t.integer(0, 2, 1)
		return clockShape(types.TimeType, 4<<(unit/2), unitsPerSecond[unit])
	case timestampCode:
		return clockShape(types.TimestampType, 8, unitsPerSecond[t.integer(0, 2, 0)])
	case durationCode:
		return integerShape(64, true)
	case intervalCode:
		return textShape(intervals, [...]int{4, 8, 16}[t.integer(0, 2, 0)])
	default:
		return parseBytesType(code, t)
	}
}

func parseBytesType(code typeCode, t table) *shape {
	switch code {
	case utf8Code:
		return textShape(offsetBytes, 4)
	case largeUTF8Code:
		return textShape(offsetBytes, 8)
	case utf8ViewCode:
		return textShape(viewBytes, 0)
	case binaryCode:
		return blobShape(offsetBytes, 4)
	case largeBinaryCode:
		return blobShape(offsetBytes, 8)
	case binaryViewCode:
		return blobShape(viewBytes, 0)
	case fixedBinaryCode:
		return blobShape(fixedBytes, int(uint32(t.integer(0, 4, 0))))
	default:
		return &shape{}
	}
}

func parseNestedType(code typeCode, t table, children []*shape) *shape {
	switch one := len(children) == 1; {
	case code == structCode:
		return textShape(structs, 0, children...)
	case code == unionCode:
		s := textShape([...]layout{sparseUnions, denseUnions}[t.integer(0, 2, 0)], 0, children...)
		ids := t.vector(1, 4)
		for i := range children {
			if s.typeIDs = append(s.typeIDs, int8(i)); len(ids) > 0 {
				s.typeIDs[i] = int8(ids[4*i])
			}
		}
		return s
	case code == runEndCode && len(children) == 2 && children[0].layout == signed:
		return indirectShape(runs, children...)
	case code == mapCode && one && children[0].layout == structs && len(children[0].children) == 2:
		return textShape(keyedLists, 4, children...)
	case code == fixedListCode && one:
		return textShape(fixedLists, int(t.integer(0, 4, 0)), children...)
	case code == listCode && one:
		return textShape(lists, 4, children...)
	case code == largeListCode && one:
		return textShape(lists, 8, children...)
	case code == listViewCode && one:
		return textShape(listViews, 4, children...)
	case code == largeListViewCode && one:
		return textShape(listViews, 8, children...)
	default:
		return &shape{}
	}
}
