package function

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Call is a call of an aggregate or window function. COUNT(*) has no arguments.
type Call struct {
	Name     string
	Args     []*plan.Expr
	Distinct bool
	Filter   *plan.Expr
	Order    []plan.SortKey
}

// group is what the primitives of one aggregate or window call share.
type group struct {
	distinct bool
	filter   expr
	order    []plan.SortKey
	windowed bool
	frame    plan.Frame
	register func(plan.WindowCall, types.Type) expr
}

// Aggregate resolves a call to an expression over primitive aggregates.
// register gives a primitive, which lacks only Col, a column of type t and returns a reference to it.
func Aggregate(call Call, register func(primitive plan.AggregateCall, t types.Type) *plan.Expr) (*plan.Expr, error) {
	g := &group{register: func(p plan.WindowCall, t types.Type) expr { return register(p.AggregateCall, t) }}
	return g.resolve(call, AggregateKind)
}

func (g *group) resolve(written Call, kinds ...Kind) (expr, error) {
	c, err := newCall(written.Name, written.Args, kinds...)
	if err != nil {
		return nil, err
	}
	if c.def.kind == WindowKind && (written.Distinct || written.Filter != nil || written.Order != nil) {
		return nil, sqlerr.New(sqlerr.Unsupported, "%s takes no DISTINCT, FILTER or ORDER BY among its arguments", written.Name)
	}
	if written.Filter != nil {
		if g.filter, err = Condition(written.Filter); err != nil {
			return nil, err
		}
	}
	g.distinct, g.order, c.group = written.Distinct, written.Order, g
	return c.def.resolve(c)
}

// aggregate registers a primitive, with the call's modifiers as far as they bear on it.
func (g *group) aggregate(f plan.AggregateFunc, t types.Type, args ...expr) expr {
	p := plan.AggregateCall{Func: f, Args: args, Filter: g.filter}
	switch f {
	case plan.AggMin, plan.AggMax, plan.AggArgMin, plan.AggArgMax, plan.AggBitAnd, plan.AggBitOr, plan.AggLast:
	case plan.AggFirst, plan.AggMode:
		p.Order = g.order
	case plan.AggConcat, plan.AggQuantileCont, plan.AggQuantileDisc:
		p.Order, p.Distinct = g.order, g.distinct
	default:
		p.Distinct = g.distinct
	}
	return g.register(plan.WindowCall{AggregateCall: p, Window: plan.WinAggregate, Frame: g.frame}, t)
}

// skipNulls leaves out the rows where any of args is NULL.
func (g *group) skipNulls(args ...expr) {
	present := not(anyNull(args))
	if g.filter != nil {
		present = junction(plan.OpAnd, g.filter, present)
	}
	g.filter = present
}

func (g *group) count(args ...expr) expr { return g.aggregate(plan.AggCount, types.Int64Type, args...) }

func (g *group) sum(x expr) expr {
	t := types.HugeIntType
	if x.Type.Class() == types.Real {
		t = types.DoubleType
	} else if x.Type.Kind == types.Decimal {
		t = types.DecimalType(types.MaxDigits, int(x.Type.Scale))
	}
	return g.aggregate(plan.AggSum, t, x)
}

// mean divides an exact sum only once, so that the mean of equal decimals equals each of them.
func (g *group) mean(x expr) expr {
	total, n := g.sum(x), g.count(x)
	if x.Type.Scale > 0 {
		total, n = retype(total, types.HugeIntType), times(toDouble(n), double(math.Pow10(int(x.Type.Scale))))
	}
	return quotient(total, n)
}

