package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/types"
)

// Repr is how generated code holds a value.
type Repr uint8

// The representations.
const (
	Int  Repr = iota // An Exact that fits 64 bits.
	Wide             // An Exact in two halves.
	Real
	Text // An address and a length.
	Code // An index into a dictionary of strings.
)

// Lifetime is how long the bytes of a string stay where they are.
type Lifetime uint8

// The lifetimes, from the longest.
const (
	ForQuery Lifetime = iota
	ForBatch
	ForRow
)

// Dictionary is the strings of a coded column.
type Dictionary struct {
	// Entries holds the address of an array of Text, and Len its length.
	Entries, Len Slot
	// Decoded tells that some code reads the entries.
	Decoded bool
}

// Domain is what is known of a value when code is generated.
type Domain struct {
	Repr     Repr
	Nullable bool
	Life     Lifetime
	// Lo and Hi enclose an Int, Wide or Code.
	Lo, Hi types.Int128
	Dict   *Dictionary
}

// Between returns the domain of the integers from lo to hi.
func Between(lo, hi types.Int128) Domain {
	if lo.FitsInt64() && hi.FitsInt64() {
		return Domain{Repr: Int, Lo: lo, Hi: hi}
	}
	return Domain{Repr: Wide, Lo: lo, Hi: hi}
}

// Integers is Between for 64 bits.
func Integers(lo, hi int64) Domain { return Between(types.Wide(lo), types.Wide(hi)) }

// DomainOf returns the domain of all values of a type, NULL included.
func DomainOf(t types.Type) Domain {
	switch t.Class() {
	case types.Real:
		return Domain{Repr: Real, Nullable: true}
	case types.Bytes:
		return Domain{Repr: Text, Nullable: true}
	default:
		return Between(t.Range()).OrNull(true)
	}
}

// OrNull adds NULL to the domain if nullable is set.
func (d Domain) OrNull(nullable bool) Domain {
	d.Nullable = d.Nullable || nullable
	return d
}

// NotNull removes NULL from the domain.
func (d Domain) NotNull() Domain {
	d.Nullable = false
	return d
}

// Decoded turns a Code into Text.
func (d Domain) Decoded() Domain {
	if d.Repr == Code {
		return Domain{Repr: Text, Nullable: d.Nullable}
	}
	return d
}

// Kept returns the domain of the values once they are stored.
func (d Domain) Kept() Domain {
	d.Life = ForQuery
	return d
}

// Union returns a domain that holds the values of both, which must be of one class.
func (d Domain) Union(other Domain) Domain {
	if d.Dict != other.Dict {
		d, other = d.Decoded(), other.Decoded()
	}
	if d.Repr == Int || d.Repr == Wide {
		d = Between(lesser(d.Lo, other.Lo), greater(d.Hi, other.Hi)).OrNull(d.Nullable)
	}
	d.Life = max(d.Life, other.Life)
	return d.OrNull(other.Nullable)
}

// Within reports whether every integer of the domain lies from lo to hi.
func (d Domain) Within(lo, hi types.Int128) bool { return d.Lo.Cmp(lo) >= 0 && d.Hi.Cmp(hi) <= 0 }

// Clamped narrows the domain to the range from lo to hi.
func (d Domain) Clamped(lo, hi types.Int128) Domain {
	return Between(lesser(greater(d.Lo, lo), hi), greater(lesser(d.Hi, hi), lo)).OrNull(d.Nullable)
}

// Size counts the values of an Int or Code, NULL included. It is infinite for the others.
func (d Domain) Size() float64 {
	if d.Repr != Int && d.Repr != Code {
		return math.Inf(1)
	}
	size := float64(d.span()) + 1
	if d.Nullable {
		size++
	}
	return size
}

func (d Domain) span() uint64 { return d.Hi.Lo - d.Lo.Lo }

// Huge is beyond every type's range, and still far from wrapping around when a value is added or subtracted.
var Huge = types.Pow10(types.MaxDigits)

// SaturatedProduct returns a*b, cut off at ±Huge.
func SaturatedProduct(a, b types.Int128) types.Int128 {
	if product, ok := a.Mul(b); ok {
		return greater(lesser(product, Huge), Huge.Neg())
	}
	if (a.Hi < 0) != (b.Hi < 0) {
		return Huge.Neg()
	}
	return Huge
}

// SaturatedSum returns a+b, cut off at ±Huge.
func SaturatedSum(a, b types.Int128) types.Int128 {
	sum := a.Add(b)
	switch {
	case a.Hi >= 0 && b.Hi >= 0 && sum.Hi < 0:
		return Huge
	case a.Hi < 0 && b.Hi < 0 && sum.Hi >= 0:
		return Huge.Neg()
	default:
		return greater(lesser(sum, Huge), Huge.Neg())
	}
}

// Enclosing returns the least domain that holds the given integers.
func Enclosing(first types.Int128, others ...types.Int128) Domain {
	lo, hi := first, first
	for _, n := range others {
		lo, hi = lesser(lo, n), greater(hi, n)
	}
	return Between(lo, hi)
}

func lesser(a, b types.Int128) types.Int128 {
	if a.Cmp(b) <= 0 {
		return a
	}
	return b
}

func greater(a, b types.Int128) types.Int128 {
	if a.Cmp(b) >= 0 {
		return a
	}
	return b
}
