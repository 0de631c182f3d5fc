package wat

import "strings"

// operands is what follows an instruction's opcode.
type operands uint8

const (
	none operands = iota
	blockType
	index
	twoIndexes
	function
	branchTable
	indirectCall
	valueTypes
	memoryAccess
	laneAccess
	lane
	shuffle
	oneMemory
	twoMemories
	dataAndMemory
	i32Literal
	i64Literal
	f32Literal
	f64Literal
	v128Literal
)

type instruction struct {
	name     string
	operands operands
}

// The prefixes of two-part opcodes. In the table they are shifted above the second part.
const (
	miscPrefix   = 0xfc
	vectorPrefix = 0xfd
	prefixShift  = 32

	misc   = miscPrefix << prefixShift
	vector = vectorPrefix << prefixShift
)

const (
	comparisons32   = "eqz eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u"
	laneComparisons = "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u"
	realComparisons = "eq ne lt gt le ge"
	integerOps      = "clz ctz popcnt add sub mul div_s div_u rem_s rem_u and or xor shl shr_s shr_u rotl rotr"
	realOps         = "abs neg ceil floor trunc nearest sqrt add sub mul div min max copysign"
	realLaneOps     = "abs neg - sqrt add sub mul div min max pmin pmax"
	truncations     = "trunc_f32_s trunc_f32_u trunc_f64_s trunc_f64_u"
	saturations     = "trunc_sat_f32_s trunc_sat_f32_u trunc_sat_f64_s trunc_sat_f64_u"
	conversions     = "convert_i32_s convert_i32_u convert_i64_s convert_i64_u"
)

