package column

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/types"
)

// Builder collects values into a vector on the Go heap: fixed at the type's own width, or plain strings.
// Offsets have 32 bits, so the caller starts another vector before Size nears 2 GiB.
type Builder struct {
	typ        types.Type
	width, len int
	data       []byte
	offsets    []int32
	// valid covers the values up to the last NULL at least. Its bits past the last value are set.
	valid []byte
}

// NewBuilder returns an empty builder.
func NewBuilder(t types.Type) *Builder {
	b := new(Builder)
	b.Init(t)
	return b
}

// Init empties b, which may be the zero Builder, and gives it a type. It keeps the buffers.
func (b *Builder) Init(t types.Type) {
	b.typ, b.width = t, t.Width()
	b.Reset()
}

// Reset empties b and keeps its buffers, so that the vectors that it returned become invalid.
func (b *Builder) Reset() {
	b.len, b.data, b.offsets, b.valid = 0, b.data[:0], b.offsets[:0], b.valid[:0]
	if b.width == 0 {
		b.offsets = append(b.offsets, 0)
	}
}

// Type returns the type of the values.
func (b *Builder) Type() types.Type { return b.typ }

// Len returns the number of values.
func (b *Builder) Len() int { return b.len }

// Size returns the bytes that the values take.
func (b *Builder) Size() int { return len(b.data) + 4*len(b.offsets) + len(b.valid) }

// Append adds a value of b's type, or NULL.
func (b *Builder) Append(v types.Value) {
	switch class := b.typ.Class(); {
	case !v.Valid:
		b.AppendNull()
	case class == types.Bytes:
		b.AppendString(v.Str)
	case class == types.Real:
		b.AppendReal(v.Real())
	default:
		b.AppendWide(v.Exact)
	}
}

// AppendNull adds a NULL.
func (b *Builder) AppendNull() {
	b.setNull(b.len)
	if b.width == 0 {
		b.AppendString("")
	} else {
		b.AppendInt(0)
	}
}

func (b *Builder) setNull(i int) {
	b.coverValid(i + 1)
	b.valid[i>>3] &^= 1 << (i & 7)
}

func (b *Builder) coverValid(n int) {
	for len(b.valid) < BitmapSize(n) {
		b.valid = append(b.valid, 0xff)
	}
}

// AppendInt adds a value of class Exact.
func (b *Builder) AppendInt(n int64) {
	switch b.width {
	case 8:
		b.data = binary.LittleEndian.AppendUint64(b.data, uint64(n))
	case 4:
		b.data = binary.LittleEndian.AppendUint32(b.data, uint32(n))
	case 2:
		b.data = binary.LittleEndian.AppendUint16(b.data, uint16(n))
	case 1:
		b.data = append(b.data, byte(n))
	default:
		b.data = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b.data, uint64(n)), uint64(n>>63))
	}
	b.len++
}

// AppendWide adds a value of class Exact.
func (b *Builder) AppendWide(n types.Int128) {
	b.AppendInt(n.Int64())
	if b.width == 16 {
		binary.LittleEndian.PutUint64(b.data[len(b.data)-8:], uint64(n.Hi))
	}
}

// AppendReal adds a value of class Real.
func (b *Builder) AppendReal(f float64) {
	if b.width == 4 {
		b.AppendInt(int64(math.Float32bits(float32(f))))
	} else {
		b.AppendInt(int64(math.Float64bits(f)))
	}
}

// AppendString adds a value of class Bytes.
func (b *Builder) AppendString(s string) {
	b.data = append(b.data, s...)
	b.offsets = append(b.offsets, int32(len(b.data)))
	b.len++
}

// AppendBytes adds a value of class Bytes.
func (b *Builder) AppendBytes(s []byte) {
	b.data = append(b.data, s...)
	b.offsets = append(b.offsets, int32(len(b.data)))
	b.len++
}

// AppendFrom adds value i of v, which has b's type in any form.
func (b *Builder) AppendFrom(v *Vector, i int) {
	switch {
	case v.IsNull(i):
		b.AppendNull()
	case b.width == 0:
		b.AppendBytes(v.Bytes(i))
	default:
		b.AppendWide(v.Wide(i)) // The bits of a real pass unchanged, too.
	}
}

// AppendVector adds all values of v, which has b's type in any form.
func (b *Builder) AppendVector(v *Vector) {
	if v.Valid != nil {
		for i := 0; i < v.Len; i++ {
			if v.Valid[i>>3] == 0xff {
				i |= 7
			} else if v.IsNull(i) {
				b.setNull(b.len + i)
			}
		}
	}
	if start := len(b.data); b.width != 0 {
		b.data = extend(b.data, v.Len*b.width)
		resize(b.data[start:], b.width, v)
	} else {
		b.data, b.offsets = extend(b.data, v.textSize()), extend(b.offsets, v.Len)
		copyStrings(b.data, b.offsets[b.len:], v)
	}
	b.len += v.Len
}

// extend lengthens s by n elements, which the caller fills.
func extend[T Element](s []T, n int) []T { return slices.Grow(s, n)[:len(s)+n] }

// Vector returns a view of the values so far. It has Valid only if one of them is NULL.
func (b *Builder) Vector() Vector {
	v := Vector{Type: b.typ, Len: b.len, Width: b.width, Data: b.data}
	if b.width == 0 {
		v.Offsets = b.offsets
	}
	if len(b.valid) > 0 {
		b.coverValid(b.len)
		v.Valid = b.valid
	}
	return v
}

// FromValues returns a vector of the given values.
func FromValues(t types.Type, values ...types.Value) Vector {
	b := NewBuilder(t)
	for _, value := range values {
		b.Append(value)
	}
	return b.Vector()
}
