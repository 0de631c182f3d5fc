// Package infoschema describes a database's schema in the tables of information_schema, shaped as MySQL's.
package infoschema

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

const (
	// Name is the schema that holds these tables.
	Name = "information_schema"
	// Database is the schema that holds the user's.
	Database = function.DatabaseName
	// catalogName is what MySQL calls its one catalog.
	catalogName = "def"
)

// Source is the schema to describe.
type Source struct {
	*storage.Catalog
	ViewColumns func(*schema.View) []schema.Column
}

// table is one of information_schema's.
type table struct {
	// columns holds names, each with the suffix # if it is a BIGINT.
	columns string
	fill    func(out *rows, catalog Source)
}

// Relation returns a table's rows as they are now, and nil if there is no such table.
func Relation(catalog Source, name string) *plan.Relation {
	t, known := tables[strings.ToLower(name)]
	if !known {
		return nil
	}
	out := new(rows)
	relation := &plan.Relation{Name: name, External: out}
	for name := range strings.FieldsSeq(t.columns) {
		field := plan.Field{Type: types.VarcharType}
		var isNumber bool
		if field.Name, isNumber = strings.CutSuffix(name, "#"); isNumber {
			field.Type = types.Int64Type
		}
		relation.Fields, out.columns = append(relation.Fields, field), append(out.columns, column.NewBuilder(field.Type))
	}
	t.fill(out, catalog)
	relation.Rows = int64(out.columns[0].Len())
	return relation
}

type rows struct{ columns []*column.Builder }

func (r *rows) add(values ...types.Value) {
	for i, builder := range r.columns {
		builder.Append(values[i])
	}
}

// Open implements plan.External.
func (r *rows) Open(fields []int, _ plan.Inputs) (column.Source, error) {
	source, batch := new(column.BatchSource), column.Batch{Rows: r.columns[0].Len()}
	for _, field := range fields {
		source.Columns = append(source.Columns, column.PlainLayout(r.columns[field].Type()))
		batch.Columns = append(batch.Columns, r.columns[field].Vector())
	}
	if batch.Rows > 0 {
		source.Batches = []column.Batch{batch}
	}
	return source, nil
}
