// Package bind resolves the names of a parsed statement, checks its clauses and builds its typed logical plan.
// It is the last package that sees the parser's AST.
package bind

import (
	"context"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Catalog tells what the names in a FROM clause stand for. Names match in any case of letters.
type Catalog interface {
	// Table returns a stored table or one of information_schema, and nil if there is none.
	// schemaName is empty unless the statement qualifies the name.
	Table(schemaName, name string) (*plan.Relation, error)
	// View returns a view, and nil if there is none.
	View(schemaName, name string) *schema.View
	// Function returns the rows of a table function or of a file.
	Function(call TableCall) (*plan.Relation, error)
	// Names lists the tables and views, for suggestions.
	Names() []string
	// Tables lists the stored tables, ordered by name.
	Tables() []*schema.Table
	// Referrers lists those with a foreign key to a table, ordered by name.
	Referrers(parent string) []*schema.Table
}

// TableCall is a table function with its arguments. FROM 'x.csv' calls syntax.ReadAny.
type TableCall struct {
	// Name is in lower case.
	Name string
	Args []TableArg
}

// TableArg is an evaluated argument of a table function.
type TableArg struct {
	// Name is in lower case, and empty for a positional argument.
	Name  string
	Type  types.Type
	Value types.Value
	// List, if not nil, has the elements of an argument written [a, b], which has no Value.
	List []TableArg
}

// Environment is what a statement is bound against.
type Environment struct {
	// Context, if set, interrupts the binding.
	Context context.Context
	Catalog Catalog
	// ParamTypes has the type of each argument as it is passed; a nil argument has type NULL.
	ParamTypes []types.Type
	// Inputs are read only where a value shapes the plan, such as a file's path.
	Inputs plan.Inputs
}

// Usage tells how a bound statement may be run.
type Usage struct {
	// SingleUse is set if the plan holds for these Inputs only. Otherwise it holds for any of the same types.
	SingleUse bool
}
