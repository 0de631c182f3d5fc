package exec

import (
	"math/bits"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/compile"
)

// store is the host's side of an operator's state. It is filled, finished, read and released, and in a recursion
// again from the start.
type store interface {
	source
	// open readies the store for a worker's rows. It is called before each task.
	open(w *worker) error
	finish() error
	release()

	charged() *account
	held() int64
}

func (r *run) newStore(spec compile.Store) (store, error) {
	switch spec := spec.(type) {
	case *compile.Join:
		return r.newJoinTable(spec), nil
	case *compile.HashGroups:
		return r.newHashGroups(spec), nil
	case *compile.DenseGroups:
		return &denseGroups{account: account{run: r}, spec: spec, arrays: make([]block, r.engine.config.Threads)}, nil
	case *compile.Sorted:
		return r.newSorted(spec)
	case *compile.Output:
		r.output.begin(r, spec)
		return &r.output, nil
	default:
		rows := &plainRows{}
		rows.init(r, spec.Info().List, 1, 0)
		return rows, nil
	}
}

// account counts the memory of one owner.
type account struct {
	run   *run
	bytes atomic.Int64
}

func (a *account) charged() *account { return a }
func (a *account) held() int64       { return a.bytes.Load() }

func (a *account) alloc(size int) (block, error) {
	g, err := a.take(size)
	return g.block, err
}

func (a *account) allocZero(size int) (block, error) {
	g, err := a.take(size)
	a.run.memory.zero(g.at, g.at+g.dirty)
	return g.block, err
}

// take also charges what was refused, so that the owner gets the blame.
func (a *account) take(size int) (grant, error) {
	ws := a.run.ws
	g, err := ws.heap.alloc(size)
	a.bytes.Add(max(int64(g.size), int64(size)))
	if g.fresh.size > 0 {
		err = ws.space.Touch(int(g.fresh.at), int(g.fresh.end()), a.run.interrupted)
	}
	return g, err
}

// free releases a block, if there is one, and forgets it.
func (a *account) free(b *block) {
	a.bytes.Add(-int64(b.size))
	a.run.ws.heap.release(*b)
	*b = block{}
}

// ensure makes a block hold at least size bytes. It does not keep the contents.
func (a *account) ensure(b *block, size int) (err error) {
	if int(b.size) < size {
		a.free(b)
		*b, err = a.alloc(size + size/8)
	}
	return err
}

// powerOfTwo returns the least that is at least n.
func powerOfTwo(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

func log2(n int) int { return bits.Len(uint(n)) - 1 }

// runs cuts rows that lie side by side into tasks.
type runs struct {
	begin, stride address
	count, each   int
}

func (r *run) newRuns(begin address, stride, count int) runs {
	const least, most, perThread = 1 << 8, 1 << 15, 8
	return runs{begin, address(stride), count, min(max(count/(perThread*r.engine.config.Threads), least), most)}
}

func (s runs) rows() int64 { return int64(s.count) }

func (s runs) tasks() int { return (s.count + s.each - 1) / max(s.each, 1) }

func (s runs) bounds(task int) (begin, end address) {
	return s.begin + address(task*s.each)*s.stride, s.begin + address(min((task+1)*s.each, s.count))*s.stride
}

func (s runs) read(w *worker, task int) error {
	begin, end := s.bounds(task)
	return w.feed(begin, end, s.stride, 0)
}
