package types

import "time"

// Cast converts a value. NULL stays NULL.
func Cast(v Value, from, to Type) (Value, error) { panic("soon") }

// CanCast reports whether Cast is defined between two types.
func CanCast(from, to Type) bool { panic("soon") }

// Parse reads text, with any spaces around it, as a value of type t. Only a result of class Bytes refers to text.
func Parse(text string, t Type) (Value, error) { panic("soon") }

// TryParse is Parse without the cost of an error.
func TryParse(text string, t Type) (Value, bool) { panic("soon") }

// Format returns a value as CAST AS VARCHAR does, and NULL as "NULL".
func Format(v Value, t Type) string { panic("soon") }

// Append appends what Format returns.
func Append(dst []byte, v Value, t Type) []byte { panic("soon") }

// Common returns the type to which both a and b convert implicitly.
func Common(a, b Type) (Type, bool) { panic("soon") }

// Declaration is a type as a statement names it.
type Declaration struct {
	Type Type
	// MaxLength is the declared length, in characters of text or bytes of a blob; 0 for none.
	MaxLength int
	// Serial types ask for an auto-increment.
	Serial bool
}

// ParseType reads a type's name in any case, such as "varchar(20)", "DOUBLE PRECISION" or "int(11) unsigned".
func ParseType(name string) (Declaration, error) { panic("soon") }

// QuoRem returns a/b, truncated, and its remainder. b is not zero.
func (a Int128) QuoRem(b Int128) (quotient, remainder Int128) { panic("soon") }

// DivRound returns a/b, rounded half away from zero. b is positive.
func (a Int128) DivRound(b Int128) Int128 { panic("soon") }

// Sign returns -1, 0 or 1.
func (a Int128) Sign() int { panic("soon") }

// Float64 returns the nearest float64.
func (a Int128) Float64() float64 { panic("soon") }

func (a Int128) String() string { panic("soon") }

// Holds reports whether n is in the range of an Exact type.
func (t Type) Holds(n Int128) bool { panic("soon") }

// DaysFromCivil returns the DATE of a day in the proleptic Gregorian calendar.
func DaysFromCivil(year int64, month, day int) int64 { panic("soon") }

// CivilFromDays is the inverse of DaysFromCivil.
func CivilFromDays(days int64) (year int64, month, day int) { panic("soon") }

// DaysInMonth returns the length of a month.
func DaysInMonth(year int64, month int) int { panic("soon") }

// FloorDiv returns a/b rounded down. b is positive.
func FloorDiv(a, b int64) int64 { panic("soon") }

// ToTime returns a DATE, TIMESTAMP or TIME in UTC. A TIME falls on 0001-01-01.
func ToTime(v Value, t Type) time.Time { panic("soon") }

// FromTime returns the TIMESTAMP of an instant, without its nanoseconds.
func FromTime(instant time.Time) (Value, error) { panic("soon") }
