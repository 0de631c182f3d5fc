package arrow

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/format/tabular"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

const (
	fileMagic    = "ARROW1"
	featherMagic = "FEA1"
	continuation = "\xff\xff\xff\xff"
)

// Recognize reports whether a file's first bytes are those of Arrow data.
func Recognize(head []byte) bool {
	return slices.ContainsFunc([]string{fileMagic, featherMagic, continuation}, func(magic string) bool {
		return bytes.HasPrefix(head, []byte(magic))
	})
}

// file is an IPC file or stream, whose parts are record batches or stretches of them.
type file struct {
	handle    tabular.Handle
	resources tabular.Resources
	columns   []*shape
	// readable counts the columns before the first of an unknown type, after which no buffer can be found.
	readable int
	entries  map[int64]*shape
	fields   []tabular.Field
	parts    []part
	rows     []int64
	hasZstd  bool
}

type part struct {
	// message is the offset of the batch, and from the part's first row in it. before counts the rows of earlier parts.
	message, from, before int64
	dictionaries          map[int64]*storedDictionary
}

// storedDictionary lists the messages of a dictionary: one, and then those that add to it.
type storedDictionary struct {
	messages       []int64
	entries, bytes int64
}

// entryBytes is about what a part or a dictionary takes in the index.
const entryBytes = 64

// indexer lists the parts of a file.
type indexer struct {
	*file
	ctx context.Context
	*messageReader
	// current is the dictionaries in force. Once a part shares the map, it is copied before it changes.
	current map[int64]*storedDictionary
	shared  bool
	total   int64
}

// Open reads the metadata of a file or a stream, and counts it in metadata.
// A stream must have its end marker, unless it is openEnded.
func Open(ctx context.Context, handle tabular.Handle, resources tabular.Resources, metadata *tabular.Account, openEnded bool) (tabular.File, error) {
	f := &file{handle: handle, resources: resources}
	return f, handle.Use(func(r io.ReaderAt) error {
		x := indexer{file: f, ctx: ctx, messageReader: f.messages(r, metadata), current: map[int64]*storedDictionary{}}
		defer func() { tabular.Free(metadata, x.data) }()
		if err := tabular.Guard(func() error { return x.index(openEnded) }); err != nil {
			return tabular.Place{Path: handle.Path}.Error(err)
		}
		return nil
	})
}

func (x *indexer) index(openEnded bool) error {
	head := make([]byte, len(fileMagic))
	switch err := tabular.ReadAt(x.r, head, 0); {
	case err != nil:
		return err
	case string(head) == fileMagic:
		return x.indexFile()
	case bytes.HasPrefix(head, []byte(featherMagic)):
		return sqlerr.New(sqlerr.Unsupported, "Feather version 1 is not supported; save the file as version 2")
	default:
		return x.indexStream(openEnded)
	}
}

func (x *indexer) indexFile() error {
	const blockSize = 24
	var tail [4 + len(fileMagic)]byte
	end := x.handle.Size() - int64(len(tail))
	if err := tabular.ReadAt(x.r, tail[:], end); err != nil {
		return err
	}
	size := readInteger(tail[:4])
	if string(tail[4:]) != fileMagic || size <= 0 || size > end {
		return errors.New("no Arrow footer: the file is truncated or damaged")
	}
	data := tabular.Sized[byte](x.account, nil, int(size))
	defer tabular.Free(x.account, data)
	if err := tabular.ReadAt(x.r, data, end-size); err != nil {
		return err
	}
	footer := rootTable(data)
	if err := x.describe(footer.table(1)); err != nil {
		return err
	}
	last := int64(0)
	for i, kind := range [...]int64{dictionaryMessage, recordsMessage} {
		for block := range slices.Chunk(footer.vector(2+i, blockSize), blockSize) {
			m, err := x.add(readInteger(block[:8]))
			if err != nil {
				return err
			}
			if m.kind != kind {
				return errBadMetadata
			}
			last = max(last, m.body+m.bodySize)
		}
	}
	return x.checkRest(last, min(end-size, last+2*size+1024))
}

