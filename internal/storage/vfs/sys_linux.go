package vfs

import (
	"errors"

	"golang.org/x/sys/unix"
)

// Sync leaves out the file's times, which would cost a write to the file system's journal at each commit.
func (f osFile) Sync() error {
	for {
		if err := unix.Fdatasync(int(f.Fd())); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
