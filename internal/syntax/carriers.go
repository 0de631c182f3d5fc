package syntax

import "github.com/pingcap/tidb/pkg/parser/ast"

// A carrier stands in the rewritten text for what TiDB's grammar lacks or misreads. It is an integer, which is a
// position in a side table. A SELECT's Clauses ride in its GROUP BY, and a query's Ordering in its ORDER BY.
// Source's methods turn carriers back into the types of this file.

// Expr is an expression of TiDB's or a carrier. Look at one through Source.Unwrap, which yields only these:
//
//	*ast.ColumnNameExpr       Name.Schema, Name.Table and Name.Name, as written
//	*ast.UnaryOperationExpr   opcode.Minus, Plus, Not and BitNeg
//	*ast.BinaryOperationExpr  opcode.Plus, Minus, Mul, Div, IntDiv, Mod, And and Or (of bits), LeftShift, RightShift,
//	                          LogicXor, EQ, NE, LT, LE, GT, GE and NullEQ (IS NOT DISTINCT FROM)
//	*ast.IsNullExpr, *ast.IsTruthExpr, *ast.BetweenExpr, *ast.CaseExpr, *ast.RowExpr
//	*ast.PatternInExpr        with a List that is not empty, or with Sel, an *ast.SubqueryExpr
//	*ast.SubqueryExpr, *ast.ExistsSubqueryExpr (mind Not), *ast.CompareSubqueryExpr
//	*Literal, *Param, *Default, *Star, *Logic, *Like, *NoCase, *Cast, *Interval, *Call, *GroupingSets
//
// The tree has the standard's precedence, and its height is bounded.
type Expr interface {
	// OriginTextPosition serves Source.Offset.
	OriginTextPosition() int
}

// Position is a byte offset in the user's text.
type Position int

// OriginTextPosition implements Expr. It is below zero, unlike TiDB's offsets in the rewritten text.
func (p Position) OriginTextPosition() int { return ^int(p) }

// LiteralKind tells how a literal was spelled.
type LiteralKind uint8

// The kinds of literal.
const (
	NullLiteral   LiteralKind = iota
	BoolLiteral               // Text is "true" or "false".
	NumberLiteral             // Text is decimal, with any number of digits, and has the minus that stood before it.
	StringLiteral             // Text is the value.
	BlobLiteral               // Text is the bytes.
)

// Literal is a constant. DATE '...' and its like are a Cast of a string.
type Literal struct {
	Position
	Kind LiteralKind
	Text string
}

// Param is a parameter in any spelling. Index counts from 0.
type Param struct {
	Position
	Index int
}

// Default is the keyword DEFAULT as a cell of VALUES or the value of an assignment.
type Default struct{ Position }

// Star is * or table.* in a select list.
type Star struct {
	Position
	Table   string
	Exclude []string
	Replace []Named
	// Rename holds pairs of an old and a new name.
	Rename [][2]string
}

// Named is an expression with a name: an entry of REPLACE (...), or an option of a table function.
type Named struct {
	Name  string
	Value Expr
}

// Logic is a chain of two or more operands joined by AND, or by OR.
type Logic struct {
	Position
	Or       bool
	Operands []Expr
}

// Like is LIKE or ILIKE. NOT LIKE is a NOT around it.
type Like struct {
	Position
	Text, Pattern Expr
	// Escape is one character, or empty for none.
	Escape     string
	IgnoreCase bool
}

// NoCase is text COLLATE NOCASE.
type NoCase struct {
	Position
	Text Expr
}

// Cast is CAST, TRY_CAST, CONVERT, :: or a typed literal.
type Cast struct {
	Position
	Operand Expr
	// Type is in lower case, for types.ParseType: "decimal(10,2)", "double precision", "signed".
	Type string
	Try  bool
}

// Interval is INTERVAL amount unit. Unit is as written, in lower case, and empty in INTERVAL '90 days' and '1 day'::INTERVAL.
// MySQL's DATE_ADD(d, INTERVAL ...) is a Call with an Interval among its arguments.
type Interval struct {
	Position
	Amount Expr
	Unit   string
}

// Call is a call of any function: scalar, aggregate or window, GROUPING too. Other spellings arrive as calls:
//
//	a || b || c                    "||"(a, b, c)
//	a -> b, a ->> b                json_extract(a, b), json_extract_string(a, b)
//	a REGEXP b, a ~ b              regexp_matches(a, b)
//	a SIMILAR TO b                 regexp_full_match(a, b)
//	a GLOB b, a ^@ b               glob_matches(a, b), starts_with(a, b)
//	a ** b                         pow(a, b)
//	EXTRACT(p FROM x)              date_part('p', x)
//	SUBSTRING(s FROM a FOR b)      substring(s, a, b)
//	TRIM(LEADING c FROM s)         ltrim(s, c), and likewise rtrim and trim
//	POSITION(a IN b)               position(a, b)
//	TIMESTAMPDIFF(unit, a, b)      timestampdiff('unit', a, b), and likewise timestampadd
//	CURRENT_DATE                   current_date(), and likewise current_time and current_timestamp
//	GROUP_CONCAT(a SEPARATOR s)    group_concat(a, s)
//	f(q) WITHIN GROUP (ORDER BY x) f(x, q), with quantile_cont and quantile_disc for the percentile functions;
//	                               DESC adds the Order; string_agg and listagg get only the Order
//	COUNT(*)                       count()
//
// VALUES(c) in an upsert is the column excluded.c.
type Call struct {
	Position
	// Name is in lower case.
	Name        string
	Args        []Expr
	Distinct    bool
	Order       []OrderKey
	Filter      Expr
	Over        *Window
	IgnoreNulls bool
}

