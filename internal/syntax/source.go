// Package syntax turns SQL text into trees. Its lexer enforces the limits, its rewrites put queries and expressions
// into a form that the TiDB parser reads as the standard means them, and carriers take the rest around that parser.
package syntax

import (
	"errors"
	"sort"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Source ties trees to the text that they came from. It and its trees never change, so goroutines may share them.
type Source struct {
	// Text is all that was parsed, which may be several statements.
	Text string

	carriers []Expr
	anchors  []anchor
}

// anchor maps an offset in the rewritten text to one in the user's.
type anchor struct{ rewritten, original int32 }

// Unwrap strips e's parentheses and resolves it if it is a carrier. See Expr for what it returns.
func (s *Source) Unwrap(e Expr) Expr {
	for {
		switch n := e.(type) {
		case *ast.ParenthesesExpr:
			e = n.Expr
		case *part:
			e = n.node
		case *ast.PositionExpr:
			e = s.carriers[n.N]
		case ast.ValueExpr:
			position, _ := n.GetValue().(int64)
			e = s.carriers[position]
		default:
			return e
		}
	}
}

// Clauses returns the rest of a SELECT.
func (s *Source) Clauses(n *ast.SelectStmt) *Clauses {
	clauses, _ := s.Unwrap(n.GroupBy.Items[0].Expr).(*Clauses)
	return clauses
}

// From returns a SELECT's FROM clause, or nil.
func (s *Source) From(n *ast.SelectStmt) From { return s.Clauses(n).from }

// Ordering returns the meaning of a query's OrderBy, which may be nil.
func (s *Source) Ordering(n *ast.OrderByClause) Ordering {
	if n != nil {
		if ordering, ok := s.Unwrap(n.Items[0].Expr).(*Ordering); ok {
			return *ordering
		}
	}
	return Ordering{}
}

// Offset returns where in Text an expression, a carrier or a query begins.
func (s *Source) Offset(e Expr) int {
	switch n := e.(type) {
	case *ast.SelectStmt:
		return int(s.Clauses(n).Position)
	case *ast.SetOprStmt:
		return s.Offset(n.SelectList.Selects[0])
	}
	at := s.Unwrap(e).OriginTextPosition()
	if at < 0 {
		return ^at
	}
	return s.original(at)
}

func (s *Source) original(rewritten int) int {
	after := sort.Search(len(s.anchors), func(i int) bool { return int(s.anchors[i].rewritten) > rewritten })
	if after == 0 {
		return 0
	}
	return int(s.anchors[after-1].original)
}

// Errorf returns an error that points at e.
func (s *Source) Errorf(e Expr, code sqlerr.Code, format string, args ...any) error {
	return s.Place(sqlerr.New(code, format, args...), e)
}

// Place points err at e, unless it is nil or has a position.
func (s *Source) Place(err error, e Expr) error {
	var failure *sqlerr.Error
	if !errors.As(err, &failure) {
		return err
	}
	return sqlerr.At(failure, s.Text, s.Offset(e))
}
