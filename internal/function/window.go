package function

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Window is Aggregate for a window function, or an aggregate, with OVER. Each primitive has its own Frame.
func Window(call Call, frame plan.Frame, register func(primitive plan.WindowCall, t types.Type) *plan.Expr) (*plan.Expr, error) {
	g := &group{windowed: true, frame: frame, register: register}
	return g.resolve(call, AggregateKind, WindowKind)
}

// WindowOverParts is Window for an aggregate over the rows of several frames that do not overlap.
func WindowOverParts(call Call, parts []plan.Frame, register func(primitive plan.WindowCall, t types.Type) *plan.Expr) (*plan.Expr, error) {
	supported := Lookup(call.Name, len(call.Args)) == AggregateKind
	e, err := Window(call, parts[0], func(p plan.WindowCall, t types.Type) expr {
		total := register(p, t)
		for _, p.Frame = range parts[1:] {
			total = mergeResults(p.Func, total, register(p, t))
		}
		merges := p.Func == plan.AggCount || p.Func == plan.AggSum || p.Func == plan.AggMin || p.Func == plan.AggMax
		supported = supported && merges && p.Window == plan.WinAggregate && !p.Distinct
		return total
	})
	if err == nil && !supported {
		return nil, sqlerr.New(sqlerr.Unsupported, "EXCLUDE is supported only for count, sum, avg, min and max, without DISTINCT")
	}
	return e, err
}

// mergeResults combines the count, sum, minimum or maximum of two sets of rows.
func mergeResults(f plan.AggregateFunc, a, b expr) expr {
	switch f {
	case plan.AggMin:
		return when(test(plan.OpLt, b, a), b, coalesce(a.Type, a, b))
	case plan.AggMax:
		return when(test(plan.OpGt, b, a), b, coalesce(a.Type, a, b))
	default:
		return coalesce(a.Type, primitive(plan.OpAdd, a.Type, a, b), a, b)
	}
}

func (g *group) window(f plan.WindowFunc, t types.Type, args ...expr) expr {
	p := plan.WindowCall{AggregateCall: plan.AggregateCall{Args: args}, Window: f}
	if f == plan.WinNth || f == plan.WinLast {
		p.Frame = g.frame
	}
	return g.register(p, t)
}

// rowsUpTo counts the partition's rows from its start to the current row's last peer, or to its end.
func (g *group) rowsUpTo(end plan.BoundKind) expr {
	counting := *g
	counting.frame = plan.Frame{Unit: plan.FrameRange, End: plan.FrameBound{Kind: end}}
	return counting.count()
}

func windowFamily() family {
	const shifted = "value ANY, [offset BIGINT = 1], [default ANY]"
	return family{title: "Window functions", kind: WindowKind, intro: "These need `OVER`. Only the last three look at the frame.", entries: []entry{
		{"row_number", "", "The row's number in its partition, from 1.", ranking(plan.WinRowNumber)},
		{"rank", "", "The number of the row's first peer.", ranking(plan.WinRank)},
		{"dense_rank rank_dense", "", "The rank without gaps.", ranking(plan.WinDenseRank)},
		{"percent_rank", "", "(rank - 1) / (rows - 1), or 0 for a single row.", over(func(c *call) expr {
			before, others := minus(c.window(plan.WinRank, types.Int64Type), integer(1)), minus(c.rowsUpTo(plan.Unbounded), integer(1))
			return coalesce(types.DoubleType, quotient(before, others), double(0))
		})},
		{"cume_dist", "", "The share of the rows up to the row's last peer.",
			over(func(c *call) expr { return quotient(c.rowsUpTo(plan.CurrentRow), c.rowsUpTo(plan.Unbounded)) })},
		{"ntile", "buckets BIGINT", "The row's bucket, from 1, if the partition is dealt out as evenly as can be.", over(ntile)},
		{"lag", shifted, "The value so many rows before, or the default if there is no such row.", shift(plan.OpSub)},
		{"lead", shifted, "The value so many rows after, or the default if there is no such row.", shift(plan.OpAdd)},
		{"first_value", "value ANY", "The value in the frame's first row.",
			over(func(c *call) expr { return c.window(plan.WinNth, c.args[0].Type, c.args[0], integer(1)) })},
		{"last_value", "value ANY", "The value in the frame's last row.",
			over(func(c *call) expr { return c.window(plan.WinLast, c.args[0].Type, c.args[0]) })},
		{"nth_value", "value ANY, n BIGINT", "The value in the frame's row `n`, from 1.",
			over(func(c *call) expr { return c.window(plan.WinNth, c.args[0].Type, c.args...) })},
	}}
}

func ranking(f plan.WindowFunc) resolver {
	return over(func(c *call) expr { return c.window(f, types.Int64Type) })
}

func shift(direction plan.Op) resolver {
	return func(c *call) (expr, error) {
		fallback := Null(types.NullType)
		if len(c.args) > 2 {
			fallback = c.args[2]
		}
		values, t, err := unify([]expr{c.args[0], fallback})
		if err != nil {
			return nil, err
		}
		return c.window(plan.WinShift, t, values[0], plain(direction, integer(0), c.args[1]), values[1]), nil
	}
}

// ntile gives each of the first buckets one row more than the others.
func ntile(c *call) expr {
	one, buckets, rows := integer(1), c.args[0], c.rowsUpTo(plan.Unbounded)
	before := minus(c.window(plan.WinRowNumber, types.Int64Type), one)
	size, larger := plain(plan.OpIntDiv, rows, buckets), plain(plan.OpMod, rows, buckets)
	bucket := when(test(plan.OpLt, before, times(larger, plus(size, one))),
		plain(plan.OpIntDiv, before, plus(size, one)),
		plain(plan.OpIntDiv, minus(before, larger), size))
	return unless(test(plan.OpLt, buckets, one), "ntile needs at least one bucket", plus(bucket, one))
}

// RangeBound returns key and the key moved by distance (backward if subtract), made alike, for a RANGE frame.
// unit is as for AddInterval if interval is set. The key comes back changed only if the bound needs a finer unit than its own.
func RangeBound(key, distance *plan.Expr, interval bool, unit string, subtract bool) (newKey, bound *plan.Expr, err error) {
	const badDistance = "the distance of a RANGE frame must not be NULL or negative"
	if isNullLiteral(distance) || isLiteral(distance) && strings.HasPrefix(types.Format(distance.Value, distance.Type), "-") {
		return nil, nil, invalid(badDistance)
	}
	switch {
	case interval:
		bound, err = AddInterval(key, distance, unit, subtract)
	case subtract:
		bound, err = Binary(Subtract, key, distance)
	default:
		bound, err = Binary(Add, key, distance)
	}
	if err != nil {
		return nil, nil, err
	}
	if newKey, bound, err = Comparable(key, bound); err == nil && distance.Type.IsNumeric() {
		bound = unless(isNegative(distance), badDistance, bound)
	}
	return newKey, bound, err
}
