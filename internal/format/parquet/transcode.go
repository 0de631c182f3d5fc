package parquet

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// transcoder rewrites a page in one of the rarer encodings as PLAIN, with a byte for each boolean.
type transcoder struct {
	account          *tabular.Account
	plain            []byte
	lengths, numbers []int64
	small            []int32
}

var errBadDelta = errors.New("malformed delta encoding")

// toPlain rewrites a page of n values.
func (t *transcoder) toPlain(l *leaf, encoding format.Encoding, data []byte, n int) ([]byte, error) {
	physical := l.Type.V
	var err error
	switch {
	case n == 0:
		return nil, nil
	case physical == format.Boolean && (encoding == format.Plain || encoding == format.RLE):
		err = t.booleans(encoding, data, n)
	case encoding == format.ByteStreamSplit && l.size > 0:
		err = t.interleave(data, l.size, n)
	case encoding == format.DeltaBinaryPacked && (physical == format.Int32 || physical == format.Int64):
		return t.integers(data, l.size, n)
	case encoding == format.DeltaLengthByteArray && physical == format.ByteArray:
		t.numbers = t.numbers[:0]
		err = t.strings(data, 0, n)
	case encoding == format.DeltaByteArray && (physical == format.ByteArray || physical == format.FixedLenByteArray):
		if t.numbers, data, err = t.decodeDeltas(t.numbers, data, n); err == nil {
			err = t.strings(data, l.size, n)
		}
	default:
		err = sqlerr.New(sqlerr.Unsupported, "Parquet encoding %s (%d) of %s is not supported", encoding, int32(encoding), physical)
	}
	return t.plain, err
}

func (t *transcoder) booleans(encoding format.Encoding, data []byte, n int) error {
	runs := newHybrid(data, 1)
	if encoding == format.Plain {
		runs.groups = len(data)
	} else {
		runs.data = data[min(4, len(data)):]
	}
	t.plain = tabular.Grow(t.account, t.plain[:0], n)
	for ; n > 0; n -= len(t.small) {
		t.small = tabular.Sized(t.account, t.small, min(n, tabular.BatchRows))
		if err := runs.read(t.small); err != nil {
			return err
		}
		for _, bit := range t.small {
			t.plain = append(t.plain, byte(bit&1))
		}
	}
	return nil
}

func (t *transcoder) interleave(data []byte, size, n int) error {
	if len(data) != n*size {
		return errors.New("the byte streams do not match the number of values")
	}
	t.plain = tabular.Sized(t.account, t.plain, len(data))
	for stream := range size {
		for i, b := range data[stream*n:][:n] {
			t.plain[i*size+stream] = b
		}
	}
	return nil
}

func (t *transcoder) integers(data []byte, size, n int) (plain []byte, err error) {
	if t.numbers, _, err = t.decodeDeltas(t.numbers, data, n); err != nil || size == 8 {
		return column.Raw(t.numbers), err
	}
	t.small = tabular.Sized(t.account, t.small, n)
	for i, number := range t.numbers {
		t.small[i] = int32(number)
	}
	return column.Raw(t.small), nil
}

// strings rewrites lengths followed by bytes. Each string starts with as much of the one before as t.numbers says.
func (t *transcoder) strings(data []byte, size, n int) (err error) {
	if t.lengths, data, err = t.decodeDeltas(t.lengths, data, n); err != nil {
		return err
	}
	t.plain = t.plain[:0]
	var previous []byte
	for i, length := range t.lengths {
		shared, own := 0, int(int32(length))
		if len(t.numbers) > 0 {
			shared = int(int32(t.numbers[i]))
		}
		if own < 0 || own > len(data) || shared < 0 || shared > len(previous) || size > 0 && shared+own != size {
			return errBadDelta
		}
		if len(t.plain)+shared+own > math.MaxInt32 {
			return tabular.ErrTooLarge
		}
		if t.plain = tabular.Grow(t.account, t.plain, 4+shared+own); size == 0 {
			t.plain = binary.LittleEndian.AppendUint32(t.plain, uint32(shared+own))
		}
		start := len(t.plain)
		t.plain = append(append(t.plain, previous[:shared]...), data[:own]...)
		previous, data = t.plain[start:], data[own:]
	}
	return nil
}

// decodeDeltas decodes exactly n integers in DELTA_BINARY_PACKED, and returns what follows them.
func (t *transcoder) decodeDeltas(scratch []int64, data []byte, n int) (values []int64, rest []byte, err error) {
	const maxBlock = 1 << 20
	in := thriftWalk{rest: data} // The varints are the same as Thrift's.
	block, minis, total, last := in.varint(), in.varint(), in.varint(), in.zigzag()
	if in.err != nil || total != uint64(n) || block == 0 || block > maxBlock || minis == 0 || minis > block || block%(minis*8) != 0 {
		return nil, nil, errBadDelta
	}
	perMini := int(block / minis)
	values = tabular.Sized(t.account, scratch, 1)
	values[0] = last
	for len(values) < n {
		least, widths := in.zigzag(), in.rest
		if in.take(minis); in.err != nil {
			return nil, nil, in.err
		}
		for _, width := range widths[:minis] {
			count := min(perMini, n-len(values))
			if count == 0 {
				break
			}
			if width > 64 || (count*int(width)+7)/8 > len(in.rest) {
				return nil, nil, errBadDelta
			}
			values = tabular.Grow(t.account, values, count)[:len(values)+count]
			deltas := values[len(values)-count:]
			unpack(deltas, in.rest, int(width))
			for i, delta := range deltas {
				last += least + delta
				deltas[i] = last
			}
			in.rest = in.rest[min(perMini/8*int(width), len(in.rest)):]
		}
	}
	return values, in.rest, nil
}
