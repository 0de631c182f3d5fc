package main

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/wasmsql/wasmsql/internal/types"
)

type heading struct {
	name string
	t    types.Type
}

type cell struct {
	text string
	null bool
}

// printer takes the rows of one result. It may keep the slices that it is given.
type printer interface {
	begin(headings []heading)
	row(cells []cell) error
	end()
}

// printRows passes a result to a printer. A statement without columns prints nothing.
func printRows(rows *sql.Rows, p printer) error {
	columns, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	headings, values, targets := make([]heading, len(columns)), make([]any, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		declared, _ := types.ParseType(column.DatabaseTypeName()) // Only the type of a bare NULL has no such name.
		headings[i], targets[i] = heading{column.Name(), declared.Type}, &values[i]
	}
	more := rows.Next()
	if len(columns) == 0 || rows.Err() != nil {
		return rows.Err()
	}
	for p.begin(headings); more; more = rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		cells := make([]cell, len(values))
		for i, v := range values {
			cells[i] = cell{text: formatValue(v, headings[i].t), null: v == nil}
		}
		if err := p.row(cells); err != nil {
			return err
		}
	}
	if rows.Err() == nil {
		p.end()
	}
	return rows.Err()
}

// formatValue prints a driver's value as SQL would cast it to text.
func formatValue(v any, t types.Type) string {
	switch v := v.(type) {
	case nil:
		return "NULL"
	case string:
		return v
	case []byte:
		return types.Format(types.StringValue(string(v)), types.BlobType)
	case float64:
		return types.Format(types.RealValue(v), t)
	case time.Time:
		shown, _ := types.Cast(types.IntValue(v.UnixMicro()), types.TimestampType, t)
		return types.Format(shown, t)
	default:
		return fmt.Sprint(v)
	}
}

// isUnsafe reports whether a terminal might act on a character instead of showing it.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// escape spells out the characters that are not safe to send to a terminal.
func escape(text string) string {
	return replaceUnsafe(strings.ToValidUTF8(text, "\ufffd"), func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func replaceUnsafe(text string, spell func(rune) string) string {
	if !strings.ContainsFunc(text, isUnsafe) {
		return text
	}
	var safe strings.Builder
	for _, r := range text {
		if isUnsafe(r) {
			safe.WriteString(spell(r))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// collector keeps a result's rows.
type collector [][]cell

func (*collector) begin([]heading) {}
func (*collector) end()            {}

func (c *collector) row(cells []cell) error {
	*c = append(*c, cells)
	return nil
}
