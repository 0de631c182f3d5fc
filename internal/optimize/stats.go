package optimize

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// columnStats is what is believed about the values of a column or an expression.
type columnStats struct {
	// distinct counts the values that are left; domain counts those that filters on other columns chose them from.
	distinct, domain float64
	// nulls is the share of NULLs.
	nulls float64
	// lo and hi bound a number, as its plain integer if it is Exact. They count if ranged.
	lo, hi float64
	ranged bool
	// source is shared by the columns of one table or grouping, which together have no more values than it has rows.
	source *source
}

type source struct {
	// total counts the rows before filters, and rows those after.
	total, rows float64
}

// stat returns the place of a column's statistics, which is valid until the next call.
func (o *optimizer) stat(col plan.ColID) *columnStats {
	if int(col) >= len(o.stats) {
		o.stats = append(o.stats, make([]columnStats, o.columns.Len()-len(o.stats))...)
	}
	return &o.stats[col]
}

// vague describes a column of which only the number of rows is known.
func vague(rows float64) columnStats {
	distinct := max(1, min(rows, max(200, rows/10)))
	return columnStats{distinct: distinct, domain: distinct}
}

// describeFields sets the statistics of a scan's columns to those of the whole relation.
func (o *optimizer) describeFields(scan *plan.Scan) *source {
	rows := max(1, float64(scan.Relation.Rows))
	from := &source{total: rows, rows: rows}
	for i, col := range scan.Cols {
		s := columnStats{distinct: rows}
		if scan.Fields[i] != plan.RowID {
			s = fieldStats(scan.Relation.Fields[scan.Fields[i]], rows)
		}
		for _, index := range indexesOf(scan) {
			if (index.Unique || index.Primary) && len(index.Columns) == 1 && index.Columns[0] == scan.Fields[i] {
				s.distinct = rows
			}
		}
		s.domain, s.source = s.distinct, from
		*o.stat(col) = s
	}
	return from
}

func fieldStats(field plan.Field, rows float64) columnStats {
	s := vague(rows)
	s.nulls = min(1, float64(field.Nulls)/rows)
	if field.Bounds.Min.Valid && field.Bounds.Max.Valid && field.Type.Class() != types.Bytes {
		s.lo, s.hi = number(field.Bounds.Min, field.Type), number(field.Bounds.Max, field.Type)
		s.ranged = s.hi-s.lo < math.Inf(1) // Not for an infinity or NaN.
	}
	exactRange := s.ranged && field.Type.Class() == types.Exact
	switch {
	case field.Distinct > 0:
		s.distinct = min(rows, float64(field.Distinct))
	case exactRange:
		s.distinct = rows
	}
	if exactRange {
		s.distinct = max(1, min(s.distinct, s.hi-s.lo+1))
	}
	return s
}

func number(v types.Value, t types.Type) float64 {
	if t.Class() == types.Real {
		return v.Real()
	}
	return toFloat(v.Exact)
}

// statsOf describes an expression.
func (o *optimizer) statsOf(e *plan.Expr) columnStats {
	const largestExamined = 200
	few := func(distinct float64) columnStats { return columnStats{distinct: distinct, domain: distinct} }
	switch {
	case isColumn(e):
		s := *o.stat(e.Col)
		s.distinct, s.domain = max(1, s.distinct), max(1, s.domain)
		return s
	case isVolatile(e):
		return few(math.MaxInt32)
	case !e.Has(plan.HasColumn):
		return few(1)
	case e.Type.Kind == types.Bool:
		return few(2)
	case e.Size() > largestExamined:
		return few(1e6)
	case e.Op == plan.OpCase:
		return combined(mapped(caseResults(e), o.statsOf), func(a, b float64) float64 { return a + b })
	case e.Op == plan.OpCoalesce:
		return combined(mapped(e.Args, o.statsOf), math.Max)
	}
	args := mapped(e.Args, o.statsOf)
	s, most := combined(args, func(a, b float64) float64 { return min(a*b, 1e12) }), mostValues(e)
	if s.lo, s.hi, s.ranged = rangeOf(e, args); s.ranged && e.Type.Class() == types.Exact {
		most = min(most, s.hi-s.lo+1)
	}
	if cols := usesOf(e).list(); len(cols) == 1 && len(args) > 1 { // Operands that come of one column depend on each other.
		most = min(most, max(1, o.stat(cols[0]).domain))
	}
	s.distinct, s.domain = min(s.distinct, most), min(s.domain, most)
	return s
}

func combined(parts []columnStats, combine func(a, b float64) float64) columnStats {
	s := parts[0]
	s.ranged = false
	for _, other := range parts[1:] {
		s.distinct, s.domain = combine(s.distinct, other.distinct), combine(s.domain, other.domain)
		if s.source == nil {
			s.source = other.source
		}
	}
	return s
}

