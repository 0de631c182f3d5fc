// Package spill runs a query whose operator state outgrows the memory limit or the address space. It cuts the plan
// at the operator, scatters the operator's inputs over a temporary file, and runs the operator on one partition
// after the other. Generated code knows nothing of this: all that it sees are smaller queries.
package spill

import (
	"cmp"
	"context"
	"os"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// Stats are a Runner's counters.
type Stats struct {
	// Queries counts the executions that spilled, and Bytes what they wrote.
	Queries, Bytes int64
}

// Runner runs the queries of one database. It is safe for concurrent use, and needs no Close.
type Runner struct {
	engine *exec.Engine
	config exec.Config
	dir    string
	swept  sync.Once
	crowd  crowd

	queries, bytes atomic.Int64
}

// New returns a runner on an engine that was made with config. Its files go to dir, which exists and from which it
// removes those that a crash left; or, if dir is empty, to the system's directory for temporary files.
func New(engine *exec.Engine, config exec.Config, dir string) *Runner {
	r := &Runner{engine: engine, config: config, dir: dir}
	r.crowd.fairShare, r.crowd.finished = r.memory()/8, make(chan struct{})
	if dir != "" {
		r.sweep()
	}
	return r
}

func (r *Runner) sweep() { r.swept.Do(func() { sweep(cmp.Or(r.dir, os.TempDir())) }) }

// memory returns the most that a query's state can take.
func (r *Runner) memory() int64 {
	heapBytes, _ := r.config.Space.Sizes()
	return min(int64(heapBytes), r.config.Budget.Limit())
}

// Stats returns the counters.
func (r *Runner) Stats() Stats { return Stats{Queries: r.queries.Load(), Bytes: r.bytes.Load()} }

// Statement is an exec.Statement that spills.
type Statement struct {
	*exec.Statement
	runner *Runner
	query  *plan.Query
}

// Prepare is as exec.Engine's.
func (r *Runner) Prepare(q *plan.Query) *Statement {
	return &Statement{Statement: r.engine.Prepare(q), runner: r, query: q}
}

// Run is as exec.Statement's, and costs no more if the state fits. Otherwise it reads the sources again, so they, the
// inputs and ctx must last until the reader is closed. What cannot spill fails with the code OutOfMemory.
func (s *Statement) Run(ctx context.Context, request exec.Request) (column.Reader, error) {
	reader, err := s.runner.crowd.run(ctx, s.Statement, request)
	if err == nil {
		return reader, nil
	}
	if overflowOf(err) == nil {
		return nil, err
	}
	s.runner.sweep()
	s.runner.queries.Add(1)
	return newJob(ctx, s, request).recover(query{root: s.query.Root, output: s.query.Output}, err)
}
