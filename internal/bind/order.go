package bind

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// delivery is what happens to a query's rows once they are computed.
type delivery struct {
	distinct   bool
	distinctOn []*plan.Expr
	order      []plan.SortKey
	slice      plan.Slice
	// withTies also keeps the peers of the slice's last row.
	withTies bool
}

// deliver computes the items, drops duplicates, sorts and slices.
func (b *binder) deliver(p projection, items []item, d delivery) *relation {
	r := &relation{outputs: make([]output, len(items))}
	for i, it := range items {
		r.outputs[i] = output{name: it.name, ref: p.add(b, it.name, it.expr)}
		if it.expr.IsInput() {
			r.outputs[i].input = it.expr
		}
	}
	if len(d.order)+len(d.distinctOn) > 0 {
		b.projectKeys(&p, items, r, d)
	}
	r.root = p.root()
	if d.distinct {
		r = b.distinct(r, d.order)
	}
	if d.distinctOn != nil {
		r.root = b.firstOfEach(r.root, d.distinctOn, d.order)
	}
	r.root = b.sortAndSlice(r.root, d)
	return r
}

// projectKeys turns d's keys into columns, which are those of the items where they are the same.
func (b *binder) projectKeys(p *projection, items []item, r *relation, d delivery) {
	var computed exprList
	refs := make([]*plan.Expr, 0, len(items))
	for i, it := range items {
		computed.add(it.expr)
		refs = append(refs, r.outputs[i].ref)
	}
	column := func(e *plan.Expr) *plan.Expr {
		i := computed.find(e)
		if i < 0 {
			i, refs = computed.add(e), append(refs, p.add(b, "order", e))
		}
		return refs[i]
	}
	for i, key := range d.order {
		d.order[i].Expr = column(key.Expr)
	}
	for i, key := range d.distinctOn {
		d.distinctOn[i] = column(key)
	}
}

func (b *binder) numberRows(input plan.Node, partition []*plan.Expr, order []plan.SortKey) (*plan.Window, *plan.Expr) {
	number := b.newColumn("row_number", types.Int64Type)
	call := plan.WindowCall{Window: plan.WinRowNumber, AggregateCall: plan.AggregateCall{Col: number.Col}}
	return &plan.Window{Input: input, Partition: partition, Order: slices.Clone(order), Calls: []plan.WindowCall{call}}, number
}

func (b *binder) firstOfEach(input plan.Node, keys []*plan.Expr, order []plan.SortKey) plan.Node {
	numbered, number := b.numberRows(input, keys, order)
	return filter(numbered, []*plan.Expr{predicate(plan.OpEq, number, plan.NewInt(1))})
}

// sliceByNumber serves WITH TIES, and a LIMIT or OFFSET that only the running query can compute.
func (b *binder) sliceByNumber(input plan.Node, d delivery) plan.Node {
	numbered, number := b.numberRows(input, nil, d.order)
	bound := func(e *plan.Expr, none int64) *plan.Expr {
		if e == nil {
			return plan.NewInt(none)
		}
		negative := plan.NewFail(types.Int64Type, sqlerr.Invalid, "LIMIT and OFFSET must not be negative")
		e = plan.NewCall(plan.OpCoalesce, types.Int64Type, e, plan.NewInt(none))
		return plan.NewCall(plan.OpCase, types.Int64Type, predicate(plan.OpLt, e, plan.NewInt(0)), negative, e)
	}
	offset, count := bound(d.slice.Offset, 0), bound(d.slice.Count, math.MaxInt64)
	place := number
	if d.withTies {
		place = b.newColumn("rank", types.Int64Type)
		numbered.Calls = append(numbered.Calls, plan.WindowCall{Window: plan.WinRank, AggregateCall: plan.AggregateCall{Col: place.Col}})
	}
	kept := filter(numbered, []*plan.Expr{
		predicate(plan.OpGt, count, plan.NewInt(0)),
		predicate(plan.OpGt, number, offset),
		predicate(plan.OpLe, plan.NewCall(plan.OpSub, types.Int64Type, place, offset), count),
	})
	return &plan.Sort{Input: kept, Keys: []plan.SortKey{{Expr: number}}}
}

