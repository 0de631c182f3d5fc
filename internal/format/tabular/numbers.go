package tabular

import (
	"math"
	"math/big"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Integer is an integer that an int64 can hold.
type Integer interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32
}

// Range is the least and greatest value that a column may hold.
type Range struct {
	Lo, Hi types.Int128
}

// RangeOf returns the range of an Exact type.
func RangeOf(t types.Type) Range {
	lo, hi := t.Range()
	return Range{Lo: lo, Hi: hi}
}

// Holds reports whether n is in the range.
func (r Range) Holds(n types.Int128) bool { return r.Lo.Cmp(n) <= 0 && n.Cmp(r.Hi) <= 0 }

func saturate(n types.Int128) int64 {
	if n.FitsInt64() {
		return n.Int64()
	}
	return math.MaxInt64 ^ n.Hi>>63
}

// AppendIntegers adds values to a buffer that is wide enough for the range.
// It returns the index of the first that is outside the range, or -1.
func AppendIntegers[S Integer](b *Buffer, values []S, r Range) int {
	lo, hi := saturate(r.Lo), saturate(r.Hi)
	dst := b.Extend(len(values))
	switch b.Width {
	case 1:
		return resize(column.As[int8](dst), values, lo, hi)
	case 2:
		return resize(column.As[int16](dst), values, lo, hi)
	case 4:
		return resize(column.As[int32](dst), values, lo, hi)
	case 8:
		return resize(column.As[int64](dst), values, lo, hi)
	}
	wide := column.As[types.Int128](dst)
	for i, n := range values {
		if wide[i] = types.Wide(int64(n)); !r.Holds(wide[i]) {
			return i
		}
	}
	return -1
}

func resize[D, S Integer](dst []D, src []S, lo, hi int64) int {
	dst = dst[:len(src)]
	span := uint64(hi - lo)
	for i, n := range src {
		if uint64(int64(n)-lo) > span {
			return i
		}
		dst[i] = D(n)
	}
	return -1
}

// Gather adds the values of a fixed vector, which has the buffer's width, at some indexes.
// It reports whether all of them exist.
func (b *Buffer) Gather(from *column.Vector, indexes []int32) bool {
	dst := b.Extend(len(indexes))
	switch b.Width {
	case 1:
		return gather(dst, from.Data, indexes)
	case 2:
		return gather(column.As[int16](dst), column.As[int16](from.Data), indexes)
	case 4:
		return gather(column.As[int32](dst), column.As[int32](from.Data), indexes)
	case 8:
		return gather(column.As[int64](dst), column.As[int64](from.Data), indexes)
	default:
		return gather(column.As[types.Int128](dst), column.As[types.Int128](from.Data), indexes)
	}
}

func gather[T any](dst, from []T, indexes []int32) bool {
	dst = dst[:len(indexes)]
	for i, index := range indexes {
		if uint(index) >= uint(len(from)) {
			return false
		}
		dst[i] = from[index]
	}
	return true
}

// CodeWidth returns the bytes of a code for so many entries.
func CodeWidth(entries int) int {
	switch {
	case entries <= 1<<8:
		return 1
	case entries <= 1<<16:
		return 2
	default:
		return 4
	}
}

// UseDictionary makes a buffer of strings, which has none yet, take codes.
func (b *Buffer) UseDictionary(entries *column.Vector) {
	valid := b.Valid
	b.Reset(b.Type, CodeWidth(entries.Len))
	b.Valid, b.Dict = valid, entries
}

// AppendCodes adds indexes into the buffer's dictionary, and reports whether all of them exist.
func (b *Buffer) AppendCodes(indexes []int32) bool {
	if b.Dict.Len == 0 {
		return len(indexes) == 0
	}
	return AppendIntegers(b, indexes, Range{Hi: types.Wide(int64(b.Dict.Len - 1))}) < 0
}

// Micros converts a count of units, of which a second has perSecond, to microseconds. It rounds down,
// and gives a count that overflows a value that no type's range holds.
func Micros(n, perSecond int64) int64 {
	if perSecond > 1e6 {
		return types.FloorDiv(n, 1000)
	}
	product, _ := types.Wide(n).Mul(types.Wide(1e6 / perSecond)) // Two 64-bit factors always fit.
	return saturate(product)
}

// Float16 returns the value of a half-precision float.
func Float16(bits uint16) float32 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var value float64
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		value = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		value = math.Inf(1)
	default:
		return float32(math.NaN())
	}
	if bits>>15 != 0 {
		value = -value
	}
	return float32(value)
}

// MaxTextScale bounds the scale of a decimal that is read as text.
const MaxTextScale = 1000

// AppendDecimalText prints a decimal that no SQL type holds, given as a big-endian two's complement integer.
func AppendDecimalText(dst, bigEndian []byte, scale int) []byte {
	n := new(big.Int).SetBytes(bigEndian)
	if len(bigEndian) > 0 && bigEndian[0] >= 0x80 {
		n.Sub(new(big.Int).Lsh(big.NewInt(1), uint(8*len(bigEndian))), n)
		dst = append(dst, '-')
	}
	digits := n.String()
	if scale <= 0 {
		return append(append(dst, digits...), strings.Repeat("0", -scale*n.Sign())...)
	}
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	point := len(digits) - scale
	return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
}
