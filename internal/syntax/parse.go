package syntax

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Statement is one parsed statement.
type Statement struct {
	*Source
	// Node is a query (an ast.ResultSetNode) or one of the types of statements.go.
	Node Expr
	// SQL is the statement's own text, without its semicolon.
	SQL string
	// Params counts the arguments that it takes. Each statement of a text numbers its own from 0.
	Params int
	// Names has an entry for each argument if they are written :name or @name.
	Names []string
	// Numbered tells that they are written $1.
	Numbered bool
	// ForUpdate tells that a query in it asks for the writer's turn.
	ForUpdate bool
}

// Writes reports whether the statement needs the writer's turn.
func (s *Statement) Writes() bool { return s.ForUpdate || writes(s.Node) }

func writes(node Expr) bool {
	switch n := node.(type) {
	case *Insert, *Update, *Delete, *Truncate, *CreateTable, *CreateView, *AlterTable, *Rename, *Drop:
		return true
	case *Copy:
		return n.From
	case *Explain:
		return n.Analyze && writes(n.Statement)
	}
	return false
}

// Parse reads the statements of a text. There may be none.
func Parse(text string) ([]*Statement, error) {
	var statements []*Statement
	err := rewrite(text, func(r *rewriter, s *scanner) {
		for s.at < len(text) {
			if r.begin(s); r.peek().kind == endToken {
				continue
			}
			stmt, at := &Statement{Source: r.source}, r.position()
			r.statement(&stmt.Node)
			r.finish()
			stmt.SQL, stmt.ForUpdate = r.since(at), r.forUpdate
			stmt.Params, stmt.Names, stmt.Numbered = r.params.count, r.params.names, r.params.style == numbered
			statements = append(statements, stmt)
		}
	})
	if err != nil {
		return nil, err
	}
	return statements, nil
}

// ParseQuery reads a view's query.
func ParseQuery(text string) (source *Source, query ast.ResultSetNode, err error) {
	source, err = parseStored(text, func(r *rewriter) { r.query(&query) })
	return source, query, err
}

// ParseExpr reads a stored default or CHECK.
func ParseExpr(text string) (source *Source, e Expr, err error) {
	source, err = parseStored(text, func(r *rewriter) { e = r.expr() })
	return source, e, err
}

// RenameColumns returns a stored expression in which each reference to a column is what rename makes of its name,
// without a qualifier.
func RenameColumns(text string, rename func(name string) string) (string, error) {
	var uses []columnUse
	_, err := parseStored(text, func(r *rewriter) {
		r.columns = &uses
		r.expr()
	})
	var renamed strings.Builder
	done := 0
	for _, use := range uses {
		renamed.WriteString(text[done:use.start])
		renamed.WriteString(QuoteName(rename(use.name)))
		done = use.end
	}
	return renamed.String() + text[done:], err
}

func parseStored(text string, read func(*rewriter)) (source *Source, err error) {
	err = rewrite(text, func(r *rewriter, s *scanner) {
		r.begin(s)
		r.stored("a stored definition", func() { read(r) })
		r.finish()
		source = r.source
	})
	return source, err
}

// stored reads what the catalog keeps as text, and returns that text.
func (r *rewriter) stored(what string, read func()) string {
	at, first := r.position(), r.at
	read()
	for _, t := range r.tokens[first:r.at] {
		if t.kind == paramToken {
			r.failAt(t.position(), sqlerr.Invalid, "%s cannot have parameters", what)
		}
	}
	return strings.Clone(r.since(at))
}
