package wasm

import (
	"encoding/binary"
	"slices"
)

// Func is a function under construction. Its methods append statements.
type Func struct {
	module   *Module
	name     string
	index    int
	imported bool
	exported bool
	common   bool
	// passes is how often its code is expected to run in one use of the module, and turn when.
	passes float64
	turn   int
	cold   bool

	params  int
	locals  []valueType // Parameters first.
	results []valueType

	code   *piece // Where statements go.
	first  *piece
	blocks []*block
	// branches counts the calls of IfElse that generated one.
	branches int
}

// piece is a run of code. A function is a chain of them, so that code can be added at an earlier point.
type piece struct {
	bytes []byte
	// callee, if set, is the operand of the call that ends the piece. Its index depends on how the module is split.
	callee *Func
	next   *piece
}

type block struct {
	depth  int
	closed bool
}

// Builder is a Func, or a type that embeds one.
type Builder interface {
	function() *Func
}

func (f *Func) function() *Func { return f }

// Param declares the next parameter. Parameters come before all statements.
func Param[T Value](b Builder) T {
	f := b.function()
	if f.params != len(f.locals) {
		panic("wasm: parameter after a variable")
	}
	f.params++
	return wrap[T](f.newLocal(typeOf[T](), true))
}

func (f *Func) newLocal(typ valueType, pinned bool) *node {
	f.locals = append(f.locals, typ)
	return &node{op: opLocalGet, typ: typ, pinned: pinned, imm: int64(len(f.locals) - 1)}
}

func (f *Func) assign(local, value *node) {
	f.emit(value)
	f.op(opLocalSet)
	f.unsigned(int(local.imm))
}

// Let computes a value now, and returns it for use in the rest of the current block.
func Let[T Value](b Builder, value T) T {
	f, n := b.function(), value.tree()
	if n.pinned || n.isInt() || n.op == opF64Const {
		return value
	}
	if n.op == opExtendU { // Keeps a boolean recognisable as one.
		return wrap[T](Unsigned(Let(f, I32{n.a})).n)
	}
	local := f.newLocal(n.typ, true)
	f.assign(local, n)
	return wrap[T](local)
}

// Var is a variable.
type Var[T Value] struct {
	f     *Func
	local *node
}

// NewVar declares a variable and assigns it.
func NewVar[T Value](b Builder, initial T) Var[T] {
	v := Declare[T](b)
	v.Set(initial)
	return v
}

// Declare returns a variable that must be assigned on every path to its first use.
func Declare[T Value](b Builder) Var[T] {
	f := b.function()
	return Var[T]{f, f.newLocal(typeOf[T](), false)}
}

// Get reads the variable.
func (v Var[T]) Get() T { return wrap[T](v.local) }

// Final reads a variable that is not assigned again.
func (v Var[T]) Final() T {
	pinned := *v.local
	pinned.pinned = true
	return wrap[T](&pinned)
}

// Set assigns the variable.
func (v Var[T]) Set(value T) { v.f.assign(v.local, value.tree()) }

// Advance adds a constant to a counter or an address.
func Advance(v Var[I32], n int) { v.Set(v.Get().Plus(n)) }

// Do calls a function without a result.
func (f *Func) Do(callee *Func, args ...Operand) {
	f.emit(&node{op: opCall, call: &call{callee, args}})
}

// Gap is a point in a function at which statements can be added later.
type Gap struct {
	f      *Func
	at     *piece
	blocks []*block
}

// Gap marks the current point.
func (f *Func) Gap() *Gap {
	gap := &Gap{f, f.code, slices.Clone(f.blocks)}
	f.split()
	return gap
}

func (f *Func) split() {
	f.code.next = &piece{bytes: make([]byte, 0, 64), next: f.code.next}
	f.code = f.code.next
}

// Fill generates statements at the gap, after those that earlier calls put there.
func (g *Gap) Fill(generate func()) {
	f := g.f
	code, blocks := f.code, f.blocks
	f.code, f.blocks = g.at, g.blocks
	generate()
	g.at, f.code, f.blocks = f.code, code, blocks
}

func (f *Func) op(op opcode) {
	code := f.code
	if prefix := byte(op >> 8); prefix != 0 {
		code.bytes = binary.AppendUvarint(append(code.bytes, prefix), uint64(op&0xff))
	} else {
		code.bytes = append(code.bytes, byte(op))
	}
	f.module.instructions++
}

func (f *Func) unsigned(n int) { f.code.bytes = binary.AppendUvarint(f.code.bytes, uint64(n)) }

func (f *Func) emit(n *node) {
	for _, operand := range [...]*node{n.a, n.b, n.c} {
		if operand != nil {
			f.emit(operand)
		}
	}
	if n.op == opCall {
		for _, arg := range n.call.args {
			f.emit(arg.tree())
		}
	}
	f.op(n.op)
	code := f.code
	switch {
	case n.op == opLocalGet, n.op == opI64x2Extract, n.op == opI8x16Replace:
		f.unsigned(int(n.imm))
	case n.isInt():
		code.bytes = appendSigned(code.bytes, n.imm)
	case n.op.accessesMemory():
		f.unsigned(0) // No promise of alignment.
		f.unsigned(int(n.imm))
	case n.op == opCall:
		code.callee = n.call.callee
		f.split()
	case n.op == opF64Const:
		code.bytes = binary.LittleEndian.AppendUint64(code.bytes, uint64(n.imm))
	case n.op == opV128Const:
		code.bytes = binary.LittleEndian.AppendUint64(code.bytes, uint64(n.imm))
		code.bytes = binary.LittleEndian.AppendUint64(code.bytes, uint64(n.immHigh))
	case n.op == opMemoryCopy:
		code.bytes = append(code.bytes, 0, 0)
	}
}

func appendSigned(b []byte, n int64) []byte {
	for ; n < -0x40 || n >= 0x40; n >>= 7 {
		b = append(b, byte(n)|0x80)
	}
	return append(b, byte(n)&0x7f)
}
