package wasm

// Place is an address: a base and a constant offset. wazero checks the bounds of each access, unless it has
// checked the same base at an offset at least as high; Span arranges for that.
type Place struct {
	base   I32
	offset int
}

// At returns the place at a non-negative offset from base.
func At(base I32, offset int) Place {
	if n, known := base.Const(); known && n < 0 {
		panic("wasm: wazero miscompiles constant addresses from 2 GiB up")
	}
	return Place{base, offset}
}

// Plus returns a place further on.
func (p Place) Plus(offset int) Place { return Place{p.base, p.offset + offset} }

// Address returns the place as a value.
func (p Place) Address() I32 { return p.base.Plus(p.offset) }

// Span pins base and checks size bytes from it at once, so that the accesses that follow need no checks.
// The effect ends at the start of a loop, where wazero takes each variable for a new value.
func (f *Func) Span(base I32, size int) Place {
	place := At(Let(f, base), 0)
	if size > 1 {
		f.emit(place.Plus(size - 1).Byte().n)
		f.op(opDrop)
	}
	return place
}

func (p Place) load(op opcode, typ valueType) *node {
	return &node{op: op, typ: typ, a: p.base.n, imm: int64(p.offset)}
}

// Bool loads a byte that is 0 or 1.
func (p Place) Bool() Bool { return Bool(p.Byte()) }

// Byte loads 8 unsigned bits.
func (p Place) Byte() I32 { return I32{p.load(opI32Load8U, typeI32)} }

// U16 loads 16 unsigned bits.
func (p Place) U16() I32 { return I32{p.load(opI32Load16U, typeI32)} }

// I32 loads 32 bits.
func (p Place) I32() I32 { return I32{p.load(opI32Load, typeI32)} }

// I64 loads 64 bits.
func (p Place) I64() I64 { return I64{p.load(opI64Load, typeI64)} }

// F64 loads a double.
func (p Place) F64() F64 { return F64{p.load(opF64Load, typeF64)} }

// F32 loads a float.
func (p Place) F32() F64 { return F64{apply(opPromote, typeF64, p.load(opF32Load, typeF64), nil)} }

// V128 loads 16 bytes.
func (p Place) V128() V128 { return V128{p.load(opV128Load, typeV128)} }

// Signed loads an integer of 1, 2, 4 or 8 bytes.
func (p Place) Signed(width int) I64 {
	return I64{p.load([...]opcode{1: opI64Load8S, 2: opI64Load16S, 4: opI64Load32S, 8: opI64Load}[width], typeI64)}
}

// Unsigned loads an integer of 1, 2, 4 or 8 bytes.
func (p Place) Unsigned(width int) I64 {
	return I64{p.load([...]opcode{1: opI64Load8U, 2: opI64Load16U, 4: opI64Load32U, 8: opI64Load}[width], typeI64)}
}

func (f *Func) store(op opcode, p Place, value *node) {
	f.emit(&node{op: op, a: p.base.n, b: value, imm: int64(p.offset)})
}

// Store writes a value; a Bool takes one byte.
func (f *Func) Store(p Place, value Operand) {
	switch value.(type) {
	case Bool:
		f.store(opI32Store8, p, value.tree())
	case I32:
		f.store(opI32Store, p, value.tree())
	case I64:
		f.store(opI64Store, p, value.tree())
	case F64:
		f.store(opF64Store, p, value.tree())
	default:
		f.store(opV128Store, p, value.tree())
	}
}

// Store16 writes the low 16 bits of value.
func (f *Func) Store16(p Place, value I32) { f.store(opI32Store16, p, value.n) }

// StoreLow writes the low 1, 2, 4 or 8 bytes of value.
func (f *Func) StoreLow(p Place, width int, value I64) {
	f.store([...]opcode{1: opI64Store8, 2: opI64Store16, 4: opI64Store32, 8: opI64Store}[width], p, value.n)
}

// Move copies exactly size bytes, without a loop. The places must not overlap.
func (f *Func) Move(to, from Place, size int) {
	eachPiece(size, func(offset, width int) {
		if width == 16 {
			f.Store(to.Plus(offset), from.Plus(offset).V128())
		} else {
			f.StoreLow(to.Plus(offset), width, from.Plus(offset).Unsigned(width))
		}
	})
}

// Clear zeroes exactly size bytes, without a loop.
func (f *Func) Clear(to Place, size int) {
	eachPiece(size, func(offset, width int) {
		if width == 16 {
			f.Store(to.Plus(offset), Bytes([16]byte{}))
		} else {
			f.StoreLow(to.Plus(offset), width, Const64(0))
		}
	})
}

// eachPiece covers size bytes with the widest accesses, highest first. The first may overlap the second.
func eachPiece(size int, visit func(offset, width int)) {
	width := 16
	for width > size {
		width /= 2
	}
	if width == 0 {
		return
	}
	if size%width != 0 {
		visit(size-width, width)
	}
	for offset := size/width*width - width; offset >= 0; offset -= width {
		visit(offset, width)
	}
}

// Copy moves any number of bytes.
func (f *Func) Copy(to, from, size I32) {
	f.emit(&node{op: opMemoryCopy, a: to.n, b: from.n, c: size.n})
}
