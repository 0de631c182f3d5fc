package rewire

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newSpace(t *testing.T, config SpaceConfig) *Space {
	s := must(NewSpace(config))
	t.Cleanup(s.Close)
	return s
}

func pattern(seed, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

func writeFile(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "columns")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// eachStore runs a test for every way in which a region can reach a space.
func eachStore(t *testing.T, test func(t *testing.T, copying bool, add func([]byte) *Region)) {
	inArena := func(a *Arena) func(*testing.T, []byte) *Region {
		return func(_ *testing.T, data []byte) *Region { return must(a.Add(data[:len(data)/3], data[len(data)/3:])) }
	}
	stores := map[string]func(*testing.T, []byte) *Region{
		"arena":         inArena(NewArena(nil)),
		"private arena": inArena(&Arena{newShared: func() *os.File { return nil }}),
		"file": func(t *testing.T, data []byte) *Region {
			const unaligned = 70_000
			f := must(OpenFile(writeFile(t, append(make([]byte, unaligned), data...))))
			defer f.Close()
			return must(f.Region(unaligned, len(data)))
		},
	}
	for name, add := range stores {
		for mode, copying := range map[string]bool{"rewiring": false, "copying": true} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				test(t, copying, func(data []byte) *Region {
					r := add(t, data)
					t.Cleanup(r.Release)
					return r
				})
			})
		}
	}
}

// pinned pins a region and checks what the space shows of it.
func pinned(t *testing.T, s *Space, r *Region, want []byte) {
	t.Helper()
	addr, err := s.Pin(r)
	if err != nil {
		t.Error(err)
		return
	}
	seen := slices.Clone(s.Memory()[addr : int(addr)+len(want)+256])
	if !bytes.Equal(seen[:len(want)], want) || int(addr) < s.HeapBytes() {
		t.Errorf("the %d bytes at %d are not the region's", len(want), addr)
	}
}

func TestRegionsPassThroughAWindow(t *testing.T) {
	eachStore(t, func(t *testing.T, copying bool, add func([]byte) *Region) {
		const regions, workers = 12, 3
		s := newSpace(t, SpaceConfig{HeapBytes: wasmPage, MapBytes: 18 * wasmPage, Copying: copying})
		var data [regions][]byte
		var all [regions]*Region
		for i := range all {
			data[i] = pattern(i, 2*wasmPage-i*1001)
			all[i] = add(data[i])
		}
		var running sync.WaitGroup
		for worker := range workers {
			running.Go(func() {
				for turn := range 5 * regions {
					i := (turn + worker*worker) % regions
					pinned(t, s, all[i], data[i])
					s.Unpin(all[i])
				}
			})
		}
		if running.Wait(); s.Rewirings() <= regions {
			t.Errorf("%d rewirings, though not all regions fit", s.Rewirings())
		}
	})
}

func TestEvictionSparesPinnedAndRecentMappings(t *testing.T) {
	arena, data := NewArena(nil), pattern(1, wasmPage)
	s := newSpace(t, SpaceConfig{HeapBytes: wasmPage, MapBytes: 2 * wasmPage})
	a, b, c := must(arena.Add(data)), must(arena.Add(data)), must(arena.Add(data))
	large := must(arena.Add(data, data, data))
	for _, r := range []*Region{a, b, c, large} {
		defer r.Release()
	}
	pinned(t, s, a, data)
	pinned(t, s, b, data)
	if _, err := s.Pin(c); !errors.Is(err, ErrFull) {
		t.Errorf("with all pinned got %v", err)
	}
	s.Unpin(b)
	s.Unpin(a)
	if _, err := s.Pin(large); !errors.Is(err, ErrFull) {
		t.Errorf("for a region larger than the window got %v", err)
	}
	pinned(t, s, c, data)
	pinned(t, s, a, data)
	if s.Has(b) || s.Rewirings() != 3 {
		t.Errorf("after %d rewirings the oldest mapping is there: %v", s.Rewirings(), s.Has(b))
	}
}

