package rows

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Describe fills in the statistics of each column. It reads no segment, and takes no notice of patches.
func (r *Rows) Describe(fields []plan.Field) {
	var tail records
	tail.addAll(&r.tail)
	for i := range fields {
		f, col := &fields[i], &r.set.Columns[i]
		f.Bounds, f.Distinct = col.Bounds, col.Distinct
		if col.Nulls > 0 {
			f.Nulls = int64(float64(col.Nulls) / float64(r.set.Stored) * float64(r.set.Live))
		}
		if len(tail.all) > 0 {
			v, _ := tail.column(r.set, i)
			f.Bounds = f.Bounds.Union(col.Type.Class(), v.Bounds())
			f.Nulls += int64(v.Nulls())
			// The tail's values are taken to be new as often as the stored ones were.
			added := segment.CountDistinct(&v)
			f.Distinct = max(added, f.Distinct+added*f.Distinct/max(r.set.Stored, 1))
		}
		f.Nulls = min(f.Nulls, r.Count())
		f.Distinct = plausible(f, r.Count()-f.Nulls)
	}
}

// plausible limits an estimate to the most that there can be, and takes one that is that close for exact, as for a key.
func plausible(f *plan.Field, values int64) int64 {
	most := values
	if f.Type.Class() == types.Exact && f.Bounds.Min.Valid {
		if span := f.Bounds.Max.Exact.Sub(f.Bounds.Min.Exact); span.Hi == 0 && span.Lo < uint64(most) {
			most = span.Int64() + 1
		}
	}
	if f.Distinct >= most-most/16 {
		return most
	}
	return f.Distinct
}
