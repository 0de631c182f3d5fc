package parquet

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/column"
)

func isCoded(encoding format.Encoding) bool {
	return encoding == format.RLEDictionary || encoding == format.PlainDictionary //nolint:staticcheck // Old files have it.
}

// allCoded reports whether the footer says that the chunk has only pages of indexes, besides the dictionary.
func (m *chunkMeta) allCoded() bool {
	if len(m.PageEncodings) > 0 {
		return !slices.ContainsFunc(m.PageEncodings, func(p format.PageEncodingStats) bool {
			return p.PageType != format.DictionaryPage && p.Count > 0 && !isCoded(p.Encoding)
		})
	}
	// PLAIN in this list may be for the dictionary alone, but that cannot be told.
	return slices.ContainsFunc(m.Encodings, isCoded) && !slices.ContainsFunc(m.Encodings, func(e format.Encoding) bool {
		return !isCoded(e) && e != format.RLE && e != format.BitPacked
	})
}

// Dictionaries implements tabular.CodedFile.
func (f *file) Dictionaries(field, mostEntries int, visit func(*column.Vector) bool) bool {
	n := f.columns[field]
	if !n.isFlat() {
		return false
	}
	var chunks []*chunk
	for _, group := range f.groups {
		c := f.footer.chunk(group, n.firstLeaf)
		if nulls := c.Meta.Statistics.Nulls; c.Meta.allCoded() {
			chunks = append(chunks, c)
		} else if !nulls.Valid || nulls.V != c.Meta.Values {
			return false
		}
	}
	account := f.resources.NewAccount(groupReaders.Task)
	defer account.Close()
	r := newChunkReader(account)
	return f.handle.Use(func(in io.ReaderAt) error {
		for _, c := range chunks {
			if err := r.reset(in, f.leaves[n.firstLeaf], c, f.footer.start); err != nil {
				return err
			}
			if err := r.readDictionary(mostEntries); err != nil {
				return err
			}
			if !visit(r.dictionary.strings) {
				return errNoDictionary
			}
		}
		return nil
	}) == nil
}

var errNoDictionary = errors.New("no small dictionary")

// readDictionary reads the first page of a chunk, provided that it is a small dictionary.
func (r *chunkReader) readDictionary(mostEntries int) error {
	const mostBytes = 1 << 20
	if err := r.pages.readHeader(); err != nil {
		return err
	}
	h := &r.pages.header
	if h.Type != format.DictionaryPage || int(h.DictionaryPageHeader.V.NumValues) > mostEntries || h.UncompressedPageSize > mostBytes {
		return errNoDictionary
	}
	if err := r.startPage(); err != nil || len(r.dictionary.unconverted) > 0 {
		return cmp.Or(err, errNoDictionary)
	}
	return nil
}
