package rewire

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Budget counts bytes against a limit. It is safe for concurrent use. A nil Budget has no limit and counts nothing.
//
// The last part of a budget is kept for small requests. A large query grows until it is refused, and only then spills;
// it must not make the small statements beside it fail meanwhile.
type Budget struct {
	limit int64
	used  atomic.Int64

	mu      sync.Mutex
	holders []*holder
}

type holder struct{ giveBack func(need int64) }

// NewBudget returns a budget of so many bytes.
func NewBudget(limit int64) *Budget { return &Budget{limit: limit} }

// Reserve counts n more bytes. If they do not fit even after the holders of idle memory were asked for it,
// it fails with the code OutOfMemory.
func (b *Budget) Reserve(n int64) error {
	if b.TryReserve(n) {
		return nil
	}
	b.mu.Lock()
	holders := slices.Clone(b.holders)
	b.mu.Unlock()
	for _, h := range holders {
		h.giveBack(max(1, n+b.keptFrom(n)-b.Free()))
		if b.TryReserve(n) {
			return nil
		}
	}
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory: %s more are needed, and %s of the memory_limit of %s are in use",
		FormatSize(n), FormatSize(b.Used()), FormatSize(b.limit))
}

// TryReserve counts n more bytes if they fit as things are.
func (b *Budget) TryReserve(n int64) bool {
	if b == nil {
		return true
	}
	for {
		used := b.used.Load()
		if n > b.limit-b.keptFrom(n)-used {
			return false
		}
		if b.used.CompareAndSwap(used, used+n) {
			return true
		}
	}
}

// keptFrom returns what a request for n bytes has to leave free. A heap grows by huge pages once it is large.
func (b *Budget) keptFrom(n int64) int64 {
	if n < hugePage {
		return 0
	}
	return min(b.limit/8, 32<<20)
}

// Release gives back bytes that were reserved.
func (b *Budget) Release(n int64) {
	if b != nil {
		b.used.Add(-n)
	}
}

// Used returns the bytes that are reserved.
func (b *Budget) Used() int64 {
	if b == nil {
		return 0
	}
	return b.used.Load()
}

// Limit returns the most bytes that can be reserved.
func (b *Budget) Limit() int64 {
	if b == nil {
		return math.MaxInt64
	}
	return b.limit
}

// Free returns the bytes that are not reserved.
func (b *Budget) Free() int64 { return b.Limit() - b.Used() }

// OnPressure registers a holder of idle memory until remove is called. Before Reserve fails it calls giveBack,
// which should Release the bytes that are missing, or as many as it can. That call comes on Reserve's goroutine,
// perhaps on several at once, so giveBack must not take a lock that is held around a Reserve.
func (b *Budget) OnPressure(giveBack func(need int64)) (remove func()) {
	if b == nil {
		return func() {}
	}
	added := &holder{giveBack}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.holders = append(b.holders, added)
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.holders = slices.DeleteFunc(b.holders, func(h *holder) bool { return h == added })
	}
}

// DefaultLimit returns three quarters of the memory of the machine or, if that is less, of the process's cgroup.
func DefaultLimit() int64 { return defaultLimit() }

var defaultLimit = sync.OnceValue(func() int64 {
	const assumed = 4 << 30
	total := machineMemory()
	if total <= 0 {
		total = assumed
	}
	return total / 4 * 3
})

// FormatSize prints a number of bytes for a message.
func FormatSize(n int64) string {
	switch {
	case n >= 1<<30:
		return fmt.Sprintf("%.1f GiB", float64(n)/(1<<30))
	case n >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
	case n >= 1<<10:
		return fmt.Sprintf("%.1f KiB", float64(n)/(1<<10))
	default:
		return fmt.Sprintf("%d bytes", n)
	}
}

// refused describes the failure of a system call for memory.
func refused(what string, size int, err error) error {
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory: the system refused to %s %s: %w", what, FormatSize(int64(size)), err)
}
