package spill

import (
	"context"
	"errors"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// job is one execution of a statement that did not fit. It runs the queries into which it is cut one after the other.
// The statement's plan is shared with other executions, so a job changes only copies of its nodes.
type job struct {
	*Runner
	ctx     context.Context
	inputs  plan.Inputs
	columns *plan.Columns
	// sources are those of the statement's own scans.
	sources map[*plan.Scan]column.Source
}

// query is a part of a statement, or is derived from one.
type query struct {
	root   plan.Node
	output []plan.ColID
	// unwound tells that its windows come of taking a larger one apart, which is done only once.
	unwound bool
}

func newJob(ctx context.Context, s *Statement, request exec.Request) *job {
	j := &job{Runner: s.runner, ctx: ctx, inputs: request.Inputs, columns: new(plan.Columns)}
	for id := range plan.ColID(s.query.Columns.Len()) {
		j.columns.New(s.query.Columns.Name(id), s.query.Columns.Type(id))
	}
	j.sources = make(map[*plan.Scan]column.Source)
	for i, scan := range s.Scans() {
		j.sources[scan] = request.Sources[i]
	}
	return j
}

func (j *job) threads() int { return max(j.config.Threads, 1) }

const mostFanOut = 64

// fanOut returns into how many parts rows are cut at once. With little memory, many would make for tiny blocks.
func (j *job) fanOut() int { return int(min(max(j.memory()>>20, 8), mostFanOut)) }

func overflowOf(err error) *exec.MemoryError {
	overflow, _ := errors.AsType[*exec.MemoryError](err)
	return overflow
}

// interrupted gives a failure that comes of the statement's context its proper form.
func (j *job) interrupted(err error) error {
	if err != nil && j.ctx.Err() != nil {
		return sqlerr.Interrupted(j.ctx.Err())
	}
	return err
}

func (j *job) typesOf(cols []plan.ColID) []types.Type { return mapped(cols, j.columns.Type) }

func (j *job) prepare(q query) *exec.Statement {
	names := make([]string, len(q.output))
	return j.engine.Prepare(&plan.Query{Root: q.root, Output: q.output, Names: names, Columns: j.columns})
}

// attempt runs a statement as it is.
func (j *job) attempt(statement *exec.Statement) (column.Reader, error) {
	if err := j.ctx.Err(); err != nil {
		return nil, sqlerr.Interrupted(err)
	}
	request := exec.Request{Inputs: j.inputs}
	for _, scan := range statement.Scans() {
		source := j.sources[scan]
		if spilled, ok := scan.Relation.External.(*view); ok {
			source = spilled.open(scan.Fields)
		}
		request.Sources = append(request.Sources, source)
	}
	return j.crowd.run(j.ctx, statement, request)
}

// run runs a query, in parts if it must.
func (j *job) run(q query) (column.Reader, error) {
	reader, err := j.attempt(j.prepare(q))
	if err != nil {
		return j.recover(q, err)
	}
	return reader, nil
}

// rowsOf runs a query when its rows are asked for.
func (j *job) rowsOf(q query) producer {
	return func(yield func(*column.Batch) error) error {
		reader, err := j.run(q)
		if err != nil {
			return err
		}
		return column.Drain(reader, yield)
	}
}

// store writes a query's rows to a file, in order.
func (j *job) store(q query) (*file, error) { return j.scatter(j.typesOf(q.output), nil, j.rowsOf(q)) }

// recover runs in parts a query that has just failed with err, if that was for want of memory.
func (j *job) recover(q query, err error) (column.Reader, error) {
	overflow := overflowOf(err)
	if overflow == nil {
		return nil, err
	}
	if readsShared(q.root) {
		return j.runUnshared(q)
	}
	c := j.cutAt(q, overflow)
	if c == nil {
		return nil, err
	}
	if c.top() == q.root {
		return c.inPieces()
	}
	result, err := j.scatter(j.typesOf(c.output), nil, func(yield func(*column.Batch) error) error {
		reader, err := c.inPieces()
		if err != nil {
			return err
		}
		return column.Drain(reader, yield)
	})
	if err != nil {
		return nil, err
	}
	q.root = replace(q.root, c.top(), result.all().scanAll(c.output))
	return files{result}.serve(j.run(q))
}

// runUnshared moves all shared subplans to files, whether or not they hold the memory. Otherwise each part of the
// query would compute them again, and perhaps differently.
func (j *job) runUnshared(q query) (column.Reader, error) {
	var (
		all     files
		stored  = map[*plan.Shared]*file{}
		failure error
		unshare func(plan.Node) plan.Node
	)
	unshare = func(n plan.Node) plan.Node {
		scan, ok := n.(*plan.SharedScan)
		if !ok || failure != nil || dependsOnRound(scan) {
			return n
		}
		if stored[scan.Shared] == nil {
			root := rewrite(scan.Shared.Input, unshare)
			if failure == nil {
				stored[scan.Shared], failure = j.store(query{root: root, output: scan.Shared.Cols})
			}
			if failure != nil {
				return n
			}
			all = append(all, stored[scan.Shared])
		}
		return stored[scan.Shared].all().scan(scan.Fields, scan.Cols)
	}
	if q.root = rewrite(q.root, unshare); failure != nil {
		return all.serve(nil, failure)
	}
	return all.serve(j.run(q))
}

// freshColumns returns new columns with the types of others.
func (j *job) freshColumns(cols []plan.ColID) []plan.ColID {
	return mapped(cols, func(col plan.ColID) plan.ColID { return j.columns.New(j.columns.Name(col), j.columns.Type(col)) })
}

func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, element := range from {
		to[i] = convert(element)
	}
	return to
}
