package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// childVariable names the engine whose memory this process measures for its parent.
const childVariable = "WASMSQL_BENCH_MEMORY"

// racePeakMemory gives each engine a process of its own, which loads TPC-H into memory and runs every query.
func racePeakMemory(c config) (table, error) {
	t := table{title: "Peak memory", unit: "MB", ours: "wasmsql", theirs: "DuckDB"}
	if runtime.GOOS != "linux" {
		return t, nil
	}
	if _, err := c.tpch(); err != nil {
		return t, err
	}
	ours, ourErr := peakMemoryOf(t.ours)
	theirs, theirErr := peakMemoryOf(t.theirs)
	t.record(row{name: "load and run TPC-H", ours: ours, theirs: theirs}, errors.Join(ourErr, theirErr))
	return t, nil
}

func peakMemoryOf(engine string) (float64, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	child := exec.Command(self, os.Args[1:]...)
	child.Env, child.Stderr = append(os.Environ(), childVariable+"="+engine), os.Stderr
	output, err := child.Output()
	if err != nil {
		return 0, fmt.Errorf("%s: %w", engine, err)
	}
	return strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
}

// reportPeakMemory is the child's work. It prints megabytes.
func reportPeakMemory(c config, engine string) error {
	done := make(chan error, 1)
	go func() { done <- loadAndRun(c, engine) }()
	var peak float64
	for tick := time.Tick(20 * time.Millisecond); ; <-tick {
		size, err := proportionalSetSize()
		if err != nil {
			return err
		}
		peak = max(peak, size)
		select {
		case err := <-done:
			fmt.Println(peak)
			return err
		default:
		}
	}
}

// loadAndRun leaves the database open, so that the last sample includes it.
func loadAndRun(c config, engine string) error {
	w, err := c.tpch()
	if err != nil {
		return err
	}
	idle, db, err := c.openEmpty()
	if err != nil {
		return err
	}
	if engine != "DuckDB" {
		idle, db = db, idle
	}
	if err := errors.Join(idle.Close(), w.load(db, "parquet")); err != nil {
		return err
	}
	for _, q := range w.queries {
		if _, err := ask(db, q.text); err != nil {
			return fmt.Errorf("%s: %w", q.name, err)
		}
	}
	return nil
}

// proportionalSetSize returns the process's megabytes. Unlike the resident size, it counts once a page that is mapped twice.
func proportionalSetSize() (float64, error) {
	text, err := os.ReadFile("/proc/self/smaps_rollup")
	if err != nil {
		return 0, err
	}
	_, line, _ := strings.Cut(string(text), "\nPss:")
	var kibibytes float64
	_, err = fmt.Sscan(line, &kibibytes)
	return kibibytes * 1024 / 1e6, err
}
