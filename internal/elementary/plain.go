package elementary

import "math"

// plain computes in Go. Its conversion keeps the compiler from fusing a product with a sum, which WebAssembly does not.
type plain float64

func (x plain) Add(y plain) plain { return x + y }
func (x plain) Sub(y plain) plain { return x - y }
func (x plain) Mul(y plain) plain { return plain(float64(x * y)) }
func (x plain) Div(y plain) plain { return x / y }

var inGo = Formulas[plain]{Const: func(x float64) plain { return plain(x) }, Let: func(x plain) plain { return x }}

// Log returns a logarithm, which is exact for powers of the base, and NaN unless x is positive.
func Log(base Base, x float64) float64 {
	if !(x > 0) {
		return math.NaN()
	}
	if math.IsInf(x, 1) {
		return x
	}
	mantissa, exponent := math.Frexp(x)
	if math.Float64bits(mantissa) < LeastMantissa {
		mantissa, exponent = 2*mantissa, exponent-1
	}
	y := float64(inGo.Log(base, plain(mantissa), plain(exponent)))
	if whole := math.Round(y); base == Ten && math.Abs(y-whole) < NearlyWhole && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

// Exp returns e to the power of x.
func Exp(x float64) float64 {
	const beyondRange = 2 * LargestPower
	if math.IsNaN(x) {
		return x
	}
	x = min(max(x, -beyondRange), beyondRange)
	exponent := math.RoundToEven(x * math.Log2E)
	return math.Ldexp(float64(inGo.Exp(plain(x), plain(exponent))), int(exponent))
}
