// Package faultfs is a file system for tests. It fails on request, and knows what a power cut would leave.
//
// It passes changes on to real files, which storage maps, but never syncs them.
package faultfs

import (
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/wasmsql/wasmsql/internal/storage/vfs"
)

// sector is the unit in which unsynced writes survive or vanish.
const sector = 512

// ErrInjected is the failure of a step that was chosen to fail.
var ErrInjected = errors.New("injected failure")

// FS implements vfs.FS for one directory, which starts empty.
type FS struct {
	mu    sync.Mutex
	steps int
	// The steps from failFrom on and below failTo fail.
	failFrom, failTo int
	capacity         int
	// names is what the directory shows. A power cut leaves durable, with some of the pending changes.
	names, durable map[string]*inode
	pending        []func(map[string]*inode)
}

type inode struct {
	data, durable []byte
	// dirty has the sectors that were written since the last attempt to sync.
	dirty map[int]bool
}

// New returns a file system that does not fail.
func New() *FS { return &FS{names: map[string]*inode{}, durable: map[string]*inode{}} }

// Steps counts the calls so far that could have failed.
func (f *FS) Steps() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.steps
}

// Fail makes the steps fail whose number, counted from 0, is in [from, to).
func (f *FS) Fail(from, to int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.failFrom, f.failTo = from, to
}

// Limit sets the size of the disk; 0 means none.
func (f *FS) Limit(capacity int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.capacity = capacity
}

// step runs a call, and tells it whether to fail.
func (f *FS) step(call func(fail bool) error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.steps++
	return call(f.steps > f.failFrom && f.steps <= f.failTo)
}

// rename runs a step that changes names.
func (f *FS) rename(call func() error, change func(map[string]*inode)) error {
	return f.step(func(fail bool) error {
		if fail {
			return ErrInjected
		}
		err := call()
		if err == nil {
			change(f.names)
			f.pending = append(f.pending, change)
		}
		return err
	})
}

// Create implements vfs.FS.
func (f *FS) Create(path string) (vfs.File, error) {
	created := &file{fs: f, node: &inode{dirty: map[int]bool{}}}
	err := f.rename(func() (err error) {
		created.real, err = vfs.OS{}.Create(path)
		return err
	}, func(names map[string]*inode) { names[filepath.Base(path)] = created.node })
	if err != nil {
		return nil, err
	}
	return created, nil
}

// Open implements vfs.FS.
func (f *FS) Open(path string) (vfs.File, error) {
	opened := &file{fs: f}
	err := f.step(func(fail bool) (err error) {
		if fail {
			return ErrInjected
		}
		opened.node = f.names[filepath.Base(path)]
		opened.real, err = vfs.OS{}.Open(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	return opened, nil
}

// Rename implements vfs.FS.
func (f *FS) Rename(from, to string) error {
	var moved *inode
	return f.rename(func() error {
		moved = f.names[filepath.Base(from)]
		return os.Rename(from, to)
	}, func(names map[string]*inode) {
		names[filepath.Base(to)] = moved
		delete(names, filepath.Base(from))
	})
}

// Remove implements vfs.FS.
func (f *FS) Remove(path string) error {
	return f.rename(func() error { return os.Remove(path) }, func(names map[string]*inode) { delete(names, filepath.Base(path)) })
}

// SyncDir implements vfs.FS.
func (f *FS) SyncDir(string) error {
	return f.step(func(fail bool) error {
		if fail {
			return ErrInjected
		}
		f.durable, f.pending = maps.Clone(f.names), nil
		return nil
	})
}

// Crash writes into another directory what a power cut might leave: all that was synced, and of the rest each change
// of a name, each sector and each size with the given probability.
func (f *FS) Crash(dir string, random *rand.Rand, survival float64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	names := maps.Clone(f.durable)
	for _, change := range f.pending {
		if random.Float64() < survival {
			change(names)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		node := names[name]
		data := slices.Clone(node.durable)
		if random.Float64() < survival {
			data = resize(data, len(node.data))
		}
		for _, i := range slices.Sorted(maps.Keys(node.dirty)) {
			if random.Float64() < survival {
				node.copySector(data, i)
			}
		}
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return err
		}
	}
	return nil
}

func resize(data []byte, size int) []byte {
	return append(data[:min(size, len(data))], make([]byte, max(size-len(data), 0))...)
}

func (n *inode) copySector(dst []byte, i int) {
	if end := min((i+1)*sector, len(n.data), len(dst)); i*sector < end {
		copy(dst[i*sector:], n.data[i*sector:end])
	}
}

type file struct {
	fs   *FS
	node *inode
	real vfs.File
}

// WriteAt writes a part of the data if it fails.
func (f *file) WriteAt(data []byte, offset int64) (int, error) {
	at := int(offset)
	err := f.fs.step(func(fail bool) (failure error) {
		if fail {
			data, failure = data[:len(data)/2], ErrInjected
		} else if end := len(f.node.data) + f.fs.free(); at+len(data) > end {
			data, failure = data[:max(end-at, 0)], syscall.ENOSPC
		}
		if len(data) == 0 {
			return failure
		}
		f.node.data = resize(f.node.data, max(len(f.node.data), at+len(data)))
		copy(f.node.data[at:], data)
		for i := at / sector; i*sector < at+len(data); i++ {
			f.node.dirty[i] = true
		}
		_, err := f.real.WriteAt(data, offset)
		return errors.Join(failure, err)
	})
	return len(data), err
}

func (f *FS) free() int {
	if f.capacity == 0 {
		return 1 << 30
	}
	free := f.capacity
	for _, node := range f.names {
		free -= len(node.data)
	}
	return max(free, 0)
}

func (f *file) Truncate(size int64) error {
	return f.fs.step(func(fail bool) error {
		if fail {
			return ErrInjected
		}
		f.node.data = resize(f.node.data, int(size))
		return f.real.Truncate(size)
	})
}

// Sync forgets the dirty sectors even if it fails, as Linux does, so that a second attempt proves nothing.
func (f *file) Sync() error {
	return f.fs.step(func(fail bool) error {
		defer clear(f.node.dirty)
		if fail {
			return ErrInjected
		}
		f.node.durable = resize(f.node.durable, len(f.node.data))
		for i := range f.node.dirty {
			f.node.copySector(f.node.durable, i)
		}
		return nil
	})
}

func (f *file) Close() error { return f.real.Close() }
