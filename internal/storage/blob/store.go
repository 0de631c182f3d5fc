package blob

import (
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

// Store holds the blobs of a database. Only the holder of the writer's turn adds and frees them.
type Store struct {
	// fs is nil if the store writes no files.
	fs     vfs.FS
	dir    string
	budget *rewire.Budget
	arena  *rewire.Arena

	mu       sync.Mutex
	blobs    []*Blob
	files    map[uint64]*file
	lastFile uint64
	sweeps   uint64
	size     int64
}

// NewStore returns an empty store. Without a file system, new blobs stay in memory.
func NewStore(fs vfs.FS, dir string, budget *rewire.Budget) *Store {
	return &Store{fs: fs, dir: dir, budget: budget, arena: rewire.NewArena(budget), files: map[uint64]*file{}}
}

// Budget returns the budget that the store charges.
func (s *Store) Budget() *rewire.Budget { return s.budget }

// Size returns the bytes of all blobs that are not yet swept.
func (s *Store) Size() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

func (s *Store) register(b *Blob) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b.store, s.blobs = s, append(s.blobs, b)
	s.size += int64(b.size)
	if b.file != nil {
		b.file.blobs++
	}
}

// Code codes a reference to a blob, which lies in one of the store's files.
func (s *Store) Code(c *wire.Codec, ref **Blob) {
	b := wire.Object(c, ref)
	var number uint64
	var fileSize int64
	if !c.Reading() {
		number, fileSize = b.file.number, b.file.size
	}
	wire.Count(c, &number)
	wire.Count(c, &fileSize)
	wire.Count(c, &b.offset)
	wire.Count(c, &b.size)
	wire.Bits(c, &b.checksum)
	if !c.Reading() {
		return
	}
	if s.files[number] == nil {
		s.files[number] = &file{number: number, path: s.path(number), size: fileSize, state: synced}
		s.lastFile = max(s.lastFile, number)
	}
	b.file = s.files[number]
	c.Require(b.offset%alignment == 0 && b.offset+int64(b.size) <= b.file.size)
	s.register(b)
}

func (s *Store) path(number uint64) string { return filepath.Join(s.dir, fileName(number)) }

// RemoveStrays removes the data files that the catalog does not name, which a crash left behind.
func (s *Store) RemoveStrays() error {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return vfs.Failed("list", s.dir, err)
	}
	for _, entry := range entries {
		if number, ok := FileNumber(entry.Name()); ok && s.files[number] == nil {
			s.lastFile = max(s.lastFile, number)
			_ = s.fs.Remove(s.path(number)) // It only takes space, until the next attempt.
		}
	}
	return nil
}

// Sweep frees every blob that roots does not pass to its mapper, and removes the files that have none left.
func (s *Store) Sweep(roots func(Mapper)) {
	s.sweeps++
	roots(func(b *Blob) *Blob {
		if b != nil && b.store == s {
			b.mark = s.sweeps
		}
		return b
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	s.blobs = slices.DeleteFunc(s.blobs, func(b *Blob) bool {
		if b.mark != s.sweeps {
			s.free(b)
		}
		return b.mark != s.sweeps
	})
	for number, f := range s.files {
		if f.blobs == 0 {
			f.unmap()
			delete(s.files, number)
			if s.fs != nil {
				_ = s.fs.Remove(f.path) // If it stays, it is a stray.
			}
		}
	}
}

func (s *Store) free(b *Blob) {
	s.size -= int64(b.size)
	content := b.content.Load()
	switch {
	case content != nil && content.Home != nil:
		content.Home.Release()
	case b.file == nil:
		s.budget.Release(int64(b.size))
	}
	if b.file != nil {
		b.file.blobs--
	}
}

// Close frees all memory and mappings, and leaves the files.
func (s *Store) Close() {
	s.fs = nil
	s.Sweep(func(Mapper) {})
}

// Guard runs code that reads blobs. If a file fails underneath it, the result is an error rather than a signal.
func (s *Store) Guard(read func() error) error {
	if s.dir == "" {
		return read()
	}
	returned := false
	err := rewire.Guard(func() error {
		err := read()
		returned = true
		return err
	})
	if !returned {
		return s.explainFault()
	}
	return err
}

func (s *Store) explainFault() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.files {
		if info, err := os.Stat(f.path); err == nil && info.Size() < f.size {
			return f.truncated(info.Size())
		}
	}
	return sqlerr.New(sqlerr.IO, "a database file in %s cannot be read: it was changed, or its disk failed", s.dir)
}
