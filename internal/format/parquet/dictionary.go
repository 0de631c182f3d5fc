package parquet

import (
	"bytes"
	"errors"
	"math"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// dictionary holds a chunk's dictionary page, converted and checked once for all the values that use it.
type dictionary struct {
	present bool
	entries tabular.Buffer
	// strings is entries under an address of its own, by which consumers tell one dictionary from the next.
	strings *column.Vector
	// unconverted is the page itself if one of its entries does not convert. No row need use that entry.
	unconverted []byte
}

// entryBytes returns the average length of the strings in the dictionary, if there are any.
func (d *dictionary) entryBytes() int64 {
	if !d.present || d.entries.Width != 0 {
		return 0
	}
	return int64(len(d.entries.Data) / max(d.entries.Len, 1))
}

var errBadIndex = errors.New("a value is missing from the dictionary")

func (r *chunkReader) loadDictionary(page []byte, n int) (err error) {
	if n < 0 || n > 8*len(page) {
		return errBadPage
	}
	if r.Type.V == format.Boolean {
		if page, err = r.transcoder.toPlain(r.leaf, format.Plain, page, n); err != nil {
			return err
		}
	}
	d := &r.dictionary
	d.present, d.unconverted = true, d.unconverted[:0]
	if r.width == 0 || d.entries.Width == 0 {
		d.entries.Release() // A consumer may still hold the last dictionary.
	}
	d.entries.Reset(r.sqlType, r.width)
	if _, err = r.convert(&d.entries, page, n); err == nil {
		err = tabular.CheckStrings(&d.entries.Vector)
	}
	d.strings = new(d.entries.Vector)
	if entry := (*tabular.ValueError)(nil); errors.As(err, &entry) {
		if r.size == 0 {
			return entry.Err
		}
		d.unconverted, err = append(tabular.Grow(r.account, d.unconverted, n*r.size), page[:n*r.size]...), nil
	}
	return err
}

// appendCoded adds dictionary entries to out. Strings stay coded, unless plain ones came before them.
func (r *chunkReader) appendCoded(out *tabular.Buffer, indexes []int32) error {
	d := &r.dictionary
	found := d.present
	switch {
	case !found:
	case len(d.unconverted) > 0:
		return r.appendUnconverted(out, indexes)
	case r.width != 0:
		found = out.Gather(&d.entries.Vector, indexes)
	case out.Len == 0 || out.Dict != nil:
		if out.Dict == nil {
			out.UseDictionary(d.strings)
		}
		found = out.AppendCodes(indexes)
	default:
		return appendEntries(out, d.strings, indexes)
	}
	if !found {
		return errBadIndex
	}
	return nil
}

func appendEntries(out *tabular.Buffer, entries *column.Vector, indexes []int32) error {
	for _, index := range indexes {
		if uint(index) >= uint(entries.Len) {
			return errBadIndex
		}
		if out.AppendString(entries.Bytes(int(index))); len(out.Data) > math.MaxInt32 {
			return tabular.ErrTooLarge
		}
	}
	return nil
}

func (r *chunkReader) appendUnconverted(out *tabular.Buffer, indexes []int32) error {
	page := r.dictionary.unconverted
	for _, index := range indexes {
		if uint(index) >= uint(len(page)/r.size) {
			return errBadIndex
		}
		if _, err := r.convert(out, page[int(index)*r.size:], 1); err != nil {
			return err
		}
	}
	return nil
}

// decodeStrings makes coded strings plain, for a writer that gave up on its dictionary midway.
func decodeStrings(out *tabular.Buffer) {
	coded, valid := out.Vector, out.Valid
	coded.Valid, coded.Data = nil, bytes.Clone(coded.Data)
	out.Reset(out.Type, 0)
	out.Valid = valid
	for i := range coded.Len {
		out.AppendString(coded.Bytes(i))
	}
}
