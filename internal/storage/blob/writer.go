package blob

import (
	"bytes"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/storage/vfs"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
)

const (
	alignment = 16
	// maxFileSize is the size at which a writer starts another file.
	maxFileSize = 64 << 20
	// minFiled is the size below which a blob waits on the heap for the next checkpoint.
	minFiled = 256 << 10
	// maxHeld is how much a writer adds before even small blobs go to files.
	maxHeld = 2 << 20
)

// Writer adds blobs to a store. It is safe for concurrent use.
type Writer struct {
	store *Store
	// fileAll sends small blobs to files too.
	fileAll bool

	mu      sync.Mutex
	file    *file
	out     vfs.File
	written atomic.Int64
}

// NewWriter returns a writer, which must be flushed. FileAll tells that a checkpoint will follow.
func (s *Store) NewWriter(fileAll bool) *Writer { return &Writer{store: s, fileAll: fileAll} }

// Store returns the store that w adds to.
func (w *Writer) Store() *Store { return w.store }

// Written returns the bytes of all blobs that w added.
func (w *Writer) Written() int64 { return w.written.Load() }

// Add returns a blob of the parts, end to end. It cannot be loaded before Flush.
func (w *Writer) Add(parts ...[]byte) (*Blob, error) {
	b := new(Blob)
	for _, part := range parts {
		b.size += len(part)
	}
	var err error
	if w.store.fs != nil && (w.fileAll || b.size >= minFiled || w.Written() >= maxHeld || w.store.budget.Free() < 4*maxHeld) {
		err = w.write(b, parts)
	} else {
		err = w.hold(b, parts)
	}
	if err != nil {
		return nil, err
	}
	w.store.register(b)
	w.written.Add(int64(b.size))
	return b, nil
}

func (w *Writer) hold(b *Blob, parts [][]byte) error {
	if b.size >= minMapped && w.store.fs == nil {
		region, err := w.store.arena.Add(parts...)
		if err == nil {
			b.content.Store(&Content{Bytes: region.Bytes(), Home: region})
		}
		return err
	}
	if err := w.store.budget.Reserve(int64(b.size)); err != nil {
		return err
	}
	b.content.Store(&Content{Bytes: bytes.Join(parts, nil)})
	return nil
}

func (w *Writer) write(b *Blob, parts [][]byte) error {
	for _, part := range parts {
		b.checksum = wire.Checksum(b.checksum, part)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.file == nil || w.file.size >= maxFileSize {
		if err := w.startFile(); err != nil {
			return err
		}
	}
	b.file, b.offset = w.file, (w.file.size+alignment-1)&^(alignment-1)
	end := b.offset
	for _, part := range parts {
		if _, err := w.out.WriteAt(part, end); err != nil {
			return vfs.Failed("write", w.file.path, err)
		}
		end += int64(len(part))
	}
	w.store.mu.Lock()
	defer w.store.mu.Unlock()
	w.file.size = end
	return nil
}

func (w *Writer) startFile() error {
	if err := w.closeFile(); err != nil {
		return err
	}
	s := w.store
	s.mu.Lock()
	s.lastFile++
	f := &file{number: s.lastFile, path: s.path(s.lastFile), fresh: true}
	s.files[f.number] = f
	s.mu.Unlock()
	out, err := s.fs.Create(f.path)
	if err != nil {
		return vfs.Failed("create", f.path, err)
	}
	w.file, w.out = f, out
	return nil
}

// Flush ends the current file, so that the blobs added so far can be loaded. The writer stays usable.
func (w *Writer) Flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.closeFile()
}

func (w *Writer) closeFile() error {
	f := w.file
	if f == nil {
		return nil
	}
	w.file = nil
	if err := w.out.Close(); err != nil {
		return vfs.Failed("write", f.path, err)
	}
	return nil
}
