package function

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Number returns the literal that a numeric token spells, with or without a sign: BIGINT, HUGEINT, DECIMAL or DOUBLE.
func Number(text string) (*plan.Expr, error) {
	t := types.DoubleType
	if digits := strings.TrimLeft(text, "+-"); strings.Trim(digits, "0123456789.") == "" {
		whole, fraction, hasPoint := strings.Cut(digits, ".")
		if precision := len(strings.TrimLeft(whole, "0")) + len(fraction); precision <= types.MaxDigits {
			t = types.HugeIntType
			if hasPoint {
				t = types.DecimalType(min(max(precision, len(fraction)+1), types.MaxDigits), len(fraction))
			}
		}
	}
	v, err := types.Parse(text, t)
	if err != nil {
		return nil, err
	}
	return narrowed(plan.NewConst(v, t)), nil
}

// narrowed makes a HUGEINT literal a BIGINT if it fits.
func narrowed(e expr) expr {
	if isLiteral(e) && e.Type.Kind == types.HugeInt && e.Value.Exact.FitsInt64() {
		return integer(e.Value.Int())
	}
	return e
}

// convert casts between types for which that is defined.
func convert(e expr, t types.Type) expr {
	switch {
	case e.Type == t:
		return e
	case e.Type.Kind == types.Null:
		return Null(t)
	case t.Kind == types.Date && isWidenedDate(e):
		return e.Args[0]
	default:
		return primitive(plan.OpCast, t, e)
	}
}

// isWidenedDate reports whether e is a DATE that was cast to TIMESTAMP.
func isWidenedDate(e expr) bool {
	return e.Op == plan.OpCast && e.Type.Kind == types.Timestamp && e.Args[0].Type.Kind == types.Date
}

// bareDate returns the DATE that e widens, or else e.
func bareDate(e expr) expr {
	if isWidenedDate(e) {
		return e.Args[0]
	}
	return e
}

// Cast returns CAST(e AS t), whose type is t. It also converts a value for a column, and a branch for a set operation.
func Cast(e *plan.Expr, t types.Type) (*plan.Expr, error) {
	switch {
	case isNullLiteral(e):
		return Null(t), nil
	case !types.CanCast(e.Type, t):
		return nil, mismatch("cannot convert %s to %s", e.Type, t)
	case isNowLiteral(e) && t.IsTemporal():
		return convert(now(), t), nil
	case isLiteral(e) && e.Type.Kind == types.Varchar && t.Kind == types.Blob:
		return parseLiteral(e, t) // Only a literal spells bytes as \xHH.
	default:
		return convert(e, t), nil
	}
}

// TryCast returns TRY_CAST(e AS t).
func TryCast(e *plan.Expr, t types.Type) (*plan.Expr, error) {
	switch {
	case !types.CanCast(e.Type, t):
		return Null(t), nil
	case e.Type == t, e.Type.Kind == types.Null, t.Kind == types.Blob:
		return Cast(e, t)
	default:
		return primitive(plan.OpTryCast, t, e), nil
	}
}

// isNowLiteral reports whether e is 'now', which SQLite and PostgreSQL read as the current time.
func isNowLiteral(e expr) bool { return isLiteral(e) && strings.EqualFold(e.Value.Str, "now") }

func parseLiteral(e expr, t types.Type) (expr, error) {
	v, err := types.Parse(e.Value.Str, t)
	if err != nil {
		return nil, err
	}
	return plan.NewConst(v, t), nil
}

// adapts reports whether e takes the type that its place needs: it is a string literal or a string parameter.
func adapts(e expr) bool {
	return e.Type.Kind == types.Varchar && e.Op == plan.OpConst || e.Type.Class() == types.Bytes && e.Op == plan.OpParam
}

// Coerce is Cast where no CAST was written, such as in LIMIT: it refuses types that do not convert implicitly.
func Coerce(e *plan.Expr, t types.Type) (*plan.Expr, error) {
	common, related := types.Common(e.Type, t)
	switch {
	case e.Type == t:
		return e, nil
	case adapts(e) && isLiteral(e) && !isNowLiteral(e):
		return parseLiteral(e, t)
	case adapts(e), e.Op == plan.OpParam, related && common == t,
		t.IsInteger() && related && common.Class() == types.Exact && common.Scale == 0,
		t.Kind == types.Bool && e.Type.IsInteger():
		return Cast(e, t)
	default:
		return nil, mismatch("expected %s, not %s", t, e.Type)
	}
}

