package exec

import (
	"math/rand/v2"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

const entrySize = libcode.SortEntrySize

// sorted spreads the generated quicksort over the workers, in steps of bounded length. It leaves alone the runs
// that lie outside of the rows wanted, so a slice takes linear time.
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

// oneCallEntries take the sort a few milliseconds.
const oneCallEntries = 1 << 15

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
	if err := s.sortAll(all); err != nil {
		return err
	}
	defer s.free(&s.scratch)
	if err := s.arrange(); err != nil {
		return err
	}
	return s.separate(all)
}

// arrange copies many rows into the order of their entries. In this tight loop their cache misses overlap,
// which in a pipeline they would not. Without room for the copy they stay where they are.
func (s *sorted) arrange() error {
	const cacheBytes = 2 << 20
	stride, mem := address(s.rowList.stride), s.run.memory
	size := s.wanted.len() * int(stride)
	if size < cacheBytes || !s.run.ws.heap.hasPlenty(size) {
		return nil
	}
	ordered, err := s.alloc(size)
	if err != nil {
		return err
	}
	pieces := s.run.newRuns(s.wanted.begin, entrySize, s.wanted.len())
	err = s.run.parallel(pieces.tasks(), true, func(_ *worker, task int) error {
		begin, end := pieces.bounds(task)
		mem.gather(ordered.at+(begin-s.wanted.begin)/entrySize*stride, span{begin, end}, stride)
		return nil
	})
	s.freeChunks(s.chunks)
	s.chunks = []chunk{{block: ordered}}
	return err
}

// gather copies the rows of some entries side by side, and points the entries at the copies.
func (m memory) gather(to address, entries span, stride address) {
	const ahead = 64 * entrySize
	for begin := entries.begin; begin < entries.end; begin += ahead {
		end := min(begin+ahead, entries.end)
		var touched byte
		for at := begin; at < end; at += entrySize { // A loop without stores has the most misses under way.
			row := m.u32(at)
			touched |= m[row] | m[row+stride-1]
		}
		m[to] = touched
		for at := begin; at < end; at, to = at+entrySize, to+stride {
			copy(m[to:], m.bytes(m.u32(at), stride))
			m.put32(at, to)
		}
	}
}

// sortAll splits with all workers together until each can take runs of its own.
func (s *sorted) sortAll(all span) error {
	threads := s.run.engine.config.Threads
	large := max(s.wanted.len()/(4*threads), parallelRows/2)
	var small []span
	for pending := []span{all}; len(pending) > 0; {
		run := pending[len(pending)-1]
		switch pending = pending[:len(pending)-1]; {
		case run.overlap(s.wanted).len() == 0:
		case run.len() <= large || threads == 1:
			small = append(small, run)
		default:
			middle, err := s.splitTogether(run, threads)
			if err != nil {
				return err
			}
			pending = append(pending, span{run.begin, middle}, span{middle, run.end})
		}
	}
	return s.run.parallel(len(small), true, func(w *worker, i int) error { return s.sortAlone(w, small[i]) })
}

func (s *sorted) sortAlone(w *worker, run span) error {
	const selectFrom = 1 << 10
	wanted := run.overlap(s.wanted).len()
	if wanted == 0 {
		return nil
	}
	if run.len() <= selectFrom || run.len() <= min(oneCallEntries, 2*wanted) {
		return s.sortInCache(w, run)
	}
	pivot, err := s.choosePivot(w, run)
	if err != nil {
		return err
	}
	middle, err := s.partition(w, run, pivot)
	if err == nil {
		err = s.sortAlone(w, span{run.begin, middle})
	}
	if err == nil {
		err = s.sortAlone(w, span{middle, run.end})
	}
	return err
}

func (s *sorted) scratchEach() int {
	return libcode.RadixScratch(min(int(s.entries.size)/entrySize, oneCallEntries))
}

func (s *sorted) sortInCache(w *worker, run span) error {
	sorter := s.spec.Sorter
	if s.scratch.size == 0 || run.len() <= libcode.FewRows {
		return w.call(sorter.Sort, run.begin, run.end, rand.Uint32())
	}
	err := w.call(sorter.Radix, run.begin, run.end, s.scratch.at+address(w.id*s.scratchEach()))
	if err != nil || sorter.Ties == (wasm.Entry{}) {
		return err
	}
	return w.call(sorter.Ties, run.begin, run.end, rand.Uint32())
}

// choosePivot sorts a random sample. It aims at the middle, or just beside the rows wanted if they lie to one side.
func (s *sorted) choosePivot(w *worker, run span) (pivot [entrySize]byte, err error) {
	sample := min(run.len()/32, 1<<10)
	for i := range sample {
		s.run.memory.swap(run.at(i), run.at(i+rand.IntN(run.len()-i)), entrySize)
	}
	err = w.call(s.spec.Sorter.Sort, run.begin, run.at(sample), rand.Uint32())
	wanted, margin := run.overlap(s.wanted), sample/16+1
	position := func(at address) int { return span{run.begin, at}.len() * sample / run.len() }
	choice := max(min(sample/2, position(wanted.end)+margin), position(wanted.begin)-margin)
	return [entrySize]byte(s.run.memory[run.at(choice):]), err
}

// partition returns where the entries from the pivot on begin.
func (s *sorted) partition(w *worker, run span, pivot [entrySize]byte) (middle address, err error) {
	const piece = 4 * oneCallEntries * entrySize
	copy(s.run.memory[w.at(libcode.FramePivot):], pivot[:])
	middle = run.begin
	for at := run.begin; at < run.end && err == nil; at += piece {
		if err = w.call(s.spec.Sorter.Partition, middle, at, min(at+piece, run.end)); err == nil {
			middle, err = w.get(libcode.FrameResult), w.pause()
		}
	}
	return middle, err
}

// splitTogether has each worker partition a piece, and then moves the low sides together.
func (s *sorted) splitTogether(run span, pieces int) (address, error) {
	pivot, err := s.choosePivot(s.run.workers[0], run)
	if err != nil {
		return 0, err
	}
	if run.len() < 8*oneCallEntries {
		pieces = 1
	}
	start := func(i int) address { return run.at(run.len() * i / pieces) }
	middles := make([]address, pieces)
	err = s.run.parallel(pieces, true, func(w *worker, i int) (err error) {
		middles[i], err = s.partition(w, span{start(i), start(i + 1)}, pivot)
		return err
	})
	middle := middles[0]
	for i := 1; i < pieces && err == nil; i++ {
		const each = oneCallEntries * entrySize
		low := middles[i] - start(i)
		misplaced := min(start(i)-middle, low)
		err = s.run.parallel(int((misplaced+each-1)/each), true, func(_ *worker, task int) error {
			offset := address(task * each)
			s.run.memory.swap(middle+offset, middles[i]-misplaced+offset, min(each, misplaced-offset))
			return nil
		})
		middle += low
	}
	return middle, err
}

// swap exchanges runs of entries that are the same or apart.
func (m memory) swap(a, b, size address) {
	for offset := address(0); offset < size; offset += entrySize {
		x, y := (*[entrySize]byte)(m[a+offset:]), (*[entrySize]byte)(m[b+offset:])
		*x, *y = *y, *x
	}
}

func (s *sorted) release() {
	s.freeChunks(s.chunks)
	s.free(&s.entries)
	s.free(&s.scratch)
	for i := range s.heaps {
		s.free(&s.heaps[i])
	}
	s.chunks = nil
	s.clear()
}
