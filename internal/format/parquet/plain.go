package parquet

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// converter turns values in the PLAIN encoding into SQL values.
type converter struct {
	*leaf
	account *tabular.Account
	// allowed is the type's range, narrowed to what the statistics claim.
	allowed tabular.Range
	micros  []int64
}

var errOutsideStatistics = errors.New("a value is outside the bounds that the file's statistics give")

// convert adds the first n values of plain to out, and returns the rest.
func (c *converter) convert(out *tabular.Buffer, plain []byte, n int) ([]byte, error) {
	if c.size == 0 && c.meaning == asStored {
		return appendByteArrays(out, plain, n)
	}
	if n*c.size > len(plain) {
		return nil, tabular.ErrTruncated
	}
	values, rest := plain[:n*c.size], plain[n*c.size:]
	switch {
	case c.meaning == asStored && out.Width != 0:
		copy(out.Extend(n), values)
		return rest, nil
	case c.meaning == asSigned && c.size == 4:
		return rest, appendChecked(c, out, column.As[int32](values))
	case c.meaning == asSigned:
		return rest, appendChecked(c, out, column.As[int64](values))
	case c.meaning == asUnsigned && c.size == 4:
		return rest, appendChecked(c, out, column.As[uint32](values))
	case c.meaning == asClock || c.meaning == asJulian:
		c.micros = tabular.Sized(c.account, c.micros, n)
		for i := range c.micros {
			c.micros[i] = c.clock(values[i*c.size:][:c.size])
		}
		return rest, appendChecked(c, out, c.micros)
	default:
		return c.convertEach(out, plain, n)
	}
}

func appendChecked[S tabular.Integer](c *converter, out *tabular.Buffer, values []S) error {
	before := out.Len
	if bad := tabular.AppendIntegers(out, values, c.allowed); bad >= 0 {
		return tabular.AtValue(before+bad, c.refuse(types.Wide(int64(values[bad]))))
	}
	return nil
}

func (c *converter) refuse(n types.Int128) error {
	if tabular.RangeOf(c.sqlType).Holds(n) {
		return errOutsideStatistics
	}
	return sqlerr.New(sqlerr.Overflow, "a value is out of range for %s", c.sqlType)
}

func (c *converter) clock(value []byte) int64 {
	const julianEpoch = 2440588
	if c.size == 4 {
		return tabular.Micros(int64(int32(binary.LittleEndian.Uint32(value))), c.perSecond)
	}
	count := int64(binary.LittleEndian.Uint64(value))
	if c.meaning == asClock {
		return tabular.Micros(count, c.perSecond)
	}
	// Spark lets this sum wrap around when it writes the farthest years, so it must wrap back here.
	day := int64(int32(binary.LittleEndian.Uint32(value[8:])))
	return (day-julianEpoch)*types.MicrosPerDay + tabular.Micros(count, 1e9)
}

// convertEach serves the meanings that have no loop of their own.
func (c *converter) convertEach(out *tabular.Buffer, plain []byte, n int) ([]byte, error) {
	for range n {
		size := c.size
		if size == 0 {
			if len(plain) < 4 || int64(binary.LittleEndian.Uint32(plain)) > int64(len(plain)-4) {
				return nil, tabular.ErrTruncated
			}
			size, plain = int(binary.LittleEndian.Uint32(plain)), plain[4:]
		}
		if err := c.convertOne(out, plain[:size]); err != nil {
			return nil, tabular.AtValue(out.Len, err)
		}
		plain = plain[size:]
	}
	return plain, nil
}

func (c *converter) convertOne(out *tabular.Buffer, value []byte) error {
	switch c.meaning {
	case asUnsigned:
		return c.appendExact(out, types.Int128{Lo: binary.LittleEndian.Uint64(value)})
	case asBigEndian:
		return c.appendExact(out, fromBigEndian(value))
	case asHalfFloat:
		binary.LittleEndian.PutUint32(out.Extend(1), math.Float32bits(tabular.Float16(binary.LittleEndian.Uint16(value))))
		return nil
	case asDecimalText:
		out.Data = tabular.AppendDecimalText(out.Data, value, c.scale)
	case asUUIDText:
		out.Data = tabular.AppendUUID(out.Data, value)
	case asIntervalText:
		parts := column.As[uint32](value)
		out.Data = tabular.AppendInterval(out.Data, int64(parts[0]), int64(parts[1]), int64(parts[2])*1e6)
	default:
		out.AppendData(value)
	}
	out.EndString()
	return nil
}

func (c *converter) appendExact(out *tabular.Buffer, n types.Int128) error {
	if !c.allowed.Holds(n) {
		return c.refuse(n)
	}
	out.AppendExact(n)
	return nil
}

// fromBigEndian reads a two's complement integer. One of over 128 bits gives a value that no type's range holds.
func fromBigEndian(value []byte) types.Int128 {
	var wide [16]byte
	if len(value) > 0 && value[0] >= 0x80 {
		tabular.Fill(wide[:], 0xff)
	}
	for ; len(value) > len(wide); value = value[1:] {
		if value[0] != wide[0] || (value[0]^value[1])&0x80 != 0 {
			return types.Int128{Hi: math.MinInt64}
		}
	}
	copy(wide[len(wide)-len(value):], value)
	return types.Int128{Hi: int64(binary.BigEndian.Uint64(wide[:])), Lo: binary.BigEndian.Uint64(wide[8:])}
}

// appendByteArrays adds n strings that each follow their length.
func appendByteArrays(out *tabular.Buffer, plain []byte, n int) ([]byte, error) {
	const short = 48
	if n > len(plain)/4 {
		return nil, tabular.ErrTruncated
	}
	ends, data, at := out.ExtendStrings(n), out.Data, 0
	for i := range ends {
		if at+4 > len(plain) {
			return nil, tabular.ErrTruncated
		}
		size := int(binary.LittleEndian.Uint32(plain[at:]))
		at += 4
		switch end := len(data); {
		case size > len(plain)-at:
			return nil, tabular.ErrTruncated
		case size <= short && at+short <= len(plain) && end+short <= cap(data):
			// A copy of fixed size takes no branch on the length.
			chunk := *(*[short]byte)(plain[at:])
			*(*[short]byte)(data[end : end+short]) = chunk
			data = data[:end+size]
		default:
			out.Data = data
			out.AppendData(plain[at : at+size])
			data = out.Data
		}
		at += size
		ends[i] = int32(len(data))
	}
	out.Data = data
	return plain[at:], nil
}
