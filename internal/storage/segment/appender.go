package segment

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Appender cuts rows into new segments at the end of an editor's.
type Appender struct {
	editor   *Editor
	encoders []*encoder
	ids      []int64
	// fresh tells that the values are new to the set, rather than moved.
	fresh bool
	// reserved is what the encoders are charged, and dictionaries what the table already is for those.
	reserved     int64
	dictionaries int
}

// Appender returns an appender, which must be closed. The editor is not used otherwise before Flush.
func (e *Editor) Appender() *Appender {
	a := &Appender{editor: e, fresh: true}
	for i := range e.columns {
		a.encoders = append(a.encoders, newEncoder(&e.columns[i], e.stored))
		a.dictionaries += e.columns[i].dict.size()
	}
	return a
}

// Append adds rows with the given ids. The vectors may have any form.
func (a *Appender) Append(vectors []column.Vector, ids []int64) error {
	for from := 0; from < len(ids); {
		to := from + a.room(vectors, from, len(ids))
		err := a.editor.job.forEach(len(vectors), to-from, func(i int) error {
			return a.encoders[i].add(new(slice(&vectors[i], from, to)))
		})
		if err != nil {
			return err
		}
		a.ids, from = append(grow(a.ids, to-from), ids[from:to]...), to
		if err := a.charge(); err != nil {
			return err
		}
		if len(a.ids) == MaxRows || a.size() >= a.editor.job.MaxBytes {
			if err := a.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// slice is Vector.Slice from any position.
func slice(v *column.Vector, from, to int) column.Vector {
	if v.Valid == nil || from%8 == 0 {
		return v.Slice(from, to)
	}
	view := v.Slice(from, to)
	view.Valid = make([]byte, column.BitmapSize(to-from))
	for i := range to - from {
		if !v.IsNull(from + i) {
			view.Valid[i>>3] |= 1 << (i & 7)
		}
	}
	return view
}

// room returns how many of the rows [from, to) to take next, so that the segment outgrows neither limit by much.
func (a *Appender) room(vectors []column.Vector, from, to int) int {
	rows := min(to-from, MaxRows-len(a.ids))
	for rows > 1 && plainSize(vectors, from, from+rows) > a.editor.job.MaxBytes/2 {
		rows /= 2
	}
	return rows
}

// plainSize estimates the bytes of some rows, with their strings decoded.
func plainSize(vectors []column.Vector, from, to int) (size int) {
	for i := range vectors {
		v := &vectors[i]
		switch size += v.Width * (to - from); {
		case v.Width == 0:
			size += int(v.Offsets[to] - v.Offsets[from])
		case v.Dict != nil && v.Dict.Len <= to-from:
			size += Longest(v.Dict) * (to - from)
		case v.Dict != nil:
			for row := from; row < to; row++ {
				size += len(v.Bytes(row))
			}
		}
	}
	return size
}

// Longest returns the length of a vector's longest string.
func Longest(v *column.Vector) (size int) {
	for i := range v.Len {
		size = max(size, len(v.Bytes(i)))
	}
	return size
}

func (a *Appender) size() (size int) {
	for _, enc := range a.encoders {
		size += enc.size()
	}
	return size
}

// boundDictionaries gives up the largest until the rest take no more than a few segments would, and returns their size.
func (a *Appender) boundDictionaries() (size int, err error) {
	const segments = 4
	for _, enc := range a.encoders {
		size += enc.col.dict.size()
	}
	for err == nil && size > max(segments*a.editor.job.MaxBytes, a.dictionaries) {
		largest := slices.MaxFunc(a.encoders, func(x, y *encoder) int { return x.col.dict.size() - y.col.dict.size() })
		size -= largest.col.dict.size()
		err = largest.dropDictionary()
	}
	return size, err
}

func (a *Appender) charge() error {
	dictionaries, err := a.boundDictionaries()
	if err != nil {
		return err
	}
	more := int64(a.size()+dictionaries-a.dictionaries) - a.reserved
	if more <= 0 {
		return nil
	}
	err = a.editor.job.Out.Store().Budget().Reserve(more)
	if err == nil {
		a.reserved += more
	}
	return err
}

// Flush ends the current segment.
func (a *Appender) Flush() error {
	rows := len(a.ids)
	if rows == 0 {
		return nil
	}
	e := a.editor
	s := &Segment{First: a.ids[0], Last: a.ids[rows-1], Rows: rows, Chunks: make([]*Chunk, len(a.encoders))}
	order := a.largestFirst()
	err := e.job.forEach(len(order), rows, func(n int) (err error) {
		i := order[n]
		s.Chunks[i], err = a.encoders[i].finish(e.job.Out, a.fresh)
		return err
	})
	if err == nil && s.Last-s.First >= int64(rows) {
		ids := column.Vector{Type: types.Int64Type, Len: rows, Width: 8, Data: column.Raw(a.ids)}
		s.ids, err = storeChunk(e.job.Out, new(conformed(&ids, column.Layout{Width: neededWidth(&ids)})), chunkInfo{})
	}
	if a.fresh {
		e.stored += int64(rows)
	}
	e.segments, a.ids = append(e.segments, s), a.ids[:0]
	return err
}

// largestFirst orders the columns so that the workers end together.
func (a *Appender) largestFirst() []int {
	order := make([]int, len(a.encoders))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return a.encoders[j].size() - a.encoders[i].size() })
	return order
}

// Close gives back the appender's memory.
func (a *Appender) Close() { a.editor.job.Out.Store().Budget().Release(a.reserved) }
