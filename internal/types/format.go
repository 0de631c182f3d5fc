package types

import (
	"bytes"
	"math"
	"strconv"
)

// Format returns a value as CAST AS VARCHAR does, but NULL as "NULL" and a BLOB with \xHH for its unprintable bytes.
func Format(v Value, t Type) string {
	if v.Valid && t.Kind == Varchar {
		return v.Str
	}
	var buffer [48]byte
	return string(Append(buffer[:0], v, t))
}

// Append appends what Format returns.
func Append(dst []byte, v Value, t Type) []byte {
	if !v.Valid {
		return append(dst, "NULL"...)
	}
	switch t.Kind {
	case Bool:
		return strconv.AppendBool(dst, v.IsTrue())
	case Float:
		return appendReal(dst, v.Real(), 32)
	case Double:
		return appendReal(dst, v.Real(), 64)
	case Varchar:
		return append(dst, v.Str...)
	case Blob:
		return appendBlob(dst, v.Str)
	case Date:
		return appendDate(dst, v.Int())
	case Time:
		return appendClock(dst, v.Int())
	case Timestamp:
		dst = appendDate(dst, FloorDiv(v.Int(), MicrosPerDay))
		return appendClock(append(dst, ' '), FloorMod(v.Int(), MicrosPerDay))
	default:
		return appendDecimal(dst, v.Exact, int(t.Scale))
	}
}

func appendDecimal(dst []byte, n Int128, scale int) []byte {
	if scale == 0 {
		return n.appendDigits(dst)
	}
	if n.Hi < 0 {
		dst = append(dst, '-')
	}
	var buffer [MaxDigits + 2]byte
	digits := n.Abs().appendDigits(buffer[:0])
	if whole := len(digits) - scale; whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range scale - len(digits) {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

func appendReal(dst []byte, f float64, bitSize int) []byte {
	switch magnitude := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case f != 0 && (magnitude >= 1e16 || magnitude < 1e-4 && (bitSize == 64 || float32(magnitude) < 1e-4)):
		return strconv.AppendFloat(dst, f, 'e', -1, bitSize)
	}
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'f', -1, bitSize)
	if bytes.IndexByte(dst[start:], '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}

func appendBlob(dst []byte, blob string) []byte {
	const hexDigits = "0123456789ABCDEF"
	for i := range len(blob) {
		if c := blob[i]; c < ' ' || c > '~' || c == '\\' || c == '\'' || c == '"' {
			dst = append(dst, '\\', 'x', hexDigits[c>>4], hexDigits[c&15])
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

const beforeChrist = " (BC)"

func appendDate(dst []byte, days int64) []byte {
	year, month, day := CivilFromDays(days)
	era := ""
	if year <= 0 {
		year, era = 1-year, beforeChrist
	}
	dst = appendPadded(dst, year, 4)
	dst = appendPadded(append(dst, '-'), int64(month), 2)
	dst = appendPadded(append(dst, '-'), int64(day), 2)
	return append(dst, era...)
}

func appendClock(dst []byte, micros int64) []byte {
	dst = appendPadded(dst, micros/MicrosPerHour, 2)
	dst = appendPadded(append(dst, ':'), micros/MicrosPerMinute%60, 2)
	dst = appendPadded(append(dst, ':'), micros/MicrosPerSecond%60, 2)
	if fraction := micros % MicrosPerSecond; fraction != 0 {
		dst = bytes.TrimRight(appendPadded(append(dst, '.'), fraction, 6), "0")
	}
	return dst
}

// appendPadded appends n, which is not negative, with leading zeros up to a width.
func appendPadded(dst []byte, n int64, width int) []byte {
	if width == 2 && n < 100 {
		return append(dst, byte('0'+n/10), byte('0'+n%10))
	}
	for ; width > 1 && n < Pow10(width-1).Int64(); width-- {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, n, 10)
}
