package bind

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// alignByName gives both sides the columns of the left, then those that only the right has. A missing one is NULL.
func (b *binder) alignByName(left *relation, right operand) (l, r *relation, err error) {
	var sides [2][]item
	positions := map[string]int{}
	for side, rel := range []*relation{left, right.relation} {
		for _, out := range rel.outputs {
			name := strings.ToLower(out.name)
			at, known := positions[name]
			if !known {
				at, positions[name] = len(positions), len(positions)
				missing := item{name: out.name, expr: function.Null(types.NullType)}
				sides[0], sides[1] = append(sides[0], missing), append(sides[1], missing)
			}
			it := &sides[side][at]
			if it.aliased {
				return nil, nil, b.errorf(right.node, sqlerr.Ambiguous, "a side of UNION BY NAME has several columns %s", sqlerr.Quote(out.name))
			}
			it.expr, it.aliased = out.value(), true
		}
	}
	l = b.deliver(projection{input: left.root}, sides[0], delivery{})
	r = b.deliver(projection{input: right.root}, sides[1], delivery{})
	return l, r, b.checkOutputs(right.node, len(positions))
}
