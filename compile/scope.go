package compile

import (
	"fmt"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// scope is one row at one point of a pipeline. A column is loaded or computed where it is first needed.
type scope struct {
	*libcode.Func
	c     *compiler
	shape *shape
	cols  *bindings
	// known holds the expressions already computed for the row, by hash.
	known map[uint64][]knownValue
	// skip leads to the next row.
	skip wasm.Label
	// inMemo tells that the result of what is being computed will be remembered.
	inMemo bool
	// shared tells that share has seen an expression around the one being computed.
	shared bool
}

type bindings struct {
	loaders map[plan.ColID]func() libcode.Value
	outer   *bindings
}

type knownValue struct {
	expr  *plan.Expr
	value libcode.Value
	block wasm.Scope
}

func (c *compiler) newScope(f *libcode.Func, skip wasm.Label) *scope {
	return &scope{Func: f, c: c, known: map[uint64][]knownValue{}, skip: skip}
}

func (s *scope) shaped(sh *shape) *scope {
	inner := *s
	inner.shape = sh
	return &inner
}

// extended returns a scope to which columns can be bound.
func (s *scope) extended() *scope {
	inner := *s
	inner.cols = &bindings{map[plan.ColID]func() libcode.Value{}, s.cols}
	return &inner
}

func (s *scope) bind(id plan.ColID, load func() libcode.Value) { s.cols.loaders[id] = load }

func (s *scope) bindValue(id plan.ColID, v libcode.Value) {
	s.bind(id, func() libcode.Value { return v })
}

// nested generates a block, and gives body a scope that skips to its end.
func (s *scope) nested(body func(s *scope)) {
	s.Block(func(end wasm.Label) {
		inner := *s
		inner.skip = end
		body(&inner)
	})
}

func (s *scope) column(id plan.ColID) libcode.Value { return s.value(s.c.columns.Ref(id)) }

func (s *scope) load(id plan.ColID) libcode.Value {
	for b := s.cols; b != nil; b = b.outer {
		if load := b.loaders[id]; load != nil {
			return load()
		}
	}
	panic(fmt.Sprintf("column %d is not bound", id))
}

// value returns an expression's pinned value, and computes it only if no enclosing block has.
func (s *scope) value(e *plan.Expr) libcode.Value {
	known := s.known[e.Hash()]
	for len(known) > 0 && !known[len(known)-1].block.Open() {
		known = known[:len(known)-1]
	}
	s.known[e.Hash()] = known
	for _, candidate := range known {
		if candidate.block.Open() && candidate.expr.Equal(e) {
			return s.conform(candidate.value, s.shape.facts(e).Domain)
		}
	}
	s.c.checkLimits()
	v := s.Pin(s.conform(s.compute(e), s.shape.facts(e).Domain))
	if !e.Has(plan.Volatile) {
		s.known[e.Hash()] = append(s.known[e.Hash()], knownValue{e, v, s.Scope()})
	}
	return v
}

// conform gives a value the domain that the shape promises. NULL takes any representation.
func (s *scope) conform(v libcode.Value, d libcode.Domain) libcode.Value {
	if isNull, known := v.Null.Const(); known && isNull {
		return libcode.NullValue(d)
	}
	if v.Repr != d.Repr {
		v = s.Pin(v)
	}
	return s.Convert(v, d)
}

func (s *scope) values(exprs []*plan.Expr) []libcode.Value {
	values := make([]libcode.Value, len(exprs))
	for i, e := range exprs {
		values[i] = s.value(e)
	}
	return values
}

// share computes the columns that e reads more than once, before its code branches. Each branch would otherwise
// repeat their code, which doubles with each level of a chain of projections.
// It returns the scope for the parts of e.
func (s *scope) share(e *plan.Expr) *scope {
	if s.shared {
		return s
	}
	seen := map[plan.ColID]bool{}
	e.EachColumn(func(id plan.ColID) {
		if seen[id] && !s.shape.col(id).fails {
			s.column(id)
		}
		seen[id] = true
	})
	inner := *s
	inner.shared = true
	return &inner
}

// anyNull reports whether one of the values is NULL.
func anyNull(values []libcode.Value) wasm.Bool {
	null := wasm.False
	for _, v := range values {
		null = null.Or(v.Null)
	}
	return null
}
