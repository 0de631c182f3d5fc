package exec_test

import (
	"cmp"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

type sortRow struct {
	id   int
	n    any
	text string
}

func TestSortAndTopN(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(4, 4)), make([]sortRow, 9000)
	cells := make([][]any, len(rows))
	for i := range rows {
		rows[i] = sortRow{i, edgy(random, 64), strings.Repeat("shared prefix ", random.IntN(2)) + fmt.Sprint(random.IntN(5000))}
		if i%50 == 0 {
			rows[i].n = nil
		}
		cells[i] = []any{rows[i].id, rows[i].n, rows[i].text}
	}
	byNumber := func(a, b sortRow) int { // NULL is the lowest.
		x, xOK := a.n.(int64)
		y, yOK := b.n.(int64)
		if !xOK || !yOK {
			return strings.Compare(fmt.Sprint(xOK), fmt.Sprint(yOK))
		}
		return cmp.Compare(x, y)
	}
	orders := map[string]func(a, b sortRow) int{
		"id DESC":          func(a, b sortRow) int { return b.id - a.id },
		"n, id":            func(a, b sortRow) int { return cmp.Or(byNumber(a, b), a.id-b.id) },
		"n DESC, text, id": func(a, b sortRow) int { return cmp.Or(byNumber(b, a), cmp.Compare(a.text, b.text), a.id-b.id) },
		"text DESC, id":    func(a, b sortRow) int { return cmp.Or(cmp.Compare(b.text, a.text), a.id-b.id) },
		"text || '', id":   func(a, b sortRow) int { return cmp.Or(cmp.Compare(a.text, b.text), a.id-b.id) },
	}
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		load(t, db, "t", "id INTEGER, n BIGINT, text VARCHAR", cells)
		for keys, order := range orders {
			var want []string
			for _, row := range slices.SortedFunc(slices.Values(rows), order) {
				want = append(want, line(row.id, row.text))
			}
			text := "SELECT id, text FROM t ORDER BY " + keys
			expect(t, db, want, text)
			for _, slice := range [][2]int{{0, 0}, {0, 1}, {30, 200}, {8995, 40_000}} {
				expect(t, db, want[slice[0]:min(slice[0]+slice[1], len(want))], text+" LIMIT ? OFFSET ?", slice[1], slice[0])
			}
		}
	})
}

// TestSortOfAwkwardInput would not end if any of these made the sort quadratic.
func TestSortOfAwkwardInput(t *testing.T) {
	const rows = 400_000
	db := open(t, "engine=compiler")
	for _, key := range []string{"i", "-i", "i * 0", "i % 2", "LEAST(i, 400000 - i)", "i * 7919 % 400000"} {
		numbered := fmt.Sprintf("SELECT k, LAG(k) OVER (ORDER BY k) AS before FROM (SELECT %s AS k FROM range(%d) r(i)) s", key, rows)
		expect(t, db, []string{line(rows - 1)}, "SELECT COUNT(*) FROM ("+numbered+") n WHERE before <= k")
	}
	expect(t, db, []string{"300000", "300001"}, fmt.Sprintf("SELECT i * 7919 %% %d AS k FROM range(%[1]d) r(i) ORDER BY k LIMIT 2 OFFSET 300000", rows))
}

func TestWindowFrames(t *testing.T) {
	type row struct{ id, part, key, value int }
	random, rows := rand.New(rand.NewPCG(5, 5)), make([]row, 700)
	cells := make([][]any, len(rows))
	for i := range rows {
		rows[i] = row{i, random.IntN(4), 3 * random.IntN(60), random.IntN(1000)}
		cells[i] = []any{i, rows[i].part, rows[i].key, rows[i].value}
	}
	// position places a row in its partition, in each unit.
	position := func(unit string, r row) int {
		before, keys := 0, map[int]bool{}
		for _, other := range rows {
			if other.part == r.part && cmp.Or(other.key-r.key, other.id-r.id) < 0 {
				if before++; other.key < r.key {
					keys[other.key] = true
				}
			}
		}
		return map[string]int{"ROWS": before, "GROUPS": len(keys), "RANGE": r.key}[unit]
	}
	frames := map[string][2]int{
		"UNBOUNDED PRECEDING AND CURRENT ROW": {-1e6, 0}, "7 PRECEDING AND 4 FOLLOWING": {-7, 4}, "9 PRECEDING AND 3 PRECEDING": {-9, -3},
		"2 FOLLOWING AND UNBOUNDED FOLLOWING": {2, 1e6}, "CURRENT ROW AND CURRENT ROW": {0, 0},
	}
	onBothTiers(t, func(t *testing.T, db *sql.DB) {
		load(t, db, "t", "id INTEGER, part INTEGER, k INTEGER, v INTEGER", cells)
		for unit, order := range map[string]string{"ROWS": "k, id", "GROUPS": "k", "RANGE": "k"} {
			places := make([]int, len(rows))
			for i, r := range rows {
				places[i] = position(unit, r)
			}
			for frame, reach := range frames {
				want := make([]string, len(rows))
				for i, r := range rows {
					count, sum, least := 0, 0, 1000
					for k, other := range rows {
						if distance := places[k] - places[i]; other.part == r.part && distance >= reach[0] && distance <= reach[1] {
							count, sum, least = count+1, sum+other.value, min(least, other.value)
						}
					}
					if want[i] = line(count, sum, least); count == 0 {
						want[i] = "0|NULL|NULL"
					}
				}
				expect(t, db, want, fmt.Sprintf(`SELECT COUNT(*) OVER w, SUM(v) OVER w, MIN(v) OVER w FROM t
					WINDOW w AS (PARTITION BY part ORDER BY %s %s BETWEEN %s) ORDER BY id`, order, unit, frame))
			}
		}
	})
}

// TestPartitionsWhoseHashesCollide has enough strings for about twenty pairs of them to share a hash.
func TestPartitionsWhoseHashesCollide(t *testing.T) {
	const keys = 300_000
	expect(t, open(t, "engine=compiler"), []string{line(keys, keys, keys)}, fmt.Sprintf(`
		SELECT count(*) FILTER (WHERE n = 1 AND after = i + %[1]d), count(*) FILTER (WHERE n = 2 AND after IS NULL), count(*) FILTER (WHERE after IS NULL)
		FROM (SELECT i, row_number() OVER w AS n, lead(i) OVER w AS after FROM range(2 * %[1]d) AS r (i) WINDOW w AS (PARTITION BY 'key ' || i %% %[1]d ORDER BY i)) AS t`, keys))
}