func (b *binder) sortAndSlice(root plan.Node, d delivery) plan.Node {
	if d.withTies || dependsOnRows(d.slice.Count) || dependsOnRows(d.slice.Offset) {
		return b.sliceByNumber(root, d)
	}
	if len(d.order) > 0 {
		root = &plan.Sort{Input: root, Keys: d.order}
	}
	if d.slice != (plan.Slice{}) {
		root = &plan.Limit{Input: root, Slice: d.slice}
	}
	return root
}

// orderLimit sorts and slices rows that have no select list.
func (b *binder) orderLimit(s *scope, input plan.Node, n syntax.Ordering) (plan.Node, error) {
	s = &scope{outer: s.outer, columns: s.columns, block: &block{}, clause: clause{name: "ORDER BY"}}
	d, err := b.ordering(s, n)
	return b.sortAndSlice(input, d), err
}

// orderRelation sorts and slices the result of a set operation or of VALUES.
func (b *binder) orderRelation(outer *scope, r *relation, n *ast.OrderByClause, operands []operand) (*relation, error) {
	if n == nil {
		return r, nil
	}
	s := newScope(outer, b.relationSource(r, ""))
	s.block, s.clause = &block{items: make([]item, len(r.outputs))}, clause{name: "the ORDER BY of a set operation"}
	for i, out := range r.outputs {
		s.block.items[i] = item{name: out.name, expr: out.ref}
	}
	ordering := b.src.Ordering(n)
	ordering.Keys = slices.Clone(ordering.Keys)
	spellings := b.spellings(operands)
	for i, key := range ordering.Keys {
		column, named := b.src.Unwrap(key.Expr).(*ast.ColumnNameExpr)
		if named && column.Name.Table.O == "" {
			if c, err := b.findColumn(s, column, "", column.Name.Name.O); c != nil || err != nil {
				continue
			}
		}
		position, found := spellings[withoutLayout(key.Text)]
		if !found && named {
			position, found = spellings[column.Name.Name.L]
		}
		if _, literal := b.src.Unwrap(key.Expr).(*syntax.Literal); found && !literal {
			ordering.Keys[i].Expr = &syntax.Literal{Position: ordering.Position, Kind: syntax.NumberLiteral, Text: strconv.Itoa(position + 1)}
		}
	}
	d, err := b.ordering(s, ordering)
	if err != nil {
		return nil, err
	}
	return b.deliver(projection{input: r.root}, s.block.items, d), nil
}

// spellings maps each name and text that a column has in one of the operands to its position. The first counts.
func (b *binder) spellings(operands []operand) map[string]int {
	all := map[string]int{}
	for _, o := range slices.Backward(operands) {
		texts := b.src.Clauses(o.node).Texts
		for i, out := range slices.Backward(o.outputs) {
			if len(texts) == len(o.outputs) {
				all[withoutLayout(texts[i])] = i
			}
			all[strings.ToLower(out.name)] = i
		}
	}
	return all
}

func (b *binder) ordering(s *scope, n syntax.Ordering) (d delivery, err error) {
	add := func(e *plan.Expr, key syntax.OrderKey) {
		if !e.IsInput() {
			d.order = append(d.order, sortKey(e, key))
		}
	}
	if n.All {
		for _, it := range s.block.items {
			add(it.expr, n.Keys[0])
		}
		n.Keys = nil
	}
	for _, key := range n.Keys {
		written, ignoresCase := b.withoutCollation(key.Expr)
		e, err := b.orderExpr(s, written, "ORDER BY")
		if err == nil && ignoresCase {
			e, err = function.Scalar("lower", e)
		}
		if err != nil {
			return d, b.at(written, err)
		}
		add(e, key)
	}
	d.withTies = n.WithTies
	if d.slice.Count, err = b.rowCount(s, n.Limit, "LIMIT"); err != nil {
		return d, err
	}
	d.slice.Offset, err = b.rowCount(s, n.Offset, "OFFSET")
	return d, err
}

