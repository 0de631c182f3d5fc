package csv

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// style is how CSV is written.
type style struct {
	syntax
	null, compression       string
	dates                   dateFormats
	header, mark, noFormula bool
	alwaysQuoted            []string
	special                 [256]bool
}

// NewEncoder takes the options of writing CSV. The delimiter and the compression are those that the file's name implies.
// It returns the compression that applies.
func NewEncoder(options *tabular.Options, names []string, delimiter byte, compression string) (tabular.Encoder, string) {
	s := &style{syntax: readSyntax(options, delimiter), dates: readDateFormats(options), header: readFlag(options, "header").or(true)}
	if s.compression = options.Choice("compression", "auto", "gzip", "zstd", "none", "uncompressed"); s.compression == "auto" {
		s.compression = compression
	}
	s.null, _ = options.Text("nullstr", "null")
	s.mark, _ = options.Bool("bom")
	s.noFormula, _ = options.Bool("escape_formulas")
	s.alwaysQuoted, _ = options.List("force_quote")
	for _, c := range []byte{s.delimiter, s.quote, s.escape, '\r', '\n'} {
		s.special[c] = true
	}
	for _, name := range s.alwaysQuoted {
		if name != "*" && !slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) }) {
			options.Refuse("force_quote names %s, which is not a column", sqlerr.Quote(name))
		}
	}
	if s.delimiter == never || s.quote == never || s.needsQuotes([]byte(s.null)) {
		options.Refuse("writing CSV needs a delimiter and a quote, and a nullstr without them")
	}
	return func(to tabular.Sink) (tabular.Writer, error) { return newWriter(s, to) }, s.compression
}

type writer struct {
	*tabular.Grouper
	*style
	out     io.Writer
	threads int
	quoted  []bool
	// marker is the column that is written as "" in a row of NULLs, which would otherwise be skipped as blank.
	marker int
}

const pieceRows = 4096

func newWriter(s *style, to tabular.Sink) (*writer, error) {
	w := &writer{style: s, out: to.Out, threads: to.Workers()}
	w.Grouper = tabular.NewGrouper(to, 16*pieceRows, w.writeGroup)
	w.marker = max(0, slices.IndexFunc(to.Types, func(t types.Type) bool { return t.Class() != types.Bytes }))
	var text []byte
	if s.mark {
		text = append(text, byteOrderMark...)
	}
	for i, name := range to.Names {
		w.quoted = append(w.quoted, slices.ContainsFunc(s.alwaysQuoted, func(n string) bool { return n == "*" || strings.EqualFold(n, name) }))
		if s.header {
			text = append(w.appendText(text, []byte(name), w.quoted[i] || strings.ContainsAny(name, ",;|\t"), true), s.delimiter)
		}
	}
	if s.header {
		text[len(text)-1] = '\n'
	}
	text, err := w.compress(text)
	if err == nil {
		_, err = w.out.Write(text)
	}
	return w, err
}

// compress makes a frame of its own, so that pieces compress in parallel and a writer has no state between them.
func (w *writer) compress(text []byte) ([]byte, error) {
	switch w.compression {
	case "gzip":
		return tabular.AppendGzip(nil, text)
	case "zstd":
		return tabular.AppendZstd(nil, text)
	default:
		return text, nil
	}
}

func (w *writer) Finish() error { return w.Flush() }

func (w *writer) writeGroup(b *column.Batch) error {
	pieces, size := make([][]byte, (b.Rows+pieceRows-1)/pieceRows), 0
	for i := range b.Columns {
		size += b.Columns[i].Size()
	}
	err := tabular.Parallel(context.Background(), w.threads, len(pieces), func(i int) (err error) {
		text := make([]byte, 0, 3*size/2/len(pieces))
		for row := i * pieceRows; row < min(b.Rows, (i+1)*pieceRows); row++ {
			text = w.appendRow(text, b, row)
		}
		pieces[i], err = w.compress(text)
		return err
	})
	for _, piece := range pieces {
		if err == nil {
			_, err = w.out.Write(piece)
		}
	}
	return err
}

func (w *writer) appendRow(dst []byte, b *column.Batch, row int) []byte {
	start := len(dst)
	var scratch [64]byte
	for i := range b.Columns {
		switch v := &b.Columns[i]; {
		case v.IsNull(row):
			dst = append(dst, w.null...)
		case v.Type.Kind == types.Varchar:
			dst = w.appendText(dst, v.Bytes(row), w.quoted[i], true)
		default:
			dst = w.appendText(dst, w.format(scratch[:0], v.Value(row), v.Type), w.quoted[i], v.Type.Kind == types.Blob)
		}
		dst = append(dst, w.delimiter)
	}
	if len(dst)-start == len(b.Columns) {
		dst = slices.Insert(dst, start+w.marker, w.quote, w.quote)
	}
	dst[len(dst)-1] = '\n'
	return dst
}

func (w *writer) format(dst []byte, v types.Value, t types.Type) []byte {
	switch {
	case t.Kind == types.Date && w.dates.date != "":
		return types.ToTime(v, t).AppendFormat(dst, w.dates.date)
	case t.Kind == types.Timestamp && w.dates.timestamp != "":
		return types.ToTime(v, t).AppendFormat(dst, w.dates.timestamp)
	default:
		return types.Append(dst, v, t)
	}
}

func (s *style) needsQuotes(text []byte) bool {
	for _, c := range text {
		if s.special[c] {
			return true
		}
	}
	return len(trim(text)) != len(text)
}

// appendText adds a value that is not NULL. Only free text can be mistaken for a formula.
func (s *style) appendText(dst, text []byte, quoted, free bool) []byte {
	formula := free && s.noFormula && isFormula(text)
	if !quoted && !formula && len(text) > 0 && string(text) != s.null && !s.needsQuotes(text) &&
		(!free || !s.noFormula || !bytes.ContainsAny(text, ",;\t")) { // A spreadsheet may split at another delimiter.
		return append(dst, text...)
	}
	dst = append(dst, s.quote)
	if formula {
		text = append([]byte{'\''}, text...)
	}
	for _, c := range text {
		if c == s.quote || c == s.escape {
			dst = append(dst, s.escape)
		}
		dst = append(dst, c)
	}
	return append(dst, s.quote)
}

func isFormula(text []byte) bool {
	rest := bytes.TrimLeft(text, " \u00a0")
	return len(bytes.TrimLeft(rest, "=+-@\t\r\n＝＋－＠")) < len(rest)
}
