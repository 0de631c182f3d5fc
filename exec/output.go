package exec

import (
	"errors"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/libcode"
)

// output gives each worker one chunk for the result's rows, and empties it into batches.
type output struct {
	account
	runs
	spec   *compile.Output
	stride address
	// collected holds the batches of a result that is not streamed.
	collected      []*batch
	collectedBytes int
}

// errBulky tells that the few rows of a result are too long to be collected.
var errBulky = errors.New("the result must be streamed")

func (o *output) begin(r *run, spec *compile.Output) {
	o.run, o.spec, o.stride, o.collectedBytes = r, spec, address(spec.List.Layout.Size()), 0
}

func (o *output) open(w *worker) (err error) {
	const chunkRows, chunkBytes = 1 << 12, 1 << 17
	if w.chunk.size == 0 {
		size := max(min(chunkRows, min(chunkBytes, o.run.engine.heapBytes/64)/int(o.stride)), 1) * int(o.stride)
		if w.chunk, err = o.run.general.alloc(size); err == nil {
			w.chunk.size = address(size)
			w.set(o.spec.List.Cursor, w.chunk.at, w.chunk.end())
		}
	}
	return err
}

func (*output) finish() error { return nil }
func (*output) release()      {}

// endChunk makes the row being written the last of its chunk.
func (o *output) endChunk(w *worker) { w.set(o.spec.List.Cursor+4, w.get(o.spec.List.Cursor)) }

// flush passes on the worker's rows. It may wait for the reader.
func (o *output) flush(w *worker) error {
	cursor, mem := o.spec.List.Cursor, o.run.memory
	for at, end := w.chunk.at, w.get(cursor); at < end; {
		if o.collectedBytes > bufferedBytes {
			return errBulky
		}
		rows := rowRun{mem, at, o.stride, int((end - at) / o.stride)}.within(o.spec.Fields)
		b := newBatch(rows, o.spec)
		if at += address(rows.count) * o.stride; o.run.stream == nil {
			o.collected, o.collectedBytes = append(o.collected, b), o.collectedBytes+b.bytes
		} else if err := o.run.stream.put(w, b); err != nil {
			return err
		}
	}
	w.set(cursor, w.chunk.at, w.chunk.end())
	w.set(libcode.FrameOutputArena, 0, 0)
	return nil
}

// takeCollected returns a reader of the batches so far.
func (o *output) takeCollected() *collected {
	result := &collected{}
	result.batches = append(result.room[:0], o.collected...)
	clear(o.collected)
	o.collected, o.spec = o.collected[:0], nil
	return result
}
