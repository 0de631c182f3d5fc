package exec

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/wasm"
)

// portion is a unit, and the functions that are to run in it once it is compiled. It is zero if there are none.
type portion struct {
	unit  *unit
	funcs []*wasm.Func
}

func (m *module) newPortion(funcs []*wasm.Func, native bool) portion {
	if len(funcs) == 0 {
		return portion{}
	}
	u := &unit{source: m.code, funcs: funcs, native: native}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.own = append(m.own, u)
	return portion{u, funcs}
}

// use sends calls to a portion, unless that would take them from machine code back to the interpreter.
func (m *module) use(p portion) {
	for _, f := range p.funcs {
		if slot := &m.units[f.Index()]; p.unit.native {
			slot.Store(p.unit)
		} else {
			slot.CompareAndSwap(nil, p.unit)
		}
	}
}

// claim makes a native portion of each bin, less the functions that have one.
func (m *module) claim(bins []wasm.Cluster) (portions []portion) {
	m.claiming.Lock()
	defer m.claiming.Unlock()
	for _, bin := range bins {
		funcs := slices.DeleteFunc(slices.Clone(bin.Funcs), func(f *wasm.Func) bool { return m.claims[f.Index()].Load() != nil })
		if p := m.newPortion(funcs, true); p.unit != nil {
			for _, f := range funcs {
				m.claims[f.Index()].Store(&p)
			}
			portions = append(portions, p)
		}
	}
	return portions
}

func (m *module) unclaimed() []wasm.Cluster {
	return slices.DeleteFunc(slices.Clone(m.clusters), func(c wasm.Cluster) bool { return m.claims[c.Funcs[0].Index()].Load() != nil })
}

func (m *module) claimed() (portions []portion) {
	for i := range m.claims {
		if p := m.claims[i].Load(); p != nil && p.funcs[0].Index() == i {
			portions = append(portions, *p)
		}
	}
	return portions
}
