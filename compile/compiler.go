// Package compile cuts a plan into pipelines and fuses each into a loop of one WebAssembly module.
// It works only with internal types, and offers outsiders nothing.
//
// Every operator has the same shape: produce asks its input for rows, and hands it a consumer, which generates
// the code for one row.
package compile

import (
	"context"
	"fmt"
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// Options shape a program.
type Options struct {
	// Pages is the size of the memory, and HeapBytes the part of it that operators may fill.
	Pages, HeapBytes int
	Threads          int
	CountRows        bool
	// Outgrown, if set, is a program for the same query that did not fit. The new one also fits what that one did.
	Outgrown *Program
}

// MaxInstructions bounds a module.
const MaxInstructions = 4 << 20

type compiler struct {
	Options
	ctx     context.Context
	query   *plan.Query
	lib     *libcode.Lib
	program *Program
	columns *plan.Columns
	scans   map[*plan.Scan]int

	shapes     map[plan.Node]*shape
	readers    *readers
	extents    map[plan.Node]extent
	aggregates map[*plan.Aggregate]*accumulators
	windows    map[*plan.Window]*windowPlan
	stored     map[*plan.Shared]*storedRows
	rounds     map[int]*storedRows
	lookups    map[lookupKey]knownLookup
	inputs     map[*plan.Expr]libcode.Slot

	memoBytes int

	// steps is where the next step goes, and loop the recursion that it belongs to.
	steps *[]Step
	loop  *loop
}

// abort carries an error out of the generators.
type abort struct{ err *sqlerr.Error }

// Scans lists a query's scans in the order of their sources.
func Scans(q *plan.Query) []*plan.Scan {
	var scans []*plan.Scan
	plan.Walk(q.Root, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok {
			scans = append(scans, scan)
		}
	})
	return scans
}

// Query generates the program for an optimised query over sources like the given ones.
func Query(ctx context.Context, q *plan.Query, sources []column.Source, options Options) (*Program, error) {
	return generate(ctx, q, options, func(c *compiler) {
		for i, scan := range Scans(q) {
			c.scans[scan] = i
			c.assume(scan, sources[i])
		}
		c.output(q)
	})
}

func generate(ctx context.Context, q *plan.Query, options Options, code func(c *compiler)) (program *Program, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			err = cause.err
		default:
			err = sqlerr.New(sqlerr.Internal, "internal error in code generation: %v", cause)
		}
	}()
	c := &compiler{
		Options: options, ctx: ctx, query: q, lib: libcode.New(options.Pages), program: &Program{}, columns: q.Columns,
		scans: map[*plan.Scan]int{}, shapes: map[plan.Node]*shape{}, aggregates: map[*plan.Aggregate]*accumulators{},
		windows: map[*plan.Window]*windowPlan{}, stored: map[*plan.Shared]*storedRows{}, rounds: map[int]*storedRows{},
		inputs: map[*plan.Expr]libcode.Slot{}, extents: map[plan.Node]extent{}, lookups: map[lookupKey]knownLookup{},
	}
	if options.CountRows {
		c.program.Counters = map[plan.Node]libcode.Slot{}
	}
	c.steps = &c.program.Steps
	code(c)

	p := c.program
	p.Code, p.Key, p.FrameSize = c.lib.Module, c.lib.Module.Key(), c.lib.FrameSize
	p.Lists, p.Groups, p.Failures = c.lib.Lists, c.lib.Groups, c.lib.Failures
	return p, nil
}

// consumer is the rest of a pipeline.
type consumer struct {
	// consume generates the code for a row. It may be called for several pipelines.
	consume func(s *scope)
	// needs may also hold columns that the producer lacks.
	needs columnSet
	// The pipeline so far, whose Nodes run backwards.
	pipeline Pipeline

	// filters may be applied early, and reduce may take the place of consume. The operator below chooses.
	filters []joinFilter
	reduce  *reduction
	// wanted, unless 0, is the most rows that it takes before it ends the pipeline.
	wanted float64
}

// sink ends a pipeline at a node.
func sink(n plan.Node, needs columnSet, consume func(*scope), stores ...Store) consumer {
	return consumer{consume: consume, needs: needs, pipeline: Pipeline{Sinks: stores, Nodes: []plan.Node{n}}}
}

// after returns a consumer that runs an operator and then to.
func (to consumer) after(needs columnSet, consume func(*scope)) consumer {
	return consumer{consume: consume, needs: needs, pipeline: to.pipeline}
}

