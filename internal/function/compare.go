package function

import (
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Comparisons convert the literal or parameter rather than the column wherever that is exact,
// because statistics, vector filters and indexes serve only a bare column.

// Compare applies one of OpEq to OpGe, or OpNotDistinct.
func Compare(op plan.Op, a, b *plan.Expr) (*plan.Expr, error) {
	ordering := op >= plan.OpLt && op <= plan.OpGe
	if ordering && (isFirmText(a, b) || isFirmText(b, a)) {
		return nil, incomparable(a, b)
	}
	a, b, err := readAsTimestamp(a, b)
	if err != nil {
		return nil, err
	}
	if op != plan.OpNotDistinct {
		if e := compareWithFiner(op, bareDate(a), b); e != nil {
			return e, nil
		}
		if e := compareWithFiner(op.Flipped(), bareDate(b), a); e != nil {
			return e, nil
		}
	}
	x, y, err := Comparable(a, b)
	switch {
	case err != nil:
		return nil, err
	case op != plan.OpNotDistinct:
		return test(op, x, y), nil
	case isNullLiteral(y):
		return IsNull(x), nil
	case isNullLiteral(x):
		return IsNull(y), nil
	default:
		return Fold(plan.NewCall(op, types.BoolType, x, y)), nil
	}
}

func incomparable(a, b expr) error {
	return mismatch("cannot compare %s with %s: CAST one of them", a.Type, b.Type)
}

// isFirmText reports whether e is text that does not adapt, beside a value that is not text and does not adapt either.
func isFirmText(e, other expr) bool {
	return e.Type.Class() == types.Bytes && !adapts(e) &&
		other.Type.Class() != types.Bytes && other.Type.Kind != types.Null && other.Op != plan.OpParam
}

// compareWithFiner compares e with an input that may fall between two values of e's type. It returns nil for other operands.
func compareWithFiner(op plan.Op, e, input expr) expr {
	if e.IsInput() || !input.IsInput() || op == plan.OpNe {
		return nil
	}
	if floor, exact := floorTo(input, e.Type); floor != nil && !exact && op != plan.OpEq {
		if op == plan.OpLt || op == plan.OpLe {
			return test(plan.OpLe, e, floor)
		}
		return test(plan.OpGt, e, floor)
	}
	if e.Type.Kind != types.Date || bareDate(input).Type.Kind != types.Timestamp || input.Op == plan.OpConst || mustNotRepeat(e) {
		return nil
	}
	day, precise := convert(input, types.DateType), test(op, convert(e, types.TimestampType), input)
	switch op {
	case plan.OpLe, plan.OpGt:
		return test(op, e, day)
	case plan.OpLt:
		return junction(plan.OpAnd, test(plan.OpLe, e, day), precise)
	default:
		return junction(plan.OpAnd, test(op, e, day), precise)
	}
}

// floorTo rounds a literal down to the unit of an Exact type. It returns nil if it cannot.
func floorTo(literal expr, t types.Type) (floor expr, exact bool) {
	from, n, unit := literal.Type, literal.Value.Exact, types.Wide(1)
	switch {
	case !isLiteral(literal):
		return nil, false
	case t.Kind == types.Date && from.Kind == types.Timestamp:
		unit = types.Wide(types.MicrosPerDay)
	case t.IsInteger() && from.Kind == types.Double && math.Abs(literal.Value.Real()) < 1<<53:
		whole := math.Floor(literal.Value.Real())
		return exactLiteral(types.Wide(int64(whole)), t), whole == literal.Value.Real()
	case !isExactNumber(from) || !isExactNumber(t):
		return nil, false
	case from.Scale > t.Scale:
		unit = types.Pow10(int(from.Scale - t.Scale))
	default:
		var fits bool
		if n, fits = n.Mul(types.Pow10(int(t.Scale - from.Scale))); !fits || !types.HugeIntType.Holds(n) {
			return nil, false
		}
	}
	whole, rest := n.QuoRem(unit)
	if rest.Sign() < 0 {
		whole = whole.Sub(types.Wide(1))
	}
	return exactLiteral(whole, t), rest.Sign() == 0
}

func isExactNumber(t types.Type) bool {
	return t.Kind == types.Bool || t.IsNumeric() && t.Class() == types.Exact
}

// exactLiteral returns a literal with the plain integer n that is alike to t, and of that type if it fits. It may return nil.
func exactLiteral(n types.Int128, t types.Type) expr {
	switch {
	case t.Holds(n):
	case t.Kind == types.Bool:
		return nil
	case t.Kind == types.Decimal:
		t = decimalOf(len(n.Abs().String()), int(t.Scale))
	default:
		return narrowed(plan.NewConst(types.WideValue(n), types.HugeIntType))
	}
	return plan.NewConst(types.WideValue(n), t)
}

// Comparable makes two operands alike, so that every comparison of them holds as SQL means it.
func Comparable(a, b *plan.Expr) (x, y *plan.Expr, err error) {
	if a, b, err = readAsTimestamp(a, b); err != nil {
		return nil, nil, err
	}
	a, b = bareDate(a), bareDate(b)
	if a.Type == b.Type && a.Type.Kind != types.Null {
		return a, b, nil
	}
	if pliancy(a) > pliancy(b) {
		y, x, err = conform(b, a)
	} else {
		x, y, err = conform(a, b)
	}
	if err == nil && x == nil {
		err = incomparable(a, b)
	}
	return x, y, err
}

// readAsTimestamp converts text that meets a widened date. Beside the bare date it would lose its time of day.
func readAsTimestamp(a, b expr) (x, y expr, err error) {
	switch {
	case isWidenedDate(b) && a.Type.Class() == types.Bytes:
		y, x, err = conform(b, a)
	case isWidenedDate(a) && b.Type.Class() == types.Bytes:
		x, y, err = conform(a, b)
	default:
		return a, b, nil
	}
	if err == nil && x == nil {
		err = incomparable(a, b)
	}
	return x, y, err
}

// pliancy ranks how readily an operand gives up its type for another's.
func pliancy(e expr) int {
	switch {
	case e.Type.Kind == types.Null:
		return 4
	case adapts(e):
		return 3
	case e.Op == plan.OpConst, e.Op == plan.OpParam:
		return 2
	case e.Type.Kind == types.Varchar:
		return 1
	default:
		return 0
	}
}

// conform makes two operands alike, by converting the second if that is enough. It returns nil if they do not compare.
func conform(firm, pliant expr) (x, y expr, err error) {
	t := firm.Type
	switch {
	case t.Kind == types.Null:
		return Null(types.BoolType), Null(types.BoolType), nil
	case pliant.Type.Kind == types.Null:
		return firm, Null(t), nil
	case adapts(pliant), pliant.Op == plan.OpParam && (t.Class() == types.Bytes || t.Kind == types.Time):
		y, err = Coerce(pliant, roomy(t))
		return firm, y, err
	case pliant.Type.Kind == types.Varchar:
		return firm, convert(pliant, roomy(t)), nil
	case t.Kind == types.Varchar:
		return convert(firm, roomy(pliant.Type)), pliant, nil
	}
	if floor, exact := floorTo(pliant, t); floor != nil && exact {
		return firm, floor, nil
	}
	common, ok := types.Common(t, pliant.Type)
	switch {
	case !ok:
		return nil, nil, nil
	case isExactNumber(common) && t.Kind != types.Bool && pliant.Type.Kind != types.Bool:
		return rescale(firm, common.Scale), rescale(pliant, common.Scale), nil
	case t.Kind == types.Float && isLiteral(pliant) && common.Kind == types.Double && realOf(pliant.Value.Real(), t) == pliant.Value:
		common = t
	}
	return convert(firm, common), convert(pliant, common), nil
}

// roomy returns a type that is alike to t and holds the values that people compare with it.
func roomy(t types.Type) types.Type {
	switch {
	case t.Kind == types.Decimal:
		return decimalOf(max(int(t.Precision), 18), int(t.Scale))
	case t.IsInteger() && types.Int64Type.Covers(t):
		return types.Int64Type
	default:
		return t
	}
}

// In returns e IN (list), which is false for an empty list.
func In(e *plan.Expr, list ...*plan.Expr) (*plan.Expr, error) {
	if len(list) == 1 {
		return Compare(plan.OpEq, e, list[0])
	}
	return once("in", append([]expr{e}, list...), func(args []expr) (expr, error) {
		// Each group starts with the form of e that its items are alike to.
		var groups [][]expr
		for _, item := range args[1:] {
			x, y, err := Comparable(args[0], item)
			if err != nil {
				return nil, err
			}
			at := slices.IndexFunc(groups, func(group []expr) bool { return group[0].Equal(x) })
			if at < 0 {
				at, groups = len(groups), append(groups, []expr{x})
			}
			groups[at] = append(groups[at], y)
		}
		tests := make([]expr, len(groups))
		for i, group := range groups {
			if len(group) == 2 || isNullLiteral(group[0]) {
				tests[i] = test(plan.OpEq, group[0], group[1])
			} else {
				tests[i] = Fold(plan.NewCall(plan.OpIn, types.BoolType, group...))
			}
		}
		return junction(plan.OpOr, tests...), nil
	})
}

// Between returns e BETWEEN low AND high.
func Between(e, low, high *plan.Expr) (*plan.Expr, error) {
	return once("between", []expr{e, low, high}, func(args []expr) (expr, error) {
		above, err := Compare(plan.OpGe, args[0], args[1])
		if err != nil {
			return nil, err
		}
		below, err := Compare(plan.OpLe, args[0], args[2])
		if err != nil {
			return nil, err
		}
		return junction(plan.OpAnd, above, below), nil
	})
}
