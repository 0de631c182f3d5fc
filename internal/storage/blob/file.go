package blob

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"sync"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/storage/vfs"
)

const fileSuffix = ".data"

// file is a data file: blobs end to end, written once.
type file struct {
	number uint64
	path   string
	size   int64
	state  durability
	// fresh tells that the file was written since the store was opened.
	fresh bool
	// blobs counts those that are not yet swept.
	blobs int

	mu     sync.Mutex
	mapped *rewire.File
}

type durability uint8

const (
	unsynced durability = iota
	synced
	// doubtful is a file whose sync failed. Another sync might succeed without writing anything.
	doubtful
)

func fileName(number uint64) string { return fmt.Sprintf("%08d%s", number, fileSuffix) }

// FileNumber reports whether a name is that of a data file.
func FileNumber(name string) (uint64, bool) {
	number, err := strconv.ParseUint(strings.TrimSuffix(name, fileSuffix), 10, 56)
	return number, err == nil && name == fileName(number)
}

// bytes maps the file at its first use.
func (f *file) bytes() ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.mapped == nil {
		mapped, err := rewire.OpenFile(f.path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, vfs.Damaged(f.path, "it is missing")
		} else if err != nil {
			return nil, err
		}
		if size := int64(len(mapped.Bytes())); size < f.size {
			mapped.Close()
			return nil, f.truncated(size)
		}
		f.mapped = mapped
	}
	return f.mapped.Bytes(), nil
}

func (f *file) truncated(size int64) error {
	return vfs.Damaged(f.path, fmt.Sprintf("it is truncated to %d of %d bytes", size, f.size))
}

func (f *file) unmap() {
	if f.mapped != nil {
		f.mapped.Close()
	}
}

func (f *file) sync(system vfs.FS) error {
	out, err := system.Open(f.path)
	if err != nil {
		return vfs.Failed("open", f.path, err)
	}
	if err := vfs.SyncAndClose(out); err != nil {
		f.state = doubtful
		return vfs.Failed("sync", f.path, err)
	}
	f.state = synced
	return nil
}
