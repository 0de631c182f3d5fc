package parquet

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/types"
)

// chunkWriter encodes a vector as a column chunk, whose offsets count from its own start.
type chunkWriter struct {
	meta  format.ColumnMetaData
	pages []byte

	vector                   *column.Vector
	body, levels, compressed []byte
}

func (c *chunkWriter) encode(e *format.SchemaElement, codec format.CompressionCodec, v *column.Vector) error {
	c.vector = v
	defer func() { c.body, c.levels, c.compressed = nil, nil, nil }() // The pages wait for those of the other columns.
	c.meta = format.ColumnMetaData{
		Type: e.Type.V, PathInSchema: []string{e.Name}, Codec: codec, NumValues: int64(v.Len),
		Encoding: []format.Encoding{format.RLE, format.Plain}, Statistics: statisticsOf(e.Type.V, v),
	}
	pages := format.PageEncodingStats{PageType: format.DataPage, Encoding: format.Plain}
	entries, count, indexes := c.buildDictionary()
	if indexes != nil {
		c.meta.Encoding = append(c.meta.Encoding, format.RLEDictionary)
		c.meta.Statistics.DistinctCount = int64(count)
		header := format.DictionaryPageHeader{NumValues: int32(count), Encoding: format.Plain}
		if err := c.addPage(format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}, entries); err != nil {
			return err
		}
		c.meta.DataPageOffset = int64(len(c.pages))
		c.meta.EncodingStats = append(c.meta.EncodingStats, format.PageEncodingStats{PageType: format.DictionaryPage, Encoding: format.Plain, Count: 1})
		pages.Encoding = format.RLEDictionary
	}
	for from := 0; from < v.Len; pages.Count++ {
		to := c.pageEnd(from)
		values, err := c.startPage(from, to)
		if err != nil {
			return err
		}
		if indexes == nil {
			c.appendPlainPage(from, to)
		} else {
			if err = c.appendIndexes(indexes[:values], count); err != nil {
				return err
			}
			indexes = indexes[values:]
		}
		if err := c.addDataPage(to-from, pages.Encoding); err != nil {
			return err
		}
		from = to
	}
	c.meta.EncodingStats = append(c.meta.EncodingStats, pages)
	return nil
}

// buildDictionary returns the distinct values and each value's index, or nil where they would save little.
func (c *chunkWriter) buildDictionary() (entries []byte, count int, indexes []int32) {
	const maxBytes, trial = 1 << 20, 8192
	v := c.vector
	if c.meta.Type == format.Boolean {
		return nil, 0, nil
	}
	known := map[string]int32{}
	indexes = make([]int32, 0, v.Len)
	for row := range v.Len {
		if v.IsNull(row) {
			continue
		}
		start := len(entries)
		entries = appendPlain(entries, c.meta.Type, v, row)
		index, seen := known[string(entries[start:])]
		if seen {
			entries = entries[:start]
		} else {
			index = int32(len(known))
			known[string(entries[start:])] = index
			if len(entries) > maxBytes || len(known) > v.Len/4 || len(known) == trial && len(indexes) < trial*9/8 {
				return nil, 0, nil
			}
		}
		indexes = append(indexes, index)
	}
	if len(known) == 0 {
		return nil, 0, nil
	}
	return entries, len(known), indexes
}

// pageEnd returns the row after the page that starts at from.
func (c *chunkWriter) pageEnd(from int) int {
	const pageRows, pageBytes = 32 << 10, 1 << 20
	to, offsets := min(from+pageRows, c.vector.Len), c.vector.Offsets
	for c.vector.Width == 0 && to > from+1 && offsets[to]-offsets[from] > pageBytes {
		to = (from + to + 1) / 2
	}
	return to
}

// startPage makes the body hold the rows' definition levels, and returns how many of them have a value.
func (c *chunkWriter) startPage(from, to int) (values int, err error) {
	c.levels = tabular.Sized(nil, c.levels, to-from)
	for i := range c.levels {
		c.levels[i] = 0
		if !c.vector.IsNull(from + i) {
			c.levels[i] = 1
			values++
		}
	}
	runs := append(binary.AppendUvarint(nil, uint64(values)<<1), 1)
	if values < to-from {
		runs, err = (&rle.Encoding{BitWidth: 1}).EncodeLevels(nil, c.levels)
	}
	c.body = append(binary.LittleEndian.AppendUint32(c.body[:0], uint32(len(runs))), runs...)
	return values, err
}

