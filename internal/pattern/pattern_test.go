package pattern

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func agree(t *testing.T, expr string, texts ...string) {
	t.Helper()
	re, wantErr := regexp.Compile(expr)
	cold, err := Compile(expr)
	if (err == nil) != (wantErr == nil) {
		t.Fatalf("%q: got error %v, want %v", expr, err, wantErr)
	} else if err != nil {
		return
	}
	warm, _ := Compile(expr)
	warm.automaton.Store(newAutomaton(warm.prog))
	for _, text := range texts {
		if want := re.MatchString(text); cold.Matches(text) != want || warm.Matches(text) != want {
			t.Fatalf("%q on %q: got %t, and %t by the automaton; want %t", expr, text, cold.Matches(text), warm.Matches(text), want)
		}
		for _, most := range []int{1, -1} {
			got, want := cold.AppendMatches(nil, text, most), slices.Concat(re.FindAllStringSubmatchIndex(text, most)...)
			if !slices.Equal(got, want) {
				t.Fatalf("%q on %q: got %v, want %v", expr, text, got, want)
			}
		}
	}
}

func TestRandomPatternsAgreeWithRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var expr func(depth int) string
	expr = func(depth int) (s string) {
		for range 1 + random.IntN(3) {
			if depth > 0 && random.IntN(3) == 0 {
				s += pick("(", "(?:") + expr(depth-1) + pick("", "", "|", "|"+expr(depth-1)) + ")"
			} else {
				s += pick("a", "b", "k", "é", ".", "[ab]", "[^a]", `\w`, `\s`, `\pL`, " ", "^", "$", `\b`, `\B`)
			}
			s += pick("", "", "", "*", "+", "?", "*?", "+?", "{2}", "{1,3}")
		}
		return s
	}
	for range 1000 {
		texts := make([]string, 20)
		for i := range texts {
			for range random.IntN(9) {
				texts[i] += pick("a", "a", "b", "b", " ", "\n", "K", "\u212a", "é", "日", "a", "b", "ab", pick("\xff", "\x80", "a", "b"))
			}
		}
		agree(t, pick("", "", "(?i)", "(?s)", "(?m)")+expr(2), texts...)
	}
}

func TestPatternsBeyondTheQuickMethods(t *testing.T) {
	long := strings.Repeat("a", 1<<15)
	for _, expr := range []string{`(a+)+b`, `(a*)*$`, `(a|b)*a(a|b){14}c`, `(a?){600}b`, `^a*(b|$)`} {
		agree(t, expr, "", long[:40], long[:40]+"b", long[:20]+"c")
	}
	for _, expr := range []string{`^a*(b|$)`, `b`} {
		agree(t, expr, long, long+"b")
	}
}

func FuzzPattern(f *testing.F) {
	f.Add(`^https?://(?:www\.)?([^/]+)/.*$`, "http://www.größe.example/a")
	f.Add(`(?im)\b(k+?|é*)$`, "a K\né")
	f.Fuzz(func(t *testing.T, expr, text string) { agree(t, expr, text) })
}
