package column

import "github.com/wasmsql/wasmsql/internal/types"

type signed interface {
	int8 | int16 | int32 | int64
}

type integer interface {
	signed | uint8 | uint16 | uint32
}

func padded(size int) int { return (size + 15) &^ 15 }

// Conforms reports whether v already has l's form.
func (v *Vector) Conforms(l Layout) bool {
	return v.Width == l.Width && (v.Dict != nil) == (l.Dict != nil) && (v.Valid != nil || !l.Nullable)
}

// ConformedSize returns the bytes that Conform needs, a multiple of 16.
func ConformedSize(v *Vector, l Layout) int {
	size := 0
	if l.Nullable {
		size = padded(BitmapSize(v.Len))
	}
	if l.Width != 0 {
		return size + padded(v.Len*l.Width)
	}
	return size + padded(4*(v.Len+1)) + padded(v.textSize())
}

// textSize returns the total length of v's strings.
func (v *Vector) textSize() int {
	if v.Dict == nil {
		return len(v.text())
	}
	switch v.Width {
	case 1:
		return decodedSize(v, v.Data[:v.Len])
	case 2:
		return decodedSize(v, As[uint16](v.Data)[:v.Len])
	default:
		return decodedSize(v, As[uint32](v.Data)[:v.Len])
	}
}

// Conform copies v into dst in l's form and returns the copy. Integers and codes are widened or narrowed, and codes
// are decoded unless l has a dictionary. The copy has Valid exactly if l is nullable. Valid, Offsets, which start
// from 0, and Data lie in dst in that order, each at a multiple of 16 bytes.
func Conform(dst []byte, v *Vector, l Layout) Vector {
	out, _ := carve(dst, v.Type, v.Len, l)
	if v.Valid != nil {
		copy(out.Valid, v.Valid)
	} else {
		fillOnes(out.Valid)
	}
	if l.Width != 0 {
		resize(out.Data, l.Width, v)
	} else {
		out.Offsets[0] = 0
		out.Data = out.Data[:copyStrings(out.Data, out.Offsets, v)]
	}
	return out
}

// Conformed returns a view of the n values that Conform left at the start of src, and the rest of src.
func Conformed(src []byte, t types.Type, n int, l Layout) (v Vector, rest []byte) {
	v, start := carve(src, t, n, l)
	if l.Width == 0 {
		v.Data = v.Data[:v.Offsets[n]]
	}
	return v, src[start+padded(len(v.Data)):]
}

// carve lays a vector's buffers out, and returns where Data starts. That of plain strings takes all that remains.
func carve(memory []byte, t types.Type, n int, l Layout) (v Vector, start int) {
	v = Vector{Type: t, Len: n, Width: l.Width, Dict: l.Dict}
	if l.Nullable {
		v.Valid = memory[:BitmapSize(n)]
		start = padded(len(v.Valid))
	}
	if l.Width != 0 {
		v.Data = memory[start : start+n*l.Width]
		return v, start
	}
	v.Offsets = As[int32](memory[start : start+4*(n+1)])
	start += padded(4 * (n + 1))
	v.Data = memory[start:]
	return v, start
}

func fillOnes(bitmap []byte) {
	if len(bitmap) == 0 {
		return
	}
	bitmap[0] = 0xff
	for filled := 1; filled < len(bitmap); filled *= 2 {
		copy(bitmap[filled:], bitmap[:filled])
	}
}

// copyStrings puts v's strings into data from offsets[0] on, sets the following offsets and returns the last.
func copyStrings(data []byte, offsets []int32, v *Vector) int {
	end, ends := int(offsets[0]), offsets[1:v.Len+1]
	switch {
	case v.Len == 0:
		return end
	case v.Dict == nil:
	case v.Width == 1:
		return decode(data, end, ends, v, v.Data[:v.Len])
	case v.Width == 2:
		return decode(data, end, ends, v, As[uint16](v.Data)[:v.Len])
	default:
		return decode(data, end, ends, v, As[uint32](v.Data)[:v.Len])
	}
	shift := offsets[0] - v.Offsets[0]
	for i, offset := range v.Offsets[1 : v.Len+1] {
		ends[i] = offset + shift
	}
	return end + copy(data[end:], v.text())
}

// resize copies v's fixed values or codes to dst, at the given width.
func resize(dst []byte, width int, v *Vector) {
	src := v.Data[:v.Len*v.Width]
	switch coded := v.Dict != nil; {
	case v.Width == width:
		copy(dst, src)
	case coded && v.Width == 1:
		resizeFrom(dst, width, src)
	case coded && v.Width == 2:
		resizeFrom(dst, width, As[uint16](src))
	case v.Width == 1:
		resizeFrom(dst, width, As[int8](src))
	case v.Width == 2:
		resizeFrom(dst, width, As[int16](src))
	case v.Width == 4:
		resizeFrom(dst, width, As[int32](src))
	case v.Width == 8:
		resizeFrom(dst, width, As[int64](src))
	default:
		resizeFromWide(dst, width, As[types.Int128](src))
	}
}

func resizeFrom[T integer](dst []byte, width int, src []T) {
	switch width {
	case 1:
		convert(As[int8](dst), src)
	case 2:
		convert(As[int16](dst), src)
	case 4:
		convert(As[int32](dst), src)
	case 8:
		convert(As[int64](dst), src)
	default:
		wide := As[types.Int128](dst)[:len(src)]
		for i, n := range src {
			wide[i] = types.Wide(int64(n))
		}
	}
}

func convert[To signed, From integer](dst []To, src []From) {
	for len(src) >= 4 && len(dst) >= 4 {
		dst[0], dst[1], dst[2], dst[3] = To(src[0]), To(src[1]), To(src[2]), To(src[3])
		dst, src = dst[4:], src[4:]
	}
	for i, n := range src {
		dst[i] = To(n)
	}
}

func resizeFromWide(dst []byte, width int, src []types.Int128) {
	switch width {
	case 1:
		truncate(As[int8](dst), src)
	case 2:
		truncate(As[int16](dst), src)
	case 4:
		truncate(As[int32](dst), src)
	default:
		truncate(As[int64](dst), src)
	}
}

func truncate[To signed](dst []To, src []types.Int128) {
	dst = dst[:len(src)]
	for i := range src {
		dst[i] = To(src[i].Lo)
	}
}
