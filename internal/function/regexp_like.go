package function

import (
	"regexp/syntax"
	"strings"

	"github.com/wasmsql/wasmsql/internal/pattern"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// matchPattern makes a resolver that tests a regular expression. A LIKE, which runs inline, first rules out what it can.
func matchPattern(whole bool) resolver {
	return func(c *call) (expr, error) {
		text, source, options := c.args[0], c.args[1], c.args[2]
		if !isLiteral(source) || !isLiteral(options) {
			return withPattern(types.BoolType, whole, func(re *pattern.Pattern, a []value) (value, error) {
				return types.BoolValue(re.Matches(a[0].Str)), nil
			})(c)
		}
		re, err := patternKey{source.Value.Str, options.Value.Str, whole}.compile()
		if err != nil {
			return nil, err
		}
		matches := callTotal(c.def.name, types.BoolType, func(a []value) value { return types.BoolValue(re.Matches(a[0].Str)) }, c.args...)
		switch like, exact := likeFor(re); {
		case exact:
			return test(plan.OpLike, text, Text(like)), nil
		case like == "%":
			return matches, nil
		default:
			return junction(plan.OpAnd, test(plan.OpLike, text, Text(like)), matches), nil
		}
	}
}

// likeFor returns a pattern of OpLike that matches every text in which re finds a match, and whether it matches no other.
func likeFor(re *pattern.Pattern) (_ string, exact bool) {
	tree, err := syntax.Parse(re.String(), syntax.Perl)
	if err != nil {
		return "%", false
	}
	parts := appendSequence(nil, tree)
	var like strings.Builder
	gap, exact := true, true // gap tells whether any text may come before the next literal.
	for i, part := range parts {
		switch {
		case part.Op == syntax.OpBeginText && i == 0:
			gap = false
		case part.Op == syntax.OpEndText && i == len(parts)-1 && !gap:
			return like.String(), exact
		case part.Op == syntax.OpLiteral && part.Flags&syntax.FoldCase == 0:
			if gap {
				like.WriteByte('%')
			}
			like.WriteString(quoteWildcards(string(part.Rune)))
			gap = false
		default:
			gap, exact = true, exact && part.Op == syntax.OpStar && part.Sub[0].Op == syntax.OpAnyChar
		}
	}
	return like.String() + "%", exact
}

// appendSequence appends the parts that must match one after the other.
func appendSequence(parts []*syntax.Regexp, tree *syntax.Regexp) []*syntax.Regexp {
	if tree.Op != syntax.OpConcat && tree.Op != syntax.OpCapture {
		return append(parts, tree)
	}
	for _, sub := range tree.Sub {
		parts = appendSequence(parts, sub)
	}
	return parts
}
