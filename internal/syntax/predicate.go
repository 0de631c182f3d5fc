package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func (r *rewriter) identity(left operand) level {
	r.group(left, identity)
	switch r.take().key {
	case "ISNULL":
		r.write("IS NULL")
		return identity
	case "NOTNULL":
		r.write("IS NOT NULL")
		return identity
	}
	negated := r.accept("NOT")
	if key := r.key(); r.acceptAny("NULL", "UNKNOWN", "TRUE", "FALSE") {
		r.write("IS")
		r.writeIf(negated, "NOT")
		r.write(key)
		return identity
	}
	if r.accept("DISTINCT", "FROM") { // Without these words it is SQLite's a IS b.
		negated = !negated
	}
	r.write("<=>")
	r.writeRight(identity)
	if negated {
		return r.negate(left)
	}
	return identity
}

func (r *rewriter) comparison(left operand) level {
	operator := r.take().key
	quantifier := r.key()
	if quantifier != "ANY" && quantifier != "SOME" && quantifier != "ALL" || r.ahead(1).key != "(" {
		return r.binary(left, comparison, operator)
	}
	if r.ahead(2).key == "[" || r.ahead(2).key == "ARRAY" {
		return r.quantifiedList(left, operator)
	}
	if !r.ahead(1).opensQuery || operator == "<=>" {
		r.unsupported(operator + " " + quantifier + " without a subquery")
	}
	r.at++
	r.group(left, comparison)
	r.write(strings.Replace(operator, "==", "=", 1))
	r.write(quantifier)
	r.writeSubquery()
	return comparison
}

// quantifiedList rewrites = ANY (ARRAY[...]) as IN, and <> ALL as NOT IN.
func (r *rewriter) quantifiedList(left operand, operator string) level {
	all := r.key() == "ALL"
	if all && operator != "<>" && operator != "!=" || !all && operator != "=" {
		r.unsupported(operator + " " + r.key() + " of a list")
	}
	r.at++
	r.group(left, membership)
	r.writeIf(all, "NOT")
	r.write("IN")
	r.expect("(")
	r.writeBracketed()
	r.expect(")")
	return membership
}

// writeBracketed rewrites [a, b] and ARRAY[a, b] as (a, b).
func (r *rewriter) writeBracketed() {
	r.accept("ARRAY")
	r.expect("[")
	r.write("(")
	r.writeExprs()
	r.expect("]")
	r.write(")")
}

func (r *rewriter) membership(left operand) level {
	negated := r.accept("NOT")
	switch r.key() {
	case "IN":
		return r.in(left, negated)
	case "BETWEEN":
		return r.between(left, negated)
	case "NULL":
		r.at++
		r.group(left, membership)
		r.write("IS NOT NULL")
		return identity
	case "LIKE", "ILIKE":
		r.like(left)
	case "REGEXP", "RLIKE":
		r.operatorCall(left, membership, "regexp_matches")
	case "SIMILAR":
		if r.at++; r.key() != "TO" {
			r.expected("TO")
		}
		r.operatorCall(left, membership, "regexp_full_match")
	case "GLOB":
		r.operatorCall(left, membership, "glob_matches")
	default:
		r.expected("IN, BETWEEN or LIKE")
	}
	if negated {
		return r.negate(left)
	}
	return primary
}

func (r *rewriter) in(left operand, negated bool) level {
	r.at++
	r.group(left, membership)
	if r.accept("(", ")") {
		return r.inNothing(left, negated)
	}
	r.writeIf(negated, "NOT")
	r.write("IN")
	switch {
	case r.peek().opensQuery:
		r.writeSubquery()
	case r.key() == "[":
		r.writeBracketed()
	default:
		r.writeList()
	}
	return membership
}

// inNothing rewrites x IN () as FALSE AND x IS NULL, in which x is still checked.
func (r *rewriter) inNothing(left operand, negated bool) level {
	r.write("IS NULL")
	r.carryAt(left.at, &Logic{Position: left.at, Operands: []Expr{&Literal{left.at, BoolLiteral, "false"}, r.split(left.from)}})
	if negated {
		return r.negate(left)
	}
	return primary
}

func (r *rewriter) between(left operand, negated bool) level {
	r.at++
	r.refuse("SYMMETRIC")
	r.group(left, membership)
	r.writeIf(negated, "NOT")
	r.write("BETWEEN")
	r.writeRight(negation)
	r.expect("AND")
	r.write("AND")
	r.writeRight(membership)
	return membership
}

func (r *rewriter) like(left operand) {
	like := &Like{Position: left.at, IgnoreCase: r.take().key == "ILIKE", Text: r.split(left.from)}
	like.Pattern = r.exprAbove(membership)
	if r.accept("ESCAPE") {
		at := r.position()
		if like.Escape = r.stringValue(); utf8.RuneCountInString(like.Escape) > 1 {
			r.failAt(at, sqlerr.Invalid, "ESCAPE takes one character, not %s", sqlerr.Quote(like.Escape))
		}
	}
	r.carryAt(left.at, like)
}
