package index

import (
	"sort"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/blob"
	"github.com/wasmsql/wasmsql/internal/storage/btree"
)

// blockSize is the usual size of a block. Changes let it grow to twice that before it is split.
const blockSize = 256 << 10

// block is a sorted run of entries. Its blob has their heads, their ids and, if any has a rest, the rests' ends and bytes.
type block struct {
	first btree.Key
	len   int
	blob  *blob.Blob
}

func (b *block) wellSized() bool {
	return b.len > 0 && (b.blob.Size() == 16*b.len || b.blob.Size() > 20*b.len)
}

// entries is a block's content, or a buffer from which blocks are cut.
type entries struct {
	heads []uint64
	ids   []int64
	// ends is empty if no entry has a rest.
	ends  []uint32
	rests []byte
}

func (e *entries) load(b *block) error {
	content, err := b.blob.Load()
	if err != nil {
		return err
	}
	data, n := content.Bytes, b.len
	e.heads, e.ids, e.ends = column.As[uint64](data[:8*n]), column.As[int64](data[8*n:16*n]), nil
	if len(data) > 16*n {
		e.ends, e.rests = column.As[uint32](data[16*n:20*n]), data[20*n:]
		if int(e.ends[n-1]) != len(e.rests) {
			return b.blob.Damaged("are not a block of an index")
		}
	}
	return nil
}

// at returns an entry, whose Rest is a view.
func (e *entries) at(i int) btree.Key {
	entry := btree.Key{Head: e.heads[i], ID: e.ids[i]}
	if len(e.ends) > 0 {
		entry.Rest = view(e.rests[e.start(i):e.ends[i]])
	}
	return entry
}

func (e *entries) start(i int) uint32 {
	if i == 0 {
		return 0
	}
	return e.ends[i-1]
}

// search returns how many entries are below the given one.
func (e *entries) search(entry btree.Key) int {
	from, to := e.around(entry.Head)
	i := from + btree.SearchHeads(e.heads[from:to], entry.Head)
	if i == len(e.heads) || e.at(i).Compare(entry) >= 0 {
		return i
	}
	return i + sort.Search(len(e.heads)-i, func(n int) bool { return e.at(i+n).Compare(entry) >= 0 })
}

// around returns positions between which the first head lies that is not below the given one. Among evenly spread
// keys a guess finds it with a few cache misses, where halving has one at nearly each step.
func (e *entries) around(head uint64) (from, to int) {
	const margin = 8
	n := len(e.heads)
	first, last := e.heads[0], e.heads[n-1]
	if head <= first || head > last {
		return 0, n
	}
	guess := int(float64(head-first) / float64(last-first) * float64(n-1))
	switch from, to = max(guess-margin, 0), min(guess+margin, n-1); {
	case e.heads[from] >= head:
		return 0, from
	case e.heads[to] < head:
		return to, n
	default:
		return from, to
	}
}

func (e *entries) add(entry btree.Key) {
	e.heads, e.ids = append(e.heads, entry.Head), append(e.ids, entry.ID)
	e.rests = append(e.rests, entry.Rest...)
	e.ends = append(e.ends, uint32(len(e.rests)))
}

// addAll adds the entries of a block at the positions [from, to).
func (e *entries) addAll(stored *entries, from, to int) {
	e.heads, e.ids = append(e.heads, stored.heads[from:to]...), append(e.ids, stored.ids[from:to]...)
	end := uint32(len(e.rests))
	if len(stored.ends) == 0 {
		for range to - from {
			e.ends = append(e.ends, end)
		}
		return
	}
	start := stored.start(from)
	for _, storedEnd := range stored.ends[from:to] {
		e.ends = append(e.ends, storedEnd-start+end)
	}
	e.rests = append(e.rests, stored.rests[start:stored.start(to)]...)
}

// skipBelow returns the first position from the given one on whose entry is not below another, which is near.
func (e *entries) skipBelow(at int, entry btree.Key) int {
	for at < len(e.heads) && (e.heads[at] < entry.Head || e.heads[at] == entry.Head && e.at(at).Compare(entry) < 0) {
		at++
	}
	return at
}

func (e *entries) size() int { return 16*len(e.heads) + len(e.rests) }

// dropFirst removes the first n entries from a buffer.
func (e *entries) dropFirst(n int) {
	cut := e.start(n)
	e.heads, e.ids = append(e.heads[:0], e.heads[n:]...), append(e.ids[:0], e.ids[n:]...)
	e.ends, e.rests = append(e.ends[:0], e.ends[n:]...), append(e.rests[:0], e.rests[cut:]...)
	for i := range e.ends {
		e.ends[i] -= cut
	}
}

// blockWriter cuts ascending entries into blocks.
type blockWriter struct {
	out    *blob.Writer
	buffer entries
	blocks []block
}

// makeRoom cuts only half of a full buffer, which keeps a block that has grown by little from shedding a tiny one.
func (w *blockWriter) makeRoom() error {
	if n := len(w.buffer.heads); n > 1 && w.buffer.size() >= 2*blockSize {
		return w.cut(n / 2)
	}
	return nil
}

func (w *blockWriter) flush() error {
	if err := w.makeRoom(); err != nil {
		return err
	}
	return w.cut(len(w.buffer.heads))
}

func (w *blockWriter) cut(n int) error {
	if n == 0 {
		return nil
	}
	e := &w.buffer
	parts := [][]byte{column.Raw(e.heads[:n]), column.Raw(e.ids[:n])}
	if end := e.start(n); end > 0 {
		parts = append(parts, column.Raw(e.ends[:n]), e.rests[:end])
	}
	stored, err := w.out.Add(parts...)
	if err != nil {
		return err
	}
	first := e.at(0)
	first.Rest = strings.Clone(first.Rest)
	w.blocks = append(w.blocks, block{first: first, len: n, blob: stored})
	e.dropFirst(n)
	return nil
}
