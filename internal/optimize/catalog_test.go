package optimize

import (
	"testing"

	"github.com/wasmsql/wasmsql/internal/bind"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// shop describes tables that have statistics but no rows. Only item and owner have indexes.
var shop = catalog{
	"sale": relation("sale", 10_000_000, nil,
		ints("s_order", 2_500_000), ints("s_product", 200_000), ints("s_client", 100_000), ints("s_day", 2000),
		ints("s_units", 50), texts("s_note", 5_000_000), plan.Field{Name: "s_big", Type: types.Int64Type},
		plan.Field{Name: "s_date", Type: types.DateType}),
	"refund":  relation("refund", 1_000_000, nil, ints("r_order", 800_000), ints("r_product", 200_000)),
	"stock":   relation("stock", 800_000, nil, ints("k_product", 200_000), ints("k_day", 2000)),
	"product": relation("product", 200_000, nil, ints("p_id", 200_000), ints("p_brand", 1000), texts("p_name", 200_000)),
	"client":  relation("client", 100_000, nil, ints("c_id", 100_000), ints("c_land", 25), texts("c_name", 100_000), texts("c_street", 100_000)),
	"land":    relation("land", 25, nil, ints("l_id", 25), texts("l_name", 25)),
	"item": relation("item", 1_000_000,
		[]schema.Index{{Name: "item_id", Columns: []int{0}, Primary: true, Unique: true}, {Name: "item_owner", Columns: []int{1, 2}}},
		ints("id", 1_000_000), ints("owner", 100_000), ints("n", 1000), texts("name", 1_000_000)),
	"owner": relation("owner", 100_000,
		[]schema.Index{{Name: "owner_id", Columns: []int{0}, Primary: true, Unique: true}, {Name: "owner_mail", Columns: []int{1}, Unique: true}},
		ints("o_id", 100_000), texts("o_mail", 100_000), texts("o_city", 500)),
}

func ints(name string, distinct int64) plan.Field {
	bounds := column.Bounds{Min: types.IntValue(1), Max: types.IntValue(distinct)}
	return plan.Field{Name: name, Type: types.Int32Type, Distinct: distinct, Bounds: bounds}
}

func texts(name string, distinct int64) plan.Field {
	return plan.Field{Name: name, Type: types.VarcharType, Distinct: distinct}
}

func relation(name string, rows int64, indexes []schema.Index, fields ...plan.Field) *plan.Relation {
	table := &schema.Table{Name: name, Indexes: indexes}
	for i, field := range fields {
		table.Columns = append(table.Columns, schema.Column{Name: field.Name, Type: field.Type, NotNull: i == 0 && indexes != nil})
	}
	return &plan.Relation{Name: name, Rows: rows, Fields: fields, Table: table}
}

type catalog map[string]*plan.Relation

func (c catalog) Table(_, name string) (*plan.Relation, error) { return c[name], nil }

func (catalog) View(_, _ string) *schema.View { return nil }

func (catalog) Function(call bind.TableCall) (*plan.Relation, error) {
	return nil, sqlerr.New(sqlerr.Undefined, "no function %s", call.Name)
}

func (catalog) Names() []string { return nil }

func (catalog) Tables() []*schema.Table { return nil }

func (catalog) Referrers(string) []*schema.Table { return nil }

// bindQuery binds a query over shop whose parameters are all BIGINT.
func bindQuery(tb testing.TB, text string) *plan.Query {
	tb.Helper()
	statements, err := syntax.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	env := bind.Environment{Catalog: shop}
	for range statements[0].Params {
		env.ParamTypes = append(env.ParamTypes, types.Int64Type)
	}
	bound, _, err := bind.Statement(env, statements[0])
	q, ok := bound.(*plan.Query)
	if err != nil || !ok {
		tb.Fatalf("binding gave %T, %v", bound, err)
	}
	return q
}
