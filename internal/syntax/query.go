package syntax

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// term is a query at the end of the draft.
type term struct {
	from mark
	at   Position
	// compound terms have a set operator, and closed ones WITH or an Ordering, so that nothing can be added.
	compound, closed bool
}

// query reads a query and splits it off.
func (r *rewriter) query(into *ast.ResultSetNode) {
	r.splitQuery(r.writeQuery().from, func(n ast.ResultSetNode) { *into = n })
}

func (r *rewriter) writeSubquery() {
	r.pass("(")
	r.writeQuery()
	r.pass(")")
}

func (r *rewriter) writeQuery() term {
	siblings := r.descend()
	from, with := r.mark(), r.key() == "WITH"
	if with {
		r.writeWith()
	}
	body := r.writeUnions()
	ordering := r.ordering()
	if body.closed && (with || ordering != nil) {
		r.wrap(&body)
	}
	if ordering != nil {
		r.write("ORDER BY")
		r.carry(ordering)
	}
	r.locking()
	r.ascend(siblings)
	return term{from, body.at, body.compound, body.closed || with || ordering != nil}
}

func (r *rewriter) writeWith() {
	r.pass("WITH")
	r.passIf("RECURSIVE")
	for more := true; more; more = r.passIf(",") {
		r.writeName(r.name())
		if r.passIf("(") {
			for r.writeName(r.label()); r.passIf(","); {
				r.writeName(r.label())
			}
			r.pass(")")
		}
		r.pass("AS")
		// The optimiser decides, and the answer is the same.
		_ = r.accept("MATERIALIZED") || r.accept("NOT", "MATERIALIZED")
		if key := r.ahead(1).key; key == "INSERT" || key == "UPDATE" || key == "DELETE" {
			r.unsupported(key + " within WITH")
		}
		r.writeSubquery()
	}
}

func (r *rewriter) writeUnions() term {
	return r.writeChain(r.writeIntersections, "UNION", "EXCEPT")
}

func (r *rewriter) writeIntersections() term { return r.writeChain(r.writeTerm, "INTERSECT") }

// writeChain writes set operations of one precedence. TiDB's list is flat, so only its first operand may be compound.
func (r *rewriter) writeChain(writeOperand func() term, operators ...string) term {
	left := writeOperand()
	for operator := r.key(); r.acceptAny(operators...); operator = r.key() {
		if left.closed {
			r.wrap(&left)
		}
		r.write(operator)
		if !r.passIf("ALL") {
			r.accept("DISTINCT")
		}
		byName := operator == "UNION" && r.accept("BY", "NAME")
		if right := writeOperand(); right.compound || right.closed || byName {
			r.wrap(&right).ByName = byName
		}
		left.compound = true
	}
	return left
}

// wrap replaces a term by SELECT * FROM (term).
func (r *rewriter) wrap(t *term) *Clauses {
	table := &Table{Position: t.at}
	r.splitQuery(t.from, table.setQuery)
	clauses := &Clauses{Position: t.at, from: table}
	r.writeSelectAll(clauses)
	t.compound, t.closed = false, false
	return clauses
}

func (r *rewriter) writeSelectAll(clauses *Clauses) {
	r.write("SELECT")
	r.writeStar(clauses)
	r.write(placeholderFrom)
	r.writeClauses(clauses)
}

func (r *rewriter) writeStar(clauses *Clauses) {
	r.carry(&Star{Position: clauses.Position})
	clauses.Texts = []string{"*"}
}

// placeholderFrom lets TiDB's grammar accept the clauses after it. The real sources are among the Clauses.
const placeholderFrom = "FROM t"

func (r *rewriter) writeClauses(clauses *Clauses) {
	r.write("GROUP BY")
	r.carry(clauses)
}

func (r *rewriter) writeTerm() term {
	t := term{from: r.mark(), at: r.position()}
	switch {
	case r.accept("("):
		t = r.writeQuery()
		r.expect(")")
	case r.accept("VALUES"):
		r.writeSelectAll(&Clauses{Position: t.at, Rows: r.rows()})
	case r.accept("TABLE"):
		r.writeSelectAll(&Clauses{Position: t.at, from: r.namedTable()})
	case r.key() == "SELECT", r.key() == "FROM":
		r.writeSelect()
	default:
		r.expected("a query")
	}
	return t
}

func (r *rewriter) rows() (rows [][]Expr) {
	width := 0
	r.each(func() {
		at := r.position()
		r.accept("ROW")
		r.expect("(")
		row := make([]Expr, 0, width)
		r.each(func() { row = append(row, r.value()) })
		r.expect(")")
		if rows != nil && len(row) != width {
			r.failAt(at, sqlerr.Syntax, "this row of VALUES has %d values, but the first has %d", len(row), width)
		}
		rows, width = append(rows, row), len(row)
	})
	return rows
}

// value reads an expression or DEFAULT.
func (r *rewriter) value() Expr {
	if at := r.position(); r.accept("DEFAULT") {
		return &Default{at}
	}
	return r.expr()
}

// ordering reads ORDER BY and the limits, and returns nil if there are none.
func (r *rewriter) ordering() *Ordering {
	start, o := r.at, Ordering{Position: r.position()}
	if r.accept("ORDER", "BY") {
		if o.All = r.accept("ALL"); o.All {
			o.Keys = []OrderKey{r.direction(OrderKey{})}
		} else {
			o.Keys = r.orderKeys()
		}
	}
	limited := r.limit(&o)
	if o.Offset == nil && r.accept("OFFSET") {
		o.Offset = r.expr()
		r.acceptAny("ROW", "ROWS")
	}
	if !limited {
		r.limit(&o)
	}
	if r.at == start {
		return nil
	}
	return new(o)
}

func (r *rewriter) limit(o *Ordering) bool {
	switch {
	case r.accept("LIMIT", "ALL"):
	case r.accept("LIMIT"):
		if o.Limit = r.expr(); o.Offset == nil && r.accept(",") {
			o.Offset, o.Limit = o.Limit, r.expr()
		}
	case r.accept("FETCH", "FIRST"), r.accept("FETCH", "NEXT"):
		o.Limit = &Literal{r.position(), NumberLiteral, "1"}
		if !r.acceptAny("ROW", "ROWS") {
			o.Limit = r.expr()
			r.refuse("PERCENT")
			r.acceptAny("ROW", "ROWS")
		}
		if o.WithTies = r.accept("WITH", "TIES"); !o.WithTies {
			r.expect("ONLY")
		} else if o.Keys == nil {
			r.failAt(o.Position, sqlerr.Syntax, "WITH TIES needs ORDER BY")
		}
	default:
		return false
	}
	return true
}

// locking reads FOR UPDATE and its weaker forms. The writer's turn locks every row, and so serves for all.
func (r *rewriter) locking() {
	switch {
	case r.accept("LOCK", "IN", "SHARE", "MODE"):
	case r.accept("FOR", "UPDATE"), r.accept("FOR", "SHARE"), r.accept("FOR", "NO", "KEY", "UPDATE"), r.accept("FOR", "KEY", "SHARE"):
		if r.accept("OF") {
			r.each(func() { r.name() })
		}
		r.refuse("NOWAIT")
		r.refuse("SKIP", "LOCKED")
	default:
		return
	}
	r.forUpdate = true
}
