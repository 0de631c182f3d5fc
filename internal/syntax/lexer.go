package syntax

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// The limits of one statement.
const (
	maxTokens  = 1_000_000
	maxNesting = 1_000
	maxParams  = 65_535
	// maxHeight bounds a tree's height, to which chains such as a + b + c add without any nesting.
	maxHeight = 5_000
	// maxText keeps offsets within 32 bits, in the rewritten text too.
	maxText = 1 << 30
)

type token struct {
	// key is a symbol, or a word in upper case. Other tokens have none.
	key        string
	start, end int32
	// closer, of an opening parenthesis, is the position of its partner.
	closer int32
	kind   tokenKind
	// opensQuery tells that a query fills the parentheses.
	opensQuery bool
}

// lex reads the tokens up to the next semicolon, and adds an endToken.
func (c *cursor) lex(s *scanner) {
	c.tokens, c.at = c.tokens[:0], 0
	open := make([]int, 0, 16)
	for {
		next := s.next()
		t := token{kind: next.kind, start: int32(next.start), end: int32(next.end)}
		t.key = c.keyOf(t)
		switch {
		case t.kind == endToken || t.key == ";":
			t.kind, t.key = endToken, ""
			c.tokens = append(c.tokens, t)
			return
		case t.key == "(":
			if open = append(open, len(c.tokens)); len(open) > maxNesting {
				c.failAt(t.position(), sqlerr.LimitExceeded, "parentheses are nested more than %d deep", maxNesting)
			}
		}
		const many = 4096
		if c.tokens = append(c.tokens, t); len(c.tokens) == many {
			c.reserve(*s)
		}
		if t.key == ")" && len(open) > 0 {
			c.pair(open[len(open)-1], len(c.tokens)-1)
			open = open[:len(open)-1]
		}
	}
}

// reserve counts the rest of a long statement, so that one beyond the limit is refused before it takes any memory.
func (c *cursor) reserve(s scanner) {
	rest := 0
	for t := s.next(); t.kind != endToken && c.text[t.start] != ';'; t = s.next() {
		if rest++; len(c.tokens)+rest > maxTokens {
			c.failAt(Position(t.start), sqlerr.LimitExceeded, "the statement has more than %d tokens", maxTokens)
		}
	}
	c.tokens = slices.Grow(c.tokens, rest+1)
}

func (t token) position() Position { return Position(t.start) }

func (c *cursor) keyOf(t token) string {
	text := c.spelling(t)
	switch t.kind {
	case symbolToken:
		return text
	case openToken:
		c.failAt(t.position(), sqlerr.Syntax, "syntax error: %s is not closed", describeOpen(text[0]))
	case wordToken, quotedToken, stringToken, paramToken:
		if !utf8.ValidString(text) {
			c.failAt(t.position(), sqlerr.Syntax, "syntax error: the text is not valid UTF-8")
		}
		if t.kind == wordToken {
			return strings.ToUpper(text)
		}
	default:
	}
	return ""
}

func describeOpen(first byte) string {
	switch first {
	case '/':
		return "a comment"
	case '"', '`':
		return "a quoted name"
	}
	return "a string"
}

// pair links two parentheses, and settles what ((SELECT ...) ...) holds by the token after the inner pair.
func (c *cursor) pair(opener, closer int) {
	t, first := &c.tokens[opener], c.tokens[opener+1]
	t.closer = int32(closer)
	t.opensQuery = beginsQuery(first.key)
	if first.opensQuery {
		switch c.tokens[first.closer+1].key {
		case ")", "UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT", "OFFSET", "FETCH":
			t.opensQuery = true
		}
	}
}

func beginsQuery(key string) bool {
	return key == "SELECT" || key == "WITH" || key == "VALUES" || key == "FROM" || key == "TABLE"
}
