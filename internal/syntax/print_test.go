package syntax

import (
	"fmt"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
)

// printer shows a tree with a pair of parentheses for each node. It panics on a node that Expr does not list.
type printer struct{ *Source }

// node leaves out the parts that are empty.
func node(parts ...string) string { return "(" + words(parts...) + ")" }

func words(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, " ")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func clause(head, body string) string { return when(body != "", node(head, body)) }

func list[E Expr](p printer, items []E) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = p.expr(item)
	}
	return words(parts...)
}

func (p printer) expr(e Expr) string {
	switch n := p.Unwrap(e).(type) {
	case nil:
		return ""
	case *ast.ColumnNameExpr:
		return strings.TrimLeft(n.Name.Schema.O+"."+n.Name.Table.O+"."+n.Name.Name.O, ".")
	case *ast.UnaryOperationExpr:
		return node(n.Op.String(), p.expr(n.V))
	case *ast.BinaryOperationExpr:
		return node(n.Op.String(), p.expr(n.L), p.expr(n.R))
	case *ast.IsNullExpr:
		return node(when(n.Not, "not"), "isnull", p.expr(n.Expr))
	case *ast.IsTruthExpr:
		return node(when(n.Not, "not"), "is", fmt.Sprint(n.True == 1), p.expr(n.Expr))
	case *ast.BetweenExpr:
		return node(when(n.Not, "not"), "between", p.expr(n.Expr), p.expr(n.Left), p.expr(n.Right))
	case *ast.PatternInExpr:
		return node(when(n.Not, "not"), "in", p.expr(n.Expr), list(p, n.List), p.expr(n.Sel))
	case *ast.CaseExpr:
		parts := []string{"case", p.expr(n.Value)}
		for _, branch := range n.WhenClauses {
			parts = append(parts, node(p.expr(branch.Expr), p.expr(branch.Result)))
		}
		return node(append(parts, p.expr(n.ElseClause))...)
	case *ast.RowExpr:
		return node("row", list(p, n.Values))
	case *ast.SubqueryExpr:
		return p.expr(n.Query)
	case *ast.ExistsSubqueryExpr:
		return node(when(n.Not, "not"), "exists", p.expr(n.Sel))
	case *ast.CompareSubqueryExpr:
		return node(n.Op.String(), when(n.All, "all"), p.expr(n.L), p.expr(n.R))
	case *ast.SelectStmt:
		return p.selectStmt(n)
	case *ast.SetOprStmt:
		parts := []string{p.with(n.With)}
		for i, operand := range n.SelectList.Selects {
			selectStmt := operand.(*ast.SelectStmt)
			if selectStmt.With != nil || selectStmt.OrderBy != nil {
				panic("an operand is closed")
			}
			if i > 0 {
				parts = append(parts, selectStmt.AfterSetOperator.String())
			}
			parts = append(parts, p.expr(operand))
		}
		return node(append(parts, p.ordering(n.OrderBy))...)
	default:
		return p.carrier(n)
	}
}

