package segment

import (
	"bytes"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxBoundSize is the length to which the bounds of strings are shortened.
const maxBoundSize = 32

type signed interface {
	int8 | int16 | int32 | int64
}

// describe returns the statistics of a chunk's values.
func describe(v *column.Vector) chunkInfo {
	info := chunkInfo{nulls: v.Nulls()}
	switch class := v.Type.Class(); {
	case v.Dict != nil:
		info.Bounds = shortened(codedBounds(v))
	case class == types.Bytes:
		info.Bounds = shortened(plainBounds(v))
	default:
		info.Bounds, info.sorted = v.Bounds(), mostlyAscends(v)
	}
	return info
}

// codedBounds compares only the entries that are in use, each once. The codes have 2 bytes.
func codedBounds(v *column.Vector) column.Bounds {
	seen := make([]bool, v.Dict.Len)
	for i, code := range column.As[uint16](v.Data)[:v.Len] {
		if code != 0 || !v.IsNull(i) {
			seen[code] = true
		}
	}
	used := *v.Dict
	used.Valid = make([]byte, column.BitmapSize(used.Len))
	for code := range seen {
		if seen[code] {
			used.Valid[code>>3] |= 1 << (code & 7)
		}
	}
	return used.Bounds()
}

// plainBounds is Vector.Bounds for plain strings, most of which it settles by their first byte.
func plainBounds(v *column.Vector) column.Bounds {
	var low, high []byte
	found := false
	for i, end := range v.Offsets[1 : v.Len+1] {
		s := v.Data[v.Offsets[i]:end]
		switch {
		case len(s) > 0 && len(low) > 0 && s[0] > low[0] && s[0] < high[0], v.IsNull(i):
		case !found:
			low, high, found = s, s, true
		case bytes.Compare(s, high) > 0:
			high = s
		case bytes.Compare(s, low) < 0:
			low = s
		}
	}
	if !found {
		return column.Bounds{}
	}
	return column.Bounds{Min: types.StringValue(string(low)), Max: types.StringValue(string(high))}
}

func shortened(b column.Bounds) column.Bounds {
	if len(b.Min.Str) > maxBoundSize {
		b.Min.Str = strings.Clone(b.Min.Str[:maxBoundSize])
	}
	for i := maxBoundSize - 1; i < len(b.Max.Str)-1; i++ {
		if last := b.Max.Str[i]; last < 0xff {
			b.Max.Str = b.Max.Str[:i] + string([]byte{last + 1})
		}
	}
	return b
}

// mostlyAscends judges numbers by a sample of neighbours, near and far.
func mostlyAscends(v *column.Vector) bool {
	class, stride := v.Type.Class(), max(v.Len/256, 1)
	descents := 0
	for i := stride; i < v.Len; i += stride {
		value := v.Value(i)
		if types.Compare(class, v.Value(i-1), value) > 0 || types.Compare(class, v.Value(i-stride), value) > 0 {
			descents++
		}
	}
	return descents <= v.Len/stride/32
}

// neededWidth returns the fewest bytes that hold each of v's integers.
func neededWidth(v *column.Vector) int {
	var magnitude int64
	switch v.Width {
	case 2:
		magnitude = magnitudes(column.As[int16](v.Data)[:v.Len])
	case 4:
		magnitude = magnitudes(column.As[int32](v.Data)[:v.Len])
	case 8:
		magnitude = magnitudes(column.As[int64](v.Data)[:v.Len])
	case 16:
		for _, n := range column.As[types.Int128](v.Data)[:v.Len] {
			if !n.FitsInt64() {
				return 16
			}
			magnitude |= n.Int64() ^ n.Hi
		}
	}
	return types.WidthFor(types.Int128{}, types.Wide(magnitude))
}

func magnitudes[T signed](values []T) (union int64) {
	for _, n := range values {
		union |= int64(n) ^ int64(n)>>63
	}
	return union
}
