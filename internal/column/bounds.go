package column

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/types"
)

// Nulls counts the NULLs.
func (v *Vector) Nulls() int {
	if v.Valid == nil {
		return 0
	}
	valid, i := 0, 0
	for ; i+64 <= v.Len; i += 64 {
		valid += bits.OnesCount64(binary.LittleEndian.Uint64(v.Valid[i/8:]))
	}
	for ; i < v.Len; i++ {
		if Bit(v.Valid, i) {
			valid++
		}
	}
	return v.Len - valid
}

// Bounds returns the least and the greatest value, in the order of types.Compare. Both are NULL if all values are.
func (v *Vector) Bounds() Bounds {
	first := 0
	for first < v.Len && v.IsNull(first) {
		first++
	}
	switch class := v.Type.Class(); {
	case first == v.Len:
		return Bounds{}
	case class == types.Bytes:
		return boundsBy(v, first, v.Bytes, bytes.Compare)
	case class == types.Real:
		return boundsBy(v, first, v.Real, compareReals)
	case v.Width == 1:
		return integerBounds[int8](v, first)
	case v.Width == 2:
		return integerBounds[int16](v, first)
	case v.Width == 4:
		return integerBounds[int32](v, first)
	case v.Width == 8:
		return integerBounds[int64](v, first)
	default:
		return boundsBy(v, first, v.Wide, types.Int128.Cmp)
	}
}

func integerBounds[T signed](v *Vector, first int) Bounds {
	values := As[T](v.Data)[:v.Len]
	lo, hi := int64(values[first]), int64(values[first])
	if v.Valid == nil {
		for _, n := range values {
			lo, hi = min(lo, int64(n)), max(hi, int64(n))
		}
	} else {
		for i, n := range values {
			if Bit(v.Valid, i) {
				lo, hi = min(lo, int64(n)), max(hi, int64(n))
			}
		}
	}
	return Bounds{Min: types.IntValue(lo), Max: types.IntValue(hi)}
}

func boundsBy[T any](v *Vector, first int, at func(int) T, compare func(a, b T) int) Bounds {
	lo, hi, loAt, hiAt := at(first), at(first), first, first
	for i := first + 1; i < v.Len; i++ {
		if v.IsNull(i) {
			continue
		}
		if value := at(i); compare(value, lo) < 0 {
			lo, loAt = value, i
		} else if compare(value, hi) > 0 {
			hi, hiAt = value, i
		}
	}
	return Bounds{Min: v.Value(loAt), Max: v.Value(hiAt)}
}

func compareReals(a, b float64) int {
	switch {
	case a < b || math.IsNaN(b) && !math.IsNaN(a):
		return -1
	case a > b || math.IsNaN(a) && !math.IsNaN(b):
		return 1
	default:
		return 0
	}
}

// Union returns the bounds of two runs of values. Bounds that are NULL stand for a run without values here.
func (b Bounds) Union(class types.Class, other Bounds) Bounds {
	if !b.Min.Valid {
		return other
	}
	if other.Min.Valid && types.Compare(class, other.Min, b.Min) < 0 {
		b.Min = other.Min
	}
	if types.Compare(class, other.Max, b.Max) > 0 {
		b.Max = other.Max
	}
	return b
}
