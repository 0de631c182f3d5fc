package sqlgen

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// mostPairs bounds the combinations of rows that a join or a subquery without a key may look at.
const mostPairs = 120_000

// relation is a query, or what follows FROM.
type relation struct {
	sql *node
	scope
	// link, if set, is a condition that must go into WHERE to keep a correlated query cheap.
	link *node
}

func (g *generator) statement() Query {
	const mostRows = 6000
	outputs := g.someKinds()
	if g.chance(10) {
		return Query{root: g.lookup(outputs)}
	}
	with := g.commonTables()
	top := scope{rows: 1, nesting: pick(g, 0, 1, 1, 2, 2, 3)}
	if g.chance(6) {
		r := g.grouped(g.from(top), append(outputs, inexact))
		return Query{root: piece("%s%s", with, r.sql)}
	}
	r := g.query(top, outputs)
	switch {
	case r.rows > mostRows && g.chance(70):
		return Query{root: piece("%s%s", with, summary(r.sql, outputs))}
	case r.rows > mostRows:
		return Query{root: piece("%sSELECT * FROM (%s) q%s LIMIT 300 OFFSET %s", with, r.sql, g.orderByAll(len(outputs)), text(pick(g, "0", "5000"))), ordered: true}
	case g.chance(25):
		return Query{root: piece("%sSELECT * FROM (%s) q%s", with, r.sql, g.orderByAll(len(outputs))), ordered: true}
	default:
		return Query{root: piece("%s%s", with, r.sql)}
	}
}

// lookup computes on the rows of a few keys.
func (g *generator) lookup(outputs []kind) *node {
	r := g.table()
	r.link = piece("%s IN (%s)", r.keys[0], text(fmt.Sprint(g.IntN(6), ", ", g.IntN(r.rows), ", ", r.rows-1)))
	return piece("%s FROM %s%s", g.selectList(r.scope, outputs), r.sql, g.where(r))
}

func (g *generator) someKinds() []kind {
	outputs := make([]kind, 1+g.IntN(4))
	for i := range outputs {
		outputs[i] = pick(g, kinds...)
	}
	return outputs
}

// commonTables sometimes adds tables that WITH defines.
func (g *generator) commonTables() *node {
	if !g.chance(15) {
		return piece("")
	}
	base := pick(g, g.tables...)
	r := g.scan(base)
	g.tables = append(g.tables, table{"shared", base.rows}, table{"shared", base.rows}, table{"shared", base.rows})
	if g.chance(70) {
		return piece("WITH shared AS (SELECT * FROM %s%s) ", r.sql, g.where(r))
	}
	next := g.scan(base)
	return piece("WITH RECURSIVE shared AS (SELECT * FROM %s WHERE id < 3 UNION%s SELECT %s.* FROM shared JOIN %s ON %s BETWEEN 3 * shared.id + 3 AND 3 * shared.id + 5 AND %s < 500%s) ",
		r.sql, text(pick(g, "", " ALL")), text(fmt.Sprint("t", g.names)), next.sql, next.keys[0], next.keys[0], g.where(next))
}

// measures turns the kinds that have no exact sum into integers.
var measures = map[kind]string{
	varchar: "length(#)", blob: "octet_length(#)", boolean: "CAST(# AS INTEGER)", date: "day(#)", timestamp: "hour(#)", clock: "hour(#)",
	wild: "CAST(# > 0 AS INTEGER)", single: "CAST(# > 0 AS INTEGER)",
}

// summary reduces a long result to figures that most faults would change.
func summary(query *node, outputs []kind) *node {
	figures := []*node{text("count(*)")}
	for i, k := range outputs {
		measure := cmp.Or(measures[k], "#")
		figures = append(figures, text(strings.ReplaceAll("count(#), min(#), max(#), sum("+measure+")", "#", fmt.Sprint("c", i))))
	}
	return piece("SELECT %s FROM (%s) q", list(figures), query)
}

func (g *generator) orderByAll(columns int) *node {
	keys := make([]*node, columns)
	for i, position := range g.Perm(columns) {
		keys[i] = text(strconv.Itoa(position+1) + g.choose(direction))
	}
	return piece(" ORDER BY %s", list(keys))
}

// query returns a query whose columns c0, c1 and so on have the given kinds. s tells only what surrounds it.
func (g *generator) query(s scope, outputs []kind) relation {
	var r relation
	switch form := g.IntN(100); {
	case form < 10 && s.nesting > 0:
		s.nesting--
		left, right := g.query(s, outputs), g.query(s, outputs)
		r.sql, r.rows = piece(g.choose("(%s) {UNION|UNION|INTERSECT|EXCEPT}{| ALL} (%s)"), left.sql, right.sql), left.rows+right.rows
	case form < 40:
		r = g.grouped(g.from(s), outputs)
	default:
		from := g.from(s)
		visible := from.scope
		if form < 55 {
			visible.special = func(k kind) *node { return g.window(from.scope, k) }
		}
		qualify := g.sometimes(8, " QUALIFY %s", func() *node { return g.leaders(from.scope) })
		r.sql, r.rows = piece("%s FROM %s%s%s", g.selectList(visible, outputs), from.sql, g.where(from), qualify), from.rows
	}
	if g.chance(12) {
		r.sql, r.rows = piece("%s%s%s", r.sql, g.orderByAll(len(outputs)), text(g.choose(" LIMIT {0|1|3|3|20|20}{|| OFFSET 2}"))), min(r.rows, 20*s.rows)
	}
	return r
}

