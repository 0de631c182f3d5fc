package rows

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// A record holds values of a row in the order of the columns, each a tag and what that announces. Columns may be
// absent, and those at the end need no tag for it. Records are kept in memory as they are written to the log.
const (
	absentTag = iota
	nullTag
	// signedTag plus n is followed by an integer of n bytes, from 0 to 8.
	signedTag
	// unsignedTag is followed by 8 bytes, as for a float, and wideTag by 16.
	unsignedTag = signedTag + 9
	wideTag     = unsignedTag + 1
	// longTag is followed by a length of 4 bytes and a string, and longTag plus n by a string of n bytes.
	longTag  = wideTag + 1
	maxShort = 0xff - longTag
)

// AppendValue adds a value to a record. Its class does not matter, since the empty string is the Value 0.
func AppendValue(record []byte, v *types.Value) []byte {
	switch n := v.Exact.Int64(); {
	case !v.Valid:
		return append(record, nullTag)
	case len(v.Str) > maxShort:
		return append(binary.LittleEndian.AppendUint32(append(record, longTag), uint32(len(v.Str))), v.Str...)
	case v.Str != "":
		return append(append(record, byte(longTag+len(v.Str))), v.Str...)
	case v.Exact.FitsInt64():
		size := 0
		if n != 0 {
			size = bits.Len64(uint64(n^n>>63))/8 + 1
		}
		return binary.LittleEndian.AppendUint64(append(record, byte(signedTag+size)), uint64(n))[:len(record)+1+size]
	case v.Exact.Hi == 0:
		return binary.LittleEndian.AppendUint64(append(record, unsignedTag), v.Exact.Lo)
	default:
		record = binary.LittleEndian.AppendUint64(append(record, wideTag), v.Exact.Lo)
		return binary.LittleEndian.AppendUint64(record, uint64(v.Exact.Hi))
	}
}

// AppendAbsent adds the gap for a column that a record says nothing about.
func AppendAbsent(record []byte) []byte { return append(record, absentTag) }

// firstSize returns the bytes of a record's first column, or 0 at the end. In a malformed record it may exceed them.
func firstSize(record string) int {
	if record == "" {
		return 0
	}
	switch tag := int(record[0]); {
	case tag < signedTag:
		return 1
	case tag < unsignedTag:
		return 1 + tag - signedTag
	case tag > longTag:
		return 1 + tag - longTag
	case tag == unsignedTag:
		return 9
	case tag == wideTag:
		return 17
	default:
		return 5 + int(littleEndian(record[1:min(5, len(record))]))
	}
}

func littleEndian(s string) (n uint64) {
	for i := len(s) - 1; i >= 0; i-- {
		n = n<<8 | uint64(s[i])
	}
	return n
}

// skip returns a record without its first n columns.
func skip(record string, n int) string {
	for ; n > 0 && record != ""; n-- {
		record = record[firstSize(record):]
	}
	return record
}

// hasFirst reports whether a record's first column is present.
func hasFirst(record string) bool { return record != "" && record[0] != absentTag }

// first returns a record's first column, which is present. A string is a part of the record.
func first(record string) types.Value {
	switch tag := int(record[0]); {
	case tag == nullTag:
		return types.Value{}
	case tag < unsignedTag:
		size := tag - signedTag
		unused := 64 - 8*size
		return types.IntValue(int64(littleEndian(record[1:1+size])) << unused >> unused)
	case tag > longTag:
		return types.StringValue(record[1 : 1+tag-longTag])
	case tag == unsignedTag:
		return types.WideValue(types.Int128{Lo: littleEndian(record[1:9])})
	case tag == wideTag:
		return types.WideValue(types.Int128{Lo: littleEndian(record[1:9]), Hi: int64(littleEndian(record[9:17]))})
	default:
		return types.StringValue(record[5:firstSize(record)])
	}
}

// appendMerged adds a record that has the columns of patch, and the others from old.
func appendMerged(dst []byte, old, patch string) []byte {
	for old != "" && patch != "" {
		oldSize, patchSize := firstSize(old), firstSize(patch)
		if hasFirst(patch) {
			dst = append(dst, patch[:patchSize]...)
		} else {
			dst = append(dst, old[:oldSize]...)
		}
		old, patch = old[oldSize:], patch[patchSize:]
	}
	return append(append(dst, old...), patch...)
}

// Decode appends the positions and values of the columns that a record has, unless it is malformed.
func Decode(record string, columns []int, values []types.Value) (_ []int, _ []types.Value, ok bool) {
	for i := 0; record != ""; i++ {
		size := firstSize(record)
		if size > len(record) {
			return columns, values, false
		}
		if hasFirst(record) {
			columns, values = append(columns, i), append(values, first(record))
		}
		record = record[size:]
	}
	return columns, values, true
}

// ViewRow puts a row of some vectors into dst. Its strings are views of them.
func ViewRow(vectors []column.Vector, row int, dst []types.Value) {
	for i := range vectors {
		if v := &vectors[i]; v.Type.Class() == types.Bytes && !v.IsNull(row) {
			dst[i] = types.StringValue(View(v.Bytes(row)))
		} else {
			dst[i] = v.Value(row)
		}
	}
}

// View returns bytes as a string, without a copy.
func View(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
