// Package parquet reads and writes Parquet files, page by page and straight from and into vectors.
// Metadata, bit packing and compression come from libraries. The encodings are decoded here,
// since the library's decoders allocate whatever a page claims and cannot stop midway.
package parquet

import (
	"cmp"
	"errors"
	"fmt"
	"io"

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
	footer    *footer
	columns   []*node
	leaves    []*leaf
	fields    []tabular.Field
	// groups are those of the footer that have rows.
	groups []*rowGroup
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

func (f *file) load(r io.ReaderAt, metadata *tabular.Account, binaryAsText bool) (err error) {
	if f.footer, err = readFooter(r, f.handle.Size(), metadata); err != nil {
		return err
	}
	parser := schemaParser{rest: f.footer.schema}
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
	if err := f.takeGroups(); err != nil {
		return err
	}
	for _, n := range f.columns {
		f.fields = append(f.fields, f.describe(n))
	}
	return nil
}

// takeGroups checks the row groups against each other, since a count of rows may be all that a query reads.
func (f *file) takeGroups() error {
	const mostRows = 1 << 48
	var total int64
	for i := range f.footer.groups {
		group := &f.footer.groups[i]
		if group.rows < 0 || group.rows > mostRows-total || group.rows > 0 && len(group.chunks) != len(f.leaves) {
			return errBadGroup
		}
		if err := f.takeChunks(group); err != nil {
			return err
		}
		if group.rows > 0 {
			f.groups, f.rows, f.before = append(f.groups, group), append(f.rows, group.rows), append(f.before, total)
			total += group.rows
		}
	}
	// Some writers leave the total at zero.
	if f.footer.rows != 0 && f.footer.rows != total {
		return fmt.Errorf("the footer counts %d rows, and the row groups %d", f.footer.rows, total)
	}
	return nil
}

var errBadGroup = errors.New("malformed row group")

func (f *file) takeChunks(group *rowGroup) error {
	for i := range group.chunks {
		entry := &group.chunks[i]
		c, err := f.footer.decode(*entry)
		switch {
		case err != nil:
			return err
		case group.rows == 0 && c.Meta.Values != 0:
			return errBadGroup
		case group.rows == 0:
			continue
		}
		l := f.leaves[i]
		if !c.Crypto.Valid && (c.Meta.Values < group.rows || l.repetition == 0 && c.Meta.Values != group.rows) {
			return fmt.Errorf("column %q has %d values in a group of %d rows", l.Name, c.Meta.Values, group.rows)
		}
		entry.stored, entry.expanded = max(c.Meta.CompressedSize, 0), max(c.Meta.UncompressedSize, 0)
		l.observe(&c.Meta.Statistics, group.rows, len(f.groups) == 0)
	}
	return nil
}

func (f *file) describe(n *node) tabular.Field {
	field := tabular.NewField(n.Name, types.VarcharType)
	if n.isFlat() {
		field = f.leaves[n.firstLeaf].describe()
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
	return f.leaves[n.firstLeaf].bounds(&f.footer.chunk(f.groups[part], n.firstLeaf).Meta.Statistics)
}
