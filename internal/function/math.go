package function

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/wasmsql/wasmsql/internal/elementary"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

func mathFamily() family {
	return family{title: "Mathematics", kind: ScalarKind, intro: "An argument outside a function's domain is an error. Angles are in radians.", entries: []entry{
		{"sqrt", "x DOUBLE", "The square root.", inline(func(a []expr) expr {
			return unless(isNegative(a[0]), "cannot take the square root of a negative number", squareRoot(a[0]))
		})},
		{"cbrt", "x DOUBLE", "The cube root.", realFunction(math.Cbrt)},
		{"pow power", "x DOUBLE, y DOUBLE", "`x` to the power of `y`.", inline(power)},
		{"exp", "x DOUBLE", "e to the power of `x`.", inline(func(a []expr) expr { return exponential(a[0]) })},
		{"ln", "x DOUBLE", "The natural logarithm.", logarithm(elementary.E)},
		{"log10", "x DOUBLE", "The logarithm to base 10.", logarithm(elementary.Ten)},
		{"log", "x DOUBLE", "The logarithm to base 10.", logarithm(elementary.Ten)},
		{"log", "base DOUBLE, x DOUBLE", "The logarithm to a base.", inline(func(a []expr) expr {
			return quotient(logarithmOf(elementary.Ten, a[1]), logarithmOf(elementary.Ten, a[0]))
		})},
		{"log2", "x DOUBLE", "The logarithm to base 2.", logarithm(elementary.Two)},
		{"pi", "", "The number π.", inline(func([]expr) expr { return double(math.Pi) })},
		{"degrees", "x DOUBLE", "Radians as degrees.", inline(func(a []expr) expr { return times(a[0], double(180/math.Pi)) })},
		{"radians", "x DOUBLE", "Degrees as radians.", inline(func(a []expr) expr { return times(a[0], double(math.Pi/180)) })},
		{"sin", "x DOUBLE", "The sine.", partial(math.Sin)},
		{"cos", "x DOUBLE", "The cosine.", partial(math.Cos)},
		{"tan", "x DOUBLE", "The tangent.", partial(math.Tan)},
		{"cot", "x DOUBLE", "The cotangent.", partial(func(x float64) float64 { return 1 / math.Tan(x) })},
		{"asin", "x DOUBLE", "The inverse sine.", partial(math.Asin)},
		{"acos", "x DOUBLE", "The inverse cosine.", partial(math.Acos)},
		{"atan", "x DOUBLE", "The inverse tangent.", realFunction(math.Atan)},
		{"atan2", "y DOUBLE, x DOUBLE", "The angle of the point (x, y).",
			host(types.DoubleType, func(a []value) value { return types.RealValue(math.Atan2(a[0].Real(), a[1].Real())) })},
		{"sinh", "x DOUBLE", "The hyperbolic sine.", realFunction(math.Sinh)},
		{"cosh", "x DOUBLE", "The hyperbolic cosine.", realFunction(math.Cosh)},
		{"tanh", "x DOUBLE", "The hyperbolic tangent.", realFunction(math.Tanh)},
		{"asinh", "x DOUBLE", "The inverse hyperbolic sine.", realFunction(math.Asinh)},
		{"acosh", "x DOUBLE", "The inverse hyperbolic cosine.", partial(math.Acosh)},
		{"atanh", "x DOUBLE", "The inverse hyperbolic tangent.", partial(math.Atanh)},
		{"gamma", "x DOUBLE", "The gamma function.", partial(math.Gamma)},
		{"lgamma", "x DOUBLE", "The logarithm of the gamma function.", partial(func(x float64) float64 {
			y, _ := math.Lgamma(x)
			return y
		})},
		{"factorial", "n BIGINT", "The product of 1 to `n`, as HUGEINT.", fallible(types.HugeIntType, factorial)},
		{"gcd greatest_common_divisor", "a BIGINT, b BIGINT", "The greatest common divisor.", fallible(types.Int64Type, func(a []value) (value, error) {
			return checked(commonDivisor(a[0], a[1]), "gcd")
		})},
		{"lcm least_common_multiple", "a BIGINT, b BIGINT", "The least common multiple.", fallible(types.Int64Type, commonMultiple)},
		{"isnan", "x DOUBLE", "Whether `x` is NaN.", inline(func(a []expr) expr { return isNaN(a[0]) })},
		{"isinf", "x DOUBLE", "Whether `x` is infinite.", againstInfinity(plan.OpEq)},
		{"isfinite", "x DOUBLE", "Whether `x` is neither infinite nor NaN.", againstInfinity(plan.OpLt)},
		{"xor", "a BIGINT, b BIGINT", "The bitwise exclusive or.", inline(func(a []expr) expr { return plain(plan.OpBitXor, a[0], a[1]) })},
		{"bit_count", "n BIGINT", "How many of the 64 bits are set.",
			host(types.Int64Type, func(a []value) value { return count(bits.OnesCount64(a[0].Exact.Lo)) })},
		{"width_bucket", "x DOUBLE, low DOUBLE, high DOUBLE, buckets BIGINT",
			"Which of so many equal buckets holds `x`, from 1; 0 before the first, and one more than their number after the last.",
			fallible(types.Int64Type, widthBucket)},
		{"random rand", "", "A random number from 0 up to 1.", volatile(types.DoubleType, func() value { return types.RealValue(rand.Float64()) })},
	}}
}

