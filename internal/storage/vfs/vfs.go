// Package vfs is the door through which storage changes files, so that tests can make each step fail.
// Reading goes straight to the operating system.
package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// FS changes a directory's files.
type FS interface {
	// Create makes an empty file, in place of any other.
	Create(path string) (File, error)
	// Open opens a file that exists, for writing.
	Open(path string) (File, error)
	Rename(from, to string) error
	Remove(path string) error
	// SyncDir makes the names in a directory durable.
	SyncDir(path string) error
}

// File is open for writing.
type File interface {
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	// Sync makes the content and the size durable.
	Sync() error
}

// OS is the operating system's FS.
type OS struct{}

// Create implements FS.
func (OS) Create(path string) (File, error) { return open(path, os.O_CREATE|os.O_TRUNC) }

// Open implements FS.
func (OS) Open(path string) (File, error) { return open(path, 0) }

// Rename implements FS.
func (OS) Rename(from, to string) error { return rename(from, to) }

// Remove implements FS.
func (OS) Remove(path string) error { return os.Remove(path) }

// SyncDir implements FS.
func (OS) SyncDir(path string) error { return syncDir(path) }

type osFile struct{ *os.File }

func open(path string, flags int) (File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|flags, 0o666)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

// SyncAndClose makes a file durable, and closes it in any case.
func SyncAndClose(f File) error { return errors.Join(f.Sync(), f.Close()) }

// Failed describes a failure of the file system, such as Failed("write", path, err).
func Failed(verb, path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return sqlerr.New(sqlerr.IO, "cannot %s %s: %w", verb, path, err)
}

// Damaged describes a file whose content is wrong.
func Damaged(path, why string) error {
	return sqlerr.New(sqlerr.Corrupt, "database file %s is damaged: %s", path, why)
}

// ErrLocked is Lock's error if someone else holds the lock.
var ErrLocked = errors.New("locked")

// Lock locks a file until the result is closed or the process ends. An exclusive lock creates the file if need be.
func Lock(path string, shared bool) (io.Closer, error) {
	flags := os.O_RDWR | os.O_CREATE
	if shared {
		flags = os.O_RDONLY
	}
	f, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return nil, err
	}
	if err := lock(f, shared); err != nil {
		_ = f.Close() // It was not written.
		return nil, err
	}
	return heldLock{f}, nil
}

type heldLock struct{ file *os.File }

// Close unlocks first, since a child that is being started may hold a copy of the descriptor.
func (l heldLock) Close() error { return errors.Join(unlock(l.file), l.file.Close()) }
