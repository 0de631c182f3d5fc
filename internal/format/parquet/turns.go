package parquet

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// readInTurn serves a group that has too many or too large pages to hold one of each column. It decodes one column
// after the other into a scratch file, and puts the batches together from there.
func (g *groupReader) readInTurn(yield func(*column.Batch) error) error {
	scratch, err := g.resources.NewScratch()
	if err != nil {
		return err
	}
	defer scratch.Close()
	account := g.resources.NewAccount("decoding the columns of a Parquet file one by one")
	defer account.Close()
	const writeBytes = 64 << 10
	readBytes := min(g.resources.BatchBytes()/len(g.wanted), writeBytes)
	if err := account.Reserve(writeBytes + readBytes*len(g.wanted)); err != nil {
		return tabular.Place{Path: g.handle.Path}.Error(err)
	}

	c := g.reader(0)
	step, err := g.startColumns(func(int) *columnReader { return c })
	if err != nil {
		return err
	}
	out, size := bufio.NewWriterSize(scratch, writeBytes), int64(0)
	parked := make([]parkedColumn, len(g.wanted))
	for i, field := range g.wanted {
		p, from := &parked[i], size
		if err := g.start(c, field); err != nil {
			return err
		}
		if err := g.eachBatch(step, func(row int64) error {
			if err := g.decode(c, field, row); err != nil {
				return err
			}
			return g.guard(field, row, func() error {
				n, err := out.Write(p.pack(account, &c.out.Vector))
				size += int64(n)
				return err
			})
		}); err != nil {
			return err
		}
		p.in = bufio.NewReaderSize(io.NewSectionReader(scratch, from, size-from), readBytes)
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return g.eachBatch(step, func(row int64) error {
		for i, field := range g.wanted {
			if err := g.guard(field, row, func() (err error) {
				g.batch.Columns[i], err = parked[i].next(g.fields[field].Type, g.batch.Rows)
				return err
			}); err != nil {
				return err
			}
		}
		return yield(&g.batch)
	})
}

// parkedColumn is a column's vectors in a scratch file. Each is a header, and then what column.Conform makes of it.
type parkedColumn struct {
	in *bufio.Reader
	// piece has room for the largest vector.
	piece []byte
}

// parkedHeader holds the size that follows, the width and whether there are NULLs. It keeps the values aligned.
const parkedHeader = 16

func (p *parkedColumn) pack(account *tabular.Account, v *column.Vector) []byte {
	form := column.Layout{Width: v.Width, Nullable: v.Valid != nil}
	if v.Dict != nil {
		form.Width = 0
	}
	size := column.ConformedSize(v, form)
	p.piece = tabular.Sized(account, p.piece, parkedHeader+size)
	binary.LittleEndian.PutUint64(p.piece, uint64(size))
	p.piece[8], p.piece[9] = byte(form.Width), byte(types.BoolValue(form.Nullable).Int())
	column.Conform(p.piece[parkedHeader:], v, form)
	return p.piece
}

func (p *parkedColumn) next(t types.Type, rows int) (column.Vector, error) {
	header := p.piece[:parkedHeader]
	if _, err := io.ReadFull(p.in, header); err != nil {
		return column.Vector{}, err
	}
	body := p.piece[parkedHeader : parkedHeader+binary.LittleEndian.Uint64(header)]
	if _, err := io.ReadFull(p.in, body); err != nil {
		return column.Vector{}, err
	}
	v, _ := column.Conformed(body, t, rows, column.Layout{Width: int(header[8]), Nullable: header[9] != 0})
	return v, nil
}
