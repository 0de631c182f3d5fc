package segment

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Column is what a set knows of one column over all segments. Its figures include deleted rows.
type Column struct {
	Type   types.Type
	Nulls  int64
	Bounds column.Bounds
	// Distinct is an estimate.
	Distinct int64
	// Misfit tells that some chunk differs from the column's layout, and is copied at each scan.
	Misfit bool

	// width is the greatest of the chunks'.
	width  int
	sorted bool
	// dict is nil unless all chunks are coded.
	dict *Dictionary
	// storedDict is the dictionary as of the last checkpoint, or nil.
	storedDict *Chunk
	// sketch is nil for a coded column, and for one so short that it is quickly made again.
	sketch *sketch
}

// summarize derives the figures of column i from its chunks.
func (col *Column) summarize(segments []*Segment, i int) {
	class := col.Type.Class()
	col.Nulls, col.Bounds, col.width, col.Misfit = 0, column.Bounds{}, 0, false
	var rows, disordered int
	for _, s := range segments {
		c := s.Chunks[i]
		if rows += c.rows; !c.sorted || c.rows > c.nulls && types.Compare(class, c.Bounds.Min, col.Bounds.Max) < 0 {
			disordered += c.rows
		}
		col.Nulls += int64(c.nulls)
		col.Bounds = col.Bounds.Union(class, c.Bounds)
		if c.dict == col.dict {
			col.width = max(col.width, c.width)
		}
	}
	col.sorted = rows > 0 && disordered <= rows/8
	for _, s := range segments {
		col.Misfit = col.Misfit || !s.Chunks[i].fits(col)
	}
}

// Layout returns a layout for the stored values together with some others, which it puts into that form.
// They are fixed or plain vectors.
func (col *Column) Layout(others ...*column.Vector) (column.Layout, error) {
	layout := column.Layout{Width: col.width, Nullable: col.Nulls > 0, Bounds: col.Bounds, Sorted: col.sorted}
	class := col.Type.Class()
	for _, v := range others {
		layout.Nullable = layout.Nullable || v.Valid != nil
		if class != types.Bytes {
			layout.Bounds = layout.Bounds.Union(class, v.Bounds())
		}
	}
	switch class {
	case types.Exact:
		layout.Width = max(layout.Width, types.WidthFor(layout.Bounds.Min.Exact, layout.Bounds.Max.Exact))
	case types.Real:
		layout.Width = col.Type.Width()
	default:
		if err := col.codeStrings(&layout, others); err != nil {
			return layout, err
		}
	}
	for _, v := range others {
		if v.Conforms(layout) {
			continue
		}
		*v = conformed(v, layout)
	}
	return layout, nil
}

// codeStrings gives the layout the dictionary, if that takes all the other values, and codes them.
func (col *Column) codeStrings(layout *column.Layout, others []*column.Vector) (err error) {
	layout.Width, layout.Bounds = 0, column.Bounds{}
	if col.dict == nil {
		return nil
	}
	codes := make([][]uint16, len(others))
	for i, v := range others {
		var ok bool
		if codes[i], ok, err = col.dict.encode(nil, v, math.MaxInt32, nil); !ok {
			return err
		}
	}
	if layout.Dict, err = col.dict.Vector(); err != nil {
		return err
	}
	layout.Width = max(col.width, codeWidth(layout.Dict.Len))
	for i, v := range others {
		v.Width, v.Data, v.Offsets, v.Dict = 2, column.Raw(codes[i]), nil, layout.Dict
	}
	return nil
}

// Suits reports whether all chunks can be scanned in a layout without being copied.
func (col *Column) Suits(layout column.Layout) bool {
	return !col.Misfit && layout.Width == col.width && layout.Nullable == (col.Nulls > 0)
}

func conformed(v *column.Vector, layout column.Layout) column.Vector {
	return column.Conform(make([]byte, column.ConformedSize(v, layout)), v, layout)
}

// Patched returns a copy of base in which the ascending positions have the values from values[from] on.
// Those have the given layout, which suits base too.
func Patched(base *column.Vector, positions []int, values *column.Vector, from int, layout column.Layout) column.Vector {
	if layout.Width == 0 {
		b := column.NewBuilder(base.Type)
		for i := range base.Len {
			if len(positions) > 0 && positions[0] == i {
				b.AppendFrom(values, from)
				positions, from = positions[1:], from+1
			} else {
				b.AppendFrom(base, i)
			}
		}
		return b.Vector()
	}
	patched, width := conformed(base, layout), layout.Width
	for i, position := range positions {
		copy(patched.Data[position*width:][:width], values.Data[(from+i)*width:])
		if bit := byte(1) << (position & 7); values.IsNull(from + i) {
			patched.Valid[position>>3] &^= bit
		} else if layout.Nullable {
			patched.Valid[position>>3] |= bit
		}
	}
	return patched
}
