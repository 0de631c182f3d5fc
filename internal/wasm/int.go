package wasm

import "math/bits"

// Int is an integer of N's size. An operation says whether it is unsigned; otherwise it is signed, and wraps around.
type Int[N int32 | int64] expr

// I32 also serves as an address.
type I32 = Int[int32]

// I64 is an integer of 64 bits.
type I64 = Int[int64]

func (x Int[N]) tree() *node { return x.n }

// smallConstants spares most constants an allocation. It has those of both types from -1 on.
var smallConstants = func() (nodes [2][66]node) {
	for i := range nodes[0] {
		nodes[0][i], nodes[1][i] = node{op: opI32Const, typ: typeI32, imm: int64(i - 1)}, node{op: opI64Const, typ: typeI64, imm: int64(i - 1)}
	}
	return nodes
}()

// Const32 returns a constant.
func Const32(n int) I32 {
	if i := uint(n + 1); i < uint(len(smallConstants[0])) {
		return I32{&smallConstants[0][i]}
	}
	return I32{&node{op: opI32Const, typ: typeI32, imm: int64(int32(n))}}
}

// Const64 returns a constant.
func Const64(n int64) I64 {
	if i := uint64(n + 1); i < uint64(len(smallConstants[1])) {
		return I64{&smallConstants[1][i]}
	}
	return I64{&node{op: opI64Const, typ: typeI64, imm: n}}
}

// Const returns x's value if that is known.
func (x Int[N]) Const() (value int64, known bool) { return x.n.imm, x.n.isInt() }

// Of returns the constant n in x's type.
func (x Int[N]) Of(n int64) Int[N] {
	if x.n.typ == typeI64 {
		return Int[N](Const64(n))
	}
	return Int[N](Const32(int(int32(n))))
}

func (x Int[N]) is(n int64) bool { return x.n.isInt() && x.n.imm == n }

func (x Int[N]) arithmetic(op opcode, y *node) Int[N] {
	if x.n.typ == typeI64 {
		op += arithmetic64
	}
	return Int[N]{apply(op, x.n.typ, x.n, y)}
}

// commutative folds an operation, and puts a constant last, where wazero makes it an immediate.
func (x Int[N]) commutative(op opcode, y Int[N], neutral int64, fold func(a, b int64) int64) Int[N] {
	if x.n.isInt() {
		x, y = y, x
	}
	switch {
	case x.n.isInt():
		return x.Of(fold(x.n.imm, y.n.imm))
	case y.is(neutral):
		return x
	default:
		return x.arithmetic(op, y.n)
	}
}

// Add returns x+y.
func (x Int[N]) Add(y Int[N]) Int[N] {
	return x.commutative(opI32Add, y, 0, func(a, b int64) int64 { return a + b })
}

// Plus adds a constant.
func (x Int[N]) Plus(n int) Int[N] { return x.Add(x.Of(int64(n))) }

// Sub returns x-y.
func (x Int[N]) Sub(y Int[N]) Int[N] {
	if y.n.isInt() && (x.n.isInt() || y.n.imm == 0) {
		return x.Add(x.Of(-y.n.imm))
	}
	return x.arithmetic(opI32Sub, y.n)
}

// Neg returns -x.
func (x Int[N]) Neg() Int[N] { return x.Of(0).Sub(x) }

// Mul returns x*y.
func (x Int[N]) Mul(y Int[N]) Int[N] {
	if x.is(0) || y.is(0) {
		return x.Of(0)
	}
	if n, known := y.Const(); known && n > 0 && n&(n-1) == 0 {
		return x.Shl(bits.TrailingZeros64(uint64(n)))
	}
	return x.commutative(opI32Mul, y, 1, func(a, b int64) int64 { return a * b })
}

// Times multiplies by a constant.
func (x Int[N]) Times(n int) Int[N] { return x.Mul(x.Of(int64(n))) }

// Div truncates. It traps on a divisor of zero and on overflow.
// There is no remainder, which wazero can miscompile on arm64.
func (x Int[N]) Div(y Int[N]) Int[N] { return x.arithmetic(opI32DivS, y.n) }

// DivU divides unsigned integers. It traps on a divisor of zero.
func (x Int[N]) DivU(y Int[N]) Int[N] { return x.arithmetic(opI32DivU, y.n) }

// And returns the bits of both.
func (x Int[N]) And(y Int[N]) Int[N] {
	return x.commutative(opI32And, y, -1, func(a, b int64) int64 { return a & b })
}

// Mask returns the bits that x shares with a constant.
func (x Int[N]) Mask(n int64) Int[N] { return x.And(x.Of(n)) }

// Or returns the bits of either.
func (x Int[N]) Or(y Int[N]) Int[N] {
	return x.commutative(opI32Or, y, 0, func(a, b int64) int64 { return a | b })
}

// Xor returns the bits that differ.
func (x Int[N]) Xor(y Int[N]) Int[N] {
	return x.commutative(opI32Xor, y, 0, func(a, b int64) int64 { return a ^ b })
}

// Flip inverts every bit.
func (x Int[N]) Flip() Int[N] { return x.Xor(x.Of(-1)) }

