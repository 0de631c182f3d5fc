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

// describe sums up a flat column's statistics, and narrows the leaf to them.
func (l *leaf) describe(groups []rowGroup) tabular.Field {
	field := tabular.NewField(l.Name, l.sqlType)
	field.Layout.Nullable = false
	var all column.Bounds
	for i := range groups {
		s := &groups[i].Chunks[l.firstLeaf].Meta.Statistics
		field.Nulls += min(max(s.Nulls.V, 0), groups[i].Rows)
		field.Distinct = max(field.Distinct, s.Distinct)
		if l.definition > 0 && (!s.Nulls.Valid || s.Nulls.V != 0) {
			field.Layout.Nullable = true
		}
		if l.sqlType.Class() == types.Exact {
			b := l.bounds(s)
			if i == 0 {
				all = b
			}
			all = tabular.Enclose(types.Exact, all, b)
		}
	}
	if all.Min.Valid {
		// Zero, which is in the slot of a NULL, fits any width.
		l.width = types.WidthFor(all.Min.Exact, all.Max.Exact)
		field.Layout.Width, field.Layout.Bounds = l.width, all
	}
	return field
}
