package wasm

import (
	"encoding/binary"
	"slices"
)

// section collects a vector of items.
type section struct {
	count int
	bytes []byte
}

func (s *section) add(item ...byte) *section {
	s.count++
	s.bytes = append(s.bytes, item...)
	return s
}

func (s *section) number(n int) *section {
	s.bytes = binary.AppendUvarint(s.bytes, uint64(n))
	return s
}

func (s *section) sized(b []byte) *section {
	s.number(len(b))
	s.bytes = append(s.bytes, b...)
	return s
}

func (s *section) appendTo(out []byte, id byte) []byte {
	count := binary.AppendUvarint(nil, uint64(s.count))
	out = binary.AppendUvarint(append(out, id), uint64(len(count)+len(s.bytes)))
	return append(append(out, count...), s.bytes...)
}

// Encode returns the binary form of the whole module.
func (m *Module) Encode() []byte {
	return m.Part(slices.DeleteFunc(slices.Clone(m.funcs), func(f *Func) bool { return f.imported })).Binary
}

// Part is some of a module's functions, as a module of their own.
type Part struct {
	Binary []byte
	// Imports names the common functions that it calls but lacks. Each comes from a module of that same name.
	Imports []string
}

// Part encodes the given functions, and exports the entries and the common ones among them.
func (m *Module) Part(funcs []*Func) Part {
	const (
		funcKind, hasMaximum                                 = 0, 1
		typeID, importID, funcID, memoryID, exportID, codeID = 1, 2, 3, 5, 7, 10
		customID, functionNamesID                            = 0, 1
	)
	var part Part
	var signatures, imports, declarations, memory, exports, code, names section
	all, indexes, known := slices.Concat(m.calledFrom(funcs), funcs), make([]int, len(m.funcs)), map[string]int{}
	for i, f := range all {
		indexes[f.index] = i
	}
	for i, f := range all {
		signature := string(f.signature())
		if _, ok := known[signature]; !ok {
			known[signature] = signatures.count
			signatures.add([]byte(signature)...)
		}
		names.add().number(i).sized([]byte(f.name))
		if i < len(all)-len(funcs) {
			from := m.host
			if !f.imported {
				from, part.Imports = f.name, append(part.Imports, f.name)
			}
			imports.add().sized([]byte(from)).sized([]byte(f.name)).number(funcKind).number(known[signature])
			continue
		}
		declarations.add().number(known[signature])
		code.add().sized(f.body(indexes))
		if f.exported || f.common {
			exports.add().sized([]byte(f.name)).number(funcKind).number(i)
		}
	}
	memory.add(hasMaximum).number(m.pages).number(m.pages)

	out := signatures.appendTo([]byte("\x00asm\x01\x00\x00\x00"), typeID)
	out = imports.appendTo(out, importID)
	out = declarations.appendTo(out, funcID)
	out = memory.appendTo(out, memoryID)
	out = exports.appendTo(out, exportID)
	out = code.appendTo(out, codeID)
	custom := names.appendTo([]byte("\x04name"), functionNamesID)
	part.Binary = append(binary.AppendUvarint(append(out, customID), uint64(len(custom))), custom...)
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

func (f *Func) signature() []byte {
	const funcType = 0x60
	out := []byte{funcType}
	for _, list := range [][]valueType{f.locals[:f.params], f.results} {
		out = binary.AppendUvarint(out, uint64(len(list)))
		for _, typ := range list {
			out = append(out, byte(typ))
		}
	}
	return out
}

func (f *Func) body(indexes []int) []byte {
	out := binary.AppendUvarint(make([]byte, 0, f.size()+2*len(f.locals)+32), uint64(len(f.locals)-f.params))
	for _, typ := range f.locals[f.params:] {
		out = append(out, 1, byte(typ))
	}
	for p := f.first; p != nil; p = p.next {
		if out = append(out, p.bytes...); p.callee != nil {
			out = binary.AppendUvarint(out, uint64(indexes[f.module.byName[p.callee.name].index]))
		}
	}
	return out
}

func (f *Func) size() int {
	size := 0
	for p := f.first; p != nil; p = p.next {
		size += len(p.bytes)
	}
	return size
}
