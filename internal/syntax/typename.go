package syntax

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// typeName reads a type in any dialect's spelling, and returns it in lower case with single spaces.
func (c *cursor) typeName() string {
	if !c.peek().isName() {
		c.expected("a type")
	}
	name := strings.ToLower(c.label())
	const mostWords = 6
	for range mostWords {
		switch last := c.tokens[c.at-1].key; {
		case c.key() == "(" && last != ")":
			name += c.typeArguments()
		case c.sees("WITH", "TIME", "ZONE"), c.sees("WITHOUT", "TIME", "ZONE"):
			name += " " + strings.ToLower(c.key()) + " time zone"
			c.at += 3
		case c.accept("CHARACTER", "SET"), c.accept("CHARSET"):
			c.labelOrString()
		case continuesType(last, c.key()):
			name += " " + strings.ToLower(c.take().key)
		case c.key() == "[":
			c.unsupported("an array type")
		default:
			return name
		}
	}
	return name
}

func continuesType(last, next string) bool {
	switch next {
	case "UNSIGNED", "SIGNED", "ZEROFILL":
		return true
	case "PRECISION":
		return last == "DOUBLE"
	case "VARYING":
		return last == "CHAR" || last == "CHARACTER" || last == "NCHAR" || last == "BINARY" || last == "BIT"
	case "INT", "INTEGER", "BIG":
		return last == "SIGNED" || last == "UNSIGNED" || last == "BIG"
	case "CHAR", "CHARACTER", "VARCHAR":
		return last == "NATIONAL" || last == "NATIVE" || last == "VARYING"
	}
	return false
}

func (c *cursor) typeArguments() string {
	var arguments []string
	c.expect("(")
	c.each(func() {
		if t := c.peek(); t.kind != numberToken && t.key != "MAX" {
			c.failAt(t.position(), sqlerr.Unsupported, "a type with arguments other than numbers, such as ENUM or STRUCT, is not supported")
		}
		arguments = append(arguments, strings.ToLower(c.spelling(c.take())))
	})
	c.expect(")")
	return "(" + strings.Join(arguments, ",") + ")"
}
