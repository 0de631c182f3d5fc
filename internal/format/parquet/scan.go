package parquet

import (
	"errors"
	"io"
	"math"
	"sync"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

type scanner struct {
	*file
	wanted []int
}

func (f *file) Scan(fields []int) tabular.Scanner { return &scanner{file: f, wanted: fields} }

func (s *scanner) Close() {}

// groupReader decodes some columns of a row group. It is pooled for the sake of its buffers.
type groupReader struct {
	columns []columnReader
	batch   column.Batch
}

var groupReaders = sync.Pool{New: func() any { return new(groupReader) }}

// columnReader decodes a column: from its chunk if it is flat, and else by an assembler.
type columnReader struct {
	flat   chunkReader
	nested *assembler
	out    tabular.Buffer
}

func (s *scanner) Read(part int, yield func(*column.Batch) error) error {
	g := groupReaders.Get().(*groupReader)
	defer groupReaders.Put(g)
	g.columns = tabular.Sized(g.columns, len(s.wanted))
	g.batch.Columns = tabular.Sized(g.batch.Columns, len(s.wanted))
	return s.handle.Use(func(r io.ReaderAt) error {
		group := &s.groups[part]
		step := int64(tabular.RowsPerBatch(s.rowBytes(group)))
		for row := int64(0); row < group.Rows; row += step {
			g.batch.Rows = int(min(step, group.Rows-row))
			for i, field := range s.wanted {
				c := &g.columns[i]
				if err := tabular.Guard(func() error { return s.decode(c, r, group, field, row, g.batch.Rows) }); err != nil {
					return tabular.Place{Path: s.handle.Path, Row: s.before[part] + row + 1, Column: s.fields[field].Name}.Error(err)
				}
				g.batch.Columns[i] = c.out.Vector
			}
			if err := yield(&g.batch); err != nil {
				return err
			}
		}
		return nil
	})
}

// rowBytes estimates the size of a decoded row.
func (s *scanner) rowBytes(group *rowGroup) (size int64) {
	for _, field := range s.wanted {
		for leaf := s.columns[field].firstLeaf; leaf < s.columns[field].endLeaf; leaf++ {
			size += max(min(group.Chunks[leaf].Meta.UncompressedSize/group.Rows, math.MaxInt32), int64(s.leaves[leaf].width))
		}
	}
	return size
}

// decode reads a batch of one column, from the given row of the group on.
func (s *scanner) decode(c *columnReader, r io.ReaderAt, group *rowGroup, field int, row int64, rows int) error {
	if row == 0 {
		if err := s.start(c, r, group, s.columns[field]); err != nil {
			return err
		}
	}
	if c.nested != nil {
		err := c.nested.read(&c.out, rows)
		if err == nil && row+int64(rows) == group.Rows {
			return c.nested.finish()
		}
		return err
	}
	if err := c.flat.readFlat(&c.out, rows); err != nil {
		return err
	}
	if c.out.Valid != nil && !s.fields[field].Layout.Nullable {
		return errors.New("the column has a NULL, and the file's statistics say that it has none")
	}
	return nil
}

func (s *scanner) start(c *columnReader, r io.ReaderAt, group *rowGroup, n *node) error {
	if c.nested = nil; n.isFlat() {
		return c.flat.reset(r, s.leaves[n.firstLeaf], &group.Chunks[n.firstLeaf], s.footerStart)
	}
	c.nested = &assembler{root: n}
	for leaf := n.firstLeaf; leaf < n.endLeaf; leaf++ {
		reader := new(chunkReader)
		if err := reader.reset(r, s.leaves[leaf], &group.Chunks[leaf], s.footerStart); err != nil {
			return err
		}
		c.nested.cursors = append(c.nested.cursors, cursor{chunkReader: reader})
	}
	return nil
}
