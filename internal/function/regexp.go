package function

import (
	"regexp"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/pattern"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func regexpFamily() family {
	const (
		intro = "Patterns have [RE2's syntax](https://pkg.go.dev/regexp/syntax) and match in linear time. The options are letters: " +
			"`i` ignores case and `c` heeds it, `s` lets `.` match a line break, `m` lets `^` and `$` match at one, " +
			"`l` takes the pattern literally, and `g` replaces every match."
		matching = "text VARCHAR, pattern VARCHAR, [options VARCHAR = '']"
	)
	return family{title: "Regular expressions", kind: ScalarKind, intro: intro, entries: []entry{
		{"regexp_matches regexp_like", matching, "Whether the pattern matches a part of the text. Also `text REGEXP pattern`.",
			matchPattern(false)},
		{"regexp_full_match", matching, "Whether it matches the whole text.", matchPattern(true)},
		{"regexp_count", matching, "The number of matches.", withPattern(types.Int64Type, false, func(re *pattern.Pattern, a []value) (value, error) {
			return count(len(re.AppendMatches(nil, a[0].Str, -1)) / re.Width()), nil
		})},
		{"regexp_instr", matching, "The position of the first match, or 0.", withPattern(types.Int64Type, false, matchPosition)},
		{"regexp_substr", matching, "The first match, or NULL.", withPattern(types.VarcharType, false, func(re *pattern.Pattern, a []value) (value, error) {
			if at := re.AppendMatches(make([]int, 0, usualOffsets), a[0].Str, 1); len(at) > 0 {
				return types.StringValue(a[0].Str[at[0]:at[1]]), nil
			}
			return value{}, nil
		})},
		{"regexp_extract", "text VARCHAR, pattern VARCHAR, [group BIGINT = 0], [options VARCHAR = '']",
			"A group of the first match, or the empty string.", withPattern(types.VarcharType, false, extractGroup)},
		{"regexp_replace", "text VARCHAR, pattern VARCHAR, replacement VARCHAR, [options VARCHAR = '']",
			"With the first match replaced. `\\1` to `\\9` stand for groups, and `\\0` for the match.", withPattern(types.VarcharType, false, replaceMatches)},
		{"glob_matches", "text VARCHAR, pattern VARCHAR",
			"`text GLOB pattern`: whether the whole text matches a pattern with `*`, `?`, `[a-z]` and `[!a-z]`.", matchGlob},
		{"regexp_escape", "text VARCHAR", "A pattern that matches the text literally.", textFunction(regexp.QuoteMeta)},
	}}
}

// withPattern makes a resolver for a function whose second argument is a pattern, and whose last holds options.
func withPattern(t types.Type, whole bool, eval func(*pattern.Pattern, []value) (value, error)) resolver {
	return func(c *call) (expr, error) {
		source, options := c.args[1], c.args[len(c.args)-1]
		if !isLiteral(source) || !isLiteral(options) {
			return fallible(t, func(a []value) (value, error) {
				re, err := patterns.get(patternKey{a[1].Str, a[len(a)-1].Str, whole})
				if err != nil {
					return value{}, err
				}
				return eval(re, a)
			})(c)
		}
		re, err := patternKey{source.Value.Str, options.Value.Str, whole}.compile()
		if err != nil {
			return nil, err
		}
		return fallible(t, func(a []value) (value, error) { return eval(re, a) })(c)
	}
}

type patternKey struct {
	pattern, options string
	whole            bool
}

func (k patternKey) compile() (*pattern.Pattern, error) {
	flags, source := "", k.pattern
	for _, option := range k.options {
		switch option {
		case 'i', 's', 'm':
			flags += "(?" + string(option) + ")"
		case 'c':
			flags += "(?-i)"
		case 'n', 'p':
			flags += "(?-s)"
		case 'l':
			source = regexp.QuoteMeta(k.pattern)
		case 'g':
		default:
			return nil, invalid("%q is not an option of regular expressions", option)
		}
	}
	re, err := pattern.Compile(flags + source)
	if err == nil && k.whole {
		re, err = pattern.Compile(`\A(?:` + flags + source + `)\z`)
	}
	if err != nil {
		return nil, invalid("%s is not a regular expression: %.100s", sqlerr.Quote(k.pattern), strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	return re, nil
}

// patternCache keeps the patterns that are not literals. When it is full it starts anew.
type patternCache struct {
	compiled sync.Map
	weight   atomic.Int64
}

var patterns patternCache

func (c *patternCache) get(key patternKey) (*pattern.Pattern, error) {
	const capacity, overhead = 1 << 16, 128
	cached, _ := c.compiled.Load(key)
	if re, found := cached.(*pattern.Pattern); found {
		return re, nil
	}
	// The arguments of a host function point into memory that is reused.
	key.pattern, key.options = strings.Clone(key.pattern), strings.Clone(key.options)
	re, err := key.compile()
	if err != nil {
		return nil, err
	}
	if c.weight.Add(int64(len(key.pattern)+overhead)) > capacity {
		c.compiled.Clear()
		c.weight.Store(0)
	}
	c.compiled.Store(key, re)
	return re, nil
}

// usualOffsets is room on the stack for those of a match.
const usualOffsets = 16

func matchPosition(re *pattern.Pattern, a []value) (value, error) {
	at := re.AppendMatches(make([]int, 0, usualOffsets), a[0].Str, 1)
	if len(at) == 0 {
		return count(0), nil
	}
	return count(len([]rune(a[0].Str[:at[0]])) + 1), nil
}

func extractGroup(re *pattern.Pattern, a []value) (value, error) {
	n := a[2].Int()
	if n < 0 {
		return value{}, invalid("a regular expression has no group %d", n)
	}
	return types.StringValue(groupText(a[0].Str, re.AppendMatches(make([]int, 0, usualOffsets), a[0].Str, 1), n)), nil
}

func groupText(text string, match []int, n int64) string {
	if n >= int64(len(match)/2) || match[2*n] < 0 {
		return ""
	}
	return text[match[2*n]:match[2*n+1]]
}

func replaceMatches(re *pattern.Pattern, a []value) (value, error) {
	text, replacement, most := a[0].Str, a[2].Str, 1
	if strings.Contains(a[3].Str, "g") {
		most = -1
	}
	matches, width := re.AppendMatches(make([]int, 0, usualOffsets), text, most), re.Width()
	if len(matches) == 0 {
		return types.StringValue(text), nil
	}
	result, done := make([]byte, 0, 256), 0
	for ; len(matches) > 0; matches = matches[width:] {
		match := matches[:width]
		result = append(result, text[done:match[0]]...)
		for i := 0; i < len(replacement); i++ {
			switch rest := replacement[i:]; {
			case len(rest) > 1 && rest[0] == '\\' && rest[1]-'0' <= 9:
				result, i = append(result, groupText(text, match, int64(rest[1]-'0'))...), i+1
			case strings.HasPrefix(rest, `\\`):
				result, i = append(result, '\\'), i+1
			default:
				result = append(result, rest[0])
			}
			if len(result) > maxResultBytes {
				return value{}, checkSize(int64(len(result)), 1)
			}
		}
		done = match[1]
	}
	return types.StringValue(string(result) + text[done:]), nil
}
