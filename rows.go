package wasmsql

import (
	"database/sql"
	"database/sql/driver"
	"io"
	"math"
	"reflect"
	"time"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/types"
)

// rows hands out a result: first the values that it holds, then the batches of its stream.
type rows struct {
	result engine.Result
	batch  *column.Batch
	next   int
	texts  []textWindow
}

var (
	_ driver.RowsColumnTypeDatabaseTypeName = (*rows)(nil)
	_ driver.RowsColumnTypeLength           = (*rows)(nil)
	_ driver.RowsColumnTypeNullable         = (*rows)(nil)
	_ driver.RowsColumnTypePrecisionScale   = (*rows)(nil)
	_ driver.RowsColumnTypeScanType         = (*rows)(nil)
)

// Columns returns a copy, since callers such as ORMs change it and the names belong to a cached plan.
func (r *rows) Columns() []string { return append([]string{}, r.result.Names...) }

func (r *rows) Close() error {
	if r.result.Stream != nil {
		r.result.Stream.Close()
	}
	r.result.Values, r.result.Stream, r.batch = nil, nil, nil
	return nil
}

func (r *rows) Next(dest []driver.Value) error {
	if values := r.result.Values; len(values) > 0 {
		for i, t := range r.result.Types {
			dest[i] = driverValue(values[i], t)
		}
		r.result.Values = values[len(r.result.Types):]
		return nil
	}
	for r.batch == nil || r.next == r.batch.Rows {
		if err := r.nextBatch(); err != nil {
			return err
		}
	}
	row := r.next
	r.next++
	for i, t := range r.result.Types {
		switch v := &r.batch.Columns[i]; {
		case v.IsNull(row):
			dest[i] = nil
		case t.Kind >= types.Int8 && t.Kind <= types.Uint32:
			dest[i] = v.Int(row)
		case t.Kind == types.Varchar && v.Dict == nil:
			dest[i] = r.texts[i].at(v, row)
		case t.Kind == types.Blob:
			dest[i] = append([]byte{}, v.Bytes(row)...)
		default:
			dest[i] = driverValue(v.Value(row), t)
		}
	}
	return nil
}

func (r *rows) nextBatch() (err error) {
	if r.result.Stream == nil {
		return io.EOF
	}
	if r.batch, err = r.result.Stream.Next(); err != nil {
		return err
	}
	if r.batch == nil {
		return io.EOF
	}
	r.next, r.texts = 0, append(r.texts[:0], make([]textWindow, len(r.batch.Columns))...)
	return nil
}

// textWindow is a copy of some neighbouring strings of a vector, so that they cost one allocation between them.
// It is small, because a string that the user keeps holds all of it.
type textWindow struct {
	text  string
	start int
}

func (w *textWindow) at(v *column.Vector, row int) string {
	const size = 512
	from, to := int(v.Offsets[row]), int(v.Offsets[row+1])
	if to > w.start+len(w.text) {
		w.start, w.text = from, string(v.Data[from:max(to, min(from+size, int(v.Offsets[v.Len])))])
	}
	return w.text[from-w.start : to-w.start]
}

func driverValue(v types.Value, t types.Type) driver.Value {
	if !v.Valid {
		return nil
	}
	switch t.Kind {
	case types.Bool:
		return v.IsTrue()
	case types.Float, types.Double:
		return v.Real()
	case types.Varchar:
		return v.Str
	case types.Blob:
		return []byte(v.Str)
	case types.Date, types.Time, types.Timestamp:
		return types.ToTime(v, t)
	default:
		if t.Kind != types.Decimal && v.Exact.FitsInt64() {
			return v.Int()
		}
		var buffer [48]byte
		return string(types.Append(buffer[:0], v, t))
	}
}

func (r *rows) ColumnTypeDatabaseTypeName(i int) string { return r.result.Types[i].Kind.String() }

func (r *rows) ColumnTypeLength(i int) (length int64, ok bool) {
	if r.result.Types[i].Class() != types.Bytes {
		return 0, false
	}
	if origin := r.result.Origin(i); origin != nil && origin.MaxLength > 0 {
		return int64(origin.MaxLength), true
	}
	return math.MaxInt64, true
}

func (r *rows) ColumnTypeNullable(i int) (nullable, ok bool) {
	origin := r.result.Origin(i)
	return origin == nil || !origin.NotNull, origin != nil
}

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	t := r.result.Types[i]
	return int64(t.Precision), int64(t.Scale), t.Kind == types.Decimal
}

// ColumnTypeScanType returns a type into which every value of the column scans, NULL too unless a constraint rules it out.
func (r *rows) ColumnTypeScanType(i int) reflect.Type {
	nullable, _ := r.ColumnTypeNullable(i)
	switch r.result.Types[i].Kind {
	case types.Null, types.HugeInt:
		return reflect.TypeFor[any]()
	case types.Blob:
		return reflect.TypeFor[[]byte]()
	case types.Bool:
		return scanType[bool, sql.NullBool](nullable)
	case types.Uint64:
		return scanType[uint64, sql.Null[uint64]](nullable)
	case types.Float, types.Double:
		return scanType[float64, sql.NullFloat64](nullable)
	case types.Varchar, types.Decimal:
		return scanType[string, sql.NullString](nullable)
	case types.Date, types.Time, types.Timestamp:
		return scanType[time.Time, sql.NullTime](nullable)
	default:
		return scanType[int64, sql.NullInt64](nullable)
	}
}

func scanType[Plain, Nullable any](nullable bool) reflect.Type {
	if nullable {
		return reflect.TypeFor[Nullable]()
	}
	return reflect.TypeFor[Plain]()
}
