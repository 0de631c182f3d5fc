package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// table is the outcome of a suite.
type table struct {
	title, unit string
	// ours and theirs head the two figures. A table without theirs compares nothing.
	ours, theirs string
	rows         []row
	failures     []string
}

// row is one measurement of both sides. Less is better.
type row struct {
	name         string
	ours, theirs float64
	// firstOurs and firstTheirs are the first runs, where those are timed apart.
	firstOurs, firstTheirs float64
}

func (r row) ratio() float64 { return r.theirs / r.ours }

func (t *table) record(r row, err error) {
	if err != nil {
		t.failures = append(t.failures, fmt.Sprintf("%s: %v", r.name, err))
	} else {
		t.rows = append(t.rows, r)
	}
}

func (t *table) figures(of func(row) float64) []float64 {
	figures := make([]float64, len(t.rows))
	for i, r := range t.rows {
		figures[i] = of(r)
	}
	return figures
}

func (t *table) hasFirstRuns() bool { return len(t.rows) > 0 && t.rows[0].firstOurs > 0 }

func (t *table) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%-24s %10s", t.title, t.unit, t.ours)
	if t.theirs != "" {
		fmt.Fprintf(&b, " %10s %8s", t.theirs, "ratio")
	}
	if t.hasFirstRuns() {
		fmt.Fprintf(&b, " %12s %10s", "first run", t.theirs)
	}
	for _, r := range t.rows {
		fmt.Fprintf(&b, "\n%-24s %10.2f", r.name, r.ours)
		if t.theirs != "" {
			fmt.Fprintf(&b, " %10.2f %7.2fx", r.theirs, r.ratio())
		}
		if t.hasFirstRuns() {
			fmt.Fprintf(&b, " %12.2f %10.2f", r.firstOurs, r.firstTheirs)
		}
	}
	for _, failure := range t.failures {
		b.WriteString("\nFAILED " + failure)
	}
	return b.String() + "\n" + t.summary() + "\n"
}

func (t *table) summary() string {
	switch {
	case len(t.rows) == 0:
		return "nothing was measured"
	case t.theirs == "":
		return fmt.Sprintf("median %.2f %s", median(t.figures(func(r row) float64 { return r.ours })), t.unit)
	}
	ratios := t.figures(row.ratio)
	worst := t.rows[slices.Index(ratios, slices.Min(ratios))]
	text := fmt.Sprintf("geometric mean %.2fx, least %.2fx (%s)", geometricMean(ratios), worst.ratio(), worst.name)
	if t.hasFirstRuns() {
		text += fmt.Sprintf(", first runs %.2fx", geometricMean(t.figures(func(r row) float64 { return r.firstTheirs / r.firstOurs })))
	}
	return text
}

func median(figures []float64) float64 {
	sorted := slices.Sorted(slices.Values(figures))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func geometricMean(ratios []float64) float64 {
	var sum float64
	for _, ratio := range ratios {
		sum += math.Log(ratio)
	}
	return math.Exp(sum / float64(len(ratios)))
}

// duel times two sides in turns, so that a noisy neighbour hits both alike, and calls check after each round.
// The figures are milliseconds: of the first round, and the medians of the others.
func duel(name string, runs int, ours, theirs, check func() error) (row, error) {
	r := row{name: name}
	var times [2][]float64
	for range 1 + runs {
		for side, work := range []func() error{ours, theirs} {
			start := time.Now()
			if err := work(); err != nil {
				return r, err
			}
			times[side] = append(times[side], time.Since(start).Seconds()*1e3)
		}
		if err := check(); err != nil {
			return r, err
		}
	}
	r.firstOurs, r.firstTheirs = times[0][0], times[1][0]
	r.ours, r.theirs = median(times[0][1:]), median(times[1][1:])
	return r, nil
}
