package wasmsql_test

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/wasmsql/wasmsql/internal/sqltest"
)

var newSample = flag.String("new-sample", "", "write a sample database of the present format to this directory")

// TestFormat1 opens a database with every type, encoding and kind of stored SQL, which was written when the format
// was new and must never be written again. The sample in internal/storage has a log.
func TestFormat1(t *testing.T) {
	const sample = "testdata/format1"
	fresh, old := t.TempDir(), t.TempDir()
	check(open(t, fresh, string(must(os.ReadFile(filepath.Join(sample, "create.sql"))))).Close())
	if *newSample != "" {
		check(os.CopyFS(*newSample, os.DirFS(fresh)))
	}
	check(os.CopyFS(old, os.DirFS(filepath.Join(sample, "database"))))
	for _, dir := range []string{old, fresh} {
		sqltest.Run(t, open(t, dir), filepath.Join(sample, "content.test"), false)
	}
}
