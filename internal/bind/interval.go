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

// difference returns n if it is a subtraction that does not take an interval away.
func (b *binder) difference(n syntax.Expr) *ast.BinaryOperationExpr {
	if minus, ok := b.src.Unwrap(n).(*ast.BinaryOperationExpr); ok && minus.Op == opcode.Minus && !b.isInterval(minus.R) {
		return minus
	}
	return nil
}

// compareSpan binds end - start < interval as end < start + interval.
func (b *binder) compareSpan(s *scope, op plan.Op, span, interval syntax.Expr) (*plan.Expr, error) {
	minus := b.difference(span)
	if minus == nil {
		return nil, b.at(interval, notAValue(&syntax.Interval{}))
	}
	end, err := b.expr(s, minus.L)
	if err != nil {
		return nil, err
	}
	limit, err := b.addInterval(s, minus.R, interval, false)
	if err != nil {
		return nil, err
	}
	return function.Compare(op, end, limit)
}

// extraction returns the part and x of EXTRACT(part FROM x) and epoch(x), and nil for any other call.
func (b *binder) extraction(n *syntax.Call) (part string, x syntax.Expr) {
	if n.Name == "epoch" && len(n.Args) == 1 {
		return n.Name, b.src.Unwrap(n.Args[0])
	}
	if n.Name == "date_part" && len(n.Args) == 2 {
		if part, ok := b.src.Unwrap(n.Args[0]).(*syntax.Literal); ok && part.Kind == syntax.StringLiteral {
			return part.Text, b.src.Unwrap(n.Args[1])
		}
	}
	return "", nil
}

// partOfDifference binds a part of end - start, which is a date if start is a number of days.
func (b *binder) partOfDifference(s *scope, part string, n *ast.BinaryOperationExpr) (*plan.Expr, error) {
	before := b.clock
	end, start, err := b.pair(s, n.L, n.R)
	if err != nil {
		return nil, err
	}
	if !start.Type.IsNumeric() {
		return function.PartOfDifference(part, end, start)
	}
	day, err := function.Binary(function.Subtract, end, start)
	if err != nil {
		return nil, err
	}
	return function.Scalar("date_part", function.Text(part), s.regroup(day, before))
}

// partOfAge binds a part of age(end, start), or of age(start), which ends today.
func (b *binder) partOfAge(s *scope, part string, age *syntax.Call) (*plan.Expr, error) {
	args := age.Args
	if len(args) == 1 {
		args = []syntax.Expr{&syntax.Call{Position: age.Position, Name: "current_date"}, args[0]}
	}
	if len(args) != 2 || hasModifiers(age) {
		return nil, b.errorf(age, sqlerr.TypeMismatch, "age takes one or two times, and nothing else")
	}
	end, start, err := b.pair(s, args[0], args[1])
	if err != nil {
		return nil, err
	}
	return function.PartOfAge(part, end, start)
}

// bucketArgs binds the arguments of time_bucket, which takes its interval as text.
func (b *binder) bucketArgs(s *scope, width *syntax.Interval, rest []syntax.Expr) ([]*plan.Expr, error) {
	args, err := b.exprs(s, append([]syntax.Expr{width.Amount}, rest...))
	if err != nil {
		return nil, err
	}
	args[0], err = function.Binary(function.Concat, args[0], function.Text(" "+width.Unit))
	return args, err
}
