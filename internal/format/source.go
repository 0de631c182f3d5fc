package format

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// source scans some fields of a dataset.
type source struct {
	*dataset
	wanted   []int
	layouts  []column.Layout
	scanners []tabular.Scanner
}

// Open implements plan.External.
func (d *dataset) Open(fields []int, _ plan.Inputs) (column.Source, error) {
	s := &source{dataset: d, wanted: fields}
	for _, field := range fields {
		if err := d.fields[field].Err; err != nil {
			return nil, err
		}
		s.layouts = append(s.layouts, d.fields[field].Layout)
	}
	for i := range d.members {
		var stored []int
		for _, field := range fields {
			if o := d.members[i].origins[field]; o.field != noField {
				stored = append(stored, o.field)
			}
		}
		s.scanners = append(s.scanners, d.members[i].Scan(stored))
	}
	return s, nil
}

func (s *source) Layouts() []column.Layout { return s.layouts }

func (s *source) MaxRows() int64 { return s.rows }

func (s *source) Parts() int { return len(s.parts) }

func (s *source) Close() error {
	for _, scanner := range s.scanners {
		scanner.Close()
	}
	return nil
}

func (s *source) Bounds(part, col int) column.Bounds {
	p, field := s.parts[part], s.wanted[col]
	m := &s.members[p.member]
	switch o := m.origins[field]; {
	case o.field == noField:
		return column.Bounds{Min: o.constant, Max: o.constant}
	case keepsForm(m.Fields()[o.field].Type, s.fields[field].Type):
		return m.Bounds(p.index, o.field)
	default:
		return column.Bounds{}
	}
}

func (s *source) Read(part int, yield func(*column.Batch) error) error {
	p := s.parts[part]
	m := &s.members[p.member]
	out := column.Batch{Columns: make([]column.Vector, len(s.wanted))}
	builders := make([]column.Builder, len(s.wanted))
	row := p.before
	return s.scanners[p.member].Read(p.index, func(in *column.Batch) (err error) {
		stored := in.Columns
		for i, field := range s.wanted {
			f := &s.fields[field]
			if o := m.origins[field]; o.field == noField {
				out.Columns[i] = repeat(&builders[i], o.constant, f.Type, in.Rows)
				continue
			}
			if out.Columns[i], err = convert(&builders[i], &stored[0], f.Type); err != nil {
				return tabular.Place{Path: m.path, Row: row + 1, Column: f.Name}.Error(err)
			}
			stored = stored[1:]
		}
		out.Rows, row = in.Rows, row+int64(in.Rows)
		return yield(&out)
	})
}

// repeat returns n times a value. The builder keeps them from one batch to the next.
func repeat(b *column.Builder, value types.Value, t types.Type, n int) column.Vector {
	if b.Len() != n {
		b.Init(t)
		for range n {
			b.Append(value)
		}
	}
	return b.Vector()
}

// convert returns v as a vector of type t, in b if the values change.
func convert(b *column.Builder, v *column.Vector, t types.Type) (column.Vector, error) {
	if keepsForm(v.Type, t) {
		same := *v
		same.Type = t
		return same, nil
	}
	b.Init(t)
	for i := range v.Len {
		value, err := types.Cast(v.Value(i), v.Type, t)
		if err != nil {
			return column.Vector{}, tabular.AtValue(i, err)
		}
		b.Append(value)
	}
	return b.Vector(), nil
}
