// Package exec runs generated modules in wazero: it caches them, chooses their tier, hands out morsels and
// returns result chunks. It works only with internal types, and offers outsiders nothing.
package exec

import (
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Tier says how modules run.
type Tier uint8

// The tiers.
const (
	Adaptive Tier = iota // Interpret until compiling pays.
	Compiler
	Interpreter
)

func (t Tier) String() string { return [...]string{"adaptive", "compiler", "interpreter"}[t] }

// Config sets up an Engine.
type Config struct {
	Threads int
	Tier    Tier
	Budget  *rewire.Budget
	Space   rewire.SpaceConfig
}

// Stats are an engine's counters.
type Stats struct {
	// Tier is the one in use: Interpreter where wazero has no compiler.
	Tier Tier
	// Generated counts modules generated, Compiled those turned into machine code, and Hits runs that needed no new one.
	Generated, Compiled, Hits int64
	// Modules is the size of the cache.
	Modules int
	// Rewirings counts the mappings made.
	Rewirings int64
}

// Request is one execution of a statement.
type Request struct {
	// Sources has one entry for each of the statement's scans.
	Sources []column.Source
	Inputs  plan.Inputs
	// Profile, if set, is complete once the result is closed. Profiling generates a module that counts rows.
	Profile *Profile
}

// Pipeline describes one fused loop.
type Pipeline struct {
	// Nodes runs from the source to the last node that the rows enter.
	Nodes []plan.Node
	// Output tells that the rows leave the last node as the result, instead of being stored in it.
	Output bool
}

// Profile tells how an execution went.
type Profile struct {
	// Generate and Compile are zero for a cached module. Run does not include them.
	Generate, Compile, Run time.Duration
	ModuleBytes            int
	// Pipelines is in the order of Statement.Pipelines.
	Pipelines []PipelineProfile
	// Rows is the number that each node yielded. A scan's count is after the filters that joins pushed into it.
	Rows map[plan.Node]int64
}

// PipelineProfile tells how one pipeline went.
type PipelineProfile struct {
	// Interpreted and Compiled count the morsels of each tier.
	Interpreted, Compiled int64
	Time                  time.Duration
}

// MemoryError tells that operator state outgrew the budget or the address space before any row was delivered.
type MemoryError struct {
	// Node held the most memory: an Aggregate, Join, Sort, Window or Recursive, or the first SharedScan of a
	// shared subplan. It is nil if no operator held any.
	Node plan.Node
	// Held is the bytes of all operators.
	Held int64
	Err  *sqlerr.Error
}

func (e *MemoryError) Error() string { return e.Err.Error() }

// Unwrap returns the error with its code.
func (e *MemoryError) Unwrap() error { return e.Err }
