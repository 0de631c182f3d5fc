package compile

import (
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

// joinTraits say what a kind of join yields.
type joinTraits struct {
	pairs bool // Each pair of partners.
	// The sides whose rows it yields on their own: because they have no partner, or once for all of them.
	left, right bool
}

var joinKinds = [...]joinTraits{
	plan.InnerJoin: {pairs: true}, plan.LeftJoin: {pairs: true, left: true},
	plan.RightJoin: {pairs: true, right: true}, plan.FullJoin: {true, true, true},
	plan.SemiJoin: {left: true}, plan.AntiJoin: {left: true}, plan.MarkJoin: {left: true},
	plan.RightSemiJoin: {right: true}, plan.RightAntiJoin: {right: true},
}

func (c *compiler) joinShape(n *plan.Join) *shape {
	left, right, traits := c.shape(n.Left), c.shape(n.Right).stored(), joinKinds[n.Kind]
	switch {
	case traits.pairs:
		sh := newShape(left.rows * right.rows)
		if traits.right {
			sh.rows += left.rows + right.rows
		}
		sh.merge(left, traits.right)
		sh.merge(right, traits.left)
		return sh
	case traits.right:
		return right
	case n.Kind == plan.MarkJoin:
		sh := left.clone()
		sh.set(n.Mark, boolDomain)
		return sh
	default:
		return left
	}
}

type joiner struct {
	joinTraits
	c     *compiler
	node  *plan.Join
	store *Join
	sets  []keySet
	band  *band
	// domains hold the keys of both sides.
	domains []libcode.Domain
	payload *tuple
	// matched is the offset of a byte that tells whether a stored row has had a partner.
	matched int
	// both is the shape in which the conditions are computed.
	both *shape
}

func (c *compiler) produceJoin(n *plan.Join, to consumer) {
	j := c.newJoiner(n, to.needs)
	var leftKeys, rightKeys []*plan.Expr
	for _, key := range n.Keys {
		leftKeys, rightKeys = append(leftKeys, key.Left), append(rightKeys, key.Right)
	}
	stores := []Store{j.store}
	for _, set := range j.sets {
		stores = append(stores, set.store)
	}
	build := sink(n, columnSet{}.with(append(rightKeys, j.payload.exprs...)...), j.build, stores...)
	if c.loop == nil { // In a recursion the filters' tables may be built later than this one.
		build.filters = j.filtersFor(n.Right, to.filters)
	}
	buildTable := func() {
		c.produce(n.Right, build)
		for _, store := range stores {
			c.prepare(Finish{store})
		}
	}
	lasting := false
	if j.right {
		buildTable()
	} else {
		lasting = c.beforeLoops(n.Right, buildTable)
	}

	needs := to.needs.with(append(leftKeys, n.Conditions...)...)
	probe := to.after(needs, func(s *scope) { j.probe(s, to) })
	if !j.pairs && j.right {
		probe = sink(n, needs, probe.consume)
	}
	if j.pairs {
		probe.pipeline.Partners = append(slices.Clip(probe.pipeline.Partners), j.store)
	}
	probe.filters = append(j.filtersFor(n.Left, to.filters), j.ownFilters()...)
	c.produce(n.Left, probe)
	if j.right {
		c.emit(j.readRight(to), to)
	}
	for _, store := range stores {
		if !lasting {
			c.emit(Release{store}, to)
		}
	}
}

func (c *compiler) newJoiner(n *plan.Join, needs columnSet) *joiner {
	left, right := c.shape(n.Left), c.shape(n.Right)
	j := &joiner{joinTraits: joinKinds[n.Kind], c: c, node: n, store: &Join{}, both: left.clone()}
	j.both.merge(right.stored(), false)
	for _, key := range n.Keys {
		sides := []*plan.Expr{key.Left, key.Right}
		j.domains = append(j.domains, unionOf(key.Right.Type, sides, []libcode.Domain{left.facts(key.Left).Domain, right.facts(key.Right).Domain}))
	}
	j.band = j.findBand()
	const partitionedRows = 1 << 15
	table := c.lib.NewJoinTable(j.denseKeys(), len(n.Keys) > 0 && right.rows > partitionedRows && !c.extent(n.Right).small)
	layout := table.Rows.Layout
	j.payload = newTuple(layout, right)
	if table.Dense == 0 {
		if table.Keys = j.storedKeys(right); len(table.Keys) == 1 && table.Keys[0].Repr == libcode.Int {
			j.store.Key = &table.Keys[0]
		}
	}
	if !j.pairs && j.left {
		needs = nil
	}
	j.payload.addColumns(c.columns, needs.with(n.Conditions...))
	if j.right {
		j.matched = layout.Reserve(1)
	}
	if layout.Size() > libcode.ZeroBytes {
		panic(abort{sqlerr.New(sqlerr.LimitExceeded, "a joined row takes more than %d bytes", libcode.ZeroBytes)})
	}
	j.store.Table, j.store.BitsOnly = table, table.Dense > 0 && !j.pairs && j.left && len(n.Conditions) == 0
	j.store.Builder = table.Builder(c.lib, j.store.BitsOnly)
	c.addStore(j.store, n, table.Rows, c.estimate(n.Right))
	j.addKeySets()
	return j
}

// denseKeys returns the range of the stored keys if the table can go by that.
func (j *joiner) denseKeys() *libcode.Domain {
	switch len(j.node.Keys) {
	case 0:
		if j.band != nil {
			return new(j.band.steps())
		}
		only := libcode.Integers(0, 0)
		return &only
	case 1:
		return j.denseKey(0)
	default:
		return nil
	}
}

// denseKey returns the range of one stored key if a bit for each value costs less than hashing.
func (j *joiner) denseKey(k int) *libcode.Domain {
	n := j.node
	d, repr := j.c.shape(n.Right).facts(n.Keys[k].Right).Domain, j.domains[k].Repr
	if n.Keys[k].NullsMatch && d.Nullable || repr != libcode.Int && repr != libcode.Code || d.Repr != repr {
		return nil
	}
	const slotsPerRow, alwaysDense = 64, 1 << 12
	work := j.c.estimate(n.Right) + max(j.c.estimate(n.Left), j.c.extent(n.Left).scanned)/8
	if d.Size() > min(alwaysDense+slotsPerRow*work, float64(j.c.HeapBytes/4)) {
		return nil
	}
	return &d
}

func (j *joiner) storedKeys(right *shape) (keys []libcode.Field) {
	for k, key := range j.node.Keys {
		d := right.facts(key.Right).Domain
		switch {
		case d.Repr != j.domains[k].Repr:
			d = j.domains[k]
		case d.Repr != libcode.Real && !d.Nullable && !key.Right.Has(plan.Volatile): // Canonical as it is, so it can be payload too.
			keys = append(keys, j.payload.add(key.Right))
			continue
		}
		keys = append(keys, j.payload.layout.Add(d.Kept()))
	}
	return keys
}

// joinKey gives a value the form in which both sides hash it.
func (s *scope) joinKey(v libcode.Value, d libcode.Domain) libcode.Value {
	d.Life = v.Life
	return s.Canonical(s.Pin(s.conform(v, d)))
}

func (j *joiner) build(s *scope) {
	var keys []libcode.Value
	for k, key := range j.node.Keys {
		v := s.value(key.Right)
		if !key.NullsMatch && !j.right {
			s.JumpIf(v.Null, s.skip)
			v = v.Present()
		}
		keys = append(keys, s.joinKey(s.asClass(v, key.Right, j.domains[k]), j.domains[k]))
	}
	if j.band != nil {
		keys = append(keys, j.band.key(s))
	}
	for _, set := range j.sets {
		set.store.Table.Stage(s.Func, keys[set.key:])
	}
	row := j.store.Table.Stage(s.Func, keys)
	for k, field := range j.store.Table.Keys {
		if !j.payload.holds(field) {
			field.Store(s.Func, row, keys[k])
		}
	}
	j.payload.store(s, row)
	if j.right {
		s.Store(row.Plus(j.matched), wasm.False)
	}
}

// asClass replaces a bare NULL, which is alike to everything, by one of a domain.
func (s *scope) asClass(v libcode.Value, e *plan.Expr, d libcode.Domain) libcode.Value {
	if isNull(e) {
		return libcode.NullValue(d)
	}
	return v
}
