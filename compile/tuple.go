package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// tuple is the expressions that a store keeps of each row.
type tuple struct {
	layout *libcode.Layout
	shape  *shape
	exprs  []*plan.Expr
	fields []libcode.Field
	// columns gives the position of each plain column.
	columns map[plan.ColID]int
}

func newTuple(layout *libcode.Layout, sh *shape) *tuple {
	return &tuple{layout: layout, shape: sh, columns: map[plan.ColID]int{}}
}

// add returns an expression's field, which is new unless the tuple has the same expression.
func (t *tuple) add(e *plan.Expr) libcode.Field {
	if e.Op == plan.OpColumn {
		if i, ok := t.columns[e.Col]; ok {
			return t.fields[i]
		}
		t.columns[e.Col] = len(t.exprs)
	} else if i := slices.IndexFunc(t.exprs, e.Equal); i >= 0 {
		return t.fields[i]
	}
	t.exprs, t.fields = append(t.exprs, e), append(t.fields, t.layout.Add(t.shape.facts(e).Kept()))
	return t.fields[len(t.fields)-1]
}

func (t *tuple) addColumns(columns *plan.Columns, needs columnSet) {
	for _, id := range needs.in(t.shape) {
		t.add(columns.Ref(id))
	}
}

func (t *tuple) store(s *scope, row wasm.Place) {
	for i, e := range t.exprs {
		t.fields[i].Store(s.Func, row, s.value(e))
	}
}

// bind returns a scope in which the tuple's columns are those of a row. They are NULL if absent holds.
func (t *tuple) bind(s *scope, row wasm.Place, absent wasm.Bool) *scope {
	s = s.extended()
	for id, i := range t.columns {
		s.bind(id, func() libcode.Value {
			v := t.fields[i].Load(row)
			v.Null = v.Null.Or(absent)
			return v
		})
	}
	return s
}

func (t *tuple) holds(field libcode.Field) bool { return slices.Contains(t.fields, field) }
