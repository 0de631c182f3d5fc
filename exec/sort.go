package exec

import (
	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

const entrySize = libcode.SortEntrySize

// sorted collects rows, and orders an entry for each.
type sorted struct {
	rowList
	runs
	spec       *compile.Sorted
	skip, keep int64
	chunks     []chunk
	entries    block
	heaps      []block
	// scratch has room for each worker's radix sort, or is empty.
	scratch block
	wanted  span
}

// span is a run of entries.
type span struct {
	begin, end address
}

func (s span) len() int { return int(s.end-s.begin) / entrySize }

func (s span) at(i int) address { return s.begin + address(i*entrySize) }

func (s span) overlap(other span) span {
	begin := max(s.begin, other.begin)
	return span{begin, max(begin, min(s.end, other.end))}
}

func (r *run) newSorted(spec *compile.Sorted) (s *sorted, err error) {
	s = &sorted{spec: spec}
	s.init(r, spec.List, 1, 0)
	if spec.Top != nil {
		s.heaps = make([]block, r.engine.config.Threads)
	}
	s.skip, s.keep, err = function.EvaluateSlice(spec.Slice, r.request.Inputs)
	return s, err
}

func (s *sorted) open(w *worker) (err error) {
	if s.spec.Top != nil && s.heaps[w.id].size == 0 && max(s.skip, s.keep) <= compile.MaxTopRows {
		size := int(max(s.skip+s.keep, 1)) * entrySize
		if s.heaps[w.id], err = s.alloc(size); err != nil {
			return err
		}
		clear(s.run.memory.bytes(w.at(s.spec.Top.Header), libcode.TopHeaderSize))
		w.set(s.spec.Top.Header+libcode.TopHeap, s.heaps[w.id].at, 0, uint32(size))
	}
	return s.rowList.open(w)
}

// lastKey returns the first key of the last row in a worker's heap, or NULL until that is full.
func (s *sorted) lastKey(w *worker) types.Value {
	heap, header, mem := s.heaps[w.id], s.spec.Top.Header, s.run.memory
	if heap.size == 0 || w.get(header+libcode.TopSize) < w.get(header+libcode.TopCapacity) {
		return types.Value{}
	}
	return mem.field(mem.u32(heap.at), &s.spec.Sorter.Keys[0].Field)
}

func (s *sorted) finish() (err error) {
	var rows int
	s.chunks, rows = s.take(0)
	if s.entries, err = s.alloc(rows * entrySize); err != nil {
		return err
	}
	all, skip := span{s.entries.at, s.entries.at + address(rows*entrySize)}, min(s.skip, int64(rows))
	s.wanted = span{all.at(int(skip)), all.at(int(skip + min(s.keep, int64(rows)-skip)))}
	if s.runs = s.run.newRuns(s.wanted.begin, entrySize, s.wanted.len()); s.spec.Whole {
		s.each = s.count
	}
	if s.spec.Extent != 0 {
		s.run.share(s.spec.Extent, all.begin)
		s.run.share(s.spec.Extent+4, all.end)
	}

	starts, next := make([]address, len(s.chunks)), all.begin
	for i, c := range s.chunks {
		starts[i], next = next, next+(c.filled-c.at)/address(s.rowList.stride)*entrySize
	}
	err = s.run.parallel(len(s.chunks), rows > parallelRows, func(w *worker, i int) error {
		return w.call(s.spec.Sorter.Extract, s.chunks[i].at, s.chunks[i].filled, starts[i])
	})
	if err != nil || len(s.spec.Sorter.Keys) == 0 {
		return err
	}
	if insert := s.spec.Sorter.Insert; rows <= libcode.FewRows && insert != (wasm.Entry{}) {
		return s.run.workers[0].call(insert, all.begin, all.end, 0)
	}
	if err := s.run.expectPasses(s.spec.Sorter.Sort, libcode.SortPasses*rows); err != nil {
		return err
	}
	size := s.run.engine.config.Threads * s.scratchEach()
	if s.spec.Sorter.Radix != (wasm.Entry{}) && s.run.ws.heap.hasPlenty(size) {
		if s.scratch, err = s.alloc(size); err != nil {
			return err
		}
	}
	defer s.free(&s.scratch)
	if err := s.sortAll(all); err != nil {
		return err
	}
	if err := s.arrange(); err != nil {
		return err
	}
	return s.separate(all)
}

func (s *sorted) release() {
	s.freeChunks(s.chunks)
	s.free(&s.entries)
	for i := range s.heaps {
		s.free(&s.heaps[i])
	}
	s.chunks = nil
	s.clear()
}
