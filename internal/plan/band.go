package plan

// Band is an expression of one side of a join that the conditions bound by expressions of the other side.
type Band struct {
	// Point is nil if there is no band. One of Low and High may be.
	Point, Low, High *Expr
}

// IsClosed reports whether the band has both bounds.
func (b Band) IsClosed() bool { return b.Low != nil && b.High != nil }

// FindBand returns a band, closed if possible, whose point reads only the columns that own accepts.
// All its expressions pass usable.
func FindBand(conditions []*Expr, own func(ColID) bool, usable func(*Expr) bool) (best Band) {
	const mostConditions = 32
	readsOnly := func(e *Expr, side bool) bool {
		only := e.Has(HasColumn) && !e.Has(Volatile)
		e.EachColumn(func(id ColID) { only = only && own(id) == side })
		return only && usable(e)
	}
	var bands []Band
	for _, e := range conditions[:min(len(conditions), mostConditions)] {
		if e.Op < OpLt || e.Op > OpGe {
			continue
		}
		op, point, bound := e.Op, e.Args[0], e.Args[1]
		if !readsOnly(point, true) {
			op, point, bound = op.Flipped(), bound, point
		}
		if !readsOnly(point, true) || !readsOnly(bound, false) {
			continue
		}
		i := 0
		for i < len(bands) && !bands[i].Point.Equal(point) {
			i++
		}
		if i == len(bands) {
			bands = append(bands, Band{Point: point})
		}
		if op == OpGt || op == OpGe {
			bands[i].Low = bound
		} else {
			bands[i].High = bound
		}
		if best = bands[i]; best.IsClosed() {
			break
		}
	}
	return best
}
