package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/libcode"
)

// output generates the whole query, with the result as its last sink.
func (c *compiler) output(q *plan.Query) {
	layout, sh, needs := &libcode.Layout{}, c.shape(q.Root), setOf(slices.Clone(q.Output))
	out := &Output{}
	for _, id := range q.Output {
		d := sh.col(id).Decoded()
		d.Life = libcode.ForBatch
		out.Fields, out.Types = append(out.Fields, layout.Add(d)), append(out.Types, c.columns.Type(id))
	}
	c.addStore(out, nil, c.lib.NewList(layout, false), c.estimate(q.Root))
	c.program.Output = out
	c.produce(q.Root, consumer{needs: needs, pipeline: Pipeline{Sinks: []Store{out}, Output: true}, consume: func(s *scope) {
		row := out.List.Append(s.Func)
		for i, id := range q.Output {
			out.Fields[i].Store(s.Func, row, s.column(id))
		}
	}})
}
