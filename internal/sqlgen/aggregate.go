package sqlgen

import "regexp"

var aggregates = map[kind][]string{
	integer: {"count(*)", "count(*)", "count({|DISTINCT }<A>)", "sum({||DISTINCT }<int>)", "bit_{and|or|xor}(<int>)"},
	decimal: {"sum({||DISTINCT }<dec>)"},
	wide:    {"sum({<wide>|<big>|<uint>})"},
	double:  {"sum({||DISTINCT }<dbl>)", "median(<dbl>)"},
	wild:    {"avg({<int>|<dbl>})"},
	boolean: {"bool_{and|or}(<bool>)"},
	inexact: {"avg({||DISTINCT }{<dec>|<wide>|<big>})", "{var_samp|var_pop|stddev_samp}({<int column>|<dbl column>})", "covar_pop(<dbl column>, <int column>)", "quantile_cont(<dbl>, 0.3)"},
}

// aggregate returns a call over the rows of s. Its arguments use no outer column, which would move it to the outer query.
func (g *generator) aggregate(s scope, k kind, windowed bool) *node {
	s.outer, s.special, s.nesting = nil, nil, 0
	var call *node
	switch {
	case k == varchar && s.rows < 200 && !windowed && g.chance(30):
		item := g.expr(s, k, 1)
		call = piece(g.choose("string_agg({|DISTINCT }%s || '', ';' ORDER BY %s || ''{| DESC})"), item, item)
	case k != inexact && len(s.keys) == 1 && g.chance(10):
		call = piece(g.choose("arg_{min|max}(%s, %s)"), g.expr(s, k, 0), s.keys[0])
	case k != inexact && s.keys != nil && !windowed && g.chance(10):
		call = piece(g.choose("first(%s ORDER BY %s"+direction+", %s)"), g.expr(s, k, 0), pick(g, s.columns...).ref, list(s.keys))
	case k == inexact || aggregates[k] != nil && g.chance(70):
		call = g.expand(s, k, pick(g, aggregates[k]...), 1)
	case g.chance(8):
		call = g.expand(s, k, "quantile_disc(<T>, 0.75)", 0)
	default:
		call = g.expand(s, k, "{min|max}(<T>)", 1)
	}
	return piece("%s%s", call, g.sometimes(15, " FILTER (WHERE %s)", func() *node { return g.expr(s, boolean, 1) }))
}

// narrowed takes a decimal sum below 38 digits. At that precision DuckDB rounds away the places of any value that it meets.
func narrowed(call *node, k kind) *node {
	switch k {
	case decimal:
		return piece("CAST(%s AS DECIMAL(22,4))", call)
	case wide:
		return piece("CAST(%s AS DECIMAL(36,6))", call)
	default:
		return call
	}
}

// grouping returns a GROUP BY clause over s, and the scope after it.
func (g *generator) grouping(s scope) (clause *node, after scope) {
	after = scope{rows: s.rows, special: func(k kind) *node { return g.aggregate(s, k, false) }}
	local := scope{columns: s.columns}
	var keys []*node
	for range pick(g, 0, 1, 1, 1, 2, 2, 3) {
		c := pick(g, s.columns...)
		if g.chance(25) {
			c.ref = piece("CASE WHEN %s IS NOT NULL THEN %s END", c.ref, g.expr(local, c.kind, 1))
		}
		keys, after.columns = append(keys, c.ref), append(after.columns, c)
	}
	switch {
	case keys == nil:
		after.rows = 1
		return piece(""), after
	case g.chance(80) || s.outer != nil: // In a correlated query, DuckDB loses the grand total of no rows.
		return piece(" GROUP BY %s", list(keys)), after
	}
	after.rows *= 2
	after.columns = append(after.columns, column{piece("GROUPING(%s)", keys[0]), integer})
	if g.chance(30) {
		return piece(" GROUP BY GROUPING SETS ((%s), (%s), ())", list(keys), keys[len(keys)-1]), after
	}
	return piece(g.choose(" GROUP BY {ROLLUP|CUBE} (%s)"), list(keys)), after
}

const (
	frameBounds = "{UNBOUNDED PRECEDING AND CURRENT ROW|UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING|CURRENT ROW AND UNBOUNDED FOLLOWING|" +
		"2 PRECEDING AND CURRENT ROW|1 PRECEDING AND 3 FOLLOWING|5 PRECEDING AND 2 PRECEDING|1 FOLLOWING AND 40 FOLLOWING|" +
		"UNBOUNDED PRECEDING AND 1 PRECEDING|CURRENT ROW AND CURRENT ROW}"
	direction = "{||| DESC| NULLS LAST| DESC NULLS FIRST}"
)

// window returns a window function over s. One that depends on the order of peers gets an order without any.
func (g *generator) window(s scope, k kind) *node {
	s = scope{columns: s.columns, keys: s.keys, rows: s.rows}
	partition := g.sometimes(65, "PARTITION BY %s ", func() *node { return pick(g, s.columns...).ref })
	key := pick(g, s.columns...)
	order, frame := piece(g.choose("ORDER BY %s"+direction), key.ref), g.choose("{| GROUPS BETWEEN }")
	if key.kind == integer || key.kind == decimal || key.kind == double {
		frame = pick(g, frame, " RANGE BETWEEN ")
	}
	calls := map[kind][]string{integer: {"{rank|dense_rank}()"}, wild: {"{percent_rank|cume_dist}()"}}[k]
	if s.keys != nil && k != inexact && g.chance(60) {
		order, frame = piece("%s, %s", order, list(s.keys)), pick(g, "", " ROWS BETWEEN ")
		calls = append(calls, "{lag|lead}(<T>{|, 2|, 0})", "{lag|lead}(<T column>, 3, NULL)", "{first|last}_value(<T>)", "nth_value(<T>, {1|3})")
		if k == integer {
			calls = append(calls, "row_number()", "ntile({1|3|100})")
		}
	}
	var call *node
	if calls != nil && g.chance(55) {
		call = g.expand(s, k, pick(g, calls...), 1)
	} else if call = g.aggregate(s, k, true); g.chance(25) || !slides(call) {
		return piece("%s OVER (%s)", call, partition)
	}
	if frame != "" {
		frame += g.choose(frameBounds)
	}
	return piece("%s OVER (%s%s%s)", call, partition, order, optional(frame))
}

// leaders returns a condition that keeps the first few rows of each partition.
func (g *generator) leaders(s scope) *node {
	call, order := g.choose("{rank|dense_rank}()"), piece(g.choose("%s"+direction), pick(g, s.columns...).ref)
	if s.keys != nil && g.chance(70) {
		call, order = "row_number()", piece("%s, %s", order, list(s.keys))
	}
	return piece(call+g.choose(" OVER (PARTITION BY %s ORDER BY %s) {= 1|= 1|<= 1|< 3|<= 5}"), pick(g, s.columns...).ref, order)
}

// slides reports whether an aggregate is one that may have a frame.
func slides(call *node) bool {
	return !holistic.MatchString(call.String())
}

var holistic = regexp.MustCompile(`^(median|quantile|\w+\(DISTINCT)`)
