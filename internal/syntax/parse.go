package syntax

import "github.com/pingcap/tidb/pkg/parser/ast"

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

// Parse reads the statements of a text. There may be none.
func Parse(text string) ([]*Statement, error) { panic("soon") }

// ParseQuery reads a view's query.
func ParseQuery(text string) (*Source, ast.ResultSetNode, error) { panic("soon") }

// ParseExpr reads a stored default or CHECK.
func ParseExpr(text string) (*Source, Expr, error) { panic("soon") }

// Lifted is a statement whose literals were taken out. One that is used again allocates little.
type Lifted struct {
	// Text has a ? in the place of each literal.
	Text     []byte
	Literals []Lift
}

// Lift is a BIGINT or, if IsString, a string.
type Lift struct {
	Int      int64
	Str      string
	IsString bool
}

// Lift fills l from text without parsing it, and reports whether it found literals to take out.
// It declines a text with parameters or with several statements.
func (l *Lifted) Lift(text string) bool { panic("soon") }

// Split cuts a script at its semicolons. It returns the statements that are complete, each with its semicolon, and
// the rest, which is empty unless a statement or a comment has begun.
func Split(script string) (statements []string, rest string) { panic("soon") }

// QuoteName returns a name as SQL, in double quotes where it needs them.
func QuoteName(name string) string { panic("soon") }
