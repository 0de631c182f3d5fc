package wasm

import "math"

// F64 is an IEEE 754 double. Its comparisons are false for NaN.
type F64 expr

func (x F64) tree() *node { return x.n }

// Float returns a constant.
func Float(f float64) F64 {
	return F64{&node{op: opF64Const, typ: typeF64, imm: int64(math.Float64bits(f))}}
}

func (x F64) apply(op opcode, y *node) F64 { return F64{apply(op, typeF64, x.n, y)} }

// Add returns x+y.
func (x F64) Add(y F64) F64 { return x.apply(opF64Add, y.n) }

// Sub returns x-y.
func (x F64) Sub(y F64) F64 { return x.apply(opF64Sub, y.n) }

// Mul returns x*y.
func (x F64) Mul(y F64) F64 { return x.apply(opF64Mul, y.n) }

// Div returns x/y.
func (x F64) Div(y F64) F64 { return x.apply(opF64Div, y.n) }

// Neg returns -x.
func (x F64) Neg() F64 { return x.apply(opF64Neg, nil) }

// Abs drops the sign.
func (x F64) Abs() F64 { return x.apply(opF64Abs, nil) }

// Floor rounds down.
func (x F64) Floor() F64 { return x.apply(opF64Floor, nil) }

// Ceil rounds up.
func (x F64) Ceil() F64 { return x.apply(opF64Ceil, nil) }

// Nearest rounds half to even.
func (x F64) Nearest() F64 { return x.apply(opF64Nearest, nil) }

// Sqrt returns the square root.
func (x F64) Sqrt() F64 { return x.apply(opF64Sqrt, nil) }

// Single rounds to single precision.
func (x F64) Single() F64 { return x.apply(opDemote, nil).apply(opPromote, nil) }

// Eq returns x == y.
func (x F64) Eq(y F64) Bool { return Bool{apply(opF64Eq, typeI32, x.n, y.n)} }

// Lt returns x < y.
func (x F64) Lt(y F64) Bool { return Bool{apply(opF64Lt, typeI32, x.n, y.n)} }

// Le returns x <= y.
func (x F64) Le(y F64) Bool { return Bool{apply(opF64Le, typeI32, x.n, y.n)} }

// IsNaN computes x twice.
func (x F64) IsNaN() Bool {
	if x.n.op == opF64Const {
		return Truth(math.IsNaN(math.Float64frombits(uint64(x.n.imm))))
	}
	return Bool{apply(opF64Ne, typeI32, x.n, x.n)}
}

// Bits returns x's representation.
func (x F64) Bits() I64 { return I64{apply(opBitsOfFloat, typeI64, x.n, nil)} }

// Truncated drops the fraction. It saturates, and gives 0 for NaN.
func (x F64) Truncated() I64 { return I64{apply(opTruncSat, typeI64, x.n, nil)} }

// FloatOfBits is the inverse of Bits.
func FloatOfBits(x I64) F64 { return F64{apply(opFloatOfBits, typeF64, x.n, nil)} }

// FloatOf converts a signed integer.
func FloatOf(x I64) F64 { return F64{apply(opConvertS, typeF64, x.n, nil)} }

// FloatOfUnsigned converts an unsigned integer.
func FloatOfUnsigned(x I64) F64 { return F64{apply(opConvertU, typeF64, x.n, nil)} }
