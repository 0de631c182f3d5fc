package function

import (
	"regexp"
	"strings"

	"github.com/wasmsql/wasmsql/internal/types"
)

func matchGlob(c *call) (expr, error) {
	pattern := callTotal("glob_pattern", types.VarcharType, func(a []value) value { return types.StringValue(globToRegexp(a[0].Str)) }, c.args[1])
	c.args = []expr{c.args[0], pattern, Text("s")}
	return matchPattern(true)(c)
}

// globToRegexp translates a pattern of GLOB. One with an open bracket matches nothing.
func globToRegexp(glob string) string {
	const nothing = `[^\x00-\x{10FFFF}]`
	var re strings.Builder
	for {
		at := strings.IndexAny(glob, "*?[")
		if at < 0 {
			return re.String() + regexp.QuoteMeta(glob)
		}
		re.WriteString(regexp.QuoteMeta(glob[:at]))
		wildcard := glob[at]
		switch glob = glob[at+1:]; wildcard {
		case '*':
			re.WriteString(".*")
		case '?':
			re.WriteString(".")
		default:
			re.WriteString("[")
			if strings.HasPrefix(glob, "!") || strings.HasPrefix(glob, "^") {
				re.WriteString("^")
				glob = glob[1:]
			}
			// The first character belongs to the set even if it is a bracket.
			size := strings.IndexByte(glob[min(1, len(glob)):], ']') + 1
			if size == 0 {
				return nothing
			}
			re.WriteString(regexp.QuoteMeta(glob[:size]) + "]")
			glob = glob[size+1:]
		}
	}
}
