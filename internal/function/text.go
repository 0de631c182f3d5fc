package function

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// maxResultBytes bounds the strings that a function may make out of shorter ones.
const maxResultBytes = 256 << 20

// checkSize refuses a result of so many pieces of a size.
func checkSize(size, pieces int64) error {
	if size > 0 && pieces > maxResultBytes/size {
		return sqlerr.New(sqlerr.LimitExceeded, "a function's result would be longer than %d bytes", maxResultBytes)
	}
	return nil
}

func textFamily() family {
	return family{title: "Strings", kind: ScalarKind, intro: "Positions count characters, from 1; in a BLOB, bytes.", entries: []entry{
		{"length len char_length character_length", "text STRING", "The number of characters.", inline(func(a []expr) expr { return length(a[0]) })},
		{"octet_length strlen", "text STRING", "The number of bytes.", inline(func(a []expr) expr { return byteLength(a[0]) })},
		{"bit_length", "text STRING", "The number of bits.", inline(func(a []expr) expr { return times(byteLength(a[0]), integer(8)) })},
		{"substring substr mid", "text STRING, start BIGINT, [count BIGINT]",
			"So many characters from a position, or all. A negative start counts from the end, and a negative count goes backward.", inline(substring)},
		{"left", "text STRING, count BIGINT", "The first characters; with a negative count, all but the last.", inline(func(a []expr) expr {
			return slice(a[0], integer(0), when(isNegative(a[1]), plus(length(a[0]), a[1]), a[1]))
		})},
		{"right", "text STRING, count BIGINT", "The last characters; with a negative count, all but the first.", inline(func(a []expr) expr {
			return slice(a[0], when(isNegative(a[1]), minus(integer(0), a[1]), minus(length(a[0]), a[1])), integer(math.MaxInt32))
		})},
		{"concat", "values ANY...", "The values as text, joined. It skips NULLs, which `||` does not.", inline(func(a []expr) expr {
			parts := make([]expr, len(a))
			for i, arg := range a {
				parts[i] = coalesce(types.VarcharType, toText(arg), Text(""))
			}
			return concatenate(types.VarcharType, parts...)
		})},
		{"concat_ws", "separator VARCHAR, values ANY...", "The values that are not NULL, joined by the separator.", inline(concatSeparated)},
		{"lower lcase", "text VARCHAR", "In lower case.", inline(func(a []expr) expr { return lower(a[0]) })},
		{"upper ucase", "text VARCHAR", "In upper case.", inline(func(a []expr) expr { return primitive(plan.OpUpper, types.VarcharType, a[0]) })},
		{"initcap", "text VARCHAR", "With each word's first letter in upper case, and the rest in lower case.", textFunction(capitalize)},
		{"reverse", "text VARCHAR", "The characters in reverse order. Combining marks stay behind their letter.", rewriting(appendReversed)},
		{"strip_accents unaccent", "text VARCHAR", "Without combining marks.", textFunction(func(s string) string {
			plain, _, _ := transform.String(transform.Chain(norm.NFD, runes.Remove(runes.In(unicode.M)), norm.NFC), s)
			return plain
		})},
		{"nfc_normalize", "text VARCHAR", "In Unicode's normal form C.", textFunction(norm.NFC.String)},
		{"ascii", "text VARCHAR", "The code point of the first character, or 0.", firstCodePoint(0)},
		{"unicode ord", "text VARCHAR", "The code point of the first character, or -1.", firstCodePoint(-1)},
		{"chr char char_func", "codes BIGINT...", "The characters with these code points.", fallible(types.VarcharType, fromCodePoints)},
	}}
}

func textFunction(f func(string) string) resolver {
	return host(types.VarcharType, func(a []value) value { return types.StringValue(f(a[0].Str)) })
}

func byteLength(text expr) expr { return primitive(plan.OpByteLength, types.Int64Type, text) }

func length(text expr) expr {
	if text.Type.Kind == types.Blob {
		return byteLength(text)
	}
	return primitive(plan.OpLength, types.Int64Type, text)
}

