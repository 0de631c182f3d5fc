package rewire

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// File is an immutable file on disk that is cut into regions. It costs one mapping and no descriptor.
// It is safe for concurrent use. Except on Windows, it stays readable if the file is renamed or removed,
// though spaces then have to copy its regions.
type File struct {
	path string
	info os.FileInfo
	view []byte
	// users counts the regions, and the File itself until Close.
	users  atomic.Int64
	closed atomic.Bool
}

// OpenFile maps a file, which is complete, into the host.
func OpenFile(path string) (*File, error) {
	f := new(File)
	if err := f.open(path); err != nil {
		return nil, sqlerr.New(sqlerr.IO, "cannot map %s: %w", path, err)
	}
	f.users.Store(1)
	return f, nil
}

func (f *File) open(path string) (err error) {
	if f.path, err = filepath.Abs(path); err != nil {
		return err
	}
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	if f.info, err = file.Stat(); err != nil || f.info.Size() == 0 {
		return err
	}
	f.view, err = mapFile(file, 0, int(f.info.Size()))
	return err
}

// Bytes returns the whole file, read-only and valid until Close.
func (f *File) Bytes() []byte { return f.view }

// Region returns a part of the file, which need not be aligned. A part that ends past the file is Corrupt.
func (f *File) Region(offset int64, size int) (*Region, error) {
	if offset < 0 || size < 0 || offset > int64(len(f.view)-size) {
		return nil, sqlerr.New(sqlerr.Corrupt, "%s is truncated: it has %d bytes, and %d are expected at offset %d",
			f.path, len(f.view), size, offset)
	}
	f.users.Add(1)
	end := int(offset) + size
	return &Region{bytes: f.view[offset:end:end], store: f, offset: int(offset)}, nil
}

// Close gives up the file. Its regions stay valid, and the mapping goes with the last of them.
func (f *File) Close() {
	if !f.closed.Swap(true) {
		f.free(0, 0)
	}
}

func (f *File) free(_, _ int) {
	if f.users.Add(-1) == 0 && f.view != nil {
		unmapFile(f.view)
	}
}

func (f *File) rewire(dst []byte, offset int) (bool, error) {
	file, info := f.reopen()
	if file == nil {
		return false, nil
	}
	defer file.Close()
	if info.Size() < f.info.Size() {
		return false, sqlerr.New(sqlerr.Corrupt, "%s was truncated from %d to %d bytes while the database was open",
			f.path, f.info.Size(), info.Size())
	}
	return mapOver(dst, file, offset), nil
}

// reopen returns nil if the file is no longer to be had at its path.
func (f *File) reopen() (*os.File, os.FileInfo) {
	file, err := os.Open(f.path)
	if err != nil {
		return nil, nil
	}
	if info, err := file.Stat(); err == nil && os.SameFile(info, f.info) {
		return file, info
	}
	_ = file.Close() // It was not written.
	return nil, nil
}

// Guard runs Go code that reads a File's bytes. A fault, which comes of a file that was truncated or a disk that
// fails, becomes an error instead of a signal.
func Guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = sqlerr.New(sqlerr.IO, "a database file cannot be read: it was truncated, or its disk failed")
		default:
			panic(cause)
		}
	}()
	return read()
}