// Shl shifts left by a constant.
func (x Int[N]) Shl(n int) Int[N] {
	if x.n.isInt() {
		return x.Of(x.n.imm << n)
	}
	return x.shift(opI32Shl, n)
}

// Shr shifts right by a constant, and keeps the sign.
func (x Int[N]) Shr(n int) Int[N] {
	if x.n.isInt() {
		return x.Of(x.n.imm >> n)
	}
	return x.shift(opI32ShrS, n)
}

// ShrU shifts zeros in from the left.
func (x Int[N]) ShrU(n int) Int[N] { return x.shift(opI32ShrU, n) }

func (x Int[N]) shift(op opcode, n int) Int[N] {
	if n == 0 {
		return x
	}
	return x.arithmetic(op, x.Of(int64(n)).n)
}

// ShlBy shifts left by n modulo the size.
func (x Int[N]) ShlBy(n Int[N]) Int[N] { return x.arithmetic(opI32Shl, n.n) }

// ShrUBy shifts right by n modulo the size.
func (x Int[N]) ShrUBy(n Int[N]) Int[N] { return x.arithmetic(opI32ShrU, n.n) }

// LeadingZeros counts the zero bits above the highest one.
func (x Int[N]) LeadingZeros() Int[N] { return x.arithmetic(opI32Clz, nil) }

// TrailingZeros returns the position of the lowest set bit.
func (x Int[N]) TrailingZeros() Int[N] { return x.arithmetic(opI32Ctz, nil) }

// OnesCount counts the set bits.
func (x Int[N]) OnesCount() Int[N] { return x.arithmetic(opI32Popcnt, nil) }

func (x Int[N]) compare(op opcode, y Int[N]) Bool {
	// A constant belongs last, and a conjunction first: wazero compiles 0 < a&b as a&b < 0.
	if x.n.isInt() || y.n.op == opI32And || y.n.op == opI32And+arithmetic64 {
		x, y, op = y, x, comparisons[op].mirrored
	}
	if x.n.typ == typeI64 {
		op += comparisons64
	}
	return Bool{apply(op, typeI32, x.n, y.n)}
}

// Eq returns x == y.
func (x Int[N]) Eq(y Int[N]) Bool {
	if x.n.isInt() && y.n.isInt() {
		return Truth(x.n.imm == y.n.imm)
	}
	return x.compare(opI32Eq, y)
}

// Ne returns x != y.
func (x Int[N]) Ne(y Int[N]) Bool { return x.Eq(y).Not() }

// Lt returns x < y.
func (x Int[N]) Lt(y Int[N]) Bool {
	if x.n.isInt() && y.n.isInt() {
		return Truth(x.n.imm < y.n.imm)
	}
	return x.compare(opI32LtS, y)
}

// Le returns x <= y.
func (x Int[N]) Le(y Int[N]) Bool { return x.Gt(y).Not() }

// Gt returns x > y.
func (x Int[N]) Gt(y Int[N]) Bool { return y.Lt(x) }

// Ge returns x >= y.
func (x Int[N]) Ge(y Int[N]) Bool { return x.Lt(y).Not() }

// Below returns x < y, unsigned.
func (x Int[N]) Below(y Int[N]) Bool { return x.compare(opI32LtU, y) }

// AtLeast returns x >= y, unsigned.
func (x Int[N]) AtLeast(y Int[N]) Bool { return x.Below(y).Not() }

// IsZero returns x == 0.
func (x Int[N]) IsZero() Bool { return x.Eq(x.Of(0)) }

// NonZero returns x != 0.
func (x Int[N]) NonZero() Bool { return x.Ne(x.Of(0)) }

// Negative returns x < 0.
func (x Int[N]) Negative() Bool { return x.Lt(x.Of(0)) }

// Min returns the lesser. It computes each operand twice.
func (x Int[N]) Min(y Int[N]) Int[N] { return Int[N]{choose(x.Lt(y), x.n, y.n)} }

// Max returns the greater. It computes each operand twice.
func (x Int[N]) Max(y Int[N]) Int[N] { return Int[N]{choose(x.Gt(y), x.n, y.n)} }

// MinU returns the lesser, unsigned. It computes each operand twice.
func (x Int[N]) MinU(y Int[N]) Int[N] { return Int[N]{choose(x.Below(y), x.n, y.n)} }

func choose(cond Bool, a, b *node) *node { return Select(cond, I32{a}, I32{b}).n }

// Unsigned extends x with zeros.
func Unsigned(x I32) I64 {
	if n, known := x.Const(); known {
		return Const64(int64(uint32(n)))
	}
	return I64{apply(opExtendU, typeI64, x.n, nil)}
}

// Low returns the low half of x.
func Low(x I64) I32 {
	if n, known := x.Const(); known {
		return Const32(int(int32(n)))
	}
	if x.n.op == opExtendU {
		return I32{x.n.a}
	}
	return I32{apply(opWrap, typeI32, x.n, nil)}
}

// High returns the high half of x.
func High(x I64) I32 { return Low(x.ShrU(32)) }

// Pair joins two halves.
func Pair(low, high I32) I64 { return Unsigned(low).Or(Unsigned(high).Shl(32)) }