// runs lists instructions with consecutive opcodes. A dash stands for one that is unused or belongs to another run.
var runs = []struct {
	first    uint64
	operands operands
	prefix   string
	names    string
}{
	{0x00, none, "", "unreachable nop - - - else - - - - - end - - - return"},
	{0x02, blockType, "", "block loop if"},
	{0x0c, index, "", "br br_if"},
	{0x0e, branchTable, "", "br_table"},
	{0x10, function, "", "call"},
	{0x11, indirectCall, "", "call_indirect"},
	{0x1a, none, "", "drop select"},
	{0x1c, valueTypes, "", "select"},
	{0x20, index, "", "local.get local.set local.tee global.get global.set"},
	{0x28, memoryAccess, "", "i32.load i64.load f32.load f64.load"},
	{0x2c, memoryAccess, "i32.", "load8_s load8_u load16_s load16_u"},
	{0x30, memoryAccess, "i64.", "load8_s load8_u load16_s load16_u load32_s load32_u"},
	{0x36, memoryAccess, "", "i32.store i64.store f32.store f64.store i32.store8 i32.store16 i64.store8 i64.store16 i64.store32"},
	{0x3f, oneMemory, "memory.", "size grow"},
	{0x41, i32Literal, "i32.", "const"},
	{0x42, i64Literal, "i64.", "const"},
	{0x43, f32Literal, "f32.", "const"},
	{0x44, f64Literal, "f64.", "const"},
	{0x45, none, "i32.", comparisons32},
	{0x50, none, "i64.", comparisons32},
	{0x5b, none, "f32.", realComparisons},
	{0x61, none, "f64.", realComparisons},
	{0x67, none, "i32.", integerOps},
	{0x79, none, "i64.", integerOps},
	{0x8b, none, "f32.", realOps},
	{0x99, none, "f64.", realOps},
	{0xa7, none, "i32.", "wrap_i64 " + truncations},
	{0xac, none, "i64.", "extend_i32_s extend_i32_u " + truncations},
	{0xb2, none, "f32.", conversions + " demote_f64"},
	{0xb7, none, "f64.", conversions + " promote_f32"},
	{0xbc, none, "", "i32.reinterpret_f32 i64.reinterpret_f64 f32.reinterpret_i32 f64.reinterpret_i64"},
	{0xc0, none, "", "i32.extend8_s i32.extend16_s i64.extend8_s i64.extend16_s i64.extend32_s"},

	{misc, none, "i32.", saturations},
	{misc | 4, none, "i64.", saturations},
	{misc | 8, dataAndMemory, "", "memory.init"},
	{misc | 9, index, "", "data.drop - - - elem.drop"},
	{misc | 10, twoMemories, "", "memory.copy"},
	{misc | 11, oneMemory, "", "memory.fill"},
	{misc | 14, twoIndexes, "", "table.copy"},

	{vector, memoryAccess, "v128.", "load load8x8_s load8x8_u load16x4_s load16x4_u load32x2_s load32x2_u"},
	{vector | 0x07, memoryAccess, "v128.", "load8_splat load16_splat load32_splat load64_splat store"},
	{vector | 0x0c, v128Literal, "v128.", "const"},
	{vector | 0x0d, shuffle, "i8x16.", "shuffle"},
	{vector | 0x0e, none, "", "i8x16.swizzle i8x16.splat i16x8.splat i32x4.splat i64x2.splat f32x4.splat f64x2.splat"},
	{vector | 0x15, lane, "i8x16.", "extract_lane_s extract_lane_u replace_lane"},
	{vector | 0x18, lane, "i16x8.", "extract_lane_s extract_lane_u replace_lane"},
	{vector | 0x1b, lane, "", "i32x4.extract_lane i32x4.replace_lane i64x2.extract_lane i64x2.replace_lane"},
	{vector | 0x1f, lane, "", "f32x4.extract_lane f32x4.replace_lane f64x2.extract_lane f64x2.replace_lane"},
	{vector | 0x23, none, "i8x16.", laneComparisons},
	{vector | 0x2d, none, "i16x8.", laneComparisons},
	{vector | 0x37, none, "i32x4.", laneComparisons},
	{vector | 0x41, none, "f32x4.", realComparisons},
	{vector | 0x47, none, "f64x2.", realComparisons},
	{vector | 0x4d, none, "v128.", "not and andnot or xor bitselect any_true"},
	{vector | 0x54, laneAccess, "v128.", "load8_lane load16_lane load32_lane load64_lane store8_lane store16_lane store32_lane store64_lane"},
	{vector | 0x5c, memoryAccess, "v128.", "load32_zero load64_zero"},
	{vector | 0x5e, none, "", "f32x4.demote_f64x2_zero f64x2.promote_low_f32x4"},
	{vector | 0x60, none, "i8x16.", "abs neg popcnt all_true bitmask narrow_i16x8_s narrow_i16x8_u"},
	{vector | 0x67, none, "f32x4.", "ceil floor trunc nearest"},
	{vector | 0x6b, none, "i8x16.", "shl shr_s shr_u add add_sat_s add_sat_u sub sub_sat_s sub_sat_u - - min_s min_u max_s max_u - avgr_u"},
	{vector | 0x74, none, "f64x2.", "ceil floor - - - - trunc"},
	{vector | 0x7c, none, "i16x8.", "extadd_pairwise_i8x16_s extadd_pairwise_i8x16_u"},
	{vector | 0x7e, none, "i32x4.", "extadd_pairwise_i16x8_s extadd_pairwise_i16x8_u"},
	{vector | 0x80, none, "i16x8.", "abs neg q15mulr_sat_s all_true bitmask narrow_i32x4_s narrow_i32x4_u"},
	{vector | 0x87, none, "i16x8.", halves("extend", "i8x16")},
	{vector | 0x8b, none, "i16x8.", "shl shr_s shr_u add add_sat_s add_sat_u sub sub_sat_s sub_sat_u - mul min_s min_u max_s max_u - avgr_u"},
	{vector | 0x94, none, "f64x2.", "nearest"},
	{vector | 0x9c, none, "i16x8.", halves("extmul", "i8x16")},
	{vector | 0xa0, none, "i32x4.", "abs neg - all_true bitmask - - " + halves("extend", "i16x8")},
	{vector | 0xab, none, "i32x4.", "shl shr_s shr_u add - - sub - - - mul min_s min_u max_s max_u dot_i16x8_s"},
	{vector | 0xbc, none, "i32x4.", halves("extmul", "i16x8")},
	{vector | 0xc0, none, "i64x2.", "abs neg - all_true bitmask - - " + halves("extend", "i32x4")},
	{vector | 0xcb, none, "i64x2.", "shl shr_s shr_u add - - sub - - - mul eq ne lt_s gt_s le_s ge_s " + halves("extmul", "i32x4")},
	{vector | 0xe0, none, "f32x4.", realLaneOps},
	{vector | 0xec, none, "f64x2.", realLaneOps},
	{vector | 0xf8, none, "", "i32x4.trunc_sat_f32x4_s i32x4.trunc_sat_f32x4_u f32x4.convert_i32x4_s f32x4.convert_i32x4_u"},
	{vector | 0xfc, none, "i32x4.", "trunc_sat_f64x2_s_zero trunc_sat_f64x2_u_zero"},
	{vector | 0xfe, none, "f64x2.", "convert_low_i32x4_s convert_low_i32x4_u"},
}

// halves returns the four instructions that widen one half of a vector.
func halves(operation, from string) string {
	return strings.NewReplacer("OP", operation, "FROM", from).Replace("OP_low_FROM_s OP_high_FROM_s OP_low_FROM_u OP_high_FROM_u")
}

func instructionTable() map[uint64]instruction {
	table := map[uint64]instruction{}
	for _, run := range runs {
		for i, name := range strings.Fields(run.names) {
			if name != "-" {
				table[run.first+uint64(i)] = instruction{name: run.prefix + name, operands: run.operands}
			}
		}
	}
	return table
}
