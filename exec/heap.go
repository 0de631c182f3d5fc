package exec

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/libcode"
)

// address is a position in linear memory, or a distance between two.
type address = uint32

// memory is a module's linear memory.
type memory []byte

func (m memory) u32(at address) uint32         { return binary.LittleEndian.Uint32(m[at:]) }
func (m memory) u64(at address) uint64         { return binary.LittleEndian.Uint64(m[at:]) }
func (m memory) put32(at address, n uint32)    { binary.LittleEndian.PutUint32(m[at:], n) }
func (m memory) put64(at address, n uint64)    { binary.LittleEndian.PutUint64(m[at:], n) }
func (m memory) bytes(at, size address) []byte { return m[at : at+size : at+size] }

// zero clears in pieces, between which the goroutine can be preempted.
func (m memory) zero(begin, end address) {
	for piece := range slices.Chunk(m[begin:end], 1<<20) {
		clear(piece)
	}
}

// block is an allocation.
type block struct {
	at, size address
}

func (b block) end() address { return b.at + b.size }

// heap hands out the writable part of a space. Its committed pages count against the budget.
type heap struct {
	space  *rewire.Space
	budget *rewire.Budget

	mu sync.Mutex
	// free lists the gaps below top, by address.
	free []block
	// Memory from touched on is still zero.
	top, touched, committed, peak int
}

const alignment = 64

// grant is a new block.
type grant struct {
	block
	// dirty is how many of its first bytes may be other than zero.
	dirty address
	// fresh is the pages that it is the first to use.
	fresh block
}

func (h *heap) alloc(size int) (grant, error) {
	size = (max(size, 1) + alignment - 1) &^ (alignment - 1)
	h.mu.Lock()
	defer h.mu.Unlock()
	if i := slices.IndexFunc(h.free, func(gap block) bool { return int(gap.size) >= size }); i >= 0 {
		gap := &h.free[i]
		b := block{gap.at, address(size)}
		if gap.at, gap.size = b.end(), gap.size-b.size; gap.size == 0 {
			h.free = slices.Delete(h.free, i, i+1)
		}
		return grant{block: b, dirty: b.size}, nil
	}
	if err := h.commit(h.top + size); err != nil {
		return grant{}, err
	}
	g := grant{block: block{address(h.top), address(size)}, dirty: address(min(size, h.touched-h.top))}
	if h.top += size; h.top > h.touched {
		from := h.space.CommitSize(h.touched)
		g.fresh, h.touched = block{address(from), address(h.space.CommitSize(h.top) - from)}, h.top
	}
	h.peak = max(h.peak, h.top)
	return g, nil
}

// hasPlenty reports whether a block that is only nice to have would leave as much again. It runs between parallel steps.
func (h *heap) hasPlenty(size int) bool {
	end := h.top + 2*size
	return end <= h.space.HeapBytes() && (h.budget == nil || int64(end-h.committed) <= h.budget.Free())
}

func (h *heap) commit(end int) error {
	if end <= h.committed {
		return nil
	}
	if end > h.space.HeapBytes() {
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory: the query needs more than the %s that its address space holds",
			rewire.FormatSize(int64(h.space.HeapBytes())))
	}
	more := int64(h.space.CommitSize(end) - h.committed)
	if err := h.budget.Reserve(more); err != nil {
		return err
	}
	if err := h.space.Commit(end); err != nil {
		h.budget.Release(more)
		return err
	}
	h.committed += int(more)
	return nil
}

func (h *heap) release(b block) {
	if b.size == 0 {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	i, _ := slices.BinarySearchFunc(h.free, b, func(x, y block) int { return cmp.Compare(x.at, y.at) })
	first, last := i, i
	if i < len(h.free) && h.free[i].at == b.end() {
		b.size += h.free[i].size
		last++
	}
	if i > 0 && h.free[i-1].end() == b.at {
		b = block{h.free[i-1].at, h.free[i-1].size + b.size}
		first--
	}
	if int(b.end()) == h.top {
		h.top, h.free = int(b.at), h.free[:first]
		return
	}
	h.free = slices.Replace(h.free, first, last, b)
}

// reset frees every block.
func (h *heap) reset() {
	h.top, h.free = libcode.HeapStart, h.free[:0]
	h.touched = max(h.touched, h.top)
}

// trim gives back the pages above keep. No block may lie there.
func (h *heap) trim(keep int) {
	if keep = h.space.CommitSize(keep); keep < h.committed {
		h.space.Trim(keep)
		h.budget.Release(int64(h.committed - keep))
		h.committed, h.touched = keep, min(h.touched, keep)
	}
}
