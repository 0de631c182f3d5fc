package column

import (
	"bytes"
	"slices"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/types"
)

// Element is a Go type that has the layout of a fixed value, a code or an offset.
type Element interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64 | types.Int128
}

// As views bytes as elements, without a copy.
func As[T Element](data []byte) []T {
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(element)))
}

// Raw views elements as bytes, without a copy.
func Raw[T Element](elements []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(elements))), len(elements)*int(unsafe.Sizeof(element)))
}

// BitmapSize returns the bytes that hold n bits.
func BitmapSize(n int) int { return (n + 7) / 8 }

// Bit reports whether bit i of a bitmap is set.
func Bit(bitmap []byte, i int) bool { return bitmap[i>>3]>>(i&7)&1 != 0 }

// IsNull reports whether value i is NULL.
func (v *Vector) IsNull(i int) bool { return v.Valid != nil && !Bit(v.Valid, i) }

// Int returns value i of class Exact, or its low 64 bits.
func (v *Vector) Int(i int) int64 {
	switch v.Width {
	case 1:
		return int64(int8(v.Data[i]))
	case 2:
		return int64(As[int16](v.Data)[i])
	case 4:
		return int64(As[int32](v.Data)[i])
	case 8:
		return As[int64](v.Data)[i]
	default:
		return As[int64](v.Data)[2*i]
	}
}

// Wide returns value i of class Exact.
func (v *Vector) Wide(i int) types.Int128 {
	if v.Width == 16 {
		return As[types.Int128](v.Data)[i]
	}
	return types.Wide(v.Int(i))
}

// Real returns value i of class Real.
func (v *Vector) Real(i int) float64 {
	if v.Width == 4 {
		return float64(As[float32](v.Data)[i])
	}
	return As[float64](v.Data)[i]
}

// Code returns the index into Dict of coded string i.
func (v *Vector) Code(i int) int {
	switch v.Width {
	case 1:
		return int(v.Data[i])
	case 2:
		return int(As[uint16](v.Data)[i])
	default:
		return int(As[uint32](v.Data)[i])
	}
}

// Bytes returns a view of string i, plain or coded. A NULL is empty.
func (v *Vector) Bytes(i int) []byte {
	if v.Dict != nil {
		if v.IsNull(i) {
			return nil
		}
		v, i = v.Dict, v.Code(i)
	}
	end := v.Offsets[i+1]
	return v.Data[v.Offsets[i]:end:end]
}

// Value returns value i. A string is copied, so the value outlives the vector.
func (v *Vector) Value(i int) types.Value {
	if v.IsNull(i) {
		return types.Value{}
	}
	switch v.Type.Class() {
	case types.Exact:
		return types.WideValue(v.Wide(i))
	case types.Real:
		return types.RealValue(v.Real(i))
	default:
		return types.StringValue(string(v.Bytes(i)))
	}
}

// Slice returns a view of the values in [from, to) that keeps Home. If v has Valid, from must be a multiple of 8.
func (v *Vector) Slice(from, to int) Vector {
	view := *v
	view.Len = to - from
	if v.Valid != nil {
		view.Valid = v.Valid[from/8 : BitmapSize(to)]
	}
	switch {
	case v.Width != 0:
		view.Data = v.Data[from*v.Width : to*v.Width]
	case v.Len > 0:
		view.Offsets = v.Offsets[from : to+1]
	}
	return view
}

// Size returns the bytes that v's values take, without its dictionary.
func (v *Vector) Size() int {
	if v.Width != 0 {
		return len(v.Valid) + v.Len*v.Width
	}
	return len(v.Valid) + 4*(v.Len+1) + len(v.text())
}

// text returns the bytes of all of a plain vector's strings.
func (v *Vector) text() []byte {
	if v.Len == 0 {
		return nil
	}
	return v.Data[v.Offsets[0]:v.Offsets[v.Len]]
}

// Clone returns a copy on the Go heap that shares nothing with v. Coded strings become plain.
func (v *Vector) Clone() Vector {
	layout := Layout{Width: v.Width, Nullable: v.Valid != nil}
	if v.Dict != nil {
		layout.Width = 0
	}
	return Conform(make([]byte, ConformedSize(v, layout)), v, layout)
}

// Clone returns a copy on the Go heap that shares nothing with b.
func (b *Batch) Clone() Batch {
	clone := Batch{Rows: b.Rows, Columns: make([]Vector, len(b.Columns)), Deleted: bytes.Clone(b.Deleted)}
	for i := range b.Columns {
		clone.Columns[i] = b.Columns[i].Clone()
	}
	return clone
}

// AppendLive appends the positions of the rows that are not deleted.
func (b *Batch) AppendLive(rows []int32) []int32 {
	rows = slices.Grow(rows, b.Rows)
	for i := range b.Rows {
		if b.Deleted == nil || !Bit(b.Deleted, i) {
			rows = append(rows, int32(i))
		}
	}
	return rows
}
