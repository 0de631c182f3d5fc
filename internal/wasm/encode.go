package wasm

import (
	"encoding/binary"
	"slices"
)

// encoder appends to one buffer.
type encoder struct{ out []byte }

func (e *encoder) number(n int) { e.out = binary.AppendUvarint(e.out, uint64(n)) }

func (e *encoder) name(s string) {
	e.number(len(s))
	e.out = append(e.out, s...)
}

// sized puts the length of what write appends in front of that.
func (e *encoder) sized(write func()) {
	start := len(e.out)
	write()
	var room [binary.MaxVarintLen32]byte
	e.out = slices.Insert(e.out, start, binary.AppendUvarint(room[:0], uint64(len(e.out)-start))...)
}

func section[T any](e *encoder, id int, items []T, write func(item T)) {
	e.number(id)
	e.sized(func() {
		e.number(len(items))
		for _, item := range items {
			write(item)
		}
	})
}

// Encode returns the binary form of the whole module.
func (m *Module) Encode() []byte { return m.Part(m.Funcs()).Binary }

// Key is equal for two modules over the same memory only if they are. It leaves out the code that a name determines.
func (m *Module) Key() string {
	indexes, size := make([]int, len(m.funcs)), 0
	for i, f := range m.funcs {
		if indexes[i], size = i, size+len(f.name)+2; !f.common {
			size += f.encodedSize()
		}
	}
	e := encoder{make([]byte, 0, size)}
	for _, f := range m.funcs {
		e.name(f.name)
		e.sized(func() {
			if !f.imported && !f.common {
				e.signature(f)
				e.body(f, indexes)
			}
		})
	}
	return string(e.out)
}

// Part is some of a module's functions, as a module of their own.
type Part struct {
	Binary []byte
	// Imports names the common functions that it calls but lacks. Each comes from a module of that same name.
	Imports []string
}

// Part encodes the given functions, and exports the entries and the common ones among them.
func (m *Module) Part(funcs []*Func) (part Part) {
	const (
		funcKind, hasMaximum                                 = 0, 1
		typeID, importID, funcID, memoryID, exportID, codeID = 1, 2, 3, 5, 7, 10
		customID, functionNamesID                            = 0, 1
	)
	imports := m.calledFrom(funcs)
	all, indexes, signatures := slices.Concat(imports, funcs), make([]int, len(m.funcs)), make([]int, len(m.funcs))
	var typed, exports []*Func
	size := 64 * (len(all) + 1)
	for i, f := range all {
		signature := slices.IndexFunc(typed, f.hasSignatureOf)
		if signature < 0 {
			signature, typed = len(typed), append(typed, f)
		}
		if indexes[f.index], signatures[f.index] = i, signature; i < len(imports) {
			continue
		}
		if size += f.encodedSize(); f.exported || f.common {
			exports = append(exports, f)
		}
	}

	e := &encoder{append(make([]byte, 0, size), "\x00asm\x01\x00\x00\x00"...)}
	section(e, typeID, typed, e.signature)
	section(e, importID, imports, func(f *Func) {
		from := m.host
		if !f.imported {
			from, part.Imports = f.name, append(part.Imports, f.name)
		}
		e.name(from)
		e.name(f.name)
		e.number(funcKind)
		e.number(signatures[f.index])
	})
	section(e, funcID, funcs, func(f *Func) { e.number(signatures[f.index]) })
	section(e, memoryID, []int{m.pages}, func(pages int) {
		e.number(hasMaximum)
		e.number(pages)
		e.number(pages)
	})
	section(e, exportID, exports, func(f *Func) {
		e.name(f.name)
		e.number(funcKind)
		e.number(indexes[f.index])
	})
	section(e, codeID, funcs, func(f *Func) { e.sized(func() { e.body(f, indexes) }) })
	e.number(customID)
	e.sized(func() {
		e.name("name")
		section(e, functionNamesID, all, func(f *Func) {
			e.number(indexes[f.index])
			e.name(f.name)
		})
	})
	part.Binary = e.out
	return part
}

// calledFrom lists the other functions that the given ones call.
func (m *Module) calledFrom(funcs []*Func) []*Func {
	var callees []*Func
	seen := make([]bool, len(m.funcs))
	for _, f := range funcs {
		seen[f.index] = true
	}
	for _, f := range funcs {
		for callee := range f.callees {
			if !seen[callee.index] {
				seen[callee.index], callees = true, append(callees, callee)
			}
		}
	}
	return callees
}

func (f *Func) hasSignatureOf(other *Func) bool {
	return slices.Equal(f.locals[:f.params], other.locals[:other.params]) && slices.Equal(f.results, other.results)
}

func (e *encoder) signature(f *Func) {
	const funcType = 0x60
	e.number(funcType)
	for _, list := range [][]valueType{f.locals[:f.params], f.results} {
		e.number(len(list))
		for _, typ := range list {
			e.out = append(e.out, byte(typ))
		}
	}
}

func (e *encoder) body(f *Func, indexes []int) {
	e.number(len(f.locals) - f.params)
	for _, typ := range f.locals[f.params:] {
		e.out = append(e.out, 1, byte(typ))
	}
	for p := f.first; p != nil; p = p.next {
		if e.out = append(e.out, p.bytes...); p.callee != nil {
			e.number(indexes[f.module.byName[p.callee.name].index])
		}
	}
}

// encodedSize is usually enough for the function's signature and body.
func (f *Func) encodedSize() int { return f.size() + 2*len(f.locals) + 32 }

func (f *Func) size() int {
	size := 0
	for p := f.first; p != nil; p = p.next {
		size += len(p.bytes)
	}
	return size
}