// slice skips so many characters and keeps so many. A count below zero is zero.
func slice(text, skip, keep expr) expr {
	if text.Type.Kind != types.Blob {
		return primitive(plan.OpSubstring, text.Type, text, skip, keep)
	}
	return callTotal("blob_slice", text.Type, func(a []value) value {
		rest := a[0].Str[min(max(a[1].Int(), 0), int64(len(a[0].Str))):]
		return types.StringValue(rest[:min(max(a[2].Int(), 0), int64(len(rest)))])
	}, text, skip, keep)
}

func substring(a []expr) expr {
	text, start := a[0], a[1]
	from := when(isNegative(start), plus(length(text), start), minus(start, integer(1)))
	if len(a) == 2 {
		return slice(text, from, integer(math.MaxInt32))
	}
	keep := a[2]
	from = when(isNegative(keep), plus(from, keep), from)
	keep = primitive(plan.OpAbs, types.Int64Type, keep)
	// What would lie before the first character is lost.
	return slice(text, from, when(isNegative(from), plus(keep, from), keep))
}

func concatSeparated(a []expr) expr {
	texts := make([]expr, len(a))
	for i, arg := range a {
		texts[i] = toText(arg)
	}
	separator, parts := texts[0], make([]expr, len(a)-1)
	for i, text := range texts[1:] {
		parts[i] = coalesce(types.VarcharType, concatenate(types.VarcharType, separator, text), Text(""))
	}
	return slice(concatenate(types.VarcharType, parts...), length(separator), integer(math.MaxInt32))
}

func lower(text expr) expr { return primitive(plan.OpLower, types.VarcharType, text) }

func appendLower(dst []byte, text string) []byte { return appendCase(dst, text, 'A', unicode.ToLower) }

func appendUpper(dst []byte, text string) []byte {
	return appendCase(dst, text, 'a', func(r rune) rune {
		if r == 'ß' { // Unicode's simple case mapping leaves it alone.
			return 'ẞ'
		}
		return unicode.ToUpper(r)
	})
}

// appendCase changes the case of the ASCII letters from first on, and of other characters as change says.
func appendCase(dst []byte, text string, first rune, change func(rune) rune) []byte {
	dst = slices.Grow(dst, len(text))
	for _, r := range text {
		if r >= utf8.RuneSelf {
			dst = utf8.AppendRune(dst, change(r))
			continue
		}
		if uint32(r-first) < 26 {
			r ^= 'a' - 'A'
		}
		dst = append(dst, byte(r))
	}
	return dst
}

func capitalize(s string) string {
	inWord := false
	return strings.Map(func(r rune) rune {
		first := !inWord
		if inWord = unicode.In(r, unicode.L, unicode.N, unicode.M); first {
			return unicode.ToTitle(r)
		}
		return unicode.ToLower(r)
	}, s)
}

func appendReversed(reversed []byte, s string) []byte {
	reversed = slices.Grow(reversed, len(s))
	for start, end := len(s), len(s); start > 0; {
		if last := s[start-1]; start == end && last < utf8.RuneSelf {
			reversed, start, end = append(reversed, last), start-1, end-1
			continue
		}
		r, size := utf8.DecodeLastRuneInString(s[:start])
		if start -= size; start == 0 || r < utf8.RuneSelf || !unicode.Is(unicode.M, r) {
			reversed, end = append(reversed, s[start:end]...), start
		}
	}
	return reversed
}

func firstCodePoint(ifEmpty int) resolver {
	return host(types.Int64Type, func(a []value) value {
		if a[0].Str == "" {
			return count(ifEmpty)
		}
		r, _ := utf8.DecodeRuneInString(a[0].Str)
		return count(int(r))
	})
}

func fromCodePoints(a []value) (value, error) {
	if at := slices.IndexFunc(a, func(v value) bool { return v.Exact.Lo > unicode.MaxRune || !utf8.ValidRune(rune(v.Int())) }); at >= 0 {
		return value{}, invalid("%d is not the code point of a character", a[at].Int())
	}
	var text []byte
	for _, code := range a {
		text = utf8.AppendRune(text, rune(code.Int()))
	}
	return types.StringValue(string(text)), nil
}
