package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
)

// step is a node that a column's values pass, and the column's ID in the node's output.
type step struct {
	node plan.Node
	col  plan.ColID
}

// lineage returns the way of a column's values, from the node that makes them up to n, through aliases and
// group keys. It is empty if n has no such column, or if that is not found among the nearest nodes.
func lineage(n plan.Node, col plan.ColID) []step {
	nodesLeft := 256
	return trace(n, col, &nodesLeft)
}

func trace(n plan.Node, col plan.ColID, nodesLeft *int) []step {
	if *nodesLeft--; *nodesLeft < 0 {
		return nil
	}
	below, defined := col, false
	plan.EachDefinition(n, func(own *plan.ColID) { defined = defined || *own == col })
	if defined {
		source := definition(n, col)
		if source == nil || !isColumn(source) {
			return []step{{n, col}}
		}
		below = source.Col
	}
	switch n.(type) {
	case *plan.Union, *plan.Recursive:
		return nil
	}
	for _, input := range slices.Backward(n.Inputs()) {
		if path := trace(*input, below, nodesLeft); path != nil {
			return append(path, step{n, col})
		}
	}
	return nil
}

// definition returns the expression of a projected column or a group key of n, or nil.
func definition(n plan.Node, col plan.ColID) *plan.Expr {
	var cols []plan.ColID
	var exprs []*plan.Expr
	switch n := n.(type) {
	case *plan.Project:
		cols, exprs = n.Cols, n.Exprs
	case *plan.Aggregate:
		cols, exprs = n.KeyCols, n.Keys
	}
	if at := slices.Index(cols, col); at >= 0 {
		return exprs[at]
	}
	return nil
}

// padsWithNulls reports whether n yields rows in which the columns of one of its inputs are NULL.
func padsWithNulls(n, input plan.Node) bool {
	join, ok := n.(*plan.Join)
	return ok && (join.Kind == plan.FullJoin || join.Kind == plan.LeftJoin && input == join.Right || join.Kind == plan.RightJoin && input == join.Left)
}

// neverNull reports whether the schema rules out that one of exprs is NULL in a row of n.
func (o *optimizer) neverNull(n plan.Node, exprs []*plan.Expr) bool {
	return all(exprs, func(e *plan.Expr) bool {
		if !isColumn(e) {
			return e.Op == plan.OpConst && e.Value.Valid
		}
		path := lineage(n, e.Col)
		for i := 1; i < len(path); i++ {
			if padsWithNulls(path[i].node, path[i-1].node) {
				return false
			}
		}
		if len(path) == 0 {
			return false
		}
		scan, ok := path[0].node.(*plan.Scan)
		return ok && declaredNotNull(scan.Relation, scan.Fields[slices.Index(scan.Cols, path[0].col)])
	})
}

func declaredNotNull(relation *plan.Relation, field int) bool {
	return relation.Table != nil && (field == plan.RowID || relation.Table.Columns[field].NotNull)
}

// columnAt returns the column as which a scan reads a field.
func columnAt(scan *plan.Scan, field int) (plan.ColID, bool) {
	if at := slices.Index(scan.Fields, field); at >= 0 {
		return scan.Cols[at], true
	}
	return 0, false
}

func indexesOf(scan *plan.Scan) []schema.Index {
	if scan.Relation.Table == nil {
		return nil
	}
	return scan.Relation.Table.Indexes
}

// uniqueKey returns the columns of a declared unique key that lies within cols, or nil. Unless nullsDiffer,
// a key that may be NULL does not count, since many rows may then have it.
func uniqueKey(scan *plan.Scan, cols colSet, nullsDiffer bool) []plan.ColID {
	for _, index := range indexesOf(scan) {
		var key []plan.ColID
		for _, field := range index.Columns {
			if col, ok := columnAt(scan, field); ok && cols.has(col) && (nullsDiffer || declaredNotNull(scan.Relation, field)) {
				key = append(key, col)
			}
		}
		if (index.Unique || index.Primary) && len(key) == len(index.Columns) {
			return key
		}
	}
	return nil
}

// unique reports whether no two rows of n agree in all of cols, which may include columns that are not n's.
// If nullsDiffer, rows with a NULL among those columns do not matter.
func (o *optimizer) unique(n plan.Node, cols colSet, nullsDiffer bool) bool {
	const deepestJoin = 4
	return uniqueness{nullsDiffer, deepestJoin}.holds(n, cols)
}

type uniqueness struct {
	nullsDiffer bool
	joinsLeft   int
}

func (u uniqueness) holds(n plan.Node, cols colSet) bool {
	switch n := n.(type) {
	case *plan.Scan:
		return uniqueKey(n, determined(cols, n.Filters), u.nullsDiffer) != nil
	case *plan.Values:
		return len(n.Rows) <= 1
	case *plan.Filter:
		return u.holds(n.Input, determined(cols, n.Conditions))
	case *plan.Project:
		return u.holds(n.Input, cols)
	case *plan.Window:
		return u.holds(n.Input, cols)
	case *plan.Sort:
		return keepsAtMostOne(n.Slice) || u.holds(n.Input, cols)
	case *plan.Limit:
		return keepsAtMostOne(n.Slice) || u.holds(n.Input, cols)
	case *plan.Aggregate:
		return setOf(n.KeyCols...).within(cols)
	case *plan.Join:
		return u.joinsLeft > 0 && uniqueness{u.nullsDiffer, u.joinsLeft - 1}.holdsForJoin(n, cols)
	default:
		return false
	}
}

func (u uniqueness) holdsForJoin(n *plan.Join, cols colSet) bool {
	// Each row of one side is there at most once if it has at most one partner.
	through := func(side, other plan.Node) bool {
		return u.holds(side, cols) && u.singlePartner(n, side, other)
	}
	switch n.Kind {
	case plan.SemiJoin, plan.AntiJoin, plan.MarkJoin:
		return u.holds(n.Left, cols)
	case plan.LeftJoin:
		return through(n.Left, n.Right)
	case plan.InnerJoin:
		return through(n.Left, n.Right) || through(n.Right, n.Left)
	default:
		return false
	}
}

// singlePartner reports whether each row of one side of a join has at most one partner in the other.
func (u uniqueness) singlePartner(n *plan.Join, side, other plan.Node) bool {
	conditions := slices.Clone(n.Conditions)
	for _, key := range n.Keys {
		if !key.NullsMatch {
			conditions = append(conditions, test(plan.OpEq, key.Left, key.Right))
		}
	}
	return uniqueness{true, u.joinsLeft}.holds(other, determined(outputsOf(side), conditions))
}

func keepsAtMostOne(s plan.Slice) bool {
	count, ok := constInt(s.Count)
	return ok && count >= 0 && count <= 1
}

// determined returns cols, and the columns that conditions equate with a function of them.
func determined(cols colSet, conditions []*plan.Expr) colSet {
	for _, e := range conditions {
		for side := 0; e.Op == plan.OpEq && side < 2; side++ {
			if own, other := e.Args[side], e.Args[1-side]; isColumn(own) && !isVolatile(other) && usesOf(other).within(cols) {
				cols = cols.with(setOf(own.Col))
			}
		}
	}
	return cols
}
