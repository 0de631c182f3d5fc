package syntax

import (
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func (r *rewriter) create() Expr {
	creation := Creation{Position: r.take().position(), OrReplace: r.accept("OR", "REPLACE")}
	switch key := r.key(); {
	case r.accept("TABLE"):
		return r.createTable(r.named(creation))
	case r.accept("VIEW"):
		return r.createView(r.named(creation))
	case !creation.OrReplace && (key == "INDEX" || key == "UNIQUE"):
		return r.createIndex(creation.Position)
	case key == "TEMP", key == "MATERIALIZED", key == "TEMPORARY", key == "VIRTUAL":
		r.unsupported("CREATE " + key + " " + r.ahead(1).key)
	case r.peek().kind == wordToken:
		r.unsupported("CREATE " + key)
	}
	r.expected("TABLE, VIEW or INDEX")
	return nil
}

func (r *rewriter) named(creation Creation) Creation {
	creation.IfNotExists = r.accept("IF", "NOT", "EXISTS")
	creation.Name = r.objectName()
	return creation
}

func (r *rewriter) createView(creation Creation) *CreateView {
	n := &CreateView{Creation: creation}
	if r.key() == "(" {
		n.ColumnNames = r.names()
	}
	r.expect("AS")
	n.SQL = r.stored("a view", func() { r.query(&n.Query) })
	if r.key() == "WITH" {
		r.unsupported("WITH CHECK OPTION")
	}
	return n
}

func (r *rewriter) createTable(creation Creation) *CreateTable {
	n := &CreateTable{Creation: creation}
	switch t := r.peek(); {
	case r.accept("LIKE"):
		n.Like = new(r.objectName())
		return n
	case t.key != "(" || t.opensQuery:
	case r.ahead(2).key == "," || r.ahead(2).key == ")":
		if n.ColumnNames = r.names(); r.key() != "AS" {
			r.failAt(t.position(), sqlerr.Syntax, "syntax error: each column needs a type")
		}
	default:
		r.tableElements(n)
	}
	for r.tableOption(&n.Options) {
		r.accept(",")
	}
	r.refuse("PARTITION", "BY")
	if n.Columns == nil || r.key() == "AS" || r.key() == "SELECT" {
		r.accept("AS")
		r.query(&n.Query)
		n.NoData = !r.accept("WITH", "DATA") && r.accept("WITH", "NO", "DATA")
	}
	return n
}

func (r *rewriter) tableElements(n *CreateTable) {
	r.expect("(")
	r.each(func() {
		switch {
		case r.seesConstraint():
			n.Constraints = append(n.Constraints, r.tableConstraint())
		case r.key() != ")":
			n.Columns = append(n.Columns, r.column(&n.Constraints))
		}
	})
	if n.Columns == nil {
		r.expected("a column")
	}
	r.expect(")")
}

// tableOption reads an option after the columns. Those about engines and character sets mean nothing here.
func (r *rewriter) tableOption(options *[]Alteration) bool {
	at := r.position()
	if next := r.ahead(1).key; next == "CHARSET" || next == "CHARACTER" || next == "COLLATE" {
		r.accept("DEFAULT")
	}
	switch {
	case r.accept("COMMENT"):
		r.accept("=")
		*options = append(*options, Alteration{Position: at, Kind: CommentTable, Text: r.stringValue()})
	case r.accept("AUTO_INCREMENT"):
		r.accept("=")
		*options = append(*options, Alteration{Position: at, Kind: SetAutoIncrement, Number: r.count()})
	case r.acceptAny("ENGINE", "CHARSET", "COLLATE", "ROW_FORMAT"), r.accept("CHARACTER", "SET"):
		r.accept("=")
		r.labelOrString()
	default:
		return r.accept("WITHOUT", "ROWID") || r.accept("STRICT")
	}
	return true
}

// column reads a column's definition, and adds its keys and checks to constraints.
func (r *rewriter) column(constraints *[]Constraint) Column {
	column := Column{Position: r.position(), Name: r.name()}
	column.Type = r.typeName()
	for {
		constraint := Constraint{Position: r.position(), Columns: []Name{{Position: column.Position, Name: column.Name}}}
		if r.accept("CONSTRAINT") {
			constraint.Name = r.name()
		}
		switch {
		case r.columnConstraint(&constraint):
			*constraints = append(*constraints, constraint)
		case r.columnAttribute(&column):
		case constraint.Name != "":
			r.expected("a constraint")
		default:
			return column
		}
	}
}

func (r *rewriter) columnConstraint(constraint *Constraint) bool {
	switch {
	case r.accept("PRIMARY", "KEY"):
		constraint.Kind = PrimaryKey
		r.acceptAny("ASC", "DESC")
	case r.accept("UNIQUE"):
		constraint.Kind = Unique
		r.accept("KEY")
	case r.key() == "CHECK":
		r.check(constraint)
	case r.key() == "REFERENCES":
		r.references(constraint)
	default:
		return false
	}
	r.constraintTiming()
	return true
}

func (r *rewriter) columnAttribute(column *Column) bool {
	r.refuse("ON", "UPDATE")
	switch {
	case r.accept("NOT", "NULL"):
		column.NotNull = true
	case r.accept("NULL"):
	case r.accept("DEFAULT"):
		column.Default = r.defaultValue()
	case r.acceptAny("AUTO_INCREMENT", "AUTOINCREMENT"), r.accept("GENERATED", "BY", "DEFAULT", "AS", "IDENTITY"),
		r.accept("GENERATED", "ALWAYS", "AS", "IDENTITY"):
		if column.AutoIncrement = true; r.key() == "(" {
			r.unsupported("an option of an identity column")
		}
	case r.accept("COMMENT"):
		column.Comment = r.stringValue()
	case r.key() == "COLLATE":
		r.collation()
	case r.key() == "GENERATED", r.sees("AS", "("):
		r.unsupported("a generated column")
	default:
		return false
	}
	return true
}

// defaultValue stops before a NOT, which begins NOT NULL.
func (r *rewriter) defaultValue() (value Stored) {
	value.SQL = r.stored("a default", func() { value.Expr = r.exprAbove(membership) })
	return value
}

func beginsIndex(key string) bool {
	return key == "KEY" || key == "INDEX" || key == "FULLTEXT" || key == "SPATIAL"
}

// seesConstraint tells a table's constraint from a column, even from one called key.
func (r *rewriter) seesConstraint() bool {
	switch key := r.key(); key {
	case "CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN":
		return true
	case "FULLTEXT", "SPATIAL":
		return beginsIndex(r.ahead(1).key)
	default:
		return beginsIndex(key) && (r.ahead(1).key == "(" || r.ahead(2).key == "(" && r.ahead(3).isName() ||
			r.ahead(2).key == "USING" || r.ahead(1).key == "IF")
	}
}

func (r *rewriter) tableConstraint() Constraint {
	constraint := Constraint{Position: r.position()}
	if r.accept("CONSTRAINT") && r.peek().isName() {
		constraint.Name = r.name()
	}
	r.refuse("FULLTEXT")
	r.refuse("SPATIAL")
	switch {
	case r.accept("PRIMARY", "KEY"):
		r.index(&constraint, PrimaryKey)
	case r.accept("UNIQUE", "INDEX"), r.accept("UNIQUE", "KEY"):
		r.index(&constraint, UniqueIndex)
	case r.accept("UNIQUE"):
		r.index(&constraint, Unique)
	case r.acceptAny("INDEX", "KEY"):
		r.index(&constraint, Index)
	case r.key() == "CHECK":
		r.check(&constraint)
	case r.accept("FOREIGN", "KEY"):
		r.indexName(&constraint)
		constraint.Columns = r.columnNames()
		r.references(&constraint)
	default:
		r.expected("PRIMARY KEY, UNIQUE, CHECK or FOREIGN KEY")
	}
	r.constraintTiming()
	return constraint
}

func (r *rewriter) constraintTiming() {
	r.accept("NOT", "DEFERRABLE")
	r.accept("INITIALLY", "IMMEDIATE")
	r.refuse("DEFERRABLE")
	r.refuse("NOT", "ENFORCED")
	r.refuse("NOT", "VALID")
	r.refuse("ON", "CONFLICT")
}

func (r *rewriter) check(constraint *Constraint) {
	r.expect("CHECK", "(")
	constraint.Kind = Check
	constraint.Check.SQL = r.stored("a check", func() { constraint.Check.Expr = r.expr() })
	r.expect(")")
}

func (r *rewriter) references(constraint *Constraint) {
	r.expect("REFERENCES")
	constraint.Kind, constraint.Parent = ForeignKey, r.objectName()
	if r.key() == "(" {
		constraint.ParentColumns = r.columnNames()
	}
	r.accept("MATCH", "SIMPLE")
	r.refuse("MATCH", "FULL")
	for {
		switch {
		case r.accept("ON", "DELETE"):
			constraint.OnDelete = r.action()
		case r.accept("ON", "UPDATE"):
			constraint.OnUpdate = r.action()
		default:
			return
		}
	}
}

func (r *rewriter) action() schema.Action {
	switch {
	case r.accept("CASCADE"):
		return schema.Cascade
	case r.accept("RESTRICT"):
		return schema.Restrict
	case r.accept("SET", "NULL"):
		return schema.SetNull
	case r.accept("SET", "DEFAULT"):
		return schema.SetDefault
	case !r.accept("NO", "ACTION"):
		r.expected("CASCADE, RESTRICT, SET NULL, SET DEFAULT or NO ACTION")
	}
	return schema.NoAction
}

func (r *rewriter) createIndex(at Position) *AlterTable {
	index := Constraint{Position: at, Kind: Index}
	if r.accept("UNIQUE") {
		index.Kind = UniqueIndex
	}
	r.expect("INDEX")
	optional := r.accept("IF", "NOT", "EXISTS")
	r.indexName(&index)
	r.expect("ON")
	n := &AlterTable{Position: at, Table: r.objectName()}
	r.indexColumns(&index)
	n.Alterations = []Alteration{{Position: at, Kind: AddConstraint, Optional: optional, Constraints: []Constraint{index}}}
	return n
}

func (r *rewriter) index(index *Constraint, kind ConstraintKind) {
	index.Kind = kind
	r.indexName(index)
	r.indexColumns(index)
}

func (r *rewriter) indexName(index *Constraint) {
	if r.peek().isName() {
		if name := r.name(); index.Name == "" {
			index.Name = name
		}
	}
	r.indexMethod()
}

// indexMethod accepts the methods whose work our one kind of index does.
func (r *rewriter) indexMethod() {
	if r.accept("USING") && !r.acceptAny("BTREE", "HASH", "ART") {
		r.unsupported("the index method " + r.spelling(r.peek()))
	}
}

func (r *rewriter) indexColumns(index *Constraint) {
	r.indexMethod()
	r.expect("(")
	r.each(func() { index.Columns = append(index.Columns, r.indexColumn(index.Kind)) })
	r.expect(")")
	if r.indexMethod(); r.accept("COMMENT") {
		index.Comment = r.stringValue()
	}
	if r.key() == "WHERE" {
		r.unsupported("a partial index")
	}
	r.refuse("INCLUDE")
}

// indexColumn drops what changes no answer: an index is read in both directions, and whole values serve for a prefix.
func (r *rewriter) indexColumn(kind ConstraintKind) Name {
	if r.key() == "(" || r.ahead(1).key == "(" && r.ahead(2).kind != numberToken {
		r.unsupported("an index on an expression")
	}
	name := r.columnName()
	if r.key() == "(" {
		if kind != Index {
			r.unsupported("a unique key on a prefix")
		}
		r.at++
		r.precision()
	}
	if r.key() == "COLLATE" {
		r.collation()
	}
	r.direction(OrderKey{})
	return name
}