func (c *chunkWriter) appendIndexes(indexes []int32, entries int) error {
	width := max(1, bits.Len(uint(entries-1)))
	runs, err := (&rle.Encoding{BitWidth: width}).EncodeInt32(nil, indexes)
	c.body = append(append(c.body, byte(width)), runs...)
	return err
}

func (c *chunkWriter) appendPlainPage(from, to int) {
	written := 0
	for row := from; row < to; row++ {
		switch {
		case c.vector.IsNull(row):
		case c.meta.Type != format.Boolean:
			c.body = appendPlain(c.body, c.meta.Type, c.vector, row)
		default:
			if written%8 == 0 {
				c.body = append(c.body, 0)
			}
			c.body[len(c.body)-1] |= c.vector.Data[row] << (written % 8)
			written++
		}
	}
}

// appendPlain adds a value in the PLAIN encoding, with a boolean as a byte.
func appendPlain(dst []byte, physical format.Type, v *column.Vector, row int) []byte {
	switch physical {
	case format.Int32:
		return binary.LittleEndian.AppendUint32(dst, uint32(v.Int(row)))
	case format.Int64:
		return binary.LittleEndian.AppendUint64(dst, uint64(v.Int(row)))
	case format.ByteArray:
		value := v.Bytes(row)
		return append(binary.LittleEndian.AppendUint32(dst, uint32(len(value))), value...)
	case format.FixedLenByteArray:
		n := v.Wide(row)
		return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, uint64(n.Hi)), n.Lo)
	default:
		return append(dst, v.Data[row*v.Width:][:v.Width]...)
	}
}

func (c *chunkWriter) addDataPage(rows int, encoding format.Encoding) error {
	header := format.DataPageHeader{
		NumValues: int32(rows), Encoding: encoding, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
	}
	for _, level := range c.levels {
		header.Statistics.NullCount += int64(1 - level)
	}
	return c.addPage(format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}, c.body)
}

func (c *chunkWriter) addPage(header format.PageHeader, body []byte) (err error) {
	if c.compressed, err = compress(c.meta.Codec, c.compressed, body); err != nil {
		return err
	}
	if max(len(body), len(c.compressed)) > math.MaxInt32 {
		return tabular.ErrTooLarge
	}
	header.UncompressedPageSize, header.CompressedPageSize = int32(len(body)), int32(len(c.compressed))
	header.CRC = int32(crc32.ChecksumIEEE(c.compressed))
	encoded, err := thrift.Marshal(&compact, &header)
	c.pages = append(append(c.pages, encoded...), c.compressed...)
	c.meta.TotalUncompressedSize += int64(len(encoded) + len(body))
	c.meta.TotalCompressedSize = int64(len(c.pages))
	return err
}

func statisticsOf(physical format.Type, v *column.Vector) format.Statistics {
	const longest = 256
	s := format.Statistics{NullCount: int64(v.Nulls())}
	b := v.Bounds()
	if !b.Min.Valid || len(b.Min.Str) > longest || len(b.Max.Str) > longest {
		return s
	}
	if v.Type.Class() == types.Real {
		if math.IsNaN(b.Max.Real()) {
			return s
		}
		// The format wants a bound of zero to cover both signs.
		if b.Min.Real() == 0 {
			b.Min = types.RealValue(math.Copysign(0, -1))
		}
		if b.Max.Real() == 0 {
			b.Max = types.RealValue(0)
		}
	}
	ends := column.FromValues(v.Type, b.Min, b.Max)
	s.MinValue, s.MaxValue = appendPlain(nil, physical, &ends, 0), appendPlain(nil, physical, &ends, 1)
	if physical == format.ByteArray {
		s.MinValue, s.MaxValue = s.MinValue[4:], s.MaxValue[4:]
	}
	return s
}