func squareRoot(x expr) expr { return primitive(plan.OpSqrt, types.DoubleType, x) }

func isNaN(x expr) expr {
	return test(plan.OpEq, x, plan.NewConst(types.RealValue(math.NaN()), x.Type))
}

func againstInfinity(op plan.Op) resolver {
	return inline(func(a []expr) expr { return compareWithInfinity(op, a[0]) })
}

func compareWithInfinity(op plan.Op, x expr) expr {
	return test(op, primitive(plan.OpAbs, types.DoubleType, x), double(math.Inf(1)))
}

func realFunction(f func(float64) float64) resolver {
	return host(types.DoubleType, func(a []value) value { return types.RealValue(f(a[0].Real())) })
}

// partial is realFunction for a function that gives NaN outside of its domain.
func partial(f func(float64) float64) resolver {
	return func(c *call) (expr, error) { return callPartial(c.def.name, f, c.args[0]), nil }
}

func callPartial(name string, f func(float64) float64, x expr) expr {
	return callHost(name, types.DoubleType, func(a []value) (value, error) {
		y := f(a[0].Real())
		if math.IsNaN(y) && !math.IsNaN(a[0].Real()) {
			return value{}, invalid("%s is undefined for %s", name, types.Format(a[0], types.DoubleType))
		}
		return types.RealValue(y), nil
	}, x)
}

func logarithm(base elementary.Base) resolver {
	return inline(func(a []expr) expr { return logarithmOf(base, a[0]) })
}

func logarithmOf(base elementary.Base, x expr) expr {
	name := [...]string{elementary.E: "ln", elementary.Two: "log2", elementary.Ten: "log10"}[base]
	return marked(plan.Log+plan.Shortcut(base), callPartial(name, func(x float64) float64 { return elementary.Log(base, x) }, x))
}

func exponential(x expr) expr {
	return marked(plan.Exp, callTotal("exp", types.DoubleType, func(a []value) value { return types.RealValue(elementary.Exp(a[0].Real())) }, x))
}

func power(a []expr) expr {
	if x := a[0]; isLiteral(a[1]) {
		switch a[1].Value.Real() { // These round as math.Pow does.
		case 2:
			return times(x, x)
		case 3:
			return times(x, times(x, x))
		case 4:
			return times(times(x, x), times(x, x))
		}
	}
	return callHost("pow", types.DoubleType, func(a []value) (value, error) {
		if a[0].Real() == 0 && a[1].Real() < 0 {
			return value{}, invalid("zero to a negative power is undefined")
		}
		return types.RealValue(math.Pow(a[0].Real(), a[1].Real())), nil
	}, a...)
}

func factorial(a []value) (value, error) {
	if a[0].Int() < 0 {
		return value{}, invalid("factorial is undefined for %d", a[0].Int())
	}
	product := types.Wide(1)
	for i := range a[0].Int() {
		var fits bool
		if product, fits = product.Mul(types.Wide(i + 1)); !fits {
			return value{}, outOfRange("factorial", types.HugeIntType)
		}
	}
	return types.WideValue(product), nil
}

// checked returns n as a BIGINT.
func checked(n types.Int128, what string) (value, error) {
	if !n.FitsInt64() {
		return value{}, outOfRange(what, types.Int64Type)
	}
	return types.WideValue(n), nil
}

func commonDivisor(a, b value) types.Int128 {
	x, y := a.Exact.Abs().Lo, b.Exact.Abs().Lo
	for y != 0 {
		x, y = y, x%y
	}
	return types.Int128{Lo: x}
}

func commonMultiple(a []value) (value, error) {
	product, _ := a[0].Exact.Mul(a[1].Exact)
	if product.Sign() == 0 {
		return types.IntValue(0), nil
	}
	return checked(divideTruncating(product.Abs(), commonDivisor(a[0], a[1])), "lcm")
}

func widthBucket(a []value) (value, error) {
	share, buckets := (a[0].Real()-a[1].Real())/(a[2].Real()-a[1].Real()), a[3].Int()
	switch {
	case buckets < 1 || a[1].Real() == a[2].Real() || math.IsNaN(share):
		return value{}, invalid("width_bucket needs two different, finite bounds and at least one bucket")
	case share < 0:
		return types.IntValue(0), nil
	case share >= 1:
		return checked(a[3].Exact.Add(types.Wide(1)), "width_bucket")
	default:
		return types.IntValue(int64(share*float64(buckets)) + 1), nil
	}
}
