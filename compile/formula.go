package compile

import (
	"context"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// Formula is a query for one row, which comes in cells of the frame and leaves in others.
type Formula struct {
	Entry wasm.Entry
	// Kept is set to 1 if the row passes the filters.
	Kept libcode.Slot
	// Arguments has a cell for each column of the scan; its slot is 0 if the code does not read it.
	Arguments, Results []Cell
}

// Cell is where a value lies in the frame.
type Cell struct {
	Slot  libcode.Slot
	Class types.Class
}

// OneRow generates a program that is only a Formula. The query is a scan under projections.
func OneRow(ctx context.Context, q *plan.Query, options Options) (*Program, error) {
	return generate(ctx, q, options, func(c *compiler) {
		scan, formula := Scans(q)[0], &Formula{Kept: c.lib.Reserve(4)}
		c.program.Formula, c.program.assumed = formula, []assumption{c.assumePlain(scan.Cols, 1)}
		c.produce(q.Root, consumer{needs: setOf(slices.Clone(q.Output)), consume: func(s *scope) {
			for _, id := range q.Output {
				cell := Cell{c.lib.Reserve(libcode.CellSize), c.columns.Type(id).Class()}
				s.storeCell(cell.Slot, c.columns.Type(id), s.column(id))
				formula.Results = append(formula.Results, cell)
			}
			s.Store(s.At(formula.Kept), wasm.Const32(1))
		}})
	})
}

// produceArguments takes the place of a formula's scan.
func (c *compiler) produceArguments(n *plan.Scan, to consumer) {
	formula, sh := c.program.Formula, c.shape(n)
	formula.Arguments = make([]Cell, len(n.Cols))
	formula.Entry = c.lib.Entry("formula", func(f *libcode.Func, _, _, _ wasm.I32) {
		f.Block(func(skip wasm.Label) {
			s := c.newScope(f, skip).shaped(sh).extended()
			for i, id := range n.Cols {
				s.bind(id, func() libcode.Value {
					cell := &formula.Arguments[i]
					if cell.Slot == 0 {
						*cell = Cell{c.lib.Reserve(libcode.CellSize), c.columns.Type(id).Class()}
					}
					return libcode.Cell(cell.Slot, sh.col(id).Domain).Load(s.At(0))
				})
			}
			s.require(n.Filters, skip)
			to.consume(s)
		})
	})
}
