package engine

import (
	"errors"
	"slices"
	"time"

	"github.com/wasmsql/wasmsql/internal/bind"
	"github.com/wasmsql/wasmsql/internal/optimize"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// action is what a statement does. It never changes, so any number of sessions may perform it at once.
type action interface {
	perform(r *run) error
}

type actionFunc func(r *run) error

func (f actionFunc) perform(r *run) error { return f(r) }

// compiled is a statement that is ready to run, for one schema and one list of parameter types.
type compiled struct {
	action  action
	heading *Heading

	version    schemaVersion
	paramTypes []types.Type
	// fixed holds, by index, the arguments whose very values it was planned for.
	fixed map[int]types.Value
	// nullsFit tells that a NULL means the same whatever its parameter's type.
	nullsFit bool
	// singleUse tells that the plan depends on more, such as a file's contents.
	singleUse bool
	// small tells that the statement finds all rows by key, or inserts literal rows.
	small bool
	// sizes are those of the tables that it reads, when it was planned.
	sizes []tableSize
}

type tableSize struct {
	id   uint64
	rows int64
}

func (c *compiled) takes(paramTypes []types.Type) bool {
	for i, t := range paramTypes {
		if t != c.paramTypes[i] && (!c.nullsFit || t != types.NullType) {
			return false
		}
	}
	return true
}

func (c *compiled) wasPlannedFor(arguments []types.Value) bool {
	for i, value := range c.fixed {
		if arguments[i] != value {
			return false
		}
	}
	return true
}

// drifted reports whether a table's size has changed so much that another plan may be better.
func (c *compiled) drifted(catalog *storage.Catalog) bool {
	const factor, slack = 4, 32
	for _, then := range c.sizes {
		if now := catalog.TableByID(then.id).Rows(); now > factor*then.rows+slack || then.rows > factor*now+slack {
			return true
		}
	}
	return false
}

// compiler turns a bound statement into an action.
type compiler struct {
	*run
	*compiled
	names *catalog
	began time.Time
	// main is the query that yields the statement's rows, if it has one.
	main *query
}

func newCompiler(r *run, paramTypes []types.Type) *compiler {
	return &compiler{
		run: r, names: &catalog{run: r}, began: time.Now(),
		compiled: &compiled{heading: noColumns, version: r.version(), paramTypes: paramTypes},
	}
}

func compile(r *run, st *statement, paramTypes []types.Type) (*compiled, error) {
	c := newCompiler(r, paramTypes)
	bound, err := c.bind(st)
	if err != nil {
		return nil, err
	}
	c.action, err = c.statement(bound)
	c.singleUse = c.singleUse || c.names.transient
	return c.compiled, err
}

func (c *compiler) bind(st *statement) (plan.Statement, error) {
	st.binding.Lock()
	defer st.binding.Unlock()
	bound, usage, err := bind.Statement(bind.Environment{Context: c.ctx, Catalog: c.names, ParamTypes: c.paramTypes, Inputs: c.inputs}, st.parsed)
	c.singleUse = usage.SingleUse
	return bound, err
}

// checkNames reports a table or column that a statement lacks. Other errors may depend on the arguments, and wait for them.
func checkNames(r *run, st *statement) error {
	if slices.ContainsFunc(st.cachedPlans(), func(c *compiled) bool { return c.version == r.version() }) {
		return nil
	}
	c := newCompiler(r, make([]types.Type, st.parsed.Params))
	c.inputs.Params, c.names.withoutFunctions = make([]types.Value, st.parsed.Params), true
	if _, err := c.bind(st); errors.Is(err, sqlerr.Undefined) || errors.Is(err, sqlerr.Ambiguous) {
		return err
	}
	return nil
}

func (c *compiler) statement(bound plan.Statement) (action, error) {
	switch s := bound.(type) {
	case *plan.Query:
		c.heading = headingOf(s)
		return c.mainQuery(s)
	case *plan.Insert:
		return c.insert(s)
	case *plan.Update:
		return c.update(s)
	case *plan.Delete:
		return c.delete(s)
	case *plan.Truncate:
		return actionFunc(func(r *run) error { return truncate(r, s) }), nil
	case *plan.SchemaChange:
		c.singleUse = true
		return actionFunc(func(r *run) error { return changeSchema(r, s) }), nil
	case *plan.CopyFrom:
		return c.copyFrom(s)
	case *plan.CopyTo:
		return c.copyTo(s)
	case *plan.Explain:
		c.singleUse = true
		return c.explain(s)
	default:
		return actionFunc(func(r *run) error { return command(r, bound) }), nil
	}
}

// mainQuery compiles the query that yields a statement's rows.
func (c *compiler) mainQuery(bound *plan.Query) (*query, error) {
	q, err := c.query(bound)
	if err == nil {
		c.main, c.small = q, q.byKey()
	}
	return q, err
}

func (c *compiler) query(bound *plan.Query) (*query, error) {
	tuning := c.db.tuning
	optimised, fixed, err := optimize.QueryForParams(c.ctx, bound, optimize.Options{LowerOnly: tuning.LowerOnly, FixParams: tuning.FixParams, Params: c.inputs.Params})
	if err != nil {
		return nil, err
	}
	for _, i := range fixed {
		if c.fixed == nil {
			c.fixed = map[int]types.Value{}
		}
		c.fixed[i] = c.inputs.Params[i]
	}
	return c.prepare(optimised), nil
}

func (c *compiler) prepare(optimised *plan.Query) *query {
	q := &query{plan: optimised, module: c.db.runner.Prepare(optimised), move: moveOf(c.db.exec, optimised)}
	if optimised.Guess != nil {
		q.guess = c.prepare(optimised.Guess.Query)
	}
	for i, scan := range q.module.Scans() {
		if table := scan.Relation.Table; table != nil {
			c.sizes = append(c.sizes, tableSize{table.ID, scan.Relation.Rows})
		}
		if scan.Seek != nil && scan.Seek.Keys != nil {
			if q.keys == nil {
				q.keys = map[int]*query{}
			}
			q.keys[i] = c.prepare(scan.Seek.Keys)
		}
	}
	return q
}
