package spill

import (
	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
)

// files are closed together.
type files []*file

func (all files) close() {
	for _, f := range all {
		f.Close()
	}
}

// serve keeps the files for as long as a reader that needs them, which may have failed to open.
func (all files) serve(reader column.Reader, err error) (column.Reader, error) {
	if err != nil {
		all.close()
		return nil, err
	}
	return &servedReader{Reader: reader, files: all}, nil
}

type servedReader struct {
	column.Reader
	files files
}

func (r *servedReader) Close() {
	r.Reader.Close()
	r.files.close()
	r.files = nil
}

// series reads one reader after the other. Each is closed before the next is opened, so that it has all the memory.
type series struct {
	// open returns nil after the last.
	open    func() (column.Reader, error)
	current column.Reader
}

// newSeries opens the first reader at once, so that a query which cannot run at all says so before any row.
func newSeries(open func() (column.Reader, error)) (column.Reader, error) {
	first, err := open()
	if err != nil {
		return nil, err
	}
	return &series{open: open, current: first}, nil
}

func (s *series) Next() (*column.Batch, error) {
	for s.current != nil {
		batch, err := s.current.Next()
		if batch != nil || err != nil {
			return batch, err
		}
		s.Close()
		if s.current, err = s.open(); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

func (s *series) Close() {
	if s.current != nil {
		s.current.Close()
		s.current = nil
	}
}

// pieces runs an operator on the units of its input, which are buckets or blocks: on as many at a time as fit.
type pieces struct {
	*job
	// weights estimate the state that each unit needs.
	weights []int64
	// choose points the operator's views at some units, and reports whether they need a plan of their own.
	choose func(from, to int) (special bool)
	// plan returns the query for the units that were chosen last.
	plan func() query
	// divide runs a query that has failed on one unit alone.
	divide func(unit int, q query, err error) (column.Reader, error)

	next   int
	target int64
	// The query and its statement serve all pieces that are not special.
	query     query
	statement *exec.Statement
}

// weigh estimates an operator's state for some rows.
func weigh(rows, bytes int64, columns int) int64 { return 1 + bytes + rows*int64(32+8*columns) }

func (f *file) weights() []int64 {
	weights := make([]int64, len(f.buckets))
	for i, b := range f.buckets {
		weights[i] = weigh(b.rows, b.bytes, len(f.types))
	}
	return weights
}

func (p *pieces) read() (column.Reader, error) {
	// Larger pieces gain nothing, and suit the processor's caches less.
	p.target = min(p.memory()/2, 64<<20)
	return newSeries(p.open)
}

func (p *pieces) open() (column.Reader, error) {
	for p.next < len(p.weights) {
		from, to, weight := p.next, p.next+1, p.weights[p.next]
		for ; to < len(p.weights) && weight+p.weights[to] <= p.target; to++ {
			weight += p.weights[to]
		}
		special := p.choose(from, to)
		if special || p.statement == nil {
			p.query = p.plan()
			p.statement = p.prepare(p.query)
		}
		reader, err := p.attempt(p.statement)
		if special || err != nil {
			p.statement = nil
		}
		if overflowOf(err) == nil {
			p.next = to
			return reader, err
		}
		if to == from+1 {
			p.next = to
			return p.divide(from, p.query, err)
		}
		p.target = weight / 2
	}
	return nil, nil
}