func (c *compiler) produce(n plan.Node, to consumer) {
	to.pipeline.Nodes = append(to.pipeline.Nodes, n) // A pipeline copies them before a sibling takes their room.
	consume, own := to.consume, c.shape(n)
	if len(to.needs) > 2*len(own.cols) {
		to.needs = to.needs.in(own)
	}
	to.consume = func(s *scope) {
		c.checkLimits()
		c.count(s.Func, n, wasm.Const32(1))
		consume(s.shaped(own))
	}
	switch n := n.(type) {
	case *plan.Scan:
		c.produceScan(n, to)
	case *plan.Values:
		c.produceValues(n, to)
	case *plan.Filter:
		c.produceFilter(n, to)
	case *plan.Project:
		c.produceProject(n, to)
	case *plan.Join:
		c.produceJoin(n, to)
	case *plan.Aggregate:
		c.produceAggregate(n, to)
	case *plan.Sort:
		c.produceSort(n, to)
	case *plan.Limit:
		c.produceLimit(n, to)
	case *plan.Window:
		c.produceWindow(n, to)
	case *plan.Union:
		c.produceUnion(n, to)
	case *plan.SharedScan:
		c.produceShared(n, to)
	case *plan.Recursive:
		c.produceRecursive(n, to)
	case *plan.WorkScan:
		c.emit(c.rounds[n.ID].read(c, n.Cols, nil, to), to)
	default:
		panic(fmt.Sprintf("no code for %T", n))
	}
}

// checkLimits ends the generation if the module is too large, or nobody waits for it any more.
func (c *compiler) checkLimits() {
	if err := c.ctx.Err(); err != nil {
		panic(abort{sqlerr.Interrupted(err)})
	}
	if c.lib.Module.Instructions() > MaxInstructions {
		panic(abort{sqlerr.New(sqlerr.LimitExceeded, "the statement needs more than %d instructions of code", MaxInstructions)})
	}
}

func (c *compiler) count(f *libcode.Func, n plan.Node, rows wasm.I32) {
	if !c.CountRows {
		return
	}
	if c.program.Counters[n] == 0 {
		c.program.Counters[n] = c.lib.Reserve(8)
	}
	counter := f.At(c.program.Counters[n])
	f.Store(counter, counter.I64().Add(wasm.Unsigned(rows)))
}

// pipeline generates a pipeline's entry, whose loop is the source's business and is expected to yield so many rows.
func (c *compiler) pipeline(to consumer, rows float64, loop func(f *libcode.Func, begin, end, extra wasm.I32)) *Pipeline {
	p := to.pipeline
	p.ID, p.Nodes = len(c.program.Pipelines), slices.Clone(p.Nodes)
	slices.Reverse(p.Nodes)
	c.program.Pipelines = append(c.program.Pipelines, &p)
	p.Entry = c.lib.Entry(fmt.Sprint("pipeline_", p.ID+1), func(f *libcode.Func, begin, end, extra wasm.I32) {
		loop(f, begin, end, extra)
		p.MakesText = f.UsesTemp()
	})
	c.lib.Module.Expect(p.Entry, rows*c.fanOut(p.Nodes))
	return &p
}

// readStore generates a pipeline over a store's rows, which lie stride bytes apart.
func (c *compiler) readStore(store Store, stride int, to consumer, visit func(s *scope, at, extra wasm.I32)) *Pipeline {
	p := c.pipeline(to, expected(store), func(f *libcode.Func, begin, end, extra wasm.I32) {
		f.RowLoop(func(next func()) {
			f.Run(begin, end, stride, func(at wasm.I32) {
				next()
				f.Block(func(skip wasm.Label) { visit(c.newScope(f, skip), at, extra) })
			})
		})
	})
	p.Source = store
	return p
}

// emit adds a step that serves a consumer. Those that serve the result wait until all stores are filled,
// so that a query that runs out of memory has delivered nothing.
func (c *compiler) emit(step Step, to consumer) {
	if to.pipeline.Output {
		c.program.Final = append(c.program.Final, step)
	} else {
		c.prepare(step)
	}
}

func (c *compiler) prepare(step Step) { *c.steps = append(*c.steps, step) }

func (c *compiler) addStore(store Store, n plan.Node, list *libcode.List, estimate float64) {
	*store.Info() = StoreInfo{ID: len(c.program.Stores), Node: n, List: list, Estimate: estimate}
	c.program.Stores = append(c.program.Stores, store)
}
