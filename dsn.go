package wasmsql

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

const (
	inMemory           = ":memory:"
	defaultBusyTimeout = 30 * time.Second
	maxThreads         = 1024
	minMemoryLimit     = 1_000_000
)

// option is a DSN option. set reports whether it understood the value.
type option struct {
	name, expects string
	set           func(config *engine.Config, value string) bool
}

var options = []option{
	{"threads", "a number from 1 to 1024", func(c *engine.Config, value string) bool {
		n, err := strconv.Atoi(value)
		c.Threads = n
		return err == nil && n >= 1 && n <= maxThreads
	}},
	{"memory_limit", "a size of at least 1MB, such as 400MB or 2GiB", func(c *engine.Config, value string) (ok bool) {
		c.MemoryLimit, ok = parseSize(value)
		return ok && c.MemoryLimit >= minMemoryLimit
	}},
	{"engine", "adaptive, compiler or interpreter", func(c *engine.Config, value string) bool {
		for _, tier := range []exec.Tier{exec.Adaptive, exec.Compiler, exec.Interpreter} {
			if strings.EqualFold(value, tier.String()) {
				c.Tier = tier
				return true
			}
		}
		return false
	}},
	{"read_only", "true or false", func(c *engine.Config, value string) (ok bool) {
		c.ReadOnly, ok = parseSwitch(value)
		return ok
	}},
	{"busy_timeout", "a duration such as 5s, or a number of milliseconds", func(c *engine.Config, value string) (ok bool) {
		c.BusyTimeout, ok = parseDuration(value)
		return ok
	}},
	{"file_access", "on or off", func(c *engine.Config, value string) (ok bool) {
		c.FileAccess, ok = parseSwitch(value)
		return ok
	}},
}

func parseDSN(dsn string) (engine.Config, error) {
	config := engine.Config{BusyTimeout: defaultBusyTimeout, FileAccess: true}
	path, query, _ := strings.Cut(dsn, "?")
	if path != inMemory {
		// Other drivers' spellings would silently become the names of directories.
		if strings.HasPrefix(strings.ToLower(path), ":memory") || strings.HasPrefix(path, "file:") || strings.Contains(path, "://") {
			return config, sqlerr.New(sqlerr.Invalid, "the DSN starts with %s, but must start with a directory's path or %s",
				sqlerr.Quote(path), inMemory)
		}
		config.Dir = path
	}
	seen := map[string]bool{}
	for setting := range strings.SplitSeq(query, "&") {
		if setting == "" {
			continue
		}
		name, value, hasValue := strings.Cut(setting, "=")
		if !hasValue {
			value = "true"
		}
		if seen[name] {
			return config, sqlerr.New(sqlerr.Invalid, "the DSN gives the option %s twice", name)
		}
		seen[name] = true
		if err := setOption(&config, name, value); err != nil {
			return config, err
		}
	}
	return config, nil
}

func setOption(config *engine.Config, name, value string) error {
	var known []string
	for _, o := range options {
		if o.name != name {
			known = append(known, o.name)
			continue
		}
		if !o.set(config, value) {
			return sqlerr.New(sqlerr.Invalid, "the DSN option %s must be %s, not %s", name, o.expects, sqlerr.Quote(value))
		}
		return nil
	}
	return sqlerr.New(sqlerr.Invalid, "unknown DSN option %s; the options are %s", sqlerr.Quote(name), strings.Join(known, ", "))
}

func parseSwitch(text string) (on, ok bool) {
	switch strings.ToLower(text) {
	case "true", "on", "yes", "1":
		return true, true
	case "false", "off", "no", "0":
		return false, true
	default:
		return false, false
	}
}

func parseDuration(text string) (time.Duration, bool) {
	d, err := time.ParseDuration(text)
	if err != nil {
		d, err = time.ParseDuration(text + "ms")
		if strings.Trim(text, "0123456789") != "" {
			return 0, false
		}
	}
	return d, err == nil && d >= 0
}

var sizeUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

func parseSize(text string) (int64, bool) {
	suffix := strings.TrimLeft(text, "0123456789.")
	unit, known := sizeUnits[strings.ToLower(strings.TrimSpace(suffix))]
	number, err := strconv.ParseFloat(text[:len(text)-len(suffix)], 64)
	if !known || err != nil || number*unit >= math.MaxInt64/2 {
		return 0, false
	}
	return int64(number * unit), true
}
