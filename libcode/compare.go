package libcode

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Equal compares the payloads of two pinned values of one class.
func (f *Func) Equal(a, b Value) wasm.Bool {
	if a.Dict != b.Dict {
		a, b = f.Decode(a), f.Decode(b)
	}
	switch {
	case a.Repr == Real:
		return a.Real.Eq(b.Real).Or(a.Real.IsNaN().And(b.Real.IsNaN()))
	case a.Repr == Text:
		return f.SameText(a.Str, b.Str)
	case a.Repr == Wide || b.Repr == Wide:
		return a.Int128().Eq(b.Int128())
	default:
		return a.Int.Eq(b.Int)
	}
}

// Less orders the payloads of two pinned values of one class.
func (f *Func) Less(a, b Value) wasm.Bool {
	switch a, b = f.Decode(a), f.Decode(b); a.Repr {
	case Real:
		return b.Real.Le(a.Real).Or(a.Real.IsNaN()).Not()
	case Text:
		return f.compareText(a.Str, b.Str).Negative()
	default:
		return exactLess(a, b)
	}
}

// Same reports whether two pinned values are equal, or both NULL.
func (f *Func) Same(a, b Value) wasm.Bool {
	return a.Null.And(b.Null).Or(f.Equal(a, b).And(a.Null.Or(b.Null).Not()))
}

// DearToCompare reports whether it pays to compare hashes before the keys.
func DearToCompare(keys []Value) bool {
	return slices.ContainsFunc(keys, func(key Value) bool { return key.Repr == Text })
}

// JumpUnlessKeysMatch compares canonical keys with those in a row.
func (f *Func) JumpUnlessKeysMatch(keys []Value, fields []Field, row wasm.Place, differ wasm.Label) {
	const manyKeys = 16 // Beyond them the keys share one jump, since wazero takes the product of variables and jumps.
	differs := wasm.False
	unless := func(mismatch wasm.Bool) {
		if len(keys) > manyKeys {
			differs = wasm.Let(f, differs.Or(mismatch))
		} else {
			f.JumpIf(mismatch, differ)
		}
	}
	for i, key := range keys {
		stored := fields[i].Load(row)
		unless(key.Null.I32().Ne(stored.Null.I32()))
		if key.Repr == Real {
			unless(key.Real.Bits().Ne(row.Plus(fields[i].Offset).I64()))
		} else {
			unless(f.Equal(key, f.Pin(stored)).Not())
		}
	}
	f.JumpIf(differs, differ)
}

// secret keeps anyone from choosing keys that collide. It is odd, so multiplying by it loses nothing.
var secret = wasm.Const64(int64(rand.Uint64() | 1<<63 | 1))

func mix(f wasm.Builder, hash, word wasm.I64) wasm.I64 {
	const golden = -0x61c8864680b583eb
	spread := wasm.Let(f, word.Mul(secret))
	return hash.Add(spread.Xor(spread.ShrU(32))).Mul(wasm.Const64(golden))
}

// HashBits is the size of a hash.
const HashBits = 31

// Hash returns HashBits that are the same for equal canonical keys of the same domains.
func (f *Func) Hash(keys []Value) wasm.I32 {
	hash, packed, used := wasm.Const64(0), wasm.Const64(0), 0
	for _, key := range keys {
		switch key.Repr {
		case Real:
			hash = mix(f, hash, key.Real.Bits())
		case Text:
			if len(keys) <= fewKeys {
				hash = f.hashShortText(hash, key.Str)
			} else {
				hash = f.hashText(hash, key.Str)
			}
		case Wide:
			hash = mix(f, mix(f, hash, key.Int), key.High)
		default: // Integers share a word as far as their ranges allow.
			size := max(bits.Len64(key.span()), 1)
			if used+size > 64 {
				hash, packed, used = mix(f, hash, packed), wasm.Const64(0), 0
			}
			packed, used = packed.Add(key.Int.Shl(used)), used+size
		}
	}
	if used > 0 {
		hash = mix(f, hash, packed)
	}
	return wasm.Let(f, wasm.Low(hash.ShrU(64-HashBits)))
}

// fewKeys repay code of their own for short strings.
const fewKeys = 3

// hashShortText takes a call only for strings that do not fit a word beside their length.
func (f *Func) hashShortText(hash wasm.I64, s String) wasm.I64 {
	hash = wasm.Let(f, hash)
	result := wasm.Declare[wasm.I64](f)
	f.IfElse(s.Len.Below(wasm.Const32(8)), func() {
		end := wasm.Let(f, wasm.Const64(1).ShlBy(wasm.Unsigned(s.Len.Times(8))))
		result.Set(mix(f, hash, wasm.At(s.At, 0).I64().And(end.Plus(-1)).Or(end)))
	}, func() {
		result.Set(f.hashText(hash, s))
	})
	return result.Final()
}

func (f *Func) hashText(hash wasm.I64, s String) wasm.I64 {
	return wasm.Call[wasm.I64](f.Lib.Module.CommonFunc("hash_text", func(f *wasm.Func) {
		seed, text, size := wasm.Param[wasm.I64](f), wasm.Param[wasm.I32](f), wasm.Param[wasm.I32](f)
		hash, tail := wasm.NewVar(f, seed.Add(wasm.Unsigned(size).Mul(secret))), wasm.Let(f, text.Add(size.Mask(-8)))
		f.Range(text, tail, 8, func(at wasm.I32) { hash.Set(mix(f, hash.Get(), wasm.At(at, 0).I64())) })
		inside := wasm.Const64(1).ShlBy(wasm.Unsigned(size.Times(8))).Plus(-1)
		f.Return(mix(f, hash.Get(), wasm.At(tail, 0).I64().And(inside)))
	}), hash, s.At, s.Len)
}

// Contains searches a sorted array of count fields, stride bytes apart, for a pinned value. The array is not empty.
func (f *Func) Contains(array, count wasm.I32, field Field, stride int, v Value) wasm.Bool {
	at, left := wasm.NewVar(f, array), wasm.NewVar(f, count)
	v = f.Decode(v)
	f.While(left.Get().Gt(wasm.Const32(1)), func() {
		half := wasm.Let(f, left.Get().ShrU(1))
		middle := wasm.Let(f, at.Get().Add(half.Times(stride)))
		at.Set(wasm.Select(f.Less(v, f.Pin(field.Load(wasm.At(middle, 0)))), at.Get(), middle))
		left.Set(left.Get().Sub(half))
	})
	return f.Equal(v, f.Pin(field.Load(wasm.At(at.Final(), 0))))
}
