package syntax

import (
	"fmt"
	"testing"
)

// lifts pairs a text with what Lift makes of it, which is nothing if it declines.
var lifts = [][2]string{
	{"SELECT n FROM item WHERE id = 17", "SELECT n FROM item WHERE id = ? [17]"},
	{"select a = 1 from t where b>=-2 and c in ('it''s', 3, 4 + d) order by 1 limit 5;",
		"select a = 1 from t where b>=? and c in (?, ?, 4 + d) order by 1 limit 5; [-2 it's 3]"},
	{"INSERT INTO t (a, b) VALUES (1, 'x'), (f(2, 3), 4.5) RETURNING a = 6", "INSERT INTO t (a, b) VALUES (?, ?), (f(2, 3), 4.5) RETURNING a = 6 [1 x]"},
	{"UPDATE t SET a = 1, b = b + 2 WHERE c = 3", "UPDATE t SET a = ?, b = b + 2 WHERE c = ? [1 3]"},
	{"DELETE FROM t WHERE a = 1 + 2 OR a = '1'::INT OR d < DATE '2020-01-01' OR a = 99999999999999999999", ""},
	{"SELECT 1 FROM t WHERE a = 1 AND b = ?", ""},
	{"SELECT 1 FROM t WHERE a = 1; SELECT 2", ""},
	{"SELECT a FROM t WHERE a = 1 GROUP BY a", ""},
	{"SELECT 1 FROM t, u WHERE a = 1", ""},
	{"SELECT 1 FROM read_csv('x', skip = 1)", ""},
	{"CREATE TABLE t (a INT CHECK (a > 0))", ""},
}

func TestLift(t *testing.T) {
	var l Lifted
	for _, c := range lifts {
		got := ""
		if l.Lift(c[0]) {
			var values []any
			for _, literal := range l.Literals {
				if literal.IsString {
					values = append(values, literal.Str)
				} else {
					values = append(values, literal.Int)
				}
			}
			got = fmt.Sprintf("%s %v", l.Text, values)
		}
		if got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

func TestLiftDoesNotAllocate(t *testing.T) {
	var l Lifted
	if allocations := testing.AllocsPerRun(10, func() { l.Lift("select n from item where id = 17 and name = 'x'") }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
