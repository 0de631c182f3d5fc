package tabular

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Grouper gathers batches into groups of a good size for a file. It is all of a Writer but Finish.
type Grouper struct {
	columns           []column.Builder
	rows, bytes, most int
	emit              func(*column.Batch) error
}

// NewGrouper returns a grouper that hands emit groups of at most the given rows, in vectors of their type's width.
func NewGrouper(kinds []types.Type, rows int, emit func(*column.Batch) error) *Grouper {
	g := &Grouper{columns: make([]column.Builder, len(kinds)), most: rows, emit: emit}
	for i, t := range kinds {
		g.columns[i].Init(t)
	}
	return g
}

// Write implements Writer.
func (g *Grouper) Write(b *column.Batch) error {
	const groupBytes = 64 << 20
	for from := 0; from < b.Rows; {
		n := min(b.Rows-from, g.most-g.rows)
		g.rows, g.bytes = g.rows+n, 0
		for i := range g.columns {
			appendRange(&g.columns[i], &b.Columns[i], from, from+n)
			g.bytes += g.columns[i].Size()
		}
		from += n
		if g.rows == g.most || g.bytes >= groupBytes {
			if err := g.emitGroup(); err != nil {
				return err
			}
		}
	}
	return nil
}

func appendRange(b *column.Builder, v *column.Vector, from, to int) {
	if v.Valid == nil || from%8 == 0 {
		part := v.Slice(from, to)
		b.AppendVector(&part)
		return
	}
	for i := from; i < to; i++ {
		b.AppendFrom(v, i)
	}
}

func (g *Grouper) emitGroup() error {
	if g.rows == 0 {
		return nil
	}
	group := column.Batch{Rows: g.rows}
	for i := range g.columns {
		group.Columns = append(group.Columns, g.columns[i].Vector())
	}
	err := g.emit(&group)
	for i := range g.columns {
		g.columns[i].Reset()
	}
	g.rows, g.bytes = 0, 0
	return err
}

// Buffered implements Writer.
func (g *Grouper) Buffered() int { return g.bytes }

// Flush implements Writer. It gives the buffers up too.
func (g *Grouper) Flush() error {
	err := g.emitGroup()
	for i := range g.columns {
		g.columns[i] = *column.NewBuilder(g.columns[i].Type())
	}
	return err
}
