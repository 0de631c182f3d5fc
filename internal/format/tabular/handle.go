package tabular

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// ErrTruncated reports data that ends before what it announced.
var ErrTruncated = errors.New("the data ends early: the file is truncated or damaged")

// ErrChanged reports a file that is no longer what it was when the statement began.
var ErrChanged = sqlerr.New(sqlerr.IO, "the file changed while it was being read")

// Handle names one version of a file. It is opened for each use, so a table of many files holds no descriptors.
type Handle struct {
	Path string
	info fs.FileInfo
}

// NewHandle returns the file that is now at path.
func NewHandle(path string) (Handle, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = sqlerr.New(sqlerr.IO, "not a regular file")
	}
	return Handle{Path: path, info: info}, err
}

// Size returns the file's length in bytes.
func (h Handle) Size() int64 { return h.info.Size() }

// Open opens the file, unless it has changed since what was learnt of it.
func (h Handle) Open() (*os.File, error) {
	f, err := os.Open(h.Path)
	if err != nil {
		return nil, err
	}
	now, err := f.Stat()
	if err == nil && (now.Size() != h.info.Size() || !now.ModTime().Equal(h.info.ModTime())) {
		err = ErrChanged
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Use calls read with the opened file.
func (h Handle) Use(read func(io.ReaderAt) error) error {
	f, err := h.Open()
	if err != nil {
		return Place{Path: h.Path}.Error(err)
	}
	defer f.Close()
	return read(f)
}

// ReadAt fills dst from an offset, or fails.
func ReadAt(r io.ReaderAt, dst []byte, offset int64) error {
	if offset < 0 {
		return ErrTruncated
	}
	n, err := r.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return ErrTruncated
	default:
		return err
	}
}
