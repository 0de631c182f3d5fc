package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// scanner generates the loop over a batch of columns.
type scanner struct {
	c        *compiler
	node     plan.Node
	scan     *Scan
	cols     []plan.ColID
	assumed  assumption
	shape    *shape
	pipeline Pipeline
}

func (c *compiler) newScanner(n plan.Node, scan *Scan, cols []plan.ColID, assumed assumption, to consumer) *scanner {
	for _, col := range assumed.columns {
		scan.Columns = append(scan.Columns, ScanColumn{Layout: col.layout, Buffers: c.lib.Reserve(ColumnOffsets + 4)})
		scan.KeepsText = scan.KeepsText || col.domain.Repr == libcode.Text && !to.pipeline.Output
	}
	return &scanner{c, n, scan, cols, assumed, c.shape(n), to.pipeline}
}

func (c *compiler) produceScan(n *plan.Scan, to consumer) {
	if c.program.Formula != nil {
		c.produceArguments(n, to)
		return
	}
	index := c.scans[n]
	sc := c.newScanner(n, &Scan{Index: index}, n.Cols, c.program.assumed[index], to)
	stages := sc.planStages(n, to.filters)
	p := c.pipeline(to, stages.share*float64(sc.assumed.expected), func(f *libcode.Func, begin, end, _ wasm.I32) {
		if reduces := sc.canReduce(stages, to.reduce); reduces || stages.vectorised() {
			sc.blockLoop(f, begin, end, stages, reduces, to)
			return
		}
		sc.rowLoop(f, func(visit func(wasm.I32)) { f.Run(begin, end, 1, visit) }, stages.inline, to)
	})
	p.Scan = sc.scan
	c.emit(p, to)
}

// assumePlain knows no more of some columns than their types.
func (c *compiler) assumePlain(cols []plan.ColID, rows int) assumption {
	assumed := assumption{rows: int64(rows)}
	for _, id := range cols {
		t := c.columns.Type(id)
		assumed.columns = append(assumed.columns, assumeColumn(t, column.PlainLayout(t)))
	}
	return assumed
}

func (c *compiler) produceValues(n *plan.Values, to consumer) {
	sc := c.newScanner(n, &Scan{Values: n}, n.Cols, c.assumePlain(n.Cols, len(n.Rows)), to)
	p := c.pipeline(to, float64(len(n.Rows)), func(f *libcode.Func, begin, end, _ wasm.I32) {
		sc.rowLoop(f, func(visit func(wasm.I32)) { f.Run(begin, end, 1, visit) }, nil, to)
	})
	p.Scan = sc.scan
	c.emit(p, to)
}

func (sc *scanner) rowLoop(f *libcode.Func, each func(visit func(row wasm.I32)), filters []*plan.Expr, to consumer) {
	f.RowLoop(func(next func()) {
		each(func(row wasm.I32) {
			next()
			f.Block(func(skip wasm.Label) {
				s := sc.rowScope(f, row, skip)
				s.require(filters, skip)
				to.consume(s)
			})
		})
	})
}

func (sc *scanner) blockLoop(f *libcode.Func, begin, end wasm.I32, stages stages, reduces bool, to consumer) {
	sc.scan.Deleted = sc.c.lib.Reserve(4)
	f.EachBlock(begin, end, stages.blockRows, func(block libcode.Block) {
		block.Open(f.At(sc.scan.Deleted).I32())
		stages.runKernels(f, block)
		if reduces {
			sc.reduce(f, block, to.reduce)
			return
		}
		selection := block.Select()
		for _, refine := range stages.refinements {
			refine(f, selection)
		}
		sc.rowLoop(f, selection.Each, stages.inline, to)
	})
}

func (sc *scanner) rowScope(f *libcode.Func, row wasm.I32, skip wasm.Label) *scope {
	s := sc.c.newScope(f, skip).shaped(sc.shape).extended()
	for i, id := range sc.cols {
		s.bind(id, func() libcode.Value { return sc.load(f, i, row) })
	}
	return s
}

func (sc *scanner) position(id plan.ColID) int { return slices.Index(sc.cols, id) }

// address reads where a buffer is from the frame.
func (sc *scanner) address(f *libcode.Func, i, buffer int) wasm.I32 {
	return f.At(sc.scan.Columns[i].Buffers).Plus(buffer).I32()
}

func (sc *scanner) column(f *libcode.Func, i int) libcode.Column {
	return libcode.Column{Data: sc.address(f, i, ColumnData), Width: sc.assumed.columns[i].layout.Width}
}

// buffer is address for a loop over rows.
func (sc *scanner) buffer(f *libcode.Func, i, buffer int) wasm.I32 {
	return f.Constant(sc.scan.Columns[i].Buffers + libcode.Slot(buffer))
}

func (sc *scanner) load(f *libcode.Func, i int, row wasm.I32) libcode.Value {
	col := sc.assumed.columns[i]
	v, width := libcode.Value{Domain: col.domain, Null: wasm.False}, col.layout.Width
	if v.Nullable {
		v.Null = wasm.At(sc.buffer(f, i, ColumnValid).Add(row.ShrU(3)), 0).Byte().ShrUBy(row.Mask(7)).Mask(1).IsZero()
	}
	if v.Repr == libcode.Text {
		offsets := f.Span(sc.buffer(f, i, ColumnOffsets).Add(row.Times(4)), 0)
		end := wasm.Let(f, offsets.Plus(4).I32())
		start := wasm.Let(f, offsets.I32())
		v.Str = libcode.String{At: sc.buffer(f, i, ColumnData).Add(start), Len: end.Sub(start)}
		return v
	}
	at := wasm.At(sc.buffer(f, i, ColumnData).Add(row.Times(width)), 0)
	switch {
	case v.Repr == libcode.Real && width == types.FloatType.Width():
		v.Real = at.F32()
	case v.Repr == libcode.Real:
		v.Real = at.F64()
	case v.Repr == libcode.Code:
		v.Int = at.Unsigned(width)
	default:
		v.Int, v.High = at.Signed(min(width, 8)), at.Plus(8).I64()
	}
	return v
}
