package plan

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/types"
)

// CloneNode returns a node like n with the same children, in which every place can be changed without changing n.
func CloneNode(n Node) Node {
	switch n := n.(type) {
	case *Scan:
		c := *n
		c.Fields, c.Cols, c.Filters = slices.Clone(n.Fields), slices.Clone(n.Cols), slices.Clone(n.Filters)
		return &c
	case *Values:
		c := &Values{Estimate: n.Estimate, Cols: slices.Clone(n.Cols), Rows: slices.Clone(n.Rows)}
		for i, row := range c.Rows {
			c.Rows[i] = slices.Clone(row)
		}
		return c
	case *Filter:
		return &Filter{Estimate: n.Estimate, Input: n.Input, Conditions: slices.Clone(n.Conditions)}
	case *Project:
		return &Project{Estimate: n.Estimate, Input: n.Input, Cols: slices.Clone(n.Cols), Exprs: slices.Clone(n.Exprs)}
	case *Join:
		c := *n
		c.Keys, c.Conditions = slices.Clone(n.Keys), slices.Clone(n.Conditions)
		return &c
	case *Aggregate:
		c := *n
		c.Keys, c.KeyCols, c.Calls = slices.Clone(n.Keys), slices.Clone(n.KeyCols), slices.Clone(n.Calls)
		for i := range c.Calls {
			c.Calls[i].detach()
		}
		return &c
	case *Sort:
		return &Sort{Estimate: n.Estimate, Input: n.Input, Keys: slices.Clone(n.Keys), Slice: n.Slice}
	case *Limit:
		c := *n
		return &c
	case *Window:
		c := *n
		c.Partition, c.Order, c.Calls = slices.Clone(n.Partition), slices.Clone(n.Order), slices.Clone(n.Calls)
		for i := range c.Calls {
			c.Calls[i].detach()
		}
		return &c
	default:
		return cloneCombination(n)
	}
}

// cloneCombination is CloneNode for the nodes that take their columns by position.
func cloneCombination(n Node) Node {
	var clone Node
	switch n := n.(type) {
	case *Union:
		clone = &Union{Estimate: n.Estimate, Cols: slices.Clone(n.Cols), Branches: slices.Clone(n.Branches)}
	case *SetOp:
		c := *n
		c.Cols, clone = slices.Clone(n.Cols), &c
	case *Recursive:
		c := *n
		c.Cols, clone = slices.Clone(n.Cols), &c
	case *SharedScan:
		clone = &SharedScan{Estimate: n.Estimate, Shared: n.Shared, Fields: slices.Clone(n.Fields), Cols: slices.Clone(n.Cols)}
	case *WorkScan:
		clone = &WorkScan{Estimate: n.Estimate, ID: n.ID, Cols: slices.Clone(n.Cols)}
	}
	EachBranch(clone, func(b *Branch) { b.Cols = slices.Clone(b.Cols) })
	return clone
}

func (call *AggregateCall) detach() {
	call.Args, call.Order = slices.Clone(call.Args), slices.Clone(call.Order)
}

// Renaming maps columns to others of the same type.
type Renaming map[ColID]ColID

// Col returns the new name of a column, or the column itself.
func (r Renaming) Col(col ColID) ColID {
	if renamed, ok := r[col]; ok {
		return renamed
	}
	return col
}

// Cols returns the new names of columns, in a new slice.
func (r Renaming) Cols(cols []ColID) []ColID {
	renamed := make([]ColID, len(cols))
	for i, col := range cols {
		renamed[i] = r.Col(col)
	}
	return renamed
}

// Expr returns e over the new names.
func (r Renaming) Expr(e *Expr) *Expr {
	if len(r) == 0 || !e.Has(HasColumn) {
		return e
	}
	return e.Rewrite(func(part *Expr) *Expr {
		if part.Op == OpColumn {
			if renamed, ok := r[part.Col]; ok {
				return NewColumn(renamed, part.Type)
			}
		}
		return part
	})
}

// Uses makes n itself read the new names.
func (r Renaming) Uses(n Node) {
	if len(r) > 0 {
		EachExpr(n, func(e **Expr) { *e = r.Expr(*e) })
		EachBranch(n, func(b *Branch) { b.Cols = r.Cols(b.Cols) })
	}
}

// CopyTree returns a copy of a plan without subquery expressions, in which every column that it defines is new,
// and the map to those. Shared subplans are read, not copied, unless they read the rounds of a recursion that is.
func CopyTree(root Node, columns *Columns) (Node, Renaming) {
	c := treeCopier{columns: columns, renaming: Renaming{}}
	return c.copy(root), c.renaming
}

type treeCopier struct {
	columns    *Columns
	renaming   Renaming
	recursions map[int]int
	subplans   map[*Shared]*Shared
}

func (c *treeCopier) copy(n Node) Node {
	n = CloneNode(n)
	EachDefinition(n, func(col *ColID) {
		c.renaming[*col] = c.columns.New(c.columns.Name(*col), c.columns.Type(*col))
		*col = c.renaming[*col]
	})
	switch n := n.(type) {
	case *Recursive:
		if c.recursions == nil {
			c.recursions, c.subplans = map[int]int{}, map[*Shared]*Shared{}
		}
		// The binder counts recursions upwards, so the negative IDs are free.
		c.recursions[n.ID] = -1 - int(c.columns.New("", types.NullType))
		n.ID = c.recursions[n.ID]
	case *WorkScan:
		if id, ok := c.recursions[n.ID]; ok {
			n.ID = id
		}
	case *SharedScan:
		if c.recursions != nil {
			n.Shared = c.subplan(n.Shared)
		}
	}
	for _, input := range n.Inputs() {
		*input = c.copy(*input)
	}
	c.renaming.Uses(n)
	return n
}

func (c *treeCopier) subplan(shared *Shared) *Shared {
	if c.subplans[shared] != nil {
		return c.subplans[shared]
	}
	readsRound := false
	Walk(shared.Input, func(n Node) {
		if scan, ok := n.(*WorkScan); ok && c.recursions[scan.ID] != 0 {
			readsRound = true
		}
	})
	c.subplans[shared] = shared
	if readsRound {
		input := c.copy(shared.Input)
		c.subplans[shared] = &Shared{Name: shared.Name, Branch: Branch{Input: input, Cols: c.renaming.Cols(shared.Cols)}}
	}
	return c.subplans[shared]
}
