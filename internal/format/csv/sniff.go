package csv

import (
	"bytes"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/types"
)

// sample is the first rows of a file under one syntax, without the blank ones.
type sample struct {
	tokenizer
	// size is that of the text, to which the tokenizer may have added a line end.
	size int
	rows []sampleRow
	// broken is set if a row after these has a misplaced quote.
	broken bool
	// top is the row that starts the table, below any title.
	top int
}

type sampleRow struct {
	cells []cell
	to    int
	// filled counts the cells that hold something, and extent those up to the last of them.
	filled, extent int
	afterBlank     bool
}

const (
	sampleBytes = 128 << 10
	sampleRows  = 1000
)

func takeSample(account *tabular.Account, head []byte, s syntax, complete bool) *sample {
	if !complete {
		head = head[:s.wholeRows(head)]
	}
	m := &sample{tokenizer: newTokenizer(account, s, append(tabular.Grow[byte](account, nil, len(head)+slack), head...)), size: len(head)}
	var cells []cell
	for afterBlank := false; m.more() && len(m.rows) < sampleRows; {
		row := sampleRow{afterBlank: afterBlank}
		var err error
		if cells, err = m.row(cells[:0]); err != nil {
			m.broken = true
			break
		}
		row.cells = append(tabular.Grow[cell](account, nil, len(cells)), cells...)
		for i, c := range row.cells {
			if len(trim(m.bytes(c))) > 0 {
				row.filled, row.extent = row.filled+1, i+1
			}
		}
		if row.to, afterBlank = m.at, row.filled == 0; !afterBlank {
			m.rows = append(m.rows, row)
		}
	}
	return m
}

// bestSample tries the delimiters, and keeps the one that gives the most regular table.
func bestSample(account *tabular.Account, head []byte, s *Settings, given byte, complete bool) *sample {
	try := func(delimiter byte) *sample {
		m := takeSample(account, head, syntax{delimiter, s.syntax.quote, s.syntax.escape}, complete)
		if s.skip < 0 && s.header.or(true) {
			m.top = m.findHeader(s.Columns)
		}
		return m
	}
	if given != 0 {
		return try(given)
	}
	best := try(',')
	for _, delimiter := range []byte{'|', ';', '\t'} {
		if bytes.IndexByte(head, delimiter) < 0 || delimiter == s.syntax.quote {
			continue
		}
		// Commas are common within values, so they lose a tie.
		m := try(delimiter)
		if score, other := m.regularity(), best.regularity(); score > other || score == other && score > 0 && (delimiter != '|' || m.width() >= best.width()) {
			best = m
		}
	}
	if best.width() == 1 && len(s.Columns) == 0 && !best.broken && best.commasWithinValues() {
		return try(never)
	}
	return best
}

// commasWithinValues reports whether a table that starts with one cell is one column of text or of decimal commas.
func (m *sample) commasWithinValues() bool {
	for _, row := range m.rows {
		for _, c := range row.cells[1:] {
			if m.isQuoted(c) || m.isQuoted(row.cells[0]) || c.from == c.to {
				return false
			}
		}
	}
	return true
}

func (m *sample) width() int {
	if len(m.rows) == 0 {
		return 0
	}
	return len(m.rows[m.top].cells)
}

// regularity returns the share of the rows that are as wide as the first, and 0 for a single column.
func (m *sample) regularity() float64 {
	if m.width() < 2 {
		return 0
	}
	alike, all := 0, len(m.rows)-m.top
	for _, row := range m.rows[m.top:] {
		if len(row.cells) >= max(2, m.rows[m.top].extent) && row.extent <= m.width() {
			alike++
		}
	}
	if m.broken {
		all++
	}
	return float64(alike) / float64(all)
}

// findHeader returns the row below a title or notes, and 0 unless that row is clearly a header.
func (m *sample) findHeader(columns []plan.Field) int {
	const longestTitle = 50
	top, fullest, titles := 0, 0, true
	for i, row := range m.rows[:min(len(m.rows), longestTitle)] {
		first := trim(m.bytes(row.cells[0]))
		if bytes.HasPrefix(first, []byte("# ")) || bytes.HasPrefix(first, []byte("##")) {
			continue
		}
		typed := m.countTyped(row)
		if i > 0 && row.filled > max(fullest, 1) {
			previous := m.rows[i-1]
			apart := row.afterBlank && fullest <= 2 || titles && (len(previous.cells) > 1 || bytes.ContainsAny(m.bytes(previous.cells[0]), " :`"))
			if typed == 0 && (m.headsTypedColumn(i) || apart && columns == nil) || apart && row.afterBlank && m.isText(row.cells[0]) && columns == nil ||
				m.names(row, columns) {
				top = i
			}
		}
		if typed > 0 && row.filled > 2 || i+1 < len(m.rows) && m.headsTypedColumn(i) && row.filled > 2 && row.filled == len(row.cells) {
			break
		}
		fullest, titles = max(fullest, row.filled), titles && row.extent == 1
	}
	return top
}

