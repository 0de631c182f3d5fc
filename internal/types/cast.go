package types

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Holds reports whether n is in the range of an Exact type.
func (t Type) Holds(n Int128) bool {
	lo, hi := t.Range()
	return n.Cmp(lo) >= 0 && n.Cmp(hi) <= 0
}

// IsTemporal reports whether t is DATE, TIME or TIMESTAMP.
func (t Type) IsTemporal() bool { return t.Kind >= Date }

func (t Type) isNumberLike() bool { return t.IsNumeric() || t.Kind == Bool }

// CanCast reports whether Cast is defined between two types.
func CanCast(from, to Type) bool {
	switch {
	case from == to, from.Kind == Null:
		return true
	case to.Kind == Null:
		return false
	case from.Class() == Bytes, to.Kind == Varchar:
		return true
	case from.IsTemporal():
		return from.Kind == Timestamp && to.IsTemporal() || from.Kind == Date && to.Kind == Timestamp
	default:
		return to.isNumberLike()
	}
}

// Cast converts a value. NULL stays NULL. Text and blobs convert byte for byte.
//
// An exact number is rounded half away from zero. A floating-point number is rounded half to even for an
// integer type, and half away from zero for a decimal.
func Cast(v Value, from, to Type) (Value, error) {
	if converted, ok := TryCast(v, from, to); ok {
		return converted, nil
	}
	switch {
	case !CanCast(from, to):
		return Value{}, sqlerr.New(sqlerr.TypeMismatch, "cannot convert %s to %s", from, to)
	case from.Class() == Bytes:
		return Value{}, parseError(v.Str, to)
	default:
		return Value{}, sqlerr.New(sqlerr.Conversion, "cannot convert %s to %s: it is out of range", Format(v, from), to)
	}
}

// TryCast is Cast without the cost of an error.
func TryCast(v Value, from, to Type) (Value, bool) {
	switch {
	case !v.Valid || from == to:
		return v, true
	case !CanCast(from, to):
		return Value{}, false
	case to.Kind == Blob:
		return v, true
	case from.Class() == Bytes:
		return TryParse(v.Str, to)
	case to.Kind == Varchar:
		return StringValue(Format(v, from)), true
	case to.Kind == Timestamp:
		return IntValue(v.Int() * MicrosPerDay), true
	case to.Kind == Date:
		return IntValue(FloorDiv(v.Int(), MicrosPerDay)), true
	case to.Kind == Time:
		return IntValue(FloorMod(v.Int(), MicrosPerDay)), true
	case from.Class() == Real:
		return castReal(v.Real(), to)
	default:
		return castExact(v.Exact, int(from.Scale), to)
	}
}

func castReal(f float64, to Type) (Value, bool) {
	switch to.Kind {
	case Bool:
		return BoolValue(f != 0), true
	case Double:
		return RealValue(f), true
	case Float:
		narrowed := float64(float32(f))
		return RealValue(narrowed), !math.IsInf(narrowed, 0) || math.IsInf(f, 0)
	case Decimal:
		f = math.Round(f * math.Pow10(int(to.Scale)))
	default:
		f = math.RoundToEven(f)
	}
	n, ok := wideFromFloat(f)
	return WideValue(n), ok && to.Holds(n)
}

func castExact(n Int128, scale int, to Type) (Value, bool) {
	fits := true
	switch {
	case to.Kind == Bool:
		return BoolValue(n != Int128{}), true
	case to.Class() == Real:
		return castReal(n.Float64()/math.Pow10(scale), to)
	case int(to.Scale) > scale:
		n, fits = n.Mul(Pow10(int(to.Scale) - scale))
	case int(to.Scale) < scale:
		n = n.DivRound(Pow10(scale - int(to.Scale)))
	}
	return WideValue(n), fits && to.Holds(n)
}

// Digits returns how many decimal digits hold any value of an exact number type, or a boolean.
func (t Type) Digits() int {
	if t.Kind == Decimal {
		return int(t.Precision)
	}
	_, hi := t.Range()
	digits := 1
	for digits < MaxDigits && hi.Cmp(Pow10(digits)) >= 0 {
		digits++
	}
	return digits
}

// Common returns the type to which both a and b convert implicitly.
func Common(a, b Type) (Type, bool) {
	if a.Kind > b.Kind {
		a, b = b, a
	}
	switch {
	case a == b, a.Kind == Null, a.Kind == Varchar && b.Kind == Blob, a.Kind == Date && b.Kind == Timestamp:
		return b, true
	case !b.IsNumeric():
		return Type{}, false
	case b.Class() == Real:
		return b, true
	case b.Kind == Decimal:
		scale := int(max(a.Scale, b.Scale))
		whole := max(a.Digits()-int(a.Scale), b.Digits()-int(b.Scale))
		return DecimalType(min(whole+scale, MaxDigits), scale), true
	}
	for _, t := range []Type{b, a, {Kind: Int16}, Int32Type, Int64Type} {
		if t.Covers(a) && t.Covers(b) {
			return t, true
		}
	}
	return HugeIntType, true
}

// Covers reports whether the range of an Exact type includes that of another.
func (t Type) Covers(other Type) bool {
	lo, hi := other.Range()
	return t.Holds(lo) && t.Holds(hi)
}
