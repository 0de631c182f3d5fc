package index

import (
	"cmp"
	"context"
	"slices"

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

// Finish merges the entries into x, whose rows all have lower ids. Repeated, if set, is called with a new row of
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

// runHeap merges runs. It is a binary heap, with the run that has the least entry on top.
type runHeap struct {
	runs []run
	err  error
}

type run struct {
	current btree.Key
	cursor  *blockCursor
}

func mergeRuns(runs [][]block) *runHeap {
	h := new(runHeap)
	for _, blocks := range runs {
		c := &blockCursor{blocks: blocks}
		if c.enter(0) {
			h.runs = append(h.runs, run{c.entry(), c})
		}
		h.err = cmp.Or(h.err, c.err)
	}
	slices.SortFunc(h.runs, func(a, b run) int { return a.current.Compare(b.current) })
	return h
}

func (h *runHeap) next() (btree.Key, bool) {
	if len(h.runs) == 0 || h.err != nil {
		return btree.Key{}, false
	}
	top := h.runs[0]
	least := top.current
	if top.cursor.step(1); top.cursor.valid {
		top.current = top.cursor.entry()
	} else {
		last := len(h.runs) - 1
		h.err, top, h.runs = top.cursor.err, h.runs[last], h.runs[:last]
	}
	if len(h.runs) > 0 {
		h.replaceTop(top)
	}
	return least, true
}

func (h *runHeap) replaceTop(r run) {
	at := 0
	for kid := 1; kid < len(h.runs); at, kid = kid, 2*kid+1 {
		if kid+1 < len(h.runs) && below(&h.runs[kid+1].current, &h.runs[kid].current) {
			kid++
		}
		if below(&r.current, &h.runs[kid].current) {
			break
		}
		h.runs[at] = h.runs[kid]
	}
	h.runs[at] = r
}

func below(a, b *btree.Key) bool { return a.Head < b.Head || a.Head == b.Head && a.Compare(*b) < 0 }
