package parquet

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/parquet-go/bitpack"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// hybrid decodes, a few at a time, small integers in runs that are either repeated or bit-packed.
type hybrid struct {
	data  []byte
	width int
	// repeats counts what is left of a run of value, and groups what is left of a packed run, in eights.
	repeats, groups int
	value           int32
	// group[held:] is the rest of a group that a read cut in two.
	group [8]int32
	held  int
}

var errBadRun = errors.New("malformed run-length encoding")

func newHybrid(data []byte, width int) hybrid { return hybrid{data: data, width: width, held: 8} }

func (h *hybrid) nextRun() error {
	header, size := binary.Uvarint(h.data)
	if size <= 0 || header > math.MaxUint32 || h.width > 32 {
		return errBadRun
	}
	h.data = h.data[size:]
	if header&1 != 0 {
		h.groups = int(header >> 1)
		return nil
	}
	var value [4]byte
	size = (h.width + 7) / 8
	if copy(value[:size], h.data) < size {
		return tabular.ErrTruncated
	}
	h.repeats, h.value, h.data = int(header>>1), int32(binary.LittleEndian.Uint32(value[:])), h.data[size:]
	return nil
}

// skipRun steps over the next n values if they are one run of value.
func (h *hybrid) skipRun(value int32, n int) (bool, error) {
	if h.repeats == 0 && h.groups == 0 && h.held == len(h.group) {
		if err := h.nextRun(); err != nil {
			return false, err
		}
	}
	if h.repeats < n || h.value != value {
		return false, nil
	}
	h.repeats -= n
	return true, nil
}

func (h *hybrid) read(dst []int32) error {
	for len(dst) > 0 {
		var n int
		var err error
		switch {
		case h.held < len(h.group):
			n = copy(dst, h.group[h.held:])
			h.held += n
		case h.repeats > 0:
			n = min(h.repeats, len(dst))
			tabular.Fill(dst[:n], h.value)
			h.repeats -= n
		case h.groups > 0 && len(dst) >= 8:
			n = min(h.groups*8, len(dst)&^7)
			err = h.unpack(dst[:n], n)
		case h.groups > 0:
			h.held = 0
			err = h.unpack(h.group[:], len(dst))
		default:
			err = h.nextRun()
		}
		if err != nil {
			return err
		}
		dst = dst[n:]
	}
	return nil
}

// unpack decodes whole groups. Some writers cut the last one short, so only the values wanted must be there.
func (h *hybrid) unpack(dst []int32, wanted int) error {
	if (wanted*h.width+7)/8 > len(h.data) {
		return tabular.ErrTruncated
	}
	size := len(dst) / 8 * h.width
	if size > len(h.data) {
		h.groups = 1
	}
	unpack(dst, h.data, h.width)
	h.data = h.data[min(size, len(h.data)):]
	h.groups -= len(dst) / 8
	return nil
}

// padding is how far past its input the unpacking may read.
const padding = 64

// unpack decodes bit-packed integers, as if src went on with zeros.
func unpack[T int32 | int64](dst []T, src []byte, width int) {
	if width == 0 {
		clear(dst)
		return
	}
	need := (len(dst)*width+7)/8 + padding
	if need > cap(src) {
		src = append(make([]byte, 0, need), src...)
	}
	bitpack.Unpack(dst, src[:need], uint(width))
}
