package wasm

import "encoding/binary"

// V128 is a SIMD vector. A comparison sets all bits of each lane for which it holds.
type V128 expr

func (x V128) tree() *node { return x.n }

// Bytes returns a constant.
func Bytes(b [16]byte) V128 {
	low, high := binary.LittleEndian.Uint64(b[:]), binary.LittleEndian.Uint64(b[8:])
	return V128{&node{op: opV128Const, typ: typeV128, imm: int64(low), immHigh: int64(high)}}
}

// Splat puts the low bytes of x in every lane.
func Splat(lanes Lanes, x I64) V128 {
	if n, known := x.Const(); known {
		var b [16]byte
		for i := range b {
			b[i] = byte(n >> (i % int(lanes) * 8))
		}
		return Bytes(b)
	}
	if lanes == I64x2 {
		return V128{apply(laneOps[lanes].splat, typeV128, x.n, nil)}
	}
	return V128{apply(laneOps[lanes].splat, typeV128, Low(x).n, nil)}
}

// SplatFloat puts x in both lanes.
func SplatFloat(x F64) V128 { return V128{apply(opF64x2Splat, typeV128, x.n, nil)} }

func (x V128) apply(op opcode, y *node) V128 { return V128{apply(op, typeV128, x.n, y)} }

// And returns the bits of both.
func (x V128) And(y V128) V128 { return x.apply(opV128And, y.n) }

// AndNot returns the bits of x that y lacks.
func (x V128) AndNot(y V128) V128 { return x.apply(opV128AndNot, y.n) }

// Or returns the bits of either.
func (x V128) Or(y V128) V128 { return x.apply(opV128Or, y.n) }

// Xor returns the bits that differ.
func (x V128) Xor(y V128) V128 { return x.apply(opV128Xor, y.n) }

// Blend takes each bit from then where x has it set, and otherwise from els.
func (x V128) Blend(then, els V128) V128 {
	return V128{&node{op: opV128Bitselect, typ: typeV128, a: then.n, b: els.n, c: x.n}}
}

// Add adds lane by lane, wrapping around.
func (x V128) Add(lanes Lanes, y V128) V128 { return x.apply(laneOps[lanes].add, y.n) }

// Eq compares integers.
func (x V128) Eq(lanes Lanes, y V128) V128 { return x.apply(laneOps[lanes].eq, y.n) }

// Gt compares signed integers.
func (x V128) Gt(lanes Lanes, y V128) V128 { return x.apply(laneOps[lanes].gt, y.n) }

// Min32 returns the lesser of each pair of signed 32-bit lanes.
func (x V128) Min32(y V128) V128 { return x.apply(opI32x4Min, y.n) }

// Max32 returns the greater of each pair of signed 32-bit lanes.
func (x V128) Max32(y V128) V128 { return x.apply(opI32x4Max, y.n) }

// MinU32 returns the lesser of each pair of unsigned 32-bit lanes.
func (x V128) MinU32(y V128) V128 { return x.apply(opI32x4MinU, y.n) }

// ShrU32 shifts each 32-bit lane right.
func (x V128) ShrU32(n int) V128 { return x.apply(opI32x4ShrU, Const32(n).n) }

// WithByte replaces one 8-bit lane.
func (x V128) WithByte(lane int, b I32) V128 {
	return V128{&node{op: opI8x16Replace, typ: typeV128, a: x.n, b: b.n, imm: int64(lane)}}
}

// LeFloat compares doubles.
func (x V128) LeFloat(y V128) V128 { return x.apply(opF64x2Le, y.n) }

// NeFloat compares doubles.
func (x V128) NeFloat(y V128) V128 { return x.apply(opF64x2Ne, y.n) }

// ShrU16 shifts each 16-bit lane right.
func (x V128) ShrU16(n int) V128 { return x.apply(opI16x8ShrU, Const32(n).n) }

// Narrow packs the 16- or 32-bit lanes of x and then y into lanes of half the size, saturating.
func (x V128) Narrow(lanes Lanes, y V128) V128 {
	if lanes == I16x8 {
		return x.apply(opI8x16Narrow, y.n)
	}
	return x.apply(opI16x8Narrow, y.n)
}

// Widen extends the signed lanes of each half of x to twice the size.
func (x V128) Widen(lanes Lanes) (low, high V128) {
	return x.apply(laneOps[lanes].widenLow, nil), x.apply(laneOps[lanes].widenLow+1, nil)
}

// Swizzle returns the bytes of x at the given indexes, and zero for an index above 15.
func (x V128) Swizzle(indexes V128) V128 { return x.apply(opSwizzle, indexes.n) }

// Signs gathers the top bit of each lane.
func (x V128) Signs(lanes Lanes) I32 { return I32{apply(laneOps[lanes].bitmask, typeI32, x.n, nil)} }

// Half returns 64-bit lane 0 or 1.
func (x V128) Half(lane int) I64 {
	return I64{&node{op: opI64x2Extract, typ: typeI64, a: x.n, imm: int64(lane)}}
}
