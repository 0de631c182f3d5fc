package csv

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

const (
	// never is a byte that UTF-8 does not have. It stands for no delimiter or no quote.
	never = 0xff
	// slack is the room that a run of text has after its end, so that it can be read in words.
	slack = 128
)

// syntax is how a text is cut into cells.
type syntax struct {
	delimiter, quote, escape byte
}

// cell is a value's place in a run of text, without its quotes.
type cell struct{ from, to int32 }

// fault is an error at a byte of a run of text.
type fault struct {
	at     int
	column string
	err    error
}

func (f *fault) Error() string { return f.err.Error() }

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

func (s syntax) isPadding(c byte) bool { return (c == ' ' || c == '\t') && c != s.delimiter }

// opens reports whether the quote at some byte starts a cell. Elsewhere it is a character like any other, as in 5".
func (s syntax) opens(data []byte, at int) bool {
	for at > 0 && s.isPadding(data[at-1]) {
		at--
	}
	return at == 0 || data[at-1] == s.delimiter || isLineEnd(data[at-1])
}

// closing returns the quote that ends a cell, or -1, and whether the cell has escapes.
func (s syntax) closing(data []byte, from int) (end int, escaped bool) {
	if s.escape != s.quote {
		for ; from < len(data) && data[from] != s.quote; from++ {
			if data[from] == s.escape {
				from, escaped = from+1, true
			}
		}
		if from >= len(data) {
			return -1, false
		}
		return from, escaped
	}
	for {
		next := bytes.IndexByte(data[from:], s.quote)
		if next < 0 {
			return -1, false
		}
		if from += next; from+1 == len(data) || data[from+1] != s.quote {
			return from, escaped
		}
		from, escaped = from+2, true
	}
}

// wholeRows returns the length of the complete rows at the start of data.
func (s syntax) wholeRows(data []byte) int {
	data = bytes.TrimSuffix(data, []byte{'\r'}) // Its line feed may follow.
	type stretch struct{ from, to int }
	// Only the last stretches outside quotes matter, so the line ends are looked for now and then.
	var outside [64]stretch
	whole, held := 0, 0
	settle := func() {
		for held > 0 {
			held--
			if at := bytes.LastIndexAny(data[outside[held].from:outside[held].to], "\r\n"); at >= 0 {
				whole, held = outside[held].from+at+1, 0
			}
		}
	}
	for at := 0; at < len(data); {
		quote := at + bytes.IndexByte(data[at:], s.quote)
		if quote < at {
			quote = len(data)
		}
		if held == len(outside) {
			settle()
		}
		outside[held], held, at = stretch{at, quote}, held+1, quote+1
		if quote < len(data) && s.opens(data, quote) {
			end, _ := s.closing(data, at)
			if end < 0 {
				break
			}
			at = end + 1
		}
	}
	settle()
	return whole
}

// tokenizer cuts whole rows into cells. It removes escapes in place.
type tokenizer struct {
	syntax
	// account counts the cells.
	account *tabular.Account
	// data ends with a line end, and has slack.
	data []byte
	at   int
	// marks has a bit for each of the 64 bytes from base on that is yet to be looked at and may be special.
	base  int
	marks uint64
}

func newTokenizer(account *tabular.Account, s syntax, data []byte) tokenizer {
	if len(data) > 0 && !isLineEnd(data[len(data)-1]) {
		data = append(data, '\n')
	}
	return tokenizer{syntax: s, account: account, data: data, base: -64}
}

func (t *tokenizer) more() bool { return t.at < len(t.data) }

