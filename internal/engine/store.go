package engine

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
)

// store is the storage that the handles on one directory share.
type store struct {
	// dir is absolute, and empty in memory.
	dir      string
	identity os.FileInfo
	budget   *rewire.Budget
	// data changes when a handle that writes joins those that only read.
	data atomic.Pointer[storage.DB]
	// epoch counts those changes, since schema versions start anew with each.
	epoch atomic.Uint64

	// Guarded by directories.
	handles  int
	readOnly bool
}

// directories lists the stores on disk that this process has open.
var directories struct {
	sync.Mutex
	open []*store
}

func openStore(config Config) (*store, error) {
	s := &store{handles: 1, budget: rewire.NewBudget(cmp.Or(config.MemoryLimit, rewire.DefaultLimit()))}
	if config.Dir == "" {
		return s, s.open(config)
	}
	var err error
	if s.dir, err = filepath.Abs(config.Dir); err != nil {
		return nil, sqlerr.New(sqlerr.IO, "cannot open database %s: %w", config.Dir, err)
	}
	directories.Lock()
	defer directories.Unlock()
	if identity, err := os.Stat(s.dir); err == nil {
		for _, other := range directories.open {
			if other.isAt(identity) {
				return other, other.join(config)
			}
		}
	}
	if err := s.open(config); err != nil {
		return nil, err
	}
	s.identity, _ = os.Stat(s.dir) // Without it the store is not shared, and the lock refuses a second handle.
	directories.open = append(directories.open, s)
	return s, nil
}

// isAt reports whether s lives in a directory. One that was removed may have passed its identity on to another.
func (s *store) isAt(identity os.FileInfo) bool {
	now, err := os.Stat(s.dir)
	return err == nil && os.SameFile(now, s.identity) && os.SameFile(now, identity)
}

func (s *store) open(config Config) error {
	data, err := storage.Open(storage.Options{Dir: s.dir, ReadOnly: config.ReadOnly, Budget: s.budget, Threads: config.Threads})
	if err == nil {
		s.readOnly = config.ReadOnly
		s.epoch.Add(1)
		s.data.Store(data)
	}
	return err
}

func (s *store) join(config Config) error {
	if config.MemoryLimit != 0 && config.MemoryLimit != s.budget.Limit() {
		return sqlerr.New(sqlerr.Invalid, "database %s is open in this process with another memory_limit, %s",
			s.dir, rewire.FormatSize(s.budget.Limit()))
	}
	if s.readOnly && !config.ReadOnly {
		if err := s.makeWritable(config); err != nil {
			return err
		}
	}
	s.handles++
	return nil
}

// makeWritable trades the shared lock for the exclusive one. Open snapshots stay valid.
func (s *store) makeWritable(config Config) error {
	if err := s.data.Load().Close(); err != nil {
		return err
	}
	err := s.open(config)
	if err != nil {
		config.ReadOnly = true
		return cmp.Or(s.open(config), err)
	}
	return nil
}

func (s *store) release() error {
	if s.dir != "" {
		directories.Lock()
		defer directories.Unlock()
		if s.handles--; s.handles > 0 {
			return nil
		}
		directories.open = slices.DeleteFunc(directories.open, func(other *store) bool { return other == s })
	}
	return s.data.Load().Close()
}

// view is a snapshot with the epoch of its schema version.
type view struct {
	*storage.Snapshot
	epoch uint64
}

func (s *store) snapshot() (view, error) {
	data := s.data.Load()
	epoch := s.epoch.Load()
	snapshot, err := data.Snapshot()
	if err == nil && s.data.Load() == data {
		return view{snapshot, epoch}, nil
	}
	if err == nil {
		snapshot.Release()
	}
	// The storage may be in the middle of makeWritable.
	directories.Lock()
	defer directories.Unlock()
	snapshot, err = s.data.Load().Snapshot()
	return view{snapshot, s.epoch.Load()}, err
}

func (s *store) begin(ctx context.Context, patience time.Duration) (*storage.Tx, error) {
	return s.data.Load().Begin(ctx, patience)
}
