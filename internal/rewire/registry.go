package rewire

import (
	"slices"
	"sync"
	"sync/atomic"
)

// everySpace keeps the mappings of all databases within what the system allows one process.
var everySpace = registry{limit: sync.OnceValue(func() int64 {
	// A mapping and the gap after it take two of the system's, and half of those are left to the host.
	return maxMapCount() / 4
})}

// defaultMapCount is Linux's default for vm.max_map_count.
const defaultMapCount = 65530

type registry struct {
	limit    func() int64
	mappings atomic.Int64

	mu     sync.Mutex
	spaces []*Space
	turn   int
}

func (r *registry) add(s *Space) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.spaces = append(r.spaces, s)
}

func (r *registry) remove(s *Space) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.spaces = slices.DeleteFunc(r.spaces, func(other *Space) bool { return other == s })
}

// makeRoom takes idle mappings from the spaces in turn while there are too many.
func (r *registry) makeRoom() {
	const handful = 16
	if r.mappings.Load() < r.limit() {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for fruitless := 0; fruitless < len(r.spaces) && r.mappings.Load() >= r.limit(); {
		r.turn = (r.turn + 1) % len(r.spaces)
		if fruitless++; r.spaces[r.turn].shed(handful) > 0 {
			fruitless = 0
		}
	}
}

// exhausted leaves a margin for those who made room at the same time.
func (r *registry) exhausted() bool { return r.mappings.Load() >= r.limit()+r.limit()/4 }
