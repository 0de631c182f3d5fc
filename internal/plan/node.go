package plan

import "slices"

// Node is an operator. A plan is a tree, except that the readers of one Shared all point to it.
//
// The binder may produce any node. What is marked "logical" the optimiser replaces, so code generation never sees it.
type Node interface {
	// Inputs returns the places of the node's children, so that a pass can replace them.
	Inputs() []*Node
	// Estimated returns the place of the optimiser's estimate for the node.
	Estimated() *Estimate
}

// Estimate guides code generation. No answer depends on it.
type Estimate struct {
	Rows float64
}

// Estimated implements Node.
func (e *Estimate) Estimated() *Estimate { return e }

// Scan reads field Fields[i] of a relation as column Cols[i], in the order of loading.
type Scan struct {
	Estimate
	Relation *Relation
	Fields   []int
	Cols     []ColID
	// Filters must all hold. One that may fail is evaluated only where those before it hold.
	Filters []*Expr
	// Seek, if set, replaces the scan of the table by lookups in an index, and the order by the index's.
	Seek *Seek
}

// Values yields literal rows. One row without columns stands for a missing FROM.
// Logical unless every cell IsInput. A cell has its column's type.
type Values struct {
	Estimate
	Cols []ColID
	Rows [][]*Expr
}

// Filter keeps the rows for which all conditions hold, under the rule of Scan.Filters.
type Filter struct {
	Estimate
	Input      Node
	Conditions []*Expr
}

// Project adds columns to those of its input. Each is computed from the input's columns, where it is first needed.
type Project struct {
	Estimate
	Input Node
	Cols  []ColID
	Exprs []*Expr
}

// JoinKind says which rows a join yields.
type JoinKind uint8

// The kinds of join. Semi, anti and mark joins yield only one side's columns.
const (
	InnerJoin     JoinKind = iota
	LeftJoin               // Also the left rows without a partner.
	RightJoin              // Also the right rows without a partner.
	FullJoin               // Also the rows of both sides without a partner.
	SemiJoin               // The left rows with a partner.
	AntiJoin               // The left rows without one.
	RightSemiJoin          // The right rows with a partner.
	RightAntiJoin          // The right rows without one.
	MarkJoin               // Every left row, and in Join.Mark whether it has a partner: never NULL.
)

// Join builds a table of Right and probes it with Left. Without keys, each row meets every other.
type Join struct {
	Estimate
	Kind        JoinKind
	Left, Right Node
	// Partners agree in all Keys and meet all Conditions. The binder sets Conditions only.
	Keys       []JoinKey
	Conditions []*Expr
	Mark       ColID
	// Lateral, which is logical, lets Right use Left's columns.
	Lateral bool
}

// JoinKey is a pair of alike expressions that must be equal.
type JoinKey struct {
	Left, Right *Expr
	// NullsMatch makes NULL equal to NULL.
	NullsMatch bool
}

// Aggregate yields a row for each group, with key Keys[i] as column KeyCols[i]. Without keys there is always one row.
type Aggregate struct {
	Estimate
	Input   Node
	Keys    []*Expr
	KeyCols []ColID
	Calls   []AggregateCall
	// Ordered makes each group take its rows in the order of the input.
	Ordered bool
	// Sets, which is logical, lists grouping sets as positions in Keys; SetCol is the BIGINT position of a row's set.
	Sets   [][]int
	SetCol ColID
}

// SortKey is one criterion of an order.
type SortKey struct {
	Expr            *Expr
	Desc, NullsLast bool
}

// SameOrder reports whether two orders have the same keys.
func SameOrder(a, b []SortKey) bool {
	return slices.EqualFunc(a, b, func(a, b SortKey) bool { return a.Desc == b.Desc && a.NullsLast == b.NullsLast && a.Expr.Equal(b.Expr) })
}

// Sort orders its input. The order lasts through Filter, Project and Limit. The optimiser may fold a Limit into it.
type Sort struct {
	Estimate
	Input Node
	Keys  []SortKey
	Slice
}

// Slice skips Offset rows and keeps Count. Each is a BIGINT that IsInput; nil or NULL means no bound.
type Slice struct {
	Count, Offset *Expr
}

// Limit keeps a slice of its input.
type Limit struct {
	Estimate
	Input Node
	Slice
}

// Window adds a column for each call to those of its input. All calls share the partition and the order.
type Window struct {
	Estimate
	Input     Node
	Partition []*Expr
	Order     []SortKey
	Calls     []WindowCall
	// Leaders, unless 0, lets it drop rows for which its one call, a rank or row number, would exceed that.
	Leaders int64
}

// Branch is an input of a set operation. Its Cols have the types of the operation's own.
type Branch struct {
	Input Node
	Cols  []ColID
}

// Union yields the rows of all branches, one branch after the other: UNION ALL.
type Union struct {
	Estimate
	Cols     []ColID
	Branches []Branch
}

// SetOp is INTERSECT or EXCEPT. Logical.
type SetOp struct {
	Estimate
	Except, All bool
	Cols        []ColID
	Left, Right Branch
}

// Shared is a subplan that is computed once, however many nodes read it. It is not a Node.
type Shared struct {
	Name string
	Branch
}

// SharedScan reads column Shared.Cols[Fields[i]] as Cols[i].
type SharedScan struct {
	Estimate
	Shared *Shared
	Fields []int
	Cols   []ColID
}

// Recursive yields Seed's rows, then runs Step on the rows of the last round until a round adds none.
type Recursive struct {
	Estimate
	// ID is unique within the statement.
	ID         int
	Cols       []ColID
	Seed, Step Branch
	// Distinct drops rows that were yielded before.
	Distinct bool
}

// WorkScan reads all columns of the last round, inside the Step of the Recursive with the same ID.
type WorkScan struct {
	Estimate
	ID   int
	Cols []ColID
}

// Inputs implements Node.
func (*Scan) Inputs() []*Node { return nil }

// Inputs implements Node.
func (*Values) Inputs() []*Node { return nil }

// Inputs implements Node.
func (n *Filter) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Project) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Join) Inputs() []*Node { return []*Node{&n.Left, &n.Right} }

// Inputs implements Node.
func (n *Aggregate) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Sort) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Limit) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Window) Inputs() []*Node { return []*Node{&n.Input} }

// Inputs implements Node.
func (n *Union) Inputs() []*Node {
	inputs := make([]*Node, len(n.Branches))
	for i := range n.Branches {
		inputs[i] = &n.Branches[i].Input
	}
	return inputs
}

// Inputs implements Node.
func (n *SetOp) Inputs() []*Node { return []*Node{&n.Left.Input, &n.Right.Input} }

// Inputs implements Node. The shared subplan is not a child.
func (*SharedScan) Inputs() []*Node { return nil }

// Inputs implements Node.
func (n *Recursive) Inputs() []*Node { return []*Node{&n.Seed.Input, &n.Step.Input} }

// Inputs implements Node.
func (*WorkScan) Inputs() []*Node { return nil }

// Walk visits every node below root, parents first and each shared subplan once. It does not enter subqueries.
func Walk(root Node, visit func(Node)) {
	var seen map[*Shared]bool
	var walk func(Node)
	walk = func(n Node) {
		visit(n)
		if scan, ok := n.(*SharedScan); ok && !seen[scan.Shared] {
			if seen == nil {
				seen = map[*Shared]bool{}
			}
			seen[scan.Shared] = true
			walk(scan.Shared.Input)
		}
		for _, input := range n.Inputs() {
			walk(*input)
		}
	}
	walk(root)
}
