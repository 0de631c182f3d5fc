package syntax

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// level is a precedence, from loose to tight. It is PostgreSQL's, which TiDB shares only from additive up.
type level uint8

const (
	noOperator level = iota
	disjunction
	exclusion
	conjunction
	negation
	identity   // IS
	comparison // =
	membership // IN, BETWEEN and LIKE
	other      // || and the operators of bits, JSON and regular expressions
	additive
	multiplicative
	power
	unary
	primary
)

// operand is an expression at the end of the draft.
type operand struct {
	from  mark
	at    Position
	level level
}

// expr reads an expression and splits it off.
func (r *rewriter) expr() Expr { return r.exprAbove(noOperator) }

func (r *rewriter) exprAbove(floor level) Expr { return r.split(r.writeAbove(floor).from) }

func (r *rewriter) exprs() (list []Expr) {
	r.each(func() { list = append(list, r.expr()) })
	return list
}

// writeExpr reads an expression and leaves it in the draft.
func (r *rewriter) writeExpr() { r.writeAbove(noOperator) }

// writeAbove reads an expression whose operators bind tighter than floor.
func (r *rewriter) writeAbove(floor level) operand {
	siblings := r.descend()
	left := operand{from: r.mark(), at: r.position()}
	left.level = r.prefixed()
	for next := r.operatorLevel(); next > floor; next = r.operatorLevel() {
		left.level = r.infix(left, next)
		r.grow()
	}
	r.ascend(siblings)
	return left
}

// group makes e a single operand for TiDB, unless it binds at least as tightly as needed.
func (r *rewriter) group(e operand, needed level) {
	if e.level < max(needed, additive) {
		r.carryAt(e.at, r.split(e.from))
	}
}

// writeRight reads the right operand of an operator.
func (r *rewriter) writeRight(of level) { r.group(r.writeAbove(of), of+1) }

func (r *rewriter) prefixed() level {
	at := r.position()
	switch key := r.key(); {
	case key == "-" && r.ahead(1).kind == numberToken && r.ahead(2).key != "::":
		r.at++
		r.carryAt(at, &Literal{at, NumberLiteral, "-" + r.numberValue()})
		return primary
	case key == "-", key == "+", key == "~":
		r.anchor(at)
		r.write(r.take().key)
		r.writeRight(power)
		return unary
	case key == "~~": // Here the operator of LIKE is two complements.
		r.anchor(r.take().position())
		r.write("~ ~")
		r.writeRight(power)
		return unary
	case key == "NOT":
		return r.writeNot(negation)
	case key == "!":
		return r.writeNot(power)
	}
	r.primary()
	return primary
}

func (r *rewriter) writeNot(over level) level {
	r.anchor(r.take().position())
	r.write("NOT")
	r.writeRight(over)
	return negation
}

// negate puts NOT before what begins at e.
func (r *rewriter) negate(e operand) level {
	inner := r.split(e.from)
	r.anchor(e.at)
	r.write("NOT")
	r.carry(inner)
	return negation
}

func (c *cursor) operatorLevel() level {
	switch c.key() {
	case "OR":
		return disjunction
	case "XOR":
		return exclusion
	case "AND", "&&":
		return conjunction
	case "IS", "ISNULL", "NOTNULL":
		return identity
	case "=", "==", "<>", "!=", "<", "<=", ">", ">=", "<=>":
		return comparison
	case "NOT", "IN", "BETWEEN", "LIKE", "ILIKE", "REGEXP", "RLIKE", "SIMILAR", "GLOB":
		return membership
	case "||", "&", "|", "<<", ">>", "->", "->>", "~", "!~", "~*", "!~*", "~~", "!~~", "~~*", "!~~*", "^@":
		return other
	case "+", "-":
		return additive
	case "*", "/", "%", "//", "DIV":
		return multiplicative
	case "MOD": // Also a likely alias.
		if next := c.ahead(1); next.kind > wordToken && next.kind < symbolToken || next.isBareAlias() || next.key == "(" || next.key == "-" {
			return multiplicative
		}
	case "**", "^":
		return power
	case "::", "COLLATE", "[":
		return primary
	case "AT":
		if c.sees("AT", "TIME", "ZONE") {
			return unary
		}
	}
	return noOperator
}

