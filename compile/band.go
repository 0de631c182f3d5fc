package compile

import (
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// band lets a join without keys skip most rows by its inequalities. The points' range is cut into equal steps,
// which serve as dense keys, so the rows between two bounds lie side by side. The conditions still judge each.
type band struct {
	plan.Band
	points libcode.Domain
	shift  int
}

// findBand returns nil if the join has none, or stores too few rows for it to pay.
func (j *joiner) findBand() *band {
	const fewRows, stepsPerRow = 16, 32
	n, right := j.node, j.c.shape(j.node.Right)
	if len(n.Keys) > 0 || right.rows <= fewRows {
		return nil
	}
	found := plan.FindBand(n.Conditions, right.has, func(e *plan.Expr) bool {
		known := j.both.facts(e)
		return e.Type.Class() == types.Exact && known.Repr == libcode.Int && !known.fails
	})
	// What is stored cannot fail any more, but the point is computed before that.
	if found.Point == nil || right.facts(found.Point).fails {
		return nil
	}
	b := &band{Band: found, points: right.facts(found.Point).Domain}
	steps := uint64(min(stepsPerRow*max(j.c.estimate(n.Right), fewRows), float64(j.c.HeapBytes/16)))
	b.shift = max(bits.Len64(b.span())-bits.Len64(steps), 0)
	return b
}

func (b *band) span() uint64 { return b.points.Hi.Lo - b.points.Lo.Lo }

func (b *band) steps() libcode.Domain { return libcode.Integers(0, int64(b.span()>>b.shift)) }

// step returns that of a pinned value, or the nearest if there is none.
func (b *band) step(s *scope, v libcode.Value) wasm.I64 {
	lo, hi := wasm.Const64(b.points.Lo.Int64()), wasm.Const64(b.points.Hi.Int64())
	return wasm.Let(s, wasm.Let(s, v.Int.Max(lo)).Min(hi).Sub(lo).ShrU(b.shift))
}

func (b *band) key(s *scope) libcode.Value {
	point := s.value(b.Point)
	return libcode.IntValue(b.steps().OrNull(point.Nullable), b.step(s, point), point.Null)
}

func (b *band) probe(s *scope, table *libcode.JoinTable) libcode.Probe {
	ends, null := [...]wasm.I64{wasm.Const64(0), wasm.Const64(b.steps().Hi.Int64())}, wasm.False
	for i, bound := range [...]*plan.Expr{b.Low, b.High} {
		if bound != nil {
			v := s.value(bound)
			ends[i], null = b.step(s, v), null.Or(v.Null)
		}
	}
	probe := table.ProbeRange(s.Func, wasm.Low(ends[0]), wasm.Low(ends[1]))
	probe.Found = probe.Found.And(null.Not())
	return probe
}
