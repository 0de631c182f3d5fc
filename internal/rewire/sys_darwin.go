package rewire

import "golang.org/x/sys/unix"

// populate is a flag that macOS lacks.
const populate = 0

func machineMemory() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return 0
	}
	return int64(size)
}