// rangeOf bounds the results of the operations that times and numbers are usually cut into buckets with.
func rangeOf(e *plan.Expr, args []columnStats) (lo, hi float64, ok bool) {
	a, from := args[0], e.Args[0].Type
	divided := func(unit float64) (float64, float64, bool) {
		return math.Floor(a.lo / unit), math.Floor(a.hi / unit), a.ranged
	}
	casts := func(x, y types.Kind) bool { return e.Op == plan.OpCast && from.Kind == x && e.Type.Kind == y }
	last := e.Args[len(e.Args)-1]
	switch {
	case e.Op == plan.OpMonth:
		return 1, 12, true
	case e.Op == plan.OpDay:
		return 1, 31, true
	case e.Op == plan.OpYear:
		const daysPerYear, firstYear = 365.25, 1970
		lo, hi, ok = divided(daysPerYear)
		return lo + firstYear, hi + firstYear, ok
	case casts(types.Timestamp, types.Time):
		return 0, types.MicrosPerDay - 1, true
	case casts(types.Timestamp, types.Date):
		return divided(types.MicrosPerDay)
	case e.Op == plan.OpRetype:
		return a.lo, a.hi, a.ranged
	case e.Op == plan.OpCast && from.IsNumeric() && e.Type.Kind == types.Double:
		return a.lo / math.Pow10(int(from.Scale)), a.hi / math.Pow10(int(from.Scale)), a.ranged
	case last.Op != plan.OpConst || !last.Value.Valid || e.Type.Class() != types.Exact || !last.Type.IsInteger():
		return 0, 0, false
	}
	switch n := toFloat(last.Value.Exact); {
	case e.Op == plan.OpAdd:
		return a.lo + n, a.hi + n, a.ranged
	case e.Op == plan.OpSub:
		return a.lo - n, a.hi - n, a.ranged
	case e.Op == plan.OpMod && n > 0:
		return 0, n - 1, true
	case (e.Op == plan.OpIntDiv || e.Op == plan.OpFloorDiv) && n > 0:
		return divided(n)
	default:
		return 0, 0, false
	}
}

// mostValues bounds the distinct results of other operations that map many values to one.
func mostValues(e *plan.Expr) float64 {
	last, isConst := constInt(e.Args[len(e.Args)-1])
	switch {
	case e.Op == plan.OpYear, e.Op == plan.OpLength, e.Op == plan.OpByteLength:
		return 100
	case e.Op == plan.OpBucket:
		const usualExponents = 8
		return math.Ldexp(usualExponents, int(last))
	case e.Op == plan.OpSubstring && isConst && last > 0:
		return 26 * math.Pow(5, float64(min(last, 20)-1))
	default:
		return math.Inf(1)
	}
}

// groupsOf estimates the distinct combinations of values among so many rows.
func groupsOf(keys []columnStats, rows float64) float64 {
	groups := 1.0
	for i, key := range keys {
		combinations, largest, first := 1.0, 1.0, true
		for j, other := range keys {
			if j == i || key.source != nil && other.source == key.source {
				first = first && j >= i
				combinations, largest = min(combinations*other.distinct, rows), max(largest, other.distinct)
			}
		}
		if key.source != nil {
			combinations = min(combinations, key.source.rows)
		}
		if first {
			// Columns of one table tend to depend on each other.
			groups = min(rows, groups*max(1, math.Pow(combinations, 0.8)*math.Pow(min(largest, combinations), 0.2)))
		}
	}
	return max(1, groups)
}

// keyPair describes the two sides of a join key.
type keyPair struct{ left, right columnStats }

// match is how two inputs meet on their keys.
type match struct {
	// share is the part of all pairs of rows that agree. left and right are the parts of each side that have a partner.
	share, left, right float64
}

// matchOf estimates a join. Keys between the same two sources count as one composite key.
func matchOf(pairs []keyPair, leftRows, rightRows float64) match {
	m := match{1, 1, 1}
	for i, pair := range pairs {
		key, first := compositeKey{pair: pair}, true
		for j, other := range pairs {
			together := pair.left.source != nil && pair.right.source != nil &&
				other.left.source == pair.left.source && other.right.source == pair.right.source
			if j == i || together {
				first = first && j >= i
				key.add(other, j == i)
			}
		}
		if first {
			left, right := min(key.pair.left.distinct, leftRows), min(key.pair.right.distinct, rightRows)
			values := max(1, key.values(left, right))
			leftSet, rightSet := 1-pair.left.nulls, 1-pair.right.nulls
			m.share *= leftSet * rightSet / values
			m.left *= leftSet * min(1, right/values)
			m.right *= rightSet * min(1, left/values)
		}
	}
	m.left, m.right = min(m.left, rightRows*m.share), min(m.right, leftRows*m.share)
	return m
}

type compositeKey struct {
	pair  keyPair
	parts int
	// leftLacks and rightLacks tell that some part has clearly fewer values on that side.
	leftLacks, rightLacks bool
}

func (k *compositeKey) add(part keyPair, counted bool) {
	const clearly = 0.85
	k.parts++
	k.leftLacks = k.leftLacks || part.left.domain < clearly*part.right.domain
	k.rightLacks = k.rightLacks || part.right.domain < clearly*part.left.domain
	if !counted {
		widen := func(s *columnStats, part columnStats) {
			s.distinct, s.domain = min(s.distinct*part.distinct, s.source.rows), min(s.domain*part.domain, s.source.total)
		}
		widen(&k.pair.left, part.left)
		widen(&k.pair.right, part.right)
	}
}

// values estimates the number of values from which both sides draw theirs.
func (k *compositeKey) values(leftDistinct, rightDistinct float64) float64 {
	left, right := k.pair.left.domain, k.pair.right.domain
	switch {
	case k.parts == 1:
		return max(min(left, right), leftDistinct, rightDistinct)
	case left < right && k.leftLacks, right < left && k.rightLacks:
		// The smaller table cannot be the one that the other refers to.
		return max(left, right)
	default:
		return min(left, right)
	}
}
