package compile

import (
	"math"
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/libcode"
)

// assumption is what a program takes for granted about a source. It is looser than the source at hand,
// so that a table can grow for a while before it needs new code.
type assumption struct {
	// rows is a bound, and expected the rows at the time.
	rows, expected int64
	columns        []assumedColumn
}

type assumedColumn struct {
	layout column.Layout
	domain libcode.Domain
	// dict may be that of an earlier column.
	dict *Dictionary
	// all is the range of any value of this type and width.
	all libcode.Domain
	// entries tells dictionaries apart during generation.
	entries *column.Vector
}

// Fits reports whether the program can run on the sources.
func (p *Program) Fits(sources []column.Source) bool {
	for i, assumed := range p.assumed {
		if sources[i].MaxRows() > assumed.rows {
			return false
		}
		layouts := sources[i].Layouts()
		for k := range assumed.columns {
			if !assumed.columns[k].fits(&layouts[k], sources) {
				return false
			}
		}
	}
	return true
}

func (a *assumedColumn) fits(l *column.Layout, sources []column.Source) bool {
	switch {
	case l.Width != a.layout.Width, l.Nullable && !a.layout.Nullable, (l.Dict == nil) != (a.dict == nil):
		return false
	case a.dict != nil:
		return int64(l.Dict.Len)-1 <= a.domain.Hi.Int64() && l.Dict == sources[a.dict.Scan].Layouts()[a.dict.Column].Dict
	case a.domain.Repr == libcode.Real, a.domain.Repr == libcode.Text:
		return true
	default:
		return actualRange(l, a.all).Within(a.domain.Lo, a.domain.Hi)
	}
}

func actualRange(l *column.Layout, all libcode.Domain) libcode.Domain {
	if !l.Bounds.Min.Valid || !l.Bounds.Max.Valid {
		return all
	}
	return libcode.Between(l.Bounds.Min.Exact, l.Bounds.Max.Exact).Clamped(all.Lo, all.Hi)
}

func (c *compiler) assume(scan *plan.Scan, source column.Source) {
	index := len(c.program.assumed)
	c.program.assumed = append(c.program.assumed, assumption{rows: roundRows(source.MaxRows()), expected: source.MaxRows()})
	assumed := &c.program.assumed[index]
	for k, layout := range source.Layouts() {
		col := assumeColumn(c.columns.Type(scan.Cols[k]), layout)
		if layout.Dict != nil {
			col.dict = c.dictionary(layout.Dict, index, k)
			col.domain.Dict = &col.dict.Dictionary
		}
		if c.Outgrown != nil {
			col.include(&c.Outgrown.assumed[index].columns[k])
		}
		assumed.columns = append(assumed.columns, col)
	}
	if c.Outgrown != nil {
		assumed.rows = max(assumed.rows, c.Outgrown.assumed[index].rows)
	}
}

// roundRows rounds up to a power of two, and small counts to that of a small table.
func roundRows(rows int64) int64 {
	if rows > 1<<62 {
		return math.MaxInt64
	}
	const smallTable = 64
	return 1 << bits.Len64(uint64(max(rows, smallTable)-1))
}

func assumeColumn(t types.Type, layout column.Layout) assumedColumn {
	col := assumedColumn{layout: layout, domain: libcode.DomainOf(t), entries: layout.Dict}
	switch {
	case layout.Dict != nil:
		col.domain = loosen(libcode.Integers(0, int64(max(layout.Dict.Len, 1)-1)))
		col.domain.Repr, col.layout.Dict = libcode.Code, &column.Vector{}
	case t.Class() == types.Bytes:
		col.domain.Life = libcode.ForBatch
	case t.Class() == types.Exact:
		col.all = col.domain.NotNull()
		if layout.Width <= 8 {
			most := int64(math.MaxInt64) >> (64 - 8*layout.Width)
			col.all = col.all.Clamped(types.Wide(^most), types.Wide(most))
		}
		col.domain = loosen(actualRange(&layout, col.all)).Clamped(col.all.Lo, col.all.Hi)
	}
	col.domain.Nullable = layout.Nullable
	return col
}

// loosen moves both ends of a range out to multiples of about a sixteenth of its length.
func loosen(d libcode.Domain) libcode.Domain {
	if d.Repr == libcode.Wide {
		return libcode.Between(types.Int128{Hi: d.Lo.Hi}, types.Int128{Lo: math.MaxUint64, Hi: d.Hi.Hi})
	}
	slack := int64(1)<<max(bits.Len64(d.Hi.Lo-d.Lo.Lo)-4, 0) - 1
	return libcode.Integers(d.Lo.Int64()&^slack, d.Hi.Int64()|slack)
}

// include widens the assumption by an earlier one, so that sources that vary do not alternate between programs.
func (a *assumedColumn) include(earlier *assumedColumn) {
	if a.dict == nil && earlier.dict == nil && a.layout.Width == earlier.layout.Width {
		a.domain = a.domain.Union(earlier.domain)
		a.layout.Nullable = a.domain.Nullable
	}
}

// dictionary returns the same one for all columns that share their entries, whose codes can then be compared.
func (c *compiler) dictionary(entries *column.Vector, scan, position int) *Dictionary {
	for _, assumed := range c.program.assumed {
		for _, other := range assumed.columns {
			if other.entries == entries {
				return other.dict
			}
		}
	}
	dict := &Dictionary{libcode.Dictionary{Entries: c.lib.Reserve(4), Len: c.lib.Reserve(4)}, scan, position}
	c.program.Dictionaries = append(c.program.Dictionaries, dict)
	return dict
}
