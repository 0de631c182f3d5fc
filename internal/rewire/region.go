// Package rewire owns the memory outside the Go heap: regions that hold columns, and the address spaces of
// WebAssembly modules, into which regions are mapped. All memory system calls are here.
package rewire

// Region is an immutable, page-aligned run of bytes in a file or in shared memory.
type Region struct {
	bytes []byte
}

// Bytes returns the region as the host sees it.
func (r *Region) Bytes() []byte { return r.bytes }
