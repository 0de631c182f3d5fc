package wasm

import (
	"encoding/binary"
	"slices"
)

// Module is a set of functions over one memory.
type Module struct {
	host         string
	pages        int
	funcs        []*Func
	byName       map[string]*Func
	instructions int
}

// NewModule starts a module with a memory of the given size, which imports its functions from host.
func NewModule(host string, pages int) *Module {
	return &Module{host: host, pages: pages, byName: map[string]*Func{}}
}

// Instructions returns the size of the code so far.
func (m *Module) Instructions() int { return m.instructions }

// Import declares a host function with the given number of I32 parameters and no result.
// Imports come before all other functions.
func (m *Module) Import(name string, params int) *Func {
	f := &Func{module: m, name: name, index: len(m.funcs), imported: true, params: params}
	f.locals = slices.Repeat([]valueType{typeI32}, params)
	m.funcs = append(m.funcs, f)
	return f
}

// Func returns the function of that name, and generates it at the first request.
func (m *Module) Func(name string, generate func(*Func)) *Func {
	if f := m.byName[name]; f != nil {
		return f
	}
	f := &Func{module: m, name: name, index: len(m.funcs), first: &piece{}}
	f.code = f.first
	m.funcs, m.byName[name] = append(m.funcs, f), f
	f.nest(func(Label) { generate(f) })
	if len(f.results) > 0 {
		f.Trap()
	}
	f.op(opEnd)
	return f
}

// Entry identifies an exported function.
type Entry struct {
	Name string
	// Index is small, and unique within the module.
	Index int
}

// Export lets the host call f.
func (f *Func) Export() Entry {
	f.exported = true
	return Entry{f.name, f.index}
}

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

// Encode returns the binary form.
func (m *Module) Encode() []byte {
	const (
		funcKind, hasMaximum                                 = 0, 1
		typeID, importID, funcID, memoryID, exportID, codeID = 1, 2, 3, 5, 7, 10
		customID, functionNamesID                            = 0, 1
	)
	var signatures, imports, funcs, memory, exports, code, names section
	known := map[string]int{}
	for _, f := range m.funcs {
		signature := f.signature()
		if _, ok := known[string(signature)]; !ok {
			known[string(signature)] = signatures.count
			signatures.add(signature...)
		}
		names.add().number(f.index).sized([]byte(f.name))
		if f.imported {
			imports.add().sized([]byte(m.host)).sized([]byte(f.name)).number(funcKind).number(known[string(signature)])
			continue
		}
		funcs.add().number(known[string(signature)])
		code.add().sized(f.body())
		if f.exported {
			exports.add().sized([]byte(f.name)).number(funcKind).number(f.index)
		}
	}
	memory.add(hasMaximum).number(m.pages).number(m.pages)

	out := signatures.appendTo([]byte("\x00asm\x01\x00\x00\x00"), typeID)
	out = imports.appendTo(out, importID)
	out = funcs.appendTo(out, funcID)
	out = memory.appendTo(out, memoryID)
	out = exports.appendTo(out, exportID)
	out = code.appendTo(out, codeID)
	custom := names.appendTo([]byte("\x04name"), functionNamesID)
	return append(binary.AppendUvarint(append(out, customID), uint64(len(custom))), custom...)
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

func (f *Func) body() []byte {
	out := binary.AppendUvarint(nil, uint64(len(f.locals)-f.params))
	for _, typ := range f.locals[f.params:] {
		out = append(out, 1, byte(typ))
	}
	for p := f.first; p != nil; p = p.next {
		out = append(out, p.bytes...)
	}
	return out
}
