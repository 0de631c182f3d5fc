package engine

import (
	"context"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
)

// batchesAhead is how far the reading of one part may run ahead of its turn.
const batchesAhead = 4

// stream is open for a query whose rows go on in bulk. Plain columns of a file then need no module.
func (q *query) stream(r *run, state *storage.Snapshot) (*execution, error) {
	fields := q.move.externalFields()
	if fields == nil || r.analysis != nil {
		return q.open(r, state, nil)
	}
	return q.withSources(r, state, nil, func(e *execution) error {
		ctx, stop := context.WithCancel(r.ctx)
		resources := r.session.FileResources(ctx)
		e.reader = &orderedReader{
			ctx: ctx, stop: stop, source: e.sources[0], fields: fields, threads: resources.Workers(),
			account: resources.NewAccount("reading rows ahead"), spare: make(chan *column.Batch, (batchesAhead+2)*resources.Workers()),
		}
		return nil
	})
}

// orderedReader reads several parts of a source at once, and yields their batches in order.
type orderedReader struct {
	ctx     context.Context
	stop    context.CancelFunc
	source  column.Source
	fields  []int
	threads int

	started int
	queue   []*partReading
	workers sync.WaitGroup
	// current is the copy that out shows, and spare holds those that are free for reuse.
	current *column.Batch
	out     column.Batch
	spare   chan *column.Batch
	account *tabular.Account
}

type partReading struct {
	batches chan *column.Batch
	// err is set before batches is closed.
	err error
}

func (o *orderedReader) Next() (*column.Batch, error) {
	if o.current != nil {
		select {
		case o.spare <- o.current:
		default:
		}
	}
	for {
		for ; len(o.queue) < o.threads && o.started < o.source.Parts(); o.started++ {
			part, reading := o.started, &partReading{batches: make(chan *column.Batch, batchesAhead)}
			o.queue = append(o.queue, reading)
			o.workers.Go(func() { o.read(part, reading) })
		}
		if o.current = nil; len(o.queue) == 0 {
			return nil, nil
		}
		if o.current = <-o.queue[0].batches; o.current != nil {
			o.out = project(o.current, o.fields, o.out.Columns)
			return &o.out, nil
		}
		if err := o.queue[0].err; err != nil {
			return nil, err
		}
		o.queue = o.queue[1:]
	}
}

func (o *orderedReader) read(part int, reading *partReading) {
	defer close(reading.batches)
	defer recoverInto(&reading.err)
	reading.err = o.source.Read(part, func(batch *column.Batch) error {
		var clone *column.Batch
		select {
		case clone = <-o.spare:
		default:
			clone = new(column.Batch)
		}
		if err := copyBatch(o.account, clone, batch); err != nil {
			return err
		}
		select {
		case reading.batches <- clone:
		case <-o.ctx.Done():
		}
		if err := o.ctx.Err(); err != nil {
			return sqlerr.Interrupted(err)
		}
		return nil
	})
}

func (o *orderedReader) Close() {
	o.stop()
	o.workers.Wait()
	o.account.Close()
}
