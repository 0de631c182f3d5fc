package spill

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

const filePrefix = "wasmsql-spill-"

// block is a batch in a file: its columns one after the other, as column.Conform writes them.
type block struct {
	offset     int64
	size, rows int
	forms      []column.Layout
	// first is the position of the run's first row among all rows, and so orders a bucket's blocks.
	first int64
}

// bucket holds the rows that a router sent to one place, in the order in which they came.
type bucket struct {
	blocks      []block
	rows, bytes int64
	// mixed tells that not all rows have the same tag, and so not the same keys.
	mixed bool
	tag   uint64
}

// file is a temporary file of rows. It is written once, and then read any number of times.
type file struct {
	os *os.File
	// linked tells that the file has to be removed after it is closed, as on Windows.
	linked bool
	types  []types.Type
	size   atomic.Int64

	mu      sync.Mutex
	buckets []bucket
	// layouts hold for all blocks, so that one module serves every bucket.
	layouts []column.Layout

	budget   *rewire.Budget
	reserved int64
	buffers  sync.Pool
}

func createFile(dir string, columns []types.Type, buckets int) (*file, error) {
	created, err := os.CreateTemp(dir, filePrefix)
	if err != nil {
		return nil, sqlerr.New(sqlerr.IO, "the query does not fit in memory, and no file can be made for it to spill to: %w", err)
	}
	f := &file{os: created, linked: os.Remove(created.Name()) != nil, types: columns, buckets: make([]bucket, buckets)}
	f.layouts = make([]column.Layout, len(columns))
	return f, nil
}

// sweep removes the files that a crash left in a directory. One that is in use either has no name or refuses.
func sweep(dir string) {
	entries, _ := os.ReadDir(dir) // Where nothing can be listed, nothing can be removed.
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filePrefix) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// add writes a block whose rows have the given tag, or several.
func (f *file) add(index int, b block, data []byte, tag uint64, mixed bool) error {
	b.size = len(data)
	b.offset = f.size.Add(int64(b.size)) - int64(b.size)
	if _, err := f.os.WriteAt(data, b.offset); err != nil {
		return sqlerr.New(sqlerr.IO, "the query does not fit in memory, and spilling it failed: %w", err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	to := &f.buckets[index]
	to.mixed = to.mixed || mixed || to.rows > 0 && to.tag != tag
	to.blocks, to.rows, to.bytes, to.tag = append(to.blocks, b), to.rows+int64(b.rows), to.bytes+int64(b.size), tag
	return nil
}

// admit widens the file's layouts to hold for some more rows.
func (f *file) admit(forms []column.Layout) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for i, form := range forms {
		l := &f.layouts[i]
		l.Width, l.Nullable = max(l.Width, form.Width), l.Nullable || form.Nullable
		l.Bounds = l.Bounds.Union(types.Exact, form.Bounds)
	}
}

// seal ends the writing, and reserves the buffers of so many readers, since a running query may leave no room.
func (f *file) seal(budget *rewire.Budget, readers int) error {
	largest, count := 0, 0
	for i := range f.buckets {
		blocks := f.buckets[i].blocks
		slices.SortStableFunc(blocks, func(a, b block) int { return cmp.Compare(a.first, b.first) })
		for _, b := range blocks {
			largest, count = max(largest, b.size), count+1
		}
	}
	for i, t := range f.types {
		if l := &f.layouts[i]; !l.Bounds.Min.Valid {
			l.Width = t.Width()
		}
	}
	need := int64(largest * min(readers, count))
	if err := budget.Reserve(need); err != nil {
		return err
	}
	f.budget, f.reserved = budget, need
	return nil
}

// all returns every row, bucket by bucket.
func (f *file) all() *view { return f.span(0, len(f.buckets)) }

// span returns the rows of some buckets.
func (f *file) span(from, to int) *view {
	v := &view{file: f}
	for _, b := range f.buckets[from:to] {
		v.blocks = append(v.blocks, b.blocks...)
	}
	return v
}

// Close gives back the disk space and the buffers.
func (f *file) Close() {
	f.budget.Release(f.reserved)
	f.reserved = 0
	remove := func() {
		_ = f.os.Close() // The rows are not needed any more.
		if f.linked {
			_ = os.Remove(f.os.Name()) // The next sweep tries again.
		}
	}
	// Freeing a large file takes long enough to delay a cancellation.
	if f.size.Load() > 16<<20 && !f.linked {
		go remove()
	} else {
		remove()
	}
}