// asNumber returns e with a numeric type. A string parameter, whose value is not known yet, gets the given one.
func asNumber(e expr, forParameter types.Type) (expr, error) {
	switch {
	case e.Type.IsNumeric():
		return e, nil
	case e.Type.Kind == types.Bool, e.Type.Kind == types.Null, isNullLiteral(e) && adapts(e):
		return convert(e, types.Int64Type), nil
	case adapts(e) && isLiteral(e):
		return Number(strings.TrimSpace(e.Value.Str))
	case adapts(e) && forParameter.Class() == types.Real:
		return convert(e, forParameter), nil
	case adapts(e):
		return parseExactly(e, forParameter), nil
	default:
		return nil, mismatch("expected a number, not %s", e.Type)
	}
}

// parseExactly converts text to an exact number, and fails rather than round it.
func parseExactly(e expr, t types.Type) expr {
	return callHost("exactly "+t.String(), t, func(a []value) (value, error) {
		v, err := types.Parse(a[0].Str, t)
		if err != nil {
			return v, err
		}
		given, _ := types.TryParse(a[0].Str, types.DoubleType)
		if kept, _ := types.TryParse(types.Format(v, t), types.DoubleType); kept.Real() != given.Real() {
			return v, sqlerr.New(sqlerr.Conversion, "parameter %s has more decimal places than %s: CAST it to the type that you mean",
				sqlerr.Quote(a[0].Str), t)
		}
		return v, nil
	}, e)
}

// asTemporal returns e as a DATE, TIME or TIMESTAMP.
func asTemporal(e expr) (expr, error) {
	if e.Type.IsTemporal() {
		return e, nil
	}
	if adapts(e) && isLiteral(e) && !strings.ContainsAny(e.Value.Str, "-/") && strings.Contains(e.Value.Str, ":") {
		return parseLiteral(e, types.TimeType)
	}
	return Coerce(e, types.TimestampType)
}

// CommonType returns the type that holds all of exprs, such as a column of VALUES. String literals and parameters adapt to the others.
func CommonType(exprs ...*plan.Expr) (types.Type, error) {
	common := types.NullType
	// Firm types come first. Then integer literals widen them only as far as they must, and strings only replace NULL.
	for pass := range 3 {
		for _, e := range exprs {
			t := e.Type
			switch {
			case pass != flexibility(e), pass == 2 && common.Kind != types.Null && common.Class() != types.Bytes:
				continue
			case pass == 1:
				t = literalType(e, common)
			}
			widened, ok := types.Common(common, t)
			if !ok {
				return common, mismatch("cannot mix values of types %s and %s: CAST one of them", common, e.Type)
			}
			common = widened
		}
	}
	return common, nil
}

func flexibility(e expr) int {
	switch {
	case adapts(e):
		return 2
	case isLiteral(e) && e.Type.Kind == types.Int64:
		return 1
	default:
		return 0
	}
}

// literalType returns the type that an integer literal counts as beside values of another type.
func literalType(e expr, other types.Type) types.Type {
	switch {
	case other.Kind == types.Decimal:
		return types.DecimalType(digits(e), 0)
	case other.IsInteger() && other.Holds(e.Value.Exact):
		return other
	default:
		return e.Type
	}
}

// digits returns how many decimal digits hold the plain integer of an exact number.
func digits(e expr) int {
	if !isLiteral(e) {
		return e.Type.Digits()
	}
	return max(len(e.Value.Exact.Abs().String()), int(e.Type.Scale))
}

// unify converts exprs to their common type.
func unify(exprs []expr) ([]expr, types.Type, error) {
	t, err := CommonType(exprs...)
	if err != nil {
		return nil, t, err
	}
	unified := make([]expr, len(exprs))
	for i, e := range exprs {
		if adapts(e) {
			unified[i], err = Coerce(e, t)
		} else {
			unified[i], err = Cast(e, t)
		}
		if err != nil {
			return nil, t, err
		}
	}
	return unified, t, nil
}

// rescale returns an exact number with a scale that is no less than its own.
func rescale(e expr, scale uint8) expr {
	if e.Type.Scale == scale {
		return e
	}
	return convert(e, decimalOf(digits(e)+int(scale-e.Type.Scale), int(scale)))
}

// decimalOf returns a decimal type with as much of the precision as there is room for.
func decimalOf(precision, scale int) types.Type {
	return types.DecimalType(min(max(precision, scale, 1), types.MaxDigits), scale)
}
