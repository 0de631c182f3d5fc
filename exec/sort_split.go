package exec

import (
	"math/rand/v2"

	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// oneCallEntries take the sort a few milliseconds.
const oneCallEntries = 1 << 15

// sortAll spreads the generated quicksort over the workers, which split together until each can take runs of its own.
// It leaves alone the runs that lie outside of the rows wanted, so a slice takes linear time.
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