// mark returns a bit for each of 64 bytes that may be a delimiter, a quote or a line end.
func (t *tokenizer) mark(base int) (marks uint64) {
	const ones, low, high = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f, 0x8080808080808080
	window := (*[64]byte)(t.data[base : base+64])
	delimiters, quotes := uint64(t.delimiter&0x7f)*ones, uint64(t.quote&0x7f)*ones
	for i := 56; i >= 0; i -= 8 {
		word := binary.LittleEndian.Uint64(window[i:])
		ascii := word & low
		// Each sum carries into the high bit of the bytes that are not what it looks for.
		plain := ((ascii ^ delimiters) + low) & ((ascii ^ quotes) + low) & (ascii + (0x7f-'\r')*ones)
		marks = marks<<8 | (^(plain|word)&high)*0x0002040810204081>>56
	}
	return marks
}

// row appends the cells of the next row.
func (t *tokenizer) row(cells []cell) ([]cell, error) {
	data, delimiter, start := t.data, t.delimiter, t.at
	base, marks := t.base, t.marks
	cells = t.room(cells)
	for {
		for marks == 0 {
			cells = t.room(cells)
			base += 64
			marks = t.mark(base)
		}
		at := base + bits.TrailingZeros64(marks)
		marks &= marks - 1
		c := data[at]
		if c == delimiter {
			cells = append(cells, cell{int32(start), int32(at)})
			start = at + 1
			continue
		}
		found := cell{int32(start), int32(at)}
		if !isLineEnd(c) {
			if c != t.quote || !t.opens(data, at) {
				continue
			}
			var err error
			if found, at, err = t.quoted(at); err != nil {
				return cells, err
			}
		}
		cells = append(cells, found)
		if c = data[at]; c == '\r' && at+1 < len(data) && data[at+1] == '\n' {
			at++
		}
		if start = at + 1; start-base >= 64 {
			base, marks = start-64, 0
		} else {
			marks &^= 1<<(start-base) - 1
		}
		if c != delimiter {
			t.at, t.base, t.marks = start, base, marks
			return cells, nil
		}
	}
}

// room makes sure that the cells of 64 bytes fit.
func (t *tokenizer) room(cells []cell) []cell {
	if cap(cells)-len(cells) < 64 {
		return tabular.Grow(t.account, cells, 64)
	}
	return cells
}

// quoted returns the cell that a quote opens, and the delimiter or line end after it.
func (t *tokenizer) quoted(open int) (found cell, after int, err error) {
	end, escaped := t.closing(t.data, open+1)
	if end < 0 {
		return cell{}, 0, &fault{at: open, err: errOpenQuote}
	}
	for after = end + 1; t.isPadding(t.data[after]); {
		after++
	}
	if c := t.data[after]; c != t.delimiter && !isLineEnd(c) {
		return cell{}, 0, &fault{at: end, err: errAfterQuote}
	}
	if escaped {
		end = open + 1 + t.unescape(t.data[open+1:end])
	}
	return cell{int32(open + 1), int32(end)}, after, nil
}

var (
	errOpenQuote  = sqlerr.New(sqlerr.Corrupt, "a quote is never closed: the file is truncated, or needs quote=''")
	errAfterQuote = sqlerr.New(sqlerr.Corrupt, `text follows a closing quote; the options are escape='\' and quote=''`)
)

func (t *tokenizer) unescape(value []byte) (length int) {
	for i := 0; i < len(value); i++ {
		if value[i] == t.escape && i+1 < len(value) && (value[i+1] == t.quote || value[i+1] == t.escape) {
			i++
		}
		value[length] = value[i]
		length++
	}
	return length
}

func (t *tokenizer) isQuoted(c cell) bool { return c.from > 0 && t.data[c.from-1] == t.quote }

func (t *tokenizer) bytes(c cell) []byte { return t.data[c.from:c.to] }

// mayPad marks the bytes that can start or end a space, a tab or a no-break space.
var mayPad = [256]bool{' ': true, '\t': true, 0xc2: true, 0xa0: true}

func trim(value []byte) []byte {
	if len(value) == 0 || !mayPad[value[0]] && !mayPad[value[len(value)-1]] {
		return value
	}
	if trimmed := bytes.Trim(value, " \t\u00a0"); trimmed != nil {
		return trimmed
	}
	return value[:0]
}
