package arrow

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// dictionary is the converted entries of a coded array.
type dictionary struct {
	column.Vector
	// withoutNulls is the form that coded vectors point to.
	withoutNulls column.Vector

	entries column.Builder
	account *tabular.Account
}

// newDictionary returns an empty dictionary, which is to be closed.
func newDictionary(resources tabular.Resources, t types.Type) *dictionary {
	d := &dictionary{account: resources.NewAccount("holding an Arrow dictionary")}
	d.entries.Init(t)
	return d
}

func (d *dictionary) close() {
	if d != nil {
		d.account.Close()
	}
}

// add appends an array's values, before the dictionary is used.
func (d *dictionary) add(resources tabular.Resources, piece *array) error {
	some := tabular.Buffer{Account: d.account}
	defer some.Release()
	step := resources.RowsPerBatch(piece.bytesPerValue())
	for row := 0; row < piece.length; row += step {
		if err := piece.decode(&some, row, min(step, piece.length-row)); err != nil {
			return tabular.WithoutIndex(err)
		}
		size := column.ConformedSize(&some.Vector, column.PlainLayout(some.Type))
		if d.entries.Size()+size > math.MaxInt32 {
			return tabular.ErrTooLarge
		}
		d.account.Take(size + size/4)
		d.entries.AppendVector(&some.Vector)
	}
	d.Vector, d.withoutNulls = d.entries.Vector(), d.entries.Vector()
	d.withoutNulls.Valid = nil
	return nil
}
