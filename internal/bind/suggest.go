package bind

import (
	"errors"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// suggest returns the end of a message that names the candidate nearest to a misspelt name, or nothing.
func suggest(name string, candidates []string) string {
	const longest = 128
	if len(name) > longest {
		return ""
	}
	written := []rune(strings.ToLower(name))
	best, least := "", min(len(written)/3+2, len(written))
	for _, candidate := range candidates {
		if len(candidate) > longest {
			continue
		}
		if distance := editDistance(written, []rune(strings.ToLower(candidate))); distance > 0 && distance < least {
			best, least = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + sqlerr.Quote(best) + "?"
}

// parseType is types.ParseType with a suggestion for a misspelt name.
func parseType(name string) (types.Declaration, error) {
	declared, err := types.ParseType(name)
	if errors.Is(err, sqlerr.Unsupported) {
		base, _, _ := strings.Cut(name, "(")
		err = sqlerr.New(sqlerr.Unsupported, "type %s is not supported%s", sqlerr.Quote(name), suggest(base, types.Names()))
	}
	return declared, err
}

// editDistance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func editDistance(a, b []rune) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, last, row = last, row, older
		row[0] = i + 1
		for j := range b {
			replace := last[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
