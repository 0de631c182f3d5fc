package column

import "github.com/wasmsql/wasmsql/internal/types"

// Gather sets dst to the values of v at the given positions, in v's form and with its dictionary.
// It reuses the buffers of dst, which is the zero Vector or the result of an earlier Gather.
func Gather(dst, v *Vector, rows []int32) {
	out := Vector{Type: v.Type, Len: len(rows), Width: v.Width, Dict: v.Dict}
	if v.Valid != nil {
		out.Valid = extend(dst.Valid[:0], BitmapSize(len(rows)))
		gatherBits(out.Valid, v.Valid, rows)
	}
	out.Data = extend(dst.Data[:0], len(rows)*v.Width)
	switch v.Width {
	case 0:
		out.Offsets = extend(dst.Offsets[:0], len(rows)+1)
		out.Data = gatherStrings(out.Data, out.Offsets, v, rows)
	case 1:
		gather[int8](out.Data, v.Data, rows)
	case 2:
		gather[int16](out.Data, v.Data, rows)
	case 4:
		gather[int32](out.Data, v.Data, rows)
	case 8:
		gather[int64](out.Data, v.Data, rows)
	default:
		gather[types.Int128](out.Data, v.Data, rows)
	}
	*dst = out
}

func gather[T Element](dst, src []byte, rows []int32) {
	to, from := As[T](dst)[:len(rows)], As[T](src)
	for i, row := range rows {
		to[i] = from[row]
	}
}

func gatherBits(dst, src []byte, rows []int32) {
	clear(dst)
	for i, row := range rows {
		dst[i>>3] |= src[row>>3] >> (row & 7) & 1 << (i & 7)
	}
}

func gatherStrings(data []byte, offsets []int32, v *Vector, rows []int32) []byte {
	offsets[0] = 0
	for i, row := range rows {
		data = append(data, v.Data[v.Offsets[row]:v.Offsets[row+1]]...)
		offsets[i+1] = int32(len(data))
	}
	return data
}
