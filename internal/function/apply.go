package function

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// apply computes a primitive that needs all of its operands.
func apply(e expr, a []value) (value, error) {
	from := e.Args[0].Type
	switch e.Op {
	case plan.OpNot:
		return types.BoolValue(!a[0].IsTrue()), nil
	case plan.OpIsNull:
		return types.BoolValue(!a[0].Valid), nil
	case plan.OpEq, plan.OpNe, plan.OpLt, plan.OpLe, plan.OpGt, plan.OpGe, plan.OpNotDistinct:
		return types.BoolValue(satisfies(e.Op, types.Compare(from.Class(), a[0], a[1]))), nil
	case plan.OpCast:
		return types.Cast(a[0], from, e.Type)
	case plan.OpTryCast:
		if v, ok := types.TryCast(a[0], from, e.Type); ok {
			return v, nil
		}
		return value{}, nil
	case plan.OpConcat:
		return joinValues(a)
	case plan.OpLength:
		return count(utf8.RuneCountInString(a[0].Str)), nil
	case plan.OpByteLength:
		return count(len(a[0].Str)), nil
	case plan.OpSubstring:
		rest := a[0].Str[offsetOf(a[0].Str, a[1].Int()):]
		return types.StringValue(rest[:offsetOf(rest, a[2].Int())]), nil
	case plan.OpLike:
		return types.BoolValue(matchLike(a[0].Str, a[1].Str)), nil
	case plan.OpLower:
		return written(appendLower(nil, a[0].Str)), nil
	case plan.OpUpper:
		return written(appendUpper(nil, a[0].Str)), nil
	case plan.OpPosition:
		return position(a), nil
	case plan.OpBucket:
		return types.IntValue(int64(types.RankOfReal(a[0].Real()) >> (64 - types.ExponentBits - a[1].Int()))), nil
	case plan.OpYear, plan.OpMonth, plan.OpDay:
		year, month, day := types.CivilFromDays(a[0].Int())
		return types.IntValue([...]int64{year, int64(month), int64(day)}[e.Op-plan.OpYear]), nil
	default:
		if from.Class() == types.Real {
			return applyReal(e, a[0].Real(), a[len(a)-1].Real()), nil
		}
		return applyExact(e, a[0].Exact, a[len(a)-1].Exact)
	}
}

func count(n int) value { return types.IntValue(int64(n)) }

func satisfies(op plan.Op, order int) bool {
	switch op {
	case plan.OpNe:
		return order != 0
	case plan.OpLt:
		return order < 0
	case plan.OpLe:
		return order <= 0
	case plan.OpGt:
		return order > 0
	case plan.OpGe:
		return order >= 0
	default:
		return order == 0
	}
}

func joinValues(parts []value) (value, error) {
	size := 0
	for _, part := range parts {
		size += len(part.Str)
	}
	if err := checkSize(int64(size), 1); err != nil {
		return value{}, err
	}
	var joined strings.Builder
	joined.Grow(size)
	for _, part := range parts {
		joined.WriteString(part.Str)
	}
	return types.StringValue(joined.String()), nil
}

// offsetOf returns the bytes that so many characters at the start of text take.
func offsetOf(text string, characters int64) int {
	if characters < int64(len(text)) {
		for offset := range text {
			if characters--; characters < 0 {
				return offset
			}
		}
	}
	return len(text)
}

func applyReal(e expr, x, y float64) value {
	if y == 0 && (e.Op == plan.OpDiv || e.Op == plan.OpMod) {
		return value{}
	}
	switch e.Op {
	case plan.OpAdd:
		x += y
	case plan.OpSub:
		x -= y
	case plan.OpMul:
		x *= y
	case plan.OpDiv:
		x /= y
	case plan.OpMod:
		x = math.Mod(x, y)
	case plan.OpNeg:
		x = -x
	case plan.OpAbs:
		x = math.Abs(x)
	case plan.OpFloor:
		x = math.Floor(x)
	case plan.OpCeil:
		x = math.Ceil(x)
	default:
		x = math.Sqrt(x)
	}
	return realOf(x, e.Type)
}

// realOf rounds f to a floating-point type.
func realOf(f float64, t types.Type) value {
	if t.Kind == types.Float {
		f = float64(float32(f))
	}
	return types.RealValue(f)
}

func applyExact(e expr, x, y types.Int128) (value, error) {
	if y.Sign() == 0 && (e.Op == plan.OpIntDiv || e.Op == plan.OpMod) {
		return value{}, nil
	}
	what, fits := "conversion", true
	switch e.Op {
	case plan.OpAdd: // A sum of two 38-digit numbers that wraps around is still out of every range.
		what, x = "addition", x.Add(y)
	case plan.OpSub:
		what, x = "subtraction", x.Sub(y)
	case plan.OpMul:
		what = "multiplication"
		x, fits = x.Mul(y)
	case plan.OpNeg:
		what, x = "negation", x.Neg()
	case plan.OpAbs:
		what, x = "abs", x.Abs()
	case plan.OpIntDiv:
		what = "division"
		x, _ = x.QuoRem(y)
	case plan.OpMod:
		_, x = x.QuoRem(y)
	case plan.OpFloorDiv:
		x = types.Wide(types.FloorDiv(x.Int64(), y.Int64()))
	case plan.OpBitAnd:
		x = types.Wide(x.Int64() & y.Int64())
	case plan.OpBitOr:
		x = types.Wide(x.Int64() | y.Int64())
	case plan.OpBitXor:
		x = types.Wide(x.Int64() ^ y.Int64())
	default:
	}
	if !fits || !e.Type.Holds(x) {
		return value{}, outOfRange(what, e.Type)
	}
	return types.WideValue(x), nil
}
