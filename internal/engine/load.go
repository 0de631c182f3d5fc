package engine

import (
	"context"
	"math"
	"strings"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Load appends a relation's rows to a table, as INSERT would. Columns are matched by name.
type Load struct {
	Table    string
	Relation *plan.Relation
	// Create makes a missing table from the relation's fields.
	Create bool
	// File tells that the relation reads files.
	File bool
}

// Load runs a load as one statement, and returns the number of rows.
func (s *Session) Load(ctx context.Context, load Load) (rows int64, err error) {
	if load.File {
		if err := s.AllowFiles(); err != nil {
			return 0, err
		}
	}
	err = s.with(ctx, nil, func(r *run) error {
		err := s.writing(r, func() error { return load.perform(r) })
		if err == nil {
			rows = r.effect.Rows
		}
		return err
	})
	return rows, err
}

func (load Load) perform(r *run) error {
	if load.Create && r.catalog.Table(load.Table) == nil {
		def, err := tableFor(load.Table, load.Relation.Fields)
		if err == nil {
			_, err = r.tx.CreateTable(def)
		}
		if err != nil {
			return err
		}
	}
	insert, err := newCompiler(r, nil).load(load.Table, load.Relation)
	if err != nil {
		return err
	}
	return insert.perform(r)
}

func tableFor(name string, fields []plan.Field) (*schema.Table, error) {
	if name == "" || len(fields) == 0 {
		return nil, sqlerr.New(sqlerr.Invalid, "a table needs a name and at least one column")
	}
	def, seen := &schema.Table{Name: name}, map[string]bool{}
	for _, field := range fields {
		folded, t := strings.ToLower(field.Name), field.Type
		if seen[folded] {
			return nil, sqlerr.New(sqlerr.AlreadyExists, "table %s would have two columns named %s", name, sqlerr.Quote(field.Name))
		}
		if seen[folded] = true; t == types.NullType {
			t = types.Int32Type
		}
		def.Columns = append(def.Columns, schema.Column{Name: field.Name, Type: t, Declared: strings.ToLower(t.String())})
	}
	return def, nil
}

// ReaderRelation returns a reader's rows as a relation that can be read once. The caller closes the reader.
func ReaderRelation(fields []plan.Field, rows column.Reader) *plan.Relation {
	const guess = 1 << 20
	return &plan.Relation{Name: "rows", Fields: fields, Rows: guess, External: &readerExternal{fields: fields, rows: rows}}
}

type readerExternal struct {
	fields []plan.Field
	rows   column.Reader
	read   atomic.Bool
}

func (e *readerExternal) Open(fields []int, _ plan.Inputs) (column.Source, error) {
	source := &readerSource{readerExternal: e, picked: fields}
	for _, field := range fields {
		source.layouts = append(source.layouts, column.PlainLayout(e.fields[field].Type))
	}
	return source, nil
}

type readerSource struct {
	*readerExternal
	picked  []int
	layouts []column.Layout
}

func (s *readerSource) Layouts() []column.Layout { return s.layouts }

func (*readerSource) MaxRows() int64 { return math.MaxInt64 >> 16 }

func (*readerSource) Parts() int { return 1 }

func (*readerSource) Bounds(_, _ int) column.Bounds { return column.Bounds{} }

func (s *readerSource) Read(_ int, yield func(*column.Batch) error) error {
	if s.read.Swap(true) {
		return sqlerr.New(sqlerr.Internal, "a stream of rows cannot be read twice")
	}
	for {
		batch, err := s.rows.Next()
		if batch == nil || err != nil {
			return err
		}
		picked := project(batch, s.picked, nil)
		if err := yield(&picked); err != nil {
			return err
		}
	}
}
