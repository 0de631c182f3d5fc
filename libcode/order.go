package libcode

import (
	"math"
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// OrderKey is one criterion of an order.
type OrderKey struct {
	Field
	Desc, NullsLast bool
	// Arbitrary only brings equal values together, so codes need no decoding.
	Arbitrary bool
	// Hashed keys are arbitrary and come first. A prefix has only their hash, so Sorter.Separate must follow the sort.
	Hashed bool
}

// Before reports whether one pinned value of the key comes before another.
func (k OrderKey) Before(f *Func, a, b Value) wasm.Bool {
	nullDecides := a.Null.And(b.Null.Not())
	if k.NullsLast {
		nullDecides = b.Null.And(a.Null.Not())
	}
	if k.Desc {
		a, b = b, a
	}
	if k.Arbitrary && k.Repr == Code {
		a.Repr, b.Repr = Int, Int
	}
	return nullDecides.Or(f.Less(a, b).And(a.Null.Or(b.Null).Not()))
}

// Prefix is the first 96 bits of keys in a form that orders as an unsigned integer.
type Prefix struct {
	High wasm.I64
	// Low has its bits in the upper half.
	Low wasm.I64

	used int
	// partial is set once a key did not fit. Equal prefixes then say nothing.
	partial bool
}

const prefixBits = 96

// add appends an unsigned integer of the given size, or as many of its high bits as fit.
func (p *Prefix) add(f *Func, x wasm.I64, size int) {
	if p.partial || size == 0 {
		return
	}
	if room := prefixBits - p.used; size > room {
		if p.partial = true; room == 0 {
			return
		}
		x, size = x.ShrU(size-room), room
	}
	start, end := p.used, p.used+size
	switch p.used = end; {
	case end <= 64:
		p.High = p.High.Or(x.Shl(64 - end))
	case start >= 64:
		p.Low = p.Low.Or(x.Shl(128 - end))
	default:
		x = wasm.Let(f, x)
		p.High, p.Low = p.High.Or(x.ShrU(end-64)), x.Shl(128-end)
	}
}

// prefixOf packs keys, and asks for each only if there is room left.
func (f *Func) prefixOf(keys []OrderKey, value func(i int) Value) Prefix {
	p := Prefix{High: wasm.Const64(0), Low: wasm.Const64(0)}
	var hashed []Value
	for len(hashed) < len(keys) && keys[len(hashed)].Hashed {
		hashed = append(hashed, f.Canonical(value(len(hashed))))
	}
	if len(hashed) > 0 {
		hash := f.Hash(hashed)
		for i, v := range hashed {
			hash = hash.Xor(v.Null.I32().Shl(i % HashBits))
		}
		p.add(f, wasm.Unsigned(hash), HashBits)
	}
	for i, key := range keys[len(hashed):] {
		if p.partial = p.partial || p.used == prefixBits; p.partial {
			break
		}
		key.pack(f, &p, value(len(hashed)+i))
	}
	p.partial = p.partial || len(hashed) > 0
	return p
}

func (k OrderKey) pack(f *Func, p *Prefix, v Value) {
	if k.Nullable {
		p.add(f, v.Null.I32().Eq(wasm.Truth(k.NullsLast).I32()).I64(), 1)
	}
	add := func(x wasm.I64, size int) {
		if k.Desc {
			x = x.Xor(wasm.Const64(int64(uint64(math.MaxUint64) >> (64 - size))))
		}
		p.add(f, wasm.Select(v.Null, wasm.Const64(0), x), size)
	}
	sign := wasm.Const64(math.MinInt64)
	if !k.Arbitrary {
		v = f.Decode(v)
	}
	switch v.Repr {
	case Real:
		add(f.rankOfReal(wasm.Let(f, v.Real.Add(wasm.Float(0)))), 64) // The sum drops the sign of a zero.
	case Text:
		first, second := f.leadingBytes(v.Str)
		add(first, 64)
		add(second, 64)
	case Wide: // Nearly all fit 64 bits; the others are left to the full comparison.
		add(wasm.Select(v.Int128().FitsInt64(), v.Int.Xor(sign), v.High.Shr(63).Flip()), 64)
		p.partial = true
	default:
		add(v.Int.Sub(wasm.Const64(k.Lo.Int64())), bits.Len64(k.span()))
	}
}

// rankOfReal returns an unsigned integer that orders as a pinned x does, except that -0 is below 0.
// It is neither the least nor the greatest integer.
func (f *Func) rankOfReal(x wasm.F64) wasm.I64 {
	const infinity, nan = 0x7ff << 52, 0x7ff8 << 48
	raw := wasm.Let(f, x.Bits())
	raw = wasm.Let(f, wasm.Select(raw.Mask(math.MaxInt64).Gt(wasm.Const64(infinity)), wasm.Const64(nan), raw))
	return raw.Xor(raw.Shr(63).Or(wasm.Const64(math.MinInt64)))
}

// Bucket returns the start of types.RankOfReal, up to so many bits after the exponent.
func (f *Func) Bucket(x wasm.F64, bits int) wasm.I64 {
	rank := f.rankOfReal(wasm.Let(f, x.Add(wasm.Float(0))))
	return wasm.Select(x.Eq(x), rank, wasm.Const64(-1)).ShrU(64 - types.ExponentBits - bits)
}

func realOfRank(rank wasm.I64) wasm.F64 {
	return wasm.FloatOfBits(rank.Xor(rank.Flip().Shr(63).Or(wasm.Const64(math.MinInt64))))
}

// compareRows generates the full comparison. It returns whether row a comes first; a tie goes to the lower address.
func compareRows(f *Func, keys []OrderKey, a, b wasm.I32) {
	for _, key := range keys {
		x, y := f.Pin(key.Load(wasm.At(a, 0))), f.Pin(key.Load(wasm.At(b, 0)))
		f.If(f.Same(x, y).Not(), func() { f.Return(key.Before(f, x, y)) })
	}
	f.Return(a.Below(b))
}
