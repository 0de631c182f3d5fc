package parquet

import (
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// meaning is how a leaf's physical values become SQL values.
type meaning uint8

const (
	asStored       meaning = iota // Floats, booleans, strings and blobs.
	asSigned                      // Also dates, and decimals in integers.
	asUnsigned                    //
	asClock                       // A time or timestamp in some unit other than microseconds.
	asJulian                      // A timestamp as nanoseconds and a Julian day.
	asBigEndian                   // A decimal in bytes.
	asDecimalText                 // A decimal of too many digits.
	asHalfFloat                   //
	asUUIDText                    //
	asIntervalText                //
)

// leaf describes a column of physical values.
type leaf struct {
	*node
	sqlType types.Type
	meaning meaning
	// size is the length of a plain value, with a boolean as a byte; 0 for byte arrays.
	size      int
	perSecond int64
	scale     int
	// width is that of the decoded vectors.
	width   int
	summary summary
	err     error
}

func newLeaf(n *node) *leaf {
	l := &leaf{node: n}
	switch n.Type.V {
	case format.Boolean:
		l.size, l.sqlType = 1, types.BoolType
	case format.Int32:
		l.size, l.sqlType, l.meaning = 4, types.Int32Type, asSigned
	case format.Int64:
		l.size, l.sqlType, l.meaning = 8, types.Int64Type, asSigned
	case format.Int96:
		l.size, l.sqlType, l.meaning = 12, types.TimestampType, asJulian
	case format.Float:
		l.size, l.sqlType = 4, types.FloatType
	case format.Double:
		l.size, l.sqlType = 8, types.DoubleType
	case format.ByteArray:
		l.sqlType = types.BlobType
	case format.FixedLenByteArray:
		l.size, l.sqlType = int(n.TypeLength.V), types.BlobType
		if l.size <= 0 {
			l.err = errBadSchema
		}
	default:
		l.sqlType, l.err = types.BlobType, sqlerr.New(sqlerr.Unsupported, "Parquet type %d is not supported", n.Type.V)
	}
	if logical := logicalType(n); l.err == nil && !l.annotate(logical) {
		l.err = sqlerr.New(sqlerr.Unsupported, "Parquet type %s stored as %s is not supported", logical, n.Type.V)
	}
	if n.convertedIs(deprecated.Interval) && n.Type.V == format.FixedLenByteArray && l.size == 12 {
		l.sqlType, l.meaning = types.VarcharType, asIntervalText
	}
	l.width = l.sqlType.Width()
	return l
}

// annotate applies a logical type, and reports whether it suits the physical one. One that is unknown changes nothing.
func (l *leaf) annotate(logical format.LogicalTypeValue) bool {
	integer, bytes := l.meaning == asSigned, l.sqlType.Kind == types.Blob
	switch t := logical.(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		l.sqlType = types.VarcharType
		return bytes
	case *format.UUIDType:
		l.sqlType, l.meaning = types.VarcharType, asUUIDText
		return bytes && l.size == 16
	case *format.Float16Type:
		l.sqlType, l.meaning = types.FloatType, asHalfFloat
		return bytes && l.size == 2
	case *format.DateType:
		l.sqlType = types.DateType
		return integer
	case *format.TimeType:
		return integer && l.annotateClock(types.TimeType, t.Unit)
	case *format.TimestampType:
		return l.meaning == asJulian || integer && l.annotateClock(types.TimestampType, t.Unit)
	case *format.IntType:
		return integer && l.annotateInteger(t)
	case *format.DecimalType:
		return (integer || bytes) && l.annotateDecimal(int(t.Precision), int(t.Scale), bytes)
	default:
		return true
	}
}

func (l *leaf) annotateClock(t types.Type, unit format.TimeUnit) bool {
	if unit.Value == nil {
		return false
	}
	l.sqlType, l.perSecond = t, int64(time.Second/unit.Value.Duration())
	if l.perSecond != 1e6 {
		l.meaning = asClock
	}
	return true
}

func (l *leaf) annotateInteger(t *format.IntType) bool {
	step, known := map[int8]types.Kind{8: 0, 16: 1, 32: 2, 64: 3}[t.BitWidth]
	l.sqlType.Kind = types.Int8 + step
	if !t.IsSigned {
		l.sqlType.Kind, l.meaning = types.Uint8+step, asUnsigned
	}
	return known
}

func (l *leaf) annotateDecimal(precision, scale int, bytes bool) bool {
	if precision < 1 || scale < 0 || scale > min(precision, tabular.MaxTextScale) {
		return false
	}
	if precision > types.MaxDigits {
		l.sqlType, l.meaning, l.scale = types.VarcharType, asDecimalText, scale
		return bytes
	}
	l.sqlType = types.DecimalType(precision, scale)
	if bytes {
		l.meaning = asBigEndian
	}
	return true
}

// logicalType returns a node's annotation, which older files give as a converted type.
func logicalType(n *node) format.LogicalTypeValue {
	if n.LogicalType.Value != nil || !n.ConvertedType.Valid {
		return n.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch t := n.ConvertedType.V; t {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return &format.StringType{}
	case deprecated.Decimal:
		return &format.DecimalType{Precision: n.Precision.V, Scale: n.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: millis}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micros}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{BitWidth: 8 << (t - deprecated.Uint8)}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		return &format.IntType{BitWidth: 8 << (t - deprecated.Int8), IsSigned: true}
	default:
		return nil
	}
}
