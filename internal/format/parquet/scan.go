package parquet

import (
	"errors"
	"io"
	"math"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

type scanner struct {
	*file
	wanted []int
}

func (f *file) Scan(fields []int) tabular.Scanner { return &scanner{file: f, wanted: fields} }

func (s *scanner) Close() {}

func (s *scanner) Need() (most int64) {
	for _, group := range s.groups {
		most = max(most, s.need(group))
	}
	return most
}

// need estimates the memory for a group's batch, and for a page and the dictionary of each wanted column.
// The footer gives only the size of all of a chunk's pages together.
func (s *scanner) need(group *rowGroup) int64 {
	const likelyMost, perLeaf = 8 << 20, 6 << 10
	var pages int64
	for _, field := range s.wanted {
		for leaf := s.columns[field].firstLeaf; leaf < s.columns[field].endLeaf; leaf++ {
			pages += perLeaf + min(group.chunks[leaf].stored, likelyMost/2) + min(group.chunks[leaf].expanded, likelyMost)
		}
	}
	return pages + 2*min(s.rowBytes(group)*min(group.rows, tabular.BatchRows), int64(s.resources.BatchBytes()))
}

// rowBytes estimates the size of a decoded row.
func (s *scanner) rowBytes(group *rowGroup) (size int64) {
	const scratchBytes = 4
	for _, field := range s.wanted {
		for leaf := s.columns[field].firstLeaf; leaf < s.columns[field].endLeaf; leaf++ {
			size += scratchBytes + max(min(group.chunks[leaf].expanded/group.rows, math.MaxInt32), int64(s.leaves[leaf].width))
		}
	}
	return size
}

// groupReader decodes some columns of a row group.
type groupReader struct {
	*scanner
	account *tabular.Account
	in      io.ReaderAt
	group   *rowGroup
	// first counts the file's rows before the group.
	first   int64
	readers []*columnReader
	batch   column.Batch
}

var groupReaders = tabular.Pool[groupReader]{Task: "decoding Parquet pages"}

func (s *scanner) Read(part int, yield func(*column.Batch) error) error {
	need := s.need(s.groups[part])
	return groupReaders.Use(s.resources, min(need+need/2, s.resources.Allowance()), func(g *groupReader, account *tabular.Account) error {
		return s.handle.Use(func(r io.ReaderAt) error {
			g.scanner, g.account, g.in, g.group, g.first = s, account, r, s.groups[part], s.before[part]
			g.batch.Columns = append(g.batch.Columns[:0], make([]column.Vector, len(s.wanted))...)
			if len(s.wanted) > 1 && need > s.resources.Allowance() {
				return g.readInTurn(yield)
			}
			return g.readTogether(yield)
		})
	})
}

// readTogether decodes all columns side by side.
func (g *groupReader) readTogether(yield func(*column.Batch) error) error {
	step, err := g.startColumns(g.reader)
	if err != nil {
		return err
	}
	return g.eachBatch(step, func(row int64) error {
		for i, field := range g.wanted {
			if err := g.decode(g.readers[i], field, row); err != nil {
				return err
			}
			g.batch.Columns[i] = g.readers[i].out.Vector
		}
		return yield(&g.batch)
	})
}

func (g *groupReader) reader(i int) *columnReader {
	for len(g.readers) <= i {
		g.readers = append(g.readers, &columnReader{out: tabular.Buffer{Account: g.account}})
	}
	return g.readers[i]
}

// startColumns starts each wanted column, and returns the rows of a batch.
func (g *groupReader) startColumns(readerOf func(int) *columnReader) (int, error) {
	rowBytes := g.rowBytes(g.group)
	for i, field := range g.wanted {
		c := readerOf(i)
		if err := g.start(c, field); err != nil {
			return 0, err
		}
		// Coded strings are small here, but whoever takes the batch may spell them out.
		if c.nested == nil {
			rowBytes += c.chunks[0].dictionary.entryBytes()
		}
	}
	return g.resources.RowsPerBatch(rowBytes), nil
}

// eachBatch calls visit with the first row of each batch, whose length it sets.
func (g *groupReader) eachBatch(step int, visit func(row int64) error) error {
	for row := int64(0); row < g.group.rows; row += int64(step) {
		g.batch.Rows = int(min(int64(step), g.group.rows-row))
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// guard runs a step of a column, and places its failure.
func (g *groupReader) guard(field int, row int64, step func() error) error {
	if err := tabular.Guard(step); err != nil {
		return tabular.Place{Path: g.handle.Path, Row: g.first + row + 1, Column: g.fields[field].Name}.Error(err)
	}
	return nil
}

// columnReader decodes a column: from its one chunk if it is flat, and else by an assembler.
type columnReader struct {
	chunks []*cursor
	nested *assembler
	out    tabular.Buffer
}

func (g *groupReader) start(c *columnReader, field int) error {
	return g.guard(field, 0, func() error {
		n := g.columns[field]
		for i := range n.endLeaf - n.firstLeaf {
			if i == len(c.chunks) {
				c.chunks = append(c.chunks, newCursor(g.account))
			}
			if err := c.chunks[i].reset(g.in, g.leaves[n.firstLeaf+i], g.footer.chunk(g.group, n.firstLeaf+i), g.footer.start); err != nil {
				return err
			}
		}
		if !n.isFlat() {
			c.nested = &assembler{root: n, cursors: c.chunks, out: &c.out}
			return nil
		}
		c.nested = nil
		if c.chunks[0].width != 0 {
			return nil
		}
		_, err := c.chunks[0].available(1) // This loads the dictionary of strings.
		return err
	})
}

// decode reads a batch of one column, from the given row of the group on.
func (g *groupReader) decode(c *columnReader, field int, row int64) error {
	return g.guard(field, row, func() error {
		if c.nested != nil {
			err := c.nested.read(g.batch.Rows)
			if err == nil && row+int64(g.batch.Rows) == g.group.rows {
				return c.nested.finish()
			}
			return err
		}
		if err := c.chunks[0].readFlat(&c.out, g.batch.Rows); err != nil {
			return err
		}
		if c.out.Valid != nil && !g.fields[field].Layout.Nullable {
			return errors.New("the column has a NULL, and the file's statistics say that it has none")
		}
		return nil
	})
}
