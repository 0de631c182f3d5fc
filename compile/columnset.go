package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// columnSet is immutable, and ascends.
type columnSet []plan.ColID

// setOf reuses its argument.
func setOf(ids []plan.ColID) columnSet {
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (set columnSet) has(id plan.ColID) bool {
	_, ok := slices.BinarySearch(set, id)
	return ok
}

// with adds the columns that expressions read. An expression may be nil.
func (set columnSet) with(exprs ...*plan.Expr) columnSet {
	more := slices.Clip(set)
	for _, e := range exprs {
		if e != nil {
			e.EachColumn(func(id plan.ColID) {
				if !set.has(id) {
					more = append(more, id)
				}
			})
		}
	}
	if len(more) == len(set) {
		return set
	}
	return setOf(more)
}

// in returns the columns that a shape has.
func (set columnSet) in(sh *shape) columnSet {
	return slices.DeleteFunc(slices.Clone(set), func(id plan.ColID) bool { return !sh.has(id) })
}
