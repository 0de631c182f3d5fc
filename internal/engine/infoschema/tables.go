package infoschema

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

var tables = map[string]table{
	"schemata": {"CATALOG_NAME SCHEMA_NAME DEFAULT_CHARACTER_SET_NAME DEFAULT_COLLATION_NAME", fillSchemata},
	"tables":   {"TABLE_CATALOG TABLE_SCHEMA TABLE_NAME TABLE_TYPE ENGINE TABLE_ROWS# AUTO_INCREMENT# TABLE_COLLATION TABLE_COMMENT", fillTables},
	"views":    {"TABLE_CATALOG TABLE_SCHEMA TABLE_NAME VIEW_DEFINITION", fillViews},
	"columns": {`TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME ORDINAL_POSITION# COLUMN_DEFAULT IS_NULLABLE DATA_TYPE
		CHARACTER_MAXIMUM_LENGTH# NUMERIC_PRECISION# NUMERIC_SCALE# DATETIME_PRECISION# CHARACTER_SET_NAME COLLATION_NAME
		COLUMN_TYPE COLUMN_KEY EXTRA COLUMN_COMMENT`, fillColumns},
	"statistics": {`TABLE_CATALOG TABLE_SCHEMA TABLE_NAME NON_UNIQUE# INDEX_SCHEMA INDEX_NAME SEQ_IN_INDEX# COLUMN_NAME
		COLLATION NULLABLE INDEX_TYPE INDEX_COMMENT`, perTable(addIndexes)},
	"table_constraints": {"CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME TABLE_SCHEMA TABLE_NAME CONSTRAINT_TYPE ENFORCED",
		perTable(addConstraints)},
	"key_column_usage": {`CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME
		ORDINAL_POSITION# POSITION_IN_UNIQUE_CONSTRAINT# REFERENCED_TABLE_SCHEMA REFERENCED_TABLE_NAME REFERENCED_COLUMN_NAME`,
		perTable(addKeyColumns)},
	"referential_constraints": {`CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME MATCH_OPTION UPDATE_RULE DELETE_RULE
		TABLE_NAME REFERENCED_TABLE_NAME`, perTable(addForeignKeys)},
	"check_constraints": {"CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME CHECK_CLAUSE", perTable(addChecks)},
}

var (
	text               = types.StringValue
	null               types.Value
	def, database      = text(catalogName), text(Database)
	charset, collation = text("utf8mb4"), text("utf8mb4_bin")
	actionNames        = [...]string{"NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"}
)

func number(n int) types.Value { return types.IntValue(int64(n)) }

func either(condition bool, yes, no types.Value) types.Value {
	if condition {
		return yes
	}
	return no
}

func perTable(add func(*rows, *schema.Table)) func(*rows, Source) {
	return func(out *rows, catalog Source) {
		for _, t := range catalog.Tables() {
			add(out, t.Schema())
		}
	}
}

func fillSchemata(out *rows, _ Source) {
	out.add(def, text(Name), charset, collation)
	out.add(def, database, charset, collation)
}

func fillTables(out *rows, catalog Source) {
	for _, stored := range catalog.Tables() {
		t, next := stored.Schema(), stored.NextAutoIncrement()
		counts := next.FitsInt64() && slices.ContainsFunc(t.Columns, func(c schema.Column) bool { return c.AutoIncrement })
		out.add(def, database, text(t.Name), text("BASE TABLE"), text("wasmsql"), types.IntValue(stored.Rows()),
			either(counts, types.WideValue(next), null), collation, text(t.Comment))
	}
	for _, view := range catalog.Views() {
		out.add(def, database, text(view.Name), text("VIEW"), null, null, null, null, text("VIEW"))
	}
}

func fillViews(out *rows, catalog Source) {
	for _, view := range catalog.Views() {
		out.add(def, database, text(view.Name), text(view.SQL))
	}
}

// indexName is as in MySQL, where every primary key has the same name.
func indexName(index schema.Index) types.Value {
	return either(index.Primary, text("PRIMARY"), text(index.Name))
}

func addIndexes(out *rows, t *schema.Table) {
	for _, index := range t.Indexes {
		for i, position := range index.Columns {
			c := &t.Columns[position]
			out.add(def, database, text(t.Name), types.BoolValue(!index.Primary && !index.Unique), database, indexName(index),
				number(i+1), text(c.Name), text("A"), either(c.NotNull, text(""), text("YES")), text("BTREE"), text(index.Comment))
		}
	}
}

