package wasmsql

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/engine"
)

var goodDSNs = map[string]engine.Config{
	"":                                      {BusyTimeout: 30 * time.Second, FileAccess: true},
	":memory:?threads=3&engine=Interpreter": {Threads: 3, Tier: exec.Interpreter, BusyTimeout: 30 * time.Second, FileAccess: true},
	`C:\my data?read_only&busy_timeout=250`: {Dir: `C:\my data`, ReadOnly: true, BusyTimeout: 250 * time.Millisecond, FileAccess: true},
	"db?memory_limit=400MB&busy_timeout=0":  {Dir: "db", MemoryLimit: 400e6, FileAccess: true},
	"?memory_limit=1.5GiB&file_access=off&busy_timeout=2m&": {MemoryLimit: 3 << 29, BusyTimeout: 2 * time.Minute},
}

// badDSNs has what each one's error must name.
var badDSNs = map[string]string{
	"?thread=2": "thread", "?threads=0": "threads", "?threads": "threads", "?threads=1&threads=2": "twice",
	"?memory_limit=400": "memory_limit", "?memory_limit=4XB": "4XB", "?memory_limit=99999999TB": "memory_limit",
	"?engine=v8": "adaptive", "?read_only=": "read_only", "?busy_timeout=-1s": "busy_timeout", "?busy_timeout=1s5": "busy_timeout",
	"file::memory:": "directory", ":memory": "directory", "mysql://host/db": "directory",
}

func TestDSN(t *testing.T) {
	for dsn, want := range goodDSNs {
		if got, err := parseDSN(dsn); err != nil || got != want {
			t.Errorf("%s: got %+v (error %v), want %+v", dsn, got, err, want)
		}
	}
	for dsn, want := range badDSNs {
		if _, err := parseDSN(dsn); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one that names %s", dsn, err, want)
		}
	}
}

func FuzzDSN(f *testing.F) {
	for dsn := range goodDSNs {
		f.Add(dsn)
	}
	for dsn := range badDSNs {
		f.Add(dsn)
	}
	f.Fuzz(func(t *testing.T, dsn string) {
		config, err := parseDSN(dsn)
		if err != nil && (!errors.Is(err, ErrInvalid) || len(err.Error()) > 1000) {
			t.Fatal(err)
		}
		if err == nil && (config.Threads < 0 || config.MemoryLimit < 0 || config.BusyTimeout < 0 || !strings.HasPrefix(dsn, config.Dir)) {
			t.Fatalf("got %+v", config)
		}
	})
}
