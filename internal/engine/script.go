package engine

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	// maxPlans bounds the plans of one statement, which differ in their arguments' types or in their schema.
	maxPlans = 8
	// maxLiteralText is the longest text without parameters that is cached. Longer ones are data, and come once.
	maxLiteralText = 16 << 10
)

// Script is a parsed text of any number of statements. The sessions of one DB share it.
type Script struct {
	statements []*statement
	arguments  int
	// positions has the place among the arguments of each named parameter, by its name in lower case.
	positions map[string]int
}

type statement struct {
	parsed *syntax.Statement
	writes bool
	// arguments has the place among the script's arguments of each parameter.
	arguments []int

	// plans is replaced, never changed. The newest plan is first.
	plans atomic.Pointer[[]*compiled]
	// binding is held while parsed is in use.
	binding sync.Mutex
}

// script returns a text's script, and caches it.
func (db *DB) script(ctx context.Context, text string) (*Script, error) {
	if s := db.scripts.get(text); s != nil {
		return s, nil
	}
	s, err := parseUntil(ctx, text)
	if err == nil && (len(text) <= maxLiteralText || s.arguments > 0) {
		db.scripts.put(text, s)
	}
	return s, err
}

// parseUntil stops waiting for a long text when the context ends. The parser cannot be stopped, and finishes alone.
func parseUntil(ctx context.Context, text string) (*Script, error) {
	const quickText = 16 << 10
	if len(text) <= quickText || ctx.Done() == nil {
		return parseScript(text)
	}
	var script *Script
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			if cause := recover(); cause != nil {
				err = sqlerr.New(sqlerr.Internal, "internal error: %v", cause)
			}
			done <- err
		}()
		script, err = parseScript(text)
	}()
	select {
	case err := <-done:
		return script, err
	case <-ctx.Done():
		return nil, sqlerr.Interrupted(ctx.Err())
	}
}

// parseScript numbers the parameters through the whole text: each ? takes the next argument, while $1 and :name
// mean the same one in every statement.
func parseScript(text string) (*Script, error) {
	parsed, err := syntax.Parse(text)
	if err != nil {
		return nil, err
	}
	s := new(Script)
	for _, p := range parsed {
		st := &statement{parsed: p, writes: p.Writes(), arguments: make([]int, p.Params)}
		for i := range st.arguments {
			switch {
			case p.Numbered:
				st.arguments[i] = i
			case len(p.Names) > 0:
				st.arguments[i] = s.positionOf(strings.ToLower(p.Names[i]))
			default:
				st.arguments[i] = s.arguments
			}
			s.arguments = max(s.arguments, st.arguments[i]+1)
		}
		s.statements = append(s.statements, st)
	}
	return s, nil
}

func (s *Script) positionOf(name string) int {
	if _, known := s.positions[name]; !known {
		if s.positions == nil {
			s.positions = map[string]int{}
		}
		s.positions[name] = s.arguments
	}
	return s.positions[name]
}

func (st *statement) cachedPlans() []*compiled {
	if plans := st.plans.Load(); plans != nil {
		return *plans
	}
	return nil
}

// plan returns the statement's plan for the run's schema and parameters.
func (st *statement) plan(r *run) (*compiled, error) {
	for _, c := range st.cachedPlans() {
		if c.version == r.version() && c.takes(r.params.types) && c.wasPlannedFor(r.params.values) && !c.drifted(r.catalog) {
			r.db.planHits.Add(1)
			return c, nil
		}
	}
	r.db.planMisses.Add(1)
	c, err := compile(r, st, st.typesFor(r))
	if err != nil && !slices.Equal(st.typesFor(r), r.params.types) {
		c, err = compile(r, st, slices.Clone(r.params.types))
	}
	if err == nil && !c.singleUse {
		st.remember(c)
	}
	return c, err
}

// typesFor returns the types to plan for. Where NULL fits any type, it keeps the type that was last seen in its
// place, so that rows with different columns missing come to share one plan.
func (st *statement) typesFor(r *run) []types.Type {
	wanted := slices.Clone(r.params.types)
	if plans := st.cachedPlans(); len(plans) > 0 && plans[0].nullsFit && plans[0].version == r.version() {
		for i, t := range wanted {
			if t == types.NullType {
				wanted[i] = plans[0].paramTypes[i]
			}
		}
	}
	return wanted
}

func (st *statement) remember(c *compiled) {
	plans := []*compiled{c}
	for _, old := range st.cachedPlans() {
		if len(plans) < maxPlans && (!c.takes(old.paramTypes) || !maps.Equal(c.fixed, old.fixed) && old.fixed != nil && old.version == c.version) {
			plans = append(plans, old)
		}
	}
	st.plans.Store(&plans)
}
