package sqlgen

import (
	"fmt"
	"strings"
)

// kind is a type, and a promise about values that keeps results exact and within range.
type kind string

const (
	boolean   kind = "bool"
	integer   kind = "int"
	extreme   kind = "big" // Any BIGINT.
	decimal   kind = "dec"
	wide      kind = "wide" // A decimal that needs 128 bits.
	double    kind = "dbl"  // A small multiple of a quarter, so that sums are exact in any order.
	wild      kind = "wild" // Any DOUBLE.
	unsigned  kind = "uint"
	single    kind = "flt"
	clock     kind = "time"
	blob      kind = "blob"
	varchar   kind = "str"
	date      kind = "date"
	timestamp kind = "ts"
	inexact   kind = "approx" // Its last digits may differ, so it is only ever output.
)

// field is a column of every table. In its value, # stands for a number that is scattered over the rows.
type field struct {
	name, declared string
	kind           kind
	value          string
}

func oneOf(values ...string) string {
	var choice strings.Builder
	fmt.Fprintf(&choice, "CASE # %% %d", len(values))
	for i, v := range values {
		fmt.Fprintf(&choice, " WHEN %d THEN %s", i, v)
	}
	return choice.String() + " END"
}

var fields = []field{
	{"id", "INTEGER PRIMARY KEY", integer, "n"},
	{"k", "INTEGER NOT NULL", integer, "# % 5"},
	{"i", "INTEGER", integer, "# % 23 - 7"},
	{"j", "BIGINT", integer, "# % 2003 - 300 + n - n % 1000"},
	{"b", "BIGINT", extreme, oneOf("9223372036854775807 - # % 3", "-9223372036854775807 - 1", "2147483648", "-2147483648", "# % 9", "# * 4294967296")},
	{"m", "DECIMAL(9,2)", decimal, "(# % 401 - 100) * 0.25"},
	{"p", "DECIMAL(15,4) NOT NULL", decimal, "# * 0.0013 - 20"},
	{"w", "DECIMAL(32,6)", wide, oneOf("CAST(# AS DECIMAL(20,0)) * 12345678901.000001", "-99999999999999999999999.999999", "# % 4", "18446744073709.551616")},
	{"f", "DOUBLE", double, "(# % 41 - 12) / 4"},
	{"g", "DOUBLE", wild, oneOf("CAST('nan' AS DOUBLE)", "CAST('inf' AS DOUBLE)", "CAST('-inf' AS DOUBLE)", "CAST('-0.0' AS DOUBLE)", "0", "1e300", "# / 7 - 900", "# % 3")},
	{"s", "VARCHAR", varchar, oneOf("''", "'a'", "'ab'", "'Ab'", "'a%'", "'größe'", "'日本語'", "'twelve bytes'", "'well over sixteen bytes'", "'well over sixteen bytes too'")},
	{"u", "VARCHAR", varchar, oneOf("'a' || #", "'' || # % 12", "'well over sixteen bytes ' || n", "'é' || n || 'b'", "'ab'")},
	{"d", "DATE", date, oneOf("DATE '2024-01-25' + CAST(# % 40 AS INTEGER)", "DATE '1969-12-01' + CAST(# % 900 AS INTEGER)", "DATE '2024-02-29'")},
	{"t", "TIMESTAMP", timestamp, oneOf("TIMESTAMP '2024-02-27 00:00:00' + INTERVAL (# % 20 * 6) HOUR", "TIMESTAMP '1969-12-31 23:00:00.5' + INTERVAL (#) SECOND")},
	{"x", "UBIGINT", unsigned, oneOf("18446744073709551615", "9223372036854775808", "# % 7", "# * 4294967296")},
	{"r", "FLOAT", single, oneOf("CAST('nan' AS DOUBLE)", "CAST('-0.0' AS DOUBLE)", "0.1", "(# % 41 - 12) / 4", "# / 7")},
	{"c", "TIME", clock, "TIME '00:00:00' + INTERVAL (# % 50 * 45) MINUTE"},
	{"y", "BLOB", blob, oneOf(`CAST('\xFF\x00' AS BLOB)`, `CAST('\xFF' AS BLOB)`, `CAST('a\x00' AS BLOB)`, "encode('a')", "encode('')", "encode('a' || #)")},
	{"o", "BOOLEAN", boolean, "# % 3 = 0"},
}

type table struct {
	name string
	rows int
}

func tables(rows int) []table {
	return []table{{"none", 0}, {"tiny", 6}, {"few", 40}, {"some_rows", 2500}, {"many", rows}}
}

// Setup returns the statements that make and fill the tables. The largest has so many rows.
func Setup(rows int) []string {
	var statements []string
	for salt, t := range tables(rows) {
		var columns, values []string
		for i, f := range fields {
			scattered := fmt.Sprintf("((n * n * %d + n * 7919 + %d) %% 100003)", 2*i+3, salt*977+i*131)
			value := strings.ReplaceAll(f.value, "#", scattered)
			if !strings.Contains(f.declared, " ") {
				value = fmt.Sprintf("CASE WHEN %s %% 13 > 1 THEN %s END", scattered, value)
			}
			columns, values = append(columns, f.name+" "+f.declared), append(values, value)
		}
		// Two loads, a deletion and an update leave rows in each kind of storage.
		insert := fmt.Sprintf("INSERT INTO %s SELECT %s FROM range(%%d, %%d) r(n)", t.name, strings.ReplaceAll(strings.Join(values, ", "), "%", "%%"))
		late := t.rows - min(t.rows/4, 100)
		statements = append(statements,
			fmt.Sprintf("CREATE TABLE %s (%s)", t.name, strings.Join(columns, ", ")),
			fmt.Sprintf(insert, 0, late),
			fmt.Sprintf(insert, late, t.rows),
			fmt.Sprintf("DELETE FROM %s WHERE id %% 97 = 13 AND id < 3000", t.name),
			fmt.Sprintf("UPDATE %s SET i = i + 100, s = s || '!' WHERE id %% 501 = 17", t.name))
	}
	return append(statements, "CREATE INDEX some_rows_j ON some_rows (j, k)", "CREATE INDEX some_rows_u ON some_rows (u)")
}
