package wat

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

func (p *printer) function(section *reader, i int) {
	r := section.part()
	if i >= len(p.defined) {
		r.fail("function %d has no type", i)
		return
	}
	p.line(1, "(func %s %s", p.definition(p.imported+i), p.typeUse(r, p.defined[i]))
	p.locals(r)
	for depth := 2; *r.fault == nil; {
		name, operands := p.instruction(r)
		switch name {
		case "block", "loop", "if":
			p.line(depth, "%s%s", name, operands)
			depth++
		case "else":
			p.line(depth-1, "else")
		case "end":
			if depth--; depth == 1 {
				p.line(1, ")")
				return
			}
			p.line(depth, "end")
		default:
			p.line(depth, "%s%s", name, operands)
		}
	}
}

func (p *printer) locals(r *reader) {
	const most = 1 << 24
	var list strings.Builder
	for range r.count() {
		n, name := r.unsigned(), r.valueType()
		if n > most || list.Len() > most {
			r.fail("a function has too many locals")
			return
		}
		list.WriteString(strings.Repeat(" "+name, int(n)))
	}
	if list.Len() > 0 {
		p.line(2, "(local%s)", list.String())
	}
}

// constant returns an expression of one instruction.
func (p *printer) constant(r *reader) string {
	name, operands := p.instruction(r)
	if end, _ := p.instruction(r); end != "end" {
		r.fail("a constant has several instructions")
	}
	return "(" + name + operands + ")"
}

// instruction returns the next instruction. A space comes before each operand.
func (p *printer) instruction(r *reader) (name, operands string) {
	opcode := uint64(r.byte())
	if opcode == miscPrefix || opcode == vectorPrefix {
		opcode = opcode<<prefixShift | r.unsigned()
	}
	known, ok := p.instructions[opcode]
	if !ok {
		r.fail("the opcode %#x is unknown", opcode)
	}
	return known.name, p.operands(r, known)
}

func (p *printer) operands(r *reader, of instruction) string {
	switch of.operands {
	case blockType:
		return p.blockType(r)
	case index:
		return numbers(1, r.unsigned)
	case twoIndexes:
		return numbers(2, r.unsigned)
	case function:
		return " " + p.reference(r.unsigned())
	case branchTable:
		return numbers(r.count()+1, r.unsigned)
	case indirectCall:
		use := p.typeUse(r, r.unsigned())
		return numbers(1, r.unsigned) + " " + use
	case valueTypes:
		return r.typeList("result")
	case memoryAccess:
		return access(r, of.name)
	case laneAccess:
		return access(r, of.name) + numbers(1, r.byte)
	case lane:
		return numbers(1, r.byte)
	case shuffle:
		return numbers(16, r.byte)
	case oneMemory:
		r.fixed(1)
		return ""
	case twoMemories:
		r.fixed(2)
		return ""
	case dataAndMemory:
		segment := numbers(1, r.unsigned)
		r.fixed(1)
		return segment
	default:
		return literal(r, of.operands)
	}
}

func literal(r *reader, kind operands) string {
	word := func() uint32 { return binary.LittleEndian.Uint32(r.fixed(4)) }
	switch kind {
	case i32Literal, i64Literal:
		return numbers(1, r.signed)
	case f32Literal:
		return " " + formatReal(float64(math.Float32frombits(word())), 32)
	case f64Literal:
		return " " + formatReal(math.Float64frombits(binary.LittleEndian.Uint64(r.fixed(8))), 64)
	case v128Literal:
		return fmt.Sprintf(" i32x4 0x%08x 0x%08x 0x%08x 0x%08x", word(), word(), word(), word())
	default:
		return ""
	}
}

func formatReal(f float64, bits int) string {
	return strings.TrimPrefix(strings.ToLower(strconv.FormatFloat(f, 'g', -1, bits)), "+")
}

func numbers[T byte | int64 | uint64](n int, next func() T) string {
	var text []byte
	for range n {
		text = fmt.Append(text, " ", next())
	}
	return string(text)
}

func (p *printer) blockType(r *reader) string {
	const empty = -0x40
	switch code := r.signed(); {
	case code == empty:
		return ""
	case code < 0:
		return " (result " + (&reader{rest: []byte{byte(code) & 0x7f}, fault: r.fault}).valueType() + ")"
	default:
		return " " + p.typeUse(r, uint64(code))
	}
}

// access returns a load's or store's offset and alignment, where they are not the default.
func access(r *reader, name string) (text string) {
	alignment, offset := uint64(1)<<r.unsigned(), r.unsigned()
	if offset != 0 {
		text = fmt.Sprint(" offset=", offset)
	}
	if alignment != accessedBytes(name) {
		text += fmt.Sprint(" align=", alignment)
	}
	return text
}

// accessedBytes reads the size off a name such as i64.load, i64.load8_s or v128.load16x4_u.
func accessedBytes(name string) uint64 {
	valueType, operation, _ := strings.Cut(name, ".")
	size, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(operation, "load"), "store"), "_")
	if size == "" {
		size = valueType[1:]
	} else if strings.Contains(size, "x") {
		size = "64"
	}
	bits, _ := strconv.ParseUint(size, 10, 64) // The table has only such names.
	return bits / 8
}
