package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// lookup is a probe with the keys that it was made for.
type lookup struct {
	libcode.Probe
	keys []libcode.Value
}

func (j *joiner) lookUp(s *scope) lookup {
	if j.band != nil {
		return lookup{Probe: j.band.probe(s, j.store.Table)}
	}
	keys, unmatchable := make([]libcode.Value, len(j.node.Keys)), wasm.False
	for k, key := range j.node.Keys {
		v := s.asClass(s.value(key.Left), key.Left, j.domains[k])
		if !key.NullsMatch || j.store.Table.Dense > 0 {
			unmatchable, v = unmatchable.Or(v.Null), v.Present()
		}
		keys[k] = s.joinKey(v, j.domains[k])
	}
	probe := j.store.Table.Probe(s.Func, keys)
	probe.Found = probe.Found.And(unmatchable.Not())
	return lookup{probe, keys}
}

// match jumps to the scope's skip unless a stored row is a partner, and returns the scope of the pair.
func (j *joiner) match(s *scope, found lookup, row wasm.Place) *scope {
	if j.store.Table.Dense == 0 {
		if libcode.DearToCompare(found.keys) {
			s.JumpIf(row.I32().Ne(found.Word), s.skip)
		}
		s.JumpUnlessKeysMatch(found.keys, j.store.Table.Keys, row, s.skip)
	}
	pair := j.payload.bind(s.shaped(j.both), row, wasm.False)
	pair.require(j.node.Conditions, s.skip)
	return pair
}

// eachPartner visits the partners of a probe that was found.
func (j *joiner) eachPartner(s *scope, found lookup, visit func(pair *scope, row wasm.Place)) {
	at, end, size := wasm.Declare[wasm.I32](s), wasm.Declare[wasm.I32](s), j.store.List.Layout.Size()
	j.store.Table.Candidates(s.Func, found.Probe, at, end)
	s.RowLoop(func(next func()) {
		s.Loop(func(again wasm.Label) {
			next()
			s.nested(func(s *scope) {
				row := s.Span(at.Final(), size)
				visit(j.match(s, found, row), row)
			})
			wasm.Advance(at, size)
			s.If(at.Get().Ne(end.Get()), func() {
				s.Tick()
				s.Jump(again)
			})
		})
	})
}

func (j *joiner) probe(s *scope, to consumer) {
	found := j.lookUp(s)
	switch {
	case j.pairs && j.left:
		j.probeOuter(s, found, to)
	case j.left:
		j.probeExistence(s, found, to)
	default:
		s.JumpIf(found.Found.Not(), s.skip)
		j.eachPartner(s, found, func(pair *scope, row wasm.Place) {
			if !j.pairs && len(j.node.Conditions) == 0 { // The key's other rows were marked along with this one.
				s.JumpIf(row.Plus(j.matched).Bool(), s.skip)
			}
			j.mark(s, row)
			if j.pairs {
				to.consume(pair)
			}
		})
	}
}

// mark may race with other workers, which can only write the same byte.
func (j *joiner) mark(s *scope, row wasm.Place) {
	if j.right {
		s.If(row.Plus(j.matched).Bool().Not(), func() { s.Store(row.Plus(j.matched), wasm.True) })
	}
}

func (j *joiner) probeExistence(s *scope, found lookup, to consumer) {
	exists := found.Found
	if !j.store.BitsOnly {
		some := wasm.NewVar(s, wasm.False)
		s.Block(func(done wasm.Label) {
			s.JumpIf(found.Found.Not(), done)
			j.eachPartner(s, found, func(*scope, wasm.Place) {
				some.Set(wasm.True)
				s.Jump(done)
			})
		})
		exists = some.Final()
	}
	switch j.node.Kind {
	case plan.SemiJoin:
		s.JumpIf(exists.Not(), s.skip)
	case plan.AntiJoin:
		s.JumpIf(exists, s.skip)
	default:
		s = s.extended()
		s.bindValue(j.node.Mark, libcode.BoolValue(exists, wasm.False))
	}
	to.consume(s)
}

// probeOuter generates the rest of the pipeline once. A row without a partner takes the zeros at address 0.
func (j *joiner) probeOuter(s *scope, found lookup, to consumer) {
	zero, size := wasm.Const32(0), j.store.List.Layout.Size()
	at, end, partner := wasm.NewVar(s, zero), wasm.NewVar(s, zero), wasm.Declare[wasm.I32](s)
	lonely := wasm.NewVar(s, wasm.True)
	s.If(found.Found, func() { j.store.Table.Candidates(s.Func, found.Probe, at, end) })
	s.RowLoop(func(next func()) {
		s.Loop(func(again wasm.Label) {
			next()
			s.nested(func(s *scope) {
				partner.Set(zero)
				s.If(at.Get().Ne(end.Get()), func() {
					partner.Set(at.Get())
					wasm.Advance(at, size)
					row := s.Span(partner.Final(), size)
					j.match(s, found, row)
					j.mark(s, row)
				})
				lonely.Set(wasm.False)
				to.consume(j.payload.bind(s, s.Span(partner.Final(), size), partner.Final().IsZero()))
			})
			s.If(at.Get().Ne(end.Get()).Or(lonely.Get()), func() {
				s.Tick()
				s.Jump(again)
			})
		})
	})
}

// readRight yields the stored rows that had a partner, or those that had none.
func (j *joiner) readRight(to consumer) *Pipeline {
	size := j.store.List.Layout.Size()
	return j.c.readStore(j.store, size, to, func(s *scope, at, _ wasm.I32) {
		row := s.Span(at, size)
		s.JumpIf(row.Plus(j.matched).Byte().Ne(wasm.Truth(j.node.Kind == plan.RightSemiJoin).I32()), s.skip)
		s = j.payload.bind(s, row, wasm.False)
		for _, col := range j.c.shape(j.node.Left).cols {
			s.bindValue(col.id, libcode.NullValue(col.Domain))
		}
		to.consume(s)
	})
}
