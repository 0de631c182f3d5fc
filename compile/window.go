package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

const entrySize = libcode.SortEntrySize

// windowPlan generates a Window. Its rows are sorted by partition and order; a worker then takes the partitions
// that start in its morsel. A position is the address of a sort entry.
type windowPlan struct {
	c    *compiler
	node *plan.Window
	// stored is the shape of the sorted rows.
	stored *shape
	frames []*frame

	row              *tuple
	partition, order []libcode.OrderKey
	// group is the number of a row's peer group within its partition, from 0.
	group libcode.Field
}

// peers is the frame of the rows that tie with the current one.
var peers = plan.Frame{Unit: plan.FrameGroups, Start: plan.FrameBound{Kind: plan.CurrentRow}, End: plan.FrameBound{Kind: plan.CurrentRow}}

func (w *windowPlan) frame(spec plan.Frame) *frame {
	same := func(a, b plan.FrameBound) bool { return a.Kind == b.Kind && sameExpr(a.Offset, b.Offset) }
	at := slices.IndexFunc(w.frames, func(f *frame) bool { return f.Unit == spec.Unit && same(f.Start, spec.Start) && same(f.End, spec.End) })
	if at < 0 {
		at = len(w.frames)
		calls := w.c.newAccumulators(w.stored, true)
		calls.framed = true
		w.frames = append(w.frames, &frame{Frame: spec, w: w, calls: calls})
	}
	return w.frames[at]
}

func (c *compiler) windowShape(n *plan.Window) *shape {
	if onlyNumbers(n) {
		return c.numberingShape(n)
	}
	w := &windowPlan{c: c, node: n, stored: c.shape(n.Input).stored()}
	c.windows[n] = w
	sh, ranks := w.stored.clone(), libcode.Integers(1, libcode.RowBound(w.stored.rows))
	for _, call := range n.Calls {
		switch call.Window {
		case plan.WinAggregate:
			sh.set(call.Col, w.frame(call.Frame).calls.addCall(call.AggregateCall))
		case plan.WinRank:
			w.frame(peers)
			sh.set(call.Col, ranks)
		case plan.WinRowNumber, plan.WinDenseRank:
			sh.set(call.Col, ranks)
		case plan.WinShift:
			candidates := slices.Delete(slices.Clone(call.Args), 1, 2)
			domains := make([]libcode.Domain, len(candidates))
			for i, candidate := range candidates {
				domains[i] = w.stored.facts(candidate).Domain
			}
			sh.set(call.Col, unionOf(c.columns.Type(call.Col), candidates, domains).OrNull(true))
		case plan.WinDistinct:
			w.frame(call.Frame).tallyFor(call)
			sh.set(call.Col, libcode.Integers(0, ranks.Hi.Int64()))
		case plan.WinQuantile:
			w.frame(call.Frame).tallyFor(call)
			sh.set(call.Col, w.stored.facts(call.Args[0]).OrNull(true))
		default:
			w.frame(call.Frame)
			sh.set(call.Col, w.stored.facts(call.Args[0]).OrNull(true))
		}
	}
	return sh
}

func (c *compiler) produceWindow(n *plan.Window, to consumer) {
	if onlyNumbers(n) {
		c.produceNumbering(n, to)
		return
	}
	w := c.windows[n]
	w.layOut(to.needs)
	store := c.newSorted(n, n.Input, w.row, slices.Concat(w.partition, w.order))
	store.Extent, store.Whole = c.lib.Reserve(8), len(n.Partition) == 0
	dropLosers := c.podiums(n)
	below := sink(n, columnSet{}.with(w.row.exprs...), func(s *scope) {
		dropLosers(s)
		w.row.store(s, store.List.Append(s.Func))
	}, store)
	below.pipeline.Serial = len(store.Sorter.Keys) == 0 // Rows are then numbered in the order of loading.
	below.filters = renameFilters(to.filters, func(id plan.ColID) (plan.ColID, bool) {
		return id, slices.ContainsFunc(n.Partition, c.columns.Ref(id).Equal)
	})
	c.produce(n.Input, below)
	c.finishSorted(store)

	p := c.pipeline(to, store.Estimate, func(f *libcode.Func, begin, end, _ wasm.I32) {
		first, last := wasm.Let(f, f.At(store.Extent).I32()), wasm.Let(f, f.At(store.Extent).Plus(4).I32())
		start := wasm.NewVar(f, begin)
		f.If(begin.Ne(first), func() { start.Set(w.endOfRun(f, w.partition, begin, end, func(wasm.I32) {})) })
		f.While(start.Get().Below(end), func() {
			part := span{begin: wasm.Let(f, start.Get())}
			part.end = w.numberGroups(f, part.begin, last)
			w.eachRow(f, part, to)
			start.Set(part.end)
		})
	})
	p.Source = store
	c.emit(p, to)
	c.emit(Release{store}, to)
}

