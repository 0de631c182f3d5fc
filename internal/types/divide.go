package types

import (
	"math"
	"math/bits"
	"strconv"
)

// Sign returns -1, 0 or 1.
func (a Int128) Sign() int { return a.Cmp(Int128{}) }

// QuoRem returns a/b, truncated, and its remainder. b is not zero.
func (a Int128) QuoRem(b Int128) (quotient, remainder Int128) {
	quotient, remainder = divideMagnitudes(a.Abs(), b.Abs())
	if (a.Hi < 0) != (b.Hi < 0) {
		quotient = quotient.Neg()
	}
	if a.Hi < 0 {
		remainder = remainder.Neg()
	}
	return quotient, remainder
}

func divideMagnitudes(a, b Int128) (quotient, remainder Int128) {
	if b.Hi == 0 {
		hi, carry := bits.Div64(0, uint64(a.Hi), b.Lo)
		lo, rest := bits.Div64(carry, a.Lo, b.Lo)
		return Int128{Lo: lo, Hi: int64(hi)}, Int128{Lo: rest}
	}
	// The quotient fits one word. Dividing by b's leading 64 bits overestimates it by at most one.
	shift := uint(bits.Len64(uint64(b.Hi)))
	leading := uint64(b.Hi)<<(64-shift) | b.Lo>>shift
	estimate, _ := bits.Div64(uint64(a.Hi)>>shift, uint64(a.Hi)<<(64-shift)|a.Lo>>shift, leading)
	quotient = Int128{Lo: max(estimate, 1) - 1}
	product, _ := b.Mul(quotient)
	for remainder = a.Sub(product); remainder.Cmp(b) >= 0; remainder = remainder.Sub(b) {
		quotient.Lo++
	}
	return quotient, remainder
}

// DivRound returns a/b, rounded half away from zero. b is positive.
func (a Int128) DivRound(b Int128) Int128 {
	quotient, remainder := a.QuoRem(b)
	if rest := remainder.Abs(); rest.Cmp(b.Sub(rest)) >= 0 {
		return quotient.Add(Wide(int64(a.Sign())))
	}
	return quotient
}

// Float64 returns the nearest float64.
func (a Int128) Float64() float64 {
	if a.FitsInt64() {
		return float64(a.Int64())
	}
	magnitude := a.Abs()
	shift := uint(bits.Len64(uint64(magnitude.Hi)))
	leading := uint64(magnitude.Hi)<<(64-shift) | magnitude.Lo>>shift
	if magnitude.Lo<<(64-shift) != 0 {
		leading |= 1 // The dropped bits break a tie.
	}
	return math.Copysign(math.Ldexp(float64(leading), int(shift)), float64(a.Hi))
}

// wideFromFloat converts a whole number, if its magnitude is below 2^127.
func wideFromFloat(f float64) (Int128, bool) {
	magnitude := math.Abs(f)
	switch {
	case magnitude < 0x1p63:
		return Wide(int64(f)), true
	case magnitude < 0x1p127:
		hi := math.Floor(magnitude / 0x1p64)
		n := Int128{Lo: uint64(magnitude - hi*0x1p64), Hi: int64(hi)}
		if f < 0 {
			n = n.Neg()
		}
		return n, true
	default:
		return Int128{}, false
	}
}

func (a Int128) String() string { return string(a.appendDigits(nil)) }

func (a Int128) appendDigits(dst []byte) []byte {
	if a.FitsInt64() {
		return strconv.AppendInt(dst, a.Int64(), 10)
	}
	const lowDigits = 18
	high, low := a.QuoRem(Pow10(lowDigits))
	return appendPadded(high.appendDigits(dst), low.Abs().Int64(), lowDigits)
}

// FloorDiv returns a/b rounded down. b is positive.
func FloorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

// FloorMod returns what FloorDiv leaves, which is never negative.
func FloorMod(a, b int64) int64 { return a - FloorDiv(a, b)*b }
