package rewire

import (
	"runtime"
	"sync"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// ErrFull is Pin's error if a region is larger than the room that the pinned ones leave.
var ErrFull error = sqlerr.New(sqlerr.OutOfMemory, "out of memory: no room is left in a query's address space to map a column")

// maxIdleCopies bounds the memory that a space spends on copies which are not in use. Copying into pages that
// were touched before costs little more than reading them, so a large cache would not pay.
const maxIdleCopies = 32 << 20

// mapping is a region's place in a space. The space's lock guards all but what fill sets.
type mapping struct {
	region      *Region
	start, size int
	pins        int
	copied      bool
	// stale mappings go at the last Unpin.
	stale        bool
	older, newer *mapping

	fill sync.Once
	err  error
}

// mappingList orders the mappings that are not pinned by their last use.
type mappingList struct{ oldest, newest *mapping }

func (l *mappingList) push(m *mapping) {
	m.older, m.newer = l.newest, nil
	if l.newest != nil {
		l.newest.newer = m
	} else {
		l.oldest = m
	}
	l.newest = m
}

func (l *mappingList) remove(m *mapping) {
	if m.older != nil {
		m.older.newer = m.newer
	} else {
		l.oldest = m.newer
	}
	if m.newer != nil {
		m.newer.older = m.older
	} else {
		l.newest = m.older
	}
}

// Pin returns the address of a region's first byte, which holds until Unpin is called as often as Pin succeeded.
// The mapping then stays cached until its room is needed, so a table of any size passes through as windows.
func (s *Space) Pin(r *Region) (addr uint32, err error) {
	if len(r.bytes) == 0 {
		return 0, nil
	}
	m := s.pinCached(r)
	if m == nil {
		everySpace.makeRoom()
		if m, err = s.pinNew(r); err != nil {
			return 0, err
		}
	}
	// Filling is slow, so it holds up only those who need the same region.
	m.fill.Do(func() { m.err = s.fill(m) })
	if m.err != nil {
		s.forget(r)
		s.Unpin(r)
		return 0, m.err
	}
	return uint32(m.start + r.lead()), nil
}

// MapAhead makes a later Pin quick, if it can. It also reads from each page, since a hypervisor may keep page tables of
// its own, which only an access fills.
func (s *Space) MapAhead(r *Region) {
	if s.Has(r) {
		return
	}
	addr, err := s.Pin(r)
	if err != nil {
		return
	}
	defer s.Unpin(r)
	_ = Guard(func() error { // The query that needs a damaged page will report it.
		var sum byte
		for at := 0; at < len(r.bytes); at += pageSize {
			sum += s.memory[int(addr)+at]
		}
		runtime.KeepAlive(sum)
		return nil
	})
}

// Unpin undoes one Pin.
func (s *Space) Unpin(r *Region) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.mappings[r]
	if m == nil {
		return
	}
	if m.pins--; m.pins == 0 {
		s.idle.push(m)
		if m.stale {
			s.evict(m)
		}
	}
}

// Has reports whether a region is mapped, so that Pin would be quick.
func (s *Space) Has(r *Region) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.mappings[r] != nil
}

func (s *Space) pinCached(r *Region) *mapping {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.addPin(r)
}

func (s *Space) addPin(r *Region) *mapping {
	m := s.mappings[r]
	if m != nil {
		if m.pins++; m.pins == 1 {
			s.idle.remove(m)
		}
	}
	return m
}

func (s *Space) pinNew(r *Region) (*mapping, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.addPin(r); m != nil {
		return m, nil
	}
	size := r.span()
	if size > s.mapBytes || everySpace.exhausted() {
		return nil, ErrFull
	}
	for s.copied > maxIdleCopies && s.idle.oldest != nil {
		s.evict(s.idle.oldest)
	}
	start, ok := s.unused.take(size)
	for ; !ok; start, ok = s.unused.take(size) {
		if s.idle.oldest == nil {
			return nil, ErrFull
		}
		s.evict(s.idle.oldest)
	}
	if !r.attach(s) {
		s.unused.give(start, size)
		return nil, sqlerr.New(sqlerr.Internal, "a column was mapped after its release")
	}
	m := &mapping{region: r, start: start, size: size, pins: 1}
	s.mappings[r] = m
	everySpace.mappings.Add(1)
	return m, nil
}

func (s *Space) fill(m *mapping) error {
	s.rewirings.Add(1)
	r, pages := m.region, s.memory[m.start:m.start+m.size]
	if !s.copying {
		if done, err := r.store.rewire(pages, r.offset-r.lead()); done || err != nil {
			return err
		}
	}
	s.mu.Lock()
	m.copied, s.dirty = true, true
	s.copied += m.size
	s.mu.Unlock()
	if err := commit(pages); err != nil {
		return refused("provide", m.size, err)
	}
	return Guard(func() error {
		copy(pages[r.lead():], r.bytes)
		return nil
	})
}

// evict removes a mapping that is not pinned.
func (s *Space) evict(m *mapping) {
	s.idle.remove(m)
	delete(s.mappings, m.region)
	everySpace.mappings.Add(-1)
	if m.copied {
		s.copied -= m.size
	}
	// Pages that stay mapped for want of the system's consent are harmless, but they cannot take a copy.
	if m.copied || discard(s.memory[m.start:m.start+m.size]) {
		s.unused.give(m.start, m.size)
	}
	m.region.detach(s)
}

// forget removes a region's mapping as soon as it is not pinned.
func (s *Space) forget(r *Region) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.mappings[r]; m != nil {
		m.stale = true
		if m.pins == 0 {
			s.evict(m)
		}
	}
}

// shed evicts up to n mappings, and returns how many.
func (s *Space) shed(n int) (evicted int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; evicted < n && s.idle.oldest != nil; evicted++ {
		s.evict(s.idle.oldest)
	}
	return evicted
}

func (s *Space) dropCopies() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.dirty {
		return
	}
	pinned := false
	for _, m := range s.mappings {
		if m.pins > 0 {
			pinned = true
		} else if m.copied {
			s.evict(m)
		}
	}
	if pinned {
		return
	}
	for _, free := range s.unused {
		discard(s.memory[free.start:free.end])
	}
	s.dirty = false
}