func sortKey(e *plan.Expr, key syntax.OrderKey) plan.SortKey {
	return plan.SortKey{Expr: e, Desc: key.Desc, NullsLast: key.Nulls == syntax.NullsLast || key.Nulls == syntax.NullsLowest && key.Desc}
}

// sortKeys binds the order of an aggregate or a window, in which a number is not a position.
func (b *binder) sortKeys(s *scope, written []syntax.OrderKey) ([]plan.SortKey, error) {
	var keys []plan.SortKey
	for _, key := range written {
		e, err := b.expr(s, key.Expr)
		if err != nil {
			return nil, err
		}
		keys = append(keys, sortKey(e, key))
	}
	return keys, nil
}

// orderExpr binds a position in the select list, the name of one of its columns, or else any expression.
func (b *binder) orderExpr(s *scope, n syntax.Expr, place string) (*plan.Expr, error) {
	k := s.block
	n = b.src.Unwrap(n)
	position, err := b.itemPosition(k, n, place)
	if column, ok := n.(*ast.ColumnNameExpr); ok && column.Name.Table.O == "" {
		position, err = b.namedItem(k, column, place)
	}
	switch {
	case err != nil:
		return nil, err
	case position >= 0:
		return k.items[position].expr, nil
	default:
		return b.expr(s, n)
	}
}

// itemPosition returns the item that a whole number stands for, and -1 for any other expression.
func (b *binder) itemPosition(k *block, n syntax.Expr, place string) (int, error) {
	literal, ok := n.(*syntax.Literal)
	if !ok || literal.Kind != syntax.NumberLiteral || strings.ContainsAny(literal.Text, ".eE") {
		return -1, nil
	}
	number, err := strconv.Atoi(literal.Text)
	if err != nil || number < 1 || number > len(k.items) {
		return -1, b.errorf(n, sqlerr.Undefined, "%s position %.40s is not in the select list, which has %d columns",
			place, literal.Text, len(k.items))
	}
	return number - 1, nil
}

// namedItem returns the item that has a name, or -1. An alias hides the name of a plain column.
func (b *binder) namedItem(k *block, n *ast.ColumnNameExpr, place string) (int, error) {
	found, ambiguous := -1, false
	k.index.each(n.Name.Name.O, len(k.items), k.itemName, func(i int) {
		switch it := &k.items[i]; {
		case found < 0 || it.aliased && !k.items[found].aliased:
			found, ambiguous = i, false
		case it.aliased == k.items[found].aliased && !it.expr.Equal(k.items[found].expr):
			ambiguous = true
		}
	})
	if ambiguous {
		return -1, b.errorf(n, sqlerr.Ambiguous, "%s %s is ambiguous: several columns of the result have that name", place, sqlerr.Quote(n.Name.Name.O))
	}
	return found, nil
}

// dependsOnRows reports whether e, which may be nil, has a column or a subquery.
func dependsOnRows(e *plan.Expr) bool { return e != nil && e.Has(plan.HasColumn|plan.HasSubquery) }

// rowCount binds a number of rows, which may be absent. It is an input unless it depends on the rows of other queries.
func (b *binder) rowCount(s *scope, n syntax.Expr, place string) (count *plan.Expr, err error) {
	if n == nil {
		return count, nil
	}
	if count, err = b.scalar(newScope(s.outer), n, place); err != nil {
		return nil, err
	}
	convert := function.Coerce
	if count.Type.IsNumeric() {
		convert = function.Cast
	}
	if count, err = convert(count, types.Int64Type); err != nil {
		return nil, b.at(n, err)
	}
	if !count.IsInput() && !dependsOnRows(count) {
		value, err := b.valueOf(count, n, place)
		if err != nil {
			return nil, err
		}
		count = plan.NewConst(value, types.Int64Type)
	}
	if count.Op == plan.OpConst && count.Value.Int() < 0 {
		return nil, b.errorf(n, sqlerr.Invalid, "%s must not be negative", place)
	}
	return count, nil
}