func addConstraints(out *rows, t *schema.Table) {
	add := func(name, kind types.Value) { out.add(def, database, name, database, text(t.Name), kind, text("YES")) }
	for _, index := range t.Indexes {
		if index.Primary || index.Unique {
			add(indexName(index), either(index.Primary, text("PRIMARY KEY"), text("UNIQUE")))
		}
	}
	for _, key := range t.ForeignKeys {
		add(text(key.Name), text("FOREIGN KEY"))
	}
	for _, check := range t.Checks {
		add(text(check.Name), text("CHECK"))
	}
}

func addKeyColumns(out *rows, t *schema.Table) {
	for _, index := range t.Indexes {
		for i, position := range index.Columns {
			if index.Primary || index.Unique {
				out.add(def, database, indexName(index), def, database, text(t.Name), text(t.Columns[position].Name), number(i+1),
					null, null, null, null)
			}
		}
	}
	for _, key := range t.ForeignKeys {
		for i, position := range key.Columns {
			referenced := null
			if i < len(key.ParentColumns) {
				referenced = text(key.ParentColumns[i])
			}
			out.add(def, database, text(key.Name), def, database, text(t.Name), text(t.Columns[position].Name), number(i+1),
				number(i+1), database, text(key.Parent), referenced)
		}
	}
}

func addForeignKeys(out *rows, t *schema.Table) {
	for _, key := range t.ForeignKeys {
		out.add(def, database, text(key.Name), text("NONE"), text(actionNames[key.OnUpdate]), text(actionNames[key.OnDelete]),
			text(t.Name), text(key.Parent))
	}
}

func addChecks(out *rows, t *schema.Table) {
	for _, check := range t.Checks {
		out.add(def, database, text(check.Name), text(check.SQL))
	}
}

func fillColumns(out *rows, catalog Source) {
	perTable(addColumns)(out, catalog)
	for _, view := range catalog.Views() {
		addColumns(out, &schema.Table{Name: view.Name, Columns: catalog.ViewColumns(view)})
	}
}

func addColumns(out *rows, t *schema.Table) {
	for i := range t.Columns {
		c := &t.Columns[i]
		isText := c.Type.Kind == types.Varchar
		precision, scale := digits(c.Type)
		out.add(def, database, text(t.Name), text(c.Name), number(i+1), defaultOf(c), either(c.NotNull, text("NO"), text("YES")),
			text(dataType(c.Declared)), either(c.MaxLength > 0, number(c.MaxLength), null), precision, scale, fractionDigits(c),
			either(isText, charset, null), either(isText, collation, null), text(c.Declared), text(keyOf(t, i)),
			either(c.AutoIncrement, text("auto_increment"), text("")), text(c.Comment))
	}
}

// dataType is a declared type without its parameters and its sign.
func dataType(declared string) string {
	name, _, _ := strings.Cut(declared, "(")
	return strings.TrimSuffix(strings.TrimSpace(name), " unsigned")
}

// defaultOf shows a string literal without its quotes, as MySQL does.
func defaultOf(c *schema.Column) types.Value {
	if c.Default == "" || strings.EqualFold(c.Default, "NULL") {
		return null
	}
	if inner, quoted := strings.CutPrefix(c.Default, "'"); quoted && strings.HasSuffix(inner, "'") {
		if inner = inner[:len(inner)-1]; !strings.Contains(strings.ReplaceAll(inner, "''", ""), "'") {
			return text(strings.ReplaceAll(inner, "''", "'"))
		}
	}
	return text(c.Default)
}

func digits(t types.Type) (precision, scale types.Value) {
	switch {
	case t.Kind == types.Decimal:
		return number(int(t.Precision)), number(int(t.Scale))
	case t.IsInteger():
		_, greatest := t.Range()
		return number(len(greatest.String())), number(0)
	case t.Kind == types.Float:
		return number(12), null
	case t.Kind == types.Double:
		return number(22), null
	default:
		return null, null
	}
}

// fractionDigits repeats what was declared, so that a migration finds its own definition. Microseconds are always kept.
func fractionDigits(c *schema.Column) types.Value {
	if c.Type.Kind != types.Time && c.Type.Kind != types.Timestamp {
		return null
	}
	if _, parameters, ok := strings.Cut(c.Declared, "("); ok && parameters != "" && parameters[0] >= '0' && parameters[0] <= '9' {
		return number(int(parameters[0] - '0'))
	}
	return number(0)
}

// keyOf returns MySQL's summary of the indexes on a column.
func keyOf(t *schema.Table, position int) string {
	key := ""
	for _, index := range t.Indexes {
		switch {
		case index.Primary && slices.Contains(index.Columns, position):
			return "PRI"
		case index.Columns[0] != position:
		case index.Unique && len(index.Columns) == 1:
			key = "UNI"
		case key == "":
			key = "MUL"
		}
	}
	return key
}