// infix rewrites the operator that follows left, and returns the level of what it wrote.
func (r *rewriter) infix(left operand, of level) level {
	switch of {
	case disjunction, conjunction:
		return r.logic(left, of)
	case identity:
		return r.identity(left)
	case comparison:
		return r.comparison(left)
	case membership:
		return r.membership(left)
	default:
	}
	switch r.key() {
	case "||":
		return r.concatenation(left)
	case "->":
		return r.operatorCall(left, of, "json_extract")
	case "->>":
		return r.operatorCall(left, of, "json_extract_string")
	case "**":
		return r.operatorCall(left, of, "pow")
	case "~", "!~", "~*", "!~*":
		return r.regexpOperator(left)
	case "~~", "!~~", "~~*", "!~~*":
		return r.likeOperator(left)
	case "^@":
		return r.operatorCall(left, of, "starts_with")
	case "::":
		r.at++
		r.carryAt(left.at, r.castTo(left.at, r.split(left.from), false))
		return primary
	case "COLLATE":
		if r.accept("COLLATE", "NOCASE") {
			r.carryAt(left.at, &NoCase{left.at, r.split(left.from)})
			return primary
		}
		r.collation()
		return left.level
	case "AT":
		r.timeZone(left)
		return primary
	case "^":
		r.failAt(r.position(), sqlerr.Unsupported, "the operator ^ is not supported, since dialects disagree on it: use pow(a, b) or xor(a, b)")
	case "[":
		r.unsupported("a subscript")
	}
	return r.binary(left, of, r.take().key)
}

func (r *rewriter) binary(left operand, of level, operator string) level {
	switch operator {
	case "//":
		operator = "DIV"
	case "==":
		operator = "="
	}
	r.group(left, of)
	r.write(operator)
	r.writeRight(of)
	return of
}

// logic gathers a chain of AND or OR in one node, so that its length adds nothing to the tree's height.
func (r *rewriter) logic(left operand, of level) level {
	chain := &Logic{Position: left.at, Or: of == disjunction, Operands: []Expr{r.split(left.from)}}
	for r.operatorLevel() == of {
		r.at++
		chain.Operands = append(chain.Operands, r.exprAbove(of))
	}
	r.carryAt(left.at, chain)
	return primary
}

func (r *rewriter) concatenation(left operand) level {
	call := &Call{Position: left.at, Name: "||", Args: []Expr{r.split(left.from)}}
	for r.accept("||") {
		call.Args = append(call.Args, r.exprAbove(other))
	}
	r.carryAt(left.at, call)
	return primary
}

// operatorCall takes an operator and carries it as a function.
func (r *rewriter) operatorCall(left operand, of level, name string, more ...Expr) level {
	r.at++
	args := []Expr{r.split(left.from), r.exprAbove(of)}
	r.carryAt(left.at, &Call{Position: left.at, Name: name, Args: append(args, more...)})
	return primary
}

func (r *rewriter) regexpOperator(left operand) level {
	key := r.key()
	var flags []Expr
	if strings.HasSuffix(key, "*") {
		flags = []Expr{&Literal{r.position(), StringLiteral, "i"}}
	}
	r.operatorCall(left, other, "regexp_matches", flags...)
	if key[0] == '!' {
		return r.negate(left)
	}
	return primary
}

// likeOperator reads PostgreSQL's symbols for LIKE, ILIKE and their negations.
func (r *rewriter) likeOperator(left operand) level {
	key := r.take().key
	like := &Like{Position: left.at, IgnoreCase: strings.HasSuffix(key, "*"), Text: r.split(left.from)}
	like.Pattern = r.exprAbove(other)
	if r.carryAt(left.at, like); key[0] == '!' {
		return r.negate(left)
	}
	return primary
}

// timeZone accepts AT TIME ZONE 'UTC'. For any other zone the direction depends on a type that TIMESTAMP does not tell.
func (r *rewriter) timeZone(left operand) {
	at := r.position()
	r.expect("AT", "TIME", "ZONE")
	if r.peek().kind != stringToken || !strings.EqualFold(r.stringValue(), "UTC") {
		r.failAt(at, sqlerr.Unsupported, "AT TIME ZONE is supported only for 'UTC': use convert_tz(time, from, to)")
	}
	r.carryAt(left.at, &Cast{Position: left.at, Operand: r.split(left.from), Type: "timestamp"})
}

// collation accepts the names of the one order that we have.
func (r *rewriter) collation() {
	r.expect("COLLATE")
	at, name := r.position(), strings.ToLower(r.labelOrString())
	if name != "binary" && name != "c" && name != "posix" && !strings.HasSuffix(name, "_bin") {
		r.failAt(at, sqlerr.Unsupported, "the collation %s is not supported: text is compared by byte", sqlerr.Quote(name))
	}
}
