package tabular

import (
	"io"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Writer encodes batches, whose vectors may have any form, into a file.
type Writer interface {
	Write(*column.Batch) error
	// Buffered returns for how many bytes of rows the writer has room. Flush writes the rows out, and gives the room up.
	Buffered() int
	Flush() error
	// Finish writes all that is left.
	Finish() error
}

// Heading names and types the columns that a Writer takes.
type Heading struct {
	Names []string
	Types []types.Type
}

// Sink is a file that is to be written.
type Sink struct {
	// Out is handed the bytes in few, large writes.
	Out io.Writer
	Heading
	Resources
	// Account counts the writer's memory. Whoever made it closes it.
	Account *Account
}

// Encoder starts a file.
type Encoder func(Sink) (Writer, error)

// groupCost is the memory that a group takes, in multiples of its size: itself with room to grow, and the copies that
// encoding it makes. All of that is counted as the rows come in, so that a group can always be written out.
const groupCost = 4

// Grouper gathers batches into groups of a good size for a file. It is all of a Writer but Finish.
type Grouper struct {
	account             *Account
	columns             []column.Builder
	rows, bytes         int
	mostRows, mostBytes int
	// counted is the size of the largest group since the last Flush.
	counted int
	emit    func(*column.Batch) error
}

// NewGrouper returns a grouper that hands emit groups of at most the given rows, in vectors of their type's width.
func NewGrouper(to Sink, rows int, emit func(*column.Batch) error) *Grouper {
	g := &Grouper{account: to.Account, columns: make([]column.Builder, len(to.Types)), mostRows: rows, mostBytes: to.GroupBytes(), emit: emit}
	for i, t := range to.Types {
		g.columns[i].Init(t)
	}
	return g
}

// Write implements Writer.
func (g *Grouper) Write(b *column.Batch) error {
	for from := 0; from < b.Rows; {
		n := min(b.Rows-from, g.mostRows-g.rows)
		size := plainSize(b, from, from+n)
		for ; n > 1 && size > g.mostBytes/4; size = plainSize(b, from, from+n) {
			n /= 2
		}
		if err := g.makeRoom(size); err != nil {
			return err
		}
		for i := range g.columns {
			appendRange(&g.columns[i], &b.Columns[i], from, from+n)
		}
		if from, g.rows, g.bytes = from+n, g.rows+n, g.bytes+size; g.rows == g.mostRows {
			if err := g.emitGroup(); err != nil {
				return err
			}
		}
	}
	return nil
}

// plainSize returns the bytes that some rows take in a group.
func plainSize(b *column.Batch, from, to int) (size int) {
	for i := range b.Columns {
		v := b.Columns[i]
		if v.Type.Class() != types.Bytes {
			size += (to - from) * v.Type.Width()
			continue
		}
		v.Valid = nil // A view of the bitmap cannot start at any row.
		size += column.ConformedSize(new(v.Slice(from, to)), column.Layout{})
	}
	return size
}

// makeRoom counts some more bytes of rows. It ends the group if that is full, or if memory is short.
func (g *Grouper) makeRoom(size int) error {
	if g.bytes+size > g.mostBytes || g.bytes >= g.mostBytes/4 && !g.growSparingly(size) {
		if err := g.emitGroup(); err != nil {
			return err
		}
	}
	if err := g.account.Reserve(groupCost * (g.bytes + size - g.counted)); err != nil {
		return err
	}
	g.counted = max(g.counted, g.bytes+size)
	return nil
}

// growSparingly counts some more bytes of rows only if that leaves memory for the query that yields them.
func (g *Grouper) growSparingly(size int) bool {
	const margin = 2 << 20
	if more := g.bytes + size - g.counted; more > 0 {
		if g.account.Reserve(groupCost*more+margin) != nil {
			return false
		}
		g.account.Give(margin)
		g.counted += more
	}
	return true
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
func (g *Grouper) Buffered() int { return g.counted }

// Flush implements Writer.
func (g *Grouper) Flush() error {
	err := g.emitGroup()
	for i := range g.columns {
		g.columns[i] = *column.NewBuilder(g.columns[i].Type())
	}
	g.account.Give(groupCost * g.counted)
	g.counted = 0
	return err
}