// Nulls is where an order puts NULL.
type Nulls uint8

// The places of NULL.
const (
	NullsLowest Nulls = iota
	NullsFirst
	NullsLast
)

// OrderKey is one criterion of an order. A position such as ORDER BY 1 is a plain Literal, as it is in GROUP BY.
type OrderKey struct {
	Expr  Expr
	Desc  bool
	Nulls Nulls
	// Text is Expr as the user wrote it.
	Text string
}

// Window is what follows OVER, or an entry of the WINDOW clause.
type Window struct {
	Position
	// Name is set in the WINDOW clause. Base is the window that this one builds on, as in OVER w and OVER (w ORDER BY x).
	Name, Base string
	Partition  []Expr
	Order      []OrderKey
	Frame      *Frame
}

// Frame is a window's frame. Without BETWEEN, its End is the current row.
type Frame struct {
	Unit       ast.FrameType // ast.Rows, ast.Ranges or ast.Groups.
	Start, End Bound
	Exclude    Exclusion
}

// Exclusion is what a frame leaves out around the current row.
type Exclusion uint8

// The exclusions.
const (
	ExcludeNone Exclusion = iota
	ExcludeRow
	ExcludeGroup
	ExcludeTies
)

// Bound is one end of a frame.
type Bound struct {
	Kind ast.BoundType // ast.Preceding, ast.Following or ast.CurrentRow.
	// Offset may be an Interval. It is nil for UNBOUNDED and for the current row.
	Offset Expr
}

// GroupingKind tells the three forms of GroupingSets apart.
type GroupingKind uint8

// The forms.
const (
	Sets GroupingKind = iota
	Rollup
	Cube
	// Together is a parenthesised list of keys, which may be empty.
	Together
)

// GroupingSets is an item of GROUP BY. Its Items are expressions or, nested, GroupingSets.
// GROUP BY a, b WITH ROLLUP arrives as ROLLUP (a, b).
type GroupingSets struct {
	Position
	Kind  GroupingKind
	Items []Expr
}

// Clauses holds what an *ast.SelectStmt has no place for. Of the node itself only these count:
// With, Distinct, Fields (each with Expr and AsName), From, Where, Having and OrderBy.
//
// A query is such a node or an *ast.SetOprStmt, of which With, OrderBy and SelectList.Selects count. Those are all
// *ast.SelectStmt without With and OrderBy, to be combined from left to right by their AfterSetOperator:
// an operand that needs more, as for the precedence of INTERSECT, is wrapped in SELECT * FROM (...).
type Clauses struct {
	Position
	// Texts holds each field's expression as the user wrote it, for its heading.
	Texts      []string
	DistinctOn []Expr
	GroupBy    []Expr
	// GroupTexts holds each entry of GroupBy as written. It is nil after WITH ROLLUP.
	GroupTexts []string
	GroupByAll bool
	Windows    []*Window
	Qualify    Expr
	// ByName marks the right operand of UNION BY NAME.
	ByName bool
	// Rows, if set, makes the node a VALUES list, whose fields mean nothing. All rows have the same length.
	Rows [][]Expr

	from From
}

// Ordering is a query's ORDER BY, LIMIT, OFFSET and FETCH FIRST. Each part is optional.
type Ordering struct {
	Position
	// For ORDER BY ALL, Keys has one entry, without an Expr.
	Keys          []OrderKey
	All           bool
	Limit, Offset Expr
	WithTies      bool
}

// JoinKind is the keyword before JOIN.
type JoinKind uint8

// The kinds of join. A comma and CROSS JOIN are inner joins without a condition.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	RightJoin
	FullJoin
	SemiJoin
	AntiJoin
)

// From is a *Join or a *Table. Source.From gives the one of a SELECT.
type From interface {
	Expr
	isFrom()
}

// Join combines two sources.
type Join struct {
	Position
	Kind        JoinKind
	Left, Right From
	Natural     bool
	Using       []string
	On          Expr
}

// Table is a source of rows. Exactly one of Name, Function and Query is set.
type Table struct {
	Position
	// Name is a table, view or common table expression, perhaps within a Schema.
	Schema, Name string
	// Function is in lower case. FROM 'path' and FROM ? call ReadAny.
	Function string
	Args     []Expr
	// Options are the arguments written name = value. A bare word as a value is a string.
	// A list [a, b], also among Args, is the Call "list"(a, b), and {'k': v} is "list"('k', v).
	Options []Named
	Query   ast.ResultSetNode
	Lateral bool
	// Alias and Columns are optional, also for a Query.
	Alias   string
	Columns []string
}

// ReadAny is the table function that tells a file's format by itself.
const ReadAny = "read_file"

func (t *Table) setQuery(n ast.ResultSetNode) { t.Query = n }

func (*Join) isFrom()  {}
func (*Table) isFrom() {}
