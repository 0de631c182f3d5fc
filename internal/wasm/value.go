// Package wasm is a typed builder for WebAssembly modules.
//
// A value is an expression without side effects. It is computed anew wherever a statement uses it, and reads
// variables and memory as they are at that point; Let computes it once. Constants fold as expressions are built,
// because wazero does not optimise.
package wasm

// Value is any of the types that a variable can have.
type Value interface {
	Bool | I32 | I64 | F64 | V128
	Operand
}

// Operand is a value of any type, as an argument of a call.
type Operand interface {
	tree() *node
}

type valueType byte

const (
	typeI32  valueType = 0x7f
	typeI64  valueType = 0x7e
	typeF64  valueType = 0x7c
	typeV128 valueType = 0x7b
)

type node struct {
	op      opcode
	typ     valueType
	pinned  bool  // A local that is assigned once.
	imm     int64 // A constant, offset, lane or local.
	immHigh int64
	a, b, c *node
	call    *call
}

type call struct {
	callee *Func
	args   []Operand
}

// expr is the underlying type of every value.
type expr = struct{ n *node }

func wrap[T Value](n *node) T { return T(expr{n}) }

func typeOf[T Value]() valueType {
	var zero T
	switch Operand(zero).(type) {
	case I64:
		return typeI64
	case F64:
		return typeF64
	case V128:
		return typeV128
	default:
		return typeI32
	}
}

func apply(op opcode, typ valueType, a, b *node) *node { return &node{op: op, typ: typ, a: a, b: b} }

func (n *node) isInt() bool { return n.op == opI32Const || n.op == opI64Const }

// Select returns then if cond holds and otherwise els. It computes both, without a branch.
func Select[T Value](cond Bool, then, els T) T {
	if holds, known := cond.Const(); known {
		if holds {
			return then
		}
		return els
	}
	a, b := then.tree(), els.tree()
	if a == b {
		return then
	}
	switch a.typ { // Short of registers, wazero's amd64 code loses one side of a choice between other than integers.
	case typeF64:
		return wrap[T](FloatOfBits(Select(cond, F64{a}.Bits(), F64{b}.Bits())).n)
	case typeV128:
		panic("wasm: wazero miscompiles a choice between vectors")
	default:
		return wrap[T](&node{op: opSelect, typ: a.typ, a: a, b: b, c: cond.n})
	}
}

// Call returns the result of a function that has no side effects.
func Call[T Value](callee *Func, args ...Operand) T {
	return wrap[T](&node{op: opCall, typ: typeOf[T](), call: &call{callee, args}})
}

// Bool is 0 or 1.
type Bool expr

// The constant booleans.
var (
	False = Bool{Const32(0).n}
	True  = Bool{Const32(1).n}
)

func (b Bool) tree() *node { return b.n }

// Truth returns a constant.
func Truth(holds bool) Bool {
	if holds {
		return True
	}
	return False
}

// Const returns b's value if that is known.
func (b Bool) Const() (holds, known bool) { return b.n.imm != 0, b.n.isInt() }

// Never reports whether b is known to be false.
func (b Bool) Never() bool { return b.n.isInt() && b.n.imm == 0 }

// And computes both operands, without a branch.
func (b Bool) And(other Bool) Bool {
	if b.n.isInt() {
		return Select(b, other, False)
	}
	if other.n.isInt() {
		return Select(other, b, False)
	}
	return Bool{apply(opI32And, typeI32, b.n, other.n)}
}

// Or computes both operands, without a branch.
func (b Bool) Or(other Bool) Bool {
	if b.n.isInt() {
		return Select(b, True, other)
	}
	if other.n.isInt() {
		return Select(other, True, b)
	}
	return Bool{apply(opI32Or, typeI32, b.n, other.n)}
}

// Not inverts b.
func (b Bool) Not() Bool {
	if holds, known := b.Const(); known {
		return Truth(!holds)
	}
	if opposite, ok := b.n.op.opposite(); ok {
		return Bool{apply(opposite, typeI32, b.n.a, b.n.b)}
	}
	return b.I32().IsZero()
}

// I32 returns 0 or 1.
func (b Bool) I32() I32 { return I32(b) }

// I64 returns 0 or 1.
func (b Bool) I64() I64 { return Unsigned(b.I32()) }