// isText reports whether a cell holds something other than a number, a date, a time or a boolean.
func (m *sample) isText(c cell) bool {
	value := trim(m.bytes(c))
	if len(value) == 0 || countDigits(value) == len(value) {
		return false
	}
	e := evidence{possible: anySpelling}
	e.observe(value, dateFormats{})
	return e.possible == 0 || e.possible&anyNumber != 0 && !e.has(hasDigits)
}

func (m *sample) isTyped(c cell) bool { return len(trim(m.bytes(c))) > 0 && !m.isText(c) }

func (m *sample) countTyped(row sampleRow) (n int) {
	for _, c := range row.cells {
		if m.isTyped(c) {
			n++
		}
	}
	return n
}

// headsTypedColumn reports whether a row has text above a column that has values, none of them text.
func (m *sample) headsTypedColumn(row int) bool {
	for col, c := range m.rows[row].cells {
		if !m.isText(c) {
			continue
		}
		typed := false
		for _, below := range m.rows[row+1:] {
			if col >= len(below.cells) {
				continue
			}
			if m.isText(below.cells[col]) {
				typed = false
				break
			}
			typed = typed || len(trim(m.bytes(below.cells[col]))) > 0
		}
		if typed {
			return true
		}
	}
	return false
}

// names reports whether a row has the names of most of the columns.
func (m *sample) names(row sampleRow, columns []plan.Field) bool {
	known, found := map[string]bool{}, 0
	for _, f := range columns {
		known[strings.ToLower(f.Name)] = true
	}
	for _, c := range row.cells {
		if known[strings.ToLower(view(trim(m.bytes(c))))] {
			found++
		}
	}
	return 2*found > row.filled
}

// hasHeader reports whether the table's first row names the columns.
func (m *sample) hasHeader(columns []plan.Field) bool {
	row := m.rows[m.top]
	switch {
	case m.top > 0 || m.names(row, columns):
		return true
	case columns == nil:
		return m.countTyped(row) == 0 || m.headsTypedColumn(0)
	}
	// A row of data with one bad value must be refused and not skipped, so every typed column has to disagree.
	typed := 0
	for i, f := range columns[:min(len(columns), len(row.cells))] {
		if f.Type.Class() == types.Bytes {
			continue
		}
		if _, converts := types.TryParse(view(m.bytes(row.cells[i])), f.Type); converts || !m.isText(row.cells[i]) {
			return false
		}
		typed++
	}
	return typed > 0 && m.countTyped(row) == 0
}

// quotesEverything reports whether the writer quoted even what is missing, so that "" is not an empty string.
func (m *sample) quotesEverything() bool {
	bare := func(c cell) bool { return !m.isQuoted(c) }
	return len(m.rows) > 0 && !slices.ContainsFunc(m.rows[m.top].cells, bare) && !slices.ContainsFunc(m.rows[m.top:], func(row sampleRow) bool {
		return slices.ContainsFunc(row.cells[:min(len(row.cells), m.rows[m.top].extent)], func(c cell) bool { return bare(c) && c.from == c.to })
	})
}

// hasFreeText reports whether the spaces at the edges of values are content: a column has many different,
// long values with them and more without, as excerpts do, and no number or date has them.
func (m *sample) hasFreeText() bool {
	const many, long = 20, 10
	if len(m.rows) < 2*many {
		return false
	}
	type tally struct {
		values       map[string]bool
		count, bytes int
	}
	columns := map[int]*tally{}
	for _, row := range m.rows[m.top:] {
		for col, c := range row.cells {
			value := m.bytes(c)
			if len(trim(value)) == len(value) || m.isQuoted(c) {
				continue
			}
			if !m.isText(c) {
				return false
			}
			if columns[col] == nil {
				columns[col] = &tally{values: map[string]bool{}}
			}
			t := columns[col]
			t.values[view(value)], t.count, t.bytes = true, t.count+1, t.bytes+len(value)
		}
	}
	for _, t := range columns {
		if t.count >= many && 2*t.count < len(m.rows) && 10*len(t.values) >= 9*t.count && t.bytes >= long*t.count {
			return true
		}
	}
	return false
}
