package function

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

func editFamily() family {
	const (
		trimmed = "text VARCHAR, [characters VARCHAR]"
		padded  = "text VARCHAR, length BIGINT, [fill VARCHAR = ' ']"
	)
	return family{title: "Changing strings", kind: ScalarKind, intro: "A result may be up to 256 MiB long.", entries: []entry{
		{"trim btrim", trimmed, "Without spaces, or any of the characters, at both ends. Also `trim(BOTH characters FROM text)`.",
			trimming(plan.TrimBoth, strings.Trim, strings.TrimFunc)},
		{"ltrim", trimmed, "The same, at the start.", trimming(plan.TrimStart, strings.TrimLeft, strings.TrimLeftFunc)},
		{"rtrim", trimmed, "The same, at the end.", trimming(plan.TrimEnd, strings.TrimRight, strings.TrimRightFunc)},
		{"lpad", padded, "Filled at the start, or cut at the end, to a length.", padding(true)},
		{"rpad", padded, "Filled or cut at the end to a length.", padding(false)},
		{"repeat", "text VARCHAR, count BIGINT", "The text so many times.",
			fallible(types.VarcharType, func(a []value) (value, error) { return repeat(a[0].Str, a[1].Int()) })},
		{"space", "count BIGINT", "So many spaces.", fallible(types.VarcharType, func(a []value) (value, error) { return repeat(" ", a[0].Int()) })},
		{"replace", "text VARCHAR, old VARCHAR, new VARCHAR", "With every occurrence of `old` replaced.", writing(replace)},
		{"translate", "text VARCHAR, from VARCHAR, to VARCHAR",
			"With each character of `from` replaced by the one at its position in `to`, or dropped.", host(types.VarcharType, translate)},
		{"overlay", "text VARCHAR, new VARCHAR, start BIGINT, [count BIGINT]",
			"With so many characters from a position replaced; by default as many as `new` has.", inline(func(a []expr) expr {
				before, replaced := minus(a[2], integer(1)), length(a[1])
				if len(a) > 3 {
					replaced = a[3]
				}
				return concatenate(types.VarcharType,
					slice(a[0], integer(0), before), a[1], slice(a[0], plus(before, replaced), integer(math.MaxInt32)))
			})},
		{"quote", "value ANY", "The value as a SQL literal.", inline(quoteLiteral)},
		{"printf", "format VARCHAR, [values ANY...]", "Formats as C does, with `%s`, `%d`, `%,d`, `%f`, `%e`, `%g`, `%x`, `%o`, `%b` and `%c`.", formatting(printf)},
		{"format", "format VARCHAR, [values ANY...]",
			"Fills in `{}`, `{0}` or `{:>8.2f}`, as Python does. A format without braces is read as by `printf`.", formatting(format)},
	}}
}

func trimming(ends plan.Shortcut, cut func(s, set string) string, cutWhere func(string, func(rune) bool) string) resolver {
	isSpace := func(r rune) bool { return r == ' ' || r >= utf8.RuneSelf && unicode.Is(unicode.Zs, r) }
	return func(c *call) (expr, error) {
		if len(c.args) > 1 {
			return host(types.VarcharType, func(a []value) value { return types.StringValue(cut(a[0].Str, a[1].Str)) })(c)
		}
		return withShortcut(ends, textFunction(func(s string) string { return cutWhere(s, isSpace) }))(c)
	}
}

func padding(atStart bool) resolver {
	return writing(func(room []byte, a []value) (value, error) {
		text, fill := a[0].Str, a[2].Str
		missing := max(a[1].Int(), 0) - int64(utf8.RuneCountInString(text))
		if missing <= 0 {
			return types.StringValue(text[:offsetOf(text, a[1].Int())]), nil
		}
		if fill == "" {
			return value{}, invalid("cannot pad with an empty string")
		}
		size := int64(utf8.RuneCountInString(fill))
		pad, err := repeat(fill, missing/size)
		rest := fill[:offsetOf(fill, missing%size)]
		if room = slices.Grow(room, len(pad.Str)+len(rest)+len(text)); atStart {
			return written(append(append(append(room, pad.Str...), rest...), text...)), err
		}
		return written(append(append(append(room, text...), pad.Str...), rest...)), err
	})
}

func repeat(text string, n int64) (value, error) {
	if err := checkSize(int64(len(text)), n); err != nil {
		return value{}, err
	}
	return types.StringValue(strings.Repeat(text, int(max(n, 0)))), nil
}

func replace(room []byte, a []value) (value, error) {
	text, old, replacement := a[0].Str, a[1].Str, a[2].Str
	before, rest, found := strings.Cut(text, old)
	if old == "" || !found {
		return a[0], nil
	}
	size := int64(len(text))
	if growth := int64(len(replacement) - len(old)); growth > 0 {
		size += growth * int64(strings.Count(text, old))
		if err := checkSize(size, 1); err != nil {
			return value{}, err
		}
	}
	for room = slices.Grow(room, int(size)); found; before, rest, found = strings.Cut(rest, old) {
		room = append(append(room, before...), replacement...)
	}
	return written(append(room, before...)), nil
}

func translate(a []value) value {
	from, to := []rune(a[1].Str), []rune(a[2].Str)
	find := func(r rune) int { return slices.Index(from, r) }
	if longestSearched := 64; len(from) > longestSearched {
		places := map[rune]int{}
		for i, r := range slices.Backward(from) {
			places[r] = i + 1
		}
		find = func(r rune) int { return places[r] - 1 }
	}
	return types.StringValue(strings.Map(func(r rune) rune {
		switch at := find(r); {
		case at < 0:
			return r
		case at < len(to):
			return to[at]
		default:
			return -1
		}
	}, a[0].Str))
}

func quoteLiteral(a []expr) expr {
	t := a[0].Type
	return callWithNulls("quote", types.VarcharType, func(a []value) (value, error) {
		text := types.Format(a[0], t)
		switch {
		case a[0].Valid && t.Kind == types.Blob:
			text = "X'" + upperHex(a[0].Str) + "'"
		case a[0].Valid && (t.Kind == types.Varchar || t.IsTemporal()):
			text = "'" + strings.ReplaceAll(text, "'", "''") + "'"
		}
		return types.StringValue(text), nil
	}, a...)
}
