// Package csv reads CSV files as people save them, and writes clean ones.
//
// Opening a file sniffs its dialect from the first rows, and then surveys all of it: that cuts it into blocks of
// whole rows, and gathers the evidence for each column's type. A scan converts the blocks, in any order.
package csv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxColumns stops a file that is not a table from taking memory for each of its delimiters.
const maxColumns = 16384

// file is a CSV file whose parts are its blocks.
type file struct {
	text
	dialect
	settings *Settings
	names    []string
	// named counts the columns up to the last one that has a name.
	named    int
	evidence []evidence
	blocks   []block
	rows     []int64
	readings []reading
	fields   []tabular.Field
}

// Open reads files through, and gives the columns of one name one type in all of them.
func Open(ctx context.Context, handles []tabular.Handle, s *Settings, resources tabular.Resources) ([]tabular.File, error) {
	files, threads := make([]*file, len(handles)), resources.Workers()
	if err := tabular.Parallel(ctx, threads, len(files), func(i int) (err error) {
		files[i], err = open(ctx, handles[i], s, resources, max(1, threads/len(files)))
		return err
	}); err != nil {
		return nil, err
	}
	together := map[string]*evidence{}
	for _, f := range files {
		for i, name := range f.names {
			if e := together[strings.ToLower(name)]; e != nil {
				e.merge(f.evidence[i])
			} else {
				together[strings.ToLower(name)] = new(f.evidence[i])
			}
		}
	}
	for _, typed := range s.types {
		if together[strings.ToLower(typed.Name)] == nil {
			return nil, sqlerr.New(sqlerr.Undefined, "option types names the column %s, which file %q lacks", sqlerr.Quote(typed.Name), handles[0].Path)
		}
	}
	opened := make([]tabular.File, len(files))
	for i, f := range files {
		for col, name := range f.names {
			if e := together[strings.ToLower(name)]; e.possible != 0 || e.declared.Kind == types.Null {
				f.evidence[col] = *e
			}
		}
		f.decide()
		opened[i] = f
	}
	return opened, nil
}

func open(ctx context.Context, handle tabular.Handle, s *Settings, resources tabular.Resources, threads int) (*file, error) {
	text, err := detectText(handle, resources, s)
	if err != nil {
		return nil, tabular.Place{Path: handle.Path}.Error(err)
	}
	f := &file{text: text, settings: s}
	if err = f.examine(ctx, threads); errors.Is(err, errNotUTF8) {
		text.encoding = charmap.Windows1252
		f = &file{text: text, settings: s}
		err = f.examine(ctx, threads)
	}
	if err != nil {
		return nil, f.explain(err)
	}
	// Separators at the ends of the rows make no column.
	for last := len(f.names) - 1; last >= max(f.named, 1) && !f.evidence[last].has(hasValue); last-- {
		f.names, f.evidence = f.names[:last], f.evidence[:last]
	}
	return f, nil
}

func (f *file) examine(ctx context.Context, threads int) error {
	if err := tabular.Guard(f.sniff); err != nil {
		return err
	}
	return f.survey(ctx, threads)
}

func (f *file) sniff() error {
	account := f.resources.NewAccount("reading the first rows of CSV")
	defer account.Close()
	m, offset, err := f.takeSample(account)
	if err != nil {
		return err
	}
	return f.layOut(m, offset)
}

// takeSample returns the first rows after those that the settings skip, and their offset.
func (f *file) takeSample(account *tabular.Account) (*sample, int, error) {
	for size := sampleBytes; size <= maxRowBytes; size *= 4 {
		account.Close()
		head, err := f.head(account, size)
		if err != nil {
			return nil, 0, err
		}
		complete := len(head) < size
		if !complete {
			head = head[:bytes.LastIndexAny(head[:len(head)-1], "\r\n")+1]
		}
		if err := f.check(head); err != nil {
			return nil, 0, placed(err, 0)
		}
		rest, delimiter := bytes.TrimPrefix(head, []byte(byteOrderMark)), f.settings.syntax.delimiter
		if line, after := cutLine(rest); len(line) == 5 && bytes.EqualFold(line[:4], []byte("sep=")) && f.settings.skip <= 0 {
			rest, delimiter = after, cmp.Or(delimiter, line[4]) // This is how a file tells Excel its delimiter.
		}
		for skipped := 0; skipped < f.settings.skip && len(rest) > 0; skipped++ {
			_, rest = cutLine(rest)
		}
		if m := bestSample(account, rest, f.settings, delimiter, complete); len(m.rows) > 1 || m.broken || complete {
			return m, len(head) - len(rest), nil
		}
	}
	return nil, 0, errLongRow
}

