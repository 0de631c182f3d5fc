package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Accumulator computes an aggregate in a state that starts as zero bytes.
type Accumulator interface {
	// Domain is that of the result.
	Domain() Domain
	// Update adds a row. The arguments are pinned, and the caller has skipped the NULLs that do not count.
	Update(f *Func, state wasm.Place, args []Value)
	// Combine adds the rows of another state, which come after those of into. Either may be empty.
	Combine(f *Func, into, from wasm.Place)
	Result(f *Func, state wasm.Place) Value
}

// Count counts rows.
type Count struct {
	field Field
}

// NewCount returns a count that reaches at most rows.
func NewCount(state *Layout, rows float64) Count {
	return Count{state.Add(Integers(0, max(math.MaxInt32, RowBound(rows))))}
}

// RowBound turns a bound on a number of rows into an integer. No machine gets near the largest.
func RowBound(rows float64) int64 { return int64(min(rows, 1<<62)) }

// Domain implements Accumulator.
func (c Count) Domain() Domain { return c.field.Domain }

// Add counts several rows.
func (c Count) Add(f *Func, state wasm.Place, rows wasm.I64) {
	f.StoreLow(state.Plus(c.field.Offset), c.field.Width, c.field.Load(state).Int.Add(rows))
}

// Update implements Accumulator.
func (c Count) Update(f *Func, state wasm.Place, _ []Value) { c.Add(f, state, wasm.Const64(1)) }

// Combine implements Accumulator.
func (c Count) Combine(f *Func, into, from wasm.Place) { c.Add(f, into, c.field.Load(from).Int) }

// Result implements Accumulator.
func (c Count) Result(_ *Func, state wasm.Place) Value { return c.field.Load(state) }

// presence is a byte that tells whether a state has had a row. It is left out where every state has.
type presence struct {
	offset  int
	tracked bool
}

func newPresence(state *Layout, tracked bool) presence {
	if !tracked {
		return presence{}
	}
	return presence{state.Reserve(1), true}
}

func (p presence) holds(state wasm.Place) wasm.Bool {
	if !p.tracked {
		return wasm.True
	}
	return state.Plus(p.offset).Bool()
}

func (p presence) set(f *Func, state wasm.Place) {
	if p.tracked {
		f.Store(state.Plus(p.offset), wasm.True)
	}
}

var errSumOverflow = sqlerr.New(sqlerr.Overflow, "overflow: a sum has more than %d digits", types.MaxDigits)

type sum struct {
	total Field
	seen  presence
	// unbounded sums may pass the greatest decimal.
	unbounded bool
}

// NewSum returns the sum of up to rows values. It takes 128 bits only where 64 could overflow.
func NewSum(state *Layout, arg Domain, rows float64, mayBeEmpty bool) Accumulator {
	var s sum
	d := Domain{Repr: Real}
	if arg.Repr != Real {
		most := types.Wide(RowBound(rows))
		d = Enclosing(types.Int128{}, SaturatedProduct(arg.Lo, most), SaturatedProduct(arg.Hi, most))
		s.unbounded = !d.Within(types.HugeIntType.Range())
	}
	s.total, s.seen = state.Add(d), newPresence(state, mayBeEmpty)
	return s
}

func (s sum) Domain() Domain {
	if s.unbounded {
		return s.total.Clamped(types.HugeIntType.Range()).OrNull(s.seen.tracked)
	}
	return s.total.OrNull(s.seen.tracked)
}

func (s sum) Update(f *Func, state wasm.Place, args []Value) {
	total, arg := s.total.Load(state), args[0]
	switch {
	case total.Repr == Real:
		total.Real = total.Real.Add(arg.Real)
	case total.Repr == Int:
		total.Int = total.Int.Add(arg.Int)
	default:
		before, addend := f.Pin(total).Int128(), arg.Int128()
		after := f.Add128(before, addend)
		if s.unbounded {
			f.FailIf(before.Hi.Xor(after.Hi).And(addend.Hi.Xor(after.Hi)).Negative(), errSumOverflow)
		}
		total = after.Value(total.Domain, wasm.False)
	}
	s.total.Store(f, state, total)
	s.seen.set(f, state)
}

