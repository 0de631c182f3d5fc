package compile

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// conversion is how a cast is done.
type conversion uint8

const (
	inHost conversion = iota
	unchanged
	scaleUp   // Multiply by the factor.
	scaleDown // Divide by it, rounding half away from zero.
	floorDown // Divide by it, rounding down.
	toReal    // Divide by it as a double.
	floorRest // What floorDown leaves.
	toInteger
	toDecimal // Multiply by it as a double.
)

func conversionOf(from, to types.Type, arg libcode.Domain) (how conversion, factor types.Int128) {
	number := func(t types.Type) bool { return t.IsNumeric() && t.Class() == types.Exact }
	fromNumber := number(from) || from.Kind == types.Bool
	switch {
	case from == to, from.Kind == types.Null, from.Kind == types.Float && to.Kind == types.Double,
		from.Kind == types.Varchar && to.Kind == types.Blob:
		return unchanged, factor
	case from.Kind == types.Date && to.Kind == types.Timestamp:
		return scaleUp, types.Wide(types.MicrosPerDay)
	case from.Kind == types.Timestamp && to.Kind == types.Date:
		return floorDown, types.Wide(types.MicrosPerDay)
	case from.Kind == types.Timestamp && to.Kind == types.Time:
		return floorRest, types.Wide(types.MicrosPerDay)
	case fromNumber && to.Class() == types.Real:
		return toReal, types.Pow10(int(from.Scale))
	case from.Class() == types.Real && to.IsInteger() && libcode.DomainOf(to).Repr == libcode.Int:
		return toInteger, factor
	case from.Class() == types.Real && to.Kind == types.Decimal && libcode.DomainOf(to).Repr == libcode.Int:
		return toDecimal, types.Pow10(int(to.Scale))
	case fromNumber && number(to) && to.Scale >= from.Scale:
		return scaleUp, types.Pow10(int(to.Scale - from.Scale))
	case fromNumber && number(to) && arg.Repr == libcode.Int && from.Scale-to.Scale <= 18:
		return scaleDown, types.Pow10(int(from.Scale - to.Scale))
	default:
		return inHost, factor
	}
}

// convertedRange encloses the results of a conversion to an Exact type, before any are refused.
func convertedRange(how conversion, arg libcode.Domain, factor types.Int128) libcode.Domain {
	switch how {
	case scaleUp:
		return exactRange(plan.OpMul, []libcode.Domain{arg, libcode.Between(factor, factor)})
	case scaleDown:
		return libcode.Integers(arg.Lo.Int64()/factor.Int64()-1, arg.Hi.Int64()/factor.Int64()+1)
	case floorDown:
		return exactRange(plan.OpFloorDiv, []libcode.Domain{arg, libcode.Between(factor, factor)})
	case floorRest:
		return libcode.Integers(0, factor.Int64()-1)
	default:
		return libcode.Between(libcode.Huge.Neg(), libcode.Huge)
	}
}

func castFacts(e *plan.Expr, arg libcode.Domain) facts {
	switch how, factor := conversionOf(e.Args[0].Type, e.Type, arg); {
	case isNull(e.Args[0]):
		return facts{Domain: libcode.DomainOf(e.Type)}
	case how == unchanged:
		return facts{Domain: arg}
	case how == toReal:
		return facts{Domain: libcode.Domain{Repr: libcode.Real, Nullable: arg.Nullable}, cost: 3}
	default:
		raw := convertedRange(how, arg, factor)
		fails, tries := !raw.Within(e.Type.Range()), e.Op == plan.OpTryCast
		return facts{Domain: raw.Clamped(e.Type.Range()).OrNull(arg.Nullable || fails && tries), fails: fails && !tries}
	}
}

func (s *scope) cast(e *plan.Expr, arg libcode.Value) libcode.Value {
	how, factor := conversionOf(e.Args[0].Type, e.Type, arg.Domain)
	if how == unchanged {
		return arg
	}
	if how == toReal {
		x := s.FloatOf(arg)
		if scale := e.Args[0].Type.Scale; scale > 0 {
			x = x.Div(wasm.Float(math.Pow10(int(scale))))
		}
		if e.Type.Kind == types.Float {
			x = x.Single()
		}
		return libcode.RealValue(x, arg.Null)
	}

	bad := wasm.NewVar(s, wasm.False)
	refuse := func(cond wasm.Bool) { bad.Set(bad.Get().Or(cond)) }
	v := s.Pin(s.convert(how, arg, factor, e.Type, refuse))
	if convertedRange(how, arg.Domain, factor).Within(e.Type.Range()) {
		return v
	}
	refuse(v.Outside(e.Type.Range()))
	if e.Op == plan.OpTryCast {
		v.Null = v.Null.Or(bad.Final())
		return v
	}
	// The host words the error, with the value.
	s.If(bad.Get().And(arg.Null.Not()), func() {
		s.callHost(e, []libcode.Value{arg}, libcode.DomainOf(e.Type))
		s.FailIf(wasm.True, overflow(e))
	})
	return v
}

func (s *scope) convert(how conversion, arg libcode.Value, factor types.Int128, to types.Type, refuse func(wasm.Bool)) libcode.Value {
	raw := convertedRange(how, arg.Domain, factor)
	switch how {
	case scaleUp:
		if factor == types.Wide(1) {
			return arg
		}
		return s.exact(plan.OpMul, arg, libcode.Const128(factor).Value(libcode.Between(factor, factor), wasm.False), arg.Null, raw, to, refuse)
	case floorDown:
		return libcode.IntValue(raw, s.floorDivide(arg, factor.Int64()), arg.Null)
	case floorRest:
		return libcode.IntValue(raw, arg.Int.Sub(s.floorDivide(arg, factor.Int64()).Mul(wasm.Const64(factor.Int64()))), arg.Null)
	case scaleDown:
		sign := wasm.Let(s, arg.Int.Shr(63))
		rounded := arg.Int.Xor(sign).Sub(sign).Add(wasm.Const64(factor.Int64() / 2)).DivU(wasm.Const64(factor.Int64()))
		return libcode.IntValue(raw, rounded.Xor(sign).Sub(sign), arg.Null)
	default:
		x := arg.Real.Nearest()
		if how == toDecimal {
			scaled := wasm.Let(s, arg.Real.Mul(wasm.Float(factor.Float64())))
			magnitude := scaled.Abs().Add(wasm.Float(math.Nextafter(0.5, 0))).Floor()
			x = wasm.FloatOfBits(magnitude.Bits().Or(scaled.Bits().Mask(math.MinInt64)))
		}
		x = wasm.Let(s, x)
		refuse(wasm.Float(math.MinInt64).Le(x).And(x.Lt(wasm.Float(-math.MinInt64))).Not())
		return libcode.IntValue(libcode.DomainOf(types.Int64Type), x.Truncated(), arg.Null)
	}
}
