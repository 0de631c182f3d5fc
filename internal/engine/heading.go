package engine

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Heading describes a result's columns. It belongs to a cached plan, and is never changed.
type Heading struct {
	Names []string
	Types []types.Type

	origins []*schema.Column
}

var noColumns = new(Heading)

// Origin returns the stored column that column i repeats, or nil.
func (h *Heading) Origin(i int) *schema.Column {
	if h.origins == nil {
		return nil
	}
	return h.origins[i]
}

// headingOf describes a query that is not yet optimised.
func headingOf(q *plan.Query) *Heading {
	h := &Heading{Names: q.Names, Types: make([]types.Type, len(q.Output)), origins: make([]*schema.Column, len(q.Output))}
	for i, id := range q.Output {
		h.Types[i] = q.Columns.Type(id)
	}
	stored := make([]*schema.Column, q.Columns.Len())
	findOrigins(q.Root, stored)
	for i, id := range q.Output {
		h.origins[i] = stored[id]
	}
	return h
}

// findOrigins notes the stored columns that reach the top of a plan unchanged, and without NULLs from an outer join.
func findOrigins(node plan.Node, stored []*schema.Column) {
	switch n := node.(type) {
	case *plan.Scan:
		for i, field := range n.Fields {
			if n.Relation.Table != nil && field != plan.RowID {
				stored[n.Cols[i]] = &n.Relation.Table.Columns[field]
			}
		}
	case *plan.Project:
		findOrigins(n.Input, stored)
		for i, e := range n.Exprs {
			if e.Op == plan.OpColumn {
				stored[n.Cols[i]] = stored[e.Col]
			}
		}
	case *plan.Join:
		if n.Kind != plan.RightJoin && n.Kind != plan.FullJoin {
			findOrigins(n.Left, stored)
		}
		if n.Kind != plan.LeftJoin && n.Kind != plan.FullJoin {
			findOrigins(n.Right, stored)
		}
	case *plan.Filter, *plan.Sort, *plan.Limit, *plan.Window:
		findOrigins(*n.Inputs()[0], stored)
	}
}
