package exec

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/compile"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// Statement is an optimised query. It generates code at its first run, and again when its sources outgrow that.
// It is safe for concurrent use, and needs no Close.
type Statement struct {
	engine *Engine
	query  *plan.Query
	scans  []*plan.Scan
	// plain and counting are the latest programs, without and with row counts.
	plain, counting atomic.Pointer[generated]
	// bulky tells that a result has been large although its rows were few.
	bulky atomic.Bool
}

type generated struct {
	*compile.Program
	module atomic.Pointer[module]
}

// Prepare returns a statement for an optimised query.
func (e *Engine) Prepare(q *plan.Query) *Statement {
	return &Statement{engine: e, query: q, scans: compile.Scans(q)}
}

// Scans lists the scans for which a run needs sources.
func (s *Statement) Scans() []*plan.Scan { return s.scans }

func (e *Engine) options() compile.Options {
	return compile.Options{Pages: e.pages, HeapBytes: e.heapBytes, Threads: e.config.Threads}
}

func (s *Statement) program(ctx context.Context, sources []column.Source, countRows bool) (*generated, error) {
	e, latest := s.engine, &s.plain
	if countRows {
		latest = &s.counting
	}
	g := latest.Load()
	if g != nil && g.Fits(sources) {
		return g, nil
	}
	options := e.options()
	if options.CountRows = countRows; g != nil {
		options.Outgrown = g.Program
	}
	program, err := compile.Query(ctx, s.query, sources, options)
	if err != nil {
		return nil, err
	}
	g = &generated{Program: program}
	latest.Store(g)
	return g, nil
}

// Module returns the binary that would run on the sources.
func (s *Statement) Module(ctx context.Context, sources []column.Source) ([]byte, error) {
	g, err := s.program(ctx, sources, false)
	if err != nil {
		return nil, err
	}
	return g.Code.Encode(), nil
}

// Pipelines describes the pipelines that would run on the sources.
func (s *Statement) Pipelines(ctx context.Context, sources []column.Source) ([]Pipeline, error) {
	g, err := s.program(ctx, sources, false)
	if err != nil {
		return nil, err
	}
	pipelines := make([]Pipeline, len(g.Pipelines))
	for i, p := range g.Pipelines {
		pipelines[i] = Pipeline{Nodes: p.Nodes, Output: p.Output}
	}
	return pipelines, nil
}

// Run returns once all operator state is built. The reader streams the rest, and must be closed.
// Its vectors are on the Go heap, fixed or plain, and may be narrower than their types.
func (s *Statement) Run(ctx context.Context, request Request) (column.Reader, error) {
	profile := request.Profile
	var start time.Time
	if profile != nil {
		start = time.Now()
	}
	g, err := s.program(ctx, request.Sources, profile != nil)
	if err != nil {
		return nil, err
	}
	if profile != nil {
		*profile = Profile{Generate: time.Since(start), Pipelines: make([]PipelineProfile, len(g.Pipelines))}
		profile.ModuleBytes = len(g.Code.Encode())
	}
	r, err := s.engine.newRun(ctx, g, request)
	if err != nil {
		return nil, err
	}
	reader, err := r.execute(s.bulky.Load())
	if errors.Is(err, errBulky) {
		s.bulky.Store(true)
		return s.Run(ctx, request)
	}
	return reader, err
}

// newRun gives a program a workspace and its module, until the run ends.
func (e *Engine) newRun(ctx context.Context, g *generated, request Request) (*run, error) {
	ws, err := e.takeWorkspace()
	if err != nil {
		return nil, err
	}
	known := g.module.Load()
	m, cached := e.modules.acquire(g.Program, known)
	if m != known {
		g.module.Store(m)
	}
	if cached {
		e.hits.Add(1)
	} else {
		e.generated.Add(1)
	}
	ws.run.begin(ctx, e, ws, g.Program, m, request)
	return &ws.run, nil
}
