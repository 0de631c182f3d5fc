package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// Usual returns modules with the common functions that queries over large tables are likely to call,
// the likeliest first.
func Usual(pages int) []*wasm.Module {
	var modules []*wasm.Module
	for _, call := range []func(f *Func, b Block, table *JoinTable){callFilters, callJoins, callText, callRarerKernels} {
		l := New(pages)
		l.procedure("caller", func(f *Func, first, rows, _ wasm.I32) { call(f, Block{f, first, rows}, l.NewJoinTable(nil, false)) })
		modules = append(modules, l.Module)
	}
	return modules
}

func callFilters(f *Func, b Block, table *JoinTable) {
	b.Open(unused)
	b.KeepBits(unused, true)
	b.KeepByteSet(Column{unused, 1}, table.Header)
	for _, width := range []int{1, 2, 4} {
		b.KeepRange(Column{unused, width}, false, table.Header)
	}
	b.Select()
	f.Lib.NewSorter(table.Rows, nil, 0, FewRows+1)
}

func callJoins(f *Func, b Block, table *JoinTable) {
	const usualRow = 96
	for _, width := range []int{1, 2, 4} {
		b.KeepDense(Column{unused, width}, table)
	}
	b.Select().KeepFound(table, func(row wasm.I32) wasm.I32 { return row }, wasm.False, false)
	for layout := table.Rows.Layout; layout.Size() <= usualRow; layout.Reserve(4) {
		table.Builder(f.Lib, false)
	}
}

func callText(f *Func, b Block, _ *JoinTable) {
	const usualNeedle = 10
	text, wide := String{b.First, b.Rows}, Const128(Huge)
	f.compareText(text, text)
	f.hashText(wide.Lo, text)
	f.Keep(TextValue(text, ForRow, wasm.False), ForQuery)
	f.CountCharacters(text)
	f.BytesOfCharacters(text, b.Rows)
	for size := range usualNeedle {
		f.Find(text, unused, size+1)
	}
	f.FloatOf(f.Mul128(wide, wide).Value(Between(Huge, Huge), wasm.False))
}

func callRarerKernels(f *Func, b Block, table *JoinTable) {
	f.Lib.NewSorter(table.Rows, nil, RadixRows, RadixRows)
	b.KeepRange(Column{unused, 8}, false, table.Header)
	b.KeepRange(Column{unused, 8}, true, table.Header)
	for _, width := range []int{1, 2, 4} {
		c := Column{unused, width}
		b.KeepPairs(c, c, false, true)
		b.Sum(c)
	}
}
