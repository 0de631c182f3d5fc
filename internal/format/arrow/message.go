package arrow

import (
	"fmt"
	"io"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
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

// messageReader reads the messages of a file. Each is valid until the next.
type messageReader struct {
	r        io.ReaderAt
	fileSize int64
	account  *tabular.Account
	data     []byte
}

func (f *file) messages(r io.ReaderAt, account *tabular.Account) *messageReader {
	return &messageReader{r: r, fileSize: f.handle.Size(), account: account}
}

func (in *messageReader) read(offset int64) (m message, err error) {
	r, fileSize := in.r, in.fileSize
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
	in.data = tabular.Sized(in.account, in.data, int(size))
	if err := tabular.ReadAt(r, in.data, offset); err != nil {
		return m, err
	}
	root := rootTable(in.data)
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

// largestLength is beyond any real length, and far from overflowing.
const largestLength = 1 << 48

// take returns the next integer of a list.
func (p *batchParser) take(list *[]byte) int64 {
	if len(*list) < 8 || uint64(readInteger((*list)[:8])) > largestLength {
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
	return &buffer{file: p.file, offset: p.body + offset, size: int(size), codec: p.codec}
}

// column returns the next top-level array.
func (p *batchParser) column(s *shape) (*array, error) {
	a := p.array(s)
	if p.err == nil && int64(a.length) != p.rows {
		return nil, fmt.Errorf("column %q has %d values in a batch of %d rows", s.name, a.length, p.rows)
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
