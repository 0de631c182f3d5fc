package syntax

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// call reads a name and its parentheses. Every call is carried, since TiDB's grammar has its own idea of many names.
func (r *rewriter) call() Expr {
	call := &Call{Position: r.position(), Name: strings.ToLower(r.label())}
	r.expect("(")
	switch call.Name {
	case "cast", "try_cast", "convert":
		return r.cast(call)
	case "extract":
		r.extract(call)
	case "substring", "substr", "overlay":
		r.keywordArguments(call)
	case "trim":
		r.trim(call)
	case "position":
		r.positionArguments(call)
	case "timestampdiff", "timestampadd":
		call.Args = []Expr{r.wordAsString()}
		r.expect(",")
		call.Args = append(call.Args, r.exprs()...)
	default:
		r.arguments(call)
	}
	r.expect(")")
	r.callSuffixes(call)
	return call
}

func (r *rewriter) cast(call *Call) Expr {
	operand := r.expr()
	var cast Expr
	switch {
	case call.Name != "convert":
		r.expect("AS")
		cast = r.castTo(call.Position, operand, call.Name == "try_cast")
	case r.accept("USING"):
		if !strings.HasPrefix(r.key(), "UTF8") {
			r.unsupported("a character set other than UTF-8")
		}
		r.at++
		cast = &Cast{Position: call.Position, Operand: operand, Type: "varchar"}
	default:
		r.expect(",")
		cast = r.castTo(call.Position, operand, false)
	}
	r.expect(")")
	return cast
}

func (r *rewriter) wordAsString() Expr {
	return &Literal{r.position(), StringLiteral, strings.ToLower(r.labelOrString())}
}

func (r *rewriter) extract(call *Call) {
	call.Name, call.Args = "date_part", []Expr{r.wordAsString()}
	r.expect("FROM")
	call.Args = append(call.Args, r.expr())
}

// keywordArguments reads arguments that PLACING, FROM and FOR may separate.
func (r *rewriter) keywordArguments(call *Call) {
	if call.Args = r.exprs(); len(call.Args) > 1 {
		return
	}
	if call.Name == "overlay" && r.accept("PLACING") {
		call.Args = append(call.Args, r.expr())
	}
	if r.accept("FROM") {
		call.Args = append(call.Args, r.expr())
	} else if r.key() == "FOR" {
		call.Args = append(call.Args, &Literal{r.position(), NumberLiteral, "1"})
	}
	if r.accept("FOR") {
		call.Args = append(call.Args, r.expr())
	}
}

func (r *rewriter) trim(call *Call) {
	switch {
	case r.accept("LEADING"):
		call.Name = "ltrim"
	case r.accept("TRAILING"):
		call.Name = "rtrim"
	default:
		r.accept("BOTH")
	}
	if r.key() != "FROM" {
		call.Args = r.exprs()
	}
	if r.accept("FROM") {
		call.Args = append([]Expr{r.expr()}, call.Args...)
	}
}

func (r *rewriter) positionArguments(call *Call) {
	needle := r.exprAbove(membership)
	if !r.acceptAny("IN", ",") {
		r.expected("IN")
	}
	call.Args = []Expr{needle, r.expr()}
}

func (r *rewriter) arguments(call *Call) {
	if call.Distinct = r.accept("DISTINCT"); !call.Distinct {
		r.accept("ALL")
		if r.key() == ")" || call.Name == "count" && r.accept("*") {
			return
		}
	}
	call.Args = r.exprs()
	r.nullTreatment(call)
	if r.accept("ORDER", "BY") {
		call.Order = r.orderKeys()
	}
	if r.accept("SEPARATOR") {
		call.Args = append(call.Args, r.expr())
	}
}

func (r *rewriter) nullTreatment(call *Call) {
	if !r.accept("RESPECT", "NULLS") && r.accept("IGNORE", "NULLS") {
		call.IgnoreNulls = true
	}
}

