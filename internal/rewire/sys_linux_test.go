package rewire

import (
	"math"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestCgroupMemory(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		math.MaxInt64: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		1000:          {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/memory.max": "1000\n", "sys/fs/cgroup/a/b/memory.max": "2000\n"},
		3000:          {"proc/self/cgroup": "5:cpu:/x\n4:memory:/container\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupMemory(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}

func TestArenaGivesPagesBack(t *testing.T) {
	arena := NewArena(nil)
	kept, dropped := must(arena.Add([]byte{1})), must(arena.Add(make([]byte, 16<<20)))
	defer kept.Release()
	dropped.Release()
	var status unix.Stat_t
	if err := unix.Fstat(int(arena.shared.Fd()), &status); err != nil || status.Blocks*512 > hugePage {
		t.Errorf("the shared memory has %d blocks: %v", status.Blocks, err)
	}
}
