package function

import (
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Like returns text LIKE pattern ESCAPE escape, or ILIKE. The escape is one character, or empty for none.
func Like(text, pattern *plan.Expr, escape string, ignoreCase bool) (*plan.Expr, error) {
	if utf8.RuneCountInString(escape) > 1 {
		return nil, invalid("the ESCAPE of LIKE must be one character, not %s", sqlerr.Quote(escape))
	}
	x, y, err := both(func(e expr) (expr, error) { return Coerce(e, types.VarcharType) }, text, pattern)
	if err != nil {
		return nil, mismatch("LIKE does not apply to %s and %s: CAST to VARCHAR", text.Type, pattern.Type)
	}
	name, foldCase := "like", func(s string) string { return s }
	if ignoreCase {
		name, foldCase = "ilike", strings.ToLower
	}
	if !isLiteral(y) {
		fn := &plan.HostFunc{Name: name, Total: escape == "", Eval: func(a []value) (value, error) {
			canonical, err := canonicalPattern(a[1].Str, a[2].Str)
			return types.BoolValue(matchLike(foldCase(a[0].Str), foldCase(canonical))), err
		}}
		fn.Respell = func(args []expr) (expr, error) { return Like(args[0], args[1], escape, ignoreCase) }
		return strictHost(fn, types.BoolType, []expr{x, y, Text(escape)}), nil
	}
	canonical, err := canonicalPattern(y.Value.Str, escape)
	if err != nil {
		return nil, err
	}
	if ignoreCase {
		x = lower(x)
	}
	if !strings.ContainsAny(canonical, `%_\`) {
		return test(plan.OpEq, x, Text(foldCase(canonical))), nil
	}
	return test(plan.OpLike, x, Text(foldCase(canonical))), nil
}

var quoteWildcards = strings.NewReplacer(`%`, `\%`, `_`, `\_`, `\`, `\\`).Replace

// canonicalPattern rewrites a pattern so that its escape is a backslash.
func canonicalPattern(pattern, escape string) (string, error) {
	var done strings.Builder
	for escape != "" {
		before, after, found := strings.Cut(pattern, escape)
		if !found {
			break
		}
		if after == "" {
			return "", invalid("a LIKE pattern must not end with its escape character")
		}
		size := offsetOf(after, 1)
		done.WriteString(strings.ReplaceAll(before, `\`, `\\`))
		done.WriteString(quoteWildcards(after[:size]))
		pattern = after[size:]
	}
	return done.String() + strings.ReplaceAll(pattern, `\`, `\\`), nil
}

// matchLike matches a pattern in OpLike's form. After a mismatch only the latest % needs to take another character.
func matchLike(text, pattern string) bool {
	var retryText, retryPattern string
	canRetry := false
	for pattern != "" || text != "" {
		literal := strings.TrimPrefix(pattern, `\`)
		switch {
		case pattern == "%":
			return true
		case pattern != "" && pattern[0] == '%':
			pattern = pattern[1:]
			// A plain piece is searched for, which takes linear time where trying each place does not.
			switch end := strings.IndexAny(pattern, `%_\`); {
			case end < 0:
				return strings.HasSuffix(text, pattern)
			case pattern[end] == '%':
				at := strings.Index(text, pattern[:end])
				if at < 0 {
					return false
				}
				text, pattern = text[at+end:], pattern[end:]
			}
			retryText, retryPattern, canRetry = text, pattern, true
		case text == "":
			return false
		case pattern != "" && pattern[0] == '_':
			text, pattern = text[offsetOf(text, 1):], pattern[1:]
		case literal != "" && literal[0] == text[0]:
			text, pattern = text[1:], literal[1:]
		case canRetry:
			retryText = retryText[offsetOf(retryText, 1):]
			text, pattern = retryText, retryPattern
		default:
			return false
		}
	}
	return true
}
