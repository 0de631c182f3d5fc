// Package function resolves SQL's operators and functions to typed expressions, and evaluates expressions in Go.
//
// Every resolver inserts the casts that its arguments need and folds literals. Errors are *sqlerr.Error without a position.
package function

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Kind tells how a function is called.
type Kind uint8

// The kinds. An aggregate may be called over a window too.
const (
	Unknown Kind = iota
	ScalarKind
	AggregateKind
	WindowKind
)

// Lookup returns the kind of a function, in any case of letters. min and max with two or more arguments are scalar.
func Lookup(name string, arguments int) Kind { panic("soon") }

// Names lists all functions and their aliases, sorted.
func Names() []string { panic("soon") }

// Scalar resolves a call of a scalar function. Keyword forms map to names: EXTRACT(p FROM x) is date_part('p', x);
// TRIM is trim, ltrim or rtrim(text[, characters]); POSITION(a IN b) is position(a, b); REGEXP is regexp_matches(text, pattern);
// -> is json_extract and ->> json_extract_string; timestampdiff and timestampadd take their unit as a string; current_date has no arguments.
func Scalar(name string, args ...*plan.Expr) (*plan.Expr, error) { panic("soon") }

// Call is a call of an aggregate or window function. COUNT(*) has no arguments.
type Call struct {
	Name     string
	Args     []*plan.Expr
	Distinct bool
	Filter   *plan.Expr
	Order    []plan.SortKey
}

// Aggregate resolves a call to an expression over primitive aggregates.
// register gives a primitive, which lacks only Col, a column of type t and returns a reference to it.
func Aggregate(call Call, register func(primitive plan.AggregateCall, t types.Type) *plan.Expr) (*plan.Expr, error) {
	panic("soon")
}

// Window is Aggregate for a window function, or an aggregate, with OVER. Each primitive has its own Frame.
func Window(call Call, frame plan.Frame, register func(primitive plan.WindowCall, t types.Type) *plan.Expr) (*plan.Expr, error) {
	panic("soon")
}

// RangeBound returns key and the key moved by distance (backward if subtract), made alike, for a RANGE frame.
// unit is as for AddInterval if interval is set. The key comes back changed only if the bound needs a finer unit than its own.
func RangeBound(key, distance *plan.Expr, interval bool, unit string, subtract bool) (newKey, bound *plan.Expr, err error) {
	panic("soon")
}

// Operator is a binary operator other than a comparison, AND and OR.
type Operator string

// The operators.
const (
	Add        Operator = "+"
	Subtract   Operator = "-"
	Multiply   Operator = "*"
	Divide     Operator = "/"
	IntDivide  Operator = "DIV"
	Modulo     Operator = "%"
	Concat     Operator = "||"
	BitAnd     Operator = "&"
	BitOr      Operator = "|"
	ShiftLeft  Operator = "<<"
	ShiftRight Operator = ">>"
	Xor        Operator = "XOR"
)

// Binary applies an operator.
func Binary(op Operator, a, b *plan.Expr) (*plan.Expr, error) { panic("soon") }

// Negate returns -e.
func Negate(e *plan.Expr) (*plan.Expr, error) { panic("soon") }

// BitNot returns ~e.
func BitNot(e *plan.Expr) (*plan.Expr, error) { panic("soon") }

// Compare applies one of OpEq to OpGe, or OpNotDistinct.
func Compare(op plan.Op, a, b *plan.Expr) (*plan.Expr, error) { panic("soon") }

// Comparable makes two operands alike, so that every comparison of them holds as SQL means it.
func Comparable(a, b *plan.Expr) (x, y *plan.Expr, err error) { panic("soon") }

// Condition returns e as a BOOLEAN. A number is true unless it is zero.
func Condition(e *plan.Expr) (*plan.Expr, error) { panic("soon") }

// And returns the conjunction of conditions.
func And(operands ...*plan.Expr) (*plan.Expr, error) { panic("soon") }

// Or returns the disjunction of conditions.
func Or(operands ...*plan.Expr) (*plan.Expr, error) { panic("soon") }

// Not returns NOT e.
func Not(e *plan.Expr) (*plan.Expr, error) { panic("soon") }

// IsNull returns e IS NULL.
func IsNull(e *plan.Expr) *plan.Expr { panic("soon") }

// Is returns e IS TRUE or e IS FALSE.
func Is(e *plan.Expr, truth bool) (*plan.Expr, error) { panic("soon") }

// In returns e IN (list), which is false for an empty list.
func In(e *plan.Expr, list ...*plan.Expr) (*plan.Expr, error) { panic("soon") }

// Between returns e BETWEEN low AND high.
func Between(e, low, high *plan.Expr) (*plan.Expr, error) { panic("soon") }

// Like returns text LIKE pattern ESCAPE escape, or ILIKE. The escape is one character, or empty for none.
func Like(text, pattern *plan.Expr, escape string, ignoreCase bool) (*plan.Expr, error) { panic("soon") }

// Case returns a CASE over pairs of WHEN and THEN. operand and otherwise may be nil.
func Case(operand *plan.Expr, pairs []*plan.Expr, otherwise *plan.Expr) (*plan.Expr, error) { panic("soon") }

// AddInterval returns operand + INTERVAL amount unit, or minus. The unit is a name such as "DAY", "months" or "DAY_HOUR";
// if it is empty, amount is a text such as '1 year 2 days'.
func AddInterval(operand, amount *plan.Expr, unit string, subtract bool) (*plan.Expr, error) { panic("soon") }

// Number returns the literal that a numeric token spells, with or without a sign: BIGINT, HUGEINT, DECIMAL or DOUBLE.
func Number(text string) (*plan.Expr, error) { panic("soon") }

// Text returns a string literal.
func Text(s string) *plan.Expr { panic("soon") }

// Null returns a NULL of type t.
func Null(t types.Type) *plan.Expr { panic("soon") }

// Cast returns CAST(e AS t), whose type is t. It also converts a value for a column, and a branch for a set operation.
func Cast(e *plan.Expr, t types.Type) (*plan.Expr, error) { panic("soon") }

// TryCast returns TRY_CAST(e AS t).
func TryCast(e *plan.Expr, t types.Type) (*plan.Expr, error) { panic("soon") }

// Coerce is Cast where no CAST was written, such as in LIMIT: it refuses types that do not convert implicitly.
func Coerce(e *plan.Expr, t types.Type) (*plan.Expr, error) { panic("soon") }

// CommonType returns the type that holds all of exprs, such as a column of VALUES. String literals and parameters adapt to the others.
func CommonType(exprs ...*plan.Expr) (types.Type, error) { panic("soon") }

// Evaluate computes an expression without columns or subqueries.
func Evaluate(e *plan.Expr, in plan.Inputs) (types.Value, error) { panic("soon") }

// Primitive returns e's own operation as a function of the values of e.Args.
func Primitive(e *plan.Expr) *plan.HostFunc { panic("soon") }

// Fold returns the literal that e computes if its arguments are literals. Otherwise, or if that fails, it returns e.
func Fold(e *plan.Expr) *plan.Expr { panic("soon") }
