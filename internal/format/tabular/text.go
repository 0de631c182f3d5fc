package tabular

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/types"
)

// AppendJSON prints a vector's value into Data. What JSON has no form for, such as a date or NaN, is a string.
func (b *Buffer) AppendJSON(v *column.Vector, i int) {
	if v.IsNull(i) {
		b.Data = append(b.Data, "null"...)
		return
	}
	if v.Type.Class() == types.Bytes {
		b.Room(len(v.Bytes(i)) + len(`""`))
	}
	if v.Type.Kind == types.Varchar {
		b.Data = AppendJSONString(b.Data, v.Bytes(i))
		return
	}
	value := v.Value(i)
	finite := v.Type.Class() != types.Real || !math.IsNaN(value.Real()) && !math.IsInf(value.Real(), 0)
	if v.Type.Kind == types.Bool || v.Type.IsNumeric() && finite {
		b.Data = types.Append(b.Data, value, v.Type)
	} else {
		b.Data = AppendJSONString(b.Data, types.Append(nil, value, v.Type))
	}
}

// AppendJSONString prints text as a JSON string.
func AppendJSONString(dst, text []byte) []byte {
	dst = append(dst, '"')
	for _, c := range text {
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c == '\n':
			dst = append(dst, `\n`...)
		case c == '\t':
			dst = append(dst, `\t`...)
		case c < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}

// QuoteJSONKey makes a string of the JSON value that starts at from and ends dst, so that it can be an object's key.
func QuoteJSONKey(dst []byte, from int) []byte {
	if dst[from] == '"' {
		return dst
	}
	return AppendJSONString(dst[:from], bytes.Clone(dst[from:]))
}

// AppendUUID prints 16 bytes in the usual groups.
func AppendUUID(dst, id []byte) []byte {
	for _, size := range [...]int{4, 2, 2, 2} {
		dst = append(hex.AppendEncode(dst, id[:size]), '-')
		id = id[size:]
	}
	return hex.AppendEncode(dst, id)
}

// AppendInterval prints an interval, for which there is no SQL type, as "1 month 2 days 03:00:00.5".
func AppendInterval(dst []byte, months, days, nanos int64) []byte {
	start := len(dst)
	count := func(n int64, unit string) {
		if n == 0 {
			return
		}
		dst = append(strconv.AppendInt(dst, n, 10), unit...)
		if n != 1 && n != -1 {
			dst = append(dst, 's')
		}
		dst = append(dst, ' ')
	}
	count(months/12, " year")
	count(months%12, " month")
	count(days, " day")
	if nanos == 0 && len(dst) > start {
		return dst[:len(dst)-1]
	}
	size := uint64(nanos)
	if nanos < 0 {
		dst, size = append(dst, '-'), -size
	}
	seconds := size / 1e9
	dst = fmt.Appendf(dst, "%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if size%1e9 != 0 {
		dst = bytes.TrimRight(fmt.Appendf(dst, ".%09d", size%1e9), "0")
	}
	return dst
}
