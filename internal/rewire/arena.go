package rewire

import (
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// slabSize is how much an Arena maps into the host at a time, so that many regions cost few mappings.
const slabSize = 64 << 20

// Arena holds regions in memory. It is safe for concurrent use. It needs no Close: once all of its regions
// are released, it holds neither memory nor a descriptor.
type Arena struct {
	budget *Budget
	size   atomic.Int64
	// newShared returns nil where there is no shared memory.
	newShared func() *os.File

	mu sync.Mutex
	// shared backs all slabs. Without it they are private memory, which spaces copy.
	shared *os.File
	slabs  []*slab
	unused extents // Of shared.
}

// slab is a part of an Arena that the host sees as one mapping.
type slab struct {
	arena   *Arena
	shared  *os.File
	offset  int // In shared.
	view    []byte
	unused  extents
	regions int
}

// NewArena returns an arena whose regions count against a budget, which may be nil.
func NewArena(budget *Budget) *Arena { return &Arena{budget: budget, newShared: newSharedMemory} }

// Size returns the bytes that the arena's regions take.
func (a *Arena) Size() int64 { return a.size.Load() }

// Add returns a page-aligned region that holds a copy of the parts, end to end and without padding.
func (a *Arena) Add(parts ...[]byte) (*Region, error) {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	span := arenaSpan(size)
	if err := a.budget.Reserve(int64(span)); err != nil {
		return nil, err
	}
	home, offset, err := a.place(span)
	if err != nil {
		a.budget.Release(int64(span))
		return nil, err
	}
	a.size.Add(int64(span))
	if err := home.write(offset, span, parts); err != nil {
		home.free(offset, size)
		return nil, refused("provide", span, err)
	}
	return &Region{bytes: home.view[offset : offset+size : offset+size], store: home, offset: offset}, nil
}

func arenaSpan(size int) int { return roundUp(max(size, 1), pageSize) }

func (a *Arena) place(span int) (*slab, int, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := 0; ; i++ {
		if i == len(a.slabs) {
			if err := a.addSlab(max(span, slabSize)); err != nil {
				return nil, 0, err
			}
		}
		if offset, ok := a.slabs[i].unused.take(span); ok {
			a.slabs[i].regions++
			return a.slabs[i], offset, nil
		}
	}
}

func (a *Arena) addSlab(size int) error {
	const sharedSize = 1 << 46
	if len(a.slabs) == 0 {
		a.shared, a.unused = a.newShared(), extents{{0, sharedSize}}
	}
	offset, ok := a.unused.take(size)
	if !ok {
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory: the database is too large to be held in memory")
	}
	added := &slab{arena: a, shared: a.shared, offset: offset, unused: extents{{0, size}}}
	var err error
	if a.shared != nil {
		added.view, err = mapFile(a.shared, offset, size)
	} else {
		added.view, err = reserve(size)
	}
	if err != nil {
		a.vacate(offset, size)
		return refused("map", size, err)
	}
	a.slabs = append(a.slabs, added)
	return nil
}

// vacate takes back the place of a slab, and closes the shared memory after the last.
func (a *Arena) vacate(offset, size int) {
	a.unused.give(offset, size)
	if len(a.slabs) == 0 && a.shared != nil {
		_ = a.shared.Close() // Nothing in it is needed.
		a.shared = nil
	}
}

// write fills shared memory by system calls, which costs far less than a fault on every page.
func (s *slab) write(offset, span int, parts [][]byte) error {
	if s.shared == nil {
		if err := commit(s.view[offset : offset+span : offset+span]); err != nil {
			return err
		}
	}
	for _, part := range parts {
		if s.shared == nil {
			copy(s.view[offset:], part)
		} else if _, err := s.shared.WriteAt(part, int64(s.offset+offset)); err != nil {
			return err
		}
		offset += len(part)
	}
	return nil
}

func (s *slab) rewire(dst []byte, offset int) (bool, error) {
	return s.shared != nil && mapOver(dst, s.shared, s.offset+offset), nil
}

func (s *slab) free(offset, size int) {
	a, span := s.arena, arenaSpan(size)
	if s.shared != nil {
		punchHole(s.shared, s.offset+offset, span)
	} else {
		discard(s.view[offset : offset+span : offset+span])
	}
	a.size.Add(-int64(span))
	a.budget.Release(int64(span))

	a.mu.Lock()
	defer a.mu.Unlock()
	s.unused.give(offset, span)
	if s.regions--; s.regions > 0 {
		return
	}
	if s.shared != nil {
		unmapFile(s.view)
	} else {
		unreserve(s.view)
	}
	a.slabs = slices.DeleteFunc(a.slabs, func(other *slab) bool { return other == s })
	a.vacate(s.offset, len(s.view))
}
