package function

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

func roundingFamily() family {
	return family{title: "Signs and rounding", kind: ScalarKind, intro: "Integers and decimals stay exact.", entries: []entry{
		{"abs", "x NUMBER", "The absolute value.", inline(func(a []expr) expr { return primitive(plan.OpAbs, signed(a[0].Type), a[0]) })},
		{"sign", "x NUMBER", "-1, 0 or 1.", inline(sign)},
		{"floor", "x NUMBER", "Rounds down.", inline(func(a []expr) expr { return roundToward(a[0], plan.OpFloor) })},
		{"ceil ceiling", "x NUMBER", "Rounds up.", inline(func(a []expr) expr { return roundToward(a[0], plan.OpCeil) })},
		{"round", "x NUMBER, [places BIGINT = 0]", "Rounds half away from zero. Negative places round to tens, hundreds and so on.",
			rounding{math.Round, types.Int128.DivRound, roundInline}.resolve},
		{"round_even roundbankers", "x NUMBER, [places BIGINT = 0]", "Rounds half to even.",
			rounding{real: math.RoundToEven, exact: divideToEven}.resolve},
		{"trunc truncate", "x NUMBER, [places BIGINT = 0]", "Rounds toward zero.",
			rounding{math.Trunc, divideTruncating, truncateInline}.resolve},
		{"mod", "x NUMBER, y NUMBER", "`x % y`: the remainder, with the sign of `x`.", operator(Modulo)},
		{"div", "x NUMBER, y NUMBER", "`x DIV y`: the quotient, rounded toward zero.", operator(IntDivide)},
	}}
}

func operator(op Operator) resolver {
	return func(c *call) (expr, error) { return Binary(op, c.args[0], c.args[1]) }
}

func sign(a []expr) expr {
	x := a[0]
	positive := test(plan.OpGt, x, zero(x.Type))
	if x.Type.Class() == types.Real {
		positive = junction(plan.OpAnd, positive, not(isNaN(x)))
	}
	return minus(convert(positive, types.Int64Type), convert(isNegative(x), types.Int64Type))
}

func powerOfTen(n int) expr {
	return narrowed(plan.NewConst(types.WideValue(types.Pow10(n)), types.HugeIntType))
}

// roundToward applies OpFloor or OpCeil to any number.
func roundToward(x expr, op plan.Op) expr {
	switch {
	case x.Type.Class() == types.Real:
		return primitive(op, x.Type, x)
	case x.Type.Scale == 0:
		return x
	case x.Type.Scale == types.MaxDigits: // Its unit has 39 digits, but the sign alone decides.
		x = retype(sign([]expr{x}), types.DecimalType(2, 1))
	}
	t, unit := roundedType(x.Type, 0), powerOfTen(int(x.Type.Scale))
	step, beyond := plan.OpSub, plan.OpLt
	if op == plan.OpCeil {
		step, beyond = plan.OpAdd, plan.OpGt
	}
	inexact := test(beyond, primitive(plan.OpMod, x.Type, x, unit), zero(x.Type))
	return primitive(step, t, primitive(plan.OpIntDiv, t, x, unit), convert(inexact, types.Int64Type))
}

// roundedType returns the type of an exact number that is rounded to fewer places than it has.
func roundedType(t types.Type, places int) types.Type {
	if t.IsInteger() {
		return signed(t)
	}
	places = max(places, 0)
	return decimalOf(int(t.Precision-t.Scale)+1+places, places)
}

// rounding is a way to round to a number of places.
type rounding struct {
	real  func(float64) float64
	exact func(n, unit types.Int128) types.Int128
	// inline, if set, rounds a Real to no places, or a decimal to fewer than it has.
	inline func(x expr, places int) expr
}

func (r rounding) resolve(c *call) (expr, error) {
	x, places := c.args[0], c.args[1]
	from, to, isReal := x.Type, x.Type, x.Type.Class() == types.Real
	if isLiteral(places) {
		n := clampPlaces(places.Value)
		switch {
		case !isReal && n >= int(from.Scale):
			return x, nil
		case r.inline != nil && (n == 0 || n > 0 && !isReal) && from.Scale < types.MaxDigits:
			return r.inline(x, n), nil
		case r.inline != nil && n > 0 && n <= types.MaxDigits && from.Kind == types.Double:
			unit := double(math.Pow10(n))
			return when(compareWithInfinity(plan.OpLt, times(x, unit)), quotient(r.inline(times(x, unit), 0), unit), x), nil
		case !isReal:
			to = roundedType(from, n)
		}
	} else if !isReal {
		to = roundedType(from, int(from.Scale))
	}
	return callHost(c.def.name, to, func(a []value) (value, error) {
		if isReal {
			return realOf(r.roundReal(a[0].Real(), clampPlaces(a[1])), to), nil
		}
		return r.roundExact(a[0].Exact, from, to, clampPlaces(a[1]))
	}, x, places), nil
}

func clampPlaces(places value) int {
	const beyondAnyDouble = 400
	return int(min(max(places.Int(), -beyondAnyDouble), beyondAnyDouble))
}

func (r rounding) roundReal(x float64, places int) float64 {
	unit := math.Pow10(max(places, -places))
	rounded := r.real(x*unit) / unit
	if places < 0 {
		if rounded = r.real(x / unit); rounded != 0 {
			rounded *= unit
		}
	}
	if math.IsInf(rounded, 0) || math.IsNaN(rounded) {
		return x
	}
	return rounded
}

func (r rounding) roundExact(n types.Int128, from, to types.Type, places int) (value, error) {
	dropped := max(int(from.Scale)-places, 0)
	if dropped > types.MaxDigits {
		return types.IntValue(0), nil
	}
	n, fits := r.exact(n, types.Pow10(dropped)).Mul(types.Pow10(dropped - int(from.Scale-to.Scale)))
	if !fits || !to.Holds(n) {
		return value{}, outOfRange("rounding", to)
	}
	return types.WideValue(n), nil
}

func divideTruncating(n, unit types.Int128) types.Int128 {
	whole, _ := n.QuoRem(unit)
	return whole
}

func divideToEven(n, unit types.Int128) types.Int128 {
	if whole, rest := n.QuoRem(unit); rest.Abs() == unit.Sub(rest.Abs()) && whole.Lo%2 == 0 {
		return whole
	}
	return n.DivRound(unit)
}

func roundInline(x expr, places int) expr {
	if x.Type.Class() == types.Exact {
		return convert(x, roundedType(x.Type, places))
	}
	// Adding a full half would carry the number just below one half up to one.
	almostHalf, wide := double(math.Nextafter(0.5, 0)), toDouble(x)
	return convert(when(isNegative(wide),
		roundToward(minus(wide, almostHalf), plan.OpCeil), roundToward(plus(wide, almostHalf), plan.OpFloor)), x.Type)
}

func truncateInline(x expr, places int) expr {
	if x.Type.Class() == types.Real {
		return truncateReal(x)
	}
	return primitive(plan.OpIntDiv, roundedType(x.Type, places), x, powerOfTen(int(x.Type.Scale)-places))
}

func truncateReal(x expr) expr {
	return when(isNegative(x), roundToward(x, plan.OpCeil), roundToward(x, plan.OpFloor))
}
