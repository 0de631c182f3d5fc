package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// DenseIndex numbers the combinations of keys with small domains, so that an array can take the place of a table.
type DenseIndex struct {
	Keys []Domain
}

// Size counts the combinations. It is infinite if a key is not an Int or a Code.
func (d DenseIndex) Size() float64 {
	size := 1.0
	for _, key := range d.Keys {
		size *= key.Size()
	}
	return size
}

// Of returns the number of a combination. NULL comes before a key's least value.
func (d DenseIndex) Of(keys []Value) wasm.I32 {
	index := unused
	for i, key := range keys {
		digit := wasm.Low(key.Int).Sub(wasm.Low(wasm.Const64(d.Keys[i].Lo.Int64())))
		if d.Keys[i].Nullable {
			digit = wasm.Select(key.Null, unused, digit.Plus(1))
		}
		index = index.Times(int(d.Keys[i].Size())).Add(digit)
	}
	return index
}

// Key is the inverse of Of for one key. The index must be pinned.
func (d DenseIndex) Key(f *Func, index wasm.I32, i int) Value {
	key, most := d.Keys[i], int64(d.Size())
	digit := wasm.Let(f, Quotient(wasm.Unsigned(index), most, int64(DenseIndex{d.Keys[i+1:]}.Size())))
	if size := int64(key.Size()); i > 0 {
		digit = wasm.Let(f, digit.Sub(Quotient(digit, most, size).Mul(wasm.Const64(size))))
	}
	null := wasm.False
	if key.Nullable {
		null = digit.IsZero()
		digit = digit.Sub(null.Not().I64())
	}
	return IntValue(key, digit.Add(wasm.Const64(key.Lo.Int64())), null)
}
