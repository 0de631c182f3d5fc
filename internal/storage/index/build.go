package index

import (
	"cmp"
	"container/heap"
	"context"

	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// maxRun keeps one sort, which cannot be canceled, short.
const maxRun = 8 << 20

// Builder sorts any number of new entries in bounded memory: what exceeds it waits in sorted runs of blocks.
type Builder struct {
	out       *blob.Writer
	maxBuffer int
	buffer    entries
	runs      [][]block
}

// NewBuilder returns a builder that holds about so many bytes at a time.
func NewBuilder(out *blob.Writer, memory int) *Builder {
	// Sorting takes twice as much again, and slices have room to spare.
	return &Builder{out: out, maxBuffer: min(memory/4, maxRun)}
}

// Add adds an entry. Ids ascend from call to call.
func (b *Builder) Add(key []byte, id int64) error {
	if b.buffer.add(split(key, id)); b.buffer.size() < b.maxBuffer {
		return nil
	}
	return b.spill()
}

// sorted yields the buffer's entries in order.
func (b *Builder) sorted() stream {
	places := b.buffer.order()
	return func() (entry btree.Key, ok bool) {
		if ok = len(places) > 0; ok {
			entry, places = b.buffer.at(places[0].at), places[1:]
		}
		return entry, ok
	}
}

func (b *Builder) spill() error {
	run, err := new(Index).merged(context.Background(), b.out, nil, b.sorted())
	b.runs = append(b.runs, run.blocks)
	b.buffer.dropFirst(len(b.buffer.heads))
	return err
}

// Finish merges the entries into x, whose rows all have lower ids. Repeated, if set, is called with the second row of
// each key that several rows have, and may end the build.
func (b *Builder) Finish(ctx context.Context, x *Index, repeated func(id int64) error) error {
	if err := x.Fold(ctx, b.out); err != nil {
		return err
	}
	if len(b.runs) > 0 {
		if err := b.spill(); err != nil {
			return err
		}
	}
	if err := b.out.Flush(); err != nil {
		return err
	}
	runs, changes := mergeRuns(b.runs), b.sorted()
	if len(b.runs) > 0 {
		changes = runs.next
	}
	built, err := x.merged(ctx, b.out, repeated, changes)
	if err = cmp.Or(runs.err, err); err == nil {
		*x = built
	}
	return err
}

// runHeap merges runs. It implements heap.Interface.
type runHeap struct {
	runs []*run
	err  error
}

type run struct {
	blockCursor
	current btree.Key
}

func mergeRuns(runs [][]block) *runHeap {
	h := new(runHeap)
	for _, blocks := range runs {
		r := &run{blockCursor: blockCursor{blocks: blocks}}
		if r.enter(0) {
			r.current = r.entry()
			heap.Push(h, r)
		}
		h.err = cmp.Or(h.err, r.err)
	}
	return h
}

func (h *runHeap) next() (btree.Key, bool) {
	if len(h.runs) == 0 || h.err != nil {
		return btree.Key{}, false
	}
	least := h.runs[0]
	entry := least.current
	if least.step(1); least.valid {
		least.current = least.entry()
		heap.Fix(h, 0)
	} else {
		h.err = least.err
		heap.Pop(h)
	}
	return entry, true
}

func (h *runHeap) Len() int           { return len(h.runs) }
func (h *runHeap) Less(i, j int) bool { return h.runs[i].current.Compare(h.runs[j].current) < 0 }
func (h *runHeap) Swap(i, j int)      { h.runs[i], h.runs[j] = h.runs[j], h.runs[i] }
func (h *runHeap) Push(r any)         { h.runs = append(h.runs, r.(*run)) }

func (h *runHeap) Pop() any {
	last := h.runs[len(h.runs)-1]
	h.runs = h.runs[:len(h.runs)-1]
	return last
}
