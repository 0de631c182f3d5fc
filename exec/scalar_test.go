package exec_test

import (
	"database/sql"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func TestExactArithmetic(t *testing.T) {
	operations := map[string]func(z, x, y *big.Int) *big.Int{
		"+": (*big.Int).Add, "-": (*big.Int).Sub, "*": (*big.Int).Mul, "DIV": (*big.Int).Quo, "%": (*big.Int).Rem,
	}
	number := func(text string) *big.Int {
		n, _ := new(big.Int).SetString(text, 10)
		return n
	}
	nines := strings.Repeat("9", 38)
	operands := map[string][]string{ // The first two are the type's range.
		"BIGINT":        {"-9223372036854775808", "9223372036854775807", "-1", "3", "2147483648", "-4294967296", "3037000500"},
		"DECIMAL(38,0)": {"-" + nines, nines, "-1", "2", "18446744073709551615", "-9223372036854775809", "10000000000000000000", "-9999999999999999999"},
	}
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		for typ, values := range operands {
			for op, compute := range operations {
				text := fmt.Sprintf("SELECT CAST(? AS %[1]s) %[2]s CAST(? AS %[1]s)", typ, op)
				for _, x := range values {
					for _, y := range values {
						want := compute(new(big.Int), number(x), number(y))
						if want.Cmp(number(values[0])) >= 0 && want.Cmp(number(values[1])) <= 0 {
							expect(t, db, []string{want.String()}, text, x, y)
						} else if got, err := query(db, text, x, y); !errors.Is(err, sqlerr.Overflow) {
							t.Errorf("%s %s %s gives %v, %v; want an overflow", x, op, y, got, err)
						}
					}
				}
			}
		}
	})
}

func TestCalendar(t *testing.T) {
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		for _, step := range []int{1, 40_009} {
			var want []string
			for i := range 1500 {
				year, month, day := time.Date(2000, 1, 1+(i-750)*step, 0, 0, 0, 0, time.UTC).Date()
				want = append(want, line(year, int(month), day))
			}
			expect(t, db, want, fmt.Sprintf("SELECT year(d), month(d), day(d) FROM (SELECT DATE '2000-01-01' + (i - 750) * %d AS d FROM range(1500) r(i)) s", step))
		}
	})
}

func randomText(random *rand.Rand, alphabet string, most int) string {
	letters := []rune(alphabet)
	text := make([]rune, random.IntN(most+1))
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return string(text)
}

func TestText(t *testing.T) {
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		random, texts := rand.New(rand.NewPCG(6, 6)), make([][]any, 150)
		for i := range texts {
			texts[i] = []any{randomText(random, "aaabé本", []int{4, 50}[i%2])}
		}
		load(t, db, "t", "s VARCHAR", texts)
		each := func(answer func(string) any) (want []string) {
			for _, text := range texts {
				want = append(want, line(answer(text[0].(string))))
			}
			return want
		}
		for i := range 120 {
			pattern := randomText(random, []string{"aab本%%", "aaé%%_"}[i%2], 7)
			matcher := regexp.MustCompile("^" + strings.NewReplacer("%", ".*", "_", ".").Replace(pattern) + "$")
			expect(t, db, each(func(s string) any { return matcher.MatchString(s) }), "SELECT s LIKE '"+pattern+"' FROM t")
		}
		expect(t, db, each(func(s string) any { return len([]rune(s)) }), "SELECT length(s) FROM t")
		for _, cut := range [][2]int{{0, 0}, {0, 3}, {5, 16}, {15, 2}, {33, 99}} {
			expect(t, db, each(func(s string) any {
				letters := []rune(s)
				return string(letters[min(cut[0], len(letters)):min(cut[0]+cut[1], len(letters))])
			}), fmt.Sprintf("SELECT substring(s, %d, %d) FROM t", cut[0]+1, cut[1]))
		}
		for _, other := range texts[:20] {
			expect(t, db, each(func(s string) any { return line(s < other[0].(string), s == other[0]) }), "SELECT s < $1, s = $1 FROM t", other[0])
		}
	})
}

// TestComputedStringsTakeConstantMemory makes far more text than the limit allows to be kept.
func TestComputedStringsTakeConstantMemory(t *testing.T) {
	db := open(t, "engine=compiler&memory_limit=16MB")
	padding := strings.Repeat("x", 200)
	expect(t, db, []string{padding + "1299999"}, "SELECT MAX('"+padding+"' || (i + 1000000)) FROM range(300000) r(i)")
}

// TestShortcutsAgreeWithTheHost compares what generated code makes of a column with what Go makes of a parameter.
func TestShortcutsAgreeWithTheHost(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	numbers := [][]any{{1.0}, {1000.0}, {0.125}, {5e-324}, {1e-310}, {math.MaxFloat64}, {math.Sqrt2}, {math.Sqrt2 / 2}, {709.5}, {0.005}, {2.675}}
	for range 150 {
		numbers = append(numbers, []any{math.Exp(4 * random.NormFloat64())})
	}
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		load(t, db, "t", "x DOUBLE", numbers)
		const results = "ln(x), log2(x), log10(x), exp(x), exp(-x), TRY_CAST(x AS DECIMAL(6,2)), TRY_CAST(-x AS DECIMAL(18,0)), " +
			"CAST(TIMESTAMP '1970-01-01' + INTERVAL (CAST(5 - least(x, 1e6) AS BIGINT)) MINUTE AS TIME)"
		var want []string
		for _, x := range numbers {
			row, err := query(db, "SELECT "+regexp.MustCompile(`\bx\b`).ReplaceAllString(results, "CAST($$1 AS DOUBLE)"), x[0])
			if err != nil {
				t.Fatal(err)
			}
			want = append(want, row...)
		}
		expect(t, db, want, "SELECT "+results+" FROM t")
	})
}
