// Package explain renders an optimised plan as the text of EXPLAIN.
package explain

import (
	"fmt"
	"strings"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/plan"
)

// Report is what is known about a statement. Only Query is required.
type Report struct {
	Query     *plan.Query
	Pipelines []exec.Pipeline
	// Profile and Planning, the time from text to plan, belong to EXPLAIN ANALYZE.
	Profile  *exec.Profile
	Planning time.Duration
}

// Lines returns the plan as a tree, then its shared subplans, its pipelines and its times.
func Lines(r Report) []string {
	p := printer{Report: r, numbers: map[plan.Node]int{}, sharedNumbers: map[*plan.Shared]int{}}
	p.tree(r.Query.Root, "", "")
	for len(p.shared) > 0 { // Printing one may discover more.
		shared := p.shared[0]
		p.shared = p.shared[1:]
		p.add("")
		p.add("%s (%s):", p.sharedName(shared), p.columns(shared.Cols))
		p.tree(shared.Input, "", "")
	}
	p.pipelines()
	p.times()
	if guess := r.Query.Guess; guess != nil {
		p.add("")
		p.add("Tried first, except under ANALYZE:")
		p.lines = append(p.lines, Lines(Report{Query: guess.Query})...)
	}
	return p.lines
}

type printer struct {
	Report
	lines         []string
	numbers       map[plan.Node]int
	shared        []*plan.Shared // Those still to be printed.
	sharedNumbers map[*plan.Shared]int
}

func (p *printer) add(format string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf(format, args...))
}

// deepestIndent keeps the text of a very deep plan linear in its size.
const deepestIndent = 400

// tree prints n after first, and its descendants after rest.
func (p *printer) tree(n plan.Node, first, rest string) {
	if p.numbers[n] == 0 { // Seeks may share the query of their keys.
		p.numbers[n] = len(p.numbers) + 1
	}
	p.add("%s%s  %s", first, strings.TrimSpace(p.label(n)+" "+p.detail(n)), p.rows(n))
	var children []plan.Node
	for _, input := range n.Inputs() {
		children = append(children, *input)
	}
	if scan, ok := n.(*plan.Scan); ok && scan.Seek != nil && scan.Seek.Keys != nil {
		children = append(children, scan.Seek.Keys.Root)
	}
	for i, child := range children {
		branch, below := "├─ ", "│  "
		if i == len(children)-1 {
			branch, below = "└─ ", "   "
		}
		if len(rest) > deepestIndent {
			below = ""
		}
		p.tree(child, rest+branch, rest+below)
	}
}

// label names a node, with the number by which pipelines refer to it.
func (p *printer) label(n plan.Node) string {
	if len(p.Pipelines) == 0 {
		return p.title(n)
	}
	return fmt.Sprintf("#%d %s", p.numbers[n], p.title(n))
}

func (p *printer) rows(n plan.Node) string {
	estimate := fmt.Sprintf("%.0f", n.Estimated().Rows)
	if n.Estimated().Rows >= 1e15 {
		estimate = fmt.Sprintf("%.2g", n.Estimated().Rows)
	}
	if p.Profile != nil {
		if actual, ok := p.Profile.Rows[n]; ok {
			return fmt.Sprintf("(estimate %s, rows %d)", estimate, actual)
		}
	}
	return "(estimate " + estimate + ")"
}

func (p *printer) sharedName(shared *plan.Shared) string {
	if _, ok := p.sharedNumbers[shared]; !ok {
		p.shared = append(p.shared, shared)
		p.sharedNumbers[shared] = len(p.sharedNumbers) + 1
	}
	return strings.TrimSpace(fmt.Sprintf("Shared %d %s", p.sharedNumbers[shared], shared.Name))
}

func (p *printer) pipelines() {
	if len(p.Pipelines) > 0 {
		p.add("")
	}
	for i, pipeline := range p.Pipelines {
		steps := each(pipeline.Nodes, func(n plan.Node) string {
			if p.numbers[n] == 0 {
				return p.title(n)
			}
			return p.label(n)
		})
		if pipeline.Output {
			steps = append(steps, "result")
		}
		line := fmt.Sprintf("Pipeline %d: %s", i+1, strings.Join(steps, " → "))
		if p.Profile != nil && i < len(p.Profile.Pipelines) {
			run := p.Profile.Pipelines[i]
			line += fmt.Sprintf("  (%s; morsels: %d interpreted, %d compiled)", millis(run.Time), run.Interpreted, run.Compiled)
		}
		p.add("%s", line)
	}
}

func (p *printer) times() {
	if p.Profile == nil {
		return
	}
	p.add("")
	p.add("Module: %d bytes", p.Profile.ModuleBytes)
	p.add("Time: plan %s, generate %s, compile %s, run %s",
		millis(p.Planning), millis(p.Profile.Generate), millis(p.Profile.Compile), millis(p.Profile.Run))
}

func millis(d time.Duration) string { return fmt.Sprintf("%.3f ms", d.Seconds()*1e3) }

func each[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

// longestList is the number of items after which a list is cut short.
const longestList = 24

func joined[T any](items []T, separator string, text func(T) string) string {
	texts := each(items[:min(len(items), longestList)], text)
	if more := len(items) - longestList; more > 0 {
		texts = append(texts, fmt.Sprintf("… %d more", more))
	}
	return strings.Join(texts, separator)
}

// clause returns the keyword and text after a space, or nothing for an empty text.
func clause(keyword, text string) string {
	if text == "" {
		return ""
	}
	return " " + keyword + " " + text
}
