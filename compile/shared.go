package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// storedRows is a list of rows whose columns go by position.
type storedRows struct {
	store  *Rows
	fields []libcode.Field
}

func (c *compiler) newStoredRows(n plan.Node, sh *shape, cols []plan.ColID) *storedRows {
	rows, layout := &storedRows{store: &Rows{}}, &libcode.Layout{}
	for _, id := range cols {
		rows.fields = append(rows.fields, layout.Add(sh.col(id).Kept()))
	}
	c.addStore(rows.store, n, c.lib.NewList(layout, false), c.estimate(n))
	return rows
}

// writer returns the consumer that stores a branch's rows.
func (r *storedRows) writer(branch plan.Branch) consumer {
	return sink(r.store.Node, setOf(slices.Clone(branch.Cols)), func(s *scope) {
		row := r.store.List.Append(s.Func)
		for i, id := range branch.Cols {
			r.fields[i].Store(s.Func, row, s.column(id))
		}
	}, r.store)
}

// read binds column cols[i] to field positions[i], or without positions to field i.
func (r *storedRows) read(c *compiler, cols []plan.ColID, positions []int, to consumer) *Pipeline {
	size := r.store.List.Layout.Size()
	return c.readStore(r.store, size, to, func(s *scope, at, _ wasm.I32) {
		row := s.Span(at, size)
		s = s.extended()
		for i, id := range cols {
			if positions != nil {
				i = positions[i]
			}
			s.bind(id, func() libcode.Value { return r.fields[i].Load(row) })
		}
		to.consume(s)
	})
}

// produceShared stores the subplan for its first reader. The rows stay until the query ends.
func (c *compiler) produceShared(n *plan.SharedScan, to consumer) {
	rows := c.stored[n.Shared]
	if rows == nil {
		rows = c.newStoredRows(n, c.shape(n.Shared.Input), n.Shared.Cols)
		c.stored[n.Shared] = rows
		c.beforeLoops(n.Shared.Input, func() {
			c.produce(n.Shared.Input, rows.writer(n.Shared.Branch))
			c.prepare(Finish{rows.store})
		})
	}
	c.emit(rows.read(c, n.Cols, n.Fields, to), to)
}
