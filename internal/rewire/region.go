// Package rewire owns the memory outside the Go heap: regions that hold columns, and the address spaces of
// WebAssembly modules, into which regions are mapped. All memory system calls are here.
package rewire

import (
	"os"
	"slices"
	"sync"
	"unsafe"
)

// pageSize is the unit of mapping: up to 64 KiB.
var pageSize = os.Getpagesize()

// roundUp rounds n up to a multiple of a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

// store is where regions lie: an Arena's slab or a File.
type store interface {
	// rewire maps the pages from offset on over dst. It reports false if they can only be copied.
	rewire(dst []byte, offset int) (bool, error)
	// free is called once for each region, when nothing refers to its bytes any more.
	free(offset, size int)
}

// Region is an immutable run of bytes in a file or in shared memory. It is mapped by whole pages.
type Region struct {
	bytes  []byte
	store  store
	offset int

	mu       sync.Mutex
	released bool
	// spaces have a mapping of the region. Its bytes stay for as long as there is one.
	spaces []*Space
}

// Bytes returns the region as the host sees it, read-only and valid until Release.
func (r *Region) Bytes() []byte { return r.bytes }

// Offset returns the position in Bytes at which a part of them starts.
func (r *Region) Offset(part []byte) int {
	if len(part) == 0 {
		return 0 // An empty slice may point anywhere.
	}
	return int(address(part) - address(r.bytes))
}

func address(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

// Release removes the region from every space and gives its memory back. Where it is pinned, that waits for Unpin.
// A second call does nothing.
func (r *Region) Release() {
	r.mu.Lock()
	again, spaces := r.released, slices.Clone(r.spaces)
	r.released = true
	r.mu.Unlock()
	if again {
		return
	}
	if len(spaces) == 0 {
		r.store.free(r.offset, len(r.bytes))
	}
	for _, space := range spaces {
		space.forget(r)
	}
}

// attach notes a mapping, unless the region was released.
func (r *Region) attach(s *Space) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.released {
		r.spaces = append(r.spaces, s)
	}
	return !r.released
}

func (r *Region) detach(s *Space) {
	r.mu.Lock()
	r.spaces = slices.DeleteFunc(r.spaces, func(other *Space) bool { return other == s })
	last := r.released && len(r.spaces) == 0
	r.mu.Unlock()
	if last {
		r.store.free(r.offset, len(r.bytes))
	}
}

// lead returns the distance from the start of the region's first page to its first byte.
func (r *Region) lead() int { return r.offset & (pageSize - 1) }

// span returns the size of the region's pages.
func (r *Region) span() int { return roundUp(r.lead()+len(r.bytes), pageSize) }
