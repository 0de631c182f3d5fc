package syntax

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// FuzzParse holds that any text gives either trees of the documented nodes or an error with a position,
// that TiDB accepts whatever we rewrite, and that a lifted statement has a parameter for each literal.
func FuzzParse(f *testing.F) {
	for _, c := range expressions {
		f.Add("SELECT " + c[0])
	}
	for _, c := range slices.Concat(queries, lifts) {
		f.Add(c[0])
	}
	for _, c := range refusals {
		f.Add(c.text)
	}
	f.Add("CREATE TABLE t (a INT PRIMARY KEY DEFAULT 1 CHECK (a > 0), KEY k (a), FOREIGN KEY (a) REFERENCES u (b) ON DELETE CASCADE) ENGINE=x")
	f.Add("ALTER TABLE t ADD b TEXT FIRST, ALTER a TYPE INT USING a + 1, RENAME a TO c, DROP CONSTRAINT k; DROP INDEX i ON t")
	f.Add("WITH c AS (SELECT 1) INSERT INTO t (a) VALUES (DEFAULT) ON CONFLICT (a) DO UPDATE SET (a) = (1) WHERE b RETURNING *")
	f.Add("COPY t (a) TO 'x' (FORMAT csv, PARTITION_BY (a, b)); EXPLAIN ANALYZE DELETE FROM t USING u; SET a = ON; SHOW TABLES")
	addTestedStatements(f)
	f.Fuzz(func(t *testing.T, text string) {
		statements, err := Parse(text)
		var failure *sqlerr.Error
		if err != nil && (!errors.As(err, &failure) || failure.Code == sqlerr.Internal || failure.Line == 0) {
			t.Fatal(err)
		}
		for _, stmt := range statements {
			if _, isQuery := stmt.Node.(ast.ResultSetNode); isQuery {
				printer{stmt.Source}.expr(stmt.Node)
			}
		}
		if complete, rest := Split(text); err == nil && len(complete)+min(len(rest), 1) != len(statements) {
			t.Errorf("split into %q and %q, but parsed %d statements", complete, rest, len(statements))
		}
		var l Lifted
		if l.Lift(text) {
			lifted, liftedErr := Parse(string(l.Text))
			if liftedErr == nil && (err != nil || lifted[0].Params != len(l.Literals)) {
				t.Errorf("lifted to %s; the original's error is %v", l.Text, err)
			}
		}
	})
}

// addTestedStatements adds every fifth block of the SQL tests.
func addTestedStatements(f *testing.F) {
	paths, err := filepath.Glob("../../testdata/sql/*.test")
	if err != nil || len(paths) == 0 {
		f.Fatal("no SQL tests: ", err)
	}
	block := regexp.MustCompile(`(?s)\n(?:exec|query|error)[^\n]*\n(.*?)\n(?:----|\n)`)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for some := range slices.Chunk(block.FindAllStringSubmatch(string(text), -1), 5) {
			f.Add(some[0][1])
		}
	}
}
