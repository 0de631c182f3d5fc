package syntax

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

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

// maxLifted declines statements that are unlikely to come again in the same shape.
const maxLifted = 256

// Lift fills l from text without parsing it, and reports whether it found literals to take out: those that are a
// whole cell of an INSERT's VALUES, a whole entry of an IN list, or the whole right side of a comparison or an assignment
// in WHERE or SET. It declines a text with parameters or several statements, and a query that joins, groups or
// nests, since there the values help the optimiser.
func (l *Lifted) Lift(text string) bool {
	l.Text, l.Literals = l.Text[:0], l.Literals[:0]
	state := lifter{scanner: scanner{text: text}}
	switch state.statement = state.keyword(state.next()); state.statement {
	case "select", "insert", "update", "delete":
	default:
		return false
	}
	copied, wanted := 0, false
	for t := state.next(); t.kind != endToken; t = state.next() {
		if wanted {
			if literal, ok := state.literal(t); ok {
				l.Text = append(append(l.Text, text[copied:t.start]...), '?')
				l.Literals = append(l.Literals, literal)
				copied, wanted = state.at, false
				continue
			}
		}
		var ok bool
		if wanted, ok = state.follow(t); !ok || len(l.Literals) > maxLifted {
			return false
		}
	}
	if len(l.Literals) == 0 {
		return false
	}
	l.Text = append(l.Text, text[copied:]...)
	return true
}

// lifter follows just enough of a statement's structure to know where a literal is only a value.
type lifter struct {
	scanner
	// statement, clause and last are keywords.
	statement, clause, last string
	depth                   int
	// listDepth is the depth within the open IN list or row of VALUES, or 0.
	listDepth int
}

var liftKeywords = func() map[string]string {
	words := map[string]string{}
	for word := range strings.FieldsSeq("select insert update delete from where set values returning order limit in and or on for join group over") {
		words[word] = word
	}
	return words
}()

// keyword returns a symbol, a word that matters in lower case, or nothing.
func (s *lifter) keyword(t span) string {
	text := s.text[t.start:t.end]
	var lower [len("returning")]byte
	switch {
	case t.kind == symbolToken:
		return text
	case t.kind != wordToken || len(text) > len(lower):
		return ""
	}
	for i := range len(text) {
		lower[i] = text[i] | 0x20
	}
	return liftKeywords[string(lower[:len(text)])]
}

// follow notes a token. It reports whether a literal may be lifted after it, and whether to go on at all.
func (s *lifter) follow(t span) (wanted, ok bool) {
	key := s.keyword(t)
	last := s.last
	s.last = key
	active := s.clause == "where" || s.clause == "set" || s.clause == "values" && s.statement == "insert"
	switch key {
	case "select", "join", "group", "over":
		return false, false
	case ";":
		return false, s.next().kind == endToken
	case "from", "where", "set", "values", "returning", "order", "limit":
		if s.depth == 0 && last != "." && s.clause != "returning" {
			s.clause = key
		}
	case "(":
		if s.depth++; last == "in" || s.clause == "values" && s.depth == 1 && (last == "values" || last == ",") {
			s.listDepth = s.depth
		}
		return active && s.listDepth == s.depth, true
	case ")":
		if s.depth--; s.depth < s.listDepth {
			s.listDepth = 0
		}
	case ",":
		return active && s.depth > 0 && s.listDepth == s.depth, s.clause != "from"
	case "=", "==", "<>", "!=", "<", "<=", ">", ">=":
		return active, true
	}
	return false, t.kind != paramToken && t.kind != openToken
}

// literal takes the literal that begins with t, if no operator follows it.
func (s *lifter) literal(t span) (literal Lift, ok bool) {
	ahead := s.scanner
	if s.keyword(t) == "-" {
		t.kind, t.end = ahead.next().kind, ahead.at
	}
	switch text := s.text[t.start:t.end]; {
	case t.kind == numberToken:
		var err error
		if literal.Int, err = strconv.ParseInt(text, 10, 64); err != nil {
			return literal, false
		}
	case text[0] == '\'' && t.kind == stringToken && utf8.ValidString(text):
		literal = Lift{Str: unquote(text), IsString: true}
	default:
		return literal, false
	}
	after := ahead.next()
	switch s.keyword(after) {
	case ",", ")", ";", "and", "or", "where", "order", "limit", "returning", "for":
	default:
		if after.kind != endToken {
			return literal, false
		}
	}
	s.at, s.last = t.end, ""
	return literal, true
}
