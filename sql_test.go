package wasmsql_test

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqltest"
)

var rewrite = flag.Bool("rewrite", false, "put what the SQL tests yield in place of what they expect")

// TestSQL runs each file of testdata/sql on both tiers, and on the address space that platforms without rewiring use.
func TestSQL(t *testing.T) {
	paths, err := filepath.Glob("testdata/sql/*.test")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no test files (error %v)", err)
	}
	setups := []struct {
		name, dsn string
		tuning    engine.Tuning
	}{
		{name: "interpreter", dsn: ":memory:?engine=interpreter"},
		{name: "compiler", dsn: ":memory:?engine=compiler"},
		{name: "copying", dsn: ":memory:", tuning: engine.Tuning{Space: rewire.SpaceConfig{Copying: true}}},
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			t.Parallel()
			for i, setup := range setups {
				passed := t.Run(setup.name, func(t *testing.T) {
					sqltest.Run(t, sqltest.Open(t, setup.dsn, setup.tuning), path, *rewrite && i == 0)
				})
				if !passed {
					break // The others would repeat the report.
				}
			}
		})
	}
}
