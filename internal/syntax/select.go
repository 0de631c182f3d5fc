package syntax

// writeSelect rewrites a SELECT up to its ORDER BY. As in DuckDB, FROM may come first.
func (r *rewriter) writeSelect() {
	clauses := &Clauses{Position: r.position()}
	if r.accept("FROM") {
		clauses.from = r.sources()
	}
	r.write("SELECT")
	if r.accept("SELECT") {
		r.writeDistinct(clauses)
		r.writeFields(clauses)
	} else {
		r.writeStar(clauses)
	}
	if r.key() == "INTO" {
		r.unsupported("SELECT INTO")
	}
	if clauses.from == nil && r.accept("FROM") {
		clauses.from = r.sources()
	}
	r.write(placeholderFrom)
	if r.passIf("WHERE") {
		r.writeExpr()
	}
	if r.accept("GROUP", "BY") {
		r.groupBy(clauses)
	}
	r.writeClauses(clauses)
	if r.passIf("HAVING") {
		r.writeExpr()
	}
	r.windowClause(clauses)
	if r.accept("QUALIFY") {
		clauses.Qualify = r.expr()
		r.windowClause(clauses)
	}
	r.refuse("USING", "SAMPLE")
}

func (r *rewriter) writeDistinct(clauses *Clauses) {
	if r.accept("DISTINCT", "ON", "(") {
		clauses.DistinctOn = r.exprs()
		r.expect(")")
	} else if !r.passIf("DISTINCT") {
		r.accept("ALL")
	}
}

// writeFields rewrites a select list, which may end in a comma before FROM.
func (r *rewriter) writeFields(clauses *Clauses) {
	for {
		at := r.position()
		star := r.star()
		if star != nil {
			r.carry(star)
		} else {
			r.writeExpr()
		}
		clauses.Texts = append(clauses.Texts, r.since(at))
		if star == nil {
			r.writeAlias()
		}
		if !r.accept(",") || r.key() == "FROM" {
			return
		}
		r.write(",")
	}
}

func (r *rewriter) writeAlias() {
	// MySQL and SQLite take a string for an alias, but MySQL joins one to a string before it.
	isString := r.peek().kind == stringToken && r.tokens[r.at-1].kind != stringToken
	if r.accept("AS") || r.peek().isBareAlias() || isString {
		r.write("AS")
		r.writeName(r.labelOrString())
	}
}

// star reads *, table.* or schema.table.* if one comes next.
func (r *rewriter) star() *Star {
	length := 0
	for length < 4 && r.ahead(length).isName() && r.ahead(length+1).key == "." {
		length += 2
	}
	if r.ahead(length).key != "*" {
		return nil
	}
	star := &Star{Position: r.position()}
	for !r.accept("*") {
		star.Table = r.name()
		r.at++
	}
	if r.accept("EXCLUDE") {
		r.oneOrList(func() { star.Exclude = append(star.Exclude, r.name()) })
	}
	if r.accept("REPLACE") {
		r.oneOrList(func() {
			value := r.expr()
			r.expect("AS")
			star.Replace = append(star.Replace, Named{r.label(), value})
		})
	}
	if r.accept("RENAME") {
		r.oneOrList(func() {
			old := r.name()
			r.expect("AS")
			star.Rename = append(star.Rename, [2]string{old, r.label()})
		})
	}
	return star
}

// oneOrList reads one item, or several in parentheses.
func (c *cursor) oneOrList(item func()) {
	if !c.accept("(") {
		item()
		return
	}
	c.each(item)
	c.expect(")")
}

func (r *rewriter) groupBy(clauses *Clauses) {
	if clauses.GroupByAll = r.accept("ALL"); clauses.GroupByAll {
		return
	}
	at := r.position()
	clauses.GroupBy, clauses.GroupTexts = r.groupItems()
	if r.accept("WITH", "ROLLUP") {
		clauses.GroupBy, clauses.GroupTexts = []Expr{&GroupingSets{at, Rollup, clauses.GroupBy}}, nil
	}
}

func (r *rewriter) groupItems() (items []Expr, texts []string) {
	r.each(func() {
		at := r.position()
		items = append(items, r.groupItem())
		texts = append(texts, r.since(at))
	})
	return items, texts
}

func (r *rewriter) groupItem() Expr {
	sets := &GroupingSets{Position: r.position()}
	switch {
	case r.accept("GROUPING", "SETS", "("):
	case r.accept("ROLLUP", "("):
		sets.Kind = Rollup
	case r.accept("CUBE", "("):
		sets.Kind = Cube
	case r.seesKeyList():
		r.at++
		sets.Kind = Together
	default:
		return r.expr()
	}
	switch {
	case sets.Kind != Together:
		sets.Items, _ = r.groupItems()
	case r.key() != ")":
		sets.Items = r.exprs()
	}
	r.expect(")")
	if sets.Kind == Together && len(sets.Items) == 1 {
		return sets.Items[0]
	}
	return sets
}

// seesKeyList tells (a, b) from the start of (a + b) * c.
func (r *rewriter) seesKeyList() bool {
	t := r.peek()
	if t.closer == 0 || t.opensQuery {
		return false
	}
	after := r.cursor
	after.at = int(t.closer) + 1
	return after.operatorLevel() == noOperator
}

func (r *rewriter) windowClause(clauses *Clauses) {
	if clauses.Windows != nil || !r.accept("WINDOW") {
		return
	}
	r.each(func() {
		at, name := r.position(), r.name()
		r.expect("AS")
		w := r.window()
		w.Position, w.Name = at, name
		clauses.Windows = append(clauses.Windows, w)
	})
}
