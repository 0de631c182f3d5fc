package function

import (
	"github.com/wasmsql/wasmsql/internal/elementary"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func statisticsFamily() family {
	const (
		intro = "These are aggregates too. Those of two numbers use the rows that have both. What would divide by zero is NULL. " +
			"`WITHIN GROUP (ORDER BY value [DESC])` may give the value of a quantile or a mode."
		pair = "y DOUBLE, x DOUBLE"
	)
	return family{title: "Statistics", kind: AggregateKind, intro: intro, entries: []entry{
		{"var_samp variance", "x DOUBLE", "The sample variance.", over(func(c *call) expr { return c.variance(1) })},
		{"var_pop", "x DOUBLE", "The population variance.", over(func(c *call) expr { return c.variance(0) })},
		{"stddev_samp stddev", "x DOUBLE", "The sample standard deviation.", over(func(c *call) expr { return squareRoot(c.variance(1)) })},
		{"stddev_pop std", "x DOUBLE", "The population standard deviation.", over(func(c *call) expr { return squareRoot(c.variance(0)) })},
		{"geomean geometric_mean", "x DOUBLE", "The geometric mean.", over(func(c *call) expr {
			return exponential(c.mean(logarithmOf(elementary.E, c.args[0])))
		})},
		{"sem", "x DOUBLE", "The standard error of the mean.",
			over(func(c *call) expr {
				return quotient(squareRoot(c.variance(0)), squareRoot(toDouble(c.count(c.args[0]))))
			})},
		{"skewness", "x DOUBLE", "The sample skewness.", over(skewness)},
		{"weighted_avg wavg", "x DOUBLE, weight DOUBLE", "The weighted mean.", paired(func(g *group, x, weight expr) expr {
			return quotient(g.sum(times(x, weight)), g.sum(weight))
		})},
		{"mode", "value ANY", "The most frequent value; of several, the least.", mode},
		{"median", "value ANY", "The middle value: `quantile_cont` at 0.5, or `quantile_disc` for what cannot be interpolated.", median},
		{"quantile_cont percentile_cont approx_quantile", "value ANY, fraction DOUBLE",
			"The quantile, interpolated between two values. Decimals keep their scale.", quantile(plan.AggQuantileCont)},
		{"quantile_disc percentile_disc quantile", "value ANY, fraction DOUBLE", "The first value at or above the quantile.", quantile(plan.AggQuantileDisc)},
		{"covar_samp", pair, "The sample covariance.", paired(func(g *group, y, x expr) expr {
			return quotient(g.coMoment(y, x), minus(g.count(), integer(1)))
		})},
		{"covar_pop", pair, "The population covariance.", paired(func(g *group, y, x expr) expr { return quotient(g.coMoment(y, x), g.count()) })},
		{"corr", pair, "The correlation coefficient.", paired((*group).correlation)},
		{"regr_slope", pair, "The slope of the least-squares line.", paired((*group).slope)},
		{"regr_intercept", pair, "Where that line meets the y axis.", paired(func(g *group, y, x expr) expr {
			return minus(g.mean(y), times(g.slope(y, x), g.mean(x)))
		})},
		{"regr_r2", pair, "The coefficient of determination.", paired(func(g *group, y, x expr) expr {
			r := g.correlation(y, x)
			return when(test(plan.OpNe, g.coMoment(x, x), double(0)), coalesce(r.Type, times(r, r), double(1)), Null(r.Type))
		})},
		{"regr_count", pair, "The number of pairs.", paired(func(g *group, _, _ expr) expr { return g.count() })},
		{"regr_avgx", pair, "The mean of `x`.", paired(func(g *group, _, x expr) expr { return g.mean(x) })},
		{"regr_avgy", pair, "The mean of `y`.", paired(func(g *group, y, _ expr) expr { return g.mean(y) })},
		{"regr_sxx", pair, "The sum of the squared deviations of `x`.", paired(func(g *group, _, x expr) expr { return g.coMoment(x, x) })},
		{"regr_syy", pair, "The sum of the squared deviations of `y`.", paired(func(g *group, y, _ expr) expr { return g.coMoment(y, y) })},
		{"regr_sxy", pair, "The sum of the products of the deviations.", paired((*group).coMoment)},
	}}
}

func (g *group) coMoment(y, x expr) expr {
	return g.aggregate(plan.AggCoMoment, types.DoubleType, y, x)
}

// variance divides by the count less the degrees of freedom that are lost.
func (c *call) variance(lost int64) expr {
	x := c.args[0]
	return quotient(c.coMoment(x, x), minus(c.count(x), integer(lost)))
}

// skewness finds the sum of the cubed deviations from the co-moment of x with its square.
func skewness(c *call) expr {
	x := c.args[0]
	n, deviation := toDouble(c.count(x)), squareRoot(c.variance(1))
	cubes := minus(c.coMoment(times(x, x), x), times(times(double(2), c.mean(x)), c.coMoment(x, x)))
	return quotient(times(n, cubes), times(times(minus(n, double(1)), minus(n, double(2))), times(deviation, times(deviation, deviation))))
}

func (g *group) slope(y, x expr) expr { return quotient(g.coMoment(y, x), g.coMoment(x, x)) }

func (g *group) correlation(y, x expr) expr {
	return quotient(g.coMoment(y, x), times(squareRoot(g.coMoment(x, x)), squareRoot(g.coMoment(y, y))))
}

func paired(expand func(g *group, y, x expr) expr) resolver {
	return func(c *call) (expr, error) {
		if c.distinct {
			return nil, sqlerr.New(sqlerr.Unsupported, "%s does not take DISTINCT", c.def.name)
		}
		c.skipNulls(c.args...)
		return expand(c.group, c.args[0], c.args[1]), nil
	}
}

func mode(c *call) (expr, error) {
	if c.distinct {
		return nil, sqlerr.New(sqlerr.Unsupported, "mode does not take DISTINCT")
	}
	return selecting(plan.AggMode)(c)
}

func median(c *call) (expr, error) {
	c.args = append(c.args, double(0.5))
	if t := c.args[0].Type; t.IsNumeric() || t.IsTemporal() {
		return quantile(plan.AggQuantileCont)(c)
	}
	return quantile(plan.AggQuantileDisc)(c)
}

func quantile(f plan.AggregateFunc) resolver {
	return func(c *call) (expr, error) {
		x, fraction := c.args[0], c.args[1]
		switch {
		case !fraction.IsInput() || fraction.Op == plan.OpConst && !isFraction(fraction.Value):
			return nil, invalid("the fraction of %s must be a literal or a parameter from 0 to 1", c.def.name)
		case f == plan.AggQuantileDisc:
			return checkFraction(fraction, c.aggregate(f, x.Type, x, fraction)), nil
		}
		// Dates, times and decimals interpolate their plain integers.
		const exactDigits = 18
		between := func(x expr) expr {
			return checkFraction(fraction, c.aggregate(f, types.DoubleType, toDouble(x), fraction))
		}
		switch {
		case x.Type.IsTemporal():
			x = instant(x)
			return retype(convert(between(retype(x, types.Int64Type)), types.Int64Type), x.Type), nil
		case x.Type.Kind == types.Decimal && x.Type.Precision <= exactDigits:
			return retype(convert(truncateReal(between(retype(x, types.Int64Type))), types.Int64Type), x.Type), nil
		case x.Type.IsNumeric() || x.Type.Kind == types.Null:
			return between(x), nil
		default:
			return nil, mismatch("%s cannot interpolate %s", c.def.name, x.Type)
		}
	}
}

func isFraction(v value) bool { return v.Valid && v.Real() >= 0 && v.Real() <= 1 }

func checkFraction(fraction, result expr) expr {
	outside := junction(plan.OpOr, isNegative(fraction), test(plan.OpGt, fraction, double(1)))
	return unless(outside, "the fraction of a quantile must be from 0 to 1", result)
}