func (g *generator) grouped(from relation, outputs []kind) relation {
	clause, after := g.grouping(from.scope)
	having := g.sometimes(25, " HAVING %s", func() *node { return g.expr(after, boolean, 1) })
	return relation{sql: piece("%s FROM %s%s%s%s", g.selectList(after, outputs), from.sql, g.where(from), clause, having), scope: after}
}

func (g *generator) selectList(s scope, outputs []kind) *node {
	items := make([]*node, len(outputs))
	for i, k := range outputs {
		items[i] = piece("%s AS c"+strconv.Itoa(i), g.expr(s, k, pick(g, 0, 0, 1, 2, 3)))
	}
	if g.chance(10) && !slices.Contains(outputs, inexact) {
		return piece("SELECT%s %s", optional(" DISTINCT"), list(items))
	}
	return piece("SELECT %s", list(items))
}

func (g *generator) where(from relation) *node {
	condition := func() *node { return g.expr(from.scope, boolean, pick(g, 1, 1, 2, 3)) }
	switch {
	case from.link != nil:
		return piece(" WHERE %s%s", from.link, g.sometimes(40, " AND %s", condition))
	case from.outer != nil && g.chance(60):
		return optional(" WHERE %s%s", g.relate(*from.outer, from.scope), g.sometimes(40, " AND %s", condition))
	default:
		return g.sometimes(55, " WHERE %s", condition)
	}
}

// relate compares a value of each of two scopes.
func (g *generator) relate(a, b scope) *node {
	if g.chance(15) {
		other := g.relate(a, b)
		if g.chance(25) {
			other = g.expr(scope{columns: pick(g, a, b).columns}, boolean, 1)
		}
		return typed(boolean, piece("(%s OR %s)", g.relate(a, b), other))
	}
	k := pick(g, kinds...)
	side := func(s scope) *node { return g.expr(scope{columns: s.columns}, k, pick(g, -1, -1, -1, 1)) }
	if g.chance(10) {
		if g.chance(50) {
			a, b = b, a
		}
		return typed(boolean, piece("(%s BETWEEN %s AND %s)", side(a), side(b), side(b)))
	}
	return typed(boolean, piece(g.choose("(%s {=|=|=|=|=|<|>=|<>|IS NOT DISTINCT FROM} %s)"), side(a), side(b)))
}

func (g *generator) scan(t table) relation {
	alias := g.name("t")
	r := relation{sql: text(t.name + " " + alias), scope: scope{rows: max(t.rows, 1), keys: []*node{text(alias + ".id")}}}
	for _, f := range fields {
		r.columns = append(r.columns, column{text(alias + "." + f.name), f.kind})
	}
	return r
}

// table returns a scan. Small tables come often, since their faults are easy to read.
func (g *generator) table() relation {
	return g.scan(g.tables[pick(g, 1, 1, 2, 2, 2, 3, 4, 4, g.IntN(len(g.tables)), g.IntN(len(g.tables)))])
}

func (g *generator) derived(s scope) relation {
	s.nesting--
	outputs, alias := append(g.someKinds(), integer), g.name("q")
	inner := g.query(s, outputs)
	r := relation{sql: piece("(%s) "+alias, inner.sql), scope: scope{rows: max(inner.rows/s.rows, 1)}}
	for i, k := range outputs {
		r.columns = append(r.columns, column{text(fmt.Sprint(alias, ".c", i)), k})
	}
	return r
}

// from returns tables, derived tables and their joins. Its rows count those of all evaluations for the outer query.
func (g *generator) from(s scope) relation {
	r := g.table()
	if s.nesting > 0 && g.chance(25) {
		r = g.derived(s)
	}
	if s.outer != nil && r.rows*s.rows > mostPairs {
		r = g.table()
		r.link, r.rows = piece("%s = %s", r.keys[0], g.column(scope{columns: s.outer.columns}, integer)), 1
	}
	r.rows, r.outer, r.nesting = r.rows*s.rows, s.outer, s.nesting
	for range pick(g, 0, 0, 0, 1, 1, 2, 3) {
		r = g.join(r)
	}
	return r
}

func (g *generator) join(left relation) relation {
	right, how := g.table(), pick(g, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
	if left.outer != nil {
		how = pick(g, "JOIN", "LEFT JOIN")
	}
	if left.nesting > 0 && g.chance(10) {
		right, how = g.derived(scope{outer: &scope{columns: left.columns}, rows: left.rows, nesting: left.nesting}), "JOIN LATERAL"
	} else if left.nesting > 0 && g.chance(25) {
		right = g.derived(scope{rows: 1, nesting: left.nesting})
	}
	joined, condition := left, g.relate(left.scope, right.scope)
	if joined.rows *= right.rows; joined.rows > mostPairs {
		right, how = g.table(), strings.TrimSuffix(how, " LATERAL")
		condition, joined.rows = piece("%s = %s", g.column(scope{columns: left.columns}, integer), right.keys[0]), max(left.rows, right.rows)
	}
	joined.columns, joined.keys = slices.Concat(left.columns, right.columns), nil
	if left.keys != nil && right.keys != nil {
		joined.keys = slices.Concat(left.keys, right.keys)
	}
	further := g.sometimes(35, " AND %s", func() *node { return g.expr(scope{columns: joined.columns}, boolean, 2) })
	joined.sql = piece("%s%s", left.sql, optional(" "+how+" %s ON %s%s", right.sql, condition, further))
	return joined
}
