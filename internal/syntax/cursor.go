package syntax

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// cursor walks the tokens of one statement. Its failures unwind as a refusal, which the entry points recover.
type cursor struct {
	text   string
	tokens []token
	at     int
}

type refusal struct{ err *sqlerr.Error }

func (c *cursor) failAt(at Position, code sqlerr.Code, format string, args ...any) {
	panic(refusal{sqlerr.At(sqlerr.New(code, format, args...), c.text, int(at))})
}

// expected fails at the current token.
func (c *cursor) expected(what string) {
	if c.peek().kind == endToken {
		c.failAt(c.position(), sqlerr.Syntax, "syntax error at the end of the statement: expected %s", what)
	}
	c.failAt(c.position(), sqlerr.Syntax, "syntax error at %s: expected %s", sqlerr.Quote(c.spelling(c.peek())), what)
}

// unsupported refuses a feature by name at the current token.
func (c *cursor) unsupported(what string) {
	c.failAt(c.position(), sqlerr.Unsupported, "%s is not supported", what)
}

func (c *cursor) peek() token             { return c.tokens[c.at] }
func (c *cursor) ahead(n int) token       { return c.tokens[min(c.at+n, len(c.tokens)-1)] }
func (c *cursor) key() string             { return c.tokens[c.at].key }
func (c *cursor) position() Position      { return c.peek().position() }
func (c *cursor) spelling(t token) string { return c.text[t.start:t.end] }

// since returns the text from a position to the end of the last token taken.
func (c *cursor) since(start Position) string { return c.text[start:c.tokens[c.at-1].end] }

func (c *cursor) take() token {
	t := c.peek()
	if t.kind != endToken {
		c.at++
	}
	return t
}

// sees reports whether a sequence of keys comes next.
func (c *cursor) sees(keys ...string) bool {
	for i, key := range keys {
		if c.ahead(i).key != key {
			return false
		}
	}
	return true
}

// accept takes a sequence of keys if all of it comes next.
func (c *cursor) accept(keys ...string) bool {
	if !c.sees(keys...) {
		return false
	}
	c.at += len(keys)
	return true
}

// acceptAny takes one of several keys if it comes next.
func (c *cursor) acceptAny(keys ...string) bool {
	for _, key := range keys {
		if c.key() == key {
			c.at++
			return true
		}
	}
	return false
}

func (c *cursor) expect(keys ...string) {
	for _, key := range keys {
		if !c.accept(key) {
			c.expected(key)
		}
	}
}

// refuse names a feature that a sequence of keys would begin.
func (c *cursor) refuse(keys ...string) {
	if c.sees(keys...) {
		c.unsupported(strings.Join(keys, " "))
	}
}

// each reads a list of one or more items between commas.
func (c *cursor) each(item func()) {
	for item(); c.accept(","); {
		item()
	}
}

func (t token) isName() bool {
	return t.kind == quotedToken || t.kind == wordToken && reservations[t.key] != reserved
}

// isBareAlias reports whether t is an alias even without AS.
func (t token) isBareAlias() bool {
	return t.kind == quotedToken || t.kind == wordToken && reservations[t.key] == free
}

func (c *cursor) name() string {
	if t := c.peek(); t.kind == wordToken && !t.isName() {
		c.expected("a name; to use this reserved word as one, put it in double quotes")
	}
	return c.label()
}

// label reads a name where even a reserved word can be nothing else.
func (c *cursor) label() string {
	t := c.peek()
	if t.kind != wordToken && t.kind != quotedToken {
		c.expected("a name")
	}
	c.at++
	if t.kind == quotedToken {
		return c.checkName(t.position(), unquote(c.spelling(t)))
	}
	return c.spelling(t)
}

// labelOrString also takes a name in single quotes.
func (c *cursor) labelOrString() string {
	if c.peek().kind == stringToken {
		return c.checkName(c.position(), c.stringValue())
	}
	return c.label()
}

func (c *cursor) checkName(at Position, name string) string {
	if name == "" || strings.IndexByte(name, 0) >= 0 {
		c.failAt(at, sqlerr.Syntax, "syntax error: a name cannot be empty or contain NUL")
	}
	return name
}

// names reads a list of names in parentheses.
func (c *cursor) names() (names []string) {
	c.expect("(")
	c.each(func() { names = append(names, c.label()) })
	c.expect(")")
	return names
}

// reservation is how far a word's use as a name is restricted.
type reservation uint8

const (
	free    reservation = iota
	needsAs             // It could continue a clause, so as an alias it needs AS.
	reserved
)

var reservations = func() map[string]reservation {
	words := map[string]reservation{}
	for word := range strings.FieldsSeq(`ALL AND AS BETWEEN CASE CHECK COLLATE CONSTRAINT CREATE DEFAULT DISTINCT ELSE EXCEPT
		FALSE FOREIGN FROM GROUP HAVING IN INTERSECT INTO IS JOIN LIMIT NOT NULL ON OR ORDER PRIMARY REFERENCES
		RETURNING SELECT TABLE THEN TRUE UNION UNIQUE USING WHEN WHERE`) {
		words[word] = reserved
	}
	for word := range strings.FieldsSeq(`ANTI ASC ASOF CROSS DESC DIV END FETCH FOR FULL GLOB ILIKE INNER ISNULL LATERAL LEFT LIKE
		LOCK NATURAL NOTNULL OFFSET OUTER PIVOT POSITIONAL QUALIFY REGEXP RIGHT RLIKE SEMI SET SIMILAR STRAIGHT_JOIN
		TABLESAMPLE UNPIVOT VALUES WINDOW WITH XOR`) {
		words[word] = needsAs
	}
	return words
}()

// QuoteName returns a name as SQL, in double quotes where it needs them.
func QuoteName(name string) string {
	s := scanner{text: name}
	key := strings.ToUpper(name)
	if s.next() == (span{wordToken, 0, len(name)}) && reservations[key] == free && niladic[key] == "" && !beginsIndex(key) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteText returns a string literal.
func QuoteText(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
