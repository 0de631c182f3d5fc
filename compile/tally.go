package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// tally counts a frame's rows by a rank, for the aggregates whose states do not combine. A partition has no more
// ranks than rows, so the counter of rank i lives in its i-th row. For quantiles the counters form a Fenwick tree.
type tally struct {
	w      *windowPlan
	rank   *plan.Expr
	isTree bool
	// The offsets in a row of its counter, and of the position of the row with its rank.
	counter, holder int

	part span
	// The rows from removed to added are counted. total is their number in a tree, and otherwise that of their ranks.
	removed, added, total wasm.Var[wasm.I32]
}

func (fr *frame) tallyFor(call plan.WindowCall) *tally {
	rank, isTree := call.Args[len(call.Args)-1], call.Window == plan.WinQuantile
	at := slices.IndexFunc(fr.tallies, func(t *tally) bool { return t.isTree == isTree && t.rank.Equal(rank) })
	if at < 0 {
		at, fr.tallies = len(fr.tallies), append(fr.tallies, &tally{w: fr.w, rank: rank, isTree: isTree})
	}
	return fr.tallies[at]
}

func (t *tally) layOut() {
	if t.counter = t.w.row.layout.Reserve(4); t.isTree {
		t.holder = t.w.row.layout.Reserve(4)
	}
}

func (t *tally) size() wasm.I32 { return t.part.end.Sub(t.part.begin).ShrU(4) }

func (t *tally) node(f *libcode.Func, rank wasm.I32) wasm.Place {
	return t.w.rowAt(f, t.part.begin.Add(rank.Plus(-1).Times(entrySize)))
}

// withRank visits a row's rank, if it counts.
func (t *tally) withRank(f *libcode.Func, position wasm.I32, visit func(rank wasm.I32)) {
	f.Tick()
	s, _ := t.w.scopeAt(f, position, wasm.Label{})
	rank := s.value(t.rank)
	f.If(rank.Null.Not(), func() { visit(wasm.Let(f, wasm.Low(rank.Int))) })
}

func (t *tally) open(f *libcode.Func, part span) {
	t.part = part
	t.removed, t.added, t.total = wasm.NewVar(f, part.begin), wasm.NewVar(f, part.begin), wasm.NewVar(f, wasm.Const32(0))
	f.Range(part.begin, part.end, entrySize, func(position wasm.I32) {
		f.Clear(t.w.rowAt(f, position).Plus(t.counter), 4)
		if !t.isTree {
			f.Tick()
			return
		}
		t.withRank(f, position, func(rank wasm.I32) { f.Store(t.node(f, rank).Plus(t.holder), position) })
	})
}

// follow counts the rows that entered the frame, and then takes away those that left it.
func (t *tally) follow(f *libcode.Func, rows span) {
	move := func(cursor wasm.Var[wasm.I32], to wasm.I32, change int) {
		f.While(cursor.Get().Below(to), func() {
			t.withRank(f, cursor.Get(), func(rank wasm.I32) { t.count(f, rank, change) })
			wasm.Advance(cursor, entrySize)
		})
	}
	move(t.added, rows.end, 1)
	move(t.removed, rows.begin, -1)
}

func (t *tally) count(f *libcode.Func, rank wasm.I32, change int) {
	if !t.isTree {
		counter := t.node(f, rank).Plus(t.counter)
		before := wasm.Let(f, counter.I32())
		f.Store(counter, before.Plus(change))
		t.total.Set(t.total.Get().Add(before.IsZero().I32()).Sub(before.Plus(change).IsZero().I32()))
		return
	}
	wasm.Advance(t.total, change)
	node := wasm.NewVar(f, rank)
	f.While(node.Get().Le(t.size()), func() {
		counter := t.node(f, node.Get()).Plus(t.counter)
		f.Store(counter, counter.I32().Plus(change))
		node.Set(node.Get().Add(node.Get().And(node.Get().Neg())))
	})
}

// nth computes an expression for the counted row that has so many others before it in rank.
func (t *tally) nth(f *libcode.Func, before wasm.F64, e *plan.Expr, d libcode.Domain) libcode.Value {
	left, node, step := wasm.NewVar(f, wasm.Low(before.Truncated())), wasm.NewVar(f, wasm.Const32(0)), wasm.NewVar(f, wasm.Const32(1))
	f.While(step.Get().Times(2).Le(t.size()), func() { step.Set(step.Get().Times(2)) })
	f.While(step.Get().NonZero(), func() {
		next := wasm.Let(f, node.Get().Add(step.Get()))
		f.If(next.Le(t.size()), func() {
			count := wasm.Let(f, t.node(f, next).Plus(t.counter).I32())
			passes := wasm.Let(f, count.Le(left.Get()))
			node.Set(wasm.Select(passes, next, node.Get()))
			left.Set(wasm.Select(passes, left.Get().Sub(count), left.Get()))
		})
		step.Set(step.Get().ShrU(1))
	})
	s, _ := t.w.scopeAt(f, t.node(f, node.Get().Plus(1)).Plus(t.holder).I32(), wasm.Label{})
	return s.candidate(e, d)
}

func (t *tally) quantile(current windowRow, call plan.WindowCall, d libcode.Domain) libcode.Value {
	f, fraction, result := current.Func, current.value(call.Args[1]), current.Variable(d)
	count, one := wasm.Let(f, wasm.FloatOf(wasm.Unsigned(t.total.Get()))), wasm.Float(1)
	f.IfElse(t.total.Get().IsZero().Or(fraction.Null), func() { result.Set(libcode.NullValue(d)) }, func() {
		if call.Func == plan.AggQuantileDisc {
			// Counting from the end rounds so that 0.1 of 30 values is the third, although 0.1*30 exceeds 3.
			rank := wasm.Let(f, count.Sub(count.Sub(count.Mul(fraction.Real)).Floor()))
			result.Set(t.nth(f, wasm.Select(rank.Lt(one), one, rank).Sub(one), call.Args[0], d))
			return
		}
		offset := wasm.Let(f, fraction.Real.Mul(count.Sub(one)))
		low, high := t.nth(f, offset.Floor(), call.Args[0], d).Real, t.nth(f, offset.Ceil(), call.Args[0], d).Real
		weight := wasm.Let(f, offset.Sub(offset.Floor()))
		between := wasm.Select(low.Eq(high), low, low.Mul(one.Sub(weight)).Add(high.Mul(weight)))
		result.Set(libcode.RealValue(between, wasm.False))
	})
	return result.Get()
}
