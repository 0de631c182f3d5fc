package types

import (
	"cmp"
	"math/bits"
)

// Int128 is a two's complement integer, laid out as Arrow's 128-bit decimal.
type Int128 struct {
	Lo uint64
	Hi int64
}

// Wide extends n to 128 bits.
func Wide(n int64) Int128 { return Int128{Lo: uint64(n), Hi: n >> 63} }

// FitsInt64 reports whether Int64 loses nothing.
func (a Int128) FitsInt64() bool { return a.Hi == int64(a.Lo)>>63 }

// Int64 returns the low half.
func (a Int128) Int64() int64 { return int64(a.Lo) }

// Cmp returns -1, 0 or 1 as a is below, at or above b.
func (a Int128) Cmp(b Int128) int {
	if a.Hi != b.Hi {
		return cmp.Compare(a.Hi, b.Hi)
	}
	return cmp.Compare(a.Lo, b.Lo)
}

// Add returns a+b, wrapping around.
func (a Int128) Add(b Int128) Int128 {
	lo, carry := bits.Add64(a.Lo, b.Lo, 0)
	return Int128{Lo: lo, Hi: a.Hi + b.Hi + int64(carry)}
}

// Sub returns a-b, wrapping around.
func (a Int128) Sub(b Int128) Int128 {
	lo, borrow := bits.Sub64(a.Lo, b.Lo, 0)
	return Int128{Lo: lo, Hi: a.Hi - b.Hi - int64(borrow)}
}

// Neg returns -a.
func (a Int128) Neg() Int128 { return Int128{}.Sub(a) }

// Abs returns a without its sign.
func (a Int128) Abs() Int128 {
	if a.Hi < 0 {
		return a.Neg()
	}
	return a
}

// Mul returns a*b, and whether its magnitude is below 2^127.
func (a Int128) Mul(b Int128) (product Int128, ok bool) {
	x, y := a.Abs(), b.Abs()
	if y.Hi != 0 {
		x, y = y, x
	}
	carry, lo := bits.Mul64(x.Lo, y.Lo)
	excess, cross := bits.Mul64(uint64(x.Hi), y.Lo)
	hi, over := bits.Add64(carry, cross, 0)
	product = Int128{Lo: lo, Hi: int64(hi)}
	ok = y.Hi == 0 && excess == 0 && over == 0 && product.Hi >= 0
	if (a.Hi < 0) != (b.Hi < 0) {
		product = product.Neg()
	}
	return product, ok
}

var powersOfTen = func() (powers [MaxDigits + 1]Int128) {
	powers[0] = Wide(1)
	for i := 1; i < len(powers); i++ {
		powers[i], _ = powers[i-1].Mul(Wide(10))
	}
	return powers
}()

// Pow10 returns 10^n for n up to MaxDigits.
func Pow10(n int) Int128 { return powersOfTen[n] }