func (s sum) Combine(f *Func, into, from wasm.Place) {
	f.If(s.seen.holds(from), func() { s.Update(f, into, []Value{f.Pin(s.total.Load(from))}) })
}

func (s sum) Result(f *Func, state wasm.Place) Value {
	total := f.Pin(s.total.Load(state))
	if s.unbounded {
		f.FailIf(total.Outside(types.HugeIntType.Range()), errSumOverflow)
	}
	total.Domain, total.Null = s.Domain(), s.seen.holds(state).Not()
	return total
}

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
	prefer Preference
	fields []Field
	// buffers has, for each string that must be copied, the offset of the address and size of room to do it in.
	buffers    map[int]int
	seen       presence
	mayBeEmpty bool
}

// NewPick returns MIN, MAX, their ARG_ forms or FIRST. If the result is read only after the last row,
// each string that it picks overwrites the one before.
func NewPick(state *Layout, prefer Preference, args []Domain, mayBeEmpty, readOnce bool) Accumulator {
	p := pick{prefer: prefer, mayBeEmpty: mayBeEmpty, buffers: map[int]int{}}
	for i, arg := range args {
		p.fields = append(p.fields, state.Add(arg.Kept()))
		if readOnce && prefer != Earliest && arg.Life != ForQuery {
			p.buffers[i] = state.Reserve(8)
		}
	}
	p.seen = newPresence(state, true)
	return p
}

func (p pick) Domain() Domain { return p.fields[0].OrNull(p.mayBeEmpty) }

func (p pick) Update(f *Func, state wasm.Place, args []Value) {
	better := wasm.False
	if last := len(args) - 1; p.prefer == Least {
		better = f.Less(args[last], f.Pin(p.fields[last].Load(state)))
	} else if p.prefer == Greatest {
		better = f.Less(f.Pin(p.fields[last].Load(state)), args[last])
	}
	f.If(better.Or(p.seen.holds(state).Not()), func() {
		for i, field := range p.fields {
			arg := args[i]
			if offset, ok := p.buffers[i]; ok {
				arg = f.keepIn(arg, state.Plus(offset))
			}
			field.Store(f, state, arg)
		}
		p.seen.set(f, state)
	})
}

func (p pick) Combine(f *Func, into, from wasm.Place) {
	f.If(p.seen.holds(from), func() {
		args := make([]Value, len(p.fields))
		for i, field := range p.fields {
			args[i] = f.Pin(field.Load(from))
		}
		p.Update(f, into, args)
	})
}

func (p pick) Result(_ *Func, state wasm.Place) Value {
	v := p.fields[0].Load(state)
	if p.mayBeEmpty {
		v.Nullable, v.Null = true, v.Null.Or(p.seen.holds(state).Not())
	}
	return v
}

// bitwise folds 64-bit integers with an operation.
type bitwise struct {
	operation func(a, b wasm.I64) wasm.I64
	value     Field
	seen      presence
}

// NewBitwise returns BIT_AND, BIT_OR or BIT_XOR.
func NewBitwise(state *Layout, operation func(a, b wasm.I64) wasm.I64) Accumulator {
	return bitwise{operation, state.Add(Integers(math.MinInt64, math.MaxInt64)), newPresence(state, true)}
}

func (b bitwise) Domain() Domain { return b.value.OrNull(true) }

func (b bitwise) Update(f *Func, state wasm.Place, args []Value) {
	folded := wasm.Select(b.seen.holds(state), b.operation(b.value.Load(state).Int, args[0].Int), args[0].Int)
	f.Store(state.Plus(b.value.Offset), folded)
	b.seen.set(f, state)
}

func (b bitwise) Combine(f *Func, into, from wasm.Place) {
	f.If(b.seen.holds(from), func() { b.Update(f, into, []Value{f.Pin(b.value.Load(from))}) })
}

func (b bitwise) Result(_ *Func, state wasm.Place) Value {
	return IntValue(b.Domain(), b.value.Load(state).Int, b.seen.holds(state).Not())
}
