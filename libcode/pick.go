package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Preference says which row a pick keeps.
type Preference uint8

// The preferences. The first two go by the last argument.
const (
	Least Preference = iota
	Greatest
	Earliest
)

// pick keeps the arguments of one row, and gives the first of them.
type pick struct {
	keptValue
	prefer Preference
	row    keptRow
	// leading is the offset of the first bytes of a string that decides, which spare most rows a look at that; or -1.
	leading int
}

// PickUse tells how a pick's state is used.
type PickUse struct {
	MayBeEmpty bool
	// ReadOnce results are read only after the last row, so each string picked may overwrite the one before.
	ReadOnce bool
	// Steady states get many rows, so the choice rarely changes and a branch predicts well.
	Steady bool
}

// NewPick returns MIN, MAX, their ARG_ forms or FIRST.
func NewPick(state *Layout, prefer Preference, args []Domain, use PickUse) Aggregate {
	if len(args) == 1 && prefer != Earliest && (args[0].Repr == Real || args[0].Repr == Int && args[0].span() < math.MaxUint64) {
		return newExtreme(state, prefer, args[0].OrNull(use.MayBeEmpty), use.Steady)
	}
	p := pick{prefer: prefer, leading: -1}
	if prefer != Earliest && args[len(args)-1].Decoded().Repr == Text {
		p.leading = state.Reserve(8)
	}
	for _, arg := range args {
		p.row.add(state, arg, use.ReadOnce && prefer != Earliest)
	}
	p.keptValue = keptValue{p.row.fields[0], newPresence(state, true), use.MayBeEmpty}
	return p
}

func (p pick) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	last, better := len(args)-1, wasm.False
	beats := func() wasm.Bool {
		if p.prefer == Least {
			return f.Less(args[last], f.Pin(p.row.fields[last].Load(state)))
		}
		return f.Less(f.Pin(p.row.fields[last].Load(state)), args[last])
	}
	var leading wasm.I64
	if p.leading >= 0 {
		if leading, _ = f.leadingBytes(f.Decode(args[last]).Str); p.prefer == Least {
			leading = wasm.Let(f, leading.Flip())
		}
		best := wasm.Let(f, state.Plus(p.leading).I64())
		verdict := wasm.NewVar(f, best.Below(leading))
		f.If(best.Eq(leading), func() { verdict.Set(beats()) })
		better = verdict.Final()
	} else if p.prefer != Earliest {
		better = beats()
	}
	f.If(better.Or(p.seen.holds(state).Not()).And(counts), func() {
		if p.leading >= 0 {
			f.Store(state.Plus(p.leading), leading)
		}
		p.row.store(f, state, args)
		p.seen.add(f, state, wasm.True)
	})
}

func (p pick) Combine(f *Func, into, from wasm.Place) {
	f.If(p.seen.holds(from), func() { p.Update(f, into, p.row.load(f, from), wasm.True) })
}

// extreme is MIN or MAX of numbers, without a flag. It holds the greatest rank so far, where the preferred values
// rank higher and the lowest rank is 1.
type extreme struct {
	domain        Domain
	prefer        Preference
	offset, width int
	steady        bool
}

func newExtreme(state *Layout, prefer Preference, d Domain, steady bool) extreme {
	width := 8
	if d.Size() < math.MaxUint32 {
		width = 4
	}
	e := extreme{domain: d, prefer: prefer, offset: state.Reserve(width), width: width, steady: steady}
	if steady && d.Repr == Real {
		state.Reserve(8)
	}
	return e
}

func (e extreme) Domain() Domain { return e.domain }

func (e extreme) best(state wasm.Place) wasm.I64 { return state.Plus(e.offset).Unsigned(e.width) }

func (e extreme) raise(f *Func, state wasm.Place, rank wasm.I64) {
	best, rank := wasm.Let(f, e.best(state)), wasm.Let(f, rank)
	if e.steady {
		f.If(best.Below(rank), func() { f.StoreLow(state.Plus(e.offset), e.width, rank) })
	} else {
		f.StoreLow(state.Plus(e.offset), e.width, wasm.Select(best.Below(rank), rank, best))
	}
}

func (e extreme) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	if !e.steady || args[0].Repr != Real {
		e.raise(f, state, e.rank(f, args[0], counts))
		return
	}
	// Ranking a Real is dear, so one value that was counted stands guard. Its bits are inverted: zero is NaN.
	guard, x := state.Plus(e.offset+e.width), args[0].Real
	low, high := wasm.FloatOfBits(guard.I64().Flip()), x
	if e.prefer == Greatest {
		low, high = high, low
	}
	f.IfElse(low.Le(high), func() {}, func() {
		f.Store(guard, wasm.Select(counts, x.Bits().Flip(), guard.I64()))
		e.raise(f, state, e.rank(f, args[0], counts))
	})
}

func (e extreme) rank(f *Func, v Value, counts wasm.Bool) wasm.I64 {
	var rank wasm.I64
	switch {
	case v.Repr == Real && e.prefer == Least:
		rank = f.rankOfReal(v.Real).Flip()
	case v.Repr == Real:
		rank = f.rankOfReal(v.Real)
	case e.prefer == Least:
		rank = wasm.Const64(e.domain.Hi.Int64() + 1).Sub(v.Int)
	default:
		rank = v.Int.Sub(wasm.Const64(e.domain.Lo.Int64() - 1))
	}
	return wasm.Select(counts, rank, wasm.Const64(0))
}

func (e extreme) Combine(f *Func, into, from wasm.Place) { e.raise(f, into, e.best(from)) }

func (e extreme) Result(f *Func, state wasm.Place) Value {
	rank := wasm.Let(f, e.best(state))
	v := Value{Domain: e.domain, Null: wasm.Truth(e.domain.Nullable).And(rank.IsZero())}
	switch {
	case v.Repr == Real && e.prefer == Least:
		v.Real = realOfRank(wasm.Let(f, rank.Flip()))
	case v.Repr == Real:
		v.Real = realOfRank(rank)
	case e.prefer == Least:
		v.Int = wasm.Const64(e.domain.Hi.Int64() + 1).Sub(rank)
	default:
		v.Int = rank.Add(wasm.Const64(e.domain.Lo.Int64() - 1))
	}
	if e.domain.Nullable && v.Repr == Int { // A boolean must stay 0 or 1 under a NULL.
		v.Int = wasm.Select(v.Null, wasm.Const64(0), v.Int)
	}
	return v
}
