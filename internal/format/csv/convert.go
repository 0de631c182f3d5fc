package csv

import (
	"bytes"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// converter turns a column of a batch into a vector. Each type has a loop for its usual spelling,
// and leaves the other values to parse.
type converter struct {
	*reading
	out     tabular.Buffer
	numbers []int64
	scratch []byte
}

// convert fills out, or returns the error of a value.
func (c *converter) convert(r *rowReader, col int) error {
	t := c.sqlType
	c.out.Reset(t, t.Width())
	switch {
	case t.Kind == types.Varchar:
		c.strings(r, col)
		return nil
	case t.Kind == types.Double:
		return c.doubles(r, col)
	case t.Class() == types.Exact && t.Width() <= 8:
		return c.integers(r, col)
	}
	for row := range r.rows {
		value, err := c.parseCell(r, r.cells[row*r.dialect.width+col], row)
		if err != nil {
			return err
		}
		c.out.AppendValue(value)
	}
	return nil
}

func (c *converter) strings(r *rowReader, col int) {
	const short = 48
	out, d := &c.out, r.dialect
	data, ends := out.Data, out.ExtendStrings(r.rows)
	for row := range ends {
		at := r.cells[row*d.width+col]
		text := r.bytes(at)
		if len(text) == 0 || d.nulls != nil || d.trimText && (mayPad[text[0]] || mayPad[text[len(text)-1]]) {
			var null bool
			if text, null = r.text(at); null {
				out.SetNull(row, r.rows)
				text = nil
			}
		}
		if end := len(data); len(text) <= short && short <= cap(text) && end+short <= cap(data) {
			// A copy of fixed size takes no branch on the length.
			chunk := *(*[short]byte)(text[:short])
			*(*[short]byte)(data[end : end+short]) = chunk
			data = data[:end+len(text)]
		} else {
			out.Data = data
			out.AppendData(text)
			data = out.Data
		}
		ends[row] = int32(len(data))
	}
	out.Data = data
}

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

func (c *converter) doubles(r *rowReader, col int) error {
	out, point, usual := column.As[float64](c.out.Extend(r.rows)), c.point, !r.dialect.nullsLookTyped()
	cells, data, width := r.cells[col:], r.data, r.dialect.width
	for row := range out {
		at := cells[row*width]
		// Both operands are exact, so the quotient is correctly rounded.
		if n, ok := scanPlain(data[at.from:at.to], point); ok && usual && n.digits < 1<<53 {
			if out[row] = float64(n.digits) / float64(powersOfTen[n.fraction]); n.negative {
				out[row] = -out[row]
			}
			continue
		}
		value, err := c.parseCell(r, at, row)
		if err != nil {
			return err
		}
		out[row] = value.Real()
	}
	return nil
}

// integers serves the Exact types of up to 64 bits.
func (c *converter) integers(r *rowReader, col int) error {
	t, allowed, usual := c.sqlType, tabular.RangeOf(c.sqlType), !r.dialect.nullsLookTyped()
	lo, hi, scale, point := allowed.Lo.Int64(), allowed.Hi.Int64(), int(t.Scale), c.point
	numeric := usual && t.IsNumeric()
	dated := usual && (t.Kind == types.Date || t.Kind == types.Timestamp) && c.formats == dateFormats{}
	c.numbers = tabular.Sized(c.out.Account, c.numbers, r.rows)
	out, cells, data, width := c.numbers, r.cells[col:], r.data, r.dialect.width
	for row := range out {
		at := cells[row*width]
		if numeric {
			if n, ok := scanPlain(data[at.from:at.to], point); ok && n.fraction <= scale && n.whole+scale < len(powersOfTen) {
				if out[row] = n.signed() * powersOfTen[scale-n.fraction]; lo <= out[row] && out[row] <= hi {
					continue
				}
			}
		} else if dated {
			if m, ok := scanISOMoment(data[at.from:at.to]); ok {
				out[row] = m.as(t)
				continue
			}
		}
		value, err := c.parseCell(r, at, row)
		if err != nil {
			return err
		}
		out[row] = value.Int()
	}
	tabular.AppendIntegers(&c.out, out, allowed)
	return nil
}

// parseCell returns the value of a row, and marks it if it is NULL.
func (c *converter) parseCell(r *rowReader, at cell, row int) (types.Value, error) {
	text := r.value(at)
	null := len(text) == 0
	if c.sqlType.Kind == types.Blob {
		text, null = r.text(at)
	}
	if null {
		c.out.SetNull(row, r.rows)
		return types.Value{}, nil
	}
	value, err := c.parse(text)
	if err != nil {
		return value, tabular.AtValue(row, err)
	}
	return value, nil
}

// parse reads a value in the column's spelling, or else as a cast does.
func (c *converter) parse(text []byte) (types.Value, error) {
	switch t := c.sqlType; {
	case t.IsNumeric():
		n, ok := readNumber(c.scratch, text, c.point)
		if c.scratch = n.text; ok && (c.sure || n.group != ",") {
			return types.Parse(view(n.text), t)
		}
		if c.point == ',' && bytes.IndexByte(text, '.') >= 0 {
			return types.Value{}, sqlerr.New(sqlerr.Conversion, "%s has a decimal point, and the column has decimal commas", sqlerr.Quote(string(text)))
		}
	case t.Kind == types.Time:
		if micros, ok := readClock(text, false); ok {
			return types.IntValue(micros), nil
		}
	case t.Kind == types.Date || t.Kind == types.Timestamp:
		if m, ok := c.moment(text); ok {
			return types.IntValue(m.as(t)), nil
		}
		if _, either := readMoment(text, !c.dayFirst); either {
			return types.Value{}, sqlerr.New(sqlerr.Conversion,
				"the date %s is not spelt as the column's others are; set dateformat", sqlerr.Quote(string(text)))
		}
	}
	return types.Parse(view(text), c.sqlType)
}

func (c *converter) moment(text []byte) (moment, bool) {
	if m, ok := c.formats.read(text); ok {
		return m, true
	}
	m, ok := readMoment(text, c.dayFirst)
	if ok && !c.sure && countDigits(text) != 4 {
		other, _ := readMoment(text, !c.dayFirst)
		return m, m == other
	}
	return m, ok
}
