package syntax

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
)

func (r *rewriter) copy() *Copy {
	n := &Copy{Position: r.take().position()}
	if r.accept("(") {
		r.query(&n.Query)
		r.expect(")", "TO")
	} else {
		r.copyTable(n)
	}
	r.refuse("STDIN")
	r.refuse("STDOUT")
	r.refuse("PROGRAM")
	if kind := r.peek().kind; kind != stringToken && kind != paramToken {
		r.expected("a path in single quotes")
	}
	n.Path = r.carried()
	if r.accept("WITH"); r.accept("(") {
		r.each(func() { n.Options = append(n.Options, r.copyOption()) })
		r.expect(")")
		return n
	}
	for r.peek().kind == wordToken {
		n.Options = append(n.Options, r.bareCopyOption())
	}
	return n
}

func (r *rewriter) copyTable(n *Copy) {
	if n.Table = r.objectName(); r.key() == "(" {
		n.Columns = r.columnNames()
	}
	if n.From = r.accept("FROM"); n.From {
		return
	}
	r.expect("TO")
	from := r.mark()
	clauses := &Clauses{Position: n.Table.Position, from: &Table{Position: n.Table.Position, Schema: n.Table.Schema, Name: n.Table.Name}}
	r.write("SELECT")
	for i, column := range n.Columns {
		r.writeIf(i > 0, ",")
		r.anchor(column.Position)
		r.writeName(column.Name)
		clauses.Texts = append(clauses.Texts, column.Name)
	}
	if n.Columns == nil {
		r.writeStar(clauses)
	}
	r.write(placeholderFrom)
	r.writeClauses(clauses)
	r.splitQuery(from, func(query ast.ResultSetNode) { n.Query = query })
}

func (r *rewriter) copyOption() Option {
	option := Option{Name: strings.ToLower(r.label())}
	if r.accept("="); r.key() == "," || r.key() == ")" {
		return option
	}
	r.oneOrList(func() {
		if at := r.position(); r.acceptAny("*", "ON") {
			option.Values = append(option.Values, &Literal{at, StringLiteral, r.since(at)})
			return
		}
		value := r.tableArgument(true)
		if list, ok := value.(*Call); ok && list.Name == "list" {
			option.Values = append(option.Values, list.Args...)
		} else {
			option.Values = append(option.Values, value)
		}
	})
	return option
}

// bareCopyOption reads PostgreSQL's older form, as in CSV HEADER DELIMITER ';'.
func (r *rewriter) bareCopyOption() Option {
	if r.key() == "CSV" {
		return Option{"format", []Expr{r.wordAsString()}}
	}
	option := Option{Name: strings.ToLower(r.label())}
	if r.accept("AS"); r.peek().kind == stringToken {
		option.Values = []Expr{r.carried()}
	}
	return option
}
