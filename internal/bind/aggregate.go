package bind

import (
	"cmp"
	"slices"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// grouping collects the keys and aggregates of an Aggregate node.
type grouping struct {
	// required is set by GROUP BY and HAVING, which form groups even without aggregates.
	required bool
	keys     exprList
	keyRefs  []*plan.Expr
	sets     [][]int // Each is sorted.
	setRef   *plan.Expr

	// A later clause means key formKeys[i] where it has forms[i].
	forms    exprList
	formKeys []int
	// keyParams finds the parameters within keys by their arguments.
	keyParams map[argument]int

	calls         []plan.AggregateCall
	callIndex     hashIndex
	aggregateUses int

	strays []strayColumn
	// keyed tells the sources whose primary key is among the keys of every group.
	keyed map[*source]bool
}

// strayColumn is a use of a column outside of keys and aggregates. It is an error if there are groups.
type strayColumn struct {
	name string
	col  plan.ColID
	at   syntax.Expr
	time int
}

func (g *grouping) isActive() bool { return g.required || g.aggregateUses > 0 }

func (g *grouping) addKey(b *binder, name string, e *plan.Expr) int {
	if key := g.keys.find(e); key >= 0 {
		return key
	}
	g.keyRefs = append(g.keyRefs, b.newColumn(name, e.Type))
	return g.keys.add(e)
}

func (g *grouping) addCall(b *binder, name string, call plan.AggregateCall, t types.Type) *plan.Expr {
	hash := hashCall(call)
	if i := g.callIndex.find(hash, func(i int) bool { return sameCall(g.calls[i], call) }); i >= 0 {
		return b.columns.Ref(g.calls[i].Col)
	}
	ref := b.newColumn(name, t)
	call.Col = ref.Col
	g.calls = append(g.calls, call)
	g.callIndex.add(hash)
	return ref
}

// first returns e's value in the first row of each group.
func (g *grouping) first(b *binder, name string, e *plan.Expr) *plan.Expr {
	return g.addCall(b, name, plan.AggregateCall{Func: plan.AggFirst, Args: []*plan.Expr{e}}, e.Type)
}

func hashCall(call plan.AggregateCall) uint64 {
	hash := plan.HashAll(plan.HashAll(uint64(call.Func), call.Args...), call.Filter)
	for _, key := range call.Order {
		hash = plan.HashAll(hash, key.Expr)
	}
	return hash
}

func sameCall(a, b plan.AggregateCall) bool {
	return a.Func == b.Func && a.Distinct == b.Distinct && sameExpr(a.Filter, b.Filter) &&
		slices.EqualFunc(a.Args, b.Args, sameExpr) && plan.SameOrder(a.Order, b.Order)
}

func (g *grouping) node(input plan.Node) plan.Node {
	node := &plan.Aggregate{Input: input, Keys: g.keys.exprs, KeyCols: make([]plan.ColID, len(g.keyRefs)), Calls: g.calls, Sets: g.sets}
	for i, ref := range g.keyRefs {
		node.KeyCols[i] = ref.Col
	}
	if g.sets != nil {
		node.SetCol = g.setRef.Col
	}
	return node
}

// checkStrays refuses a column that is neither grouped nor aggregated. As in SQLite and MySQL, one that folding
// has dropped, as from COALESCE(1, x), does no harm.
func (b *binder) checkStrays(k *block, late lateClauses) error {
	if len(k.strays) == 0 {
		return nil
	}
	read, hidden := map[plan.ColID]bool{}, false
	for _, e := range k.groupedExprs(late) {
		if e != nil {
			e.EachColumn(func(col plan.ColID) { read[col] = true })
			hidden = hidden || e.Has(plan.HasSubquery)
		}
	}
	for _, stray := range k.strays {
		if hidden || read[stray.col] {
			return b.errorf(stray.at, sqlerr.Grouping, "column %s must appear in GROUP BY or be used in an aggregate function", sqlerr.Quote(stray.name))
		}
	}
	return nil
}

// groupedExprs lists all that is computed from the groups. An entry may be nil.
func (k *block) groupedExprs(late lateClauses) []*plan.Expr {
	all, keys := slices.Concat(late.having, late.qualify, late.distinctOn), slices.Clone(late.order)
	for _, it := range k.items {
		all = append(all, it.expr)
	}
	for _, w := range k.windows {
		all, keys = append(all, w.node.Partition...), append(keys, w.node.Order...)
		for _, call := range w.node.Calls {
			all, keys = append(append(all, call.Args...), call.Filter), append(keys, call.Order...)
		}
	}
	for _, key := range keys {
		all = append(all, key.Expr)
	}
	return all
}

// groupedColumn returns a column as a clause that sees groups may read it.
func (b *binder) groupedColumn(k *block, c *scopeColumn, ref *plan.Expr, at syntax.Expr) *plan.Expr {
	if key := k.keys.find(ref); key >= 0 {
		return k.keyRefs[key]
	}
	if k.groupsByPrimaryKey(c.source) {
		return k.first(b, c.name, ref)
	}
	k.strays = append(k.strays, strayColumn{name: c.name, col: ref.Col, at: at, time: b.clock})
	return ref
}

func (b *binder) isUngrouped(s *scope, c *scopeColumn) bool {
	k := s.block
	if !s.clause.grouped || !k.isActive() {
		return false
	}
	ref := c.source.refs[c.field]
	return ref == nil || k.keys.find(ref) < 0
}

func (g *grouping) groupsByPrimaryKey(src *source) bool {
	if len(g.keyRefs) == 0 || src.scan == nil || src.scan.Relation.Table == nil {
		return false
	}
	keyed, known := g.keyed[src]
	if known {
		return keyed
	}
	for _, index := range src.scan.Relation.Table.Indexes {
		if index.Primary {
			keyed = !slices.ContainsFunc(index.Columns, func(field int) bool { return !g.alwaysGroupsBy(src.refs[field]) })
		}
	}
	if g.keyed == nil {
		g.keyed = map[*source]bool{}
	}
	g.keyed[src] = keyed
	return keyed
}

func (g *grouping) alwaysGroupsBy(ref *plan.Expr) bool {
	if ref == nil {
		return false
	}
	key := g.keys.find(ref)
	return key >= 0 && len(g.setsWithout(key)) == 0
}

// setsWithout returns the positions of the grouping sets that lack a key.
func (g *grouping) setsWithout(key int) []*plan.Expr {
	var lacking []*plan.Expr
	for i, set := range g.sets {
		if _, has := slices.BinarySearch(set, key); !has {
			lacking = append(lacking, plan.NewInt(int64(i)))
		}
	}
	return lacking
}

// aggregate binds a call without OVER. It belongs to the innermost query whose columns it uses.
func (b *binder) aggregate(s *scope, n *syntax.Call) (*plan.Expr, error) {
	start, inside := b.clock, clause{name: "the argument of an aggregate function"}
	call, err := b.callIn(s, n, inside)
	if err != nil {
		return nil, err
	}
	if owner := s.usedSince(start); owner != nil && owner != s {
		if s = owner; s.clause.grouped {
			s.block.forgetStrays(start)
			if call, err = b.callIn(s, n, inside); err != nil {
				return nil, err
			}
		}
	}
	if !s.clause.grouped {
		return nil, b.misplaced(s, n, "aggregate")
	}
	b.touch(s)
	k := s.block
	k.aggregateUses++
	return function.Aggregate(call, func(primitive plan.AggregateCall, t types.Type) *plan.Expr {
		return k.addCall(b, n.Name, primitive, t)
	})
}

func (b *binder) misplaced(s *scope, n *syntax.Call, kind string) error {
	place := s.clause.name
	if place == "" {
		place = "FROM"
	}
	return b.errorf(n, sqlerr.Grouping, "%s function %s is not allowed in %s", kind, n.Name, place)
}

// callIn binds the parts of a call to an aggregate or a window function.
func (b *binder) callIn(s *scope, n *syntax.Call, c clause) (call function.Call, err error) {
	defer s.enter(s.enter(c))
	call = function.Call{Name: n.Name, Distinct: n.Distinct}
	if n.Name == "count" && len(n.Args) == 1 && b.width(n.Args[0]) > 1 {
		call.Args, err = b.countedRow(s, n)
	} else {
		call.Args, err = b.exprs(s, n.Args)
	}
	if err != nil {
		return call, err
	}
	if n.Filter != nil {
		if call.Filter, err = b.condition(s, n.Filter); err != nil {
			return call, err
		}
	}
	call.Order, err = b.sortKeys(s, n.Order)
	return call, err
}

// countedRow binds the argument of COUNT((a, b)). Unlike in COUNT(DISTINCT a, b), a NULL in the row is a value.
func (b *binder) countedRow(s *scope, n *syntax.Call) (args []*plan.Expr, err error) {
	row, err := b.row(s, n.Args[0], b.width(n.Args[0]))
	if err != nil || !n.Distinct {
		return nil, err
	}
	for _, e := range row {
		args = append(args, function.IsNull(e))
		if e.Type != types.NullType {
			args = append(args, plan.NewCall(plan.OpCoalesce, e.Type, e, plan.NewConst(types.Value{Valid: true}, e.Type)))
		}
	}
	return args, nil
}

// groupingBits binds GROUPING, which has a bit for each argument that the row's grouping set lacks.
func (b *binder) groupingBits(s *scope, n *syntax.Call) (*plan.Expr, error) {
	const mostBits = 63
	if len(n.Args) == 0 || len(n.Args) > mostBits {
		return nil, b.errorf(n, sqlerr.Invalid, "GROUPING takes from 1 to %d keys", mostBits)
	}
	start := b.clock
	args, err := b.exprs(s, n.Args)
	if err != nil {
		return nil, err
	}
	if s = cmp.Or(s.usedSince(start), s); !s.clause.grouped {
		return nil, b.misplaced(s, n, "aggregate")
	}
	k, bits := s.block, plan.NewInt(0)
	for i, e := range args {
		key := slices.IndexFunc(k.keyRefs, e.Equal)
		if key < 0 {
			return nil, b.errorf(n.Args[i], sqlerr.Grouping, "an argument of GROUPING must be a key of GROUP BY")
		}
		if lacking := k.setsWithout(key); lacking != nil {
			lacks := predicate(plan.OpIn, slices.Insert(lacking, 0, k.setRef)...)
			bit := plan.NewCall(plan.OpCase, types.Int64Type, lacks, plan.NewInt(1<<(len(n.Args)-1-i)), plan.NewInt(0))
			if bits.Op != plan.OpConst {
				bit = plan.NewCall(plan.OpBitOr, types.Int64Type, bits, bit)
			}
			bits = bit
		}
	}
	return bits, nil
}
