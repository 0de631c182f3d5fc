package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// Leader keeps the row that comes first in an order; of equals, the earliest. Its arguments are the keys of the order,
// and then the values that were added.
type Leader struct {
	state      *Layout
	keys       []OrderKey
	row        keptRow
	seen       presence
	mayBeEmpty bool
}

// NewLeader returns an accumulator for keys, of whose fields only the domains count.
func NewLeader(state *Layout, keys []OrderKey, mayBeEmpty bool) *Leader {
	l := &Leader{state: state, keys: keys, seen: newPresence(state, true), mayBeEmpty: mayBeEmpty}
	for i := range keys {
		keys[i].Field = l.row.add(state, keys[i].Domain, true)
	}
	return l
}

// Add has the leader keep a further argument.
func (l *Leader) Add(d Domain) { l.row.add(l.state, d, true) }

// Argument returns one of the arguments of the row that was kept.
func (l *Leader) Argument(i int) Outcome { return keptValue{l.row.fields[i], l.seen, l.mayBeEmpty} }

// Update implements Accumulator.
func (l *Leader) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	f.Block(func(loses wasm.Label) {
		f.JumpIf(counts.Not(), loses)
		f.Block(func(wins wasm.Label) {
			f.JumpIf(l.seen.holds(state).Not(), wins)
			for i, key := range l.keys {
				held := f.Pin(key.Load(state))
				f.JumpIf(key.Before(f, args[i], held), wins)
				if i < len(l.keys)-1 {
					f.JumpIf(f.Same(args[i], held).Not(), loses)
				}
			}
			f.Jump(loses)
		})
		l.row.store(f, state, args)
		l.seen.add(f, state, wasm.True)
	})
}

// Combine implements Accumulator.
func (l *Leader) Combine(f *Func, into, from wasm.Place) {
	f.If(l.seen.holds(from), func() { l.Update(f, into, l.row.load(f, from), wasm.True) })
}

// keptRow is the arguments of the row that an accumulator has chosen.
type keptRow struct {
	fields []Field
	// buffers has, for each string that is copied over the one before, the offset of the address and size of the room.
	buffers map[int]int
}

func (r *keptRow) add(state *Layout, d Domain, overwrite bool) Field {
	if overwrite && d.Life != ForQuery {
		if r.buffers == nil {
			r.buffers = map[int]int{}
		}
		r.buffers[len(r.fields)] = state.Reserve(8)
	}
	r.fields = append(r.fields, state.Add(d.Kept()))
	return r.fields[len(r.fields)-1]
}

func (r *keptRow) store(f *Func, state wasm.Place, args []Value) {
	for i, field := range r.fields {
		arg := args[i]
		if offset, ok := r.buffers[i]; ok {
			arg = f.keepIn(arg, state.Plus(offset))
		}
		field.Store(f, state, arg)
	}
}

func (r *keptRow) load(f *Func, state wasm.Place) []Value {
	args := make([]Value, len(r.fields))
	for i, field := range r.fields {
		args[i] = f.Pin(field.Load(state))
	}
	return args
}

// keptValue is a field of a keptRow as a result.
type keptValue struct {
	field      Field
	seen       presence
	mayBeEmpty bool
}

func (k keptValue) Domain() Domain { return k.field.OrNull(k.mayBeEmpty) }

func (k keptValue) Result(_ *Func, state wasm.Place) Value {
	v := k.field.Load(state)
	if k.mayBeEmpty {
		v.Nullable, v.Null = true, v.Null.Or(k.seen.holds(state).Not())
	}
	return v
}

// Podium remembers the best few prefixes of the keys that a partition has had, in a state that starts as zero bytes.
type Podium struct {
	Keys   []OrderKey
	Places int
	// Shared places are taken by all rows with equal keys together.
	Shared bool
}

// Size is that of the state.
func (p Podium) Size() int { return 8 * p.Places }

// Admit jumps away if all places are taken by rows that come before one with the given keys.
func (p Podium) Admit(f *Func, state wasm.I32, key func(i int) Value, beaten wasm.Label) {
	score := wasm.Let(f, f.prefixOf(p.Keys, key).High.Flip())
	places := f.Span(state, p.Size())
	f.JumpIf(score.Below(places.Plus(p.Size()-8).I64()), beaten)
	moving := wasm.NewVar(f, score)
	f.Block(func(done wasm.Label) {
		f.Run(places.Address(), places.Plus(p.Size()).Address(), 8, func(at wasm.I32) {
			held := wasm.Let(f, wasm.At(at, 0).I64())
			f.JumpIf(wasm.Truth(p.Shared).And(held.Eq(moving.Get())), done)
			better := wasm.Let(f, held.Below(moving.Get()))
			f.Store(wasm.At(at, 0), wasm.Select(better, moving.Get(), held))
			moving.Set(wasm.Select(better, held, moving.Get()))
		})
	})
}
