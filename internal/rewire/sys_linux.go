package rewire

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// populate fills the page tables in the call that maps, which costs far less than a fault for each page.
const populate = unix.MAP_POPULATE

func preferHugePages(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_HUGEPAGE) // Small pages serve as well.
}

func touch(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_POPULATE_WRITE) // Before Linux 5.14, the first write does it.
}

func newSharedMemory() *os.File {
	fd, err := unix.MemfdCreate("wasmsql", unix.MFD_CLOEXEC)
	if err != nil {
		return nil
	}
	return os.NewFile(uintptr(fd), "shared memory")
}

func punchHole(file *os.File, offset, size int) {
	// If it fails, the pages are reused all the same.
	_ = unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, int64(offset), int64(size))
}

func maxMapCount() int64 {
	return readNumber(os.DirFS("/"), "proc/sys/vm/max_map_count", defaultMapCount)
}

func machineMemory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return min(int64(info.Totalram)*int64(info.Unit), cgroupMemory(os.DirFS("/")))
}

// cgroupMemory returns the lowest limit of the process's cgroup and its ancestors, in version 1 or 2.
func cgroupMemory(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // Without the file there is no limit.
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, name := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") {
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			limit = min(limit, readNumber(root, path.Join(mount, group, name), limit))
			if group == "/" {
				break
			}
		}
	}
	return limit
}

func readNumber(root fs.FS, name string, otherwise int64) int64 {
	text, _ := fs.ReadFile(root, name) // An empty text is no number either.
	n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	if err != nil {
		return otherwise
	}
	return n
}
