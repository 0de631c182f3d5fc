package format

import (
	"slices"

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
	// codebooks has nil for a column without one.
	codebooks []*codebook
	account   *tabular.Account
	// stride is how many of the dataset's parts make one of the source's. It is 1 unless memory is too short for all
	// threads to decode at once: then there are only as many parts as there may be workers.
	stride int
}

// Open implements plan.External.
func (d *dataset) Open(fields []int, _ plan.Inputs) (column.Source, error) {
	s := &source{dataset: d, wanted: fields, account: d.resources.NewAccount(metadataTask), stride: 1}
	for _, field := range fields {
		if err := d.fields[field].Err; err != nil {
			return nil, err
		}
		s.layouts = append(s.layouts, d.fields[field].Layout)
	}
	if err := s.account.Reserve(d.metadataBytes); err != nil {
		return nil, err
	}
	need := int64(1)
	for i := range d.members {
		var stored []int
		for _, field := range fields {
			if o := d.members[i].origins[field]; o.field != noField {
				stored = append(stored, o.field)
			}
		}
		s.scanners = append(s.scanners, d.members[i].Scan(stored))
		need = max(need, s.scanners[i].Need())
	}
	if workers := max(d.resources.Allowance()/need, 1); workers < int64(min(d.resources.Threads, len(d.parts))) {
		s.stride = (len(d.parts)-1)/int(workers) + 1
	}
	s.findCodebooks()
	return s, nil
}

func (s *source) Layouts() []column.Layout { return s.layouts }

func (s *source) MaxRows() int64 { return s.rows }

func (s *source) Parts() int { return (len(s.parts) + s.stride - 1) / s.stride }

// run returns the dataset's parts that make one of the source's.
func (s *source) run(index int) []part {
	return s.parts[index*s.stride : min((index+1)*s.stride, len(s.parts))]
}

func (s *source) Close() error {
	for _, scanner := range s.scanners {
		scanner.Close()
	}
	s.account.Close()
	return nil
}

func (s *source) Bounds(index, col int) column.Bounds {
	field, run := s.wanted[col], s.run(index)
	all := s.boundsOf(run[0], field)
	for _, p := range run[1:] {
		all = tabular.Enclose(s.fields[field].Type.Class(), all, s.boundsOf(p, field))
	}
	return all
}

func (s *source) boundsOf(p part, field int) column.Bounds {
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

func (s *source) Read(index int, yield func(*column.Batch) error) error {
	for _, p := range s.run(index) {
		if err := s.read(p, yield); err != nil {
			return err
		}
	}
	return nil
}

// columnAdapter turns what a file has of a column into what the source promises.
type columnAdapter struct {
	converted tabular.Buffer
	recoder   recoder
}

func (s *source) read(p part, yield func(*column.Batch) error) error {
	account := s.resources.NewAccount("converting the columns of files")
	defer account.Close()
	m := &s.members[p.member]
	out := column.Batch{Columns: make([]column.Vector, len(s.wanted))}
	empty := tabular.Buffer{Account: account}
	adapters := slices.Repeat([]columnAdapter{{converted: empty, recoder: recoder{out: empty}}}, len(s.wanted))
	row := p.before
	return s.scanners[p.member].Read(p.index, func(in *column.Batch) error {
		stored := in.Columns
		for i, field := range s.wanted {
			f, a, v := &s.fields[field], &adapters[i], &out.Columns[i]
			if err := tabular.Guard(func() (err error) {
				if o := m.origins[field]; o.field == noField {
					*v = repeat(&a.converted, o.constant, f.Type, in.Rows)
				} else {
					*v, err = convert(&a.converted, &stored[0], f.Type)
					stored = stored[1:]
				}
				if book := s.codebooks[i]; book != nil && err == nil {
					*v, err = a.recoder.recode(book, v)
				}
				return err
			}); err != nil {
				return tabular.Place{Path: m.path, Row: row + 1, Column: f.Name}.Error(err)
			}
		}
		out.Rows, row = in.Rows, row+int64(in.Rows)
		return yield(&out)
	})
}

// repeat returns n times a value, coded if it is a string. The buffer keeps them from one batch to the next.
func repeat(b *tabular.Buffer, value types.Value, t types.Type, n int) column.Vector {
	if b.Len == n {
		return b.Vector
	}
	if b.Reset(t, t.Width()); value.Valid && b.Width == 0 {
		b.UseDictionary(new(column.FromValues(t, value)))
		clear(b.Extend(n))
	}
	for b.Len < n {
		b.Append(value, n)
	}
	return b.Vector
}

// convert returns v as a vector of type t, in b if the values change.
func convert(b *tabular.Buffer, v *column.Vector, t types.Type) (column.Vector, error) {
	if keepsForm(v.Type, t) {
		same := *v
		same.Type = t
		return same, nil
	}
	b.Reset(t, t.Width())
	for i := range v.Len {
		value, err := types.Cast(v.Value(i), v.Type, t)
		if err != nil {
			return column.Vector{}, tabular.AtValue(i, err)
		}
		b.Append(value, v.Len)
	}
	return b.Vector, nil
}
