package libcode

import (
	"math"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Value is a SQL value in generated code. Null is the constant false where it cannot be NULL, so the code that
// would handle NULL folds away. Under a NULL the other fields are arbitrary but safe: a string can be read,
// a code is in its dictionary, and a boolean is 0 or 1.
type Value struct {
	Domain
	Null wasm.Bool
	Int  wasm.I64 // An Int, a Code, or the low half of a Wide.
	High wasm.I64
	Real wasm.F64
	Str  String
}

// String is the bytes of a Text.
type String struct {
	At, Len wasm.I32
}

// IntValue returns an Int of the given domain.
func IntValue(d Domain, n wasm.I64, null wasm.Bool) Value {
	return Value{Domain: d, Null: null, Int: n}
}

// BoolValue returns a boolean.
func BoolValue(b, null wasm.Bool) Value {
	return IntValue(Integers(0, 1).OrNull(!null.Never()), b.I64(), null)
}

// RealValue returns a Real.
func RealValue(x wasm.F64, null wasm.Bool) Value {
	return Value{Domain: Domain{Repr: Real, Nullable: !null.Never()}, Null: null, Real: x}
}

// TextValue returns a Text.
func TextValue(s String, life Lifetime, null wasm.Bool) Value {
	return Value{Domain: Domain{Repr: Text, Life: life, Nullable: !null.Never()}, Null: null, Str: s}
}

// NullValue returns NULL.
func NullValue(d Domain) Value {
	zero := wasm.Const64(0)
	return Value{Domain: d, Null: wasm.True, Int: zero, High: zero, Real: wasm.Float(0), Str: String{unused, unused}}
}

// AlwaysNull reports whether v is known to be NULL.
func (v Value) AlwaysNull() bool { return v.Null.Not().Never() }

// Bool returns a boolean's payload.
func (v Value) Bool() wasm.Bool { return wasm.Bool(wasm.Low(v.Int)) }

// IsTrue reports whether a boolean is TRUE.
func (v Value) IsTrue() wasm.Bool { return v.Bool().And(v.Null.Not()) }

// IsFalse reports whether a boolean is FALSE.
func (v Value) IsFalse() wasm.Bool { return v.Bool().Not().And(v.Null.Not()) }

// Present returns v for code that has ruled out NULL.
func (v Value) Present() Value {
	v.Null, v.Nullable = wasm.False, false
	return v
}

// Pin computes v once.
func (f *Func) Pin(v Value) Value {
	v.Null = wasm.Let(f, v.Null)
	switch v.Repr {
	case Real:
		v.Real = wasm.Let(f, v.Real)
	case Text:
		v.Str = String{wasm.Let(f, v.Str.At), wasm.Let(f, v.Str.Len)}
	case Wide:
		v.Int, v.High = wasm.Let(f, v.Int), wasm.Let(f, v.High)
	default:
		v.Int = wasm.Let(f, v.Int)
	}
	return v
}

// Decode turns a Code into Text, and leaves other values alone.
func (f *Func) Decode(v Value) Value {
	if v.Repr != Code {
		return v
	}
	v.Dict.Decoded = true
	entry := f.Span(f.Constant(v.Dict.Entries).Add(wasm.Low(v.Int).Times(8)), 0)
	length := wasm.Let(f, entry.Plus(4).I32())
	return f.Pin(TextValue(String{entry.I32(), length}, ForQuery, v.Null))
}

// Convert gives a pinned value the representation of a domain that holds it.
func (f *Func) Convert(v Value, to Domain) Value {
	switch {
	case v.Repr == Code && to.Repr == Text:
		v = f.Decode(v)
	case v.Repr == Int && to.Repr == Wide:
		v.High = v.Int.Shr(63)
	}
	v.Domain = to
	return v
}

// Choose returns then if cond, which must be pinned, holds. Both values have the same domain.
func Choose(cond wasm.Bool, then, els Value) Value {
	v := Value{Domain: then.Domain, Null: wasm.Select(cond, then.Null, els.Null)}
	if then.Null.Never() && els.Null.Never() {
		v.Null = wasm.False
	}
	switch v.Repr {
	case Real:
		v.Real = wasm.Select(cond, then.Real, els.Real)
	case Text:
		v.Str = String{wasm.Select(cond, then.Str.At, els.Str.At), wasm.Select(cond, then.Str.Len, els.Str.Len)}
	case Wide:
		v.High = wasm.Select(cond, then.High, els.High)
		fallthrough
	default:
		v.Int = wasm.Select(cond, then.Int, els.Int)
	}
	return v
}

// Canonical makes equal values identical: it clears what lies under a NULL, and unifies zeros and NaNs.
func (f *Func) Canonical(v Value) Value {
	if v.Repr == Real {
		v.Real = wasm.Select(v.Real.IsNaN(), wasm.Float(math.NaN()), v.Real.Add(wasm.Float(0)))
	}
	null := v.Null
	v = Choose(null, NullValue(v.Domain), v)
	v.Null = null
	return f.Pin(v)
}

// operands returns the arguments that pass v to a function.
func (v Value) operands() []wasm.Operand {
	var operands []wasm.Operand
	if v.Nullable {
		operands = append(operands, v.Null)
	}
	switch v.Repr {
	case Real:
		return append(operands, v.Real)
	case Text:
		return append(operands, v.Str.At, v.Str.Len)
	case Wide:
		return append(operands, v.Int, v.High)
	default:
		return append(operands, v.Int)
	}
}

// parameter declares what operands passes.
func (f *Func) parameter(d Domain) Value {
	v := Value{Domain: d, Null: wasm.False}
	if d.Nullable {
		v.Null = wasm.Param[wasm.Bool](f)
	}
	switch d.Repr {
	case Real:
		v.Real = wasm.Param[wasm.F64](f)
	case Text:
		v.Str = String{wasm.Param[wasm.I32](f), wasm.Param[wasm.I32](f)}
	case Wide:
		v.Int, v.High = wasm.Param[wasm.I64](f), wasm.Param[wasm.I64](f)
	default:
		v.Int = wasm.Param[wasm.I64](f)
	}
	return v
}

// Variable holds a Value that is assigned on several paths.
type Variable struct {
	f         *Func
	domain    Domain
	null      wasm.Var[wasm.Bool]
	low, high wasm.Var[wasm.I64]
	real      wasm.Var[wasm.F64]
	at, len   wasm.Var[wasm.I32]
}

// Variable declares a variable, which must be set on every path.
func (f *Func) Variable(d Domain) Variable {
	v := Variable{f: f, domain: d}
	if d.Nullable {
		v.null = wasm.Declare[wasm.Bool](f)
	}
	switch d.Repr {
	case Real:
		v.real = wasm.Declare[wasm.F64](f)
	case Text:
		v.at, v.len = wasm.Declare[wasm.I32](f), wasm.Declare[wasm.I32](f)
	case Wide:
		v.high = wasm.Declare[wasm.I64](f)
		fallthrough
	default:
		v.low = wasm.Declare[wasm.I64](f)
	}
	return v
}

// Set assigns a pinned value of the variable's domain, or of a smaller one.
func (v Variable) Set(value Value) {
	value = v.f.Convert(value, v.domain)
	if v.domain.Nullable {
		v.null.Set(value.Null)
	}
	switch v.domain.Repr {
	case Real:
		v.real.Set(value.Real)
	case Text:
		v.at.Set(value.Str.At)
		v.len.Set(value.Str.Len)
	case Wide:
		v.high.Set(value.High)
		fallthrough
	default:
		v.low.Set(value.Int)
	}
}

// Get returns the value after the last assignment.
func (v Variable) Get() Value {
	value := Value{Domain: v.domain, Null: wasm.False}
	if v.domain.Nullable {
		value.Null = v.null.Final()
	}
	switch v.domain.Repr {
	case Real:
		value.Real = v.real.Final()
	case Text:
		value.Str = String{v.at.Final(), v.len.Final()}
	case Wide:
		value.High = v.high.Final()
		fallthrough
	default:
		value.Int = v.low.Final()
	}
	return value
}
