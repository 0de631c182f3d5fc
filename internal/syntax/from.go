package syntax

import (
	"cmp"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// sources reads a FROM clause. A comma binds looser than JOIN.
func (r *rewriter) sources() From {
	siblings := r.descend()
	from := r.joins()
	for at := r.position(); r.accept(","); at = r.position() {
		from = &Join{Position: at, Left: from, Right: r.joins()}
		r.grow()
	}
	r.ascend(siblings)
	return from
}

// joins reads a chain of joins. In a JOIN b JOIN c ON x ON y, a condition goes to the last join that lacks one.
func (r *rewriter) joins() From {
	from := r.table()
	var open []*Join
	for {
		if join := r.joinOperator(); join != nil {
			join.Left, join.Right, from = from, r.table(), join
			if !join.Natural {
				open = append(open, join)
			}
			r.grow()
			continue
		}
		if len(open) == 0 || r.seesUpsert() || r.key() != "ON" && r.key() != "USING" {
			break
		}
		join := open[len(open)-1]
		from, open = nestRight(join, from), open[:len(open)-1]
		if r.take().key == "ON" {
			join.On = r.expr()
		} else {
			join.Using = r.names()
		}
	}
	for _, join := range open {
		if join.Kind != InnerJoin {
			r.failAt(join.Position, sqlerr.Syntax, "syntax error: this join needs ON or USING")
		}
	}
	return from
}

// nestRight makes the joins that followed a join, up to the last, its right side.
func nestRight(join *Join, last From) From {
	if last == From(join) {
		return join
	}
	for above, ok := last.(*Join); ok; above, ok = above.Left.(*Join) {
		if above.Left == From(join) {
			above.Left, join.Right = join.Right, last
			break
		}
	}
	return join
}

var joinKinds = map[string]JoinKind{
	"INNER": InnerJoin, "CROSS": InnerJoin, "LEFT": LeftJoin, "RIGHT": RightJoin, "FULL": FullJoin, "SEMI": SemiJoin, "ANTI": AntiJoin,
}

// joinOperator reads the words up to JOIN, and returns nil if there are none.
func (r *rewriter) joinOperator() *Join {
	r.refuse("ASOF")
	r.refuse("POSITIONAL")
	at, natural := r.position(), r.accept("NATURAL")
	if r.sees("LEFT", "SEMI") || r.sees("LEFT", "ANTI") {
		r.at++
	}
	kind, named := joinKinds[r.key()]
	switch {
	case named:
		if r.at++; kind == LeftJoin || kind == RightJoin || kind == FullJoin {
			r.accept("OUTER")
		}
		r.expect("JOIN")
	case natural:
		r.expect("JOIN")
	case !r.acceptAny("JOIN", "STRAIGHT_JOIN"):
		return nil
	}
	return &Join{Position: at, Kind: kind, Natural: natural}
}

func (r *rewriter) table() From {
	lateral := r.accept("LATERAL")
	table := &Table{Position: r.position()}
	switch t := r.peek(); {
	case t.opensQuery:
		r.at++
		r.query(&table.Query)
		r.expect(")")
	case r.accept("("):
		inner := r.sources()
		if r.expect(")"); r.key() != "AS" && !r.peek().isBareAlias() {
			return inner
		}
		from := r.mark()
		r.writeSelectAll(&Clauses{Position: table.Position, from: inner})
		r.splitQuery(from, table.setQuery)
	case t.kind == stringToken, t.kind == paramToken:
		table.Function, table.Args = ReadAny, []Expr{r.carried()}
	case t.isName() && r.ahead(1).key == "(":
		r.tableFunction(table)
	default:
		table = r.namedTable()
	}
	table.Lateral = lateral
	r.tableAlias(table)
	return table
}

func (r *rewriter) namedTable() *Table {
	name := r.objectName()
	return &Table{Position: name.Position, Schema: name.Schema, Name: name.Name}
}

func (r *rewriter) tableAlias(table *Table) {
	if !r.seesIndexHint() && (r.accept("AS") || r.peek().isBareAlias()) {
		if table.Alias = r.label(); r.key() == "(" {
			table.Columns = r.names()
		}
	}
	if r.seesIndexHint() {
		r.unsupported("an index hint")
	}
	r.refuse("TABLESAMPLE")
	r.refuse("PIVOT")
	r.refuse("UNPIVOT")
	r.refuse("WITH", "ORDINALITY")
}

func (r *rewriter) seesIndexHint() bool {
	return r.ahead(1).key == "INDEX" && (r.key() == "USE" || r.key() == "FORCE" || r.key() == "IGNORE") || r.sees("INDEXED", "BY")
}

func (r *rewriter) tableFunction(table *Table) {
	table.Function = strings.ToLower(r.name())
	r.expect("(")
	if r.accept(")") {
		return
	}
	r.each(func() {
		if key := r.ahead(1).key; key != "=" && key != ":=" && key != "=>" {
			table.Args = append(table.Args, r.tableArgument(false))
			return
		}
		name := strings.ToLower(r.label())
		r.at++
		table.Options = append(table.Options, Named{name, r.tableArgument(true)})
	})
	r.expect(")")
}

// tableArgument reads an expression, a list or a struct.
func (r *rewriter) tableArgument(wordsAreText bool) Expr {
	at := r.position()
	if next := r.ahead(1).key; wordsAreText && r.peek().isName() && (next == "," || next == ")" || next == "]" || next == "}") {
		return &Literal{at, StringLiteral, r.name()}
	}
	closer := map[string]string{"[": "]", "{": "}"}[r.key()]
	if closer == "" {
		return r.expr()
	}
	r.at++
	siblings := r.descend()
	list := &Call{Position: at, Name: "list"}
	r.each(func() {
		if closer == "}" {
			list.Args = append(list.Args, &Literal{r.position(), StringLiteral, r.labelOrString()})
			r.expect(":")
		}
		list.Args = append(list.Args, r.tableArgument(wordsAreText))
	})
	r.expect(closer)
	r.ascend(siblings)
	return list
}

// mentions reports whether one of the sources goes by a name.
func mentions(from From, name string) bool {
	switch n := from.(type) {
	case *Join:
		return mentions(n.Left, name) || mentions(n.Right, name)
	case *Table:
		return strings.EqualFold(cmp.Or(n.Alias, n.Name), name)
	}
	return false
}
