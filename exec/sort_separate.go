package exec

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// separate marks where hashed keys change. Rows with the same hash but different keys are mingled, and are sorted anew.
func (s *sorted) separate(all span) error {
	if s.spec.Sorter.Separate == (wasm.Entry{}) || all.len() < 2 {
		return nil
	}
	pieces := s.run.newRuns(all.at(1), entrySize, all.len()-1)
	collisions := make([][]address, pieces.tasks())
	err := s.run.parallel(pieces.tasks(), all.len() > parallelRows, func(w *worker, task int) (err error) {
		begin, end := pieces.bounds(task)
		collisions[task], err = s.markRuns(w, span{begin, end})
		return err
	})
	w, done := s.run.workers[0], all.begin
	for _, at := range slices.Concat(collisions...) {
		if err != nil || at < done {
			continue
		}
		run := s.tieByHash(at, all)
		if done, err = run.end, s.sortAlone(w, run); err == nil {
			_, err = s.markRuns(w, span{max(run.begin, all.at(1)), run.end})
		}
	}
	return err
}

// markRuns returns the entries that follow one with the same hash and other keys.
func (s *sorted) markRuns(w *worker, run span) (collisions []address, err error) {
	for at := run.begin; at < run.end && err == nil; {
		end := min(at+oneCallEntries*entrySize, run.end)
		if err = w.call(s.spec.Sorter.Separate, at, end, 0); err != nil {
			break
		}
		if at = w.get(libcode.FrameResult); at < end {
			collisions, at = append(collisions, at), at+entrySize
		}
		err = w.pause()
	}
	return collisions, err
}

// tieByHash returns the entries with the hash of one, and leaves only that of their prefixes.
func (s *sorted) tieByHash(at address, all span) span {
	mem := s.run.memory
	hashOf := func(entry address) uint64 { return mem.u64(entry+8) >> (64 - hashBits) }
	hash, run := hashOf(at), span{at, at}
	for run.begin > all.begin && hashOf(run.begin-entrySize) == hash {
		run.begin -= entrySize
	}
	for run.end = run.begin; run.end < all.end && hashOf(run.end) == hash; run.end += entrySize {
		mem.put32(run.end+4, 0)
		mem.put64(run.end+8, hash<<(64-hashBits))
	}
	return run
}
