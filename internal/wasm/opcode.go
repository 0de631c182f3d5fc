package wasm

// opcode is an instruction's byte, with its prefix, if it has one, in the high byte.
type opcode uint16

const (
	opUnreachable opcode = 0x00
	opBlock       opcode = 0x02
	opLoop        opcode = 0x03
	opIf          opcode = 0x04
	opElse        opcode = 0x05
	opEnd         opcode = 0x0b
	opBr          opcode = 0x0c
	opReturn      opcode = 0x0f
	opCall        opcode = 0x10
	opDrop        opcode = 0x1a
	opSelect      opcode = 0x1b
	opLocalGet    opcode = 0x20
	opLocalSet    opcode = 0x21

	opI32Load    opcode = 0x28
	opI64Load    opcode = 0x29
	opF32Load    opcode = 0x2a
	opF64Load    opcode = 0x2b
	opI32Load8U  opcode = 0x2d
	opI32Load16U opcode = 0x2f
	opI64Load8S  opcode = 0x30
	opI64Load8U  opcode = 0x31
	opI64Load16S opcode = 0x32
	opI64Load16U opcode = 0x33
	opI64Load32S opcode = 0x34
	opI64Load32U opcode = 0x35
	opI32Store   opcode = 0x36
	opI64Store   opcode = 0x37
	opF64Store   opcode = 0x39
	opI32Store8  opcode = 0x3a
	opI32Store16 opcode = 0x3b
	opI64Store8  opcode = 0x3c
	opI64Store16 opcode = 0x3d
	opI64Store32 opcode = 0x3e

	opI32Const opcode = 0x41
	opI64Const opcode = 0x42
	opF64Const opcode = 0x44

	// The 64-bit comparisons and arithmetic follow these at a fixed distance.
	opI32Eq     opcode = 0x46
	opI32Ne     opcode = 0x47
	opI32LtS    opcode = 0x48
	opI32LtU    opcode = 0x49
	opI32GtS    opcode = 0x4a
	opI32GtU    opcode = 0x4b
	opI32LeS    opcode = 0x4c
	opI32LeU    opcode = 0x4d
	opI32GeS    opcode = 0x4e
	opI32GeU    opcode = 0x4f
	opI32Clz    opcode = 0x67
	opI32Ctz    opcode = 0x68
	opI32Popcnt opcode = 0x69
	opI32Add    opcode = 0x6a
	opI32Sub    opcode = 0x6b
	opI32Mul    opcode = 0x6c
	opI32DivS   opcode = 0x6d
	opI32DivU   opcode = 0x6e
	opI32And    opcode = 0x71
	opI32Or     opcode = 0x72
	opI32Xor    opcode = 0x73
	opI32Shl    opcode = 0x74
	opI32ShrS   opcode = 0x75
	opI32ShrU   opcode = 0x76

	comparisons64 opcode = 0x51 - opI32Eq
	arithmetic64  opcode = 0x7c - opI32Add

	opF64Eq       opcode = 0x61
	opF64Ne       opcode = 0x62
	opF64Lt       opcode = 0x63
	opF64Le       opcode = 0x65
	opF64Abs      opcode = 0x99
	opF64Neg      opcode = 0x9a
	opF64Ceil     opcode = 0x9b
	opF64Floor    opcode = 0x9c
	opF64Nearest  opcode = 0x9e
	opF64Sqrt     opcode = 0x9f
	opF64Add      opcode = 0xa0
	opF64Sub      opcode = 0xa1
	opF64Mul      opcode = 0xa2
	opF64Div      opcode = 0xa3
	opWrap        opcode = 0xa7
	opExtendU     opcode = 0xad
	opDemote      opcode = 0xb6
	opConvertS    opcode = 0xb9
	opConvertU    opcode = 0xba
	opPromote     opcode = 0xbb
	opBitsOfFloat opcode = 0xbd
	opFloatOfBits opcode = 0xbf
	opTruncSat    opcode = 0xfc06
	opMemoryCopy  opcode = 0xfc0a

	opV128Load      opcode = 0xfd00
	opV128Store     opcode = 0xfd0b
	opV128Const     opcode = 0xfd0c
	opSwizzle       opcode = 0xfd0e
	opI64x2Extract  opcode = 0xfd1d
	opV128And       opcode = 0xfd4e
	opV128AndNot    opcode = 0xfd4f
	opV128Or        opcode = 0xfd50
	opV128Xor       opcode = 0xfd51
	opV128Bitselect opcode = 0xfd52
	opF64x2Splat    opcode = 0xfd14
	opF64x2Ne       opcode = 0xfd48
	opF64x2Le       opcode = 0xfd4b
	opI8x16Narrow   opcode = 0xfd65
	opI16x8Narrow   opcode = 0xfd85
	opI16x8ShrU     opcode = 0xfd8d
	opI32x4Min      opcode = 0xfdb6
	opI32x4MinU     opcode = 0xfdb7
	opI32x4ShrU     opcode = 0xfdad
	opI8x16Replace  opcode = 0xfd17
	opI32x4Max      opcode = 0xfdb8
)

// Lanes is how a vector is divided: the bytes in each lane.
type Lanes int

// The divisions.
const (
	I8x16 Lanes = 1
	I16x8 Lanes = 2
	I32x4 Lanes = 4
	I64x2 Lanes = 8
)

// laneOps has the instructions for each division.
var laneOps = [...]struct{ splat, eq, gt, add, bitmask, widenLow opcode }{
	I8x16: {0xfd0f, 0xfd23, 0xfd27, 0xfd6e, 0xfd64, 0xfd87},
	I16x8: {0xfd10, 0xfd2d, 0xfd31, 0xfd8e, 0xfd84, 0xfda7},
	I32x4: {0xfd11, 0xfd37, 0xfd3b, 0xfdae, 0xfda4, 0xfdc7},
	I64x2: {0xfd12, 0xfdd6, 0xfdd9, 0xfdce, 0xfdc4, 0},
}

// comparisons relates each 32-bit comparison to its negation, and to itself with the operands exchanged.
var comparisons = [...]struct{ opposite, mirrored opcode }{
	opI32Eq:  {opI32Ne, opI32Eq},
	opI32Ne:  {opI32Eq, opI32Ne},
	opI32LtS: {opI32GeS, opI32GtS},
	opI32LtU: {opI32GeU, opI32GtU},
	opI32GtS: {opI32LeS, opI32LtS},
	opI32GtU: {opI32LeU, opI32LtU},
	opI32LeS: {opI32GtS, opI32GeS},
	opI32LeU: {opI32GtU, opI32GeU},
	opI32GeS: {opI32LtS, opI32LeS},
	opI32GeU: {opI32LtU, opI32LeU},
}

// opposite returns the negation of an integer comparison.
func (op opcode) opposite() (opcode, bool) {
	switch {
	case op >= opI32Eq && op <= opI32GeU:
		return comparisons[op].opposite, true
	case op >= opI32Eq+comparisons64 && op <= opI32GeU+comparisons64:
		return comparisons[op-comparisons64].opposite + comparisons64, true
	default:
		return 0, false
	}
}

func (op opcode) accessesMemory() bool {
	return op >= opI32Load && op <= opI64Store32 || op == opV128Load || op == opV128Store
}
