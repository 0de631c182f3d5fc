package segment

import (
	"bytes"
	"hash/maphash"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	maxEntries        = 1 << 16
	maxEntrySize      = 256
	maxDictionarySize = 2 << 20
	// trialEntries is how many entries a dictionary takes before the column must have shown that it repeats itself.
	trialEntries = 4096
)

var seed = maphash.MakeSeed()

// Dictionary numbers the distinct strings of a column. It only grows, and all states of the column share it, so an
// entry stays when its rows are rolled back. It is safe for concurrent use.
type Dictionary struct {
	// published is a view of the entries, which changes only when they do.
	published atomic.Pointer[column.Vector]
	// len is known even while the entries are not yet read.
	len atomic.Int32

	mu sync.Mutex
	// unread has the entries until the first use.
	unread  *Chunk
	entries column.Vector
	// slots is a hash table of codes plus 1. Only writing needs it.
	slots []uint32
}

func newDictionary(t types.Type) *Dictionary {
	return &Dictionary{entries: column.Vector{Type: t, Offsets: []int32{0}}}
}

func storedDictionary(entries *Chunk) *Dictionary {
	d := &Dictionary{unread: entries}
	d.len.Store(int32(entries.rows))
	return d
}

// Vector returns the entries so far.
func (d *Dictionary) Vector() (*column.Vector, error) {
	if v := d.published.Load(); v != nil {
		return v, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.read(); err != nil {
		return nil, err
	}
	d.publish()
	return d.published.Load(), nil
}

// size returns about how much of the Go heap a dictionary takes, which may be nil or not in use yet.
func (d *Dictionary) size() int {
	if d == nil {
		return 0
	}
	if v := d.published.Load(); v != nil {
		return len(v.Data) + 16*v.Len
	}
	return 0
}

// read copies the stored entries to the heap, where they can grow and outlive their file.
func (d *Dictionary) read() error {
	if d.unread == nil {
		return nil
	}
	v, err := d.unread.Vector()
	if err == nil {
		d.entries, d.unread = v.Clone(), nil
		d.entries.Offsets = append([]int32(nil), d.entries.Offsets...)
	}
	return err
}

func (d *Dictionary) publish() {
	if old := d.published.Load(); old == nil || old.Len != d.entries.Len {
		d.published.Store(new(d.entries))
		d.len.Store(int32(d.entries.Len))
	}
}

// codeWidth returns the width of the codes of a dictionary with so many entries.
func codeWidth(entries int) int {
	if entries <= 1<<8 {
		return 1
	}
	return 2
}

// encode appends the codes of v's strings, and fails if the dictionary cannot or should not take them: seen counts
// the rows that were coded before. Known is scratch space.
func (d *Dictionary) encode(codes []uint16, v *column.Vector, seen int64, known *[]uint32) ([]uint16, bool, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.read(); err != nil {
		return nil, false, err
	}
	defer d.publish()
	var ok bool
	if v.Dict != nil && v.Dict.Len <= 64*v.Len {
		*known = append((*known)[:0], make([]uint32, v.Dict.Len)...)
		switch v.Width {
		case 1:
			codes, ok = translate[uint8](d, codes, v, seen, *known)
		case 2:
			codes, ok = translate[uint16](d, codes, v, seen, *known)
		default:
			codes, ok = translate[uint32](d, codes, v, seen, *known)
		}
	} else {
		codes, ok = d.lookUp(codes, v, seen)
	}
	if ok && d.entries.Len == 0 {
		d.intern(nil, seen) // The code of a NULL must be an entry's.
	}
	return codes, ok, nil
}

func (d *Dictionary) lookUp(codes []uint16, v *column.Vector, seen int64) ([]uint16, bool) {
	for i := range v.Len {
		code := uint32(1)
		if !v.IsNull(i) {
			if code = d.intern(v.Bytes(i), seen+int64(i)); code == 0 {
				return codes, false
			}
		}
		codes = append(codes, uint16(code-1))
	}
	return codes, true
}

// translate looks up each entry of v's own dictionary once, and notes the result in known.
func translate[T uint8 | uint16 | uint32](d *Dictionary, codes []uint16, v *column.Vector, seen int64, known []uint32) ([]uint16, bool) {
	for i, foreign := range column.As[T](v.Data)[:v.Len] {
		code := uint32(1)
		if !v.IsNull(i) {
			if code = known[foreign]; code == 0 {
				if code = d.intern(v.Dict.Bytes(int(foreign)), seen+int64(i)); code == 0 {
					return codes, false
				}
				known[foreign] = code
			}
		}
		codes = append(codes, uint16(code-1))
	}
	return codes, true
}

// intern returns a string's code plus 1, or 0 if it is refused.
func (d *Dictionary) intern(s []byte, seen int64) uint32 {
	e := &d.entries
	if len(s) > maxEntrySize {
		return 0
	}
	if 2*e.Len >= len(d.slots) {
		d.rehash()
	}
	slot := d.find(s)
	if *slot != 0 {
		return *slot
	}
	nearlyUnique := e.Len >= trialEntries && int64(e.Len) > seen-seen/40
	if e.Len == maxEntries || len(e.Data)+len(s) > maxDictionarySize || nearlyUnique {
		return 0
	}
	e.Data = append(e.Data, s...)
	e.Offsets = append(e.Offsets, int32(len(e.Data)))
	e.Len++
	*slot = uint32(e.Len)
	return *slot
}

// find returns the slot that has a string, or the empty one where it belongs.
func (d *Dictionary) find(s []byte) *uint32 {
	e, mask := &d.entries, uint64(len(d.slots)-1)
	for at := maphash.Bytes(seed, s); ; at++ {
		slot := &d.slots[at&mask]
		if *slot == 0 || bytes.Equal(e.Data[e.Offsets[*slot-1]:e.Offsets[*slot]], s) {
			return slot
		}
	}
}

func (d *Dictionary) rehash() {
	size := 16
	for size <= 2*d.entries.Len {
		size *= 2
	}
	d.slots = make([]uint32, size)
	for i := range d.entries.Len {
		*d.find(d.entries.Bytes(i)) = uint32(i + 1)
	}
}

func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
