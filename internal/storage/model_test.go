package storage

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/types"
)

// model is what a database should hold. Its tables and rows are replaced, never changed.
type model map[string]modelTable

type modelTable struct {
	def  *schema.Table
	rows []row
}

func (m model) with(name string, table modelTable) model {
	m = maps.Clone(m)
	if m[name] = table; table.def == nil {
		delete(m, name)
	}
	return m
}

func (m modelTable) compare(columns []int, a, b row) int {
	for _, col := range columns {
		if order := types.Compare(m.def.Columns[col].Type.Class(), a[col], b[col]); order != 0 {
			return order
		}
	}
	return 0
}

// order returns the positions of the rows in the order of an index.
func (m modelTable) order(columns []int) []int {
	order := make([]int, len(m.rows))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return m.compare(columns, m.rows[a], m.rows[b]) })
	return order
}

func project(r row, columns []int) (values row) {
	for _, col := range columns {
		values = append(values, r[col])
	}
	return values
}

func (m modelTable) hasDuplicate() bool {
	for _, x := range m.def.Indexes {
		if !isUnique(&x) {
			continue
		}
		order := m.order(x.Columns)
		for i := 1; i < len(order); i++ {
			if r := m.rows[order[i]]; m.compare(x.Columns, m.rows[order[i-1]], r) == 0 && !hasNull(project(r, x.Columns)) {
				return true
			}
		}
	}
	return false
}

func (m modelTable) selects(columns []int, r Range, candidate row) bool {
	compare := func(i int, v types.Value) int {
		return types.Compare(m.def.Columns[columns[i]].Type.Class(), candidate[columns[i]], v)
	}
	for i, v := range r.Equal {
		if !v.Valid || compare(i, v) != 0 {
			return false
		}
	}
	within := func(b Bound, side int) bool {
		if !b.Value.Valid {
			return true
		}
		order := compare(len(r.Equal), b.Value)
		return candidate[columns[len(r.Equal)]].Valid && (order == side || order == 0 && b.Inclusive)
	}
	return within(r.Low, 1) && within(r.High, -1)
}

// verify compares a state with a model, by scans, fetches and seeks.
func (m model) verify(t *testing.T, random *rand.Rand, c *Catalog) {
	t.Helper()
	if len(c.Tables()) != len(m) {
		t.Fatalf("got %d tables, want %d", len(c.Tables()), len(m))
	}
	for _, name := range slices.Sorted(maps.Keys(m)) {
		table, want := c.Table(strings.ToUpper(name)), m[name]
		if got := fmt.Sprint(table.Schema()); got != fmt.Sprint(want.def) {
			t.Fatalf("got schema %v, want %v", got, want.def)
		}
		wantRows(t, table, want.rows)
		ids, fetched := rowIDs(t, table), make(row, len(want.def.Columns))
		for range min(len(ids), 10) {
			if i := random.IntN(len(ids)); !must(table.Fetch(ids[i], nil, fetched)) || !slices.Equal(fetched, want.rows[i]) {
				t.Fatalf("fetched %v, want %v", fetched, want.rows[i])
			} else if (i == 0 || ids[i-1] < ids[i]-1) && must(table.Fetch(ids[i]-1, nil, fetched)) {
				t.Fatalf("fetched the deleted row %v", fetched)
			}
		}
		for i := range want.def.Indexes {
			want.verifyIndex(t, random, table, i, ids)
		}
		if relation := table.Relation(); distance(relation.Rows, table.Rows()) > table.Rows()/16 {
			t.Fatalf("the statistics have %d of %d rows", relation.Rows, table.Rows())
		}
	}
}

func (m modelTable) verifyIndex(t *testing.T, random *rand.Rand, table *Table, index int, ids []int64) {
	columns := m.def.Indexes[index].Columns
	order := m.order(columns)
	for _, r := range []Range{{}, m.randomRange(random, columns), m.randomRange(random, columns)} {
		var want []int64
		for _, i := range order {
			if m.selects(columns, r, m.rows[i]) {
				want = append(want, ids[i])
			}
		}
		if r.Reverse {
			slices.Reverse(want)
		}
		if got := must(seek(table, index, r)); !slices.Equal(got, want) {
			t.Fatalf("index %v, range %v: got %v, want %v", columns, r, got, want)
		}
	}
}

func (m modelTable) randomRange(random *rand.Rand, columns []int) Range {
	sample := func() row {
		if len(m.rows) == 0 || random.IntN(4) == 0 {
			return randomRow(random, m.def)
		}
		return m.rows[random.IntN(len(m.rows))]
	}
	r := Range{Equal: project(sample(), columns[:random.IntN(len(columns)+1)]), Reverse: random.IntN(2) == 0}
	for _, bound := range []*Bound{&r.Low, &r.High} {
		if len(r.Equal) < len(columns) && random.IntN(3) > 0 {
			*bound = Bound{sample()[columns[len(r.Equal)]], random.IntN(2) == 0}
		}
	}
	return r
}

func rowIDs(t testing.TB, table *Table) (ids []int64) {
	for _, r := range must(scan(t, table, []int{plan.RowID})) {
		ids = append(ids, r[0].Int())
	}
	return ids
}

var modelTypes = []types.Type{
	types.Int64Type, types.Int32Type, types.HugeIntType, types.DoubleType, types.FloatType, types.VarcharType, types.BlobType,
}

// randomValue is mostly small and repetitive, and now and then forces another encoding on its column.
func randomValue(random *rand.Rand, t types.Type) types.Value {
	odd := random.IntN(300) == 0
	switch n := random.Int64N(200) - 100; {
	case random.IntN(150) == 0:
		return null
	case t.Class() == types.Real && odd:
		return types.RealValue([]float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1)}[n&3])
	case t.Class() == types.Real:
		return types.RealValue(float64(n) / 4)
	case t.Class() == types.Bytes && odd:
		return text(strings.Repeat("\xff", random.IntN(400)))
	case t.Kind == types.Blob:
		return text(strings.Repeat("\x00", int(n&3)) + strings.Repeat("a", random.IntN(12)))
	case t.Class() == types.Bytes:
		return text(fmt.Sprint("a common start of more than 32 bytes ", random.IntN(300)))
	case odd && t.Kind == types.HugeInt:
		return types.WideValue(types.Int128{Lo: random.Uint64(), Hi: n % 3})
	case odd:
		return num(int64(random.Uint64()) >> (64 - 8*min(t.Width(), 8) + random.IntN(20)))
	default:
		return num(n)
	}
}

// randomRow spreads the first column widely, since that is a key.
func randomRow(random *rand.Rand, def *schema.Table) row {
	r := row{num(random.Int64N(400_000))}
	for _, c := range def.Columns[1:] {
		value := randomValue(random, c.Type)
		if c.Type.Kind == types.Float && value.Valid {
			value = types.RealValue(float64(float32(value.Real())))
		}
		r = append(r, value)
	}
	return r
}

func randomColumn(random *rand.Rand) schema.Column {
	return schema.Column{Name: fmt.Sprint("c", random.Uint32()), Type: modelTypes[random.IntN(len(modelTypes))]}
}

func randomIndex(random *rand.Rand, def *schema.Table) schema.Index {
	columns := random.Perm(len(def.Columns))
	return schema.Index{Columns: columns[:1+random.IntN(min(len(columns), 3))], Unique: random.IntN(8) == 0}
}
