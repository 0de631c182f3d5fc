// Package sqlgen makes random queries from a seed, and compares their answers between databases.
//
// Each query has one right answer, up to the order of its rows, and DuckDB reads it as we do.
package sqlgen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Query is a statement that can be made simpler.
type Query struct {
	root *node
	// ordered tells whether the order of the rows is part of the answer.
	ordered bool
	// parameterized tells whether literals become parameters for the databases under test.
	parameterized bool
}

func (q Query) String() string { return q.root.String() }

// Parameterized returns the statement as the databases under test get it.
func (q Query) Parameterized() (statement string, arguments []any) {
	// A literal that appears twice stays one parameter, so that a grouped expression is still recognised.
	var passed []*node
	statement = q.root.render(func(literal *node) string {
		if !q.parameterized {
			return literal.format
		}
		if !slices.Contains(passed, literal) {
			passed, arguments = append(passed, literal), append(arguments, literal.argument)
		}
		return fmt.Sprint("$", slices.Index(passed, literal)+1)
	})
	return statement, arguments
}

// node is a piece of SQL: a format with a verb for each of its parts.
type node struct {
	format string
	parts  []*node
	// kind is set for an expression, which any other of its kind may replace.
	kind kind
	// optional pieces can be left out.
	optional bool
	// argument is set for a literal that a parameter can replace.
	argument any
}

func (n *node) String() string { return n.render(func(literal *node) string { return literal.format }) }

func (n *node) render(spell func(literal *node) string) string {
	if n.argument != nil {
		return spell(n)
	}
	parts := make([]any, len(n.parts))
	for i, part := range n.parts {
		parts[i] = part.render(spell)
	}
	return fmt.Sprintf(n.format, parts...)
}

func piece(format string, parts ...*node) *node { return &node{format: format, parts: parts} }

func text(s string) *node { return piece(strings.ReplaceAll(s, "%", "%%")) }

func optional(format string, parts ...*node) *node {
	return &node{format: format, parts: parts, optional: true}
}

func typed(k kind, n *node) *node { return &node{format: "%s", parts: []*node{n}, kind: k} }

func list(items []*node) *node {
	return piece(strings.TrimSuffix(strings.Repeat("%s, ", len(items)), ", "), items...)
}

type generator struct {
	*rand.Rand
	tables []table
	// names counts the aliases that have been given out.
	names int
}

// Generate returns the query of a seed, over the tables that Setup makes with the same number of rows.
func Generate(seed uint64, rows int) Query {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), tables: tables(rows)}
	q := g.statement()
	q.parameterized = g.chance(30)
	return q
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// sometimes returns an optional piece, or an empty one.
func (g *generator) sometimes(percent int, format string, part func() *node) *node {
	if !g.chance(percent) {
		return piece("")
	}
	return optional(format, part())
}

func (g *generator) name(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}
