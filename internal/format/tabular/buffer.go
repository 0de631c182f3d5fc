package tabular

import (
	"encoding/binary"
	"math"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Buffer is a vector that a decoder fills in place, again and again.
type Buffer struct {
	column.Vector
	// Account counts the buffer's memory.
	Account *Account
	// counted is the capacity of Data that the account knows of.
	counted int
	bitmap  []byte
	offsets []int32
}

// Reset empties the buffer for values of a width, which is 0 for plain strings.
func (b *Buffer) Reset(t types.Type, width int) {
	if b.Offsets != nil {
		b.offsets = b.Offsets
	}
	b.Vector = column.Vector{Type: t, Width: width, Data: b.Data[:0]}
	if width == 0 {
		b.Offsets = Sized(b.Account, b.offsets, 1)
		b.Offsets[0] = 0
	}
}

// Release stops counting the buffer's memory, and leaves it to whoever still has the vector.
func (b *Buffer) Release() {
	if b.Offsets != nil {
		b.offsets = b.Offsets
	}
	b.Account.Give(b.counted + cap(b.bitmap) + 4*cap(b.offsets))
	*b = Buffer{Account: b.Account}
}

// Room makes sure that n more bytes fit in Data. Little may be appended without it: the next call counts that.
func (b *Buffer) Room(n int) {
	if cap(b.Data) != b.counted || n > cap(b.Data)-len(b.Data) {
		b.grow(n)
	}
}

func (b *Buffer) grow(n int) {
	b.Account.Take(cap(b.Data) - b.counted)
	b.Data = Grow(b.Account, b.Data, n)
	b.counted = cap(b.Data)
}

// Extend adds n values of fixed width, and returns their bytes for the caller to set.
func (b *Buffer) Extend(n int) []byte {
	from := len(b.Data)
	b.Room(n * b.Width)
	b.Data = b.Data[:from+n*b.Width]
	b.Len += n
	return b.Data[from:]
}

// ExtendStrings adds n plain strings, and returns their ends in Data for the caller to set.
func (b *Buffer) ExtendStrings(n int) []int32 {
	from := len(b.Offsets)
	b.Offsets = Grow(b.Account, b.Offsets, n)[:from+n]
	b.Len += n
	return b.Offsets[from:]
}

// AppendData adds bytes to Data.
func (b *Buffer) AppendData(s []byte) {
	b.Room(len(s))
	b.Data = append(b.Data, s...)
}

// AppendString adds a plain string.
func (b *Buffer) AppendString(s []byte) {
	b.AppendData(s)
	b.EndString()
}

// EndString adds, as a plain string, what was appended to Data since the last one.
func (b *Buffer) EndString() {
	b.Room(0)
	b.ExtendStrings(1)[0] = int32(len(b.Data))
}

// AppendValue adds a value that fits the buffer's width. For NULL it adds only the slot.
func (b *Buffer) AppendValue(v types.Value) {
	switch {
	case b.Width == 0:
		b.Room(len(v.Str))
		b.Data = append(b.Data, v.Str...)
		b.EndString()
	case b.Type.Kind == types.Float:
		binary.LittleEndian.PutUint32(b.Extend(1), math.Float32bits(float32(v.Real())))
	default:
		b.AppendExact(v.Exact)
	}
}

// Append adds a value or NULL to a buffer that will have the given number of rows.
func (b *Buffer) Append(v types.Value, rows int) {
	if !v.Valid {
		b.SetNull(b.Len, rows)
	}
	b.AppendValue(v)
}

// AppendExact adds an integer that fits the buffer's width.
func (b *Buffer) AppendExact(n types.Int128) {
	b.Room(16)
	b.Data = binary.LittleEndian.AppendUint64(b.Data, n.Lo)
	b.Data = binary.LittleEndian.AppendUint64(b.Data, uint64(n.Hi))
	b.Len++
	b.Data = b.Data[:b.Len*b.Width]
}

// SetNull marks a row as NULL in a buffer that will have the given number of rows.
func (b *Buffer) SetNull(row, rows int) {
	if b.Valid == nil {
		b.bitmap = Sized(b.Account, b.bitmap, (rows+7)/8)
		Fill(b.bitmap, 0xff)
		b.Valid = b.bitmap
	}
	b.Valid[row/8] &^= 1 << (row % 8)
}

// ClearNulls sets the slots of NULLs in a buffer of fixed width to zero.
func (b *Buffer) ClearNulls() {
	for at, bits := range b.Valid {
		for row := at * 8; bits != 0xff && row < min(at*8+8, b.Len); row++ {
			if !column.Bit(b.Valid, row) {
				clear(b.Data[row*b.Width:][:b.Width])
			}
		}
	}
}

// Spread moves the values, which are those that are not NULL, to their places among the rows.
func (b *Buffer) Spread(rows int) {
	if b.Valid == nil {
		return
	}
	have := b.Len
	if b.Width == 0 {
		b.ExtendStrings(rows - have)
		for row := rows; row > have; row-- {
			b.Offsets[row] = b.Offsets[have]
			have -= int(b.Valid[(row-1)/8] >> ((row - 1) % 8) & 1)
		}
		return
	}
	b.Extend(rows - have)
	switch b.Width {
	case 1:
		spread(b.Data, have, b.Valid)
	case 2:
		spread(column.As[int16](b.Data), have, b.Valid)
	case 4:
		spread(column.As[int32](b.Data), have, b.Valid)
	case 8:
		spread(column.As[int64](b.Data), have, b.Valid)
	default:
		spread(column.As[types.Int128](b.Data), have, b.Valid)
	}
}

func spread[T any](values []T, have int, valid []byte) {
	for row := len(values) - 1; row >= have; row-- {
		var value T
		if column.Bit(valid, row) {
			have--
			value = values[have]
		}
		values[row] = value
	}
}

// CheckStrings refuses plain strings that outgrew their offsets, and text that is not UTF-8.
func CheckStrings(v *column.Vector) error {
	if v.Width != 0 {
		return nil
	}
	if len(v.Data) > math.MaxInt32 {
		return ErrTooLarge
	}
	if v.Type.Kind != types.Varchar || IsASCII(v.Data[v.Offsets[0]:v.Offsets[v.Len]]) {
		return nil
	}
	for i := range v.Len {
		if text := v.Data[v.Offsets[i]:v.Offsets[i+1]]; !utf8.Valid(text) {
			return AtValue(i, sqlerr.New(sqlerr.Conversion, "the text %s is not valid UTF-8", sqlerr.Quote(string(text))))
		}
	}
	return nil
}

// ErrTooLarge refuses strings that 32-bit offsets cannot address.
var ErrTooLarge = sqlerr.New(sqlerr.LimitExceeded, "the values of one batch take more than 2 GiB")

// IsASCII reports whether no byte has its high bit set.
func IsASCII(data []byte) bool {
	var seen uint64
	for ; len(data) >= 32; data = data[32:] {
		seen |= binary.LittleEndian.Uint64(data) | binary.LittleEndian.Uint64(data[8:]) |
			binary.LittleEndian.Uint64(data[16:]) | binary.LittleEndian.Uint64(data[24:])
	}
	for _, c := range data {
		seen |= uint64(c)
	}
	return seen&0x8080808080808080 == 0
}

// Fill sets every element.
func Fill[T any](dst []T, value T) {
	for i := range dst {
		dst[i] = value
	}
}
