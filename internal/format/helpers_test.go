package format_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// options parses settings such as "header", "delim=;" and "types=a&INT".
func options(settings ...string) (list []format.Option) {
	for _, setting := range settings {
		name, values, given := strings.Cut(setting, "=")
		if list = append(list, format.Option{Name: name}); given {
			list[len(list)-1].Values = strings.Split(values, "&")
		}
	}
	return list
}

func input(path string, settings ...string) format.Input {
	return format.Input{Paths: []string{path}, Options: options(settings...), Resources: format.Resources{Threads: 2}}
}

// fields parses a list such as "a INT; b DECIMAL(4,1)".
func fields(t testing.TB, list string) (all []plan.Field) {
	t.Helper()
	for field := range strings.SplitSeq(list, "; ") {
		name, typeName, _ := strings.Cut(field, " ")
		declared, err := types.ParseType(typeName)
		must(t, err)
		all = append(all, plan.Field{Name: name, Type: declared.Type})
	}
	return all
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func load(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

// read returns the heading and the rows of the named columns, or of all. It holds each batch to the source's promises.
func read(t testing.TB, in format.Input, names ...string) ([]string, error) {
	t.Helper()
	relation, err := format.Open(t.Context(), in)
	if err != nil {
		return nil, err
	}
	var wanted []int
	var heading []string
	for i, f := range relation.Fields {
		if names == nil || slices.Contains(names, f.Name) {
			wanted, heading = append(wanted, i), append(heading, f.Name+" "+f.Type.String())
		}
	}
	source, err := relation.External.Open(wanted, plan.Inputs{})
	if err != nil {
		return nil, err
	}
	defer func() { must(t, source.(io.Closer).Close()) }()
	lines := []string{strings.Join(heading, "; ")}
	for part := 0; part < source.Parts() && err == nil; part++ {
		err = source.Read(part, func(b *column.Batch) error {
			for i := range b.Columns {
				checkVector(t, &b.Columns[i], b.Rows, relation.Fields[wanted[i]].Type, source.Layouts()[i])
			}
			lines = append(lines, rowsOf(b)...)
			return nil
		})
	}
	if int64(len(lines)-1) > source.MaxRows() {
		t.Errorf("%d rows exceed MaxRows, %d", len(lines)-1, source.MaxRows())
	}
	return lines, err
}

func checkVector(t testing.TB, v *column.Vector, rows int, want types.Type, layout column.Layout) {
	t.Helper()
	if v.Len != rows || v.Type != want || v.Nulls() > 0 && !layout.Nullable {
		t.Fatalf("a vector of %d %s with %d NULLs, want %d %s in %+v", v.Len, v.Type, v.Nulls(), rows, want, layout)
	}
	if layout.Dict != nil && (v.Dict != layout.Dict || v.Width != layout.Width) {
		t.Fatal("a vector is not coded with its layout's dictionary")
	}
	for i := range v.Len {
		if v.IsNull(i) && v.Width > 0 && slices.Max(v.Data[i*v.Width:][:v.Width]) != 0 || v.IsNull(i) && len(v.Offsets) > 0 && v.Offsets[i] != v.Offsets[i+1] {
			t.Fatalf("the slot of NULL %d is not empty", i)
		}
	}
	if b := v.Bounds(); want.Class() == types.Exact && b.Min.Valid {
		lo, hi := want.Range()
		if layout.Bounds.Min.Valid {
			lo, hi = layout.Bounds.Min.Exact, layout.Bounds.Max.Exact
		}
		if b.Min.Exact.Cmp(lo) < 0 || b.Max.Exact.Cmp(hi) > 0 || types.WidthFor(b.Min.Exact, b.Max.Exact) > layout.Width {
			t.Fatalf("values in %+v are outside %+v", b, layout)
		}
	}
}

func rowsOf(b *column.Batch) (lines []string) {
	for row := range b.Rows {
		var cells []string
		for i := range b.Columns {
			cells = append(cells, types.Format(b.Columns[i].Value(row), b.Columns[i].Type))
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines
}

func wantTable(t *testing.T, in format.Input, want ...string) {
	t.Helper()
	got, err := read(t, in)
	must(t, err)
	wantLines(t, got, want)
}

func wantLines(t *testing.T, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("line %d is %q, want %q", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%d lines, want %d", len(got), len(want))
	}
}

func wantError(t *testing.T, err error, code sqlerr.Code, parts ...string) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Fatalf("the error is %v, want one of code %s", err, code)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

// table is rows in memory.
type table struct {
	fields []plan.Field
	batch  column.Batch
}

// newTable takes a heading and rows as read returns them.
func newTable(t testing.TB, lines ...string) table {
	t.Helper()
	made := table{fields: fields(t, lines[0]), batch: column.Batch{Rows: len(lines) - 1}}
	for i, f := range made.fields {
		b := column.NewBuilder(f.Type)
		for _, line := range lines[1:] {
			var value types.Value
			if text := strings.Split(line, "|")[i]; text != "NULL" {
				var err error
				value, err = types.Parse(text, f.Type)
				must(t, err)
			}
			b.Append(value)
		}
		made.batch.Columns = append(made.batch.Columns, b.Vector())
	}
	return made
}

func (m table) output(path string, settings ...string) format.Output {
	out := format.Output{Path: path, Options: options(settings...), Resources: format.Resources{Threads: 2}}
	for _, f := range m.fields {
		out.Names, out.Types = append(out.Names, f.Name), append(out.Types, f.Type)
	}
	return out
}

func (m table) write(t testing.TB, path string, settings ...string) error {
	t.Helper()
	rows, err := format.Write(t.Context(), m.output(path, settings...), &column.BatchReader{Batches: []column.Batch{m.batch}})
	if err == nil && rows != int64(m.batch.Rows) {
		t.Errorf("wrote %d rows, want %d", rows, m.batch.Rows)
	}
	return err
}
