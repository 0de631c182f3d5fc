package format

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// stagedFile is a file being written. It is open only during a write, so there may be any number of them.
type stagedFile struct {
	path string
	rows tabular.Writer
}

func stageFile(path string, mode fs.FileMode, encode tabular.Encoder, sink tabular.Sink) (*stagedFile, error) {
	const fileBytes, columnBytes = 1 << 10, 320 // What a writer takes before it has rows.
	if err := sink.Account.Reserve(fileBytes + columnBytes*len(sink.Types)); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, errors.Unwrap(err) // The staged name would mean nothing to the user.
	}
	staged := &stagedFile{path: path}
	if err = f.Close(); err == nil {
		sink.Out = staged
		staged.rows, err = encode(sink)
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return staged, nil
}

func (s *stagedFile) Write(data []byte) (int, error) {
	f, err := os.OpenFile(s.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return 0, err
	}
	n, err := f.Write(data)
	return n, errors.Join(err, f.Close())
}

// finish completes the file and makes it durable.
func (s *stagedFile) finish() error {
	if err := s.rows.Finish(); err != nil {
		return err
	}
	f, err := os.OpenFile(s.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// hiddenSibling returns an unused name beside path, which readers of the folder skip.
func hiddenSibling(path string) string {
	return filepath.Join(filepath.Dir(path), ".wasmsql-"+rand.Text()+".tmp")
}

// followLinks returns what path points to, so that writing replaces a link's target and not the link.
func followLinks(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return filepath.Clean(path)
}

// syncFolder makes a folder's entries durable where the system can.
func syncFolder(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync() // Windows and some file systems refuse, and the data itself is safe already.
		_ = dir.Close()
	}
}

// singleFile is the destination that replaces one file.
type singleFile struct {
	path   string
	staged *stagedFile
}

func newSingleFile(path string, encode tabular.Encoder, sink tabular.Sink) (destination, error) {
	path = followLinks(path)
	mode := fs.FileMode(0o666)
	if old, err := os.Stat(path); err == nil {
		if !old.Mode().IsRegular() {
			return nil, sqlerr.New(sqlerr.IO, "not a regular file")
		}
		mode = old.Mode().Perm() | 0o200
	}
	staged, err := stageFile(hiddenSibling(path), mode, encode, sink)
	return &singleFile{path: path, staged: staged}, err
}

func (s *singleFile) write(b *column.Batch) error { return s.staged.rows.Write(b) }

func (s *singleFile) publish() error {
	if err := s.staged.finish(); err != nil {
		return err
	}
	defer syncFolder(filepath.Dir(s.path))
	return os.Rename(s.staged.path, s.path)
}

func (s *singleFile) discard() { _ = os.Remove(s.staged.path) }
