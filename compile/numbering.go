package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// onlyNumbers reports whether a window numbers the rows as they come, and so need not store them.
func onlyNumbers(n *plan.Window) bool {
	return len(n.Partition)+len(n.Order) == 0 && !slices.ContainsFunc(n.Calls, func(call plan.WindowCall) bool { return call.Window != plan.WinRowNumber })
}

func (c *compiler) numberingShape(n *plan.Window) *shape {
	sh := c.shape(n.Input).clone()
	for _, call := range n.Calls {
		sh.set(call.Col, libcode.Integers(1, libcode.RowBound(sh.rows)))
	}
	return sh
}

func (c *compiler) produceNumbering(n *plan.Window, to consumer) {
	start := Bound{Counters: c.lib.Reserve(16)} // With no rows to skip, its first counter starts at 0.
	c.prepare(start)
	below := to.after(to.needs, func(s *scope) {
		number := wasm.Let(s, s.At(start.Counters).I64().Plus(1))
		s.Store(s.At(start.Counters), number)
		s = s.extended()
		for _, call := range n.Calls {
			s.bindValue(call.Col, libcode.IntValue(c.shape(n).col(call.Col).Domain, number, wasm.False))
		}
		to.consume(s)
	})
	below.pipeline.Serial = true
	c.produce(n.Input, below)
}
