package spill

import (
	"context"
	"slices"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// router chooses the rows' buckets. It is called on several goroutines.
type router interface {
	buckets() int
	// route sets a tag for each row of a run. Its top byte is the bucket.
	route(run *column.Batch, tags []uint64)
}

const tagShift = 56

// rowScratch is what sorting a run by bucket takes for each row: its tag and its position.
const rowScratch = 8 + 4

// producer yields batches in order, up to the first error.
type producer func(yield func(*column.Batch) error) error

// scatterer collects rows into runs. Workers sort each run by bucket and write it as narrow blocks, so the memory
// needed does not grow with the number of buckets.
type scatterer struct {
	ctx      context.Context
	fail     context.CancelCauseFunc
	file     *file
	router   router // Nil for one bucket.
	runBytes int

	current *run
	rows    int64
	idle    chan *run
	workers sync.WaitGroup
}

// run is a stretch of rows, with the buffers to write it.
type run struct {
	columns []column.Builder
	rows    int
	bytes   int
	first   int64

	tags     []uint64
	order    []int32
	gathered []column.Vector
	encoded  []byte
}

// scatter writes rows to a new file.
func (j *job) scatter(columns []types.Type, by router, produce producer) (*file, error) {
	const mostRuns = 5
	runs := min(j.threads()+1, mostRuns)
	runBytes, reserved, err := j.reserveRuns(runs)
	if err != nil {
		return nil, err
	}
	buckets := 1
	if by != nil {
		buckets = by.buckets()
	}
	f, err := createFile(j.dir, columns, buckets)
	if err == nil {
		s := &scatterer{file: f, router: by, runBytes: runBytes}
		err = s.consume(j.ctx, runs, produce)
		j.bytes.Add(f.size.Load())
	}
	j.config.Budget.Release(reserved)
	if err == nil {
		err = f.seal(j.config.Budget, j.threads())
	}
	if err != nil && f != nil {
		f.Close()
	}
	return f, j.interrupted(err)
}

// reserveRuns takes a small share of the memory, since the query that yields the rows needs the rest.
func (j *job) reserveRuns(runs int) (runBytes int, reserved int64, err error) {
	const least, most = 4 << 10, 8 << 20
	for runBytes = int(min(max(j.memory()/int64(16*runs), least), most)); ; runBytes /= 2 {
		// Buffers grow by a quarter at a time, and a block is held twice more while it is encoded.
		reserved = int64(runs * (runBytes*5/4 + 2*blockBytes(runBytes)))
		if err = j.config.Budget.Reserve(reserved); err == nil || runBytes <= least {
			return runBytes, reserved, err
		}
	}
}

func blockBytes(runBytes int) int { return min(runBytes/4, 512<<10) }

func (s *scatterer) consume(ctx context.Context, runs int, produce producer) error {
	s.ctx, s.fail = context.WithCancelCause(ctx)
	defer s.fail(nil)
	s.idle = make(chan *run, runs)
	for range runs {
		r := &run{columns: make([]column.Builder, len(s.file.types)), gathered: make([]column.Vector, len(s.file.types))}
		for i, t := range s.file.types {
			r.columns[i].Init(t)
		}
		s.idle <- r
	}
	s.current = <-s.idle
	if err := produce(s.add); err != nil {
		s.fail(err)
	} else if s.current.rows > 0 {
		s.flush()
	}
	s.workers.Wait()
	return context.Cause(s.ctx)
}

// add takes in a batch, which may be larger than a run.
func (s *scatterer) add(batch *column.Batch) error {
	for from := 0; from < batch.Rows; {
		to := batch.Rows
		size := sizeOf(batch, from, to)
		for size > s.runBytes/4 && to-from > 8 {
			to = from + ((to-from)/2+7)&^7
			size = sizeOf(batch, from, to)
		}
		if s.current.rows > 0 && s.current.bytes+size > s.runBytes {
			s.flush()
		}
		r := s.current
		for i := range batch.Columns {
			part := batch.Columns[i].Slice(from, to)
			r.columns[i].AppendVector(&part)
		}
		r.rows, r.bytes, from = r.rows+to-from, r.bytes+size, to
	}
	return context.Cause(s.ctx)
}

// sizeOf returns what some rows of a batch take in a run.
func sizeOf(batch *column.Batch, from, to int) int {
	size := (to - from) * rowScratch
	for i := range batch.Columns {
		v := &batch.Columns[i]
		if size += (to - from) * v.Type.Width(); v.Width == 0 {
			size += (to-from)*4 + int(v.Offsets[to]-v.Offsets[from])
		}
	}
	return size
}

func (s *scatterer) flush() {
	r := s.current
	r.first = s.rows
	s.rows += int64(r.rows)
	s.workers.Go(func() {
		if err := s.write(r); err != nil {
			s.fail(err)
		}
		for i := range r.columns {
			r.columns[i].Reset()
		}
		r.rows, r.bytes = 0, 0
		s.idle <- r
	})
	s.current = <-s.idle
}

func (s *scatterer) write(r *run) error {
	batch := column.Batch{Rows: r.rows, Columns: make([]column.Vector, len(r.columns))}
	forms := make([]column.Layout, len(r.columns))
	for i := range r.columns {
		batch.Columns[i] = r.columns[i].Vector()
		forms[i] = narrowest(&batch.Columns[i])
	}
	s.file.admit(forms)
	blockRows := min(max(r.rows*blockBytes(s.runBytes)/r.bytes, 1), 32<<10)
	for index, rows := range s.sort(r, &batch) {
		for part := range slices.Chunk(rows, blockRows) {
			if err := context.Cause(s.ctx); err != nil {
				return err
			}
			tag := r.tags[part[0]]
			mixed := slices.ContainsFunc(part, func(row int32) bool { return r.tags[row] != tag })
			b := block{rows: len(part), forms: forms, first: r.first}
			if err := s.file.add(index, b, r.encode(&batch, forms, part), tag, mixed); err != nil {
				return err
			}
		}
	}
	return nil
}

func narrowest(v *column.Vector) column.Layout {
	form := column.Layout{Width: v.Width, Nullable: v.Valid != nil}
	if v.Type.Class() == types.Exact {
		form.Bounds = v.Bounds()
		form.Width = types.WidthFor(form.Bounds.Min.Exact, form.Bounds.Max.Exact)
	}
	return form
}

// sort returns the positions of each bucket's rows, in their order.
func (s *scatterer) sort(r *run, batch *column.Batch) [][]int32 {
	r.tags, r.order = slices.Grow(r.tags[:0], r.rows)[:r.rows], slices.Grow(r.order[:0], r.rows)[:r.rows]
	if s.router != nil {
		s.router.route(batch, r.tags)
	}
	var next [1 << (64 - tagShift)]int
	for _, tag := range r.tags {
		next[tag>>tagShift]++
	}
	buckets, start := make([][]int32, len(s.file.buckets)), 0
	for i := range buckets {
		buckets[i] = r.order[start : start+next[i]]
		next[i], start = start, start+next[i]
	}
	for row, tag := range r.tags {
		r.order[next[tag>>tagShift]] = int32(row)
		next[tag>>tagShift]++
	}
	return buckets
}

func (r *run) encode(batch *column.Batch, forms []column.Layout, rows []int32) []byte {
	r.encoded = r.encoded[:0]
	for i := range batch.Columns {
		v := &r.gathered[i]
		column.Gather(v, &batch.Columns[i], rows)
		start, size := len(r.encoded), column.ConformedSize(v, forms[i])
		r.encoded = slices.Grow(r.encoded, size)[:start+size]
		column.Conform(r.encoded[start:], v, forms[i])
	}
	return r.encoded
}
