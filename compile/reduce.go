package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// reduction is an aggregate without keys that a scan can compute with SIMD code, straight from its mask.
type reduction struct {
	calls *accumulators
	// state holds the state's address.
	state libcode.Slot
}

func (g grouper) reduction(store *DenseGroups) *reduction {
	unfit := func(acc accumulator) bool {
		switch call := acc.call; call.Func {
		case plan.AggCount:
			return call.Filter != nil || len(call.Args) > 0
		case plan.AggSum, plan.AggMin, plan.AggMax:
			return call.Filter != nil || call.Args[0].Op != plan.OpColumn
		default:
			return true
		}
	}
	if len(g.node.Keys) > 0 || slices.ContainsFunc(g.calls.all, unfit) {
		return nil
	}
	return &reduction{g.calls, store.Array}
}

func (sc *scanner) canReduce(all stages, r *reduction) bool {
	if r == nil || sc.assumed.rows <= vectorRows || len(all.refinements)+len(all.inline) > 0 {
		return false
	}
	return !slices.ContainsFunc(r.calls.all, func(acc accumulator) bool {
		if acc.call.Func == plan.AggCount {
			return false
		}
		col := sc.assumed.columns[sc.position(acc.call.Args[0].Col)]
		return col.domain.Repr != libcode.Int || col.domain.Nullable || col.layout.Width > libcode.ReducibleWidth
	})
}

func (sc *scanner) reduce(f *libcode.Func, block libcode.Block, r *reduction) {
	rows := block.Count()
	sc.c.count(f, sc.node, rows)
	f.If(rows.NonZero(), func() {
		state := wasm.At(f.Constant(r.state), 0)
		for _, acc := range r.calls.all {
			if count, ok := acc.Accumulator.(libcode.Count); ok {
				count.Add(f, state, wasm.Unsigned(rows))
				continue
			}
			values := sc.column(f, sc.position(acc.call.Args[0].Col))
			var partial wasm.I64
			switch acc.call.Func {
			case plan.AggSum:
				partial = block.Sum(values)
			case plan.AggMin:
				partial = block.Extreme(values, libcode.Least)
			default:
				partial = block.Extreme(values, libcode.Greatest)
			}
			acc.Update(f, state, []libcode.Value{libcode.IntValue(libcode.Domain{Repr: libcode.Int}, partial, wasm.False)}, wasm.True)
		}
	})
}
