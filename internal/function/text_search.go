package function

import (
	"strings"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func searchFamily() family {
	const where = "The position of the first occurrence, or 0."
	return family{title: "Searching in strings", kind: ScalarKind, entries: []entry{
		{"starts_with prefix", "text VARCHAR, prefix VARCHAR", "Whether the text begins so.", affix("", "%", strings.HasPrefix)},
		{"ends_with suffix", "text VARCHAR, suffix VARCHAR", "Whether the text ends so.", affix("%", "", strings.HasSuffix)},
		{"contains", "text VARCHAR, part VARCHAR", "Whether the part occurs in the text.", affix("%", "%", strings.Contains)},
		{"strpos instr", "text VARCHAR, part VARCHAR", where, locate},
		{"position", "part VARCHAR, text VARCHAR", where + " Also `position(part IN text)`.", swapped(locate)},
		{"locate", "part VARCHAR, text VARCHAR, [start BIGINT]", "The position of the first occurrence from a start, or 0.",
			swapped(locate)},
		{"split_part", "text VARCHAR, separator VARCHAR, n BIGINT", "Field `n` of the text, or the empty string. A negative `n` counts from the end.",
			withShortcut(plan.SplitPart, host(types.VarcharType, func(a []value) value {
				return types.StringValue(splitPart(a[0].Str, a[1].Str, a[2].Int()))
			}))},
		{"substring_index", "text VARCHAR, separator VARCHAR, n BIGINT", "The first `n` fields, or the last for a negative `n`.",
			host(types.VarcharType, func(a []value) value { return types.StringValue(outerFields(a[0].Str, a[1].Str, a[2].Int())) })},
		{"find_in_set", "item VARCHAR, list VARCHAR", "The item's position in a list apart by commas, or 0.", host(types.Int64Type, findInSet)},
		{"strcmp", "a VARCHAR, b VARCHAR", "-1, 0 or 1 as `a` sorts before, with or after `b`.",
			host(types.Int64Type, func(a []value) value { return count(strings.Compare(a[0].Str, a[1].Str)) })},
		{"levenshtein editdist3", "a VARCHAR, b VARCHAR", "How many bytes must be inserted, deleted or replaced to turn `a` into `b`.",
			fallible(types.Int64Type, levenshtein)},
		{"hamming mismatches", "a VARCHAR, b VARCHAR", "In how many bytes two strings of one length differ.", fallible(types.Int64Type, hamming)},
	}}
}

// affix matches a literal as a LIKE pattern, which runs inline.
func affix(before, after string, matches func(text, part string) bool) resolver {
	return func(c *call) (expr, error) {
		if part := c.args[1]; isLiteral(part) {
			return test(plan.OpLike, c.args[0], Text(before+quoteWildcards(part.Value.Str)+after)), nil
		}
		return host(types.BoolType, func(a []value) value { return types.BoolValue(matches(a[0].Str, a[1].Str)) })(c)
	}
}

func locate(c *call) (expr, error) {
	if part := c.args[1]; len(c.args) == 2 && isLiteral(part) && part.Value.Str != "" {
		return primitive(plan.OpPosition, types.Int64Type, c.args...), nil
	}
	return host(types.Int64Type, position)(c)
}

func position(a []value) value {
	text, from := a[0].Str, 0
	if len(a) > 2 {
		if a[2].Int() < 1 || a[2].Int() > int64(utf8.RuneCountInString(text))+1 {
			return count(0)
		}
		from = offsetOf(text, a[2].Int()-1)
	}
	at := strings.Index(text[from:], a[1].Str)
	if at < 0 {
		return count(0)
	}
	return count(utf8.RuneCountInString(text[:from+at]) + 1)
}

func splitPart(text, separator string, n int64) string {
	if n < 0 {
		if separator == "" {
			n += int64(utf8.RuneCountInString(text)) + 1
		} else {
			n += int64(strings.Count(text, separator)) + 2
		}
	}
	for field := range strings.SplitSeq(text, separator) {
		if n--; n == 0 {
			return field
		}
	}
	return ""
}

func outerFields(text, separator string, n int64) string {
	if n == 0 || separator == "" {
		return ""
	}
	fields := strings.Split(text, separator)
	if all := int64(len(fields)); n > 0 {
		fields = fields[:min(n, all)]
	} else {
		fields = fields[max(all+n, 0):]
	}
	return strings.Join(fields, separator)
}

func findInSet(a []value) value {
	n := 0
	for item := range strings.SplitSeq(a[1].Str, ",") {
		if n++; item == a[0].Str && a[1].Str != "" {
			return count(n)
		}
	}
	return count(0)
}

func levenshtein(args []value) (value, error) {
	const mostSteps = 1 << 26 // One call cannot be interrupted.
	a, b := args[0].Str, args[1].Str
	if len(a)*len(b) > mostSteps {
		return value{}, sqlerr.New(sqlerr.LimitExceeded, "strings of %d and %d bytes are too long for levenshtein", len(a), len(b))
	}
	if len(a) < len(b) {
		a, b = b, a
	}
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return count(row[len(b)]), nil
}

func hamming(args []value) (value, error) {
	a, b, differences := args[0].Str, args[1].Str, 0
	if len(a) != len(b) {
		return value{}, invalid("hamming needs two strings of the same length")
	}
	for i := range len(a) {
		if a[i] != b[i] {
			differences++
		}
	}
	return count(differences), nil
}
