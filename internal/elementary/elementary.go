// Package elementary computes logarithms and exponentials from the four basic operations. The same formulas run in Go
// and as generated code, so a literal and a column give the same bits, on every platform.
package elementary

import "math"

// Double is a floating-point number, or code that computes one.
type Double[F any] interface {
	Add(F) F
	Sub(F) F
	Mul(F) F
	Div(F) F
}

// Formulas computes with one kind of Double.
type Formulas[F Double[F]] struct {
	Const func(float64) F
	// Let prepares a value for being used more than once.
	Let func(F) F
}

// Base is that of a logarithm.
type Base uint8

// The bases.
const (
	E Base = iota
	Two
	Ten
)

const (
	// LeastMantissa is the bits of √½. A mantissa is from there up to √2.
	LeastMantissa = 0x3fe6a09e667f3bcd
	// LargestPower bounds the arguments of Exp whose results are far from overflow and underflow.
	LargestPower = 700
	// NearlyWhole is how close to an integer a logarithm to base 10 must be for its argument to be a power of 10.
	NearlyWhole = 1e-9

	// The high parts have so few bits that their product with any exponent is exact.
	ln2High, log2High = 0x0.b17217f7p0, 0x0.4d104d42p0
	ln2Low, log2Low   = math.Ln2 - ln2High, math.Ln2/math.Ln10 - log2High
)

// Taylor's series, as far as they matter: of 2 artanh s after its first term, in s², and of exp after its second.
var (
	logSeries = [...]float64{2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21}
	expSeries = [...]float64{1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800}
)

// polynomial sums the even and the odd terms side by side. There is an even number of coefficients.
func (c Formulas[F]) polynomial(coefficients []float64, x, square F) F {
	last := len(coefficients) - 1
	even, odd := c.Const(coefficients[last-1]), c.Const(coefficients[last])
	for i := last - 2; i > 0; i -= 2 {
		even, odd = even.Mul(square).Add(c.Const(coefficients[i-1])), odd.Mul(square).Add(c.Const(coefficients[i]))
	}
	return even.Add(odd.Mul(x))
}

// Log returns the logarithm of mantissa × 2^exponent.
func (c Formulas[F]) Log(base Base, mantissa, exponent F) F {
	exponent = c.Let(exponent)
	excess := c.Let(mantissa.Sub(c.Const(1)))
	s := c.Let(excess.Div(excess.Add(c.Const(2))))
	z, halfSquare := c.Let(s.Mul(s)), c.Let(excess.Mul(excess).Mul(c.Const(0.5)))
	// The logarithm of the mantissa is its excess, which is exact, less this.
	shortfall := halfSquare.Sub(s.Mul(halfSquare.Add(z.Mul(c.polynomial(logSeries[:], z, c.Let(z.Mul(z)))))))
	switch base {
	case E:
		return exponent.Mul(c.Const(ln2High)).Add(excess.Sub(shortfall.Sub(exponent.Mul(c.Const(ln2Low)))))
	case Two:
		return exponent.Add(excess.Sub(shortfall).Mul(c.Const(math.Log2E)))
	default:
		return exponent.Mul(c.Const(log2High)).Add(excess.Sub(shortfall).Mul(c.Const(math.Log10E)).Add(exponent.Mul(c.Const(log2Low))))
	}
}

// Exp returns e^x / 2^exponent. The exponent is the integer nearest to x × math.Log2E.
func (c Formulas[F]) Exp(x, exponent F) F {
	high, low := c.Let(x.Sub(exponent.Mul(c.Const(ln2High)))), c.Let(exponent.Mul(c.Const(ln2Low)))
	rest := c.Let(high.Sub(low))
	square, sum := c.Let(rest.Mul(rest)), c.Let(c.Const(1).Add(high))
	lost := c.Const(1).Sub(sum).Add(high)
	return sum.Add(lost.Sub(low).Add(square.Mul(c.polynomial(expSeries[:], rest, square))))
}
