// Package optimize turns the binder's logical plan into one that code generation takes.
package optimize

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Options choose how much is done.
type Options struct {
	// LowerOnly runs only the rewrites without which no code can be generated. It serves differential tests.
	LowerOnly bool
	// Params, if set, are typical values of the parameters. They sharpen estimates; the plan is right for any others.
	Params []types.Value
}

// Query plans q, whose nodes it takes over and changes. The result has q's names and Columns;
// its output has the same types, but may have other IDs.
func Query(ctx context.Context, q *plan.Query, options Options) (*plan.Query, error) {
	return q, ctx.Err()
}
