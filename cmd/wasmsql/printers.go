package main

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/wasmsql/wasmsql/internal/types"
)

// printers holds the output modes.
var printers = map[string]func(w *bufio.Writer, toTerminal bool) printer{
	"table": func(w *bufio.Writer, _ bool) printer { return &tablePrinter{w: w} },
	"csv":   func(w *bufio.Writer, toTerminal bool) printer { return &csvPrinter{w: w, toTerminal: toTerminal} },
	"json":  func(w *bufio.Writer, _ bool) printer { return &jsonPrinter{w: w} },
}

func checkMode(mode string) error {
	if printers[mode] == nil {
		return fmt.Errorf("there is no mode %q: choose table, csv or json", mode)
	}
	return nil
}

// tablePrinter aligns a page of rows at a time, so that a long result needs no more memory than a short one.
type tablePrinter struct {
	w        *bufio.Writer
	headings []heading
	widths   []int
	page     [][]cell
	printed  int
}

const (
	pageRows = 1000
	// widestPadding keeps one very long value from stretching every row.
	widestPadding = 120
)

func (p *tablePrinter) begin(headings []heading) {
	p.headings, p.widths = headings, make([]int, len(headings))
	p.page = [][]cell{p.measure(headerCells(headings))}
}

func headerCells(headings []heading) []cell {
	cells := make([]cell, len(headings))
	for i, h := range headings {
		cells[i].text = h.name
	}
	return cells
}

// measure escapes cells, and widens the columns for them.
func (p *tablePrinter) measure(cells []cell) []cell {
	for i := range cells {
		cells[i].text = escape(cells[i].text)
		p.widths[i] = max(p.widths[i], min(runewidth.StringWidth(cells[i].text), widestPadding))
	}
	return cells
}

func (p *tablePrinter) row(cells []cell) error {
	if p.page = append(p.page, p.measure(cells)); len(p.page) < pageRows {
		return nil
	}
	p.printPage()
	return p.w.Flush()
}

func (p *tablePrinter) printPage() {
	for _, cells := range p.page {
		p.printLine(cells)
		if p.printed++; p.printed == 1 {
			rules := make([]string, len(p.widths))
			for i, width := range p.widths {
				rules[i] = strings.Repeat("-", width)
			}
			fmt.Fprintln(p.w, strings.Join(rules, "-+-"))
		}
	}
	p.page = p.page[:0]
}

func (p *tablePrinter) printLine(cells []cell) {
	texts := make([]string, len(cells))
	for i, c := range cells {
		switch texts[i] = c.text; {
		case p.headings[i].t.IsNumeric():
			texts[i] = runewidth.FillLeft(c.text, p.widths[i])
		case i < len(cells)-1:
			texts[i] = runewidth.FillRight(c.text, p.widths[i])
		}
	}
	fmt.Fprintln(p.w, strings.Join(texts, " | "))
}

func (p *tablePrinter) end() {
	p.printPage()
	if rows := p.printed - 1; rows == 1 {
		fmt.Fprintln(p.w, "(1 row)")
	} else {
		fmt.Fprintf(p.w, "(%d rows)\n", rows)
	}
}

// csvPrinter tells NULL from the empty string, which encoding/csv cannot.
type csvPrinter struct {
	w          *bufio.Writer
	toTerminal bool
}

// begin drops the error of a write, since the writer repeats it.
func (p *csvPrinter) begin(headings []heading) { _ = p.row(headerCells(headings)) }

func (*csvPrinter) end() {}

func (p *csvPrinter) row(cells []cell) error {
	fields := make([]string, len(cells))
	for i, c := range cells {
		if p.toTerminal {
			c.text = escape(c.text)
		}
		if c.text == "" || strings.ContainsAny(c.text, "\",\r\n") || strings.TrimSpace(c.text) != c.text {
			fields[i] = `"` + strings.ReplaceAll(c.text, `"`, `""`) + `"`
		} else if !c.null {
			fields[i] = c.text
		}
	}
	_, err := fmt.Fprintln(p.w, strings.Join(fields, ","))
	return err
}

// jsonPrinter prints an array with an object for each row.
type jsonPrinter struct {
	w         *bufio.Writer
	headings  []heading
	separator string
}

func (p *jsonPrinter) begin(headings []heading) {
	p.headings = headings
	fmt.Fprint(p.w, "[")
}

func (p *jsonPrinter) row(cells []cell) error {
	members := make([]string, len(cells))
	for i, c := range cells {
		text, t := c.text, p.headings[i].t
		isFinite := !strings.HasSuffix(text, "inf") && text != "nan"
		if c.null {
			text = "null"
		} else if t.Kind != types.Bool && (!t.IsNumeric() || !isFinite) {
			text = jsonString(text)
		}
		members[i] = jsonString(p.headings[i].name) + ":" + text
	}
	_, err := fmt.Fprint(p.w, p.separator, "{", strings.Join(members, ","), "}")
	p.separator = ",\n"
	return err
}

func (p *jsonPrinter) end() { fmt.Fprintln(p.w, "]") }

var jsonEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

// jsonString escapes more than encoding/json does: all that a terminal might act on.
func jsonString(text string) string {
	return `"` + replaceUnsafe(jsonEscapes.Replace(text), func(r rune) string { return fmt.Sprintf(`\u%04x`, r) }) + `"`
}
