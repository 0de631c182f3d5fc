package rewire

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

const canRewire = false

// view turns the address of memory that Go does not manage into a slice.
func view(start uintptr, size int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, start)), size)
}

func reserve(size int) ([]byte, error) {
	start, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_RESERVE, windows.PAGE_NOACCESS)
	if err != nil {
		return nil, err
	}
	return view(start, size), nil
}

func unreserve(pages []byte) {
	_ = windows.VirtualFree(address(pages), 0, windows.MEM_RELEASE) // No remedy if it fails.
}

// commit goes on into the capacity of pages, since memory that is only reserved cannot even be read.
func commit(pages []byte) error {
	size := min(len(pages)+wasmPage, cap(pages))
	_, err := windows.VirtualAlloc(address(pages), uintptr(size), windows.MEM_COMMIT, windows.PAGE_READWRITE)
	return err
}

// discard gives pages back, and reports whether that succeeded. Where they have capacity to spare, as a space's do,
// reading past the memory below them stays safe.
func discard(pages []byte) bool {
	kept := 0
	if cap(pages) > len(pages) {
		kept = min(wasmPage, len(pages))
		if commit(pages[:0]) == nil {
			clear(pages[:kept])
		}
	}
	return kept == len(pages) || windows.VirtualFree(address(pages[kept:]), uintptr(len(pages)-kept), windows.MEM_DECOMMIT) == nil
}

func mapFile(file *os.File, offset, size int) ([]byte, error) {
	section, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, err
	}
	start, err := windows.MapViewOfFile(section, windows.FILE_MAP_READ, uint32(offset>>32), uint32(offset), uintptr(size))
	_ = windows.CloseHandle(section) // The view keeps the section alive.
	if err != nil {
		return nil, err
	}
	return view(start, size), nil
}

func unmapFile(pages []byte) {
	_ = windows.UnmapViewOfFile(address(pages)) // No remedy if it fails.
}

func mapOver([]byte, *os.File, int) bool { return false }

func machineMemory() int64 {
	// MEMORYSTATUSEX.
	var status struct {
		length, load  uint32
		totalPhysical uint64
		_             [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return 0
	}
	return int64(status.totalPhysical)
}