func (w *windowPlan) layOut(needs columnSet) {
	w.row = newTuple(&libcode.Layout{}, w.c.shape(w.node.Input))
	// A string would leave the order no room in a prefix, and many, such as paths, begin alike.
	isText := func(key *plan.Expr) bool { return w.stored.facts(key).Repr == libcode.Text }
	hashed := w.c.estimate(w.node.Input) >= libcode.RadixRows && slices.ContainsFunc(w.node.Partition, isText)
	for _, key := range w.node.Partition {
		w.partition = append(w.partition, libcode.OrderKey{Field: w.row.add(key), Arbitrary: true, Hashed: hashed})
	}
	w.order = w.row.addOrder(w.node.Order)
	var read []*plan.Expr
	for _, call := range w.node.Calls {
		read = append(append(read, call.Args...), call.Filter, call.Frame.Start.Offset, call.Frame.End.Offset)
	}
	w.row.addColumns(w.c.columns, needs.with(read...))
	w.group = w.row.layout.Add(libcode.Integers(0, 1<<30))
	for _, fr := range w.frames {
		fr.layOut()
	}
}

// span is a run of positions.
type span struct {
	begin, end wasm.I32
}

func (w *windowPlan) rowAt(f *libcode.Func, position wasm.I32) wasm.Place {
	return f.Span(wasm.At(position, 0).I32(), w.row.layout.Size())
}

// scopeAt returns the scope of the row at a position.
func (w *windowPlan) scopeAt(f *libcode.Func, position wasm.I32, skip wasm.Label) (*scope, wasm.Place) {
	row := w.rowAt(f, position)
	return w.row.bind(w.c.newScope(f, skip).shaped(w.stored), row, wasm.False), row
}

// sameAsBefore reports whether the row at a position has the keys of the one before it.
func (w *windowPlan) sameAsBefore(f *libcode.Func, keys []libcode.OrderKey, position wasm.I32) wasm.Bool {
	switch {
	case len(keys) == 0:
		return wasm.True
	case keys[0].Hashed:
		return libcode.StartsRun(position).Not()
	default:
		return f.SameRow(keys, w.rowAt(f, position.Plus(-entrySize)), w.rowAt(f, position))
	}
}

// endOfRun visits positions from begin on while they have the keys of the row before, and returns where that ends.
func (w *windowPlan) endOfRun(f *libcode.Func, keys []libcode.OrderKey, begin, limit wasm.I32, visit func(wasm.I32)) wasm.I32 {
	at := wasm.NewVar(f, begin)
	f.Block(func(ended wasm.Label) {
		f.While(at.Get().Below(limit), func() {
			f.Tick()
			f.JumpIf(w.sameAsBefore(f, keys, at.Final()).Not(), ended)
			visit(at.Final())
			wasm.Advance(at, entrySize)
		})
	})
	return at.Final()
}

// numberGroups numbers the peer groups of the partition that starts at begin, and returns its end.
func (w *windowPlan) numberGroups(f *libcode.Func, begin, limit wasm.I32) wasm.I32 {
	needed := slices.ContainsFunc(w.frames, (*frame).usesGroups) ||
		slices.ContainsFunc(w.node.Calls, func(call plan.WindowCall) bool { return call.Window == plan.WinDenseRank })
	if !needed {
		return w.endOfRun(f, w.partition, begin.Plus(entrySize), limit, func(wasm.I32) {})
	}
	number := wasm.NewVar(f, wasm.Const64(0))
	store := func(at wasm.I32) {
		w.group.Store(f, w.rowAt(f, at), libcode.IntValue(w.group.Domain, number.Get(), wasm.False))
	}
	store(begin)
	return w.endOfRun(f, w.partition, begin.Plus(entrySize), limit, func(at wasm.I32) {
		startsGroup := w.sameAsBefore(f, w.order, at).Not()
		number.Set(number.Get().Add(startsGroup.I64()))
		store(at)
	})
}