// checkRest looks for data that a damaged footer leaves out. It would start soon after the last message that
// the footer lists, or else after the schema, which is about as long as the footer.
func (x *indexer) checkRest(from, to int64) error {
	rest := tabular.Sized[byte](x.account, nil, int(max(to-from, 0)))
	defer tabular.Free(x.account, rest)
	if err := tabular.ReadAt(x.r, rest, from); err != nil {
		return err
	}
	for at := 0; at < len(rest); at += 8 {
		var m message
		if bytes.HasPrefix(rest[at:], []byte(continuation)) && tabular.Guard(func() (err error) {
			m, err = x.read(from + int64(at))
			return err
		}) == nil && m.kind == recordsMessage {
			return errors.New("the Arrow footer leaves out a record batch")
		}
	}
	return nil
}

func (x *indexer) indexStream(openEnded bool) error {
	size := x.handle.Size()
	m, err := x.read(0)
	if err != nil || m.kind != schemaMessage {
		return errors.New("no Arrow schema: the file is truncated, or is not Arrow")
	}
	err = x.describe(m.header)
	for err == nil && m.kind != endOfStream {
		switch next := m.body + m.bodySize; {
		case next < size:
			m, err = x.add(next)
		case openEnded:
			return nil
		default:
			return errors.New("the stream has no end marker and may be truncated; require_end_marker=false reads it as it is")
		}
	}
	if err == nil && m.body != size {
		return errors.New("data follows the end of the stream")
	}
	return err
}

func (x *indexer) describe(schema table) (err error) {
	if x.columns, x.entries, err = parseSchema(x.account, schema); err != nil {
		return err
	}
	for i, s := range x.columns {
		field := tabular.NewField(s.name, s.sqlType)
		if x.readable == i && !s.contains((*shape).isUnknown) {
			x.readable++
		} else {
			field.Err = tabular.Place{Path: x.handle.Path, Column: s.name}.Error(
				sqlerr.New(sqlerr.Unsupported, "the Arrow type of column %q is not supported", x.columns[x.readable].name))
		}
		x.fields = append(x.fields, field)
	}
	return nil
}

// add takes in the message at an offset.
func (x *indexer) add(offset int64) (message, error) {
	m, err := x.read(offset)
	if err == nil {
		err = tabular.Interrupted(x.ctx)
	}
	switch {
	case err != nil || m.kind == endOfStream:
		return m, err
	case m.kind == recordsMessage:
		return m, x.addBatch(offset, m)
	case m.kind != dictionaryMessage:
		return m, errBadMetadata
	}
	id, isDelta := m.header.integer(0, 8, 0), m.header.integer(2, 1, 0) != 0
	if x.entries[id] == nil && x.readable == len(x.columns) {
		return m, errors.New("no column uses one of the Arrow dictionaries")
	}
	if !isDelta || x.current[id] == nil {
		if x.shared {
			x.account.Take(entryBytes * len(x.current))
			x.current, x.shared = maps.Clone(x.current), false
		}
		x.current[id] = new(storedDictionary)
	}
	d := x.current[id]
	d.messages, d.bytes = append(d.messages, offset), d.bytes+m.bodySize
	d.entries += min(max(m.header.table(1).integer(0, 8, 0), 0), math.MaxInt32)
	return m, nil
}

func (x *indexer) addBatch(offset int64, m message) error {
	const partRows = 64 << 10
	p := newBatchParser(x.r, m, m.header)
	if p.rows < 0 || p.rows > largestLength-x.total {
		return errBadMetadata
	}
	x.hasZstd = x.hasZstd || p.codec == zstdFrames
	// A large batch is cut up if its columns are cheap to read from any row on. Rows that take no bytes are not worth it.
	divisible := p.codec == uncompressed && p.rows <= 8*m.bodySize
	for _, s := range x.columns[:x.readable] {
		if _, err := p.column(s); err != nil {
			return err
		}
		divisible = divisible && s.layout < runs && s.layout != viewBytes
	}
	for from := int64(0); from < p.rows; {
		rows := p.rows - from
		if divisible {
			rows = min(rows, partRows)
		}
		x.account.Take(entryBytes)
		x.parts, x.rows = append(x.parts, part{message: offset, from: from, before: x.total, dictionaries: x.current}), append(x.rows, rows)
		from, x.total, x.shared = from+rows, x.total+rows, true
	}
	return nil
}

func (f *file) Fields() []tabular.Field { return f.fields }

func (f *file) Parts() []int64 { return f.rows }

func (f *file) Bounds(_, _ int) column.Bounds { return column.Bounds{} }
