package optimize

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// exprSet holds expressions in the order of their first addition.
type exprSet struct {
	list   []*plan.Expr
	byHash map[uint64][]int // Made once the list is too long to search.
}

func (s *exprSet) index(e *plan.Expr) int {
	if s.byHash == nil {
		return slices.IndexFunc(s.list, e.Equal)
	}
	for _, i := range s.byHash[e.Hash()] {
		if s.list[i].Equal(e) {
			return i
		}
	}
	return -1
}

// add returns e's position, and whether it is new.
func (s *exprSet) add(e *plan.Expr) (int, bool) {
	const longestSearched = 16
	if i := s.index(e); i >= 0 {
		return i, false
	}
	s.list = append(s.list, e)
	first := len(s.list) - 1
	if s.byHash == nil && len(s.list) > longestSearched {
		s.byHash, first = map[uint64][]int{}, 0
	}
	for i := first; s.byHash != nil && i < len(s.list); i++ {
		if member := s.list[i]; !isVolatile(member) {
			s.byHash[member.Hash()] = append(s.byHash[member.Hash()], i)
		}
	}
	return len(s.list) - 1, true
}

func newExprSet(exprs []*plan.Expr) *exprSet {
	s := &exprSet{}
	for _, e := range exprs {
		s.add(e)
	}
	return s
}

// withoutRepeats returns exprs without those that equal an earlier one.
func withoutRepeats(exprs []*plan.Expr) []*plan.Expr {
	if len(exprs) < 2 {
		return exprs
	}
	return newExprSet(exprs).list
}
