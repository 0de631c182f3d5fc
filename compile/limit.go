package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

func (c *compiler) produceLimit(n *plan.Limit, to consumer) {
	bound := Bound{Slice: n.Slice, Counters: c.lib.Reserve(16)}
	c.prepare(bound)
	below := to.after(to.needs, func(s *scope) {
		skip, keep := s.At(bound.Counters), s.At(bound.Counters).Plus(8)
		stopIfDone := func() {
			s.If(keep.I64().IsZero(), func() {
				s.Store(s.At(libcode.FrameStop), wasm.True)
				s.Leave()
			})
		}
		stopIfDone()
		if n.Offset != nil {
			s.If(skip.I64().NonZero(), func() {
				s.Store(skip, skip.I64().Plus(-1))
				s.Jump(s.skip)
			})
		}
		s.Store(keep, keep.I64().Plus(-1))
		s.nested(to.consume)
		stopIfDone()
	})
	below.pipeline.Serial, below.wanted = true, rowsWanted(n.Slice)
	c.produce(n.Input, below)
}

// rowsWanted returns how many rows a slice of literals reads, or else 0.
func rowsWanted(slice plan.Slice) (rows float64) {
	if slice.Count == nil {
		return 0
	}
	for _, bound := range []*plan.Expr{slice.Count, slice.Offset} {
		if bound == nil {
			continue
		}
		if bound.Op != plan.OpConst || !bound.Value.Valid {
			return 0
		}
		rows += float64(bound.Value.Int())
	}
	return rows
}
