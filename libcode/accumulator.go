package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Accumulator gathers rows in a state that starts as zero bytes.
type Accumulator interface {
	// Update adds a row if counts holds. Its operands are pinned.
	Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool)
	// Combine adds the rows of another state, which come after those of into. Either may be empty.
	Combine(f *Func, into, from wasm.Place)
}

// Outcome reads a result from a state.
type Outcome interface {
	// Domain is that of the result.
	Domain() Domain
	Result(f *Func, state wasm.Place) Value
}

// Aggregate is an accumulator with one result.
type Aggregate interface {
	Accumulator
	Outcome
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

// Domain implements Outcome.
func (c Count) Domain() Domain { return c.field.Domain }

// Add counts several rows.
func (c Count) Add(f *Func, state wasm.Place, rows wasm.I64) {
	f.StoreLow(state.Plus(c.field.Offset), c.field.Width, c.field.Load(state).Int.Add(rows))
}

// Update implements Accumulator.
func (c Count) Update(f *Func, state wasm.Place, _ []Value, counts wasm.Bool) {
	c.Add(f, state, counts.I64())
}

// Combine implements Accumulator.
func (c Count) Combine(f *Func, into, from wasm.Place) { c.Add(f, into, c.field.Load(from).Int) }

// Result implements Outcome.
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

func (p presence) add(f *Func, state wasm.Place, counts wasm.Bool) {
	if p.tracked {
		f.Store(state.Plus(p.offset), p.holds(state).Or(counts))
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
func NewSum(state *Layout, arg Domain, rows float64, mayBeEmpty bool) Aggregate {
	var s sum
	d := Domain{Repr: Real}
	if arg.Repr != Real {
		d = SumDomain(arg, rows)
		s.unbounded = !d.Within(types.HugeIntType.Range())
	}
	s.total, s.seen = state.Add(d), newPresence(state, mayBeEmpty)
	return s
}

// SumDomain encloses the sums of up to so many integers.
func SumDomain(arg Domain, rows float64) Domain {
	most := types.Wide(RowBound(rows))
	return Enclosing(types.Int128{}, SaturatedProduct(arg.Lo, most), SaturatedProduct(arg.Hi, most))
}

func (s sum) Domain() Domain {
	if s.unbounded {
		return s.total.Clamped(types.HugeIntType.Range()).OrNull(s.seen.tracked)
	}
	return s.total.OrNull(s.seen.tracked)
}

func (s sum) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	total, arg := s.total.Load(state), args[0].Present()
	if arg.Repr == Real { // wazero would branch to select a float.
		if _, known := counts.Const(); !known {
			arg.Real = wasm.FloatOfBits(arg.Real.Bits().And(counts.I64().Neg()))
		}
	}
	if arg.Repr != Real || counts.Never() {
		arg = f.Pin(Choose(counts, arg, NullValue(arg.Domain).Present()))
	}
	switch total.Repr {
	case Real:
		total.Real = total.Real.Add(arg.Real)
	case Int:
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
	s.seen.add(f, state, counts)
}

func (s sum) Combine(f *Func, into, from wasm.Place) {
	s.Update(f, into, []Value{f.Pin(s.total.Load(from))}, wasm.Let(f, s.seen.holds(from)))
}

func (s sum) Result(f *Func, state wasm.Place) Value {
	total := f.Pin(s.total.Load(state))
	if s.unbounded {
		f.FailIf(total.Outside(types.HugeIntType.Range()), errSumOverflow)
	}
	total.Domain, total.Null = s.Domain(), s.seen.holds(state).Not()
	return total
}

type shiftedSum struct {
	domain     Domain
	sum, count Outcome
	shift      int64
}

// ShiftedSum returns the sum of integers to each of which a constant is added. Both sums must fit 64 bits.
func ShiftedSum(d Domain, sum, count Outcome, shift int64) Outcome {
	return shiftedSum{d.OrNull(sum.Domain().Nullable), sum, count, shift}
}

func (s shiftedSum) Domain() Domain { return s.domain }

func (s shiftedSum) Result(f *Func, state wasm.Place) Value {
	sum := s.sum.Result(f, state)
	return IntValue(s.domain, sum.Int.Add(s.count.Result(f, state).Int.Mul(wasm.Const64(s.shift))), sum.Null)
}

// bitwise folds 64-bit integers with an operation.
type bitwise struct {
	operation func(a, b wasm.I64) wasm.I64
	value     Field
	seen      presence
}

// NewBitwise returns BIT_AND, BIT_OR or BIT_XOR.
func NewBitwise(state *Layout, operation func(a, b wasm.I64) wasm.I64) Aggregate {
	return bitwise{operation, state.Add(Integers(math.MinInt64, math.MaxInt64)), newPresence(state, true)}
}

func (b bitwise) Domain() Domain { return b.value.OrNull(true) }

func (b bitwise) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	before := wasm.Let(f, b.value.Load(state).Int)
	folded := wasm.Select(b.seen.holds(state), b.operation(before, args[0].Int), args[0].Int)
	f.Store(state.Plus(b.value.Offset), wasm.Select(counts, folded, before))
	b.seen.add(f, state, counts)
}

func (b bitwise) Combine(f *Func, into, from wasm.Place) {
	b.Update(f, into, []Value{f.Pin(b.value.Load(from))}, wasm.Let(f, b.seen.holds(from)))
}

func (b bitwise) Result(_ *Func, state wasm.Place) Value {
	return IntValue(b.Domain(), b.value.Load(state).Int, b.seen.holds(state).Not())
}
