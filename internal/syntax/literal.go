package syntax

import (
	"encoding/hex"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// unquote strips the quotes around text and halves those within.
func unquote(text string) string {
	quote, inner := text[:1], text[1:len(text)-1]
	if !strings.Contains(inner, quote) {
		return inner
	}
	return strings.ReplaceAll(inner, quote+quote, quote)
}

// stringValue reads a string literal.
func (c *cursor) stringValue() string {
	if c.peek().kind != stringToken {
		c.expected("a string")
	}
	t := c.take()
	switch text := c.spelling(t); text[0] {
	case '\'':
		return unquote(text)
	case '$':
		tag := strings.IndexByte(text[1:], '$') + 2
		return text[tag : len(text)-tag]
	case 'n', 'N':
		return unquote(text[1:])
	default:
		value, ok := unescape(text[2 : len(text)-1])
		if !ok {
			c.failAt(t.position(), sqlerr.Syntax, "syntax error: the string has an invalid escape")
		}
		return value
	}
}

// unescape resolves the backslashes of E'...'.
func unescape(text string) (string, bool) {
	value := make([]byte, 0, len(text))
	for text != "" {
		switch {
		case text[0] == '\'', text[0] == '\\' && !strings.ContainsRune("bfnrtxuU01234567", rune(text[1])):
			value, text = append(value, text[1]), text[2:]
		case text[0] == '\\':
			r, multibyte, rest, err := strconv.UnquoteChar(text, 0)
			if err != nil {
				return "", false
			}
			if text = rest; multibyte {
				value = utf8.AppendRune(value, r)
			} else {
				value = append(value, byte(r))
			}
		default:
			value, text = append(value, text[0]), text[1:]
		}
	}
	return string(value), utf8.Valid(value)
}

func (c *cursor) blobValue() string {
	t := c.take()
	value, err := hex.DecodeString(unquote(c.spelling(t)[1:]))
	if err != nil {
		c.failAt(t.position(), sqlerr.Syntax, "syntax error: a blob literal needs pairs of hexadecimal digits")
	}
	return string(value)
}

// numberValue reads a number and returns it in decimal, without underscores.
func (c *cursor) numberValue() string {
	t := c.take()
	text := c.spelling(t)
	if len(text) > 2 && text[0] == '0' && (text[1]|0x20 == 'x' || text[1]|0x20 == 'b') {
		if n, err := strconv.ParseUint(text, 0, 64); err == nil {
			return strconv.FormatUint(n, 10)
		}
	}
	if !isDecimal(text) {
		c.failAt(t.position(), sqlerr.Syntax, "syntax error: %s is not a number", sqlerr.Quote(text))
	}
	return strings.ReplaceAll(text, "_", "")
}

// isDecimal judges the letters and underscores of a number token.
func isDecimal(text string) bool {
	exponent := false
	for i := range len(text) {
		switch c := text[i]; {
		case c|0x20 == 'e' && !exponent && i+1 < len(text):
			exponent = true
		case c == '_' && i+1 < len(text) && isDigit(text[i-1]) && isDigit(text[i+1]):
		case isLetter(c), c == '$':
			return false
		}
	}
	return true
}

// count reads a whole number that is part of the syntax.
func (c *cursor) count() int64 {
	n, err := strconv.ParseInt(c.spelling(c.peek()), 10, 64)
	if err != nil {
		c.expected("a whole number")
	}
	c.at++
	return n
}

// paramStyle is one of the three ways to write parameters, which a statement cannot mix.
type paramStyle uint8

const (
	positional paramStyle = iota + 1
	numbered
	named
)

// parameters numbers a statement's parameters.
type parameters struct {
	style  paramStyle
	count  int
	names  []string
	byName map[string]int
}

func (r *rewriter) param() *Param {
	t := r.take()
	p, name := &r.params, r.spelling(t)[1:]
	style, index := positional, p.count
	switch {
	case name == "":
	case isDigit(name[0]):
		n, _ := strconv.Atoi(name) // Out of range, it gives the largest number.
		if n == 0 {
			r.failAt(t.position(), sqlerr.Syntax, "syntax error: parameters count from 1")
		}
		style, index = numbered, n-1
	default:
		style, index = named, p.indexOf(name)
	}
	if p.style != 0 && p.style != style {
		r.failAt(t.position(), sqlerr.Syntax, "a statement cannot mix the parameter styles ?, $1 and :name")
	}
	if index >= maxParams {
		r.failAt(t.position(), sqlerr.LimitExceeded, "the statement has more than %d parameters", maxParams)
	}
	p.style, p.count = style, max(p.count, index+1)
	return &Param{t.position(), index}
}

func (p *parameters) indexOf(name string) int {
	index, known := p.byName[name]
	if !known {
		if p.byName == nil {
			p.byName = map[string]int{}
		}
		index = len(p.names)
		p.byName[name] = index
		p.names = append(p.names, name)
	}
	return index
}
