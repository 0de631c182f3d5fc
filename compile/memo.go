package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

const mostMemoKeys, mostMemoResults = 3, 1 << 16

// memoRoom is how many more bytes each worker may have for remembering.
func (c *compiler) memoRoom() int { return c.HeapBytes/64/c.Threads - c.memoBytes }

// newMemo returns the slot with the address of a worker's zeroed bytes.
func (c *compiler) newMemo(bytes int) libcode.Slot {
	memo := Memo{Table: c.lib.Reserve(4), Bytes: bytes}
	c.program.Memos, c.memoBytes = append(c.program.Memos, memo), c.memoBytes+bytes
	return memo.Table
}

func (sh *shape) indexOf(keys []*plan.Expr) (index libcode.DenseIndex) {
	for _, key := range keys {
		index.Keys = append(index.Keys, sh.facts(key).Domain)
	}
	return index
}

// memoIndex reports whether a dear expression has keys with so few combinations that it pays to remember its
// result for each: a function of a date, say, or of coded strings.
func (s *scope) memoIndex(e *plan.Expr, known facts) (index libcode.DenseIndex, ok bool) {
	const rowsPerResult, resultBytes = 16, 20
	fails := func(key *plan.Expr) bool { return s.shape.facts(key).fails }
	if s.inMemo || known.cost <= callCost || len(known.keys) > mostMemoKeys || e.Has(plan.Volatile) || slices.ContainsFunc(known.keys, fails) {
		return index, false
	}
	index = s.shape.indexOf(known.keys)
	return index, s.shape.rows > vectorRows && index.Size() <= min(mostMemoResults, s.shape.rows/rowsPerResult, float64(s.c.memoRoom()/resultBytes))
}

// memoised computes a result when a row first needs it, so only rows that reach the expression can make it fail.
func (s *scope) memoised(e *plan.Expr, known facts, index libcode.DenseIndex) libcode.Value {
	var layout libcode.Layout
	done, result := layout.Reserve(1), layout.Add(known.Kept())
	table := s.c.newMemo(int(index.Size()) * layout.Size())
	entry := s.Span(s.Constant(table).Add(index.Of(s.values(known.keys)).Times(layout.Size())), layout.Size())
	s.If(entry.Plus(done).Bool().Not(), func() {
		inner := *s
		inner.inMemo = true
		result.Store(s.Func, entry, inner.value(e))
		s.Store(entry.Plus(done), wasm.True)
	})
	return result.Load(entry)
}
