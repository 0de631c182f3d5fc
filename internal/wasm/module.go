package wasm

import (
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

// Name returns the name that the function was generated under.
func (f *Func) Name() string { return f.name }

// MarkCommon says that the function's name determines its code, in any module. So must that of its callees.
func (f *Func) MarkCommon() { f.common = true }
