package arrow

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// The kinds of message. The end of a stream has none.
const (
	endOfStream = iota
	schemaMessage
	dictionaryMessage
	recordsMessage
)

// message is the metadata of an IPC message, and the place of its body.
type message struct {
	kind, version  int64
	header         table
	body, bodySize int64
}

func readMessage(r io.ReaderAt, offset, fileSize int64) (m message, err error) {
	var word [4]byte
	err = tabular.ReadAt(r, word[:], offset)
	if offset += 4; err == nil && string(word[:]) == continuation { // Old writers go straight to the length.
		err = tabular.ReadAt(r, word[:], offset)
		offset += 4
	}
	size := readInteger(word[:])
	if err != nil || size == 0 {
		return message{body: offset}, err
	}
	if size < 0 || size > fileSize-offset {
		return m, tabular.ErrTruncated
	}
	data := make([]byte, size)
	if err := tabular.ReadAt(r, data, offset); err != nil {
		return m, err
	}
	root := rootTable(data)
	m = message{version: root.integer(0, 2, 0), kind: root.integer(1, 1, 0), header: root.table(2), body: offset + size, bodySize: root.integer(3, 8, 0)}
	switch {
	case m.kind == endOfStream || m.header.Bytes == nil:
		return m, errBadMetadata
	case m.bodySize < 0 || m.bodySize > fileSize-m.body:
		return m, tabular.ErrTruncated
	}
	return m, nil
}

// batchParser walks the nodes and buffers of a record batch, which are listed depth first. It reads no data.
type batchParser struct {
	message
	file                     io.ReaderAt
	rows                     int64
	nodes, buffers, variadic []byte
	codec                    codec
	err                      error
}

func newBatchParser(file io.ReaderAt, m message, batch table) *batchParser {
	p := &batchParser{
		message: m, file: file, rows: batch.integer(0, 8, 0),
		nodes: batch.vector(1, 16), buffers: batch.vector(2, 16), variadic: batch.vector(4, 8),
	}
	if compression := batch.table(3); compression.Bytes != nil {
		p.codec = lz4Frames + codec(compression.integer(0, 1, 0)&0x7f)
	}
	return p
}

// take returns the next integer of a list.
func (p *batchParser) take(list *[]byte) int64 {
	const largest = 1 << 48
	if len(*list) < 8 || uint64(readInteger((*list)[:8])) > largest {
		p.err = errBadMetadata
		return 0
	}
	n := readInteger((*list)[:8])
	*list = (*list)[8:]
	return n
}

func (p *batchParser) buffer() *buffer {
	offset, size := p.take(&p.buffers), p.take(&p.buffers)
	if offset+size > p.bodySize && size > 0 {
		p.err = errBadMetadata
	}
	return &buffer{file: p.file, offset: p.body + offset, size: size, codec: p.codec}
}

// column returns the next top-level array.
func (p *batchParser) column(s *shape) (*array, error) {
	a := p.array(s)
	if p.err == nil && int64(a.length) != p.rows {
		return nil, fmt.Errorf("column %q has %d values in a batch of %d rows", s.name, a.length, p.rows)
	}
	if p.codec == uncompressed && s.layout < runs {
		// A flat array is read in order. The strings behind views are not.
		for i, b := range a.buffers {
			b.streamed = i == 0 || s.layout != viewBytes
		}
		if a.valid != nil {
			a.valid.streamed = true
		}
	}
	return a, p.err
}

func (p *batchParser) array(s *shape) *array {
	const version5 = 4
	a := &array{shape: s, length: int(p.take(&p.nodes))}
	hasNulls := p.take(&p.nodes) != 0
	union := s.layout == sparseUnions || s.layout == denseUnions
	if s.layout != nulls && s.layout != runs && (!union || p.version < version5) {
		if valid := p.buffer(); hasNulls {
			a.valid = valid
		}
	}
	count := int64(1)
	switch s.layout {
	case nulls, runs, structs, fixedLists:
		count = 0
	case offsetBytes, listViews, denseUnions:
		count = 2
	case viewBytes:
		count += p.take(&p.variadic)
	default:
	}
	for ; count > 0 && p.err == nil; count-- {
		a.buffers = append(a.buffers, p.buffer())
	}
	if s.layout != coded {
		for _, child := range s.children {
			a.children = append(a.children, p.array(child))
		}
	}
	return a
}

// codec is how a batch's buffers are compressed.
type codec uint8

const (
	uncompressed codec = iota
	lz4Frames
	zstdFrames
)

// load brings all of a buffer into memory.
func (b *buffer) load() error {
	stored := make([]byte, b.size)
	if err := tabular.ReadAt(b.file, stored, b.offset); err != nil {
		return err
	}
	if b.codec != uncompressed && len(stored) > 0 {
		var err error
		if stored, err = b.codec.expand(stored); err != nil {
			return fmt.Errorf("a buffer does not decompress: %w", err)
		}
	}
	b.data, b.file = stored, nil
	return nil
}

func (c codec) expand(stored []byte) ([]byte, error) {
	const likelyRatio = 256
	if len(stored) < 8 {
		return nil, tabular.ErrTruncated
	}
	size, packed := readInteger(stored[:8]), stored[8:]
	switch likely := size >= 0 && size <= likelyRatio*int64(len(packed)); {
	case size == -1:
		return packed, nil
	case size == 0:
		return nil, nil
	case c == lz4Frames && likely:
		data := make([]byte, size)
		return data, tabular.ReadExactly(data, lz4.NewReader(bytes.NewReader(packed)))
	case c == zstdFrames && likely:
		data := make([]byte, size)
		return data, tabular.Unzstd(data, packed)
	case c == zstdFrames: // Memory is taken only as the data proves to need it.
		r, err := zstd.NewReader(bytes.NewReader(packed), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err != nil {
			return nil, err
		}
		defer r.Close()
		data, err := io.ReadAll(io.LimitReader(r, size+1))
		if int64(len(data)) != size {
			return nil, errors.Join(err, tabular.ErrWrongSize)
		}
		return data, err
	case c == lz4Frames:
		return nil, tabular.ErrWrongSize
	default:
		return nil, sqlerr.New(sqlerr.Unsupported, "Arrow compression %d is not supported", c-lz4Frames)
	}
}
