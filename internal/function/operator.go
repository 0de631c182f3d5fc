package function

import (
	"errors"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Operator is a binary operator other than a comparison, AND and OR.
type Operator string

// The operators.
const (
	Add        Operator = "+"
	Subtract   Operator = "-"
	Multiply   Operator = "*"
	Divide     Operator = "/"
	IntDivide  Operator = "DIV"
	Modulo     Operator = "%"
	Concat     Operator = "||"
	BitAnd     Operator = "&"
	BitOr      Operator = "|"
	ShiftLeft  Operator = "<<"
	ShiftRight Operator = ">>"
	Xor        Operator = "XOR"
)

// Binary applies an operator.
func Binary(op Operator, a, b *plan.Expr) (*plan.Expr, error) {
	result, err := binary(op, a, b)
	if errors.Is(err, sqlerr.TypeMismatch) {
		return nil, mismatch("operator %s does not apply to %s and %s", op, a.Type, b.Type)
	}
	return result, err
}

func binary(op Operator, a, b expr) (expr, error) {
	switch op {
	case Concat:
		return concatOperator(a, b), nil
	case Xor:
		x, y, err := both(Condition, a, b)
		if err != nil {
			return nil, err
		}
		return test(plan.OpNe, x, y), nil
	case BitAnd, BitOr, ShiftLeft, ShiftRight:
		if a.Type.Kind == types.Uint64 && b.Type.IsInteger() && op != ShiftLeft {
			return unsignedBitwise(op, a, convert(b, a.Type)), nil
		}
		if b.Type.Kind == types.Uint64 && a.Type.IsInteger() && (op == BitAnd || op == BitOr) {
			return unsignedBitwise(op, convert(a, b.Type), b), nil
		}
		x, y, err := both(asBigint, a, b)
		if err != nil {
			return nil, err
		}
		return bitwise(op, x, y), nil
	default:
	}
	if a.Type.IsTemporal() || b.Type.IsTemporal() {
		return temporalArithmetic(op, a, b)
	}
	x, err := asNumber(a, parameterType(op, b.Type))
	if err != nil {
		return nil, err
	}
	y, err := asNumber(b, parameterType(op, a.Type))
	if err != nil {
		return nil, err
	}
	return arithmetic(op, x, y)
}

func both(accept func(expr) (expr, error), a, b expr) (x, y expr, err error) {
	if x, err = accept(a); err == nil {
		y, err = accept(b)
	}
	return x, y, err
}

func asBigint(e expr) (expr, error) { return Coerce(e, types.Int64Type) }

// parameterType returns the type of a string parameter in arithmetic with a value of another type.
func parameterType(op Operator, other types.Type) types.Type {
	const factorScale = 9
	switch {
	case op == Divide || !isExactNumber(other):
		return types.DoubleType
	case op == Multiply && other.Kind == types.Decimal:
		return types.DecimalType(18+factorScale, factorScale)
	default:
		return roomy(other)
	}
}

func concatOperator(a, b expr) expr {
	t := types.VarcharType
	if a.Type.Kind == types.Blob && b.Type.Kind == types.Blob {
		t = types.BlobType
	}
	// A chain of operators becomes one call, in runs short enough that building it stays linear.
	const longestRun = 32
	if a.Op == plan.OpConcat && a.Type == t && len(a.Args) < longestRun {
		return concatenate(t, append(a.Args[:len(a.Args):len(a.Args)], convert(b, t))...)
	}
	return concatenate(t, convert(a, t), convert(b, t))
}

var arithmeticOps = map[Operator]plan.Op{
	Add: plan.OpAdd, Subtract: plan.OpSub, Multiply: plan.OpMul, IntDivide: plan.OpIntDiv, Modulo: plan.OpMod,
}

func arithmetic(op Operator, a, b expr) (expr, error) {
	common, _ := types.Common(a.Type, b.Type)
	switch {
	case op == Divide:
		return quotient(a, b), nil
	case common.Class() == types.Real && op == IntDivide:
		return once("div", []expr{quotient(a, b)}, func(args []expr) (expr, error) {
			return convert(truncateReal(args[0]), types.Int64Type), nil
		})
	case common.Class() == types.Real:
		return primitive(arithmeticOps[op], common, convert(a, common), convert(b, common)), nil
	case common.Kind == types.Decimal:
		return decimalArithmetic(op, a, b)
	default:
		return primitive(arithmeticOps[op], integerResult(op, a, b), a, b), nil
	}
}

// integerResult is BIGINT, unless an operand is wider than that.
func integerResult(op Operator, a, b expr) types.Type {
	switch {
	case types.Int64Type.Covers(a.Type) && types.Int64Type.Covers(b.Type):
		return types.Int64Type
	case op != Subtract && isUnsigned(a) && isUnsigned(b):
		return types.Type{Kind: types.Uint64}
	default:
		return types.HugeIntType
	}
}

func isUnsigned(e expr) bool {
	lo, _ := e.Type.Range()
	return lo.Sign() == 0 || isLiteral(e) && e.Type.Kind == types.Int64 && e.Value.Int() >= 0
}

func decimalArithmetic(op Operator, a, b expr) (expr, error) {
	if op == Multiply {
		scale := int(a.Type.Scale) + int(b.Type.Scale)
		if scale > types.MaxDigits {
			return nil, sqlerr.New(sqlerr.Overflow, "the product of %s and %s needs %d decimal places, and DECIMAL has at most %d: CAST a factor",
				a.Type, b.Type, scale, types.MaxDigits)
		}
		return primitive(plan.OpMul, decimalOf(digits(a)+digits(b), scale), a, b), nil
	}
	scale := max(a.Type.Scale, b.Type.Scale)
	a, b = rescale(a, scale), rescale(b, scale)
	t := decimalOf(max(digits(a), digits(b))+1, int(scale))
	if op == IntDivide {
		if t = types.HugeIntType; digits(a) <= 18 {
			t = types.Int64Type
		}
	}
	return primitive(arithmeticOps[op], t, a, b), nil
}

// signed returns a type that holds the negation of t's values, except for the least BIGINT.
func signed(t types.Type) types.Type {
	if !t.IsInteger() {
		return t
	}
	common, _ := types.Common(t, types.Int64Type)
	return common
}

// Negate returns -e.
func Negate(e *plan.Expr) (*plan.Expr, error) {
	number, err := asNumber(e, types.DoubleType)
	if err != nil {
		return nil, err
	}
	return narrowed(primitive(plan.OpNeg, signed(number.Type), number)), nil
}

// BitNot returns ~e.
func BitNot(e *plan.Expr) (*plan.Expr, error) {
	n, err := asBigint(e)
	if err != nil {
		return nil, err
	}
	return plain(plan.OpBitXor, n, integer(-1)), nil
}

func bitwise(op Operator, a, b expr) expr {
	switch {
	case op == BitAnd:
		return plain(plan.OpBitAnd, a, b)
	case op == BitOr:
		return plain(plan.OpBitOr, a, b)
	case isLiteral(b) && uint64(b.Value.Int()) < 63 && op == ShiftLeft:
		return times(a, integer(1<<b.Value.Int()))
	case isLiteral(b) && uint64(b.Value.Int()) < 63:
		return floorDiv(a, 1<<b.Value.Int())
	case op == ShiftLeft:
		return callHost("shift_left", types.Int64Type, shiftLeft, a, b)
	default:
		return callTotal("shift_right", types.Int64Type, shiftRight, a, b)
	}
}

// unsignedBitwise applies &, | or >> to all 64 bits of two UBIGINTs.
func unsignedBitwise(op Operator, a, b expr) expr {
	name, combine := "shift_right", func(x, y uint64) uint64 { return x >> y }
	switch op {
	case BitAnd:
		name, combine = "bit_and", func(x, y uint64) uint64 { return x & y }
	case BitOr:
		name, combine = "bit_or", func(x, y uint64) uint64 { return x | y }
	default:
	}
	return callTotal(name, a.Type, func(v []value) value {
		return types.WideValue(types.Int128{Lo: combine(v[0].Exact.Lo, v[1].Exact.Lo)})
	}, a, b)
}

func shiftLeft(a []value) (value, error) {
	n, by := a[0].Int(), a[1].Int()
	if by < 0 {
		return value{}, invalid("cannot shift left by the negative number %d", by)
	}
	if n<<by>>by != n {
		return value{}, outOfRange("a left shift", types.Int64Type)
	}
	return types.IntValue(n << by), nil
}

func shiftRight(a []value) value {
	if by := a[1].Int(); by >= 0 && by < 64 {
		return types.IntValue(a[0].Int() >> by)
	}
	return types.IntValue(0)
}
