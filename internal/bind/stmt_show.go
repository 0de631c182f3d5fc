package bind

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// listing is a result of text that the schema alone determines. An empty cell is NULL.
type listing struct {
	headings []string
	rows     [][]string
}

func (b *binder) show(n *syntax.Show) (*plan.Query, error) {
	list, err := b.list(n)
	if err != nil {
		return nil, err
	}
	r, cols := b.newRelation(list.headings, slices.Repeat([]types.Type{types.VarcharType}, len(list.headings)))
	values := &plan.Values{Cols: cols}
	for _, row := range list.rows {
		cells := make([]*plan.Expr, len(row))
		for i, text := range row {
			cells[i] = plan.NewConst(types.Value{Str: text, Valid: text != ""}, types.VarcharType)
		}
		values.Rows = append(values.Rows, cells)
	}
	if r.root = values; n.Like != nil {
		pattern, err := b.constant(n.Like, "LIKE")
		if err != nil {
			return nil, err
		}
		matches, err := function.Like(r.outputs[0].ref, pattern, `\`, true)
		if err != nil {
			return nil, b.at(n.Like, err)
		}
		r.root = filter(values, []*plan.Expr{matches})
	}
	return b.finish(r), nil
}

func (b *binder) list(n *syntax.Show) (listing, error) {
	if n.Kind == syntax.ShowTables {
		names := slices.Clone(b.env.Catalog.Names())
		slices.SortFunc(names, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
		return listing{[]string{"name"}, slices.Collect(slices.Chunk(names, 1))}, nil
	}
	if view := b.env.Catalog.View(n.Name.Schema, n.Name.Name); view != nil && n.Kind == syntax.ShowCreate {
		return listing{[]string{"name", "sql"}, [][]string{{view.Name, viewSQL(view)}}}, nil
	}
	if n.Kind == syntax.ShowColumns {
		table, err := b.described(n)
		if err != nil {
			return listing{}, err
		}
		return listColumns(table), nil
	}
	rel, err := b.storedTable(n.Name)
	switch {
	case err != nil:
		return listing{}, err
	case n.Kind == syntax.ShowIndexes:
		return listIndexes(rel.Table), nil
	default:
		return listing{[]string{"name", "sql"}, [][]string{{rel.Table.Name, tableSQL(rel.Table)}}}, nil
	}
}

// described returns a stored table, or a description of anything else that can be read.
func (b *binder) described(n *syntax.Show) (*schema.Table, error) {
	var r *relation
	var err error
	if n.Query != nil {
		r, err = b.query(b.root(), n.Query)
	} else {
		var rel *plan.Relation
		r, rel, err = b.namedTable(b.root(), &syntax.Table{Position: n.Name.Position, Schema: n.Name.Schema, Name: n.Name.Name})
		if rel != nil && rel.Table != nil {
			return rel.Table, nil
		}
		if rel != nil {
			r = &relation{}
			for _, field := range rel.Fields {
				r.outputs = append(r.outputs, output{name: field.Name, ref: function.Null(field.Type)})
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return &schema.Table{Columns: derivedColumns(r)}, nil
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func listColumns(table *schema.Table) listing {
	keys := make([]string, len(table.Columns))
	for _, index := range table.Indexes {
		if first := index.Columns[0]; keys[first] != "UNI" {
			keys[first] = choose(index.Unique && len(index.Columns) == 1, "UNI", "MUL")
		}
	}
	for _, position := range primaryKey(table) {
		keys[position] = "PRI"
	}
	list := listing{headings: []string{"column_name", "column_type", "null", "key", "default", "extra"}}
	for i, c := range table.Columns {
		list.rows = append(list.rows,
			[]string{c.Name, c.Declared, choose(c.NotNull, "NO", "YES"), keys[i], c.Default, choose(c.AutoIncrement, "auto_increment", "")})
	}
	return list
}

func listIndexes(table *schema.Table) listing {
	list := listing{headings: []string{"index_name", "kind", "columns", "comment"}}
	for _, index := range table.Indexes {
		list.rows = append(list.rows, []string{index.Name, indexKind(index), strings.Join(columnNames(table, index.Columns), ", "), index.Comment})
	}
	return list
}

func indexKind(index schema.Index) string {
	switch {
	case index.Primary:
		return "PRIMARY KEY"
	case index.Constraint:
		return "UNIQUE"
	default:
		return choose(index.Unique, "UNIQUE INDEX", "INDEX")
	}
}

func nameList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = syntax.QuoteName(name)
	}
	return "(" + strings.Join(quoted, ", ") + ")"
}

func commentSQL(comment string) string {
	return choose(comment != "", " COMMENT "+syntax.QuoteText(comment), "")
}

func viewSQL(view *schema.View) string {
	return "CREATE VIEW " + syntax.QuoteName(view.Name) + choose(len(view.Columns) > 0, " "+nameList(view.Columns), "") + " AS " + view.SQL
}

// tableSQL returns the one statement that creates the table with its indexes.
func tableSQL(table *schema.Table) string {
	var lines []string
	for _, c := range table.Columns {
		lines = append(lines, syntax.QuoteName(c.Name)+" "+c.Declared+choose(c.NotNull, " NOT NULL", "")+
			choose(c.AutoIncrement, " AUTO_INCREMENT", "")+choose(c.Default != "", " DEFAULT "+c.Default, "")+commentSQL(c.Comment))
	}
	for _, index := range table.Indexes {
		if !slices.ContainsFunc(table.ForeignKeys, func(key schema.ForeignKey) bool { return key.Name == index.Name && ownIndex(table, key) >= 0 }) {
			lines = append(lines, indexHead(index)+" "+nameList(columnNames(table, index.Columns))+commentSQL(index.Comment))
		}
	}
	for _, check := range table.Checks {
		lines = append(lines, "CONSTRAINT "+syntax.QuoteName(check.Name)+" CHECK ("+check.SQL+")")
	}
	for _, key := range table.ForeignKeys {
		lines = append(lines, "CONSTRAINT "+syntax.QuoteName(key.Name)+" FOREIGN KEY "+nameList(columnNames(table, key.Columns))+
			" REFERENCES "+syntax.QuoteName(key.Parent)+" "+nameList(key.ParentColumns)+actionSQL("DELETE", key.OnDelete)+actionSQL("UPDATE", key.OnUpdate))
	}
	return "CREATE TABLE " + syntax.QuoteName(table.Name) + " (\n  " + strings.Join(lines, ",\n  ") + "\n)" + commentSQL(table.Comment)
}

func indexHead(index schema.Index) string {
	switch {
	case index.Primary && index.Name == primaryName:
		return indexKind(index)
	case index.Primary || index.Constraint:
		return "CONSTRAINT " + syntax.QuoteName(index.Name) + " " + indexKind(index)
	default:
		return indexKind(index) + " " + syntax.QuoteName(index.Name)
	}
}

func actionSQL(event string, action schema.Action) string {
	words := [...]string{schema.Restrict: "RESTRICT", schema.Cascade: "CASCADE", schema.SetNull: "SET NULL", schema.SetDefault: "SET DEFAULT"}
	return choose(action != schema.NoAction, " ON "+event+" "+words[action], "")
}
