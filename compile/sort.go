package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// MaxTopRows is the largest limit for which a heap beats selecting among all rows.
const MaxTopRows = 1 << 15

func (t *tuple) addOrder(keys []plan.SortKey) []libcode.OrderKey {
	order := make([]libcode.OrderKey, len(keys))
	for i, key := range keys {
		order[i] = libcode.OrderKey{Field: t.add(key.Expr), Desc: key.Desc, NullsLast: key.NullsLast}
	}
	return order
}

// orderKeys describes keys that have no place in a row yet.
func (sh *shape) orderKeys(keys []plan.SortKey) []libcode.OrderKey {
	order := make([]libcode.OrderKey, len(keys))
	for i, key := range keys {
		order[i] = libcode.OrderKey{Field: libcode.Field{Domain: sh.facts(key.Expr).Domain}, Desc: key.Desc, NullsLast: key.NullsLast}
	}
	return order
}

func (c *compiler) newSorted(n plan.Node, input plan.Node, row *tuple, keys []libcode.OrderKey) *Sorted {
	store, list := &Sorted{}, c.lib.NewList(row.layout, false)
	store.Sorter = c.lib.NewSorter(list, keys, c.estimate(input), c.shape(input).rows)
	c.addStore(store, n, list, c.estimate(input))
	return store
}

func (c *compiler) finishSorted(store *Sorted) {
	c.prepare(Finish{store})
	store.Sorter.Expect(store.Estimate)
}

func (c *compiler) produceSort(n *plan.Sort, to consumer) {
	row := newTuple(&libcode.Layout{}, c.shape(n.Input))
	keys := row.addOrder(n.Keys)
	row.addColumns(c.columns, to.needs)
	var top *topRows
	if c.wantsHeap(n) {
		top = &topRows{node: n, row: row, counter: c.lib.Reserve(8), arrival: row.layout.Add(libcode.Integers(0, 1<<62))}
		keys = append(keys, libcode.OrderKey{Field: top.arrival})
	}
	store := c.newSorted(n, n.Input, row, keys)
	store.Slice = n.Slice
	below := sink(n, columnSet{}.with(row.exprs...), func(s *scope) { row.store(s, store.List.Append(s.Func)) }, store)
	if top != nil {
		store.Top = c.lib.NewTopN(store.Sorter)
		below.consume = func(s *scope) { top.offer(s, store) }
		// A NULL that came first could not be told from the rows to drop.
		if id, plain := plainColumn(n.Keys[0].Expr); plain && (keys[0].NullsLast || !keys[0].Nullable) && keys[0].Repr != libcode.Code {
			below.filters = []joinFilter{{top: store, cols: []plan.ColID{id}}}
		}
	}
	if n.Slice == (plan.Slice{}) {
		below.filters = to.filters
	}
	c.produce(n.Input, below)
	c.finishSorted(store)
	c.emit(c.readStore(store, libcode.SortEntrySize, to, func(s *scope, entry, _ wasm.I32) {
		to.consume(row.bind(s, s.Span(wasm.At(entry, 0).I32(), row.layout.Size()), wasm.False))
	}), to)
	c.emit(Release{store}, to)
}

func (c *compiler) wantsHeap(n *plan.Sort) bool {
	const fewRows = 1 << 12
	large := func(e *plan.Expr) bool { return e != nil && e.Op == plan.OpConst && e.Value.Int() > MaxTopRows }
	return n.Count != nil && !large(n.Count) && !large(n.Offset) && c.shape(n.Input).rows > fewRows &&
		(n.Input.Estimated().Rows == 0 || c.estimate(n.Input) > fewRows)
}

// topRows feeds a sort with a small limit through a heap.
type topRows struct {
	node *plan.Sort
	row  *tuple
	// The heap moves rows, so ties go by a number in each row instead of by its address.
	arrival libcode.Field
	counter libcode.Slot
}

func (t *topRows) offer(s *scope, store *Sorted) {
	arrival := libcode.IntValue(t.arrival.Domain, s.At(t.counter).I64(), wasm.False)
	computed := map[libcode.Field]libcode.Value{} // A volatile key must be computed only once.
	value := func(field libcode.Field, e *plan.Expr) libcode.Value {
		if _, done := computed[field]; !done {
			computed[field] = s.value(e)
		}
		return computed[field]
	}
	prefix := store.Top.Admit(s.Func, func(i int) libcode.Value {
		if i == len(t.node.Keys) {
			return s.Pin(arrival)
		}
		return value(store.Sorter.Keys[i].Field, t.node.Keys[i].Expr)
	}, s.skip)

	// Strings are copied only once the row is known to stay.
	row := store.List.Append(s.Func)
	for i, field := range t.row.fields {
		v := value(field, t.row.exprs[i])
		field.Life = libcode.ForRow
		field.Store(s.Func, row, v)
	}
	t.arrival.Store(s.Func, row, arrival)
	s.Store(s.At(t.counter), arrival.Int.Plus(1))

	kept := store.Top.Offer(s.Func, prefix, row)
	s.JumpIf(kept.IsZero(), s.skip)
	for _, field := range t.row.fields {
		if v := computed[field]; v.Life != libcode.ForQuery {
			field.Store(s.Func, wasm.At(kept, 0), v)
		}
	}
}
