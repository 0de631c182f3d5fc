package explain

import (
	"fmt"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

var infixOperators = map[plan.Op]string{
	plan.OpAnd: "AND", plan.OpOr: "OR", plan.OpEq: "=", plan.OpNe: "<>", plan.OpLt: "<", plan.OpLe: "<=",
	plan.OpGt: ">", plan.OpGe: ">=", plan.OpNotDistinct: "IS NOT DISTINCT FROM", plan.OpAdd: "+", plan.OpSub: "-",
	plan.OpMul: "*", plan.OpDiv: "/", plan.OpIntDiv: "DIV", plan.OpMod: "%", plan.OpBitAnd: "&", plan.OpBitOr: "|",
	plan.OpConcat: "||", plan.OpLike: "LIKE",
}

var functionNames = map[plan.Op]string{
	plan.OpNow: "now", plan.OpCoalesce: "coalesce", plan.OpLeast: "least", plan.OpGreatest: "greatest",
	plan.OpNeg: "-", plan.OpAbs: "abs", plan.OpFloorDiv: "floor_div", plan.OpFloor: "floor", plan.OpCeil: "ceil",
	plan.OpSqrt: "sqrt", plan.OpBitXor: "xor", plan.OpLength: "length", plan.OpByteLength: "octet_length",
	plan.OpSubstring: "slice", plan.OpYear: "year", plan.OpMonth: "month", plan.OpDay: "day", plan.OpBucket: "bucket",
	plan.OpLower: "lower", plan.OpUpper: "upper", plan.OpPosition: "strpos",
}

var conversionNames = map[plan.Op]string{plan.OpCast: "CAST", plan.OpTryCast: "TRY_CAST", plan.OpRetype: "RETYPE"}

func (p *printer) column(col plan.ColID) string {
	if name := p.Query.Columns.Name(col); name != "" {
		return name
	}
	return fmt.Sprint("_", col)
}

func (p *printer) columns(cols []plan.ColID) string { return joined(cols, ", ", p.column) }

func (p *printer) optional(e *plan.Expr) string {
	if e == nil {
		return ""
	}
	return p.expr(e)
}

// largestExpression is the number of parts after which an expression is cut short.
const largestExpression = 200

func (p *printer) expr(e *plan.Expr) string {
	w := exprWriter{printer: p, budget: largestExpression}
	return w.text(e)
}

func (p *printer) operand(e *plan.Expr) string {
	w := exprWriter{printer: p, budget: largestExpression}
	return w.bracketed(e)
}

type exprWriter struct {
	*printer
	budget int
}

func (w *exprWriter) bracketed(e *plan.Expr) string {
	if infixOperators[e.Op] != "" || e.Op == plan.OpIn || e.Op == plan.OpIsNull || e.Op == plan.OpNot {
		return "(" + w.text(e) + ")"
	}
	return w.text(e)
}

func (w *exprWriter) text(e *plan.Expr) string {
	if w.budget--; w.budget < 0 {
		return "…"
	}
	switch e.Op {
	case plan.OpColumn:
		return w.column(e.Col)
	case plan.OpConst:
		return literal(e)
	case plan.OpParam:
		return fmt.Sprint("$", e.Index+1)
	case plan.OpFail:
		return "error(" + quote(e.Failure().Message) + ")"
	case plan.OpHost:
		return e.Host.Name + "(" + joined(e.Args, ", ", w.text) + ")"
	case plan.OpNot:
		if e.Args[0].Op == plan.OpIsNull {
			return w.bracketed(e.Args[0].Args[0]) + " IS NOT NULL"
		}
		return "NOT " + w.bracketed(e.Args[0])
	case plan.OpIsNull:
		return w.bracketed(e.Args[0]) + " IS NULL"
	case plan.OpIn:
		return w.bracketed(e.Args[0]) + " IN (" + joined(e.Args[1:], ", ", w.text) + ")"
	case plan.OpCase:
		return w.choice(e.Args)
	case plan.OpCast, plan.OpTryCast, plan.OpRetype:
		return fmt.Sprintf("%s(%s AS %s)", conversionNames[e.Op], w.text(e.Args[0]), e.Type)
	default:
		if operator := infixOperators[e.Op]; operator != "" {
			return joined(e.Args, " "+operator+" ", w.bracketed)
		}
		return functionNames[e.Op] + "(" + joined(e.Args, ", ", w.text) + ")"
	}
}

func (w *exprWriter) choice(args []*plan.Expr) string {
	var text strings.Builder
	text.WriteString("CASE")
	for ; len(args) > 1 && w.budget > 0; args = args[2:] {
		text.WriteString(" WHEN " + w.text(args[0]) + " THEN " + w.text(args[1]))
	}
	return text.String() + " ELSE " + w.text(args[0]) + " END"
}

func literal(e *plan.Expr) string {
	switch {
	case !e.Value.Valid:
		return "NULL"
	case e.Type.IsNumeric() || e.Type.Kind == types.Bool:
		return types.Format(e.Value, e.Type)
	default:
		return quote(types.Format(e.Value, e.Type))
	}
}

// quote keeps a literal short and on one line.
func quote(text string) string {
	const longest = 80
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return "'" + strings.NewReplacer("'", "''", "\n", `\n`, "\r", `\r`).Replace(text) + "'"
}
