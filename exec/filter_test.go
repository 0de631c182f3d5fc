package exec_test

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var comparisons = map[string]func(order int) bool{
	"=": func(o int) bool { return o == 0 }, "<>": func(o int) bool { return o != 0 },
	"<": func(o int) bool { return o < 0 }, "<=": func(o int) bool { return o <= 0 },
	">": func(o int) bool { return o > 0 }, ">=": func(o int) bool { return o >= 0 },
}

// edgy draws an integer of the given size, often at one of its ends.
func edgy(random *rand.Rand, bits int) int64 {
	most := int64(math.MaxInt64) >> (64 - bits)
	return []int64{most, ^most, most - 1, -most, 0, -1, int64(random.Uint64()) >> (64 - bits), random.Int64N(9)}[random.IntN(8)]
}

func TestIntegerKernels(t *testing.T) {
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		random := rand.New(rand.NewPCG(1, 1))
		for _, bits := range []int{8, 16, 32, 64} {
			rows, table := make([][]any, 2100+bits), fmt.Sprint("t", bits)
			for i := range rows {
				if rows[i] = []any{i, edgy(random, bits), edgy(random, bits)}; i%11 == 0 {
					rows[i][1] = nil
				}
			}
			load(t, db, table, "id INTEGER, a BIGINT, b BIGINT", rows)
			run(t, db, "DELETE FROM "+table+" WHERE id % 7 = 3")
			rows = slices.DeleteFunc(rows, func(row []any) bool { return row[0].(int)%7 == 3 })

			check := func(condition string, holds func(a, b int64) bool, args ...any) {
				count, ids := 0, 0
				for _, row := range rows {
					if a, ok := row[1].(int64); ok && holds(a, row[2].(int64)) {
						count, ids = count+1, ids+row[0].(int)
					}
				}
				expect(t, db, []string{line(count, ids)}, "SELECT COUNT(*), COALESCE(SUM(id), 0) FROM "+table+" WHERE "+condition, args...)
			}
			for op, holds := range comparisons {
				check("a "+op+" b", func(a, b int64) bool { return holds(cmp.Compare(a, b)) })
				for _, limit := range []int64{math.MinInt64, math.MaxInt64, 3, int64(math.MinInt64) >> (64 - bits), math.MaxInt64 >> (64 - bits)} {
					check("a "+op+" ?", func(a, _ int64) bool { return holds(cmp.Compare(a, limit)) }, limit)
				}
			}
			check("a > -1 AND a <= 5 AND b <> 0", func(a, b int64) bool { return a > -1 && a <= 5 && b != 0 })
		}
	})
}

func TestRealKernel(t *testing.T) {
	values := []float64{math.Inf(-1), -1.5, math.Copysign(0, -1), 0, math.SmallestNonzeroFloat64, 2, math.Inf(1), math.NaN()}
	order := func(a, b float64) int { return cmp.Compare(-b, -a) } // NaN is the highest.
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		const each = 200
		rows := make([][]any, each*len(values))
		for i := range rows {
			rows[i] = []any{values[i%len(values)]}
		}
		load(t, db, "t", "x DOUBLE", rows)
		for op, holds := range comparisons {
			for _, limit := range values {
				passing := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !holds(order(x, limit)) })
				expect(t, db, []string{line(each * len(passing))}, "SELECT COUNT(*) FROM t WHERE x "+op+" ?", limit)
			}
		}
		expect(t, db, []string{"-Inf|NaN"}, "SELECT MIN(x), MAX(x) FROM t")
		expect(t, db, []string{"-1.5|2"}, "SELECT MIN(x), MAX(x) FROM t WHERE x BETWEEN -2 AND 2")
	})
}

func TestReductions(t *testing.T) {
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		random := rand.New(rand.NewPCG(2, 2))
		for _, bits := range []int{8, 16, 32} {
			rows, kept, sum := make([][]any, 3001), []int64{}, int64(0)
			for i := range rows {
				x, keep := edgy(random, bits)/int64(1+i%3), random.IntN(3)
				if rows[i] = []any{x, keep}; keep == 1 {
					kept, sum = append(kept, x), sum+x
				}
			}
			table := fmt.Sprint("t", bits)
			load(t, db, table, "x BIGINT NOT NULL, keep INTEGER", rows)
			text := "SELECT COUNT(*), SUM(x), MIN(x), MAX(x) FROM " + table + " WHERE keep = ?"
			expect(t, db, []string{line(len(kept), sum, slices.Min(kept), slices.Max(kept))}, text, 1)
			expect(t, db, []string{"0|NULL|NULL|NULL"}, text, 7)
		}
	})
}

func TestPredicatesOnCodes(t *testing.T) {
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		for _, distinct := range []int{3, 200, 1000} {
			table, rows := fmt.Sprint("t", distinct), 12*distinct+2000
			run(t, db, fmt.Sprintf("CREATE TABLE %s AS SELECT CASE WHEN i %% 13 > 0 THEN 'v' || i %% %d END AS s FROM range(%d) r(i)", table, distinct, rows))
			var twos, others, nulls int
			for i := range rows {
				switch {
				case i%13 == 0:
					nulls++
				case i%distinct%10 == 2:
					twos++
				default:
					others++
				}
			}
			for condition, want := range map[string]int{
				"s LIKE '%2'": twos, "s NOT LIKE '%2'": others, "s LIKE '%2' OR s IS NULL": twos + nulls, "s = 'none'": 0,
			} {
				expect(t, db, []string{line(want)}, "SELECT COUNT(*) FROM "+table+" WHERE "+condition)
			}
		}
	})
}
