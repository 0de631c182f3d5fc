// Package wat prints a WebAssembly binary in the text format.
package wat

import (
	"fmt"
	"strings"
)

// The sections, by their IDs.
const (
	customSection = iota
	typeSection
	importSection
	functionSection
	tableSection
	memorySection
	globalSection
	exportSection
	startSection
	_
	codeSection
	dataSection
	dataCountSection
)

// kinds are what can be imported and exported, by their codes.
var kinds = [...]string{"func", "table", "memory", "global"}

type printer struct {
	out          strings.Builder
	instructions map[uint64]instruction
	names        map[uint64]string
	signatures   []string
	// imported counts functions. Those of the module itself follow, and have the types in defined.
	imported int
	defined  []uint64
}

// Text returns the text form of a module, with an instruction on each line and the function names that it carries.
// It knows the numeric, bulk memory and SIMD instructions, but not reference instructions and element segments.
func Text(module []byte) (string, error) {
	const header = "\x00asm\x01\x00\x00\x00"
	var fault error
	r := &reader{rest: module, fault: &fault}
	if string(r.fixed(len(header))) != header {
		r.fail("it lacks the header")
	}
	p := &printer{instructions: instructionTable(), names: functionNames(*r)}
	p.out.WriteString("(module\n")
	for r.more() {
		p.section(r.byte(), r.part())
	}
	if fault != nil {
		return "", fault
	}
	p.out.WriteString(")\n")
	return p.out.String(), nil
}

// functionNames returns distinct identifiers, from the name section.
func functionNames(r reader) map[uint64]string {
	const functionsSubsection = 1
	names, taken := map[uint64]string{}, map[string]bool{}
	for r.more() {
		id, section := r.byte(), r.part()
		if id != customSection || section.name() != "name" {
			continue
		}
		for section.more() {
			if id, list := section.byte(), section.part(); id == functionsSubsection {
				for range list.count() {
					function, name := list.unsigned(), "$"+strings.Map(identifierRune, list.name())
					for name == "$" || taken[name] {
						name += fmt.Sprint(".", function)
					}
					names[function], taken[name] = name, true
				}
			}
		}
	}
	return names
}

func identifierRune(c rune) rune {
	if c <= ' ' || c > '~' || strings.ContainsRune(`"(),;[]{}`, c) {
		return '_'
	}
	return c
}

func (p *printer) line(depth int, format string, args ...any) {
	// Deeper code is indented no further, or its text would grow with the square of its depth.
	const deepest = 40
	p.out.WriteString(strings.Repeat("  ", min(depth, deepest)))
	fmt.Fprintf(&p.out, format, args...)
	p.out.WriteByte('\n')
}

func (p *printer) section(id byte, r *reader) {
	var entry func(r *reader, i int)
	switch id {
	case customSection, dataCountSection:
		return
	case startSection:
		p.line(1, "(start %s)", p.reference(r.unsigned()))
		return
	case typeSection:
		entry = p.signature
	case importSection:
		entry = p.importEntry
	case functionSection:
		entry = func(r *reader, _ int) { p.defined = append(p.defined, r.unsigned()) }
	case tableSection:
		entry = func(r *reader, _ int) { p.line(1, "(table %s)", r.tableType()) }
	case memorySection:
		entry = func(r *reader, _ int) { p.line(1, "(memory %s)", r.limits()) }
	case globalSection:
		entry = func(r *reader, _ int) { p.line(1, "(global %s %s)", r.globalType(), p.constant(r)) }
	case exportSection:
		entry = p.export
	case codeSection:
		entry = p.function
	case dataSection:
		entry = p.data
	default:
		r.fail("section %d is not supported", id)
		return
	}
	for i := range r.count() {
		entry(r, i)
	}
}

func (p *printer) signature(r *reader, i int) {
	const functionType = 0x60
	if r.byte() != functionType {
		r.fail("type %d is not a function's", i)
	}
	p.signatures = append(p.signatures, r.typeList("param")+r.typeList("result"))
	p.line(1, "(type (;%d;) (func%s))", i, p.signatures[len(p.signatures)-1])
}

// typeUse returns a reference to a type, with what it stands for.
func (p *printer) typeUse(r *reader, index uint64) string {
	if index >= uint64(len(p.signatures)) {
		r.fail("type %d is missing", index)
		return ""
	}
	return fmt.Sprintf("(type %d)%s", index, p.signatures[index])
}

func (p *printer) reference(function uint64) string {
	if name := p.names[function]; name != "" {
		return name
	}
	return fmt.Sprint(function)
}

func (p *printer) definition(function int) string {
	if name := p.names[uint64(function)]; name != "" {
		return name
	}
	return fmt.Sprintf("(;%d;)", function)
}

func kindOf(r *reader) string {
	code := r.byte()
	if int(code) >= len(kinds) {
		r.fail("the kind %d is unknown", code)
		return ""
	}
	return kinds[code]
}

func (p *printer) importEntry(r *reader, _ int) {
	module, name, kind := r.name(), r.name(), kindOf(r)
	var description string
	switch kind {
	case "func":
		description = p.definition(p.imported) + " " + p.typeUse(r, r.unsigned())
		p.imported++
	case "table":
		description = r.tableType()
	case "memory":
		description = r.limits()
	default:
		description = r.globalType()
	}
	p.line(1, "(import %s %s (%s %s))", quote(module), quote(name), kind, description)
}

func (p *printer) export(r *reader, _ int) {
	name, kind, index := r.name(), kindOf(r), r.unsigned()
	target := fmt.Sprint(index)
	if kind == "func" {
		target = p.reference(index)
	}
	p.line(1, "(export %s (%s %s))", quote(name), kind, target)
}

func (p *printer) data(r *reader, _ int) {
	const passive, inOtherMemory = 1, 2
	place := ""
	if mode := r.unsigned(); mode == inOtherMemory {
		place = fmt.Sprintf("(memory %d) %s ", r.unsigned(), p.constant(r))
	} else if mode != passive {
		place = p.constant(r) + " "
	}
	p.line(1, "(data %s%s)", place, quote(r.name()))
}

func quote(text string) string {
	var out strings.Builder
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' {
			fmt.Fprintf(&out, `\%02x`, b)
		} else {
			out.WriteByte(b)
		}
	}
	return `"` + out.String() + `"`
}
