package engine

import (
	"bytes"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// copyBatch copies each vector in its own form, into the buffers of dst. Those count in the account, which may be nil.
// A dictionary is shared, since the sources that have any never change them.
func copyBatch(account *tabular.Account, dst, batch *column.Batch) error {
	dst.Rows, dst.Columns = batch.Rows, resize(dst.Columns, len(batch.Columns))
	return tabular.Guard(func() error {
		for i := range batch.Columns {
			copyVector(account, &dst.Columns[i], &batch.Columns[i])
		}
		return nil
	})
}

func copyVector(account *tabular.Account, dst, v *column.Vector) {
	*dst = column.Vector{
		Type: v.Type, Len: v.Len, Width: v.Width, Dict: v.Dict, Valid: bytes.Clone(v.Valid), Data: dst.Data[:0], Offsets: dst.Offsets[:0],
	}
	data := v.Data[:v.Len*v.Width]
	if v.Width == 0 && v.Len > 0 {
		first := v.Offsets[0]
		data, dst.Offsets = v.Data[first:v.Offsets[v.Len]], tabular.Sized(account, dst.Offsets, v.Len+1)
		for i, offset := range v.Offsets[:v.Len+1] {
			dst.Offsets[i] = offset - first
		}
	}
	dst.Data = tabular.Sized(account, dst.Data, len(data))
	copy(dst.Data, data)
}