func TestReleaseWaitsForPins(t *testing.T) {
	eachStore(t, func(t *testing.T, copying bool, add func([]byte) *Region) {
		data := pattern(2, 10_000)
		busy, idle, r := newSpace(t, SpaceConfig{Copying: copying}), newSpace(t, SpaceConfig{Copying: copying}), add(data)
		pinned(t, busy, r, data)
		pinned(t, idle, r, data)
		idle.Unpin(r)
		r.Release()
		pinned(t, busy, r, data)
		busy.Unpin(r)
		busy.Unpin(r)
		if _, err := idle.Pin(r); busy.Has(r) || idle.Has(r) || err == nil {
			t.Errorf("a released region can be had: %v, %v, %v", busy.Has(r), idle.Has(r), err)
		}
	})
}

func TestArenaKeepsToItsBudget(t *testing.T) {
	budget := NewBudget(3 * wasmPage)
	arena, data := NewArena(budget), pattern(3, 2*wasmPage)
	for range 3 {
		r := must(arena.Add(data))
		if _, err := arena.Add(data); !errors.Is(err, sqlerr.OutOfMemory) || arena.Size() != 2*wasmPage {
			t.Errorf("beyond the budget got %v, at a size of %d", err, arena.Size())
		}
		if offset := r.Offset(r.Bytes()[100:]); offset != 100 || !bytes.Equal(r.Bytes(), data) {
			t.Errorf("the host sees other bytes, or byte 100 at %d", offset)
		}
		r.Release()
		r.Release()
		if budget.Used() != 0 || arena.shared != nil || len(arena.slabs) != 0 {
			t.Errorf("an empty arena holds %d bytes in %d slabs", budget.Used(), len(arena.slabs))
		}
	}
}

func TestHeap(t *testing.T) {
	s := newSpace(t, SpaceConfig{})
	if len(s.Memory()) != maxSpace {
		t.Errorf("a full space has %d bytes", len(s.Memory()))
	}
	for range 2 {
		if err := s.Commit(3 << 20); err != nil || s.Committed() != 4<<20 {
			t.Fatalf("committed %d: %v", s.Committed(), err)
		}
		if s.Memory()[wasmPage] != 0 || s.Memory()[4<<20] != 0 {
			t.Error("new pages are not zero")
		}
		s.Memory()[10], s.Memory()[wasmPage] = 7, 7
		if s.Trim(100); s.Committed() != wasmPage || s.Memory()[10] != 7 {
			t.Errorf("a trim left %d bytes, and the value %d", s.Committed(), s.Memory()[10])
		}
	}
	if err := s.Commit(s.HeapBytes() + 1); !errors.Is(err, sqlerr.OutOfMemory) {
		t.Errorf("beyond the heap got %v", err)
	}
	if _, err := NewSpace(SpaceConfig{HeapBytes: 3 << 30, MapBytes: 1 << 30}); !errors.Is(err, sqlerr.Invalid) {
		t.Errorf("for 4 GiB got %v", err)
	}
}

func TestManySpacesShareALimitOnMappings(t *testing.T) {
	const limit = 200
	defer func(original func() int64) { everySpace.limit = original }(everySpace.limit)
	everySpace.limit = func() int64 { return limit }
	data := pattern(4, 100)
	r := must(NewArena(nil).Add(data))
	for range 500 {
		s := newSpace(t, SpaceConfig{HeapBytes: 1 << 24, MapBytes: 1 << 24})
		pinned(t, s, r, data)
		s.Unpin(r)
	}
	if n := everySpace.mappings.Load(); n > limit || n < limit/2 {
		t.Errorf("%d mappings under a limit of %d", n, limit)
	}
	if r.Release(); everySpace.mappings.Load() != 0 {
		t.Errorf("%d mappings outlive their region", everySpace.mappings.Load())
	}
}

