package sqltest

import (
	"path/filepath"
	"slices"
	"testing"
)

// Sample is a statement of a test file, for a fuzzer to start from.
type Sample struct {
	// Setup holds the exec blocks above it.
	Setup []string
	SQL   string
}

// Samples returns the statements of the test files in a directory.
func Samples(t testing.TB, dir string) []Sample {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*.test"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no test files in %s (error %v)", dir, err)
	}
	var samples []Sample
	for _, path := range paths {
		f, err := readFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var setup []string
		for _, b := range f.blocks {
			samples = append(samples, Sample{slices.Clip(setup), b.sql})
			if b.command == "exec" {
				setup = append(setup, b.sql)
			}
		}
	}
	return samples
}
