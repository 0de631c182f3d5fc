package types

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Parse reads text as a value of type t. It is the inverse of Format, and accepts other usual spellings too.
// Only a result of class Bytes refers to text, and only there do spaces around it count.
func Parse(text string, t Type) (Value, error) {
	if v, ok := TryParse(text, t); ok {
		return v, nil
	}
	return Value{}, parseError(text, t)
}

func parseError(text string, t Type) error {
	reason := ""
	switch t.Kind {
	case Date:
		reason = ": expected a day of the calendar as YYYY-MM-DD"
	case Time:
		reason = ": expected HH:MM:SS"
	case Timestamp:
		reason = ": expected YYYY-MM-DD HH:MM:SS"
	case Varchar:
		reason = ": it is not UTF-8"
	default:
		if _, isNumber := TryParse(text, DoubleType); isNumber && t.IsNumeric() {
			reason = ": it is out of range"
		}
	}
	return sqlerr.New(sqlerr.Conversion, "cannot convert %s to %s%s", sqlerr.Quote(text), t, reason)
}

// TryParse is Parse without the cost of an error.
func TryParse(text string, t Type) (Value, bool) {
	switch t.Kind {
	case Null:
		return Value{}, false
	case Varchar:
		return StringValue(text), utf8.ValidString(text)
	case Blob:
		return StringValue(unescapeBlob(text)), true
	default:
	}
	if text != "" && (text[0] <= ' ' || text[len(text)-1] <= ' ') {
		text = strings.TrimSpace(text)
	}
	switch t.Kind {
	case Bool:
		return parseBool(text)
	case Float:
		return parseReal(text, 32)
	case Double:
		return parseReal(text, 64)
	case Date, Time, Timestamp:
		n, ok := parseTemporal(text, t.Kind)
		return IntValue(n), ok
	default:
		n, ok := parseShort(text, int(t.Scale))
		if !ok {
			n, ok = parseLong(text, int(t.Scale))
		}
		return WideValue(n), ok && t.Holds(n)
	}
}

func parseBool(text string) (Value, bool) {
	switch strings.ToLower(text) {
	case "true", "t", "1", "yes", "y", "on":
		return BoolValue(true), true
	case "false", "f", "0", "no", "n", "off":
		return BoolValue(false), true
	default:
		return Value{}, false
	}
}

func parseReal(text string, bitSize int) (Value, bool) {
	if text == "" || text[0] > '9' && text[0]|0x20 != 'i' && text[0]|0x20 != 'n' {
		return Value{}, false
	}
	if digits, _ := cutSign(text); len(digits) > 1 && digits[1]|0x20 == 'x' {
		return Value{}, false
	}
	f, err := strconv.ParseFloat(text, bitSize)
	if err != nil && strings.EqualFold(text, "-nan") {
		return RealValue(math.NaN()), true
	}
	return RealValue(f), err == nil
}

func cutSign(text string) (rest string, negative bool) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

// parseShort reads the usual number: plain digits, of which none is rounded away, and a result below 10^18.
func parseShort(text string, scale int) (Int128, bool) {
	text, negative := cutSign(text)
	var n int64
	digits, point := 0, -1
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			n = n*10 + int64(c-'0')
			digits++
		case c == '.' && point < 0:
			point = i
		default:
			return Int128{}, false
		}
	}
	if point >= 0 {
		scale -= digits - point
	}
	if digits == 0 || scale < 0 || digits+scale > 18 {
		return Int128{}, false
	}
	if negative {
		n = -n
	}
	return Wide(n * Pow10(scale).Int64()), true
}

// parseLong reads any number, with an exponent or in hexadecimal too, and rounds it half away from zero.
func parseLong(text string, scale int) (Int128, bool) {
	if len(text) > 2 && text[0] == '0' && (text[1]|0x20 == 'x' || text[1]|0x20 == 'b') {
		n, err := strconv.ParseUint(text, 0, 64)
		scaled, fits := Int128{Lo: n}.Mul(Pow10(scale))
		return scaled, err == nil && fits
	}
	text, negative := cutSign(text)
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		exponent, err := strconv.ParseInt(text[at+1:], 10, 32)
		if err != nil {
			return Int128{}, false
		}
		text, scale = text[:at], scale+int(exponent)
	}
	whole, fraction, _ := strings.Cut(text, ".")
	whole, wholeOK := plainDigits(whole)
	fraction, fractionOK := plainDigits(fraction)
	if !wholeOK || !fractionOK || whole == "" && fraction == "" {
		return Int128{}, false
	}
	n, ok := shiftDigits(strings.TrimLeft(whole+fraction, "0"), scale-len(fraction))
	if negative {
		n = n.Neg()
	}
	return n, ok
}

// plainDigits drops the underscores between digits, and reports whether there is nothing else.
func plainDigits(text string) (string, bool) {
	for i := range len(text) {
		if c := text[i]; c-'0' > 9 && (c != '_' || i == 0 || i == len(text)-1 || text[i-1] == '_') {
			return "", false
		}
	}
	return strings.ReplaceAll(text, "_", ""), true
}

// shiftDigits returns digits, which has no leading zero, times 10^exponent.
func shiftDigits(digits string, exponent int) (n Int128, ok bool) {
	length := len(digits) + exponent
	if digits == "" || length < 0 {
		return n, true
	}
	if length > MaxDigits {
		return n, false
	}
	for i := range length {
		n, _ = n.Mul(Wide(10))
		if i < len(digits) {
			n = n.Add(Wide(int64(digits[i] - '0')))
		}
	}
	if length < len(digits) && digits[length] >= '5' {
		n = n.Add(Wide(1))
	}
	return n, true
}

// unescapeBlob turns each \xHH into its byte, and keeps everything else.
func unescapeBlob(text string) string {
	if !strings.Contains(text, `\x`) {
		return text
	}
	blob := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		c := text[i]
		if strings.HasPrefix(text[i:], `\x`) && i+4 <= len(text) {
			if code, err := strconv.ParseUint(text[i+2:i+4], 16, 8); err == nil {
				c, i = byte(code), i+3
			}
		}
		blob = append(blob, c)
	}
	return string(blob)
}
