package parquet

import (
	"encoding/binary"
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/wasmsql/wasmsql/internal/format/tabular"
)

// footer is the part of the file's metadata that reading needs. Unlike the library's own structure,
// it tells a count of zero from none, and takes a fraction of the memory.
type footer struct {
	Schema    thrift.Slice[format.SchemaElement] `thrift:"2,required"`
	Rows      int64                              `thrift:"3,required"`
	RowGroups thrift.Slice[rowGroup]             `thrift:"4,required"`
}

type rowGroup struct {
	Chunks thrift.Slice[chunk] `thrift:"1,required"`
	Rows   int64               `thrift:"3,required"`
}

type chunk struct {
	FilePath string                `thrift:"1,optional"`
	Meta     chunkMeta             `thrift:"3,optional"`
	Crypto   thrift.Null[struct{}] `thrift:"8,optional"`
}

type chunkMeta struct {
	Type             format.Type                            `thrift:"1,required"`
	Encodings        thrift.Slice[format.Encoding]          `thrift:"2,optional"`
	Codec            format.CompressionCodec                `thrift:"4,required"`
	Values           int64                                  `thrift:"5,required"`
	UncompressedSize int64                                  `thrift:"6,required"`
	CompressedSize   int64                                  `thrift:"7,required"`
	DataOffset       int64                                  `thrift:"9,required"`
	DictionaryOffset int64                                  `thrift:"11,optional"`
	Statistics       statistics                             `thrift:"12,optional"`
	PageEncodings    thrift.Slice[format.PageEncodingStats] `thrift:"13,optional"`
}

type statistics struct {
	// SignedMax and SignedMin are from before the format knew of any order but the signed one.
	SignedMax []byte             `thrift:"1,optional"`
	SignedMin []byte             `thrift:"2,optional"`
	Nulls     thrift.Null[int64] `thrift:"3,optional"`
	Distinct  int64              `thrift:"4,optional"`
	Max       []byte             `thrift:"5,optional"`
	Min       []byte             `thrift:"6,optional"`
}

var (
	compact      thrift.CompactProtocol
	errBadThrift = errors.New("malformed metadata")
)

// unmarshal decodes the structure at the start of data, and returns its length. The result points into data.
func unmarshal[T footer | format.PageHeader](account *tabular.Account, data []byte, into *T) (int, error) {
	// The library allocates whatever a list claims and recurses without limit, so it sees only checked input.
	walk := thriftWalk{rest: data}
	walk.value(thrift.STRUCT, 0)
	if walk.err != nil {
		return 0, walk.err
	}
	const elementBytes = 320
	account.Take(walk.elements * elementBytes)
	size := len(data) - len(walk.rest)
	return size, thrift.NewDecoder(compact.NewReaderFromBytes(data[:size])).Decode(into)
}

// thriftWalk steps over values in Thrift's compact protocol.
type thriftWalk struct {
	rest []byte
	// elements counts those of the outer lists, which are kept: the schema, the row groups and their chunks.
	elements int
	err      error
}

func (w *thriftWalk) take(n uint64) byte {
	if n > uint64(len(w.rest)) {
		w.fail(tabular.ErrTruncated)
	}
	if n == 0 || w.err != nil {
		return 0
	}
	first := w.rest[0]
	w.rest = w.rest[n:]
	return first
}

func (w *thriftWalk) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *thriftWalk) varint() uint64 {
	value, size := binary.Uvarint(w.rest)
	if size <= 0 {
		w.fail(tabular.ErrTruncated)
		return 0
	}
	w.rest = w.rest[size:]
	return value
}

func (w *thriftWalk) value(t thrift.Type, depth int) {
	const maxDepth = 32
	switch {
	case depth > maxDepth:
		w.fail(errBadThrift)
	case t == thrift.TRUE || t == thrift.FALSE || t == thrift.I8:
		w.take(1)
	case t == thrift.I16 || t == thrift.I32 || t == thrift.I64:
		w.varint()
	case t == thrift.DOUBLE:
		w.take(8)
	case t == thrift.BINARY:
		w.take(w.varint())
	case t == thrift.LIST || t == thrift.SET:
		w.list(depth)
	case t == thrift.STRUCT:
		w.fields(depth)
	default:
		w.fail(errBadThrift)
	}
}

func (w *thriftWalk) list(depth int) {
	head := w.take(1)
	n := uint64(head >> 4)
	if n == 15 {
		n = w.varint()
	}
	const chunkDepth = 3
	for ; n > 0 && w.err == nil; n-- {
		if depth <= chunkDepth {
			w.elements++
		}
		w.value(thrift.Type(head&15), depth+1)
	}
}

func (w *thriftWalk) fields(depth int) {
	for head := w.take(1); head != 0; head = w.take(1) {
		if head>>4 == 0 {
			w.varint()
		}
		if t := thrift.Type(head & 15); t != thrift.TRUE && t != thrift.FALSE {
			w.value(t, depth+1)
		}
	}
}
