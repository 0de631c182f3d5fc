package format

import (
	"cmp"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// dataset is several files as one table.
type dataset struct {
	resources Resources
	// metadataBytes is the memory that describes the files. It counts while they are scanned.
	metadataBytes int

	members     []member
	pathColumns []pathColumn
	fields      []tabular.Field
	parts       []part
	rows        int64
}

// member is a file of a dataset.
type member struct {
	tabular.File
	path string
	// origins has an entry for each of the dataset's fields.
	origins []origin
}

// origin is where a file's rows get a column from: one of the file's fields, or else a constant.
type origin struct {
	field    int
	constant types.Value
}

const noField = -1

type part struct {
	member, index int
	// before counts the file's rows in earlier parts.
	before int64
}

// names returns the member's column names, made unique.
func (m *member) names() []string {
	var names []string
	for _, f := range m.Fields() {
		names = append(names, f.Name)
	}
	return tabular.UniqueNames(names)
}

// matchNames lines the files' columns up by name. With union, a column may be missing from some of them.
func (d *dataset) matchNames(union bool) error {
	positions := map[string]int{}
	for i := range d.members {
		m := &d.members[i]
		m.origins = slices.Repeat([]origin{{field: noField}}, len(d.fields))
		for at, name := range m.names() {
			position, known := positions[strings.ToLower(name)]
			if !known {
				position, positions[strings.ToLower(name)] = len(d.fields), len(d.fields)
				d.fields = append(d.fields, tabular.NewField(name, types.NullType))
				m.origins = append(m.origins, origin{})
			}
			m.origins[position].field = at
			d.widen(&d.fields[position], m, m.Fields()[at].Type)
		}
	}
	if len(d.fields) == 0 {
		return tabular.Place{Path: d.members[0].path}.Error(sqlerr.New(sqlerr.Invalid, "the file has no columns"))
	}
	if err := d.fillGaps(union); err != nil {
		return err
	}
	for i := range d.pathColumns {
		c := &d.pathColumns[i]
		if _, inFiles := positions[strings.ToLower(c.name)]; inFiles {
			continue
		}
		t := types.VarcharType
		if c.name != "filename" {
			t = c.inferType()
		}
		d.fields = append(d.fields, tabular.NewField(c.name, t))
		for file := range d.members {
			value, _ := c.valueAs(file, t) // The type was chosen to hold every value.
			d.members[file].origins = append(d.members[file].origins, origin{field: noField, constant: value})
		}
	}
	return nil
}

// widen makes a field's type hold one more file's.
func (d *dataset) widen(f *tabular.Field, m *member, t types.Type) {
	if common, ok := types.Common(f.Type, t); ok {
		f.Type = common
	} else if f.Err == nil {
		f.Err = tabular.Place{Path: m.path, Column: f.Name}.Error(
			sqlerr.New(sqlerr.TypeMismatch, "the column is %s here and %s in the files before", t, f.Type))
	}
}

// fillGaps deals with the columns that some of the files lack.
func (d *dataset) fillGaps(union bool) error {
	for i := range d.members {
		m := &d.members[i]
		m.origins = append(m.origins, slices.Repeat([]origin{{field: noField}}, len(d.fields)-len(m.origins))...)
		gap := slices.IndexFunc(m.origins, func(o origin) bool { return o.field == noField })
		if gap >= 0 && !union && len(m.Parts()) > 0 {
			return tabular.Place{Path: m.path, Column: d.fields[gap].Name}.Error(
				sqlerr.New(sqlerr.Undefined, "only other files have the column; union_by_name=true reads it as NULL here"))
		}
	}
	for i := range d.fields {
		if d.fields[i].Type.Kind == types.Null {
			d.fields[i].Type = types.Int32Type
		}
	}
	return nil
}

// matchTarget makes the files' columns, by position, those of a table.
func (d *dataset) matchTarget(target []plan.Field) error {
	for _, f := range target {
		d.fields = append(d.fields, tabular.NewField(f.Name, f.Type))
	}
	for i := range d.members {
		m := &d.members[i]
		have, next := len(m.Fields()), 0
		for _, f := range target {
			key := keyNamed(d.pathColumns, f.Name)
			if key == nil || have == len(target) {
				m.origins = append(m.origins, origin{field: next})
				next++
				continue
			}
			value, err := key.valueAs(i, f.Type)
			if err != nil {
				return tabular.Place{Path: m.path, Column: f.Name}.Error(err)
			}
			m.origins = append(m.origins, origin{field: noField, constant: value})
		}
		if next != have {
			return tabular.Place{Path: m.path}.Error(
				sqlerr.New(sqlerr.Invalid, "the file has %d columns where %d are to be filled", have, next))
		}
	}
	return nil
}

func keyNamed(keys []pathColumn, name string) *pathColumn {
	for i := range keys {
		if strings.EqualFold(keys[i].name, name) {
			return &keys[i]
		}
	}
	return nil
}

func (d *dataset) relation(name string) *plan.Relation {
	for i := range d.members {
		before := int64(0)
		for index, rows := range d.members[i].Parts() {
			d.parts = append(d.parts, part{member: i, index: index, before: before})
			before += rows
		}
		d.rows += before
	}
	r := &plan.Relation{Name: name, Rows: d.rows, External: d}
	for i := range d.fields {
		f := &d.fields[i]
		d.summarize(f, i)
		r.Fields = append(r.Fields, plan.Field{Name: f.Name, Type: f.Type, Distinct: f.Distinct, Nulls: f.Nulls, Bounds: f.Layout.Bounds})
	}
	return r
}

// summarize gives a field the layout that holds in all files.
func (d *dataset) summarize(f *tabular.Field, position int) {
	f.Layout = column.PlainLayout(f.Type)
	first := true
	for i := range d.members {
		m := &d.members[i]
		one := m.describe(position, f.Type)
		f.Err = cmp.Or(f.Err, one.Err)
		if len(m.Parts()) == 0 {
			continue
		}
		if first {
			f.Layout, first = one.Layout, false
		}
		f.Layout.Width = max(f.Layout.Width, one.Layout.Width)
		f.Layout.Nullable = f.Layout.Nullable || one.Layout.Nullable
		f.Layout.Bounds = tabular.Enclose(f.Type.Class(), f.Layout.Bounds, one.Layout.Bounds)
		f.Distinct, f.Nulls = max(f.Distinct, one.Distinct), f.Nulls+one.Nulls
	}
}

// describe returns what the member contributes to one of the dataset's fields, which has type t.
func (m *member) describe(position int, t types.Type) tabular.Field {
	o := m.origins[position]
	if o.field == noField {
		f := tabular.NewField("", t)
		f.Layout.Nullable = !o.constant.Valid
		if t.Class() == types.Exact {
			f.Layout.Bounds = column.Bounds{Min: o.constant, Max: o.constant}
		}
		return f
	}
	f := m.Fields()[o.field]
	if f.Err == nil && !types.CanCast(f.Type, t) {
		f.Err = tabular.Place{Path: m.path, Column: f.Name}.Error(
			sqlerr.New(sqlerr.TypeMismatch, "%s does not convert to %s", f.Type, t))
	}
	if !keepsForm(f.Type, t) {
		f.Layout = column.Layout{Width: t.Width(), Nullable: f.Layout.Nullable}
	}
	return f
}

// keepsForm reports whether every vector of one type is, as it stands, one of the other with the same values.
func keepsForm(from, to types.Type) bool {
	exact := func(t types.Type) bool { return t.IsInteger() || t.Kind == types.Decimal }
	if exact(from) && exact(to) && from.Scale == to.Scale {
		inner, outer := tabular.RangeOf(from), tabular.RangeOf(to)
		return outer.Holds(inner.Lo) && outer.Holds(inner.Hi)
	}
	return from == to || from.Kind == types.Varchar && to.Kind == types.Blob
}