func (r *rewriter) callSuffixes(call *Call) {
	if r.accept("WITHIN", "GROUP") {
		r.withinGroup(call)
	}
	if r.accept("FILTER", "(") {
		r.accept("WHERE")
		call.Filter = r.expr()
		r.expect(")")
	}
	r.nullTreatment(call)
	switch next := r.ahead(1); {
	case next.key == "(" && r.accept("OVER"):
		call.Over = r.window()
	case next.isBareAlias() && r.accept("OVER"):
		call.Over = &Window{Position: r.position(), Base: r.name()}
	}
}

func (r *rewriter) withinGroup(call *Call) {
	r.expect("(", "ORDER", "BY")
	keys := r.orderKeys()
	r.expect(")")
	switch call.Name {
	case "percentile_cont", "percentile_disc", "quantile_cont", "quantile_disc", "mode":
	default:
		call.Order = append(call.Order, keys...)
		return
	}
	call.Name = strings.Replace(call.Name, "percentile", "quantile", 1)
	if len(keys) > 1 {
		r.failAt(call.Position, sqlerr.Syntax, "WITHIN GROUP of %s takes one key", call.Name)
	}
	if keys[0].Desc {
		call.Order = keys
	}
	call.Args = append([]Expr{keys[0].Expr}, call.Args...)
}

func (r *rewriter) orderKeys() (keys []OrderKey) {
	r.each(func() {
		at := r.position()
		e := r.expr()
		keys = append(keys, r.direction(OrderKey{Expr: e, Text: r.since(at)}))
	})
	return keys
}

func (r *rewriter) direction(key OrderKey) OrderKey {
	key.Desc = r.key() == "DESC"
	r.acceptAny("ASC", "DESC")
	if r.accept("NULLS", "FIRST") {
		key.Nulls = NullsFirst
	} else if r.accept("NULLS", "LAST") {
		key.Nulls = NullsLast
	}
	return key
}

var frameUnits = map[string]ast.FrameType{"ROWS": ast.Rows, "RANGE": ast.Ranges, "GROUPS": ast.Groups}

func (r *rewriter) window() *Window {
	w := &Window{Position: r.position()}
	r.expect("(")
	if _, framed := frameUnits[r.key()]; !framed && r.peek().isName() && !r.sees("PARTITION", "BY") {
		w.Base = r.name()
	}
	if r.accept("PARTITION", "BY") {
		w.Partition = r.exprs()
	}
	if r.accept("ORDER", "BY") {
		w.Order = r.orderKeys()
	}
	if unit, framed := frameUnits[r.key()]; framed {
		r.at++
		w.Frame = r.frame(unit)
	}
	r.expect(")")
	return w
}

func (r *rewriter) frame(unit ast.FrameType) *Frame {
	between := r.accept("BETWEEN")
	frame := &Frame{Unit: unit, Start: r.bound(), End: Bound{Kind: ast.CurrentRow}}
	if between {
		r.expect("AND")
		frame.End = r.bound()
	}
	switch {
	case !r.accept("EXCLUDE"), r.accept("NO", "OTHERS"):
	case r.accept("CURRENT", "ROW"):
		frame.Exclude = ExcludeRow
	case r.accept("GROUP"):
		frame.Exclude = ExcludeGroup
	case r.accept("TIES"):
		frame.Exclude = ExcludeTies
	default:
		r.expected("CURRENT ROW, GROUP, TIES or NO OTHERS")
	}
	return frame
}

func (r *rewriter) bound() Bound {
	if r.accept("CURRENT", "ROW") {
		return Bound{Kind: ast.CurrentRow}
	}
	bound := Bound{Kind: ast.Preceding}
	if !r.accept("UNBOUNDED") {
		bound.Offset = r.exprAbove(membership)
	}
	if r.accept("FOLLOWING") {
		bound.Kind = ast.Following
	} else if !r.accept("PRECEDING") {
		r.expected("PRECEDING or FOLLOWING")
	}
	return bound
}
