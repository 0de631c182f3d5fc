// Package parquet reads and writes Parquet files, page by page and straight from and into vectors.
// Metadata, bit packing and compression come from libraries. The encodings are decoded here,
// since the library's decoders allocate whatever a page claims and cannot stop midway.
package parquet

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Magic starts and ends a Parquet file.
const Magic = "PAR1"

var errEncrypted = sqlerr.New(sqlerr.Unsupported, "encrypted Parquet is not supported")

// file is a Parquet file whose parts are its row groups.
type file struct {
	handle    tabular.Handle
	resources tabular.Resources
	// footerStart is where the pages end.
	footerStart int64
	columns     []*node
	leaves      []*leaf
	fields      []tabular.Field
	groups      []rowGroup
	// rows and before give each group's rows, and those of the groups before it.
	rows, before []int64
}

// Open reads a file's footer, and counts it in metadata. With binaryAsText, byte arrays without a logical type are text.
func Open(handle tabular.Handle, resources tabular.Resources, metadata *tabular.Account, binaryAsText bool) (tabular.File, error) {
	f := &file{handle: handle, resources: resources}
	return f, handle.Use(func(r io.ReaderAt) error {
		if err := tabular.Guard(func() error { return f.load(r, metadata, binaryAsText) }); err != nil {
			return tabular.Place{Path: handle.Path}.Error(err)
		}
		return nil
	})
}

func (f *file) load(r io.ReaderAt, metadata *tabular.Account, binaryAsText bool) error {
	meta, err := f.readFooter(r, metadata)
	if err != nil {
		return err
	}
	parser := schemaParser{rest: meta.Schema}
	root, err := parser.parse(nil, 0)
	if err != nil || len(parser.rest) > 0 {
		return errBadSchema
	}
	f.columns, f.leaves = root.children, parser.leaves
	for _, l := range f.leaves {
		if binaryAsText && l.sqlType.Kind == types.Blob {
			l.sqlType = types.VarcharType
		}
	}
	if err := f.countRows(meta); err != nil {
		return err
	}
	for _, n := range f.columns {
		f.fields = append(f.fields, f.describe(n))
	}
	return nil
}

func (f *file) readFooter(r io.ReaderAt, metadata *tabular.Account) (*footer, error) {
	var tail [8]byte
	size := f.handle.Size()
	if err := tabular.ReadAt(r, tail[:], size-8); err != nil && !errors.Is(err, tabular.ErrTruncated) {
		return nil, err
	}
	if string(tail[4:]) == "PARE" {
		return nil, errEncrypted
	}
	f.footerStart = size - 8 - int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != Magic || f.footerStart < int64(len(Magic)) {
		return nil, errors.New("no Parquet footer: the file is truncated, or is not Parquet")
	}
	data := tabular.Sized[byte](metadata, nil, int(size-8-f.footerStart))
	if err := tabular.ReadAt(r, data, f.footerStart); err != nil {
		return nil, err
	}
	meta := new(footer)
	if _, err := unmarshal(metadata, data, meta); err != nil {
		return nil, fmt.Errorf("damaged Parquet footer: %w", err)
	}
	return meta, nil
}

// countRows checks the row groups against each other, since a count of rows may be all that a query reads.
func (f *file) countRows(meta *footer) error {
	const mostRows = 1 << 48
	var total int64
	for _, group := range meta.RowGroups {
		if group.Rows == 0 && !slices.ContainsFunc(group.Chunks, func(c chunk) bool { return c.Meta.Values != 0 }) {
			continue
		}
		if group.Rows <= 0 || group.Rows > mostRows-total || len(group.Chunks) != len(f.leaves) {
			return errors.New("malformed row group")
		}
		for i, l := range f.leaves {
			c := &group.Chunks[i]
			if !c.Crypto.Valid && (c.Meta.Values < group.Rows || l.repetition == 0 && c.Meta.Values != group.Rows) {
				return fmt.Errorf("column %q has %d values in a group of %d rows", l.Name, c.Meta.Values, group.Rows)
			}
		}
		f.groups, f.rows, f.before = append(f.groups, group), append(f.rows, group.Rows), append(f.before, total)
		total += group.Rows
	}
	// Some writers leave the total at zero.
	if meta.Rows != 0 && meta.Rows != total {
		return fmt.Errorf("the footer counts %d rows, and the row groups %d", meta.Rows, total)
	}
	return nil
}

func (f *file) describe(n *node) tabular.Field {
	field := tabular.NewField(n.Name, types.VarcharType)
	if n.isFlat() {
		field = f.leaves[n.firstLeaf].describe(f.groups)
	}
	var err error
	for _, l := range f.leaves[n.firstLeaf:n.endLeaf] {
		err = cmp.Or(err, l.err)
	}
	if n.firstLeaf == n.endLeaf {
		err = sqlerr.New(sqlerr.Unsupported, "a group without columns is not supported")
	}
	if n.isVariant() {
		err = sqlerr.New(sqlerr.Unsupported, "Parquet type VARIANT is not supported")
	}
	if err != nil {
		field.Err = tabular.Place{Path: f.handle.Path, Column: n.Name}.Error(err)
	}
	return field
}

func (f *file) Fields() []tabular.Field { return f.fields }

func (f *file) Parts() []int64 { return f.rows }

func (f *file) Bounds(part, field int) column.Bounds {
	n := f.columns[field]
	if !n.isFlat() {
		return column.Bounds{}
	}
	return f.leaves[n.firstLeaf].bounds(&f.groups[part].Chunks[n.firstLeaf].Meta.Statistics)
}
