package segment

import (
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Chunk is one column of one segment. Its blob holds validity, offsets and data, each at a multiple of 16 bytes.
type Chunk struct {
	chunkInfo
	blob   *blob.Blob
	vector atomic.Pointer[column.Vector]
}

type chunkInfo struct {
	typ         types.Type
	rows, nulls int
	width       int
	hasValid    bool
	// dict is set for coded strings.
	dict   *Dictionary
	sorted bool
	// Bounds are NULL if all values are. Those of long strings are shortened outwards.
	Bounds column.Bounds
}

func padded(size int) int { return (size + 15) &^ 15 }

// sections returns where the offsets and the data start in the blob.
func (c *chunkInfo) sections() (offsets, data int) {
	if c.hasValid {
		offsets = padded(column.BitmapSize(c.rows))
	}
	if c.width == 0 {
		return offsets, offsets + padded(4*(c.rows+1))
	}
	return offsets, offsets
}

// Vector returns the values. The caller does not change it.
func (c *Chunk) Vector() (*column.Vector, error) {
	if v := c.vector.Load(); v != nil {
		return v, nil
	}
	return c.load()
}

func (c *Chunk) load() (*column.Vector, error) {
	content, err := c.blob.Load()
	if err != nil {
		return nil, err
	}
	offsets, data := c.sections()
	v := &column.Vector{Type: c.typ, Len: c.rows, Width: c.width, Data: content.Bytes[data:], Home: content.Home}
	if c.hasValid {
		v.Valid = content.Bytes[:column.BitmapSize(c.rows)]
	}
	if c.width == 0 {
		v.Offsets = column.As[int32](content.Bytes[offsets:data])[:c.rows+1]
		if v.Offsets[0] != 0 || int(v.Offsets[c.rows]) != len(v.Data) {
			return nil, c.blob.Damaged("are not a column of strings")
		}
	}
	if c.dict != nil {
		if v.Dict, err = c.dict.Vector(); err != nil {
			return nil, err
		}
	}
	c.vector.Store(v)
	return v, nil
}

// Value returns the value at a position. A string is on the Go heap.
func (c *Chunk) Value(position int) (types.Value, error) {
	v, err := c.Vector()
	switch {
	case err != nil:
		return types.Value{}, err
	case v.Dict != nil && !v.IsNull(position):
		return types.StringValue(view(v.Bytes(position))), nil // A dictionary's bytes never change.
	default:
		return v.Value(position), nil
	}
}

// fits reports whether scans can use the chunk as it is.
func (c *Chunk) fits(col *Column) bool {
	return c.width == col.width && c.dict == col.dict && (c.hasValid || col.Nulls == 0)
}

func (c *Chunk) mapBlob(f blob.Mapper) *Chunk {
	if c == nil {
		return nil
	}
	if mapped := f(c.blob); mapped != c.blob {
		return &Chunk{chunkInfo: c.chunkInfo, blob: mapped}
	}
	return c
}

// storeChunk makes a chunk of a vector whose offsets, if any, start from 0. Info has its statistics.
func storeChunk(out *blob.Writer, v *column.Vector, info chunkInfo) (*Chunk, error) {
	info.typ, info.rows, info.width, info.hasValid = v.Type, v.Len, v.Width, v.Valid != nil
	var padding [16]byte
	parts := make([][]byte, 0, 5)
	for _, section := range [][]byte{v.Valid, column.Raw(v.Offsets)} {
		if len(section) > 0 {
			parts = append(parts, section)
		}
		if extra := padded(len(section)) - len(section); extra > 0 {
			parts = append(parts, padding[:extra])
		}
	}
	stored, err := out.Add(append(parts, v.Data)...)
	if err != nil {
		return nil, err
	}
	return &Chunk{chunkInfo: info, blob: stored}, nil
}
