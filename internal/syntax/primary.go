package syntax

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/types"
)

// niladic maps the functions that need no parentheses to their names.
var niladic = map[string]string{
	"CURRENT_DATE": "current_date", "CURRENT_TIME": "current_time", "CURRENT_TIMESTAMP": "current_timestamp",
	"LOCALTIME": "current_time", "LOCALTIMESTAMP": "current_timestamp",
}

// primary rewrites an expression without operators.
func (r *rewriter) primary() {
	r.anchor(r.position())
	if e := r.carried(); e != nil {
		r.carry(e)
		return
	}
	switch t, next := r.peek(), r.ahead(1); {
	case t.opensQuery && (!r.inUpsert || next.key != "VALUES"):
		r.writeSubquery()
	case t.key == "(", next.key == "(" && r.accept("ROW"):
		r.writeList()
	case t.key == "CASE":
		r.writeCase()
	case next.opensQuery && r.accept("EXISTS"):
		r.write("EXISTS")
		r.writeSubquery()
	case t.key == "VALUES" && next.key == "(" && r.inUpsert:
		r.writeExcluded()
	case t.key == "[", t.key == "ARRAY" && next.key == "[":
		r.unsupported("a list")
	case t.key == "{":
		r.unsupported("a struct")
	case t.key == "@@":
		r.unsupported("a system variable")
	case t.isName() && next.key == "(":
		r.carry(r.call())
	case t.isName():
		r.writeColumn()
	case t.kind == wordToken:
		r.expected("an expression; to use this reserved word as a name, put it in double quotes")
	default:
		r.expected("an expression")
	}
}

// carried reads a literal or a parameter if one comes next.
func (r *rewriter) carried() Expr {
	switch at := r.position(); r.peek().kind {
	case numberToken:
		return &Literal{at, NumberLiteral, r.numberValue()}
	case stringToken:
		return &Literal{at, StringLiteral, r.stringValue()}
	case blobToken:
		return &Literal{at, BlobLiteral, r.blobValue()}
	case paramToken:
		return r.param()
	case wordToken:
		return r.keywordLiteral(at)
	default:
		return nil
	}
}

func (r *rewriter) keywordLiteral(at Position) Expr {
	switch key := r.key(); {
	case r.accept("NULL"):
		return &Literal{Position: at}
	case r.acceptAny("TRUE", "FALSE"):
		return &Literal{at, BoolLiteral, strings.ToLower(key)}
	case niladic[key] != "":
		if r.at++; r.accept("(") {
			r.precision()
		}
		return &Call{Position: at, Name: niladic[key]}
	case key == "INTERVAL" && r.seesInterval():
		return r.interval()
	case r.seesTypedLiteral():
		name := r.typeName()
		return &Cast{Position: at, Type: name, Operand: &Literal{r.position(), StringLiteral, r.stringValue()}}
	}
	return nil
}

// precision takes the rest of (n) or (), which cannot change a value that always has microseconds.
func (r *rewriter) precision() {
	if r.key() != ")" {
		r.count()
	}
	r.expect(")")
}

func (r *rewriter) seesTypedLiteral() bool {
	next := r.ahead(1)
	if next.key == "WITH" || next.key == "WITHOUT" {
		return r.ahead(2).key == "TIME" && r.ahead(4).kind == stringToken
	}
	if next.kind != stringToken {
		return false
	}
	if r.key() == "B" && next.start == r.peek().end {
		r.unsupported("a bit string")
	}
	_, err := types.ParseType(r.key())
	return err == nil
}

// columnUse is a reference to a column, and its place in the text with any qualifier.
type columnUse struct {
	name       string
	start, end int
}

func (r *rewriter) writeColumn() {
	at, name := r.position(), r.label()
	r.writeName(name)
	for qualifiers := 0; qualifiers < 2 && r.accept("."); qualifiers++ {
		if r.key() == "*" {
			r.unsupported(name + ".* within an expression")
		}
		name = r.label()
		r.write(".")
		r.writeName(name)
	}
	if r.columns != nil {
		*r.columns = append(*r.columns, columnUse{name, int(at), int(at) + len(r.since(at))})
	}
}

// writeExcluded rewrites MySQL's VALUES(c).
func (r *rewriter) writeExcluded() {
	r.expect("VALUES", "(")
	r.writeName(Excluded)
	r.write(".")
	r.writeName(r.label())
	r.expect(")")
}

func (r *rewriter) writeList() {
	r.pass("(")
	r.writeExprs()
	r.pass(")")
}

func (r *rewriter) writeExprs() {
	for r.writeExpr(); r.passIf(","); {
		r.writeExpr()
	}
}

func (r *rewriter) writeCase() {
	r.pass("CASE")
	if r.key() != "WHEN" {
		r.writeExpr()
	}
	for more := true; more; more = r.key() == "WHEN" {
		r.pass("WHEN")
		r.writeExpr()
		r.pass("THEN")
		r.writeExpr()
	}
	if r.passIf("ELSE") {
		r.writeExpr()
	}
	r.pass("END")
}

// isUnit reports whether a word is a unit of time, such as DAYS or DAY_HOUR.
func isUnit(key string) bool {
	if first, second, compound := strings.Cut(key, "_"); compound {
		return !strings.Contains(second, "_") && isUnit(first) && isUnit(second)
	}
	switch strings.TrimSuffix(key, "S") {
	case "MICROSECOND", "MILLISECOND", "SECOND", "MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR", "DECADE",
		"CENTURY", "CENTURIE", "MILLENNIUM", "MILLENNIA":
		return true
	}
	return false
}

// seesInterval tells the keyword from a column of that name.
func (r *rewriter) seesInterval() bool {
	switch next, after := r.ahead(1), r.ahead(2); {
	case next.key == "-", next.key == "+":
		return isUnit(r.ahead(3).key)
	case next.isBareAlias():
		return isUnit(after.key) || after.kind == symbolToken && after.key != "," && after.key != ")"
	default:
		return next.key == "(" || next.key == "NULL" || next.kind == stringToken || next.kind == numberToken || next.kind == paramToken
	}
}

func (r *rewriter) interval() *Interval {
	n := &Interval{Position: r.take().position()}
	if r.peek().kind == stringToken {
		n.Amount = r.carried()
	} else if n.Amount = r.exprAbove(other); !isUnit(r.key()) {
		r.expected("a unit of time, such as DAY")
	}
	if isUnit(r.key()) {
		n.Unit = r.unit()
		if r.key() == "TO" && isUnit(r.ahead(1).key) {
			r.at++
			n.Unit += "_" + r.unit()
		}
	}
	return n
}

func (r *rewriter) unit() string {
	unit := strings.ToLower(r.take().key)
	if r.accept("(") {
		r.precision()
	}
	return unit
}

// castTo reads the type of a cast.
func (r *rewriter) castTo(at Position, operand Expr, try bool) Expr {
	if !try && r.accept("INTERVAL") {
		return &Interval{Position: at, Amount: operand}
	}
	return &Cast{Position: at, Operand: operand, Type: r.typeName(), Try: try}
}
