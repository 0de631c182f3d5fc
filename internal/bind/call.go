package bind

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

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
	case kind == function.Unknown:
		return nil, sqlerr.New(sqlerr.Undefined, "function %s does not exist%s", sqlerr.Quote(n.Name), suggest(n.Name, function.Names()))
	case kind == function.ScalarKind && (n.Distinct || n.Order != nil || n.Filter != nil || n.Over != nil):
		return nil, sqlerr.New(sqlerr.Invalid, "%s is a scalar function, so it takes no DISTINCT, ORDER BY, FILTER or OVER", n.Name)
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
	}
	args, err := b.exprs(s, n.Args)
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

// shiftFunctions take a date and an interval; the value tells whether they subtract it.
var shiftFunctions = map[string]bool{"date_add": false, "adddate": false, "date_sub": true, "subdate": true}

// isInterval reports whether n is an interval, or a sum or multiple of intervals.
func (b *binder) isInterval(n syntax.Expr) bool {
	switch n := b.src.Unwrap(n).(type) {
	case *syntax.Interval:
		return true
	case *ast.UnaryOperationExpr:
		return (n.Op == opcode.Minus || n.Op == opcode.Plus) && b.isInterval(n.V)
	case *ast.BinaryOperationExpr:
		if n.Op == opcode.Mul {
			return b.isInterval(n.R) != b.isInterval(n.L)
		}
		return (n.Op == opcode.Plus || n.Op == opcode.Minus) && b.isInterval(n.R) && b.isInterval(n.L)
	default:
		return false
	}
}

func (b *binder) addInterval(s *scope, operand, interval syntax.Expr, subtract bool) (*plan.Expr, error) {
	e, err := b.expr(s, operand)
	if err != nil {
		return nil, err
	}
	return b.shift(s, e, interval, subtract, nil)
}

// shift moves e by what isInterval accepts, times factor if that is set. No value has the type INTERVAL,
// so arithmetic on intervals is applied to e term by term.
func (b *binder) shift(s *scope, e *plan.Expr, interval syntax.Expr, subtract bool, factor *plan.Expr) (*plan.Expr, error) {
	switch n := b.src.Unwrap(interval).(type) {
	case *syntax.Interval:
		return b.shiftOnce(s, e, n, subtract, factor)
	case *ast.UnaryOperationExpr:
		return b.shift(s, e, n.V, subtract != (n.Op == opcode.Minus), factor)
	case *ast.BinaryOperationExpr:
		if n.Op == opcode.Mul {
			return b.shiftByMultiple(s, e, n, subtract, factor)
		}
		e, err := b.shift(s, e, n.L, subtract, factor)
		if err != nil {
			return nil, err
		}
		return b.shift(s, e, n.R, subtract != (n.Op == opcode.Minus), factor)
	default:
		return nil, notAValue(n)
	}
}

func (b *binder) shiftByMultiple(s *scope, e *plan.Expr, n *ast.BinaryOperationExpr, subtract bool, factor *plan.Expr) (*plan.Expr, error) {
	interval, number := n.L, n.R
	if b.isInterval(number) {
		interval, number = number, interval
	}
	times, err := b.expr(s, number)
	if err == nil && factor != nil {
		times, err = function.Binary(function.Multiply, times, factor)
	}
	if err != nil {
		return nil, err
	}
	return b.shift(s, e, interval, subtract, times)
}

func (b *binder) shiftOnce(s *scope, e *plan.Expr, n *syntax.Interval, subtract bool, factor *plan.Expr) (*plan.Expr, error) {
	amount, err := b.expr(s, n.Amount)
	if err != nil {
		return nil, err
	}
	unit := n.Unit
	if factor != nil {
		if unit == "" {
			words := strings.Fields(amount.Value.Str)
			if amount.Op != plan.OpConst || len(words) != 2 {
				return nil, b.errorf(n, sqlerr.Unsupported, "only an INTERVAL of one number and one unit can be multiplied")
			}
			amount, unit = function.Text(words[0]), words[1]
		}
		if amount, err = function.Binary(function.Multiply, amount, factor); err != nil {
			return nil, err
		}
	}
	return function.AddInterval(e, amount, unit, subtract)
}
