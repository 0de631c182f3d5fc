package arrow

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// buffer is some bytes in memory, or in a file from which they are read a window at a time.
type buffer struct {
	// data holds the bytes from position from on. Those are all of them unless file is set.
	data       []byte
	from, size int

	file   io.ReaderAt
	offset int64
	// window is the least that is read at a time.
	window  int
	account *tabular.Account
	// stored is the length in the file while the bytes are still compressed with codec.
	stored int
	codec  codec
}

var errOutside = errors.New("an offset or a length points outside its buffer")

// span returns count items of a size, from an index on. They are valid until the next call.
func (b *buffer) span(index, count, size int) ([]byte, error) {
	if count == 0 || size == 0 {
		return nil, nil
	}
	if index < 0 || count < 0 || index > b.size/size-count {
		return nil, errOutside
	}
	from, to := index*size, (index+count)*size
	if from < b.from || to > b.from+len(b.data) {
		if err := b.fetch(from, to); err != nil {
			return nil, err
		}
	}
	return b.data[from-b.from : to-b.from], nil
}

func (b *buffer) fetch(from, to int) error {
	if b.window >= b.size {
		from = 0
	}
	b.from, b.data = from, tabular.Sized(b.account, b.data, min(max(to, from+b.window), b.size)-from)
	err := tabular.ReadAt(b.file, b.data, b.offset+int64(from))
	if err != nil {
		b.data = b.data[:0]
	}
	return err
}

// inherit takes over the room of a buffer that is no longer read, so that a series of them needs only one window.
func (b *buffer) inherit(last *buffer) {
	if last != nil && last != b && last.file != nil && last.window < last.size && b.file != nil && b.data == nil {
		b.data, last.data = last.data[:0], nil
	}
}

// integer returns a signed integer of a size.
func (b *buffer) integer(index, size int) (int, error) {
	data, err := b.span(index, 1, size)
	if err != nil {
		return 0, err
	}
	return int(readInteger(data)), nil
}

func readInteger(data []byte) int64 {
	switch len(data) {
	case 1:
		return int64(int8(data[0]))
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(data)))
	case 4:
		return int64(int32(binary.LittleEndian.Uint32(data)))
	default:
		return int64(binary.LittleEndian.Uint64(data))
	}
}

// bits returns the bytes that hold n bits from an index on. The first of them is bit index%8.
func (b *buffer) bits(index, n int) ([]byte, error) {
	return b.span(index/8, column.BitmapSize(index%8+n), 1)
}