func TestIdleCopiesAreBounded(t *testing.T) {
	arena, data, s := NewArena(nil), pattern(5, 8<<20), newSpace(t, SpaceConfig{Copying: true})
	for range 7 {
		r := must(arena.Add(data))
		defer r.Release()
		must(s.Pin(r))
		s.Unpin(r)
	}
	if s.copied > maxIdleCopies+len(data) {
		t.Errorf("%d bytes of copies", s.copied)
	}
	if s.Trim(0); s.copied != 0 || s.dirty {
		t.Errorf("%d bytes of copies after a trim", s.copied)
	}
}

func TestFileChangesUnderfoot(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows lets nobody change a mapped file")
	}
	data := pattern(6, 4*wasmPage)
	open := func() (string, *Region) {
		path := writeFile(t, data)
		f := must(OpenFile(path))
		defer f.Close()
		if _, err := f.Region(1, len(data)); !errors.Is(err, sqlerr.Corrupt) {
			t.Errorf("for a region past the end got %v", err)
		}
		r := must(f.Region(0, len(data)))
		t.Cleanup(r.Release)
		return path, r
	}

	path, replaced := open()
	if err := os.Rename(writeFile(t, pattern(7, len(data))), path); err != nil {
		t.Fatal(err)
	}
	pinned(t, newSpace(t, SpaceConfig{}), replaced, data)

	path, truncated := open()
	if err := os.Truncate(path, 10); err != nil {
		t.Fatal(err)
	}
	if !faultHasAddress(truncated.Bytes()[len(data)-1:]) {
		t.Skip("the system, like some emulators, does not tell where a fault is")
	}
	for copying, code := range map[bool]sqlerr.Code{false: sqlerr.Corrupt, true: sqlerr.IO} {
		s := newSpace(t, SpaceConfig{Copying: copying})
		if _, err := s.Pin(truncated); !errors.Is(err, code) || s.Has(truncated) {
			t.Errorf("for a truncated file got %v, want the code %s", err, code)
		}
	}
}

func faultHasAddress(missing []byte) (has bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { _, has = recover().(interface{ Addr() uintptr }) }()
	runtime.KeepAlive(slices.Clone(missing))
	return false
}

func TestBudgetAsksForIdleMemory(t *testing.T) {
	budget, idle := NewBudget(100), int64(60)
	if !budget.TryReserve(idle) {
		t.Fatal("60 of 100 do not fit")
	}
	remove := budget.OnPressure(func(need int64) {
		given := min(need, idle)
		idle -= given
		budget.Release(given)
	})
	if err := budget.Reserve(70); err != nil || idle != 30 {
		t.Errorf("got %v, with %d bytes idle", err, idle)
	}
	remove()
	if err := budget.Reserve(1); !errors.Is(err, sqlerr.OutOfMemory) || budget.Used() != 100 {
		t.Errorf("got %v, with %d bytes used", err, budget.Used())
	}
	if DefaultLimit() < 1<<20 {
		t.Errorf("the default limit is %d", DefaultLimit())
	}
}

func TestLargeRequestsLeaveRoomForSmallOnes(t *testing.T) {
	budget := NewBudget(64 << 20)
	for budget.Reserve(hugePage) == nil {
		continue
	}
	if err := budget.Reserve(wasmPage); err != nil || budget.Used() != 56<<20+wasmPage {
		t.Errorf("got %v, with %d bytes used", err, budget.Used())
	}
}

func TestExtentsMerge(t *testing.T) {
	free := extents{{0, 100}}
	for i := range 10 {
		if start, ok := free.take(10); !ok || start != 10*i {
			t.Fatalf("place %d is at %d", i, start)
		}
	}
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(10) {
		free.give(10*i, 10)
	}
	if !slices.Equal(free, extents{{0, 100}}) {
		t.Errorf("all was given back, and %v is free", free)
	}
}
