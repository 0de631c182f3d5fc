//go:build linux || darwin

package rewire

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const canRewire = true

// blank memory reads as zero. Since it cannot be written, even strict overcommit does not count it.
const blank = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE

// mmap maps size bytes for reading, at the start of over if that is set.
func mmap(over []byte, size, flags, fd, offset int) ([]byte, error) {
	if over != nil {
		flags |= unix.MAP_FIXED
	}
	start, err := unix.MmapPtr(fd, int64(offset), unsafe.Pointer(unsafe.SliceData(over)), uintptr(size), unix.PROT_READ, flags)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(start), size), nil
}

func reserve(size int) ([]byte, error) { return mmap(nil, size, blank, -1, 0) }

func unreserve(pages []byte) {
	_ = unix.MunmapPtr(unsafe.Pointer(unsafe.SliceData(pages)), uintptr(len(pages))) // No remedy if it fails.
}

func commit(pages []byte) error { return unix.Mprotect(pages, unix.PROT_READ|unix.PROT_WRITE) }

// discard makes pages blank again, and reports whether that succeeded.
func discard(pages []byte) bool {
	_, err := mmap(pages, len(pages), blank, -1, 0)
	return err == nil
}

func mapFile(file *os.File, offset, size int) ([]byte, error) {
	return mmap(nil, size, unix.MAP_SHARED, int(file.Fd()), offset)
}

func unmapFile(view []byte) { unreserve(view) }

// mapOver puts a file's pages in the place of others, and reports whether that succeeded.
func mapOver(pages []byte, file *os.File, offset int) bool {
	_, err := mmap(pages, len(pages), unix.MAP_SHARED|populate, int(file.Fd()), offset)
	if err != nil {
		discard(pages) // A failed call may leave a hole, which the system could hand to somebody else.
	}
	return err == nil
}
