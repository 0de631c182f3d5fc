// Command bench races wasmsql against DuckDB and SQLite, checks the answers and prints the ratios.
//
//	go run . [flags] [suite ...]
//
// Without a suite it runs them all; -h lists them. It needs cgo, for DuckDB, which also generates the data.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// config holds the command's flags.
type config struct {
	scale         float64
	threads, runs int
	only          string
	cache         string
	chart         string
}

type suite struct {
	name, about string
	run         func(config) (table, error)
}

var suites = []suite{
	{"tpch", "the 22 queries of TPC-H beside DuckDB", raceTPCH},
	{"tpcds", "the 99 queries of TPC-DS beside DuckDB", raceTPCDS},
	{"operators", "single filters, groupings, joins and sorts beside DuckDB", raceOperators},
	{"mixed", "strings, patterns, windows, quantiles and outer joins beside DuckDB", raceMixed},
	{"weblog", "queries on skewed keys, long strings and NULLs beside DuckDB", raceWeblog},
	{"compile", "the time from plan to machine code for TPC-H", timeCompilation},
	{"small", "lookups and writes of single rows beside SQLite", raceSmallStatements},
	{"reopen", "TPC-H on a reopened directory beside TPC-H in memory", raceReopened},
	{"files", "loading and querying Parquet and CSV beside DuckDB", raceFiles},
	{"memory", "peak memory over TPC-H beside in-memory DuckDB (Linux)", racePeakMemory},
}

func main() {
	log.SetFlags(0)
	c := parseFlags()
	var err error
	if engine := os.Getenv(childVariable); engine != "" {
		err = reportPeakMemory(c, engine)
	} else {
		err = runSuites(c, flag.Args())
	}
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func parseFlags() config {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	var c config
	flag.Float64Var(&c.scale, "sf", 1, "scale factor of the data")
	flag.IntVar(&c.threads, "threads", runtime.NumCPU(), "threads of each engine")
	flag.IntVar(&c.runs, "runs", 5, "timed runs of each query, after its first")
	flag.StringVar(&c.only, "only", "", "run only these queries, such as Q1,Q6")
	flag.StringVar(&c.cache, "cache", filepath.Join(cache, "wasmsql-bench"), "`directory` for the generated data")
	flag.StringVar(&c.chart, "chart", "", "draw the ratios into this SVG `file`")
	flag.Usage = func() {
		log.Print("usage: bench [flags] [suite ...]\n\nsuites:")
		for _, s := range suites {
			log.Printf("  %-10s %s", s.name, s.about)
		}
		log.Print("\nflags:")
		flag.PrintDefaults()
	}
	flag.Parse()
	if c.scale <= 0 || c.threads < 1 || c.runs < 1 {
		log.Fatal("bench: -sf, -threads and -runs must be above zero")
	}
	return c
}

func (c config) wants(name string) bool {
	return c.only == "" || slices.ContainsFunc(strings.Split(c.only, ","), func(s string) bool { return strings.EqualFold(s, name) })
}

func chooseSuites(names []string) ([]suite, error) {
	if len(names) == 0 {
		return suites, nil
	}
	var chosen []suite
	for _, name := range names {
		at := slices.IndexFunc(suites, func(s suite) bool { return s.name == name })
		if at < 0 {
			return nil, fmt.Errorf("there is no suite %q; -h lists them", name)
		}
		chosen = append(chosen, suites[at])
	}
	return chosen, nil
}

func runSuites(c config, names []string) error {
	chosen, err := chooseSuites(names)
	if err != nil {
		return err
	}
	fmt.Printf("scale factor %g, %d threads, %s/%s, %s\n", c.scale, c.threads, runtime.GOOS, runtime.GOARCH, runtime.Version())
	var tables []table
	failures := 0
	for _, s := range chosen {
		t, err := s.run(c)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Print("\n", t.text())
		tables, failures = append(tables, t), failures+len(t.failures)
	}
	if failures > 0 {
		return fmt.Errorf("%d queries failed or gave a wrong answer", failures)
	}
	if c.chart != "" {
		return os.WriteFile(c.chart, []byte(drawChart(tables)), 0o644)
	}
	return nil
}