func cutLine(data []byte) (line, rest []byte) {
	end := bytes.IndexAny(data, "\r\n")
	if end < 0 {
		return data, nil
	}
	if bytes.HasPrefix(data[end:], []byte("\r\n")) {
		return data[:end], data[end+2:]
	}
	return data[:end], data[end+1:]
}

// layOut settles the dialect and the columns' names from a sample.
func (f *file) layOut(m *sample, offset int) error {
	s := f.settings
	f.dialect = dialect{
		syntax: m.syntax, start: int64(offset), nulls: s.nulls, keepBlank: s.keepBlank,
		quotedNulls: s.quotedNulls.or(m.quotesEverything()), trimText: s.trim.or(!m.hasFreeText()),
	}
	columns := s.Columns
	if len(m.rows) > 0 {
		top := m.rows[m.top]
		if s.Optional != nil && top.extent < len(columns) && len(top.cells) != len(columns) {
			columns = slices.DeleteFunc(slices.Clone(columns), func(c plan.Field) bool { return s.Optional(c.Name) })
		}
		if f.names = make([]string, len(top.cells)); s.header.or(m.hasHeader(columns)) {
			for i, c := range top.cells {
				f.names[i] = string(trim(m.bytes(c)))
			}
			f.named, f.required, f.start = top.extent, top.extent, f.start+int64(min(top.to, m.size))
		} else {
			f.required = len(top.cells)
		}
	} else if m.broken {
		f.names = make([]string, 1) // The survey finds the fault again, and places it.
	}
	return f.nameColumns(columns)
}

func (f *file) nameColumns(columns []plan.Field) error {
	s := f.settings
	if columns != nil {
		if f.named > 0 && f.named != len(columns) && !s.padded {
			return sqlerr.New(sqlerr.Invalid, "the file has %d columns where %d are to be filled", f.named, len(columns))
		}
		f.names, f.named, f.required = make([]string, len(columns)), len(columns), len(columns)
		for i, c := range columns {
			f.names[i] = c.Name
		}
	}
	if len(f.names) > maxColumns {
		return sqlerr.New(sqlerr.LimitExceeded, "the file has %d columns, and the limit is %d", len(f.names), maxColumns)
	}
	if len(s.names) > len(f.names) {
		return sqlerr.New(sqlerr.Invalid, "option names has %d names for %d columns", len(s.names), len(f.names))
	}
	f.named = max(f.named, copy(f.names, s.names))
	f.names, f.width = tabular.UniqueNames(f.names), len(f.names)
	if s.padded {
		f.required = 0
	}
	declared := map[string]types.Type{}
	for _, c := range slices.Concat(s.Hints, columns, s.types) {
		declared[strings.ToLower(c.Name)] = c.Type
	}
	for _, name := range f.names {
		f.evidence = append(f.evidence, newEvidence(s, declared[strings.ToLower(name)]))
	}
	return nil
}

// decide turns the evidence into fields.
func (f *file) decide() {
	habit := habits(f.evidence)
	for i, name := range f.names {
		r, err := f.evidence[i].decide(habit, f.delimiter)
		r.formats = f.settings.dates
		field := tabular.NewField(name, r.sqlType)
		if err != nil {
			field.Err = tabular.Place{Path: f.handle.Path, Column: name}.Error(err)
		}
		f.readings, f.fields = append(f.readings, r), append(f.fields, field)
	}
}

func (f *file) Fields() []tabular.Field { return f.fields }

func (f *file) Parts() []int64 { return f.rows }

func (f *file) Bounds(_, _ int) column.Bounds { return column.Bounds{} }
