package types

import (
	"cmp"
	"math"
	"strings"
)

// Value is one SQL value. Its type is known from its place. The zero Value is NULL.
type Value struct {
	// Exact holds class Exact, and in its low half the bits of a float64 for class Real.
	Exact Int128
	// Str holds class Bytes.
	Str   string
	Valid bool
}

// IntValue returns a value of class Exact.
func IntValue(n int64) Value { return Value{Exact: Wide(n), Valid: true} }

// WideValue returns a value of class Exact.
func WideValue(n Int128) Value { return Value{Exact: n, Valid: true} }

// BoolValue returns TRUE or FALSE.
func BoolValue(b bool) Value {
	if b {
		return IntValue(1)
	}
	return IntValue(0)
}

// RealValue returns a value of class Real. A FLOAT is held as the float64 of the same value.
func RealValue(f float64) Value { return Value{Exact: Int128{Lo: math.Float64bits(f)}, Valid: true} }

// ExponentBits are the first bits of a Real and of its rank: the sign and the exponent.
const ExponentBits = 12

// RankOfReal returns an integer that orders as f does, and is the same for both zeros and for all NaNs. Stored keys hold it.
func RankOfReal(f float64) uint64 {
	switch {
	case math.IsNaN(f):
		return math.MaxUint64
	case f < 0:
		return ^math.Float64bits(f)
	default:
		return math.Float64bits(f) | 1<<63
	}
}

// StringValue returns a value of class Bytes.
func StringValue(s string) Value { return Value{Str: s, Valid: true} }

// Int returns an Exact value that fits 64 bits.
func (v Value) Int() int64 { return v.Exact.Int64() }

// Real returns a value of class Real.
func (v Value) Real() float64 { return math.Float64frombits(v.Exact.Lo) }

// IsTrue reports whether a boolean is TRUE, and neither FALSE nor NULL.
func (v Value) IsTrue() bool { return v.Valid && v.Exact.Lo != 0 }

// Compare orders two values of one class: NULL is lowest, NaN is highest, and the zeros are equal.
func Compare(class Class, a, b Value) int {
	switch {
	case !a.Valid && !b.Valid:
		return 0
	case !a.Valid:
		return -1
	case !b.Valid:
		return 1
	case class == Exact:
		return a.Exact.Cmp(b.Exact)
	case class == Bytes:
		return strings.Compare(a.Str, b.Str)
	default:
		return cmp.Compare(-b.Real(), -a.Real()) // cmp puts NaN lowest.
	}
}
