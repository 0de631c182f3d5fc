//go:build !linux

package rewire

import "os"

// Only Linux offers huge pages on request, and shared memory that is no file on disk.

func preferHugePages([]byte) {}

func touch([]byte) {}

func newSharedMemory() *os.File { return nil }

func punchHole(*os.File, int, int) {}

func maxMapCount() int64 { return defaultMapCount }
