package elementary

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

const precision = 160

func exact(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// exactExp sums the series for a small fraction of x, and squares that back.
func exactExp(x *big.Float) *big.Float {
	const halvings = 24
	small, sum, term := new(big.Float).SetMantExp(x, -halvings), exact(1), exact(1)
	for n := 1.0; n < 12; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), exact(n)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// exactLog improves a guess by Newton's method.
func exactLog(x float64) *big.Float {
	y := exact(math.Log(x))
	for range 2 {
		y.Add(y, new(big.Float).Sub(new(big.Float).Quo(exact(x), exactExp(y)), exact(1)))
	}
	return y
}

func TestAccuracy(t *testing.T) {
	check := func(name string, x, got float64, want *big.Float, most float64) {
		t.Helper()
		miss, _ := new(big.Float).Sub(want, exact(got)).Float64()
		if units := math.Abs(miss / (math.Nextafter(got, 2*got) - got)); units > most {
			t.Errorf("%s(%v) = %v, which is off by %.2f units in the last place", name, x, got, units)
		}
	}
	random, ln2, ln10 := rand.New(rand.NewPCG(1, 1)), exactLog(2), exactLog(10)
	for i := range 3000 {
		power := random.NormFloat64() * []float64{1e-6, 0.5, 5, 150}[i%4]
		x := math.Exp(power)
		check("exp", power, Exp(power), exactExp(exact(power)), 0.8)
		ln := exactLog(x)
		check("ln", x, Log(E, x), ln, 0.9)
		check("log2", x, Log(Two, x), new(big.Float).Quo(ln, ln2), 2)
		check("log10", x, Log(Ten, x), new(big.Float).Quo(ln, ln10), 2)
	}
}

func TestExactResults(t *testing.T) {
	for n := -1074; n <= 1023; n++ {
		if got := Log(Two, math.Ldexp(1, n)); got != float64(n) {
			t.Errorf("log2(2^%d) = %v", n, got)
		}
	}
	for n := -307; n <= 308; n++ {
		if got := Log(Ten, math.Pow10(n)); got != float64(n) {
			t.Errorf("log10(10^%d) = %v", n, got)
		}
	}
	inf := math.Inf(1)
	for i, pair := range [][2]float64{
		{Exp(0), 1}, {Exp(1), math.E}, {Exp(710), inf}, {Exp(inf), inf}, {Exp(-746), 0}, {Exp(-inf), 0}, {Exp(-745), math.SmallestNonzeroFloat64},
		{Log(E, 1), 0}, {Log(E, math.E), 1}, {Log(E, 2), math.Ln2}, {Log(E, 10), math.Ln10}, {Log(E, inf), inf},
	} {
		if pair[0] != pair[1] {
			t.Errorf("case %d gives %v, want %v", i, pair[0], pair[1])
		}
	}
}
