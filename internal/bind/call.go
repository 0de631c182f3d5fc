package bind

import (
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// substitutes tells what serves in place of the well-known functions that give a list, an interval or several rows.
var substitutes = map[string]string{
	"array_agg": "json_group_array or string_agg", "list": "json_group_array or string_agg", "array_to_string": "string_agg",
	"string_split": "split_part", "string_to_array": "split_part", "unnest": "VALUES",
	"generate_series": "it in FROM", "range": "it in FROM",
	"age": "date_diff or EXTRACT(YEAR FROM age(...))", "timezone": "convert_tz",
}

func hasModifiers(n *syntax.Call) bool {
	return n.Distinct || n.Order != nil || n.Filter != nil || n.Over != nil
}

func (b *binder) call(s *scope, n *syntax.Call) (*plan.Expr, error) {
	if n.Name == "||" {
		return b.concat(s, n.Args)
	}
	kind := function.Lookup(n.Name, len(n.Args))
	grouping := n.Name == "grouping" || n.Name == "grouping_id"
	subtract, shifts := shiftFunctions[n.Name]
	shifts = shifts && len(n.Args) == 2 && b.isInterval(n.Args[1])
	if grouping || shifts {
		kind = function.ScalarKind
	}
	switch {
	case kind == function.Unknown && substitutes[n.Name] != "":
		return nil, sqlerr.New(sqlerr.Unsupported, "function %s is not supported: use %s", n.Name, substitutes[n.Name])
	case kind == function.Unknown:
		return nil, sqlerr.New(sqlerr.Undefined, "function %s does not exist%s", sqlerr.Quote(n.Name), suggest(n.Name, function.Names()))
	case kind == function.ScalarKind && hasModifiers(n):
		return nil, sqlerr.New(sqlerr.Invalid, "%s is a scalar function, so it takes no DISTINCT, ORDER BY, FILTER or OVER", n.Name)
	case n.IgnoreNulls && (n.Over == nil || valueFinders[n.Name] == ""):
		return nil, sqlerr.New(sqlerr.Unsupported, "IGNORE NULLS is supported only for first_value, last_value, lag and lead with OVER")
	case n.Over != nil:
		return b.windowCall(s, n)
	case kind == function.WindowKind:
		return nil, sqlerr.New(sqlerr.Invalid, "window function %s needs an OVER clause", n.Name)
	case kind == function.AggregateKind:
		return b.aggregate(s, n)
	case grouping:
		return b.groupingBits(s, n)
	case shifts:
		return b.addInterval(s, n.Args[0], n.Args[1], subtract)
	default:
		return b.scalarCall(s, n)
	}
}

func (b *binder) scalarCall(s *scope, n *syntax.Call) (e *plan.Expr, err error) {
	part, whole := b.extraction(n)
	if span := b.difference(whole); span != nil {
		return b.partOfDifference(s, part, span)
	}
	if age, ok := whole.(*syntax.Call); ok && age.Name == "age" {
		return b.partOfAge(s, part, age)
	}
	var width *syntax.Interval
	if (n.Name == "time_bucket" || n.Name == "date_bin") && len(n.Args) > 0 {
		width, _ = b.src.Unwrap(n.Args[0]).(*syntax.Interval)
	}
	var args []*plan.Expr
	if width != nil {
		args, err = b.bucketArgs(s, width, n.Args[1:])
	} else {
		args, err = b.exprs(s, n.Args)
	}
	if err != nil {
		return nil, err
	}
	return function.Scalar(n.Name, args...)
}

// concat binds a chain of ||. A short one groups to the left, since its beginning may be a key of GROUP BY.
// A long one is halved, to stay linear.
func (b *binder) concat(s *scope, operands []syntax.Expr) (*plan.Expr, error) {
	if len(operands) == 1 {
		return b.expr(s, operands[0])
	}
	start, split := b.clock, len(operands)-1
	if len(operands) > shortList {
		split = len(operands) / 2
	}
	left, err := b.concat(s, operands[:split])
	if err != nil {
		return nil, err
	}
	left = s.regroup(left, start)
	right, err := b.concat(s, operands[split:])
	if err != nil {
		return nil, err
	}
	return function.Binary(function.Concat, left, right)
}
