package compile

import (
	"fmt"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// looksUp reports whether a predicate depends on one coded string alone, so that it is computed once for each
// entry of the dictionary. It must not fail, since no row may have that entry.
func (sh *shape) looksUp(e *plan.Expr, known facts) bool {
	return len(known.columns) == 1 && !known.fails && e.Type.Kind == types.Bool && e.Op != plan.OpIsNull &&
		!e.Has(plan.Volatile) && sh.col(known.columns[0].Col).Repr == libcode.Code
}

// lookupKey finds the Lookup of a predicate that comes again.
type lookupKey struct {
	hash  uint64
	coded libcode.Domain
}

type knownLookup struct {
	*Lookup
	expr *plan.Expr
}

func (c *compiler) newLookup(e *plan.Expr, id plan.ColID, coded libcode.Domain) *Lookup {
	key := lookupKey{e.Hash(), coded}
	if known, ok := c.lookups[key]; ok && known.expr.Equal(e) {
		return known.Lookup
	}
	lookup := &Lookup{Dict: coded.Dict, Table: c.lib.Reserve(4)}
	c.lookups[key] = knownLookup{lookup, e}
	c.program.Lookups = append(c.program.Lookups, lookup)
	sh := newShape(1)
	sh.set(id, coded.Decoded().OrNull(true))
	lookup.Fill = c.lib.Entry(fmt.Sprint("lookup_", len(c.program.Lookups)), func(f *libcode.Func, begin, end, _ wasm.I32) {
		f.RowLoop(func(next func()) {
			f.Run(begin, end, 1, func(code wasm.I32) {
				next()
				s := c.newScope(f, wasm.Label{}).shaped(sh).extended()
				null := wasm.Truth(coded.Nullable).And(code.Eq(f.At(coded.Dict.Len).I32()))
				s.bindValue(id, f.Decode(libcode.IntValue(coded, wasm.Unsigned(code), null)))
				v := s.value(e)
				verdict := wasm.Select(v.Null, wasm.Const64(verdictNull), v.Int)
				f.StoreLow(wasm.At(f.At(lookup.Table).I32().Add(code), 0), 1, verdict)
			})
		})
	})
	c.lib.Module.Expect(lookup.Fill, coded.Size())
	return lookup
}

func (s *scope) lookUp(e *plan.Expr, known facts) libcode.Value {
	coded := s.value(known.columns[0])
	lookup := s.c.newLookup(e, known.columns[0].Col, coded.Domain)
	code := wasm.Low(coded.Int)
	if !coded.Null.Never() {
		code = wasm.Select(coded.Null, s.Constant(coded.Dict.Len), code)
	}
	verdict := wasm.Let(s, wasm.At(s.Constant(lookup.Table).Add(code), 0).Byte())
	if !known.Nullable {
		return libcode.BoolValue(wasm.Bool(verdict), wasm.False)
	}
	return libcode.BoolValue(verdict.Eq(wasm.Const32(VerdictTrue)), verdict.Eq(wasm.Const32(verdictNull)))
}
