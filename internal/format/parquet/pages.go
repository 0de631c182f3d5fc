package parquet

import (
	"errors"
	"hash/crc32"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// pageReader reads the pages of a column chunk, holding one at a time.
type pageReader struct {
	account *tabular.Account
	file    io.ReaderAt
	meta    *chunkMeta
	// offset is that of the first byte after window. Reading ahead stops at chunkEnd. Old writers got that
	// wrong, so a page may go on as far as limit, where the footer starts.
	offset, chunkEnd, limit int64
	window                  []byte
	stored, expanded        []byte
	header                  format.PageHeader
}

var errBadPage = errors.New("malformed page header")

func (p *pageReader) reset(file io.ReaderAt, meta *chunkMeta, limit int64) {
	start := meta.DataOffset
	if meta.DictionaryOffset > 0 && (meta.DictionaryOffset < start || start == 0) {
		start = meta.DictionaryOffset
	}
	p.file, p.meta, p.window = file, meta, nil
	p.offset, p.chunkEnd, p.limit = start, start+meta.CompressedSize, limit
}

// fill makes the window at least n bytes long.
func (p *pageReader) fill(n int) error {
	const readAhead = 16 << 10
	missing := int64(n - len(p.window))
	if missing <= 0 {
		return nil
	}
	if p.offset < 0 || missing > p.limit-p.offset {
		return tabular.ErrTruncated
	}
	more := max(missing, min(missing+readAhead, min(p.chunkEnd, p.limit)-p.offset))
	kept := len(p.window)
	p.stored = tabular.Sized(p.account, p.stored, kept+int(more)+padding)
	copy(p.stored, p.window)
	p.window = p.stored[:kept+int(more)]
	p.offset += more
	return tabular.ReadAt(p.file, p.window[kept:], p.offset-more)
}

// readBody returns what follows the header, as it is stored.
func (p *pageReader) readBody() ([]byte, error) {
	size := int(p.header.CompressedPageSize)
	if size < 0 {
		return nil, errBadPage
	}
	if err := p.fill(size); err != nil {
		return nil, err
	}
	body := p.window[:size]
	p.window = p.window[size:]
	if p.header.CRC != 0 && crc32.ChecksumIEEE(body) != uint32(p.header.CRC) {
		return nil, errors.New("a page fails its checksum")
	}
	return body, nil
}

func (p *pageReader) readHeader() error {
	const maxHeader = 64 << 20
	for {
		p.header = format.PageHeader{}
		size, err := unmarshal(p.window, &p.header)
		if !errors.Is(err, tabular.ErrTruncated) || p.offset >= p.limit || len(p.window) > maxHeader {
			p.window = p.window[size:]
			return err
		}
		if err := p.fill(len(p.window) + int(min(int64(len(p.window)+1), p.limit-p.offset))); err != nil {
			return err
		}
	}
}

// expand decompresses a page's body, or what follows its levels, to the given size.
func (p *pageReader) expand(body []byte, size int) ([]byte, error) {
	if p.meta.Codec == format.Uncompressed {
		return body, nil
	}
	// A size out of all proportion is believed only if the footer agrees.
	if size < 0 || int64(size) > max(p.meta.UncompressedSize, 64*int64(len(body))) {
		return nil, errBadPage
	}
	p.expanded = tabular.Sized(p.account, p.expanded, size+padding)[:size]
	return p.expanded, decompress(p.account, p.meta.Codec, p.expanded, body)
}
