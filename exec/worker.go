package exec

import (
	"runtime"
	"time"

	"github.com/tetratelabs/wazero/api"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// worker runs generated code on one goroutine at a time. It is the context of its calls, by which the host's
// functions find it.
type worker struct {
	id  int
	run *run
	workerState

	// handles lead into the module that the workspace ran last, by entry.
	handles []handle
	// bridged has the common functions that interpreted code has called. They outlast the run.
	bridged []api.Function
	stack   [4]uint64
	// The blocks of the arenas that are reused.
	tempBlocks, outputBlocks []block
	// pinned holds the regions of the batch being scanned.
	pinned    []*rewire.Region
	copies    []pendingCopy
	arguments []types.Value
	room      [1 << 10]byte
	scanBatch func(*column.Batch) error

	_ [2 * alignment]byte // No two workers share a cache line.
}

// workerState is the part of a worker that starts from zero in each run.
type workerState struct {
	frame    address
	pipeline *compile.Pipeline
	morsel   uint32
	pace     pace
	// sequence numbers the task among those that yield the result.
	sequence int
	// opened tells that the pipeline's sinks are ready for this worker.
	opened  bool
	hasTurn bool
	seat    seat
	// failure is why a function of the host ended the call.
	failure error
	// window holds copies of the columns that are not mapped, and chunk the result's rows.
	window, chunk        block
	stateBlock           address // The size of the state arena's last block.
	scalarCalls, batches int
	yieldedAt            time.Time
}

// Deadline implements context.Context. Generated code is cancelled through the host's functions instead.
func (*worker) Deadline() (time.Time, bool) { return time.Time{}, false }

// Done implements context.Context.
func (*worker) Done() <-chan struct{} { return nil }

// Err implements context.Context.
func (*worker) Err() error { return nil }

// Value implements context.Context.
func (*worker) Value(any) any { return nil }

// activate gives the first n workers their frames.
func (r *run) activate(n int) error {
	for ; r.active < n; r.active++ {
		slot := grown(&r.workers, r.active)
		if *slot == nil {
			w := &worker{id: r.active, run: r, arguments: make([]types.Value, 0, 16)}
			w.scanBatch, *slot = func(b *column.Batch) error { return r.scan.consume(w, b) }, w
		}
		frame, err := r.general.alloc(r.program.FrameSize)
		if err != nil {
			return err
		}
		clear(r.memory.bytes(frame.at, libcode.FrameScratch))
		copy(r.memory[int(frame.at)+libcode.FrameVariables:], r.shared)
		(*slot).frame = frame.at
		for _, memo := range r.program.Memos {
			table, err := r.general.allocZero(memo.Bytes)
			if err != nil {
				return err
			}
			(*slot).set(memo.Table, table.at)
		}
	}
	return nil
}

func (w *worker) reset() {
	w.unpin()
	w.giveUpTurn()
	w.workerState, w.tempBlocks, w.outputBlocks = workerState{}, w.tempBlocks[:0], w.outputBlocks[:0]
}

func (w *worker) at(slot libcode.Slot) address { return w.frame + address(slot) }

// set writes consecutive 32-bit fields of the worker's own frame.
func (w *worker) set(slot libcode.Slot, fields ...uint32) {
	for i, n := range fields {
		w.run.memory.put32(w.at(slot)+address(4*i), n)
	}
}

func (w *worker) get(slot libcode.Slot) uint32 { return w.run.memory.u32(w.at(slot)) }

// pause checks for cancellation, and now and then lets the program's other goroutines run.
func (w *worker) pause() error {
	const timeSlice = time.Millisecond
	if now := time.Now(); w.yieldedAt.IsZero() {
		w.yieldedAt = now
	} else if now.Sub(w.yieldedAt) > timeSlice {
		runtime.Gosched()
		if w.id == 0 {
			w.seat.keep(w.run.ctx, w.run.engine.seats)
		}
		w.yieldedAt = time.Now()
	}
	return w.run.interrupted()
}

func (w *worker) giveUpTurn() {
	w.seat.leave()
	if w.hasTurn {
		w.hasTurn = false
		<-w.run.engine.turns
	}
}
