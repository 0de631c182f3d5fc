package syntax

import "strings"

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	quotedToken // A name in quotes.
	stringToken // Also with a prefix (E'', N'') or between dollars.
	blobToken
	numberToken
	paramToken
	symbolToken
	openToken // A string, quoted name or comment that the text ends in.
)

// span is a token's kind and its place in the text.
type span struct {
	kind       tokenKind
	start, end int
}

// scanner cuts text into spans and drops comments. It neither fails nor allocates.
type scanner struct {
	text string
	at   int
}

func (s *scanner) next() span {
	if !s.skipBlanks() {
		start := s.at
		s.at = len(s.text)
		return span{openToken, start, s.at}
	}
	start := s.at
	kind := s.scan()
	return span{kind, start, s.at}
}

func (s *scanner) byteAt(i int) byte {
	if i < len(s.text) {
		return s.text[i]
	}
	return 0
}

// skipBlanks stops at the next token or, reporting false, at a comment without an end.
func (s *scanner) skipBlanks() bool {
	for s.at < len(s.text) {
		switch c := s.text[s.at]; {
		case c == ' ' || c >= '\t' && c <= '\r':
			s.at++
		case c == '-' && s.byteAt(s.at+1) == '-':
			s.skipWhile(func(c byte) bool { return c != '\n' && c != '\r' })
		case c == '/' && s.byteAt(s.at+1) == '*':
			if !s.skipComment() {
				return false
			}
		default:
			width := wideBlank(s.text[s.at:])
			if width == 0 {
				return true
			}
			s.at += width
		}
	}
	return true
}

// wideBlank measures a byte-order mark or a no-break space, which editors and web pages leave in SQL.
func wideBlank(text string) int {
	switch {
	case strings.HasPrefix(text, "\u00a0"):
		return len("\u00a0")
	case strings.HasPrefix(text, "\ufeff"):
		return len("\ufeff")
	}
	return 0
}

// skipComment passes a block comment. They nest, as in the standard.
func (s *scanner) skipComment() bool {
	depth := 0
	for i := s.at; i+1 < len(s.text); i++ {
		switch s.text[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			i++
			if depth--; depth == 0 {
				s.at = i + 1
				return true
			}
		}
	}
	return false
}

func (s *scanner) skipWhile(holds func(byte) bool) {
	for s.at < len(s.text) && holds(s.text[s.at]) {
		s.at++
	}
}

func (s *scanner) skipWord() {
	for ; s.at < len(s.text); s.at++ {
		c := s.text[s.at]
		if !isLetter(c) && !isDigit(c) && c != '$' || c >= 0x80 && wideBlank(s.text[s.at:]) > 0 {
			return
		}
	}
}

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c >= 0x80 }

func (s *scanner) scan() tokenKind {
	if s.at == len(s.text) {
		return endToken
	}
	switch c, after := s.text[s.at], s.byteAt(s.at+1); {
	case isLetter(c):
		return s.scanWord(c|0x20, after)
	case isDigit(c), c == '.' && isDigit(after):
		s.scanNumber()
		return numberToken
	case c == '\'':
		return s.scanQuoted(stringToken, false)
	case c == '"', c == '`':
		return s.scanQuoted(quotedToken, false)
	case c == '?', c == '$' && isDigit(after):
		s.at++
		s.skipWhile(isDigit)
		return paramToken
	case c == '$' && (isLetter(after) || after == '$'):
		return s.scanDollar()
	case (c == ':' || c == '@') && isLetter(after):
		s.at++
		s.skipWord()
		return paramToken
	}
	s.at += symbolWidth(s.text[s.at:])
	return symbolToken
}

func (s *scanner) scanWord(first, second byte) tokenKind {
	if second == '\'' {
		switch first {
		case 'x':
			s.at++
			return s.scanQuoted(blobToken, false)
		case 'e', 'n':
			s.at++
			return s.scanQuoted(stringToken, first == 'e')
		}
	}
	s.skipWord()
	return wordToken
}

// scanNumber takes in the letters that touch a number too, so that 1x is refused and not read as 1 AS x.
func (s *scanner) scanNumber() {
	digits := func(c byte) bool { return isDigit(c) || c == '_' }
	s.skipWhile(digits)
	if s.byteAt(s.at) == '.' {
		s.at++
		s.skipWhile(digits)
	}
	if sign := s.byteAt(s.at + 1); s.byteAt(s.at)|0x20 == 'e' && (sign == '+' || sign == '-') && isDigit(s.byteAt(s.at+2)) {
		s.at += 2
	}
	s.skipWord()
}

func (s *scanner) scanQuoted(kind tokenKind, backslashes bool) tokenKind {
	quote := s.text[s.at]
	for i := s.at + 1; i < len(s.text); i++ {
		switch c := s.text[i]; {
		case c == '\\' && backslashes, c == quote && s.byteAt(i+1) == quote:
			i++
		case c == quote:
			s.at = i + 1
			return kind
		}
	}
	s.at = len(s.text)
	return openToken
}

// scanDollar reads $name or $tag$text$tag$.
func (s *scanner) scanDollar() tokenKind {
	start := s.at
	s.at++
	s.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) })
	if s.byteAt(s.at) != '$' {
		return paramToken
	}
	s.at++
	tag := s.text[start:s.at]
	length := strings.Index(s.text[s.at:], tag)
	if length < 0 {
		s.at = len(s.text)
		return openToken
	}
	s.at += length + len(tag)
	return stringToken
}

func symbolWidth(text string) int {
	if strings.HasPrefix(text, "!~~*") {
		return 4
	}
	if len(text) >= 3 {
		switch text[:3] {
		case "<=>", "->>", "!~*", "!~~", "~~*":
			return 3
		}
	}
	if len(text) >= 2 {
		switch text[:2] {
		case "<=", ">=", "<>", "!=", "==", "<<", ">>", "||", "&&", "::", ":=", "=>", "->", "//", "**", "!~", "~*", "~~", "^@", "@@":
			return 2
		}
	}
	return 1
}

// Split cuts a script at its semicolons. It returns the statements that are complete, each with its semicolon, and
// the rest, which is empty unless a statement or a comment has begun.
func Split(script string) (statements []string, rest string) {
	s := scanner{text: script}
	start := -1
	for t := s.next(); t.kind != endToken; t = s.next() {
		switch ends := t.kind == symbolToken && script[t.start] == ';'; {
		case ends && start >= 0:
			statements = append(statements, script[start:t.end])
			start = -1
		case !ends && start < 0:
			start = t.start
		}
	}
	if start >= 0 {
		rest = script[start:]
	}
	return statements, rest
}
