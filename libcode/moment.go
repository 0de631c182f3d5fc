package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// coMoment keeps running means, since sums of squares cancel out when the spread is small beside the values.
type coMoment struct {
	offset int
}

type moments struct {
	count, meanX, meanY, product wasm.F64
}

// NewCoMoment returns the sum of the products of two Reals' deviations from their means.
func NewCoMoment(state *Layout) Aggregate { return coMoment{state.Reserve(32)} }

func (coMoment) Domain() Domain { return Domain{Repr: Real, Nullable: true} }

func (c coMoment) load(f *Func, state wasm.Place) moments {
	at := func(i int) wasm.F64 { return wasm.Let(f, state.Plus(c.offset+8*i).F64()) }
	return moments{at(0), at(1), at(2), at(3)}
}

func (c coMoment) store(f *Func, state wasm.Place, m moments) {
	for i, value := range []wasm.F64{m.count, m.meanX, m.meanY, m.product} {
		f.Store(state.Plus(c.offset+8*i), value)
	}
}

func (c coMoment) Update(f *Func, state wasm.Place, args []Value, counts wasm.Bool) {
	f.If(counts, func() { c.add(f, state, args[0].Real, args[1].Real) })
}

func (c coMoment) add(f *Func, state wasm.Place, x, y wasm.F64) {
	m := c.load(f, state)
	count, deltaX := wasm.Let(f, m.count.Add(wasm.Float(1))), wasm.Let(f, x.Sub(m.meanX))
	meanY := wasm.Let(f, m.meanY.Add(y.Sub(m.meanY).Div(count)))
	c.store(f, state, moments{count, m.meanX.Add(deltaX.Div(count)), meanY, m.product.Add(deltaX.Mul(y.Sub(meanY)))})
}

func (c coMoment) Combine(f *Func, into, from wasm.Place) {
	a, b := c.load(f, into), c.load(f, from)
	f.IfElse(a.count.Eq(wasm.Float(0)), func() { c.store(f, into, b) }, func() {
		f.If(wasm.Float(0).Lt(b.count), func() {
			count := wasm.Let(f, a.count.Add(b.count))
			share := wasm.Let(f, b.count.Div(count))
			deltaX, deltaY := wasm.Let(f, b.meanX.Sub(a.meanX)), wasm.Let(f, b.meanY.Sub(a.meanY))
			product := a.product.Add(b.product).Add(deltaX.Mul(deltaY).Mul(a.count).Mul(share))
			c.store(f, into, moments{count, a.meanX.Add(deltaX.Mul(share)), a.meanY.Add(deltaY.Mul(share)), product})
		})
	})
}

func (c coMoment) Result(f *Func, state wasm.Place) Value {
	m := c.load(f, state)
	return RealValue(m.product, m.count.Eq(wasm.Float(0)))
}
