package parquet

import (
	"errors"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// readFlat decodes the next rows of a column that is not nested.
func (r *chunkReader) readFlat(out *tabular.Buffer, rows int) error {
	out.Reset(r.sqlType, r.width)
	for row := 0; row < rows; {
		n, err := r.available(rows - row)
		if err == nil && n == 0 {
			err = errTooFewValues
		}
		values := 0
		if err == nil {
			values, err = r.markNulls(out, row, n, rows)
		}
		if err != nil {
			return tabular.AtValue(row, err)
		}
		if err := r.appendValues(out, values); err != nil {
			return tabular.MoveIndex(err, func(value int) int { return rowOfValue(out.Valid, value) })
		}
		r.left -= n
		row += n
	}
	out.Spread(rows)
	return tabular.CheckStrings(&out.Vector)
}

var errTooFewValues = errors.New("the column has fewer values than the file has rows")

// markNulls reads the levels of n rows from the given one on, and returns how many have a value.
func (r *chunkReader) markNulls(out *tabular.Buffer, row, n, rows int) (int, error) {
	if r.definition == 0 {
		return n, nil
	}
	if all, err := r.definitions.skipRun(1, n); all || err != nil {
		return n, err
	}
	r.scratch = tabular.Sized(r.account, r.scratch, n)
	if err := r.definitions.read(r.scratch); err != nil {
		return 0, err
	}
	for i, level := range r.scratch {
		if level != 1 {
			out.SetNull(row+i, rows)
			n--
		}
	}
	return n, nil
}

// rowOfValue returns the row of a value that was numbered without the NULLs.
func rowOfValue(valid []byte, value int) int {
	row := 0
	for ; row < len(valid)*8 && (value > 0 || !column.Bit(valid, row)); row++ {
		if column.Bit(valid, row) {
			value--
		}
	}
	return row + value
}
