package syntax

func (r *rewriter) alter() Expr {
	n := &AlterTable{Position: r.take().position()}
	switch {
	case r.accept("TABLE"):
		n.IfExists = r.accept("IF", "EXISTS")
		r.accept("ONLY")
		n.Table = r.objectName()
		r.each(func() { r.alteration(n) })
	case r.accept("INDEX"):
		rename := Alteration{Position: n.Position, Kind: RenameConstraint, Of: AnyIndex, Optional: r.accept("IF", "EXISTS"), Name: r.objectName()}
		r.expect("RENAME", "TO")
		rename.Text = r.name()
		n.Alterations = []Alteration{rename}
	case r.accept("VIEW"):
		old := r.objectName()
		r.expect("RENAME", "TO")
		return &Rename{n.Position, [][2]Name{{old, r.objectName()}}}
	case r.peek().kind == wordToken:
		r.unsupported("ALTER " + r.key())
	default:
		r.expected("TABLE")
	}
	return n
}

func (r *rewriter) alteration(n *AlterTable) {
	a := Alteration{Position: r.position()}
	switch {
	case r.accept("ADD"):
		r.add(&a)
	case r.accept("DROP"):
		r.dropPart(&a)
	case r.accept("RENAME"):
		r.renamePart(&a)
	case r.accept("MODIFY"):
		r.accept("COLUMN")
		r.placedColumn(&a, ModifyColumn)
		a.Name = Name{Position: a.Column.Position, Name: a.Column.Name}
	case r.accept("CHANGE"):
		r.accept("COLUMN")
		a.Name = r.columnName()
		r.placedColumn(&a, ModifyColumn)
	case r.accept("ALTER"):
		r.accept("COLUMN")
		r.alterColumn(&a)
	case r.tableOption(&n.Alterations):
		return
	default:
		r.expected("ADD, DROP, RENAME, ALTER, MODIFY or CHANGE")
	}
	n.Alterations = append(n.Alterations, a)
}

func (r *rewriter) add(a *Alteration) {
	if r.seesConstraint() {
		a.Kind, a.Constraints = AddConstraint, []Constraint{r.tableConstraint()}
		return
	}
	r.accept("COLUMN")
	a.Optional = r.accept("IF", "NOT", "EXISTS")
	r.placedColumn(a, AddColumn)
}

func (r *rewriter) placedColumn(a *Alteration, kind AlterationKind) {
	a.Kind, a.Column = kind, r.column(&a.Constraints)
	if a.First = r.accept("FIRST"); !a.First && r.accept("AFTER") {
		a.After = new(r.columnName())
	}
}

func (r *rewriter) dropPart(a *Alteration) {
	a.Kind = DropConstraint
	switch {
	case r.accept("PRIMARY", "KEY"):
		a.Of, a.Name.Position = PrimaryKey, a.Position
		return
	case r.accept("CONSTRAINT"):
	case r.accept("FOREIGN", "KEY"):
		a.Of = ForeignKey
	case r.accept("CHECK"):
		a.Of = Check
	case r.ahead(1).isName() && r.acceptAny("INDEX", "KEY"):
		a.Of = AnyIndex
	default:
		a.Kind = DropColumn
		r.accept("COLUMN")
	}
	a.Optional, a.Name = r.accept("IF", "EXISTS"), r.columnName()
	r.accept("RESTRICT")
	r.refuse("CASCADE")
}

func (r *rewriter) renamePart(a *Alteration) {
	switch {
	case r.acceptAny("TO", "AS"), r.ahead(1).kind == endToken:
		a.Kind, a.Text = RenameTable, r.objectName().Name
		return
	case r.accept("CONSTRAINT"):
		a.Kind = RenameConstraint
	case r.ahead(1).key != "TO" && r.acceptAny("INDEX", "KEY"):
		a.Kind, a.Of = RenameConstraint, AnyIndex
	default:
		a.Kind = RenameColumn
		r.accept("COLUMN")
	}
	a.Name = r.columnName()
	r.expect("TO")
	a.Text = r.name()
}

func (r *rewriter) alterColumn(a *Alteration) {
	a.Name = r.columnName()
	switch {
	case r.accept("SET", "DEFAULT"):
		a.Kind, a.Column.Default = SetDefault, r.defaultValue()
	case r.accept("DROP", "DEFAULT"):
		a.Kind = SetDefault
	case r.accept("SET", "NOT", "NULL"):
		a.Kind, a.Column.NotNull = SetNotNull, true
	case r.accept("DROP", "NOT", "NULL"):
		a.Kind = SetNotNull
	case r.accept("TYPE"), r.accept("SET", "DATA", "TYPE"), r.accept("SET", "TYPE"):
		a.Kind, a.Column.Position, a.Column.Type = SetType, r.position(), r.typeName()
		if r.accept("USING") {
			a.Using = r.expr()
		}
	default:
		r.expected("TYPE, SET DEFAULT, DROP DEFAULT, SET NOT NULL or DROP NOT NULL")
	}
}

func (r *rewriter) rename() *Rename {
	n := &Rename{Position: r.position()}
	r.expect("RENAME", "TABLE")
	r.each(func() {
		old := r.objectName()
		r.expect("TO")
		n.Pairs = append(n.Pairs, [2]Name{old, r.objectName()})
	})
	return n
}

func (r *rewriter) comment() *AlterTable {
	n := &AlterTable{Position: r.position()}
	a := Alteration{Position: n.Position, Kind: CommentTable}
	r.expect("COMMENT", "ON")
	switch {
	case r.accept("TABLE"):
		n.Table = r.objectName()
	case r.accept("COLUMN"):
		n.Table = r.columnName()
		r.expect(".")
		if a.Kind, a.Name = CommentColumn, r.columnName(); r.accept(".") {
			n.Table.Schema, n.Table.Name, a.Name = n.Table.Name, a.Name.Name, r.columnName()
		}
	default:
		r.unsupported("COMMENT ON anything but a table or a column")
	}
	if r.expect("IS"); !r.accept("NULL") {
		a.Text = r.stringValue()
	}
	n.Alterations = []Alteration{a}
	return n
}

func (r *rewriter) drop() Expr {
	at := r.take().position()
	switch key := r.key(); {
	case r.acceptAny("TABLE", "VIEW"):
		return &Drop{Position: at, View: key == "VIEW", IfExists: r.accept("IF", "EXISTS"), Names: r.objectNames(), Cascade: r.cascade()}
	case r.accept("INDEX"):
		index := Alteration{Position: at, Kind: DropConstraint, Of: AnyIndex, Optional: r.accept("IF", "EXISTS"), Name: r.objectName()}
		n := &AlterTable{Position: at, Alterations: []Alteration{index}}
		if r.accept("ON") {
			n.Table = r.objectName()
		}
		return n
	case r.peek().kind == wordToken:
		r.unsupported("DROP " + key)
	}
	r.expected("TABLE, VIEW or INDEX")
	return nil
}
