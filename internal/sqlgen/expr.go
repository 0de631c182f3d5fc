package sqlgen

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// literals holds values of each kind. The first is the one that shrinking tries.
var literals = map[kind][]string{
	boolean:   {"true", "false"},
	integer:   {"1", "0", "2", "3", "4", "(-1)", "(-7)", "15", "127", "128", "1000", "40000"},
	extreme:   {"2147483648", "9223372036854775807", "(-9223372036854775807)", "4294967296"},
	decimal:   {"1.5", "0.25", "(-2.50)", "0.005", "10.0", "49.75"},
	wide:      {"18446744073709.551616", "(-99999999999999999999999.999999)", "12345678901234567890.5"},
	double:    {"1e0", "0e0", "2.5e0", "(-0.75e0)"},
	wild:      {"1e300", "CAST('nan' AS DOUBLE)", "CAST('-inf' AS DOUBLE)", "0e0"},
	varchar:   {"'a'", "''", "'ab'", "'b'", "'größe'", "'7'", "'twelve bytes'", "'well over sixteen bytes'", "'zz'"},
	date:      {"DATE '2024-02-29'", "DATE '2024-02-01'", "DATE '1970-01-01'", "DATE '1971-03-15'"},
	timestamp: {"TIMESTAMP '2024-02-29 00:00:00'", "TIMESTAMP '2024-02-28 06:00:00'", "TIMESTAMP '1970-01-01 03:00:00.5'"},
	inexact:   {"1e0"},
	unsigned:  {"CAST(3 AS UBIGINT)", "CAST(18446744073709551615 AS UBIGINT)", "CAST(9223372036854775808 AS UBIGINT)"},
	single:    {"CAST(0.1 AS FLOAT)", "CAST(-2.5 AS FLOAT)", "CAST('nan' AS FLOAT)"},
	clock:     {"TIME '06:00:00'", "TIME '00:00:00'", "TIME '23:59:59.999999'"},
	blob:      {"CAST('a' AS BLOB)", `CAST('\xFF\x00' AS BLOB)`, "CAST('' AS BLOB)"},
}

var typeNames = map[kind]string{
	boolean: "BOOLEAN", integer: "BIGINT", extreme: "BIGINT", decimal: "DECIMAL(9,2)", wide: "DECIMAL(32,6)", double: "DOUBLE",
	wild: "DOUBLE", varchar: "VARCHAR", date: "DATE", timestamp: "TIMESTAMP", inexact: "DOUBLE",
	unsigned: "UBIGINT", single: "FLOAT", clock: "TIME", blob: "BLOB",
}

// kinds lists what an expression can be, the usual ones more than once.
var kinds = []kind{
	integer, integer, integer, integer, integer, varchar, varchar, varchar, varchar, decimal, decimal, double, boolean,
	date, timestamp, extreme, wide, wild, unsigned, single, clock, blob,
}

