package plan

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Op is a primitive that compiles to inline code. Every other function expands to these or is a HostFunc.
// A primitive gives NULL for a NULL argument unless its comment says otherwise.
//
// Operands are "alike" if they have the same class and, for class Exact, the same unit: integers of all widths
// and decimals of one scale mix without casts, but a DATE and a TIMESTAMP do not.
type Op uint8

// The primitives.
const (
	OpColumn Op = iota
	OpConst
	OpParam
	OpNow // Inputs.Now.
	OpHost
	OpFail // Raises an error when a row reaches it; see NewFail.

	// Subqueries, which the optimiser turns into joins.
	OpExists
	OpScalar
	OpAny // Args compared with each row, in three-valued logic. IN is = ANY, and ALL is NOT ANY of the opposite.

	OpAnd // Two or more booleans, in three-valued logic. An operand guards those after it.
	OpOr
	OpNot
	OpIsNull // Never NULL.

	// Comparisons of two alike operands.
	OpEq
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
	OpNotDistinct // Never NULL.
	OpIn          // Args[0] against any number of alike Args[1:], in three-valued logic.

	// Choices. Each candidate is alike to the result, and within its range.
	OpCase     // Pairs of condition and result, then the ELSE result.
	OpCoalesce // The first operand that is not NULL; the later ones are not evaluated.
	OpLeast    // Ignores NULLs.
	OpGreatest // Ignores NULLs.

	OpCast    // As types.Cast.
	OpTryCast // NULL where OpCast fails.
	OpRetype  // The same Exact integer as another Exact type, such as a date's day number. It must be in range.

	// Arithmetic. Either all operands are Real, and the result is rounded to its type, or all are Exact:
	// then the operation is on their plain integers, whatever their types, and a result outside of the
	// result type's range is an error.
	OpAdd
	OpSub
	OpMul
	OpNeg
	OpAbs
	OpDiv      // Real only. NULL for a divisor of zero.
	OpIntDiv   // Exact only. Truncates; NULL for a divisor of zero.
	OpMod      // Has the dividend's sign; NULL for a divisor of zero.
	OpFloorDiv // Exact of 64 bits, by a positive literal. Rounds down.
	OpFloor    // Real only.
	OpCeil     // Real only.
	OpSqrt     // Real only. NaN below zero.
	OpBitAnd   // BIGINT.
	OpBitOr
	OpBitXor
	OpBucket // A Real's sign, its exponent and a literal number of bits after that, as a BIGINT that rises with it.

	OpConcat     // Two or more strings.
	OpLength     // Characters.
	OpByteLength // Bytes.
	OpSubstring  // Text, a BIGINT count of characters to skip and one to keep. A count below zero is zero.
	OpLike       // Text and a literal pattern, in which % and _ are wild and a backslash escapes the next byte.
	OpLower      // By Unicode's simple case mapping.
	OpUpper
	OpPosition // Text and a literal: the BIGINT place of its first occurrence, in characters from 1; or 0.

	OpYear // Of a DATE, as BIGINT.
	OpMonth
	OpDay
)

// NewFail returns an expression of type t that raises an error.
func NewFail(t types.Type, code sqlerr.Code, message string) *Expr {
	return seal(&Expr{Op: OpFail, Type: t, Value: types.StringValue(string(code) + ":" + message)})
}

// IsComparison reports whether op is one of OpEq to OpGe.
func (op Op) IsComparison() bool { return op >= OpEq && op <= OpGe }

// Flipped returns the comparison that holds with its operands exchanged.
func (op Op) Flipped() Op { return [...]Op{OpEq, OpNe, OpGt, OpGe, OpLt, OpLe}[op-OpEq] }

// Negated returns the opposite comparison.
func (op Op) Negated() Op { return [...]Op{OpNe, OpEq, OpGe, OpGt, OpLe, OpLt}[op-OpEq] }

func (e *Expr) ownTraits() Traits {
	switch e.Op {
	case OpColumn:
		return HasColumn
	case OpParam, OpNow:
		return HasParam
	case OpExists, OpAny:
		return HasSubquery
	case OpScalar:
		return HasSubquery | MayFail
	case OpFail:
		return MayFail
	case OpHost:
		var traits Traits
		if e.Host.Volatile {
			traits |= Volatile
		}
		if !e.Host.Total {
			traits |= MayFail
		}
		return traits
	case OpCast:
		if !e.IsInput() && !e.Args[0].IsInput() && !castIsTotal(e.Args[0].Type, e.Type) || e.Args[0].Op == OpConst {
			return MayFail
		}
	case OpAdd, OpSub, OpMul, OpNeg, OpAbs, OpIntDiv, OpRetype:
		if e.Type.Class() == types.Exact {
			return MayFail
		}
	default:
	}
	return 0
}

// castIsTotal reports whether every value of one type converts to the other.
func castIsTotal(from, to types.Type) bool {
	switch {
	case from == to, from.Kind == types.Null:
		return true
	case to.Kind == types.Varchar:
		return from.Kind != types.Blob
	case to.Kind == types.Double:
		return from.IsNumeric() || from.Kind == types.Bool
	case from.Kind == types.Date:
		return to.Kind == types.Timestamp
	case from.Kind == types.Timestamp:
		return to.Kind == types.Date || to.Kind == types.Time
	case from.Class() != types.Exact || to.Class() != types.Exact || !to.IsNumeric() || to.Scale < from.Scale:
		return false
	}
	fromLo, fromHi := from.Range()
	toLo, toHi := to.Range()
	lo, loFits := fromLo.Mul(types.Pow10(int(to.Scale - from.Scale)))
	hi, hiFits := fromHi.Mul(types.Pow10(int(to.Scale - from.Scale)))
	return loFits && hiFits && lo.Cmp(toLo) >= 0 && hi.Cmp(toHi) <= 0
}

// Failure returns the error that an OpFail raises.
func (e *Expr) Failure() *sqlerr.Error {
	code, message, _ := strings.Cut(e.Value.Str, ":")
	return sqlerr.New(sqlerr.Code(code), "%s", message)
}
