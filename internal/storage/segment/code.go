package segment

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/wire"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Code codes a settled set whose blobs lie in files. To read, pass an empty set of the right types.
func (s *Set) Code(c *wire.Codec, store *blob.Store) {
	for i := range s.Columns {
		s.Columns[i].code(c, store)
	}
	last := int64(-1)
	wire.Slice(c, &s.Segments, func(c *wire.Codec, ref **Segment) {
		segment := wire.Object(c, ref)
		segment.code(c, store, s.Columns)
		c.Require(segment.First > last)
		last = segment.Last
	})
	if c.Reading() && c.Err() == nil {
		*s = *newSet(s.Columns, s.Segments)
	}
}

func (col *Column) code(c *wire.Codec, store *blob.Store) {
	wire.Count(c, &col.Distinct)
	if c.Present(col.sketch != nil) {
		registers := wire.Object(c, &col.sketch)
		text := view(registers[:])
		if c.String(&text); c.Reading() {
			copy(registers[:], text)
		}
	}
	if !c.Present(col.dict != nil) {
		return
	}
	entries := wire.Object(c, &col.storedDict)
	wire.Count(c, &entries.rows)
	codeChunk(c, entries, store, col.Type, entries.rows)
	c.Require(col.Type.Class() == types.Bytes && entries.width == 0 && !entries.hasValid && entries.rows <= maxEntries)
	if c.Reading() {
		col.dict = storedDictionary(entries)
	}
}

func (s *Segment) code(c *wire.Codec, store *blob.Store, columns []Column) {
	wire.Count(c, &s.First)
	wire.Count(c, &s.Last)
	wire.Count(c, &s.Rows)
	wire.Count(c, &s.dead)
	c.Require(s.dead < s.Rows && s.Rows <= MaxRows && s.Last-s.First >= int64(s.Rows-1))
	if s.Last-s.First >= int64(s.Rows) {
		codeChunk(c, wire.Object(c, &s.ids), store, types.Int64Type, s.Rows)
	}
	if s.dead > 0 {
		store.Code(c, &s.deleted)
		c.Require(s.deleted.Size() == column.BitmapSize(s.Rows))
	}
	if c.Reading() {
		s.Chunks = make([]*Chunk, len(columns))
	}
	for i := range columns {
		col, chunk := &columns[i], wire.Object(c, &s.Chunks[i])
		if codeChunk(c, chunk, store, col.Type, s.Rows); c.Reading() {
			chunk.dict = col.dict
		}
		if col.Type.Class() == types.Bytes {
			c.Require(chunk.width <= 2 && (chunk.width > 0) == (col.dict != nil))
		}
	}
}

func codeChunk(c *wire.Codec, chunk *Chunk, store *blob.Store, t types.Type, rows int) {
	if c.Reading() {
		chunk.typ, chunk.rows = t, rows
	}
	wire.Count(c, &chunk.width)
	wire.Count(c, &chunk.nulls)
	c.Bool(&chunk.hasValid)
	c.Bool(&chunk.sorted)
	c.Value(&chunk.Bounds.Min)
	c.Value(&chunk.Bounds.Max)
	store.Code(c, &chunk.blob)
	if c.Reading() {
		c.Require(wellFormed(chunk))
	}
}

func wellFormed(chunk *Chunk) bool {
	_, data := chunk.sections()
	size, class := chunk.blob.Size(), chunk.typ.Class()
	switch {
	case chunk.rows == 0 || chunk.nulls > chunk.rows || chunk.nulls > 0 && !chunk.hasValid:
		return false
	case chunk.width == 0:
		return class == types.Bytes && size >= data
	case class == types.Real && chunk.width != chunk.typ.Width():
		return false
	default:
		return slices.Contains([]int{1, 2, 4, 8, 16}, chunk.width) && size == data+chunk.rows*chunk.width
	}
}