// In a template, <int> is an expression of a kind, <int column> a column and <int literal> a literal. <T> is the kind
// that is being made, <A> one random kind throughout, and {a|b} a choice.
var (
	anyKind = []string{
		"CASE WHEN <bool> THEN <T> ELSE <T> END", "CASE WHEN <bool> THEN <T> WHEN <bool> THEN <T> END", "coalesce(<T>, <T>)",
		"CASE <int> WHEN <int literal> THEN <T> ELSE <T> END", "nullif(<T>, <T>)", "{least|greatest}(<T>, <T>)",
	}
	templates = map[kind][]string{
		boolean: {
			"(<A column> {=|<>|<|<=|>|>=} <A literal>)", "(<A column> {=|<|>=} <A literal>)", "(<A column> {=|<|>} <A column>)", "(<A> {=|<>|<|<=|>|>=} <A>)",
			"(<bool> AND <bool>)", "(<bool> OR <bool>)", "(<bool> AND <bool> {AND|OR} <bool>)", "(NOT <bool>)", "(<A> IS {|NOT }NULL)",
			"(<A> IS {|NOT }DISTINCT FROM <A>)", "(<A> {|NOT }BETWEEN <A> AND <A>)", "(<A column> BETWEEN <A literal> AND <A literal>)",
			"(<A> {|NOT }IN (<A literal>, <A literal>, <A literal>{||, NULL}))", "(<A> {|NOT }IN (<A>, <A>))",
			"(<int> IN (0, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, -1, -3))",
			"(<int> {=|<|>=} {<dec>|<dbl>|<big>|<wide>})", "(<dec> {=|<|>=} <wide>)", "(<uint> {=|<|>=} {<int>|<big>})", "(<flt> {=|<|>=} {<wild>|0.1|2})",
			"(<date> {=|<|>=|<=} <ts>)", "(<bool> IS {|NOT }{TRUE|FALSE})",
			"(<str> {LIKE|NOT LIKE|ILIKE} '{a%|%b|%e%|_|%|a_%|%ö_e|%e%t%s|well over sixteen%|%1%2|__語|%bytes _%}')", "(<str> LIKE <str>)",
			"{starts_with|ends_with|contains}(<str>, <str>)", "regexp_matches(<str>, '{^[a-e]+[0-9]|^a1|e.*s$|öß}')",
		},
		integer: {
			"(<int> {+|-} <int>)", "(CAST(<int> AS BIGINT) * (<int> % 50))", "(<int> % <int>)", "(<int> {%|//} {2|3|8|10})", "(<int> // <int>)", "(- <int>)", "abs(<int>)",
			"(<big> % {7|1000})", "length(<str>)", "strpos(<str>, {<str>|'e'|'本'|'bytes'})", "{year|month|day|dayofweek|quarter|dayofyear|week}({<date>|<ts>})",
			"{hour|minute|second}(<ts>)", "(<date> - <date>)", "date_diff('{day|month|year|hour}', <ts>, <ts>)", "CAST({<dec>|<dbl>|<bool>} AS BIGINT)",
			"(<int> & 12)", "(<int> | 5)", "CAST(sign({<dec>|<wide>}) AS INTEGER)", "(TRY_CAST(<str> AS SMALLINT) + 0)",
		},
		extreme: {"<int>", "(<big> // {2|-3|4294967296})", "(<big> % 4294967311)", "(CAST(<int> AS BIGINT) * 1000000007)", "TRY_CAST(<big> AS INTEGER)"},
		decimal: {
			"(<dec> {+|-} {<dec>|<int>})", "CAST(CAST(<dec> AS DECIMAL(20,4)) * {<dec literal>|<dec column>} AS DECIMAL(18,3))", "(- <dec>)", "abs(<dec>)", "round(<dec>, {0|1|2})",
			"{floor|ceil|trunc}(<dec>)", "CAST({<int>|<dbl>|<dec>} AS DECIMAL(18,1))", "(<dec> % <dec literal>)",
		},
		wide:   {"(<wide> {+|-} {<wide>|<dec>|<big>})", "(<wide> * {2|-3|10})", "abs(<wide>)", "round(<wide>, 2)", "CAST({<big>|<dec>} AS DECIMAL(32,6))", "(<wide> % 1000000000000000000000.5)"},
		double: {"(<dbl> {+|-} <dbl>)", "(<dbl> * {2|-3})", "(<int> / {2|4|0})", "CAST(<int> AS DOUBLE)", "{abs|floor|ceil|round}(<dbl>)"},
		wild:   {"<dbl>", "(<wild> {+|-|*|/} <wild>)", "(<int> / <int>)", "abs(<wild>)", "(- <wild>)", "CAST(<big> AS DOUBLE)", "sqrt(abs(<dbl>))", "round(<wild>, 2)"},
		varchar: {
			"(<str> || <str>)", "concat(<str>, <int>)", "{upper|lower|trim|ltrim|rtrim|reverse}(<str>)", "substring(<str>, {1|2|0|-3|12}{|, 2|, 15})",
			"substring(<str>, CAST(<int> % 6 AS INTEGER), CAST(abs(<int>) % 20 AS INTEGER))", "{left|right}(<str>, {1|3|-2|14})", "replace(<str>, 'e', <str literal>)",
			"CAST({<int>|<big>|<date>|<ts>|<bool>|<dec column>} AS VARCHAR)", "split_part(<str>, '{ |e|ee}', {1|2|3|-1})", "lpad(<str>, 5, '*')",
		},
		unsigned:  {"(<uint> {//|%} CAST({3|4294967296} AS UBIGINT))", "TRY_CAST(<big> AS UBIGINT)"},
		single:    {"(<flt> {+|-|*} <flt>)", "(<flt> * 3)", "CAST({<dbl>|<int>} AS FLOAT)", "{abs|floor}(<flt>)"},
		clock:     {"CAST(<ts> AS TIME)", "(<time> {+|-} INTERVAL 7 HOUR)"},
		blob:      {"encode(<str>)"},
		date:      {"(<date> {+|-} CAST(<int> % 400 AS INTEGER))", "CAST(<ts> AS DATE)", "last_day(<date>)"},
		timestamp: {"({<ts>|<date>} {+|-} INTERVAL {1|30} {DAY|MONTH|HOUR|YEAR})", "date_trunc('{year|quarter|month|week|day|hour}', <ts>)", "CAST(<date> AS TIMESTAMP)"},
	}
	choices = regexp.MustCompile(`\{[^{}]*\}`)
	holes   = regexp.MustCompile(`<(\w+)(?: (\w+))?>`)
)