func (p printer) carrier(e Expr) string {
	switch n := e.(type) {
	case *Literal:
		return [...]string{"null", n.Text, n.Text, QuoteText(n.Text), fmt.Sprintf("x%x", n.Text)}[n.Kind]
	case *Param:
		return fmt.Sprint("?", n.Index)
	case *Default:
		return "default"
	case *Star:
		return words(when(n.Table != "", n.Table+".")+"*", clause("exclude", words(n.Exclude...)), clause("replace", p.named(n.Replace)))
	case *Logic:
		return node(when(n.Or, "or"), when(!n.Or, "and"), list(p, n.Operands))
	case *Like:
		return node(when(n.IgnoreCase, "i")+"like", p.expr(n.Text), p.expr(n.Pattern), n.Escape)
	case *Cast:
		return node(when(n.Try, "try")+"cast", p.expr(n.Operand), n.Type)
	case *Interval:
		return node("interval", p.expr(n.Amount), n.Unit)
	case *Call:
		return node(n.Name, when(n.Distinct, "distinct"), list(p, n.Args), when(n.IgnoreNulls, "nonnull"),
			p.keys(n.Order), clause("filter", p.expr(n.Filter)), p.window(n.Over))
	case *GroupingSets:
		return node([...]string{"sets", "rollup", "cube", ""}[n.Kind], list(p, n.Items))
	case *Window:
		return p.window(n)
	case *Join:
		kind := [...]string{"join", "left", "right", "full", "semi", "anti"}[n.Kind]
		return node(when(n.Natural, "natural"), kind, p.expr(n.Left), p.expr(n.Right), p.expr(n.On), clause("using", words(n.Using...)))
	case *Table:
		return words(when(n.Lateral, "lateral"), when(n.Schema != "", n.Schema+".")+n.Name, p.expr(n.Query),
			when(n.Function != "", node(n.Function, list(p, n.Args), p.named(n.Options))), clause("as", words(n.Alias, words(n.Columns...))))
	}
	panic(fmt.Sprintf("unexpected node %T", e))
}

func (p printer) named(all []Named) string {
	var parts []string
	for _, n := range all {
		parts = append(parts, n.Name+"="+p.expr(n.Value))
	}
	return words(parts...)
}

func (p printer) keys(keys []OrderKey) string {
	var parts []string
	for _, key := range keys {
		parts = append(parts, p.expr(key.Expr), when(key.Desc, "desc"), [...]string{"", "first", "last"}[key.Nulls])
	}
	return clause("order", words(parts...))
}

func (p printer) window(w *Window) string {
	if w == nil {
		return ""
	}
	bound := func(b Bound) string {
		return words(p.expr(b.Offset), map[ast.BoundType]string{ast.Preceding: "preceding", ast.Following: "following", ast.CurrentRow: "current"}[b.Kind])
	}
	frame := ""
	if f := w.Frame; f != nil {
		frame = node(map[ast.FrameType]string{ast.Rows: "rows", ast.Ranges: "range", ast.Groups: "groups"}[f.Unit], bound(f.Start), bound(f.End))
	}
	return node("over", w.Name, w.Base, clause("partition", list(p, w.Partition)), p.keys(w.Order), frame)
}

func (p printer) with(n *ast.WithClause) string {
	if n == nil {
		return ""
	}
	parts := []string{"with", when(n.IsRecursive, "recursive")}
	for _, cte := range n.CTEs {
		parts = append(parts, cte.Name.O)
		for _, column := range cte.ColNameList {
			parts = append(parts, column.O)
		}
		parts = append(parts, p.expr(cte.Query))
	}
	return node(parts...)
}

func (p printer) ordering(n *ast.OrderByClause) string {
	o := p.Ordering(n)
	return words(when(o.All, "all"), p.keys(o.Keys), clause("limit", p.expr(o.Limit)), clause("offset", p.expr(o.Offset)))
}

func (p printer) selectStmt(n *ast.SelectStmt) string {
	c := p.Clauses(n)
	parts := []string{p.with(n.With)}
	for _, row := range c.Rows {
		parts = append(parts, node("values", list(p, row)))
	}
	if c.Rows == nil {
		parts = append(parts, "select", when(n.Distinct, "distinct"), clause("on", list(p, c.DistinctOn)))
		for _, field := range n.Fields.Fields {
			parts = append(parts, p.expr(field.Expr), clause("as", field.AsName.O))
		}
	}
	parts = append(parts, clause("from", p.expr(p.From(n))), clause("where", p.expr(n.Where)), clause("group", list(p, c.GroupBy)+when(c.GroupByAll, "all")))
	if n.Having != nil {
		parts = append(parts, node("having", p.expr(n.Having.Expr)))
	}
	return node(append(parts, list(p, c.Windows), clause("qualify", p.expr(c.Qualify)), p.ordering(n.OrderBy))...)
}
