package wasm

import (
	"slices"
	"sync"
)

// Module is a set of functions over one memory.
type Module struct {
	host         string
	pages        int
	funcs        []*Func
	byName       map[string]*Func
	instructions int
	expected     int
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
	f := &Func{name: name, imported: true, params: params}
	f.locals = slices.Repeat([]valueType{typeI32}, params)
	m.add(f)
	return f
}

// Func returns the function of that name, and generates it at the first request.
func (m *Module) Func(name string, generate func(*Func)) *Func {
	if f := m.byName[name]; f != nil {
		return f
	}
	f := &Func{name: name, first: &piece{}}
	f.code = f.first
	m.add(f)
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

// Expect says how often an entry's code is likely to run in one use of the module, and that it runs after those
// expected so far. It ignores the zero Entry.
func (m *Module) Expect(entry Entry, passes float64) {
	if entry != (Entry{}) {
		m.expected++
		m.funcs[entry.Index].passes, m.funcs[entry.Index].turn = passes, m.expected
	}
}

// Cold says that f is unlikely to be called, so that it need not be compiled with the rest.
func (f *Func) Cold() *Func {
	f.cold = true
	return f
}

// templates holds the common functions that any module has generated, by name.
var templates sync.Map

// CommonFunc is Func for a function whose name determines its code in any module, as do those of its callees.
// It is generated once for the whole process, so there must be few such names.
func (m *Module) CommonFunc(name string, generate func(*Func)) *Func {
	if f := m.byName[name]; f != nil {
		return f
	}
	if known, ok := templates.Load(name); ok {
		template, _ := known.(*Func)
		return m.adopt(template)
	}
	f := m.Func(name, generate)
	f.common = true
	templates.Store(name, f.template())
	return f
}

// template returns a copy that keeps nothing of its module alive.
func (f *Func) template() *Func {
	copied := &Func{name: f.name, imported: f.imported, common: f.common, params: f.params, locals: f.locals, results: f.results}
	link := &copied.first
	for p := f.first; p != nil; p = p.next {
		*link = &piece{bytes: p.bytes, callee: p.callee}
		if p.callee == f {
			(*link).callee = copied
		} else if p.callee != nil {
			(*link).callee = p.callee.template()
		}
		link = &(*link).next
	}
	return copied
}

func (m *Module) adopt(template *Func) *Func {
	if f := m.byName[template.name]; f != nil {
		return f
	}
	f := *template
	m.add(&f)
	for p := f.first; p != nil; p = p.next {
		if p.callee != nil {
			m.adopt(p.callee)
		}
	}
	return &f
}

func (m *Module) add(f *Func) {
	f.module, f.index = m, len(m.funcs)
	m.funcs, m.byName[f.name] = append(m.funcs, f), f
}

// callees yields the functions that f calls, once for each call.
func (f *Func) callees(yield func(*Func) bool) {
	for p := f.first; p != nil; p = p.next {
		if p.callee != nil && !yield(f.module.byName[p.callee.name]) {
			return
		}
	}
}