// column is a value that an expression may use.
type column struct {
	ref  *node
	kind kind
}

// scope is what an expression can see.
type scope struct {
	columns []column
	// keys tell the rows apart, if they are set.
	keys []*node
	// rows estimates how often an expression is evaluated.
	rows  int
	outer *scope
	// nesting is how many more levels of queries may follow.
	nesting int
	// special, if set, makes an aggregate or a window function.
	special func(kind) *node
}

func (g *generator) literal(k kind) *node {
	if g.chance(4) {
		return typed(k, text("CAST(NULL AS "+typeNames[k]+")"))
	}
	literal := text(pick(g, literals[k]...))
	literal.argument = argumentOf(literal.format, k)
	return typed(k, literal)
}

// argumentOf returns the Go value of a literal, or nil if none has its type.
func argumentOf(literal string, k kind) any {
	bare := strings.Trim(strings.TrimPrefix(literal, "TIMESTAMP "), "(')")
	switch k {
	case varchar:
		return bare
	case boolean:
		return bare == "true"
	case integer, extreme:
		n, _ := strconv.ParseInt(bare, 10, 64)
		return n
	case double:
		f, _ := strconv.ParseFloat(bare, 64)
		return f
	case timestamp:
		t, _ := time.Parse(time.DateTime, bare)
		return t
	default:
		return nil
	}
}

func (g *generator) column(s scope, k kind) *node {
	if s.special != nil && g.chance(50) {
		return typed(k, narrowed(s.special(k), k))
	}
	for s.outer != nil && g.chance(15) {
		s = *s.outer
	}
	fitting := slices.DeleteFunc(slices.Clone(s.columns), func(c column) bool { return c.kind != k })
	if len(fitting) == 0 {
		return g.literal(k)
	}
	return typed(k, pick(g, fitting...).ref)
}

func (g *generator) expr(s scope, k kind, depth int) *node {
	switch {
	case depth > 0 && s.nesting > 0 && k != inexact && g.chance(4), depth > 0 && s.nesting > 0 && k == boolean && g.chance(15):
		return typed(k, g.subquery(s, k))
	case k != inexact && depth > 0 && g.chance(12):
		return typed(k, g.expand(s, k, pick(g, anyKind...), depth-1))
	case k != inexact && (depth > 0 && g.chance(55) || k == boolean && depth >= 0 && g.chance(85)):
		return typed(k, g.expand(s, k, pick(g, templates[k]...), depth-1))
	case g.chance(80):
		return g.column(s, k)
	default:
		return g.literal(k)
	}
}

// choose settles the choices of a template.
func (g *generator) choose(template string) string {
	return choices.ReplaceAllStringFunc(template, func(choice string) string { return pick(g, strings.Split(strings.Trim(choice, "{}"), "|")...) })
}

func (g *generator) expand(s scope, k kind, template string, depth int) *node {
	n, shared := &node{}, pick(g, kinds...)
	n.format = holes.ReplaceAllStringFunc(strings.ReplaceAll(g.choose(template), "%", "%%"), func(hole string) string {
		name, form, _ := strings.Cut(strings.Trim(hole, "<>"), " ")
		wanted := kind(name)
		switch name {
		case "T":
			wanted = k
		case "A":
			wanted = shared
		}
		switch form {
		case "column":
			n.parts = append(n.parts, g.column(s, wanted))
		case "literal":
			n.parts = append(n.parts, g.literal(wanted))
		default:
			n.parts = append(n.parts, g.expr(s, wanted, depth))
		}
		return "%s"
	})
	return n
}

func (g *generator) subquery(s scope, k kind) *node {
	s.special = nil
	inner := scope{outer: &s, rows: s.rows, nesting: s.nesting - 1}
	compared := pick(g, kinds...)
	switch form := g.IntN(6); {
	case k == boolean && form < 2:
		return piece(g.choose("({|NOT }EXISTS (%s))"), g.query(inner, []kind{integer}).sql)
	case k == boolean && form < 5:
		format := g.choose("(%s {IN|IN|NOT IN|NOT IN|= ANY|< ANY|>= ALL|<> ALL} (%s))")
		return piece(format, g.expr(s, compared, 0), g.query(inner, []kind{compared}).sql)
	case form%3 == 0:
		return piece("(SELECT * FROM (%s) %s ORDER BY 1 DESC LIMIT 1)", g.query(inner, []kind{k}).sql, text(g.name("q")))
	default:
		from := g.from(inner)
		return piece("(SELECT %s AS v FROM %s%s)", narrowed(g.aggregate(from.scope, k, false), k), from.sql, g.where(from))
	}
}
