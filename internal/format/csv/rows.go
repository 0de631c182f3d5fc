package csv

import (
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// dialect is all that it takes to turn a file's text into rows of cells.
type dialect struct {
	syntax
	// start is the offset of the first row of data.
	start int64
	// A row has width cells. Those from the first required on may be missing, and more may follow if they are empty.
	width, required int
	nulls           []string
	// quotedNulls lets a quoted cell be NULL, and trimText drops the spaces around text that is not quoted.
	quotedNulls, trimText, keepBlank bool
}

// nullsLookTyped reports whether a spelling of NULL could be taken for a number or a date, as -1 could.
func (d *dialect) nullsLookTyped() bool {
	return slices.ContainsFunc(d.nulls, func(null string) bool { return strings.ContainsAny(null, "0123456789") })
}

// rowReader cuts text into batches of rows.
type rowReader struct {
	tokenizer
	dialect *dialect
	// cells holds the batch's rows, one after the other.
	cells []cell
	rows  int
}

// batchCells keeps a batch's cells and its text in the processor's cache while each column is converted.
const batchCells = 32 << 10

func (r *rowReader) reset(account *tabular.Account, d *dialect, data []byte) {
	r.tokenizer, r.dialect, r.rows = newTokenizer(account, d.syntax, data), d, 0
}

// next reads a batch, which is empty at the end. After an error the batch has the rows before it.
func (r *rowReader) next() (err error) {
	d := r.dialect
	r.cells, r.rows = r.cells[:0], 0
	for r.more() && len(r.cells) < batchCells {
		first := r.rows * d.width
		if r.cells, err = r.row(r.cells); err != nil {
			return err
		}
		if row := r.cells[first:]; !d.keepBlank && r.isBlank(row, d.quotedNulls) {
			r.cells = r.cells[:first]
			continue
		} else if len(row) != d.width {
			if err := r.fit(first); err != nil {
				return err
			}
		}
		r.rows++
	}
	return nil
}

// isBlank reports whether cells hold nothing but spaces.
func (t *tokenizer) isBlank(cells []cell, evenQuoted bool) bool {
	for _, c := range cells {
		if c.to > c.from && !mayPad[t.data[c.from]] || len(trim(t.bytes(c))) > 0 || t.isQuoted(c) && (!evenQuoted || c.to > c.from) {
			return false
		}
	}
	return true
}

// fit gives the last row, whose cells start at first, the table's width.
func (r *rowReader) fit(first int) error {
	d, row := r.dialect, r.cells[first:]
	switch {
	case len(row) > d.width && r.isBlank(row[d.width:], true):
		r.cells = r.cells[:first+d.width]
	case len(row) > d.width:
		return &fault{at: int(row[0].from), err: sqlerr.New(sqlerr.Corrupt,
			"the row has %d values where %d are expected; if the header or the delimiter was misjudged, set skip or delim", len(row), d.width)}
	case len(row) < d.required:
		return &fault{at: int(row[0].from), err: sqlerr.New(sqlerr.Corrupt,
			"the row has %d of %d values; null_padding=true reads the missing ones as NULL", len(row), d.required)}
	default:
		r.cells = tabular.Grow(r.account, r.cells, d.width-len(row))[:first+d.width]
		tabular.Fill(r.cells[first+len(row):], r.missing())
	}
	return nil
}

// missing returns what stands for the cells that a short row lacks.
func (r *rowReader) missing() cell { return cell{int32(len(r.data)), int32(len(r.data))} }

// value returns a cell that is not read as text, without spaces around it. It is empty for NULL.
func (r *rowReader) value(c cell) []byte {
	value := trim(r.bytes(c))
	if r.dialect.nulls != nil && r.spellsNull(value) {
		return value[:0]
	}
	return value
}

func (r *rowReader) spellsNull(value []byte) bool {
	for _, null := range r.dialect.nulls {
		if null == string(value) {
			return true
		}
	}
	return false
}

// text returns a cell that is read as text, and whether it is NULL.
func (r *rowReader) text(c cell) (value []byte, null bool) {
	if c == r.missing() {
		return nil, true
	}
	d, quoted := r.dialect, r.isQuoted(c)
	if value = r.bytes(c); d.trimText && !quoted {
		value = trim(value)
	}
	switch {
	case quoted && !d.quotedNulls:
		return value, false
	case d.nulls == nil:
		return value, len(value) == 0
	default:
		return value, r.spellsNull(value)
	}
}
