package exec

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// joinTable sizes a join's table and runs the generated passes that build it. The partitions cover separate runs
// of the directory and of the rows, so workers need no atomic operations.
type joinTable struct {
	rowList
	runs
	spec *compile.Join
	// wordShift leads from a row's word to its partition.
	wordShift               int
	directory, starts, data block
	// words is the directory's length, and wordsEach a partition's.
	words, wordsEach int
}

// joinPartition is a partition during the build.
type joinPartition struct {
	partition
	// first is its first rank and its first row.
	first, distinct uint32
}

const hashBits = libcode.HashBits

func (r *run) newJoinTable(spec *compile.Join) *joinTable {
	const rowsEach = 1 << 14
	t := &joinTable{spec: spec}
	partitions := r.partitionsFor(spec.List, spec.Estimate, rowsEach)
	t.wordShift = hashBits - log2(partitions)
	if dense := spec.Table.Dense; dense > 0 {
		t.wordShift = max(bits.Len64(uint64(dense+libcode.SpareSlots))-log2(partitions), 5)
	}
	t.init(r, spec.List, partitions, t.wordShift)
	return t
}

func (t *joinTable) header(field int, n uint32) {
	t.run.share(t.spec.Table.Header+libcode.Slot(field), n)
}

func (t *joinTable) finish() (err error) {
	staged, rows := t.takeAll()
	parts := make([]joinPartition, len(staged))
	for i := range parts {
		if parts[i].partition = staged[i]; i > 0 {
			parts[i].first = parts[i-1].first + uint32(parts[i-1].rows)
		}
	}
	if err := t.sizeDirectory(rows); err != nil {
		return err
	}
	worthwhile := rows+t.words/8 > parallelRows
	err = t.run.parallel(len(parts), worthwhile, func(w *worker, i int) error { return t.mark(w, i, &parts[i]) })
	if t.runs = t.run.newRuns(0, t.rowList.stride, rows); err != nil || t.spec.BitsOnly {
		return err
	}

	if t.data, err = t.alloc(rows * t.rowList.stride); err != nil {
		return err
	}
	t.begin = t.data.at
	if slices.ContainsFunc(parts, func(p joinPartition) bool { return int(p.distinct) < p.rows }) {
		if t.starts, err = t.alloc(4 * (rows + 1)); err != nil {
			return err
		}
		t.run.memory.put32(t.starts.at+address(4*rows), t.rowAt(uint32(rows)))
	}
	const cacheBytes = 1 << 20
	t.header(libcode.JoinLarge, uint32(types.BoolValue(t.data.size+t.starts.size > cacheBytes).Int()))
	t.header(libcode.JoinRows, t.data.at)
	t.header(libcode.JoinStarts, t.starts.at)
	return t.run.parallel(len(parts), worthwhile, func(w *worker, i int) error { return t.place(w, &parts[i]) })
}

func (t *joinTable) rowAt(index uint32) address { return t.data.at + index*t.runs.stride }

func (t *joinTable) sizeDirectory(rows int) (err error) {
	const slotsPerRow = 12      // At least; the share of set bits is the filter's rate of false positives.
	const cachedSlots = 1 << 16 // Up to so many, a table is four times as sparse.
	slots, shift := int(t.spec.Table.Dense)+libcode.SpareSlots, 0
	if t.spec.Table.Dense == 0 {
		slots = min(powerOfTwo(max(rows*slotsPerRow, min(4*rows*slotsPerRow, cachedSlots), 32*t.partitions)), 1<<hashBits)
		shift = hashBits - log2(slots)
	}
	t.words, t.wordsEach = (slots+31)/32, 1<<(t.wordShift-shift-5)
	t.directory, err = t.alloc(8 * t.words)
	t.header(libcode.JoinDirectory, t.directory.at)
	t.header(libcode.JoinMin, uint32(t.spec.Table.Min))
	t.header(libcode.JoinEmptySlot, uint32(t.spec.Table.Dense+1))
	t.header(libcode.JoinShift, uint32(shift))
	t.header(libcode.JoinStride, uint32(t.rowList.stride))
	return err
}

// pass runs an entry on each chunk of a partition, from the last.
func (t *joinTable) pass(w *worker, entry wasm.Entry, p *joinPartition) error {
	for _, c := range slices.Backward(p.chunks) {
		if err := w.call(entry, uint32(t.spec.Table.Header), c.at, c.filled); err != nil {
			return err
		}
		if len(p.chunks) > 8 {
			if err := w.pause(); err != nil {
				return err
			}
		}
	}
	return nil
}

// accumulate runs an entry that carries a number along an array, in pieces.
func (w *worker) accumulate(entry wasm.Entry, begin, end address, first uint32) (last uint32, err error) {
	const piece = 1 << 20
	for last = first; begin < end && err == nil; begin += piece {
		err = w.call(entry, begin, min(begin+piece, end), last)
		last = w.get(libcode.FrameResult)
	}
	return last, err
}

func (t *joinTable) mark(w *worker, index int, p *joinPartition) error {
	word := func(i int) address { return t.directory.at + address(8*min(i*t.wordsEach, t.words)) }
	t.run.memory.zero(word(index), word(index+1))
	if err := t.pass(w, t.spec.Builder.Mark, p); err != nil || p.rows == 0 {
		return err
	}
	if t.spec.BitsOnly {
		t.freeChunks(p.chunks)
		return nil
	}
	last, err := w.accumulate(t.spec.Builder.Rank, word(index), word(index+1), p.first)
	p.distinct = last - p.first
	return err
}

func (t *joinTable) place(w *worker, p *joinPartition) error {
	if t.starts.size > 0 {
		begin := t.starts.at + 4*p.first
		end := begin + 4*p.distinct
		t.run.memory.zero(begin, end)
		if err := t.pass(w, t.spec.Builder.Count, p); err != nil {
			return err
		}
		last, err := w.accumulate(t.spec.Builder.Sum, begin, end, t.rowAt(p.first))
		if err != nil {
			return err
		}
		if int(p.distinct) < p.rows { // Otherwise the next partition's first start follows.
			t.run.memory.put32(end, last)
		}
	}
	err := t.pass(w, t.spec.Builder.Place, p)
	t.freeChunks(p.chunks)
	return err
}

// keyRange returns the least and the greatest of the keys; lo is above hi if there are none.
func (t *joinTable) keyRange() (lo, hi int64) {
	if t.spec.Key == nil {
		return t.denseRange()
	}
	const mostExamined = 1 << 18
	if t.count > mostExamined {
		return math.MinInt64, math.MaxInt64
	}
	lo, hi = math.MaxInt64, math.MinInt64
	for row := range uint32(t.count) {
		if key := t.run.memory.field(t.rowAt(row), t.spec.Key); key.Valid {
			lo, hi = min(lo, key.Int()), max(hi, key.Int())
		}
	}
	return lo, hi
}

func (t *joinTable) denseRange() (lo, hi int64) {
	word := func(i int) uint32 { return t.run.memory.u32(t.directory.at + address(8*i)) }
	if t.count == 0 {
		return 1, 0
	}
	first, last := 0, t.words-1
	for word(first) == 0 {
		first++
	}
	for word(last) == 0 {
		last--
	}
	table := t.spec.Table
	slot := func(n int) int64 { return table.Min + min(int64(n), table.Dense-1) }
	return slot(32*first + bits.LeadingZeros32(word(first))), slot(32*last + 31 - bits.TrailingZeros32(word(last)))
}

func (t *joinTable) release() {
	t.clear()
	t.free(&t.directory)
	t.free(&t.starts)
	t.free(&t.data)
}
