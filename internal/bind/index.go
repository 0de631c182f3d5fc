package bind

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
)

// Most lists are short, and searched best without a map.
const shortList = 32

// nameIndex finds names, in any case of letters, in a list that no longer changes.
type nameIndex struct {
	searches  int
	positions map[string][]int
}

// each calls visit with the position of every entry that has the name.
func (x *nameIndex) each(name string, count int, nameAt func(int) string, visit func(int)) {
	if x.searches++; count <= shortList || x.searches <= shortList {
		for i := range count {
			if strings.EqualFold(nameAt(i), name) {
				visit(i)
			}
		}
		return
	}
	if x.positions == nil {
		x.positions = make(map[string][]int, count)
		for i := range count {
			key := strings.ToLower(nameAt(i))
			x.positions[key] = append(x.positions[key], i)
		}
	}
	for _, i := range x.positions[strings.ToLower(name)] {
		visit(i)
	}
}

// hashIndex finds the entries of a growing list by their hashes.
type hashIndex struct {
	hashes    []uint64
	positions map[uint64][]int
}

// find returns the position of the first entry with the hash that is equal, or -1.
func (x *hashIndex) find(hash uint64, equal func(int) bool) int {
	if x.positions != nil {
		for _, i := range x.positions[hash] {
			if equal(i) {
				return i
			}
		}
		return -1
	}
	for i, h := range x.hashes {
		if h == hash && equal(i) {
			return i
		}
	}
	return -1
}

func (x *hashIndex) add(hash uint64) {
	x.hashes = append(x.hashes, hash)
	switch {
	case x.positions != nil:
		x.positions[hash] = append(x.positions[hash], len(x.hashes)-1)
	case len(x.hashes) > shortList:
		x.positions = map[uint64][]int{}
		for i, h := range x.hashes {
			x.positions[h] = append(x.positions[h], i)
		}
	}
}

// exprList is a list of expressions that can be searched.
type exprList struct {
	exprs []*plan.Expr
	index hashIndex
}

func (l *exprList) find(e *plan.Expr) int {
	return l.index.find(e.Hash(), func(i int) bool { return l.exprs[i].Equal(e) })
}

func (l *exprList) add(e *plan.Expr) int {
	l.exprs = append(l.exprs, e)
	l.index.add(e.Hash())
	return len(l.exprs) - 1
}

// sameExpr is Equal for expressions that may be absent.
func sameExpr(a, b *plan.Expr) bool { return a == b || a != nil && b != nil && a.Equal(b) }
