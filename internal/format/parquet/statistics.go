package parquet

import (
	"math"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// bounds returns what a chunk's statistics claim, where their order is SQL's.
func (l *leaf) bounds(s *statistics) column.Bounds {
	lo, hi := s.Min, s.Max
	if (lo == nil || hi == nil) && (l.meaning == asSigned || l.meaning == asClock) {
		lo, hi = s.SignedMin, s.SignedMax
	}
	b := column.Bounds{Min: l.statistic(lo), Max: l.statistic(hi)}
	if !b.Min.Valid || !b.Max.Valid || types.Compare(l.sqlType.Class(), b.Min, b.Max) > 0 {
		return column.Bounds{}
	}
	if l.sqlType.Class() == types.Real {
		b.Max = types.RealValue(math.NaN()) // Statistics leave NaN out, and it sorts above every number.
	}
	return b
}

// statistic decodes one bound, or returns NULL.
func (l *leaf) statistic(plain []byte) types.Value {
	switch {
	case plain == nil || l.err != nil || l.meaning == asJulian || l.Type.V == format.Boolean:
		return types.Value{}
	case l.sqlType.Class() == types.Bytes && l.meaning == asStored:
		return types.StringValue(string(plain))
	case l.sqlType.Class() == types.Bytes || len(plain) == 0 || l.size != 0 && len(plain) != l.size:
		return types.Value{}
	}
	var out tabular.Buffer
	out.Reset(l.sqlType, l.sqlType.Width())
	c := converter{leaf: l, allowed: tabular.RangeOf(l.sqlType)}
	var err error
	if l.size == 0 {
		err = c.convertOne(&out, plain)
	} else {
		_, err = c.convert(&out, plain, 1)
	}
	if err != nil {
		return types.Value{}
	}
	return out.Value(0)
}

// claimedRange returns the range that the decoder holds a chunk's values to.
func (l *leaf) claimedRange(s *statistics) tabular.Range {
	if l.sqlType.Class() == types.Exact {
		if b := l.bounds(s); b.Min.Valid {
			return tabular.Range{Lo: b.Min.Exact, Hi: b.Max.Exact}
		}
	}
	return tabular.RangeOf(l.sqlType)
}

// summary is what the statistics of all of a leaf's chunks say together.
type summary struct {
	nulls, distinct int64
	nullable        bool
	bounds          column.Bounds
}

// observe adds a chunk of so many rows to the leaf's summary.
func (l *leaf) observe(s *statistics, rows int64, first bool) {
	all := &l.summary
	all.nulls += min(max(s.Nulls.V, 0), rows)
	all.distinct = max(all.distinct, s.Distinct)
	all.nullable = all.nullable || l.definition > 0 && (!s.Nulls.Valid || s.Nulls.V != 0)
	if l.sqlType.Class() == types.Exact {
		b := l.bounds(s)
		if first {
			all.bounds = b
		}
		all.bounds = tabular.Enclose(types.Exact, all.bounds, b)
	}
}

// describe returns a flat column's field, and narrows the leaf to its summary.
func (l *leaf) describe() tabular.Field {
	field, all := tabular.NewField(l.Name, l.sqlType), &l.summary
	field.Nulls, field.Distinct, field.Layout.Nullable = all.nulls, all.distinct, all.nullable
	if all.bounds.Min.Valid {
		// Zero, which is in the slot of a NULL, fits any width.
		l.width = types.WidthFor(all.bounds.Min.Exact, all.bounds.Max.Exact)
		field.Layout.Width, field.Layout.Bounds = l.width, all.bounds
	}
	return field
}
