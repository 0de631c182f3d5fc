package segment

import (
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/types"
)

// encoder collects the values of a column's next chunk, in their stored form. Like the column, it only ever widens.
type encoder struct {
	// col belongs to the editor.
	col *Column
	// seen counts the column's rows.
	seen  int64
	len   int
	width int
	// data holds fixed values or, with offsets, plain strings. While the column has a dictionary, codes takes its place.
	data    []byte
	offsets []int32
	codes   []uint16
	// valid is empty up to the first NULL.
	valid []byte
	known []uint32
}

func newEncoder(col *Column, seen int64) *encoder {
	e := &encoder{col: col, seen: seen, width: max(col.width, 1)}
	if col.Type.Class() == types.Real {
		e.width = col.Type.Width()
	}
	return e
}

// size returns the bytes that the values take.
func (e *encoder) size() int { return len(e.data) + 2*len(e.codes) + 4*len(e.offsets) }

// add appends the values of a vector in any form.
func (e *encoder) add(v *column.Vector) error {
	if e.col.Type.Class() != types.Bytes {
		e.addFixed(v)
	} else if err := e.addStrings(v); err != nil {
		return err
	}
	for i := 0; v.Valid != nil && i < v.Len; i++ {
		if v.Valid[i>>3] == 0xff {
			i |= 7
		} else if at := e.len + i; v.IsNull(i) {
			e.coverValid(at + 1)
			e.valid[at>>3] &^= 1 << (at & 7)
		}
	}
	e.len += v.Len
	e.seen += int64(v.Len)
	return nil
}

func (e *encoder) coverValid(rows int) {
	for len(e.valid) < column.BitmapSize(rows) {
		e.valid = append(e.valid, 0xff)
	}
}

func (e *encoder) addFixed(v *column.Vector) {
	if v.Width > e.width {
		if width := neededWidth(v); width > e.width {
			narrow := column.Vector{Type: v.Type, Len: e.len, Width: e.width, Data: e.data}
			e.data, e.width = conformed(&narrow, column.Layout{Width: width}).Data, width
		}
	}
	start, size := len(e.data), v.Len*e.width
	e.data = grow(e.data, size)[:start+size]
	column.Conform(e.data[start:], v, column.Layout{Width: e.width})
}

// grow doubles a buffer that lacks room, where append would copy it more often.
func grow[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, len(s)+max(n, len(s))), s...)
}

func (e *encoder) addStrings(v *column.Vector) error {
	if dict := e.col.dict; dict != nil {
		codes, ok, err := dict.encode(grow(e.codes, v.Len), v, e.seen, &e.known)
		if ok || err != nil {
			e.codes = codes
			return err
		}
		if err := e.dropDictionary(); err != nil {
			return err
		}
	}
	e.addPlain(v)
	return nil
}

func (e *encoder) addPlain(v *column.Vector) {
	if e.offsets = grow(e.offsets, v.Len+1); len(e.offsets) == 0 {
		e.offsets = append(e.offsets, 0)
	}
	if v.Dict != nil || v.Len == 0 {
		for i := range v.Len {
			s := v.Bytes(i)
			e.data = append(grow(e.data, len(s)), s...)
			e.offsets = append(e.offsets, int32(len(e.data)))
		}
		return
	}
	text, shift := v.Data[v.Offsets[0]:v.Offsets[v.Len]], int32(len(e.data))-v.Offsets[0]
	for _, end := range v.Offsets[1 : v.Len+1] {
		e.offsets = append(e.offsets, end+shift)
	}
	e.data = append(grow(e.data, len(text)), text...)
}

// dropDictionary makes the column plain. Its earlier chunks stay coded until they are conformed.
func (e *encoder) dropDictionary() error {
	coded, err := e.vector()
	if err != nil {
		return err
	}
	e.addPlain(&coded)
	e.col.sketch = new(sketch)
	e.col.sketch.addVector(coded.Dict)
	e.col.dict, e.col.storedDict, e.codes = nil, nil, nil
	return nil
}

// vector returns a view of the values.
func (e *encoder) vector() (v column.Vector, err error) {
	switch {
	case e.col.dict != nil:
		v = column.Vector{Type: e.col.Type, Len: e.len, Width: 2, Data: column.Raw(e.codes)}
		v.Dict, err = e.col.dict.Vector()
	case e.col.Type.Class() == types.Bytes:
		v = column.Vector{Type: e.col.Type, Len: e.len, Data: e.data, Offsets: e.offsets}
	default:
		v = column.Vector{Type: e.col.Type, Len: e.len, Width: e.width, Data: e.data}
	}
	if v.Valid = nil; len(e.valid) > 0 || e.col.Nulls > 0 {
		e.coverValid(e.len)
		v.Valid = e.valid
	}
	return v, err
}

// finish stores the values as a chunk, and empties the encoder. Fresh tells that some may be new to the column.
func (e *encoder) finish(out *blob.Writer, fresh bool) (*Chunk, error) {
	v, err := e.vector()
	if err != nil {
		return nil, err
	}
	info := describe(&v)
	if v.Dict != nil && codeWidth(v.Dict.Len) == 1 {
		e.data = grow(e.data, e.len)
		narrow := column.Conform(e.data[:e.len], &v, column.Layout{Width: 1, Dict: v.Dict})
		v.Width, v.Data = 1, narrow.Data
	}
	if info.dict = e.col.dict; fresh && e.col.sketch != nil {
		e.col.sketch.addVector(&v)
	}
	e.col.Nulls += int64(info.nulls)
	chunk, err := storeChunk(out, &v, info)
	e.len, e.data, e.offsets, e.codes, e.valid = 0, e.data[:0], e.offsets[:0], e.codes[:0], e.valid[:0]
	return chunk, err
}
