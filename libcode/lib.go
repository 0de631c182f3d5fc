// Package libcode generates the library code of a query: hash tables, sorts, accumulators, SIMD kernels, and
// string and 128-bit routines, each for the query's own types. It works only with internal types, and offers
// outsiders nothing.
package libcode

import (
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
)

// Lib is a module under construction, with what the host must know to run it.
type Lib struct {
	Module *wasm.Module
	// FrameSize is the size of each worker's frame.
	FrameSize int
	// Lists, Groups and Failures are indexed by the arguments of HostGrow, HostFull and HostFail.
	Lists    []*List
	Groups   []*GroupTable
	Failures []*sqlerr.Error

	host     [len(HostNames)]*wasm.Func
	failures map[string]int
}

// New starts a module with a memory of the given number of pages.
func New(pages int) *Lib {
	l := &Lib{Module: wasm.NewModule(HostModule, pages), FrameSize: FrameVariables, failures: map[string]int{}}
	for call, name := range HostNames {
		l.host[call] = l.Module.Import(name, 2)
	}
	return l
}

// Reserve sets aside bytes in the frame. They start as zero.
func (l *Lib) Reserve(size int) Slot {
	slot := Slot(l.FrameSize)
	l.FrameSize += (size + 7) &^ 7
	return slot
}

// Func is a function that has its worker's frame.
type Func struct {
	*wasm.Func
	Lib   *Lib
	Frame wasm.I32

	start    *wasm.Gap
	started  bool
	hoisted  int
	loaded   map[Slot]wasm.I32
	tempUses int
}

// Entry generates, once for each name, a function that the host calls with the frame and three more arguments.
func (l *Lib) Entry(name string, generate func(f *Func, a, b, c wasm.I32)) wasm.Entry {
	return l.procedure(name, generate).Export()
}

// procedure is Entry without the export. All share one signature, since each costs wazero a stub.
func (l *Lib) procedure(name string, generate func(f *Func, a, b, c wasm.I32)) *wasm.Func {
	return l.define(name, withArguments(generate))
}

func withArguments(generate func(f *Func, a, b, c wasm.I32)) func(*Func) {
	return func(f *Func) { generate(f, wasm.Param[wasm.I32](f), wasm.Param[wasm.I32](f), wasm.Param[wasm.I32](f)) }
}

// define generates, once for each name, a function whose first parameter is the frame.
func (l *Lib) define(name string, generate func(*Func)) *wasm.Func {
	return l.Module.Func(name, l.withFrame(generate))
}

func (l *Lib) withFrame(generate func(*Func)) func(*wasm.Func) {
	return func(raw *wasm.Func) {
		generate(&Func{Func: raw, Lib: l, Frame: wasm.Param[wasm.I32](raw), start: raw.Gap(), loaded: map[Slot]wasm.I32{}})
	}
}

// common is procedure for code that depends on nothing but its name, so that one compilation serves all queries.
// It must not reserve slots or fail.
func (l *Lib) common(name string, generate func(f *Func, a, b, c wasm.I32)) *wasm.Func {
	return l.Module.CommonFunc(name, l.withFrame(withArguments(generate)))
}

// routine is common for a function of four I32 arguments that needs no frame.
func (l *Lib) routine(name string, generate func(f *Func, a, b, c, d wasm.I32)) *wasm.Func {
	return l.common(name, func(f *Func, b, c, d wasm.I32) { generate(f, f.Frame, b, c, d) })
}

// unused fills the arguments that a function ignores.
var unused = wasm.Const32(0)

// At returns a slot of the frame.
func (f *Func) At(slot Slot) wasm.Place { return wasm.At(f.Frame, int(slot)) }

// usualFrame is how much of the frame one bounds check covers.
const usualFrame = 1 << 15

// AtStart adds statements to the start of the function.
func (f *Func) AtStart(generate func()) {
	f.start.Fill(func() {
		if !f.started {
			f.started = true
			f.Span(f.Frame, usualFrame)
		}
		generate()
	})
}

const mostHoisted = 48

// Hoist computes a value that depends only on the frame once, at the start of the function.
// Past a few, more live values only slow the register allocator, so the rest are computed in place.
func Hoist[T wasm.Value](f *Func, value T) T {
	if f.hoisted++; f.hoisted > mostHoisted {
		return wasm.Let(f, value)
	}
	f.AtStart(func() { value = wasm.Let(f, value) })
	return value
}

// HoistValue is Hoist for a Value.
func (f *Func) HoistValue(v Value) Value {
	if f.hoisted++; f.hoisted > mostHoisted {
		return f.Pin(v)
	}
	f.AtStart(func() { v = f.Pin(v) })
	return v
}

// Constant returns 32 bits of the frame that do not change while the function runs.
func (f *Func) Constant(slot Slot) wasm.I32 {
	value, known := f.loaded[slot]
	if !known {
		if value = Hoist(f, f.At(slot).I32()); f.hoisted <= mostHoisted {
			f.loaded[slot] = value
		}
	}
	return value
}

// Host calls the host.
func (f *Func) Host(call HostCall, a, b wasm.I32) { f.Do(f.Lib.host[call], a, b) }

// FailIf ends the statement with an error if cond holds.
func (f *Func) FailIf(cond wasm.Bool, err *sqlerr.Error) {
	f.If(cond, func() {
		l := f.Lib
		index, known := l.failures[err.Message]
		if !known {
			index = len(l.Failures)
			l.Failures, l.failures[err.Message] = append(l.Failures, err), index
		}
		f.Host(HostFail, wasm.Const32(index), unused)
		f.Trap()
	})
}

// Tick belongs in every loop that a morsel does not bound. Now and then it lets the host collect garbage and cancel.
func (f *Func) Tick() {
	const interval = 1 << 13
	count := wasm.Let(f, f.At(FrameTicks).I32().Plus(1))
	f.Store(f.At(FrameTicks), count)
	f.If(count.Mask(interval-1).IsZero(), func() { f.Host(HostYield, unused, unused) })
}