func aggregateFamily() family {
	const intro = "Aggregates skip NULLs, and give NULL without rows unless they count. Each takes `DISTINCT`, " +
		"`ORDER BY` after its arguments, `FILTER (WHERE …)` and `OVER`."
	return family{title: "Aggregates", kind: AggregateKind, intro: intro, entries: []entry{
		{"count", "[values ANY...]", "The number of rows in which no value is NULL; `count(*)` counts all.", countRows},
		{"count_if countif", "condition BOOLEAN", "The number of rows where the condition is true.",
			over(func(c *call) expr { return c.sum(convert(c.args[0], types.Int64Type)) })},
		{"approx_count_distinct", "value ANY", "`count(DISTINCT value)`; the count is exact.", func(c *call) (expr, error) {
			c.distinct = true
			return countRows(c)
		}},
		{"sum fsum kahan_sum", "x NUMBER", "The sum: exact to 38 digits, or DOUBLE for floating-point numbers.", over(func(c *call) expr { return c.sum(c.args[0]) })},
		{"total", "x DOUBLE", "The sum as DOUBLE, and 0 without rows.",
			over(func(c *call) expr { return coalesce(types.DoubleType, c.sum(c.args[0]), double(0)) })},
		{"avg mean favg", "x ANY", "The mean of numbers as DOUBLE, or of dates and times.", average},
		{"min", "value ANY", "The least value.", selecting(plan.AggMin)},
		{"max", "value ANY", "The greatest value.", selecting(plan.AggMax)},
		{"arg_min argmin min_by", "value ANY, key ANY", "The value of a row with the least key.", selecting(plan.AggArgMin)},
		{"arg_max argmax max_by", "value ANY, key ANY", "The value of a row with the greatest key.", selecting(plan.AggArgMax)},
		{"first arbitrary", "value ANY", "The first value, even if it is NULL.", selecting(plan.AggFirst)},
		{"last", "value ANY", "The last value, even if it is NULL.", last},
		{"any_value", "value ANY", "The first value that is not NULL.", func(c *call) (expr, error) {
			c.skipNulls(c.args[0])
			return selecting(plan.AggFirst)(c)
		}},
		{"bool_and every", "condition BOOLEAN", "Whether all are true.", selecting(plan.AggMin)},
		{"bool_or", "condition BOOLEAN", "Whether any is true.", selecting(plan.AggMax)},
		{"bit_and", "n BIGINT", "The bitwise and.", selecting(plan.AggBitAnd)},
		{"bit_or", "n BIGINT", "The bitwise or.", selecting(plan.AggBitOr)},
		{"bit_xor", "n BIGINT", "The bitwise exclusive or.", selecting(plan.AggBitXor)},
		{"string_agg group_concat listagg", "value ANY, [separator VARCHAR = ',']", "The values as text, joined by the separator.", joinStrings},
		{"json_group_array json_arrayagg json_agg jsonb_agg", "value ANY", "A JSON array of the values, NULLs included.",
			over(func(c *call) expr { return c.enclose("[", toJSON(c.args[0]), "]") })},
		{"json_group_object json_objectagg json_object_agg", "key ANY, value ANY", "A JSON object of the pairs.",
			over(func(c *call) expr { return c.enclose("{", jsonMember(c.args[0], c.args[1]), "}") })},
	}}
}

// over makes a resolver of an expansion to primitive aggregates or window functions that cannot fail.
func over(expand func(c *call) expr) resolver {
	return func(c *call) (expr, error) { return expand(c), nil }
}

// selecting resolves to a primitive whose result has the type of its first argument.
func selecting(f plan.AggregateFunc) resolver {
	return over(func(c *call) expr { return c.aggregate(f, c.args[0].Type, c.args...) })
}

func countRows(c *call) (expr, error) {
	switch {
	case len(c.args) == 0 && c.distinct:
		return nil, invalid("count(DISTINCT) needs an argument")
	case len(c.args) > 1 && !c.distinct:
		return nil, mismatch("count takes several arguments only with DISTINCT")
	case len(c.args) == 1 && isLiteral(c.args[0]) && !c.distinct:
		return c.count(), nil
	default:
		return c.count(c.args...), nil
	}
}

func average(c *call) (expr, error) {
	x := c.args[0]
	if x.Type.IsTemporal() {
		x = instant(x)
		micros := retype(x, types.Int64Type)
		return retype(primitive(plan.OpIntDiv, types.Int64Type, c.sum(micros), c.count(micros)), x.Type), nil
	}
	number, err := asNumber(x, types.DoubleType)
	if err != nil {
		return nil, mismatch("avg needs numbers, dates or times, not %s", x.Type)
	}
	return c.mean(number), nil
}

func last(c *call) (expr, error) {
	switch {
	case c.order != nil:
		c.order = slices.Clone(c.order)
		for i := range c.order {
			key := &c.order[i]
			key.Desc, key.NullsLast = !key.Desc, !key.NullsLast
		}
		return selecting(plan.AggFirst)(c)
	case !c.windowed:
		return selecting(plan.AggLast)(c)
	case c.filter == nil:
		return c.window(plan.WinLast, c.args[0].Type, c.args[0]), nil
	default:
		return nil, sqlerr.New(sqlerr.Unsupported, "last with FILTER and OVER needs an order, as in last(x ORDER BY y)")
	}
}

func joinStrings(c *call) (expr, error) {
	separator := c.args[1]
	if !separator.IsInput() {
		return nil, invalid("the separator of %s must be a literal or a parameter", c.def.name)
	}
	if isNullLiteral(separator) {
		return c.aggregate(plan.AggConcat, types.VarcharType, separator, Text("")), nil
	}
	return c.aggregate(plan.AggConcat, types.VarcharType, toText(c.args[0]), separator), nil
}

func (g *group) enclose(open string, item expr, end string) expr {
	return asJSON(concatenate(types.VarcharType, Text(open), g.aggregate(plan.AggConcat, types.VarcharType, item, Text(",")), Text(end)))
}
