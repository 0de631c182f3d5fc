package parquet

import (
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// chunkReader decodes the levels and values of a column chunk. Its buffers serve one chunk after another.
type chunkReader struct {
	converter
	pages      pageReader
	transcoder transcoder
	dictionary dictionary

	// unread counts the entries, NULLs included, of the pages to come, and left those of the current page.
	unread                   int64
	left                     int
	repetitions, definitions hybrid
	// The page's values are indexes if it is coded, and else plain.
	coded   bool
	indexes hybrid
	plain   []byte
	scratch []int32
	// repacked holds levels in an obsolete encoding.
	repacked [2][]byte
}

func newChunkReader(account *tabular.Account) *chunkReader {
	r := new(chunkReader)
	r.account, r.pages.account, r.transcoder.account, r.dictionary.entries.Account = account, account, account, account
	return r
}

func (r *chunkReader) reset(file io.ReaderAt, l *leaf, c *chunk, limit int64) error {
	switch {
	case c.FilePath != "":
		return sqlerr.New(sqlerr.Unsupported, "column data in another file is not supported")
	case c.Crypto.Valid:
		return errEncrypted
	case c.Meta.Type != l.Type.V:
		return errors.New("the column's type differs from the schema's")
	}
	r.leaf, r.allowed = l, l.claimedRange(&c.Meta.Statistics)
	r.pages.reset(file, &c.Meta, limit)
	r.dictionary.present = false
	r.unread, r.left = c.Meta.Values, 0
	return nil
}

// available returns how many of n entries can be read from one page. It is 0 only at the chunk's end.
func (r *chunkReader) available(n int) (int, error) {
	for r.left == 0 && r.unread > 0 {
		if err := r.pages.readHeader(); err != nil {
			return 0, err
		}
		if err := r.startPage(); err != nil {
			return 0, err
		}
	}
	return min(n, r.left), nil
}

// startPage takes in the page whose header was just read.
func (r *chunkReader) startPage() error {
	body, err := r.pages.readBody()
	if err != nil {
		return err
	}
	switch h := &r.pages.header; {
	case h.Type == format.DataPage && h.DataPageHeader.Valid:
		return r.startPageV1(body, &h.DataPageHeader.V)
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2.Valid:
		return r.startPageV2(body, &h.DataPageHeaderV2.V)
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader.Valid && !r.dictionary.present:
		if body, err = r.pages.expand(body, int(h.UncompressedPageSize)); err != nil {
			return err
		}
		return r.loadDictionary(body, int(h.DictionaryPageHeader.V.NumValues))
	case h.Type == format.IndexPage && h.IndexPageHeader.Valid:
		return nil
	default:
		return errBadPage
	}
}

func (r *chunkReader) startPageV1(body []byte, h *format.DataPageHeader) (err error) {
	if body, err = r.pages.expand(body, int(r.pages.header.UncompressedPageSize)); err != nil {
		return err
	}
	if r.repetitions, body, err = r.cutLevels(0, body, h.RepetitionLevelEncoding, r.repetition, int(h.NumValues)); err != nil {
		return err
	}
	if r.definitions, body, err = r.cutLevels(1, body, h.DefinitionLevelEncoding, r.definition, int(h.NumValues)); err != nil {
		return err
	}
	return r.startValues(body, h.Encoding, int(h.NumValues))
}

func levelWidth(highest int32) int { return bits.Len32(uint32(highest)) }

// cutLevels takes n levels off the front of a version 1 page. They are the first or the second kind.
func (r *chunkReader) cutLevels(kind int, body []byte, encoding format.Encoding, highest int32, n int) (hybrid, []byte, error) {
	width := levelWidth(highest)
	switch size := (n*width + 7) / 8; {
	case highest == 0:
		return hybrid{}, body, nil
	case encoding == format.RLE && len(body) >= 4 && int(binary.LittleEndian.Uint32(body)) <= len(body)-4:
		end := 4 + int(binary.LittleEndian.Uint32(body))
		return newHybrid(body[4:end], width), body[end:], nil
	case encoding == format.BitPacked && n >= 0 && size <= len(body):
		// This obsolete encoding packs from the highest bit down.
		packed := tabular.Sized(r.account, r.repacked[kind], size+padding)[:size]
		clear(packed)
		r.repacked[kind] = packed
		for bit := range n * width {
			to := bit/width*width + width - 1 - bit%width
			packed[to/8] |= body[bit/8] >> (7 - bit%8) & 1 << (to % 8)
		}
		levels := newHybrid(packed, width)
		levels.groups = (n + 7) / 8
		return levels, body[size:], nil
	default:
		return hybrid{}, nil, errors.New("malformed levels")
	}
}

func (r *chunkReader) startPageV2(body []byte, h *format.DataPageHeaderV2) (err error) {
	middle := int(h.RepetitionLevelsByteLength)
	end := middle + int(h.DefinitionLevelsByteLength)
	if middle < 0 || end < middle || end > len(body) {
		return errBadPage
	}
	r.repetitions = newHybrid(body[:middle], levelWidth(r.repetition))
	r.definitions = newHybrid(body[middle:end], levelWidth(r.definition))
	values := body[end:]
	if !h.IsCompressed.Valid || h.IsCompressed.V {
		if values, err = r.pages.expand(values, int(r.pages.header.UncompressedPageSize)-end); err != nil {
			return err
		}
	}
	return r.startValues(values, h.Encoding, int(h.NumValues))
}

func (r *chunkReader) startValues(data []byte, encoding format.Encoding, entries int) error {
	if entries < 0 || int64(entries) > r.unread {
		return errors.New("a page has more values than its column")
	}
	r.left, r.unread = entries, r.unread-int64(entries)
	r.coded = isCoded(encoding)
	switch {
	case r.coded && len(data) == 0:
		r.indexes = newHybrid(nil, 0)
	case r.coded:
		r.indexes = newHybrid(data[1:], int(data[0]))
	case encoding == format.Plain && r.Type.V != format.Boolean:
		r.plain = data
	default:
		n, err := r.countValues()
		if err == nil {
			r.plain, err = r.transcoder.toPlain(r.leaf, encoding, data, n)
		}
		return err
	}
	return nil
}

// countValues returns how many of the page's entries are not NULL.
func (r *chunkReader) countValues() (int, error) {
	levels := r.definitions
	if r.definition == 0 || r.left == 0 {
		return r.left, nil
	}
	if all, err := levels.skipRun(r.definition, r.left); all || err != nil {
		return r.left, err
	}
	values := 0
	for left := r.left; left > 0; left -= len(r.scratch) {
		r.scratch = tabular.Sized(r.account, r.scratch, min(left, tabular.BatchRows))
		if err := levels.read(r.scratch); err != nil {
			return 0, err
		}
		for _, level := range r.scratch {
			if level == r.definition {
				values++
			}
		}
	}
	return values, nil
}

// appendValues adds the page's next n values to out.
func (r *chunkReader) appendValues(out *tabular.Buffer, n int) (err error) {
	switch {
	case n == 0:
		return nil
	case r.coded:
		r.scratch = tabular.Sized(r.account, r.scratch, n)
		if err := r.indexes.read(r.scratch); err != nil {
			return err
		}
		return r.appendCoded(out, r.scratch)
	case out.Dict != nil:
		decodeStrings(out)
	}
	r.plain, err = r.convert(out, r.plain, n)
	return err
}
