package rewire

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

const (
	wasmPage = 64 << 10
	hugePage = 2 << 20
	// maxSpace is a page short of 4 GiB, at which size wazero traps on every access.
	maxSpace = 65535 * wasmPage
)

// SpaceConfig sets the size of a Space. Sizes are rounded up to multiples of 64 KiB.
type SpaceConfig struct {
	// HeapBytes is 2 GiB if zero. MapBytes is then what remains of the 4 GiB.
	HeapBytes, MapBytes int
	// Copying makes Pin copy regions, as it does where the system cannot rewire them.
	Copying bool
}

// Sizes returns the sizes of a space that is made with c.
func (c SpaceConfig) Sizes() (heapBytes, mapBytes int) {
	heapBytes = roundUp(cmp.Or(c.HeapBytes, 2<<30), wasmPage)
	return heapBytes, roundUp(cmp.Or(c.MapBytes, maxSpace-wasmPage-heapBytes), wasmPage)
}

// Space is a module's linear memory: a writable heap at the bottom, a cache of read-only mappings above it, and
// a spare page on top. It is safe for concurrent use. Its user counts the heap against the Budget.
type Space struct {
	reservation, memory []byte
	heapBytes, mapBytes int
	copying             bool
	rewirings           atomic.Int64

	heapMu    sync.Mutex
	committed atomic.Int64

	mu       sync.Mutex
	mappings map[*Region]*mapping
	unused   extents
	idle     mappingList
	// copied counts the bytes of the mappings that are copies. Those of evicted copies stay, dirty, for reuse.
	copied int
	dirty  bool
	closed bool
}

// NewSpace reserves addresses. It takes no memory yet.
func NewSpace(config SpaceConfig) (*Space, error) {
	heapBytes, mapBytes := config.Sizes()
	size := heapBytes + mapBytes + wasmPage
	if heapBytes < 0 || mapBytes < 0 || size > maxSpace {
		return nil, sqlerr.New(sqlerr.Invalid, "no address space has a heap of %d bytes and mappings of %d", heapBytes, mapBytes)
	}
	reservation, err := reserve(size + hugePage)
	if err != nil {
		return nil, refused("reserve addresses for", size, err)
	}
	start := int(-address(reservation) & (hugePage - 1))
	s := &Space{
		reservation: reservation,
		memory:      reservation[start : start+size : start+size],
		heapBytes:   heapBytes,
		mapBytes:    mapBytes,
		copying:     config.Copying || !canRewire,
		mappings:    map[*Region]*mapping{},
		unused:      extents{{heapBytes, heapBytes + mapBytes}},
	}
	everySpace.add(s)
	return s, nil
}

// Memory returns the whole space, a multiple of 64 KiB. Reading is safe up to 64 KiB past the committed heap and
// past any pinned region; except on Windows, it is safe everywhere.
func (s *Space) Memory() []byte { return s.memory }

// HeapBytes returns the size of the heap, which starts at address 0.
func (s *Space) HeapBytes() int { return s.heapBytes }

// MapBytes returns the room for mappings.
func (s *Space) MapBytes() int { return s.mapBytes }

// Rewirings counts the times that a region was mapped or copied into the space.
func (s *Space) Rewirings() int64 { return s.rewirings.Load() }

// Committed returns the end of the heap's writable part.
func (s *Space) Committed() int { return int(s.committed.Load()) }

// CommitSize returns how far Commit(end) makes the heap writable: by 64 KiB up to 2 MiB, and then by 2 MiB.
func (s *Space) CommitSize(end int) int {
	if end <= hugePage {
		return roundUp(end, wasmPage)
	}
	return min(roundUp(end, hugePage), s.heapBytes)
}

// Commit makes [0, end) writable. New pages are zero, and those above the first 2 MiB are huge if the system agrees.
func (s *Space) Commit(end int) error {
	if end <= s.Committed() {
		return nil
	}
	if end > s.heapBytes {
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory: %s do not fit a query's address space of %s",
			FormatSize(int64(end)), FormatSize(int64(s.heapBytes)))
	}
	s.heapMu.Lock()
	defer s.heapMu.Unlock()
	from, to := s.Committed(), s.CommitSize(end)
	if to <= from {
		return nil
	}
	if err := commit(s.memory[from:to]); err != nil {
		return refused("provide", to-from, err)
	}
	if to > hugePage {
		preferHugePages(s.memory[max(from, hugePage):to])
	}
	s.committed.Store(int64(to))
	return nil
}

// Touch has the system back committed pages now. That can take many milliseconds a page, for which a fault in
// generated code would hold up the garbage collector. It stops at the first error of check.
func (s *Space) Touch(from, to int, check func() error) error {
	for pages := range slices.Chunk(s.memory[from:to], hugePage) {
		if err := check(); err != nil {
			return err
		}
		touch(pages)
	}
	return nil
}

// Trim gives back the heap above CommitSize(keep). Trim(0) also gives back the copies of regions, if none is pinned.
func (s *Space) Trim(keep int) {
	s.heapMu.Lock()
	defer s.heapMu.Unlock()
	if from, to := s.CommitSize(keep), s.Committed(); from < to {
		s.committed.Store(int64(from))
		discard(s.memory[from:to])
	}
	if keep == 0 {
		s.dropCopies()
	}
}

// Close gives everything back. Nothing may use the space or its memory any more.
func (s *Space) Close() {
	everySpace.remove(s)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	s.closed = true
	unreserve(s.reservation)
	for region := range s.mappings {
		region.detach(s)
	}
	everySpace.mappings.Add(-int64(len(s.mappings)))
	s.mappings, s.unused, s.idle = nil, nil, mappingList{}
}
