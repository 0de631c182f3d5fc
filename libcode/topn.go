package libcode

import "github.com/wasmsql/wasmsql/internal/wasm"

// TopN keeps only a worker's first rows in a sorter's list. A heap of their entries has the last of them on top.
type TopN struct {
	sorter *Sorter
	// Header holds the fields below.
	Header Slot
}

// The fields of a TopN's header.
const (
	TopHeap       = 0  // The address of the entries.
	TopSize       = 4  // Their size in bytes.
	TopCapacity   = 8  // The most that TopSize may be; 0 keeps every row.
	topBar        = 16 // The inverse of the top's high prefix once the heap is full.
	TopHeaderSize = 24
)

// NewTopN returns a heap in front of a sorter.
func (l *Lib) NewTopN(sorter *Sorter) *TopN { return &TopN{sorter, l.Reserve(TopHeaderSize)} }

// Admit jumps to skip if the leading keys already rule the row out.
func (t *TopN) Admit(f *Func, value func(i int) Value, skip wasm.Label) Prefix {
	prefix := f.prefixOf(t.sorter.Keys, value)
	prefix.High = wasm.Let(f, prefix.High)
	f.JumpIf(prefix.High.Flip().Below(f.At(t.Header).Plus(topBar).I64()), skip)
	return prefix
}

// Offer takes the list's last row. It returns the row's address from now on, or 0 if the row was dropped.
func (t *TopN) Offer(f *Func, prefix Prefix, row wasm.Place) wasm.I32 {
	sortEntry{prefix.Low.Or(wasm.Unsigned(row.Address())), prefix.High}.store(f, wasm.Let(f, f.At(FramePivot).Address()))
	return wasm.Let(f, wasm.Call[wasm.I32](f.Lib.procedure(t.sorter.name("offer"), t.offer), f.Frame, unused, unused, unused))
}

func (t *TopN) offer(f *Func, _, _, _ wasm.I32) {
	header := f.At(t.Header)
	entry := loadEntry(f, wasm.Let(f, f.At(FramePivot).Address()))
	row, capacity := wasm.Let(f, wasm.Low(entry.low)), wasm.Let(f, header.Plus(TopCapacity).I32())
	heap, size := wasm.Let(f, header.Plus(TopHeap).I32()), wasm.Let(f, header.Plus(TopSize).I32())
	f.If(capacity.IsZero(), func() { f.Return(row) })
	f.If(size.Lt(capacity), func() {
		f.Store(header.Plus(TopSize), size.Plus(SortEntrySize))
		t.siftUp(f, heap, size, entry)
		f.Return(row)
	})

	t.sorter.Rows.retract(f)
	top := loadEntry(f, heap)
	f.Store(header.Plus(topBar), top.high.Flip())
	f.If(t.sorter.less(f, entry, top).Not(), func() { f.Return(unused) })
	evicted := wasm.Let(f, wasm.Low(top.low))
	f.moveRow(wasm.At(evicted, 0), wasm.At(row, 0), t.sorter.Rows.Layout.Size())
	entry.low = wasm.Let(f, wasm.Pair(evicted, wasm.High(entry.low)))
	t.siftDown(f, heap, size, entry)
	f.Return(evicted)
}

func (t *TopN) siftUp(f *Func, heap, offset wasm.I32, entry sortEntry) {
	hole := wasm.NewVar(f, offset)
	f.Block(func(placed wasm.Label) {
		f.While(hole.Get().NonZero(), func() {
			above := wasm.Let(f, hole.Get().Plus(-SortEntrySize).ShrU(1).Mask(-SortEntrySize))
			parent := loadEntry(f, wasm.Let(f, heap.Add(above)))
			f.JumpIf(t.sorter.less(f, entry, parent), placed)
			parent.store(f, wasm.Let(f, heap.Add(hole.Get())))
			hole.Set(above)
		})
	})
	entry.store(f, wasm.Let(f, heap.Add(hole.Get())))
}

func (t *TopN) siftDown(f *Func, heap, size wasm.I32, entry sortEntry) {
	hole := wasm.NewVar(f, unused)
	f.Block(func(placed wasm.Label) {
		f.Loop(func(again wasm.Label) {
			left := wasm.Let(f, hole.Get().Times(2).Plus(SortEntrySize))
			f.JumpIf(left.Ge(size), placed)
			right := wasm.Let(f, left.Plus(SortEntrySize).Min(size.Plus(-SortEntrySize)))
			goRight := t.sorter.less(f, loadEntry(f, wasm.Let(f, heap.Add(left))), loadEntry(f, wasm.Let(f, heap.Add(right))))
			below := wasm.Let(f, wasm.Select(goRight, right, left))
			child := loadEntry(f, wasm.Let(f, heap.Add(below)))
			f.JumpIf(t.sorter.less(f, child, entry), placed)
			child.store(f, wasm.Let(f, heap.Add(hole.Get())))
			hole.Set(below)
			f.Jump(again)
		})
	})
	entry.store(f, wasm.Let(f, heap.Add(hole.Get())))
}