// windowRow is the row for which the calls are being computed.
type windowRow struct {
	*scope
	part     span
	position wasm.I32
	place    wasm.Place
}

func (w *windowPlan) eachRow(f *libcode.Func, part span, to consumer) {
	for _, fr := range w.frames {
		fr.open(f, part)
	}
	f.RowLoop(func(next func()) {
		f.Range(part.begin, part.end, entrySize, func(position wasm.I32) {
			next()
			f.Tick()
			f.Block(func(skip wasm.Label) {
				s, place := w.scopeAt(f, position, skip)
				current, above := windowRow{s, part, position, place}, s.extended()
				for _, fr := range w.frames {
					fr.advance(current, above)
				}
				for _, call := range w.node.Calls {
					if call.Window != plan.WinAggregate {
						above.bindValue(call.Col, w.compute(current, call))
					}
				}
				to.consume(above)
			})
		})
	})
}

func (w *windowPlan) compute(current windowRow, call plan.WindowCall) libcode.Value {
	d := w.c.shape(w.node).col(call.Col).Domain
	number := func(position wasm.I32) libcode.Value {
		return libcode.IntValue(d, wasm.Unsigned(position.Sub(current.part.begin).ShrU(4).Plus(1)), wasm.False)
	}
	nothing := func() libcode.Value { return libcode.NullValue(d) }
	switch call.Window {
	case plan.WinRowNumber:
		return number(current.position)
	case plan.WinRank:
		return number(w.frame(peers).rows().begin)
	case plan.WinDenseRank:
		return libcode.IntValue(d, w.group.Load(current.place).Int.Plus(1), wasm.False)
	case plan.WinShift:
		distance := current.value(call.Args[1])
		return w.pick(current, call, d, current.moved(current.position, distance.Int), distance.Null, current.part, func() libcode.Value {
			if len(call.Args) < 3 {
				return nothing()
			}
			return libcode.Choose(distance.Null, nothing(), current.candidate(call.Args[2], d))
		})
	case plan.WinDistinct:
		return libcode.IntValue(d, wasm.Unsigned(w.frame(call.Frame).tallyFor(call).total.Final()), wasm.False)
	case plan.WinQuantile:
		return w.frame(call.Frame).tallyFor(call).quantile(current, call, d)
	case plan.WinNth:
		nth, rows := current.value(call.Args[1]), w.frame(call.Frame).rows()
		return w.pick(current, call, d, current.moved(rows.begin, nth.Int).Plus(-entrySize), nth.Null, rows, nothing)
	default:
		rows := w.frame(call.Frame).rows()
		return w.pick(current, call, d, wasm.Unsigned(rows.end).Plus(-entrySize), wasm.False, rows, nothing)
	}
}

// moved returns the position some rows further on, which may lie far outside of memory.
func (r windowRow) moved(position wasm.I32, rows wasm.I64) wasm.I64 {
	const far = 1 << 32
	return wasm.Unsigned(position).Add(wasm.Let(r, rows.Max(wasm.Const64(-far))).Min(wasm.Const64(far)).Times(entrySize))
}

// pick returns the call's first argument for the row at a position, or something else if that is not among the rows.
func (w *windowPlan) pick(current windowRow, call plan.WindowCall, d libcode.Domain,
	position wasm.I64, unknown wasm.Bool, rows span, otherwise func() libcode.Value,
) libcode.Value {
	result := current.Variable(d)
	position = wasm.Let(current, position)
	inside := position.Ge(wasm.Unsigned(rows.begin)).And(position.Lt(wasm.Unsigned(rows.end))).And(unknown.Not())
	current.IfElse(inside, func() {
		other, _ := w.scopeAt(current.Func, wasm.Low(position), wasm.Label{})
		result.Set(other.candidate(call.Args[0], d))
	}, func() {
		result.Set(current.Pin(otherwise()))
	})
	return result.Get()
}
