package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// Usual returns a module with the common functions that most queries over large tables call.
func Usual(pages int) *wasm.Module {
	l := New(pages)
	table := l.NewJoinTable(nil, false)
	for range 12 {
		table.Builder(l, false)
		table.Rows.Layout.Reserve(4)
	}
	l.NewSorter(table.Rows, nil, 0, FewRows+1)
	l.procedure("caller", func(f *Func, at, size, _ wasm.I32) {
		b, text := Block{f, at, size}, String{at, size}
		b.Open(at)
		b.KeepBits(at, true)
		b.KeepByteSet(Column{at, 1}, table.Header)
		for _, width := range []int{1, 2, 4} {
			b.KeepRange(Column{at, width}, false, table.Header)
			b.KeepDense(Column{at, width}, table, b.Count())
		}
		b.Select().KeepFound(table, func(row wasm.I32) wasm.I32 { return row }, wasm.False, false)
		f.compareText(text, text)
		f.hashText(wasm.Const64(0), text)
		f.FloatOf(Value{Domain: Domain{Repr: Wide}})
		f.Keep(TextValue(text, ForRow, wasm.False), ForQuery)
	})
	return l.Module
}
