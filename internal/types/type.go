// Package types defines SQL types and values, and how values compare, convert and print.
package types

import (
	"fmt"
	"math"
)

// Kind is a type without its parameters. The numbers are stored in database files.
type Kind uint8

// The kinds. UUID and JSON are Varchar.
const (
	Null Kind = iota // The type of a bare NULL; it converts to every other.
	Bool             // 0 or 1.
	Int8
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	HugeInt // An integer of up to 38 digits, such as a sum.
	Decimal // An integer scaled by 10^Scale.
	Float
	Double
	Varchar
	Blob
	Date      // Days since 1970-01-01.
	Time      // Microseconds since midnight.
	Timestamp // Microseconds since 1970-01-01 UTC.
)

// MaxDigits is the greatest precision of a decimal.
const MaxDigits = 38

// Type is a SQL type. Precision and Scale are zero except for Decimal.
type Type struct {
	Kind             Kind
	Precision, Scale uint8
}

// The types without parameters that the engine names most.
var (
	NullType      = Type{Kind: Null}
	BoolType      = Type{Kind: Bool}
	Int32Type     = Type{Kind: Int32}
	Int64Type     = Type{Kind: Int64}
	HugeIntType   = Type{Kind: HugeInt}
	FloatType     = Type{Kind: Float}
	DoubleType    = Type{Kind: Double}
	VarcharType   = Type{Kind: Varchar}
	BlobType      = Type{Kind: Blob}
	DateType      = Type{Kind: Date}
	TimeType      = Type{Kind: Time}
	TimestampType = Type{Kind: Timestamp}
)

// DecimalType returns DECIMAL(precision, scale).
func DecimalType(precision, scale int) Type {
	return Type{Kind: Decimal, Precision: uint8(precision), Scale: uint8(scale)}
}

// Class is how the values of a type are held.
type Class uint8

// The classes.
const (
	Exact Class = iota // A signed integer of up to 128 bits: NULL, booleans, integers, decimals, dates and times.
	Real               // A floating-point number.
	Bytes              // A string of bytes.
)

// Class returns how t's values are held.
func (t Type) Class() Class {
	switch t.Kind {
	case Float, Double:
		return Real
	case Varchar, Blob:
		return Bytes
	default:
		return Exact
	}
}

// IsInteger reports whether t is one of the integer types.
func (t Type) IsInteger() bool { return t.Kind >= Int8 && t.Kind <= HugeInt }

// IsNumeric reports whether t is an integer, decimal or floating-point type.
func (t Type) IsNumeric() bool { return t.Kind >= Int8 && t.Kind <= Double }

// MicrosPerDay is the length of a day in Time and Timestamp units.
const MicrosPerDay = 86_400_000_000

// maxDays bounds dates so that each is a timestamp too.
const maxDays = math.MaxInt64/MicrosPerDay - 1

// Range returns the least and greatest value of an Exact type.
func (t Type) Range() (lo, hi Int128) {
	span := func(lo, hi int64) (Int128, Int128) { return Wide(lo), Wide(hi) }
	switch t.Kind {
	case Bool:
		return span(0, 1)
	case Int8:
		return span(math.MinInt8, math.MaxInt8)
	case Int16:
		return span(math.MinInt16, math.MaxInt16)
	case Int32:
		return span(math.MinInt32, math.MaxInt32)
	case Int64:
		return span(math.MinInt64, math.MaxInt64)
	case Uint8:
		return span(0, math.MaxUint8)
	case Uint16:
		return span(0, math.MaxUint16)
	case Uint32:
		return span(0, math.MaxUint32)
	case Uint64:
		return Int128{}, Int128{Lo: math.MaxUint64}
	case HugeInt:
		return DecimalType(MaxDigits, 0).Range()
	case Decimal:
		hi = Pow10(int(t.Precision)).Sub(Wide(1))
		return hi.Neg(), hi
	case Date:
		return span(-maxDays, maxDays)
	case Time:
		return span(0, MicrosPerDay)
	case Timestamp:
		return span(-maxDays*MicrosPerDay, (maxDays+1)*MicrosPerDay-1)
	default:
		return span(0, 0)
	}
}

// Width returns the bytes that hold any value of t: 1, 2, 4, 8 or 16, and 0 for class Bytes.
// Exact values are always signed, so an unsigned type takes the next width up.
func (t Type) Width() int {
	switch t.Kind {
	case Null, Bool, Int8:
		return 1
	case Int16, Uint8:
		return 2
	case Int32, Uint16, Date, Float:
		return 4
	case Int64, Uint32, Time, Timestamp, Double:
		return 8
	case Varchar, Blob:
		return 0
	default:
		return WidthFor(t.Range())
	}
}

// WidthFor returns the fewest bytes that hold every integer from lo to hi, signed.
func WidthFor(lo, hi Int128) int {
	if !lo.FitsInt64() || !hi.FitsInt64() {
		return 16
	}
	switch magnitude := max(^lo.Int64(), hi.Int64()); {
	case magnitude <= math.MaxInt8:
		return 1
	case magnitude <= math.MaxInt16:
		return 2
	case magnitude <= math.MaxInt32:
		return 4
	default:
		return 8
	}
}

var kindNames = [...]string{
	"NULL", "BOOLEAN", "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER", "UBIGINT",
	"HUGEINT", "DECIMAL", "FLOAT", "DOUBLE", "VARCHAR", "BLOB", "DATE", "TIME", "TIMESTAMP",
}

func (k Kind) String() string { return kindNames[k] }

func (t Type) String() string {
	if t.Kind == Decimal {
		return fmt.Sprintf("DECIMAL(%d,%d)", t.Precision, t.Scale)
	}
	return t.Kind.String()
}
