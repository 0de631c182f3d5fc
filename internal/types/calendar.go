package types

import (
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Lengths in Time and Timestamp units.
const (
	MicrosPerSecond = 1_000_000
	MicrosPerMinute = 60 * MicrosPerSecond
	MicrosPerHour   = 60 * MicrosPerMinute
)

// The calendar repeats every 400 years. Its arithmetic starts each year in March, so that a leap day comes last.
const (
	daysPerEra    = 146_097
	daysUntil1970 = 719_468 // From 0000-03-01.
)

// DaysFromCivil returns the DATE of a day in the proleptic Gregorian calendar.
func DaysFromCivil(year int64, month, day int) int64 {
	if month -= 3; month < 0 {
		year, month = year-1, month+12
	}
	era := FloorDiv(year, 400)
	year -= era * 400
	return era*daysPerEra + year*365 + year/4 - year/100 + int64((153*month+2)/5+day-1) - daysUntil1970
}

// CivilFromDays is the inverse of DaysFromCivil.
func CivilFromDays(days int64) (year int64, month, day int) {
	days += daysUntil1970
	era := FloorDiv(days, daysPerEra)
	days -= era * daysPerEra
	year = (days - days/1460 + days/36524 - days/146096) / 365
	dayOfYear := int(days - (year*365 + year/4 - year/100))
	month = (5*dayOfYear + 2) / 153
	day = dayOfYear - (153*month+2)/5 + 1
	if month += 3; month > 12 {
		year, month = year+1, month-12
	}
	return era*400 + year, month, day
}

// DaysInMonth returns the length of a month.
func DaysInMonth(year int64, month int) int {
	switch {
	case month != 2:
		return 30 + (month+month/8)%2
	case year%4 == 0 && (year%100 != 0 || year%400 == 0):
		return 29
	default:
		return 28
	}
}

// MakeDate returns the DATE of a day, if there is such a day.
func MakeDate(year, month, day int64) (days int64, ok bool) {
	const maxYear = 1_000_000
	if year < -maxYear || year > maxYear || month < 1 || month > 12 || day < 1 || day > int64(DaysInMonth(year, int(month))) {
		return 0, false
	}
	days = DaysFromCivil(year, int(month), int(day))
	return days, days >= -maxDays && days <= maxDays
}

// ToTime returns a DATE, TIMESTAMP or TIME in UTC. A TIME falls on 0001-01-01.
func ToTime(v Value, t Type) time.Time {
	switch t.Kind {
	case Date:
		return time.UnixMicro(v.Int() * MicrosPerDay).UTC()
	case Time:
		return time.Time{}.Add(time.Duration(v.Int()) * time.Microsecond)
	default:
		return time.UnixMicro(v.Int()).UTC()
	}
}

// FromTime returns the TIMESTAMP of an instant, without its nanoseconds.
func FromTime(instant time.Time) (Value, error) {
	if days := FloorDiv(instant.Unix(), MicrosPerDay/MicrosPerSecond); days < -maxDays || days > maxDays {
		return Value{}, sqlerr.New(sqlerr.Overflow, "the year %d is out of range for TIMESTAMP", instant.Year())
	}
	return IntValue(instant.UnixMicro()), nil
}
