// Package blob keeps the immutable runs of bytes that tables and indexes are made of: on the Go heap, in shared
// memory or in data files. Blobs are not counted but collected: Sweep frees those that no state refers to.
package blob

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

// minMapped is the size below which copying a blob for each scan costs less than mapping it.
const minMapped = 16 << 10

// Blob is an immutable run of bytes. It is safe for concurrent use.
type Blob struct {
	store *Store
	size  int
	// file is nil for a blob in memory.
	file     *file
	offset   int64
	checksum uint32

	mu      sync.Mutex
	content atomic.Pointer[Content]
	// mark is the last sweep that reached the blob.
	mark uint64
}

// Content is a blob's bytes, valid as long as the blob is.
type Content struct {
	Bytes []byte
	// Home is set if the bytes are worth mapping.
	Home *rewire.Region
}

// Size returns the number of bytes.
func (b *Blob) Size() int { return b.size }

// Warm reports whether the blob was written or read since the store was opened.
func (b *Blob) Warm() bool { return b.content.Load() != nil || b.file.fresh }

// Load returns the content. A blob in a file is verified at its first use, and must be read under Store.Guard.
func (b *Blob) Load() (*Content, error) {
	if content := b.content.Load(); content != nil {
		return content, nil
	}
	return b.loadFromFile()
}

func (b *Blob) loadFromFile() (*Content, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if content := b.content.Load(); content != nil {
		return content, nil
	}
	data, err := b.verified()
	if err != nil {
		return nil, err
	}
	content := &Content{Bytes: data}
	if b.size >= minMapped {
		if content.Home, err = b.file.mapped.Region(b.offset, b.size); err != nil {
			return nil, err
		}
	}
	b.content.Store(content)
	return content, nil
}

// verified returns the bytes, after checking those of a file anew.
func (b *Blob) verified() ([]byte, error) {
	if b.file == nil {
		return b.content.Load().Bytes, nil
	}
	whole, err := b.file.bytes()
	if err != nil {
		return nil, err
	}
	data := whole[b.offset:][:b.size:b.size]
	if wire.Checksum(0, data) != b.checksum {
		return nil, b.Damaged("do not match their checksum")
	}
	return data, nil
}

// Damaged returns the error for a blob in a file whose bytes are not what they should be.
func (b *Blob) Damaged(how string) error {
	return vfs.Damaged(b.file.path, fmt.Sprintf("the %d bytes at offset %d %s", b.size, b.offset, how))
}

// Mapper returns the blob that is to stand for another: the same one, or one with the same content.
// It may be called with nil, which it returns.
type Mapper func(*Blob) *Blob
