package engine

import (
	"bytes"

	"github.com/wasmsql/wasmsql/internal/column"
)

// batchCopier copies the batches of one part or reader, each vector in its own form.
type batchCopier struct{ dictionaries []dictionaryCopy }

// copy reuses the buffers of dst.
func (c *batchCopier) copy(dst, batch *column.Batch) {
	dst.Rows, dst.Columns = batch.Rows, resize(dst.Columns, len(batch.Columns))
	c.dictionaries = resize(c.dictionaries, len(batch.Columns))
	for i := range batch.Columns {
		copyVector(&dst.Columns[i], &batch.Columns[i], &c.dictionaries[i])
	}
}

// dictionaryCopy lets the copies go on sharing a dictionary.
type dictionaryCopy struct{ original, clone *column.Vector }

func copyVector(dst, v *column.Vector, dictionary *dictionaryCopy) {
	*dst = column.Vector{Type: v.Type, Len: v.Len, Width: v.Width, Data: dst.Data[:0], Offsets: dst.Offsets[:0], Valid: bytes.Clone(v.Valid)}
	if v.Width != 0 {
		dst.Data = append(dst.Data, v.Data[:v.Len*v.Width]...)
	} else if v.Len > 0 {
		first := v.Offsets[0]
		dst.Data, dst.Offsets = append(dst.Data, v.Data[first:v.Offsets[v.Len]]...), resize(dst.Offsets, v.Len+1)
		for i, offset := range v.Offsets[:v.Len+1] {
			dst.Offsets[i] = offset - first
		}
	}
	if v.Dict != nil {
		if v.Dict != dictionary.original {
			*dictionary = dictionaryCopy{v.Dict, new(v.Dict.Clone())}
		}
		dst.Dict = dictionary.clone
	}
}
