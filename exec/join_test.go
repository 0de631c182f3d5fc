package exec_test

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"testing"
)

// TestJoinTables covers dense and hashed tables, with and without duplicates, and each way of filtering a scan by them.
func TestJoinTables(t *testing.T) {
	const probes = 20_000
	shapes := []struct {
		name         string
		builds       int
		build, probe func(random *rand.Rand, i int) int64
	}{
		{"sorted", 300, func(_ *rand.Rand, i int) int64 { return int64(17*i - 500) }, func(_ *rand.Rand, i int) int64 { return int64(i/3 - 900) }},
		{"narrow", 20, func(r *rand.Rand, _ int) int64 { return r.Int64N(100) - 50 }, func(r *rand.Rand, _ int) int64 { return r.Int64N(256) - 128 }},
		{"scattered", 900, func(r *rand.Rand, _ int) int64 { return r.Int64N(50_000) }, func(r *rand.Rand, _ int) int64 { return r.Int64N(70_000) - 9000 }},
		{"same low half", 200, func(_ *rand.Rand, i int) int64 { return 1<<40 + int64(9*i) }, func(r *rand.Rand, _ int) int64 { return r.Int64N(3)<<39 + r.Int64N(2000) }},
		{"hashed", 700, func(r *rand.Rand, _ int) int64 { return r.Int64N(4000) << 40 }, func(r *rand.Rand, _ int) int64 { return r.Int64N(4000) << 40 }},
	}
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		for n, shape := range shapes {
			random, partners := rand.New(rand.NewPCG(3, uint64(n))), map[int64]int{}
			build, probe := make([][]any, shape.builds), make([][]any, probes)
			for i := range build {
				key := shape.build(random, i)
				build[i] = []any{key, i}
				partners[key]++
			}
			var pairs, lonely, rarePairs int
			for i := range probe {
				key := shape.probe(random, i)
				probe[i], pairs = []any{key, i % 10}, pairs+partners[key]
				if partners[key] == 0 {
					lonely++
				}
				if i%10 == 0 {
					rarePairs += partners[key]
				}
			}
			load(t, db, "b", "k BIGINT, v INTEGER", build)
			load(t, db, "p", "k BIGINT, tenth INTEGER", probe)
			t.Log(shape.name)
			expect(t, db, []string{line(pairs)}, "SELECT COUNT(b.v) FROM p JOIN b USING (k)")
			expect(t, db, []string{line(rarePairs)}, "SELECT COUNT(b.v) FROM p JOIN b USING (k) WHERE tenth = 0")
			expect(t, db, []string{line(pairs+lonely, pairs)}, "SELECT COUNT(*), COUNT(b.v) FROM p LEFT JOIN b USING (k)")
			expect(t, db, []string{line(probes - lonely)}, "SELECT COUNT(*) FROM p WHERE k IN (SELECT k FROM b)")
			run(t, db, "DROP TABLE b", "DROP TABLE p")
		}
	})
}

// TestLargeTables has enough rows for partitions, for fetching ahead, and for group tables that are emptied.
func TestLargeTables(t *testing.T) {
	const rows, keys = 1_200_000, 400_000
	db := open(t, "engine=compiler")
	run(t, db, fmt.Sprintf("CREATE TABLE t AS SELECT i * 7919 %% %[2]d AS dense, i * 7919 %% %[2]d * 1000000007 AS sparse, i FROM range(%[1]d) r(i)", rows, keys))
	for _, key := range []string{"dense", "sparse"} {
		expect(t, db, []string{line(3*rows, 3*rows*(rows-1)/2)}, "SELECT COUNT(*), SUM(b.i) FROM t a JOIN t b USING ("+key+")")
		expect(t, db, []string{line(keys, 3, 3)}, "SELECT COUNT(*), MIN(n), MAX(n) FROM (SELECT COUNT(*) AS n FROM t GROUP BY "+key+") g")
	}
	expect(t, db, []string{line(rows)}, "SELECT COUNT(*) FROM (SELECT DISTINCT sparse + i * 3 FROM t) g")
	expect(t, db, []string{line(1200)}, "SELECT COUNT(*) FROM t a JOIN (SELECT dense, i FROM t WHERE i % 1000 = 0) b USING (dense, i)")
}
