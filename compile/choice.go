package compile

import (
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

func (s *scope) candidate(e *plan.Expr, d libcode.Domain) libcode.Value {
	if v := s.value(e); !isNull(e) {
		return s.conform(v, d)
	}
	return libcode.NullValue(d)
}

// choose computes a CASE: without branches if that is cheap, and otherwise only what the row reaches.
func (s *scope) choose(e *plan.Expr, known facts) libcode.Value {
	last := len(e.Args) - 1
	if known.cheap() {
		v := s.candidate(e.Args[last], known.Domain)
		for i := last - 2; i >= 0; i -= 2 {
			v = s.Pin(libcode.Choose(wasm.Let(s, s.test(e.Args[i], true)), s.candidate(e.Args[i+1], known.Domain), v))
		}
		return v
	}
	s = s.share(e)
	result := s.Variable(known.Domain)
	s.Block(func(done wasm.Label) {
		for i := 0; i < last; i += 2 {
			s.If(s.test(e.Args[i], true), func() {
				result.Set(s.candidate(e.Args[i+1], known.Domain))
				s.Jump(done)
			})
		}
		result.Set(s.candidate(e.Args[last], known.Domain))
	})
	return result.Get()
}

func (s *scope) coalesce(e *plan.Expr, known facts) libcode.Value {
	last, d := len(e.Args)-1, known.Domain
	if known.cheap() {
		v := s.candidate(e.Args[last], d)
		for i := last - 1; i >= 0; i-- {
			earlier := s.candidate(e.Args[i], d)
			v = s.Pin(libcode.Choose(earlier.Null, v, earlier.Present()))
		}
		return v
	}
	s = s.share(e)
	result := s.Variable(d)
	s.Block(func(done wasm.Label) {
		for _, operand := range e.Args {
			v := s.candidate(operand, d)
			result.Set(v)
			s.JumpIf(v.Null.Not(), done)
		}
	})
	return result.Get()
}

// extreme computes LEAST or GREATEST.
func (s *scope) extreme(e *plan.Expr, d libcode.Domain) libcode.Value {
	best := s.candidate(e.Args[0], d)
	for _, operand := range e.Args[1:] {
		next := s.candidate(operand, d)
		low, high := next, best
		if e.Op == plan.OpGreatest {
			low, high = best, next
		}
		best = s.Pin(libcode.Choose(wasm.Let(s, best.Null.Or(s.Less(low, high).And(next.Null.Not()))), next, best))
	}
	return best
}
