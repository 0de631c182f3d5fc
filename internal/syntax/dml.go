package syntax

import (
	"cmp"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// writeStatement reads INSERT, UPDATE or DELETE with the WITH before and the RETURNING after it.
func (r *rewriter) writeStatement() Expr {
	var (
		node  Expr
		write *Write
	)
	at, from := r.position(), r.mark()
	if r.key() == "WITH" {
		r.writeWith()
		r.writeSelectAll(&Clauses{})
		r.splitSelect(from, func(n *ast.SelectStmt) { write.With = n.With })
	}
	switch r.key() {
	case "UPDATE":
		n := r.update()
		node, write = n, &n.Write
	case "DELETE":
		n := r.delete()
		node, write = n, &n.Write
	default:
		n := r.insert()
		node, write = n, &n.Write
	}
	write.Position = at
	if clauses := (&Clauses{Position: r.position()}); r.accept("RETURNING") {
		r.write("SELECT")
		r.writeFields(clauses)
		r.write(placeholderFrom)
		r.writeClauses(clauses)
		r.splitSelect(from, func(n *ast.SelectStmt) { write.Returning = n })
	}
	return node
}

func (r *rewriter) splitSelect(from mark, deliver func(*ast.SelectStmt)) {
	r.splitQuery(from, func(query ast.ResultSetNode) {
		n, _ := query.(*ast.SelectStmt)
		deliver(n)
	})
}

func (r *rewriter) insert() *Insert {
	n := &Insert{}
	switch at := r.position(); {
	case r.accept("REPLACE"), r.accept("INSERT", "OR", "REPLACE"):
		n.Conflict = &Conflict{Position: at, Replace: true}
	case r.accept("INSERT", "IGNORE"), r.accept("INSERT", "OR", "IGNORE"):
		n.Conflict = &Conflict{Position: at}
	case !r.accept("INSERT", "OR", "ABORT"):
		r.expect("INSERT")
	}
	r.accept("INTO")
	if n.Table = r.namedTable(); r.accept("AS") {
		n.Table.Alias = r.name()
	}
	if !r.accept("(", ")") && r.key() == "(" && !r.peek().opensQuery {
		n.Columns = r.columnNames()
	}
	r.refuse("BY", "NAME")
	r.insertSource(n)
	alias := Excluded
	if r.accept("AS") {
		alias = r.name()
	}
	if r.seesUpsert() {
		if n.Conflict != nil {
			r.unsupported("an upsert clause together with IGNORE or REPLACE")
		}
		n.Conflict = r.upsert(alias)
	}
	return n
}

func (r *rewriter) insertSource(n *Insert) {
	switch {
	case r.accept("DEFAULT", "VALUES"), r.accept("VALUES", "(", ")"):
		for n.Rows = [][]Expr{nil}; r.accept(",", "(", ")"); {
			n.Rows = append(n.Rows, nil)
		}
	case n.Columns == nil && r.accept("SET"):
		n.Rows = [][]Expr{nil}
		for _, assignment := range r.assignments() {
			n.Columns, n.Rows[0] = append(n.Columns, assignment.Column), append(n.Rows[0], assignment.Value)
		}
	case r.seesPlainValues():
		r.at++
		n.Rows = r.rows()
	default:
		r.query(&n.Query)
	}
}

// seesPlainValues reports whether VALUES comes next, and not as the start of a larger query.
func (r *rewriter) seesPlainValues() bool {
	if r.key() != "VALUES" && r.key() != "VALUE" {
		return false
	}
	for i := r.at + 1; ; i++ {
		switch t := r.tokens[i]; {
		case t.closer > 0:
			i = int(t.closer)
		case t.key == "UNION", t.key == "INTERSECT", t.key == "EXCEPT", t.key == "ORDER", t.key == "LIMIT":
			return false
		case t.key != "," && t.key != "ROW":
			return true
		}
	}
}

func (c *cursor) seesUpsert() bool {
	if c.sees("ON", "CONFLICT") {
		next := c.ahead(2).key
		return next == "(" || next == "DO" || next == "ON"
	}
	return c.sees("ON", "DUPLICATE", "KEY")
}

func (r *rewriter) upsert(alias string) *Conflict {
	n := &Conflict{Position: r.position(), Alias: alias}
	if r.accept("ON", "DUPLICATE", "KEY") {
		r.expect("UPDATE")
		r.inUpsert = alias == Excluded
		n.Set = r.assignments()
		r.inUpsert = false
		return n
	}
	r.expect("ON", "CONFLICT")
	if r.accept("ON", "CONSTRAINT") {
		n.Constraint = r.name()
	} else if r.key() == "(" {
		n.Columns = r.columnNames()
	}
	if r.key() == "WHERE" {
		r.unsupported("a partial index")
	}
	if r.accept("DO", "NOTHING") {
		return n
	}
	r.expect("DO", "UPDATE", "SET")
	if n.Set = r.assignments(); r.accept("WHERE") {
		n.Where = r.expr()
	}
	return n
}

func (r *rewriter) assignments() (list []Assignment) {
	r.each(func() {
		if r.key() == "(" {
			list = append(list, r.rowAssignment()...)
			return
		}
		column := r.objectName()
		r.expect("=")
		list = append(list, Assignment{column, r.value()})
	})
	return list
}

// rowAssignment reads (a, b) = (x, y).
func (r *rewriter) rowAssignment() (list []Assignment) {
	columns := r.columnNames()
	r.expect("=")
	if r.accept("ROW"); r.peek().opensQuery {
		r.unsupported("assigning a subquery to a list of columns")
	}
	r.expect("(")
	for i, column := range columns {
		if i > 0 {
			r.expect(",")
		}
		list = append(list, Assignment{column, r.value()})
	}
	r.expect(")")
	return list
}

func (r *rewriter) update() *Update {
	n := &Update{}
	r.expect("UPDATE")
	r.refuse("OR")
	r.refuse("IGNORE")
	n.From = r.sources()
	r.expect("SET")
	if n.Set = r.assignments(); r.key() == "FROM" {
		if table, ok := n.From.(*Table); ok {
			n.Target = Name{Position: table.Position, Name: cmp.Or(table.Alias, table.Name)}
		}
		n.From = &Join{Position: r.take().position(), Left: n.From, Right: r.sources()}
	}
	r.selection(&n.Selection)
	return n
}

func (r *rewriter) delete() *Delete {
	n := &Delete{}
	r.expect("DELETE")
	if r.key() != "FROM" {
		if n.Target = r.objectName(); r.key() == "," {
			r.failAt(r.position(), sqlerr.Unsupported, "deleting from several tables in one statement is not supported")
		}
	}
	r.expect("FROM")
	if n.From = r.sources(); r.key() == "USING" {
		r.using(n)
	}
	r.selection(&n.Selection)
	return n
}

// using reads the further sources of a DELETE. PostgreSQL leaves the target out of them, and MySQL repeats it.
func (r *rewriter) using(n *Delete) {
	at, others := r.take().position(), r.sources()
	if target, ok := n.From.(*Table); ok && target.Alias == "" && mentions(others, target.Name) {
		n.From, n.Target = others, Name{Position: target.Position, Name: target.Name}
		return
	}
	n.From = &Join{Position: at, Left: n.From, Right: others}
}

func (r *rewriter) selection(n *Selection) {
	if r.accept("WHERE") {
		n.Where = r.expr()
	}
	if ordering := r.ordering(); ordering != nil {
		if n.Ordering = *ordering; ordering.All {
			r.failAt(ordering.Position, sqlerr.Syntax, "syntax error: ORDER BY ALL needs a select list")
		}
	}
}

func (r *rewriter) truncate() *Truncate {
	n := &Truncate{Position: r.take().position()}
	r.accept("TABLE")
	n.Tables = r.objectNames()
	n.Restart = !r.accept("CONTINUE", "IDENTITY") && r.accept("RESTART", "IDENTITY")
	n.Cascade = r.cascade()
	return n
}

func (c *cursor) cascade() bool { return !c.accept("RESTRICT") && c.accept("CASCADE") }
